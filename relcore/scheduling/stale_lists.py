"""Tell Snakemake what it cannot see, such as a deleted file of one site or a failure to retry.

Each job has one more input: the list of its tasks whose first stale stage is its own, with reasons.
A list with entries is written anew for each run, so it is newer than the job's table.
An empty list is older than any table.
"""

import os
from datetime import datetime
from pathlib import Path

from relcore.core.storage import write_whole
from relcore.scheduling.ledger import STUDY_BATCH
from relcore.scheduling.plan import Plan
from relcore.scheduling.stages import stages_of


def path(batch: str, stage: str) -> str:
    """It lies outside results/, which a dry run leaves alone."""
    return f".snakemake/relcore/{batch}.{stage}.stale"


def write(plan: Plan) -> None:
    for batch, keys in plan.batches.items():
        lines: dict[str, list[str]] = {stage.name: [] for stage in stages_of(keys[0][0])}
        for key in keys:
            if key in plan.stale and key in plan.chosen:
                stage, reason = plan.stale[key]
                lines[stage.name].append(f"{key[1]}: {reason}")
        for name, entries in lines.items():
            _write(Path(path(batch, name)), entries)
    _write(Path(path(STUDY_BATCH, "summary")), ["summary"] if plan.needs_summary else [])


def _write(file: Path, entries: list[str]) -> None:
    if entries:
        # Snakemake overlooks a newer file whose contents are the same, hence the time.
        write_whole(file, "\n".join([f"Stale at {datetime.now()}", *entries, ""]).encode())
    elif not file.exists() or file.stat().st_mtime:
        write_whole(file, b"")
        os.utime(file, (0, 0))
