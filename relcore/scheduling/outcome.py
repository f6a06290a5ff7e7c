"""End a run: `python -m relcore.scheduling.outcome INDEX complete|partial`.

It calls the stages of the whole study, and says what failed. The index's path gives the study.
"""

import os
import sys
from pathlib import Path
from typing import Any, cast

from relcore.config.study import load_study
from relcore.core.storage import read_json, to_json, write_whole
from relcore.scheduling import calls, events, folders, orders
from relcore.scheduling.ledger import STUDY_BATCH, Key, Row, write_rows
from relcore.scheduling.orders import EVERYTHING, wanted
from relcore.scheduling.plan import Plan
from relcore.scheduling.runs import run_folder
from relcore.scheduling.tasks import FAILED, INPUTS_CHANGED


def _outcome(plan: Plan, key: Key) -> dict[str, Any]:
    """What the summary should say of one task."""
    from relcore.stages import summary

    task = plan.tasks[key]
    if key not in plan.stale:
        headline, structures = (
            read_json(task.folder / name) for name in ("headline.json", "structures.json")
        )
        has_report = (task.folder / "report.html").exists()
        return summary.outcome_of(headline, structures) | {
            "has_report": has_report,
            "folder": task.folder,
        }
    stage, reason = plan.stale[key]
    if reason == FAILED:
        row = plan.ledger.states[key][stage.name]
        return {"status": "failed", "message": row.message, "exit_status": row.exit_status}
    return {"status": "pending", "message": f"Not up to date ({reason}). Run the study."}


def _was_read(plan: Plan, key: Key) -> bool:
    """Whether this run read a task's inputs, which have changed since."""
    stage, reason = plan.stale[key]
    visited = run_folder() / f"{plan.batch_of[key]}.{stage.name}.progress"
    return reason == INPUTS_CHANGED and visited.exists()


def summarise(complete: bool) -> None:
    """Write the summary from what is up to date now.

    After a `complete` run, a wanted task that is still stale counts as failed.
    """
    from relcore.stages import summary

    order = orders.read("summary")
    study = load_study(Path(), order["changes"], order["file"])
    plan = Plan(study, order["libraries"])
    outcomes = {key: _outcome(plan, key) for key in plan.tasks}
    asked = wanted()
    targets = {key for key in plan.chosen if EVERYTHING in asked or "/".join(key) in asked}
    for key in targets:
        if outcomes[key]["status"] == "pending" and (complete or _was_read(plan, key)):
            message = (
                f"It went out of date during the run ({plan.stale[key][1]}). Run the study again."
            )
            outcomes[key] |= {"status": "failed", "message": message}
    failures = {key: outcome for key, outcome in outcomes.items() if outcome["status"] == "failed"}
    task = plan.study_task(bool(failures))
    task.forced = [stage.name for stage in task.stages]  # its files must be the newest
    for stage in task.stages:
        files = calls.as_files(calls.function_of(stage)(study, outcomes))
        state = plan.ledger.states[task.key]
        row = Row(name=task.name, status="ok", made_from=task.made_from(stage, plan.ledger))
        state[stage.name] = folders.commit(task, stage, state, row, files, run_folder())
        write_rows(STUDY_BATCH, stage.name, [state[stage.name]], run_folder())
    statuses = [failures[key].get("exit_status", 1) for key in targets & failures.keys()]
    lines = summary.lines(cast(summary.Outcomes, outcomes))
    write_whole(
        run_folder() / "outcome.json", to_json({"lines": lines, "status": max(statuses, default=0)})
    )
    print("\n".join(lines), file=sys.stderr)


def main(index: str, extent: str) -> None:
    os.chdir(Path(index).absolute().parents[1])
    summarise(complete=extent == "complete")


if __name__ == "__main__":
    events.reporting_errors(main, *sys.argv[1:])
