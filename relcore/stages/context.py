"""What a step can see of its site: settings, earlier results, and the values rebuilt from them."""

import json
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from relcore.config.reading import Site
from relcore.config.settings import Settings
from relcore.core.seeds import stream
from relcore.records.record import STATUSES, Coverage, Record
from relcore.sampling.storms import Storms
from relcore.tables.table import Table

# By file name, without `.parquet` for a table: tables, JSON documents, and finished files.
Outputs: TypeAlias = dict[str, Table | dict[str, Any] | bytes]


@dataclass(kw_only=True)
class Store:
    """The results of a site or region so far: those just `made`, and those in its folder."""

    results: Path = Path()
    made: Outputs = field(default_factory=dict)

    def table(self, name: str) -> Table:
        if name not in self.made:
            self.made[name] = Table.read(self.results / f"{name}.parquet")
        stored = self.made[name]
        assert isinstance(stored, Table)
        return stored

    def document(self, name: str) -> dict[str, Any]:
        if name not in self.made:
            self.made[name] = json.loads((self.results / name).read_bytes())
        stored = self.made[name]
        assert isinstance(stored, dict)
        return stored

    @property
    def about(self) -> dict[str, Any]:
        return self.document("record.json")


class Member(NamedTuple):
    """A site as its region sees it."""

    store: Store
    failure: str | None
    name: str | None
    latitude: float | None
    longitude: float | None


@dataclass(kw_only=True)
class RegionContext(Store):
    name: str
    settings: Settings  # the study's
    members: dict[str, Member]


@dataclass(kw_only=True)
class Context(Store):
    site: Site
    settings: Settings
    study: Path = Path()  # where the site's path starts
    region: Store | str | None = None  # its region's results, or why there are none

    def rng(self, *purpose: object) -> np.random.Generator:
        return stream(self.settings.seed, self.site.site, *purpose)

    @property
    def is_tornado(self) -> bool:
        return bool(self.about["categories"])

    def amount(self, value: float) -> str:
        return f"{value:.6g} {self.about['unit']}".strip()

    @cached_property
    def coverage(self) -> Coverage:
        table = self.table("coverage")
        return Coverage(table["start"].astype(np.int64), table["end"].astype(np.int64))

    @cached_property
    def record(self) -> Record:
        table = self.table("observations")
        status = np.zeros(len(table), np.int8)
        other = np.flatnonzero(table["status"] != STATUSES[0])
        status[other] = np.select([table["status"][other] == name for name in STATUSES], range(4))
        return Record(
            times=table["time"].astype(np.int64),
            values=table["value"],
            status=status,
            coverage=self.coverage,
            kind=self.about["kind"],
            first_month=self.about["first_month"],
        )

    def storms_at(self, threshold: float, times: np.ndarray, peaks: np.ndarray) -> Storms:
        rules = self.settings.declustering
        return Storms(
            threshold=threshold,
            times=times,
            peaks=peaks,
            coverage=self.coverage,
            outage_days=rules.outage_days,
            dead_days=rules.window_days if rules.rule == "chained" else 0,
        )

    @cached_property
    def samples(self) -> list[Storms]:
        """The storms above each threshold, the primary one first."""
        found = (
            (u, self.table("storms").where(threshold=u))
            for u in self.table("thresholds")["threshold"].tolist()
        )
        return [
            self.storms_at(u, rows["time"].astype(np.int64), rows["value"]) for u, rows in found
        ]

    @cached_property
    def maxima(self) -> Table:
        """The annual maxima that count."""
        return self.table("annual_maxima").where(used=True)
