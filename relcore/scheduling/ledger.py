"""The batches' tables, which are the rules' outputs and the record of what is up to date.

A table is JSON Lines, with a row for each site, region or scenario of one batch at one stage.
Snakemake deletes or rolls back the outputs of a failed job, which would lose its finished sites.
So a job appends each row to the table's journal, and makes the table from that when it ends.
"""

import json
import os
import shutil
from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, TypeAlias

from relcore.core.storage import WORK, read_json, to_json, write_whole
from relcore.scheduling.stages import STAGES, Scope, stages_of

BATCHES = WORK / "batches"
STAGE_TABLES = WORK / "stages"
STUDY_BATCH = "study"  # holds the summary's row
# The times of a table that no job made, which must look older than its inputs.
# Snakemake would take a time of 0 for none at all.
_LONG_AGO = (1, 1)
_EARLIER_RECORD = WORK / "state"  # where relcore 1.0 and 1.1 kept a file for each site


@dataclass(frozen=True, kw_only=True)
class Row:
    """What one stage last did for one site, region or scenario.

    Attributes:
        status: It is `skipped` while an earlier stage has failed.
        files: The size and the modification time of each, by name.
        digest: Of the files' contents.
        made_from: The code, settings, raw files and earlier results, as they stood.
    """

    name: str
    status: Literal["ok", "failed", "skipped"]
    message: str = ""
    exit_status: int = 0
    files: dict[str, str] = field(default_factory=dict)
    digest: str = ""
    made_from: dict[str, Any] = field(default_factory=dict)

    def line(self) -> bytes:
        return to_json(vars(self), None) + b"\n"


Key: TypeAlias = tuple[Scope, str]
State: TypeAlias = dict[str, Row]  # by stage


def table_path(batch: str, stage: str) -> str:
    return f"{BATCHES}/{batch}/{stage}.jsonl"


def _journal_path(batch: str, stage: str) -> str:
    return f"{BATCHES}/{batch}/{stage}.journal"


def read_rows(batch: str, stage: str) -> dict[str, Row]:
    """Each name's last row. One that a kill or a full disk cut short counts as work not done."""
    rows = {}
    with suppress(FileNotFoundError), open(_journal_path(batch, stage), "rb") as lines:
        for line in lines:
            with suppress(ValueError, TypeError):
                row = Row(**json.loads(line))
                rows[row.name] = row
    return rows


def write_rows(batch: str, stage: str, rows: Iterable[Row], scratch: Path) -> None:
    lines = [row.line() for row in sorted(rows, key=lambda row: row.name)]
    for path in (_journal_path(batch, stage), table_path(batch, stage)):
        write_whole(Path(path), b"".join(lines), scratch)


def append_row(batch: str, stage: str, row: Row) -> None:
    """One write, so that the processes of a job can share a journal."""
    with open(_journal_path(batch, stage), "ab", buffering=0) as journal:
        journal.write(row.line())


class Ledger:
    """The rows of some batches, or of all, as they stand on disk."""

    def __init__(self, batches: Iterable[str] | None = None) -> None:
        self.states = defaultdict[Key, State](dict)
        self.batch_of: dict[Key, str] = {}
        self._names: dict[tuple[str, str], set[str]] = {}
        if batches is None:
            self._read_earlier_release()
            batches = sorted(os.listdir(BATCHES)) if BATCHES.is_dir() else ()
        for batch in batches:
            for stage in STAGES:
                rows = read_rows(batch, stage.name)
                self._names[batch, stage.name] = set(rows)
                for name, row in rows.items():
                    self.states[stage.scope, name][stage.name] = row
                    self.batch_of[stage.scope, name] = batch

    def _read_earlier_release(self) -> None:
        """Its results are all stale, but only this names the figures that are to be removed."""
        for stage in STAGES:
            for path in (_EARLIER_RECORD / f"{stage.scope}s").glob("*.json"):
                if files := read_json(path).get(stage.name, {}).get("files"):
                    unknown = {name: "" for name in files if name.startswith("figures/")}
                    row = Row(name=path.stem, status="ok", files=unknown, made_from={"code": []})
                    self.states[stage.scope, path.stem][stage.name] = row

    def refile(self, batches: Mapping[str, list[Key]], scratch: Path) -> None:
        """Move each row to its present batch, and drop those of names that the study has lost."""
        for batch, keys in batches.items():
            states = [self.states[key] for key in keys]
            for stage in stages_of(keys[0][0]):
                rows = [state[stage.name] for state in states if stage.name in state]
                if {row.name for row in rows} != self._names.get((batch, stage.name), set()):
                    write_rows(batch, stage.name, rows, scratch)
                    os.utime(table_path(batch, stage.name), _LONG_AGO)
        for batch in {batch for batch, _ in self._names} - {STUDY_BATCH, *batches}:
            shutil.rmtree(BATCHES / batch, ignore_errors=True)
        for folder in (_EARLIER_RECORD, WORK / "receipts"):
            shutil.rmtree(folder, ignore_errors=True)
