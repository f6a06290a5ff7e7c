"""The values of the batch rules' directives. `workflow/rules/common.smk` says what each means."""

from collections.abc import Callable
from typing import Any

from relcore.core.storage import WORK
from relcore.scheduling.ledger import table_path
from relcore.scheduling.session import Session
from relcore.scheduling.stages import BY_NAME

OfBatch = Callable[[Any], Any]  # takes Snakemake's wildcards
_BATCH = "{batch}"
_MEMORY_MB = 2000


class Directives:
    def __init__(self, session: Session) -> None:
        self.session = session

    def table(self, stage: str) -> str:
        return table_path(_BATCH, stage)

    def log(self, stage: str) -> str:
        return f"{WORK}/logs/{_BATCH}.{stage}.log"

    def linked_tables(self, stage: str) -> OfBatch:
        return lambda wildcards: self.session.linked_tables(wildcards.batch, stage)

    def made_files(self, wildcards: Any) -> list[str]:
        return self.session.made_files(wildcards.batch)

    def stale_list(self, stage: str) -> OfBatch:
        return lambda wildcards: self.session.stale_list(wildcards.batch, stage)

    def settings(self, *keys: str) -> OfBatch:
        return lambda wildcards: self.session.values(wildcards.batch, keys)

    def columns(self, stage: str) -> OfBatch:
        return lambda wildcards: self.session.columns(wildcards.batch, BY_NAME[stage].columns)

    def fingerprint(self, wildcards: Any) -> str:
        return self.session.fingerprint(wildcards.batch)

    def group(self, stage: str) -> OfBatch:
        return lambda wildcards: self.session.group(wildcards.batch, stage)

    def threads(self, wildcards: Any) -> int:
        return self.session.threads(wildcards.batch)

    def memory(self, wildcards: Any, attempt: int) -> int:
        return _MEMORY_MB * attempt

    def minutes(self, at_first: int) -> Callable[[Any, int], int]:
        return lambda wildcards, attempt: at_first * attempt

    def command(self, stage: str) -> str:
        worker = self.session.shell("worker")
        return f"{worker} {stage} {{output.table:q}} {{threads}} 2>&1 | tee {{log:q}} >&2"
