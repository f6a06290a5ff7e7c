"""The body of every job: `python -m relcore.scheduling.worker RECEIPT`.

The receipt's name gives the run, the batch and the stage. A site's failure is recorded and the job
goes on, so that every other site finishes and the summary can name the cause.
"""

import gc
import json
import os
import sys
import traceback
from pathlib import Path
from typing import Any

from relcore.errors import RelcoreError
from relcore.scheduling import calls
from relcore.scheduling.stages import SITE_STAGES, SOLVE, SUMMARY, Stage
from relcore.scheduling.tasks import Task
from relcore.storage import read_json


class _NoPandas:
    """PyArrow imports pandas if it can. No job uses it, and it would double each one's start-up."""

    @staticmethod
    def find_spec(name: str, *_: Any) -> None:
        if name == "pandas":
            raise ModuleNotFoundError(name)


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
    gc.set_threshold(50_000)  # loading libraries and drawing make many objects, and little garbage
    sys.meta_path.insert(0, _NoPandas)
    for library in ("OMP", "OPENBLAS", "MKL"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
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


if __name__ == "__main__":
    main(Path(sys.argv[1]))
