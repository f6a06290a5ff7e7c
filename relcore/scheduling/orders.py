"""The files in which a run hands work to its jobs."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from relcore.core.storage import read_json, to_json, write_whole
from relcore.scheduling.folders import set_aside
from relcore.scheduling.ledger import BATCHES
from relcore.scheduling.plan import Plan
from relcore.scheduling.runs import run_folder
from relcore.scheduling.stages import stages_of
from relcore.scheduling.tasks import Task

EVERYTHING = "*"


def path(batch: str) -> Path:
    return run_folder() / f"{batch}.json"


def read(batch: str) -> dict[str, Any]:
    return read_json(path(batch))


def write(plan: Plan, config: dict[str, Any], warnings: list[str]) -> None:
    """Write each batch's order, and the summary's. `config` says how to load the study again."""
    sizes = {}
    for batch, keys in plan.batches.items():
        tasks = [vars(plan.tasks[key]) for key in keys if key in plan.to_visit]
        order = {
            "tasks": [{name: task[name] for name in Task.__dataclass_fields__} for task in tasks],
            "made": plan.made_files(keys),
            "linked": plan.linked_batches(batch),
        }
        write_whole(path(batch), to_json(order, None))
        due = [stage.name for stage in stages_of(keys[0][0]) if plan.is_due(batch, stage.name)]
        if due:
            sizes[batch] = {"scope": keys[0][0], "tasks": len(tasks), "stages": due}
    summary = config | {
        "libraries": plan.libraries,
        "batches": sizes,
        "made": plan.made_files(plan.tasks),
        "warnings": warnings,
    }
    write_whole(path("summary"), to_json(summary, None))

    BATCHES.mkdir(exist_ok=True)
    plan.ledger.refile(plan.batches, run_folder())
    for scope in ("site", "region", "scenario", "pair"):
        set_aside(scope, [task.name for task in plan.tasks.values() if task.scope == scope])


def ask_for(names: Iterable[str]) -> None:
    """Add to the tasks that the run's targets need, each as `scope/name`, or `EVERYTHING`."""
    with (run_folder() / "wanted").open("a", encoding="utf-8") as stream:
        stream.writelines(f"{name}\n" for name in names)


def wanted() -> set[str]:
    """All that `ask_for` has added in this run."""
    with suppress(FileNotFoundError):
        return set((run_folder() / "wanted").read_text(encoding="utf-8").split("\n"))
    return set()


def tally(batch: str, counter: str) -> None:
    """Count one more, for the progress display."""
    with open(run_folder() / f"{batch}.{counter}", "ab", buffering=0) as stream:
        stream.write(b".")
