"""What a stage can see of its site: settings, earlier results, and the values rebuilt from them."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, wraps
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np

from relcore.config.reading import Site
from relcore.config.settings import Settings
from relcore.core.numerics import Array
from relcore.core.seeds import stream
from relcore.fitting.model import Prior, martins_stedinger, normal_shape
from relcore.records.record import MISSING, OBSERVED, STATUSES, Coverage, Record
from relcore.sampling.sample import SampleKey
from relcore.sampling.storms import Storms
from relcore.tables.schemas import SCHEMAS
from relcore.tables.table import Block, Table

# By file name, without `.parquet` for a table: tables, JSON documents, and finished files.
Outputs: TypeAlias = dict[str, Table | dict[str, Any] | bytes]


@dataclass(kw_only=True)
class Store:
    """The results of a site or region so far: those just `made`, and those in its folder."""

    results: Path | None = None
    made: Outputs = field(default_factory=dict)

    def table(self, name: str) -> Table:
        if name not in self.made:
            path = self.results and self.results / f"{name}.parquet"
            if not path or (SCHEMAS[name].optional and not path.exists()):
                return Table.of(name, [])
            self.made[name] = Table.read(path)
        stored = self.made[name]
        assert isinstance(stored, Table)
        return stored

    def document(self, name: str) -> dict[str, Any]:
        if name not in self.made:
            assert self.results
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
    computed: dict[Callable[..., Any], Any] = field(default_factory=dict)  # by `once`

    def rng(self, *purpose: object) -> np.random.Generator:
        return stream(self.settings.seed, self.site.site, *purpose)

    @property
    def is_rated(self) -> bool:
        """Whether the values are categories, as a tornado's are, and not measurements."""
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
        values = table["standard_value" if self.about["is_adjusted"] else "value"]
        status[(status == OBSERVED) & np.isnan(values)] = MISSING
        return Record(
            times=table["time"].astype(np.int64),
            values=values,
            status=status,
            coverage=self.coverage,
            kind=self.about["kind"],
            first_month=self.about["first_month"],
            table={name: table[name] for name in self.about["details"]},
        )

    def key(self, threshold: float = np.nan, population: str | None = None) -> SampleKey:
        return SampleKey(threshold, population, self.about["duration_hours"] or np.nan)

    def storms_at(self, key: SampleKey, times: Array, peaks: Array) -> Storms:
        rules = self.settings.declustering
        return Storms(
            key=key,
            times=times,
            peaks=peaks,
            coverage=self.coverage,
            outage_days=rules.outage_days,
            dead_days=rules.window_days if rules.rule == "chained" else 0,
        )

    @cached_property
    def samples(self) -> list[Storms]:
        """The storms of each population and threshold. The whole record's primary one is first."""
        keys = [self.key(row.threshold, row.population) for row in self.table("thresholds")]
        rows = (self.table("storms").where(**key.columns()) for key in keys)
        return [
            self.storms_at(key, own["time"].astype(np.int64), own["value"])
            for key, own in zip(keys, rows, strict=True)
        ]

    @property
    def main_key(self) -> SampleKey:
        """That of the primary threshold, or of the annual maxima where there are no storms."""
        return self.samples[0].key if self.samples else self.key()

    @property
    def headline_period(self) -> float:
        wind = self.settings.wind
        usual = wind.code.return_periods[0] if wind and wind.code else 100
        return min(
            self.settings.return_periods_years, key=lambda period: abs(np.log(period / usual))
        )

    @cached_property
    def periods(self) -> Block:
        """The return periods asked for, then those of the recurrence intervals (Langbein 1949)."""
        periods, intervals = (
            self.settings.return_periods_years,
            np.array(self.settings.recurrence_intervals_years),
        )
        return {
            "return_period_years": np.append(periods, 1 / -np.expm1(-1 / intervals)),
            "recurrence_interval_years": np.append(np.full(len(periods), np.nan), intervals),
        }

    @property
    def shape_prior(self) -> Prior | None:
        prior = self.settings.fitting.shape_prior
        if isinstance(prior, str):
            return martins_stedinger if prior == "martins_stedinger" else None
        return normal_shape(prior.mean, prior.sd)

    @cached_property
    def has_true_zero(self) -> bool:
        """Whether 0 is the least that the variable can be, and not merely a datum."""
        is_level = re.search(
            "level|stage|tide|surge|temp|elevation", self.about["variable"].lower()
        )
        return not (is_level or self.settings.sea_level or (self.record.measured[1] < 0).any())

    @cached_property
    def maxima(self) -> Table:
        """The annual maxima that count."""
        return self.table("annual_maxima").where(used=True)


Result = TypeVar("Result")


def once(function: Callable[[Context], Result]) -> Callable[[Context], Result]:
    """Keep a function's result for as long as the context lasts."""

    @wraps(function)
    def kept(context: Context) -> Result:
        if function not in context.computed:
            context.computed[function] = function(context)
        return context.computed[function]

    return kept
