"""The body of every job: `python -m relcore.scheduling.worker RECEIPT`.

The receipt's name gives the run, the batch and the stage. A site's failure is recorded and the job
goes on, so that every other site finishes and the summary can name the cause.
"""

import gc
import os
import platform
import sys
import traceback
from importlib import import_module
from pathlib import Path
from typing import Any

from relcore.config.settings import Settings, Site
from relcore.config.study import load_study
from relcore.errors import RelcoreError
from relcore.scheduling.stages import SITE_STAGES, SOLVE, SUMMARY, Stage, code_digest, versions
from relcore.scheduling.tasks import FAILED, Task, stamp, summary_task, tasks_of
from relcore.schemas import FORMAT_VERSION
from relcore.storage import read_json, to_json, write_whole


class _NoPandas:
    """PyArrow imports pandas if it can. No job uses it, and it would double each one's start-up."""

    @staticmethod
    def find_spec(name: str, *_: Any) -> None:
        if name == "pandas":
            raise ModuleNotFoundError(name)


def _as_files(outputs: dict[str, Any], site: str | None = None, unit: str = "") -> dict[str, bytes]:
    files = {}
    for name, one in outputs.items():
        if isinstance(one, bytes | dict):
            files[name] = one if isinstance(one, bytes) else to_json(one)
        else:
            files[f"{name}.parquet"] = one.to_parquet(site, unit)
    return files


def _make(task: Task, stage: Stage) -> dict[str, bytes]:
    if stage is SOLVE:
        from relcore.steps import solve

        return _as_files(solve.run(task.name, task.values))
    columns = {key[5:]: value for key, value in task.values.items() if key.startswith("site.")}
    chosen = {key: value for key, value in task.values.items() if not key.startswith("site.")}
    made: dict[str, Any] = {}
    if stage.name == "report":
        made["provenance.json"] = {
            "format_version": FORMAT_VERSION,
            "site": {key: value for key, value in columns.items() if value is not None},
            "settings": chosen,
            "inputs": read_json(task.folder / "record.json")["inputs"],
            "versions": versions()
            | {"python": platform.python_version(), "code": code_digest(False)},
        }
    if not chosen.get({"assess": "structures", "report": "reports"}.get(stage.name, ""), True):
        return _as_files(made)
    from relcore.steps.context import Context

    context = Context(
        Site.model_validate(columns),
        Settings.model_validate(chosen),
        Path(),
        task.folder,
        dict(made),
    )
    made |= import_module(f"relcore.steps.{stage.name}").run(context)
    context.made |= made
    return _as_files(made, task.name, context.about["unit"])


def _work(order: Path, stage: Stage) -> None:
    batch = read_json(order)
    for count, task in enumerate(Task(**fields) for fields in batch.get("tasks", ())):
        state, earlier = task.state(), task.stages[: task.stages.index(stage)]
        ready = all("files" in state.get(one.name, {}) for one in earlier)
        forced = any(one.name in batch["forced"] for one in (*earlier, stage))
        if ready and (forced or task.why(stage, state)):
            files, failure = {}, None
            try:
                files = _make(task, stage)
            except RelcoreError as error:
                failure = str(error)
            except (OSError, MemoryError) as error:
                failure = (
                    f"{stage.name} was stopped by the system ({error!r}). Run the study again."
                )
            except Exception as error:
                traceback.print_exc()
                failure = (
                    f"relcore failed in {stage.name} ({error!r}). This is a bug; please report "
                    "it with results/relcore.log."
                )
            if not order.exists():
                break
            task.commit(stage, files, failure, forced, order.parent)
            with order.with_suffix(".failed").open("a") as failures:
                failures.write("x" * bool(failure))
        with order.with_suffix(f".{stage.name}.progress").open("a") as progress:
            progress.write(".")
        if not count:
            gc.freeze()  # the libraries are loaded, and need no further sweeps
    if not order.exists():
        sys.exit("A newer run has taken over this study, so this job stops.")


def _summarise(order: Path) -> bool:
    """Write the summary from what is up to date now. True if nothing failed."""
    from relcore.steps import summary

    study = load_study(Path(), read_json(order)["changes"])
    outcomes: dict[str, dict[str, dict[str, Any]]] = {"sites": {}, "scenarios": {}}
    stamps = []
    for task in tasks_of(study):
        state = task.state()
        stamps.append(stamp(task, state, stale := task.first_stale(state)))
        if stale is None:
            outcome = read_json(task.folder / "headline.json") or {"status": "ok"}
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
        elif not _summarise(order):
            sys.exit(1)
        receipt.touch()
    except (OSError, RelcoreError) as error:
        sys.exit(f"Error: {error}")
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
