"""Decide what a run must do, and split it into batches for the workflow's rules."""

import fcntl
import shutil
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import IO, Any

from relcore.config.study import Study
from relcore.core.errors import ConfigError
from relcore.core.storage import to_json, write_whole
from relcore.core.wording import counted, listing
from relcore.scheduling.stages import SITE_STAGES, SUMMARY
from relcore.scheduling.tasks import RESULTS, WORK, Task, stamp, summary_task, tasks_of

RUNS = WORK / "runs"
STAGE_NAMES = [stage.name for stage in SITE_STAGES]
ONLY = "RELCORE_ONLY"  # the variable in which `relcore run --site` hands its sites to the workflow


def receipt(run: str, batch: str, stage: str) -> str:
    """The file by which Snakemake knows that a job has ended."""
    return f"{RUNS}/{run}/{batch}.{stage}.done"


def receipt_before(run: str, batch: str, stage: str) -> list[str]:
    """A batch is named after its first stage, so a cluster job needs no plan to know its inputs."""
    return (
        []
        if batch.startswith(stage)
        else [receipt(run, batch, STAGE_NAMES[STAGE_NAMES.index(stage) - 1])]
    )


def take_lock(folder: Path = Path()) -> IO[str]:
    """Claim the study until the file is closed or this process dies, and stop any earlier jobs.

    Jobs can outlive a killed run, above all on a cluster. They stop when their run's folder goes.
    """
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


class Plan:
    """The work that the study in the working directory needs. Making one changes no file.

    `forced` names stages to redo in any case. `files` are results that were asked for by name.
    Work is shared evenly over `cores`; on a cluster, pass 1 for the fewest batches.
    """

    def __init__(
        self,
        run: str,
        study: Study,
        changes: Mapping[str, Any],
        cores: int,
        forced: Iterable[str] = (),
        files: Iterable[str] = (),
    ) -> None:
        self.study, self.changes, self.forced = study, dict(changes), frozenset(forced)
        self.run = run
        self.batches: dict[str, list[Task]] = {}
        self.reasons: dict[tuple[str, str], list[str]] = defaultdict(list)
        places = [Path(file).parts for file in files]
        only = set(study.config.only)
        if places and all(parts[1:2] == ("sites",) and parts[2:] for parts in places):
            only = {parts[2] for parts in places}
        waiting, stamps = defaultdict[str, list[Task]](list), []
        for task in tasks_of(study):
            state = task.state()
            stamps.append(stamp(task, state, stale := task.first_stale(state, self.forced)))
            if stale and (not only or (task.name in only and task.group == "sites")):
                waiting[stale[0].name].append(task)
                self.reasons[stale[0].name, stale[1]].append(task.name)
        for stage, tasks in waiting.items():
            rounds = -(-len(tasks) // (study.config.batch_size * cores))
            count = len(tasks) if stage == "solve" else min(len(tasks), rounds * cores)
            self.batches |= {f"{stage}-{i}": tasks[i::count] for i in range(count)}
        summary = summary_task(study, stamps)
        self.needs_summary = bool(self.batches or summary.first_stale(summary.state(), self.forced))

    def receipts(self, stage: str) -> list[str]:
        """Of every batch that passes through `stage`."""
        names = STAGE_NAMES[: STAGE_NAMES.index(stage) + 1] if stage in STAGE_NAMES else [stage]
        return [
            receipt(self.run, batch, stage)
            for batch in self.batches
            if batch.partition("-")[0] in names
        ]

    def explanation(self) -> str:
        lines = []
        for (stage, reason), names in self.reasons.items():
            count = counted(len(names), "scenario" if stage == "solve" else "site")
            lines.append(f"From {stage} on, {count} ({reason}): {listing(names, 50)}")
        lines.append(
            "The summary and index." if self.needs_summary else "Nothing needs to be redone."
        )
        return "\n".join(lines)

    def start(self) -> None:
        """Claim the study, and hand each job its work in a file."""
        self._lock = take_lock()
        orders: dict[str, dict[str, Any]] = {
            batch: {"tasks": list(map(asdict, tasks)), "forced": sorted(self.forced)}
            for batch, tasks in self.batches.items()
        }
        sizes = {batch: len(tasks) for batch, tasks in self.batches.items()}
        orders[SUMMARY.name] = {"changes": self.changes, "batches": sizes}
        for name, order in orders.items():
            write_whole(RUNS / self.run / f"{name}.json", to_json(order, None))
        _set_aside("sites", self.study.sites)
        _set_aside("scenarios", self.study.scenarios)


def _set_aside(group: str, names: Iterable[str]) -> None:
    """Move away results that the study has dropped, so that no glob takes them for current."""
    current, removed = (
        {unicodedata.normalize("NFC", name) for name in names},
        RESULTS / "removed" / group,
    )
    for folder in (RESULTS / group).glob("[!.]*"):
        if unicodedata.normalize("NFC", folder.name) not in current:
            shutil.rmtree(removed / folder.name, ignore_errors=True)
            removed.mkdir(parents=True, exist_ok=True)
            folder.replace(removed / folder.name)
