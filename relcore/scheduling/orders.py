"""A run's claim on its study, and the files in which it hands work to its jobs.

Jobs can outlive a killed run, above all on a cluster. They stop when their run's folder goes.
"""

import fcntl
import os
import shutil
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from relcore.core.errors import ConfigError
from relcore.core.storage import to_json, write_whole
from relcore.scheduling.plan import Plan
from relcore.scheduling.stages import Scope, stages_of
from relcore.scheduling.tasks import RESULTS, WORK, Task

RUNS = WORK / "runs"
RUN_VARIABLE = "RELCORE_RUN"  # the environment variable that tells a job which run it belongs to
ONLY_VARIABLE = "RELCORE_ONLY"  # and that in which `relcore run --site` names its sites
STRAIGHT_VARIABLE = "RELCORE_STRAIGHT"  # set where a job may go on to the stages after its own
EVERYTHING = "*"


def run_folder() -> Path:
    """Where the present run keeps its orders and its progress."""
    return RUNS / os.environ.get(RUN_VARIABLE, "none")


def take_lock(folder: Path = Path()) -> IO[str]:
    """Claim the study until the file is closed or this process dies, and stop any earlier jobs."""
    (folder / WORK).mkdir(parents=True, exist_ok=True)
    lock = (folder / WORK / "lock").open("a")
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        lock.close()
        raise ConfigError(
            f"{folder.resolve()}: this study is already running. Wait for that run to end, or "
            "stop it."
        ) from None
    shutil.rmtree(folder / RUNS, ignore_errors=True)
    return lock


def write(plan: Plan, config: dict[str, Any], warnings: list[str]) -> None:
    """Write each batch's order, and the summary's. `config` says how to load the study again."""
    sizes = {}
    for batch, keys in plan.batches.items():
        tasks = [vars(plan.tasks[key]) for key in keys if key in plan.to_visit]
        stages = [stage.name for stage in stages_of(keys[0][0])]
        order = {
            "tasks": [{name: task[name] for name in Task.__dataclass_fields__} for task in tasks],
            "inputs": {stage: plan.inputs(batch, stage) for stage in stages},
        }
        write_whole(run_folder() / f"{batch}.json", to_json(order, None))
        due = [stage for stage in stages if plan.is_due(batch, stage)]
        if due:
            sizes[batch] = {"tasks": len(tasks), "stages": due}
    summary = {**config, "libraries": plan.libraries, "batches": sizes, "warnings": warnings}
    write_whole(run_folder() / "summary.json", to_json(summary, None))
    for scope in ("site", "region", "scenario"):
        _set_aside(scope, [task.name for task in plan.tasks.values() if task.scope == scope])


def ask_for(names: Iterable[str]) -> None:
    """Add to the tasks that the run's targets need, each as `scope/name`, or `EVERYTHING`."""
    with (run_folder() / "wanted").open("a", encoding="utf-8") as stream:
        stream.writelines(f"{name}\n" for name in names)


def wanted() -> set[str]:
    """All that `ask_for` has added in this run."""
    with suppress(FileNotFoundError):
        return set((run_folder() / "wanted").read_text(encoding="utf-8").split("\n"))
    return set()


def _set_aside(scope: Scope, names: Iterable[str]) -> None:
    """Move away results that the study has dropped, so that no glob takes them for current."""
    current = {unicodedata.normalize("NFC", name) for name in names}
    removed = RESULTS / "removed" / f"{scope}s"
    # The first stage's files tell our folders from those of the user.
    first_files = [name for stage in stages_of(scope)[:1] for name in stage.files]
    for folder in (RESULTS / f"{scope}s").glob("[!.]*"):
        dropped = unicodedata.normalize("NFC", folder.name) not in current
        if dropped and any((folder / name).exists() for name in first_files):
            shutil.rmtree(removed / folder.name, ignore_errors=True)
            removed.mkdir(parents=True, exist_ok=True)
            folder.replace(removed / folder.name)
