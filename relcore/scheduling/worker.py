"""The body of every job: `python -m relcore.scheduling.worker RECEIPT`.

The receipt's name gives the run, the batch and the stage. A site's failure is recorded and the job
goes on, so that every other site finishes and the summary can name the cause.
"""

import gc
import json
import sys
import traceback
from pathlib import Path

from relcore.core import startup
from relcore.core.errors import RelcoreError
from relcore.core.storage import read_json
from relcore.scheduling import calls
from relcore.scheduling.stages import SITE_STAGES, SOLVE, SUMMARY, Stage
from relcore.scheduling.tasks import Task


def _attempt(task: Task, stage: Stage) -> tuple[dict[str, bytes], str | None]:
    """A stage's files, or why there are none."""
    try:
        return calls.make(task, stage), None
    except RelcoreError as error:
        return {}, str(error)
    except (OSError, MemoryError) as error:
        traceback.print_exc()
        return (
            {},
            f"{stage.name} was stopped by the system ({str(error) or 'out of memory'}). Run the "
            "study again.",
        )
    except Exception as error:
        traceback.print_exc()
        advice = "This is a bug; please report it with results/relcore.log."
        return {}, f"relcore failed in {stage.name} ({error!r}). {advice}"


def _tally(path: Path) -> None:
    """Count one more, for the progress display."""
    with path.open("a") as stream:
        stream.write(".")


def _work(order: Path, stage: Stage) -> None:
    batch = read_json(order)
    for count, task in enumerate(Task(**fields) for fields in batch.get("tasks", ())):
        state, earlier = task.state(), task.stages[: task.stages.index(stage)]
        ready = all("files" in state.get(one.name, {}) for one in earlier)
        forced = any(one.name in batch["forced"] for one in (*earlier, stage))
        if ready and (forced or task.why(stage, state)):
            files, failure = _attempt(task, stage)
            if not order.exists():
                break
            task.commit(stage, files, failure, forced, order.parent)
            if failure or json.loads(files.get("headline.json", "{}")).get("status") == "failed":
                _tally(order.with_suffix(".failed"))
        _tally(order.with_suffix(f".{stage.name}.progress"))
        if not count:
            gc.freeze()  # the libraries are loaded, and need no further sweeps
    if not order.exists():
        sys.exit("This job's run has ended or been replaced, so it stops.")


def main(receipt: Path) -> None:
    startup.lean()
    batch, name, _ = receipt.name.split(".")
    order = receipt.with_name(f"{batch}.json")
    try:
        if name != SUMMARY.name:
            _work(order, next(stage for stage in (*SITE_STAGES, SOLVE) if stage.name == name))
        elif not calls.summarise(order):
            sys.exit(1)
        receipt.touch()
    except (OSError, RelcoreError) as error:
        sys.exit(f"Error: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
    gc.freeze()  # spares a last sweep over every library's objects


if __name__ == "__main__":
    main(Path(sys.argv[1]))
