"""The body of every job: `python -m relcore.scheduling.worker RECEIPT [PROCESSES]`.

The receipt's path gives the study, the batch and the stage. A site's failure is recorded and the
job goes on, so that every other site finishes and the summary can name the cause.

Under a plain `relcore run` every stage is wanted, so the first job takes each site straight through
them. That spares the later jobs their start-up: each finds its receipt in the run's folder.
"""

import gc
import json
import multiprocessing
import os
import sys
import time
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

from relcore.core import startup
from relcore.core.errors import RelcoreError
from relcore.core.paths import find_files
from relcore.core.storage import read_json
from relcore.scheduling import calls, outcome
from relcore.scheduling.calls import Calls
from relcore.scheduling.orders import EVERYTHING, STRAIGHT_VARIABLE, run_folder, wanted
from relcore.scheduling.plan import receipt as receipt_of
from relcore.scheduling.stages import BY_NAME, STAGES, Stage, position, stages_before
from relcore.scheduling.tasks import WORK, State, Task, digest_of


def _attempt(caller: Calls, stage: Stage) -> tuple[dict[str, bytes], dict[str, Any]]:
    """A stage's files, or its failure."""
    status = 1
    try:
        return caller.make(stage), {}
    except RelcoreError as error:
        message = str(error)
        status = error.exit_status
    except (OSError, MemoryError) as error:
        traceback.print_exc()
        cause = str(error) or "out of memory"
        message = f"{stage.name} was stopped by the system ({cause}). Run the study again."
    except Exception as error:
        traceback.print_exc()
        advice = "This is a bug; please report it with results/relcore.log."
        message = f"relcore failed in {stage.name} ({error!r}). {advice}"
    return {}, {"failure": message, "exit_status": status}


def _is_out_of_reach(task: Task, state: State) -> bool:
    """Whether a task's files are away, as on a share that is not mounted, while it has results."""
    if all(map(_is_readable, task.sources)):
        return False
    first = task.stages[0]
    return "digest" in state.get(first.name, {}) and (task.folder / first.files[0]).exists()


def _is_readable(source: str) -> bool:
    files = find_files(source, Path())
    return bool(files) and all(os.access(name, os.R_OK) for name in files)


def _tally(path: Path) -> None:
    """Count one more, for the progress display."""
    with open(path, "ab", buffering=0) as stream:
        stream.write(b".")


def _work(tasks: list[Task], stages: list[Stage], order: Path) -> None:
    regions: dict[str, Any] = {}
    for task in tasks:
        caller = Calls(task, regions)
        state = stored = task.state()
        for stage in stages:
            began = time.monotonic()
            state = _brought_up_to_date(caller, stage, state, order)
            if not order.exists():
                return
            # Quick stages share one record, since a killed run loses little by repeating them.
            if state is not stored and (stage is stages[-1] or time.monotonic() - began > 1):
                task.record(stored := state, order.parent)
            _tally(order.with_suffix(f".{stage.name}.progress"))
        # Sweeps are rare in a job, so free this task's arrays now. What is left is the libraries'.
        del caller
        gc.collect()
        gc.freeze()


def _brought_up_to_date(caller: Calls, stage: Stage, state: State, order: Path) -> State:
    """Do one stage of one task if it is stale. Nothing is kept if the run ends meanwhile."""
    task = caller.task
    earlier = stages_before(stage.name, stage.scope)
    if not all(digest_of(state, before) for before in earlier):
        return state  # an earlier stage failed
    forced = stage.name in task.forced or any(before.name in task.forced for before in earlier)
    if not forced and not task.why_stale(stage, state):
        return state
    dependencies = task.dependencies(stage, state)  # before any input is read
    files, failure = _attempt(caller, stage)
    if not order.exists():
        return state
    if failure or json.loads(files.get("headline.json", "{}")).get("status") == "failed":
        _tally(order.with_suffix(".failed"))
    if failure and stage is task.stages[0] and _is_out_of_reach(task, state):
        return task.keep_as_out_of_date(state, dependencies | failure, order.parent)
    return task.commit(stage, state, dependencies | failure, files, order.parent, forced)


def _straight_run(stage: Stage, is_pooled: bool) -> list[Stage]:
    """This stage, and the later ones that its job takes on too. Pooled sites wait for a region."""
    if stage.scope != "site" or STRAIGHT_VARIABLE not in os.environ:
        return [stage]
    stages = []
    for later in STAGES[position(stage.name) :]:
        if later.scope == "site":
            stages.append(later)
        elif is_pooled:
            break
    return stages


def run_batch(batch: str, stage: Stage, processes: int) -> None:
    """Take the wanted tasks of a batch through one stage."""
    path = run_folder() / f"{batch}.json"
    asked = wanted()
    order = read_json(path)
    tasks = [Task(**fields) for fields in order.get("tasks", ())]
    tasks = [task for task in tasks if {EVERYTHING, f"{task.scope}/{task.name}"} & asked]
    stages = _straight_run(stage, any(task.linked for task in tasks))
    processes = max(min(processes, len(tasks)), 1)
    if processes > 1:
        for step in stages:
            if not step.only_if or tasks[0].values[step.only_if]:
                calls.function_of(step)  # imported once, before the fork
    fork = multiprocessing.get_context("fork")
    children = [
        fork.Process(target=_reporting_errors, args=(_work, tasks[i::processes], stages, path))
        for i in range(1, processes)
    ]
    for child in children:
        child.start()
    _work(tasks[::processes], stages, path)
    for child in children:
        child.join()
        if status := child.exitcode:
            sys.exit(status if status > 0 else 128 - status)
    if not path.exists():
        sys.exit("This job's run has ended or been replaced, so it stops.")
    for later in stages[1:]:
        (run_folder() / Path(receipt_of(batch, later.name)).name).touch()


def _reporting_errors(action: Callable[..., None], *arguments: Any) -> None:
    try:
        action(*arguments)
    except (OSError, RelcoreError) as error:
        sys.exit(f"Error: {error}")
    except KeyboardInterrupt:
        sys.exit(130)


def main(receipt: Path, processes: int) -> None:
    startup.lean()
    receipt = receipt.absolute()
    os.chdir(receipt.parents[len(WORK.parts) + 1])
    batch, name, _ = receipt.name.split(".")
    if BY_NAME[name].scope == "study":
        outcome.summarise(complete=batch != "partial")
    else:
        run_batch(batch, BY_NAME[name], processes)
    receipt.touch()
    gc.freeze()  # spares a last sweep over every library's objects


if __name__ == "__main__":
    _reporting_errors(main, Path(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 1)
