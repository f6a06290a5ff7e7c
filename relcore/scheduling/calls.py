"""Call the step behind a stage, importing only what it needs, and turn its outputs into files."""

import platform
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

from relcore.config.reading import Site
from relcore.config.settings import Settings
from relcore.config.study import load_study
from relcore.core.storage import read_json, to_json, write_whole
from relcore.scheduling.stages import SOLVE, SUMMARY, Stage, code_digest, versions
from relcore.scheduling.tasks import FAILED, Task, stamp, summary_task, tasks_of
from relcore.tables.schemas import FORMAT_VERSION


def _as_files(outputs: dict[str, Any], site: str | None = None, unit: str = "") -> dict[str, bytes]:
    files = {}
    for name, one in outputs.items():
        if isinstance(one, bytes | dict):
            files[name] = one if isinstance(one, bytes) else to_json(one)
        else:
            files[f"{name}.parquet"] = one.to_parquet(site, unit)
    return files


def _provenance(**parts: Any) -> dict[str, Any]:
    used = versions() | {"python": platform.python_version(), "code": code_digest(False)}
    return {"provenance.json": {"format_version": FORMAT_VERSION, **parts, "versions": used}}


def make(task: Task, stage: Stage) -> dict[str, bytes]:
    if stage is SOLVE:
        from relcore.stages import solve

        return _as_files(solve.run(task.name, task.values) | _provenance(settings=task.values))
    columns = {key[5:]: value for key, value in task.values.items() if key.startswith("site.")}
    chosen = {key: value for key, value in task.values.items() if not key.startswith("site.")}
    made: dict[str, Any] = {}
    if stage.name == "report":
        given = {key: value for key, value in columns.items() if value is not None}
        inputs = read_json(task.folder / "record.json")["inputs"]
        made = _provenance(site=given, settings=chosen, inputs=inputs)
    if stage.needs and not chosen[stage.needs]:
        return _as_files(made)
    from relcore.stages.context import Context

    context = Context(
        Site.model_validate(columns),
        Settings.model_validate(chosen),
        Path(),
        task.folder,
        dict(made),
    )
    made |= import_module(f"relcore.stages.{stage.name}").run(context)
    context.made |= made  # the record's unit is first known from ingest
    return _as_files(made, task.name, context.about["unit"])


def summarise(order: Path) -> bool:
    """Write the summary from what is up to date now. True if nothing failed."""
    from relcore.stages import summary

    study = load_study(Path(), read_json(order)["changes"])
    outcomes: dict[str, dict[str, dict[str, Any]]] = {"sites": {}, "scenarios": {}}
    stamps = []
    for task in tasks_of(study):
        state = task.state()
        stamps.append(stamp(task, state, stale := task.first_stale(state)))
        if stale is None:
            outcome = summary.outcome_of(
                read_json(task.folder / "headline.json"), read_json(task.folder / "structures.json")
            )
            outcome["has_report"] = "report.html" in state[task.stages[-1].name]["files"]
        elif stale[1] == FAILED:
            outcome = {"status": "failed", "message": state[stale[0].name]["failure"]}
        else:
            outcome = {
                "status": "pending",
                "message": f"Not up to date ({stale[1]}). Run the study.",
            }
        outcomes[task.group][task.name] = outcome
    every = [(name, one) for group in outcomes.values() for name, one in group.items()]
    failed = any(one["status"] == "failed" for _, one in every)
    files = _as_files(summary.run(study, outcomes["sites"], outcomes["scenarios"]))
    # While anything has failed the summary stays due, so that every run says so.
    summary_task(study, [*stamps, *["failed"] * failed]).commit(
        SUMMARY, files, None, False, order.parent
    )
    lines = summary.lines(every, len(study.sites))
    write_whole(order.with_name("outcome.json"), to_json({"lines": lines, "failed": failed}))
    print("\n".join(lines), file=sys.stderr)
    return not failed
