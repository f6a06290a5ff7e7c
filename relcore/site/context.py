"""What a stage can see of its site: settings, earlier results, and the values rebuilt from them."""

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property, wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, TypeVar

import numpy as np
from pydantic import TypeAdapter

from relcore.config.reading import Site
from relcore.config.settings import Settings
from relcore.core.errors import DataError
from relcore.core.frozen import Frozen
from relcore.core.seeds import stream
from relcore.core.variables import Variable
from relcore.records.description import NO_RECORD, Description, Place
from relcore.records.record import MISSING, OBSERVED, STATUSES, Coverage, Record
from relcore.sampling.sample import SampleKey
from relcore.tables.mirror import mirrored
from relcore.tables.schemas import SCHEMAS
from relcore.tables.table import Block, Rows, Table, gathered

if TYPE_CHECKING:  # a stage that fits nothing starts without SciPy
    from relcore.fitting.regions.hierarchy import SitePrior
    from relcore.fitting.regions.pool import Pool
    from relcore.readers.merge import Published

# By file name, without `.parquet` for a table: tables, JSON documents, stored values, and files.
Outputs: TypeAlias = dict[str, Table | dict[str, Any] | Frozen | bytes]
_USUAL_PERIOD = 100  # years


@dataclass(kw_only=True)
class Store:
    """The results of a site or region so far: those just `made`, and those in its folder."""

    results: Path | None = None
    made: Outputs = field(default_factory=dict)

    def table(self, name: str) -> Table:
        if name not in self.made:
            path = self.results and self.results / f"{name}.parquet"
            if not path or (not path.exists() and SCHEMAS[name].optional):
                return Table.of(name, [])
            self.made[name] = Table.read(path)
        stored = self.made[name]
        assert isinstance(stored, Table)
        return stored

    def document(self, name: str) -> dict[str, Any]:
        stored = self._loaded(name, json.loads)
        assert isinstance(stored, dict)
        return stored

    def optional_document(self, name: str) -> dict[str, Any]:
        is_there = name in self.made or (self.results and (self.results / name).exists())
        return self.document(name) if is_there else {}

    def frozen(self, name: str) -> Any:
        return self._loaded(name, Frozen.from_bytes).value

    def _loaded(self, name: str, parse: Callable[[bytes], Any]) -> Any:
        if name not in self.made:
            assert self.results
            self.made[name] = parse((self.results / name).read_bytes())
        return self.made[name]


@dataclass(kw_only=True)
class RegionResults(Store):
    """A region's results, as its sites see them."""

    @cached_property
    def pool(self) -> "Pool":
        from relcore.fitting.regions.pool import Pool

        return TypeAdapter(Pool).validate_python(self.document("region.json"))


class Member(NamedTuple):
    """A site as its region sees it."""

    store: Store
    failure: str | None
    name: str | None
    latitude: float | None
    longitude: float | None
    descriptors: dict[str, float]


@dataclass(kw_only=True)
class RegionContext(Store):
    name: str
    settings: Settings  # the study's
    members: dict[str, Member]


def no_other(name: str, last: str) -> "Context":
    raise DataError(f"it draws on the site '{name}', which only a run of the study can give.")


@dataclass(kw_only=True)
class Context(Store):
    """The mathematics knows only maxima, so for minima `table` shows all values negated."""

    site: Site
    settings: Settings
    study: Path = Path()  # where the site's path starts
    region: RegionResults | str = "pooling needs a study of several sites."  # or why it has none
    computed: dict[Callable[..., Any], Any] = field(default_factory=dict)  # by `once`
    other: Callable[[str, str], "Context"] = no_other  # a site by name, taken through a stage
    published: "Published | None" = None  # a record that was given in memory
    is_only_read: bool = False  # for its record, by another site, which has no use for its tide
    stamp: str = ""  # a digest of all that the stage follows from, but for its own settings
    # A response may be tried with its terms moved apart in time, or with one of them alone.
    shifts_terms: bool = False
    only_term: int | None = None

    def stored(self, name: str) -> Table:
        """A table as the user sees it."""
        return super().table(name)

    def table(self, name: str) -> Table:
        return mirrored(self.stored(name)) if self.about.is_mirrored else self.stored(name)

    def gathered(self, stage: str, rows: Iterable[Rows]) -> dict[str, Table]:
        """A stage's tables as they are stored."""
        return self.in_own_sign(gathered(stage, rows))

    def in_own_sign(self, tables: dict[str, Table]) -> dict[str, Table]:
        if not self.about.is_mirrored:
            return tables
        return {name: mirrored(table) for name, table in tables.items()}

    def rng(self, *purpose: object) -> np.random.Generator:
        return stream(self.settings.seed, self.site.site, *purpose)

    @cached_property
    def about(self) -> Description:
        own = self.document("record.json")
        if own["kind"] != NO_RECORD or self.settings.transfer:
            return Description.model_validate(own)
        # What a predicted site measures is known only once its region has been pooled.
        return Description.model_validate(own | self.pool.measures).with_tables_converted()

    @property
    def variable(self) -> Variable:
        return self.about.measures

    @property
    def most(self) -> float:
        """The greatest level that is physically possible. A total of many steps has none."""
        return np.inf if self.about.duration_hours else self.variable.most

    @property
    def place(self) -> Place:
        """The site's name and position: those of sites.csv, or else those that its files give."""
        stated = self.site.model_dump(include=set(Place.model_fields), exclude_none=True)
        return self.about.place.model_copy(update=stated)

    @property
    def title(self) -> str:
        return self.place.name or self.site.site

    @cached_property
    def coverage(self) -> Coverage:
        table = self.table("coverage")
        return Coverage(table["start"].astype(np.int64), table["end"].astype(np.int64))

    @cached_property
    def record(self) -> Record:
        """The record as it is analysed, with any adjustment."""
        table = self.table("observations")
        status = np.full(len(table), OBSERVED, np.int8)
        others = np.flatnonzero(table["status"] != STATUSES[OBSERVED])
        matches = [table["status"][others] == name for name in STATUSES]
        status[others] = np.select(matches, range(len(STATUSES)))
        values = table["standard_value" if self.about.is_adjusted else "value"]
        status[(status == OBSERVED) & np.isnan(values)] = MISSING
        return Record(
            times=table["time"].astype(np.int64),
            values=values,
            status=status,
            coverage=self.coverage,
            kind=self.about.kind,
            first_month=self.about.first_month,
            table={name: table[name] for name in self.about.details},
            is_exact=not self.variable.bands,
        )

    def key(self, threshold: float | None = None, population: str | None = None) -> SampleKey:
        """The key of a sample at the site's first duration."""
        return SampleKey(threshold, population, self.about.duration_hours)

    @property
    def pool(self) -> "Pool":
        """What its region gives it."""
        from relcore.fitting.regions.pool import Pool

        return Pool(problem=self.region) if isinstance(self.region, str) else self.region.pool

    def regional_prior(self, key: SampleKey) -> "SitePrior | None":
        is_first = key.duration_hours == self.about.duration_hours
        return self.pool.prior(self.site.site, None if is_first else key.duration_hours)

    @cached_property
    def maxima(self) -> Table:
        """The annual maxima that count."""
        return self.table("annual_maxima").where(used=True)

    @property
    def headline_period(self) -> float:
        """Of the return periods asked for, the nearest to 100 years, or to a wind code's own."""
        wind = self.settings.wind
        usual = wind.code.return_periods[0] if wind and wind.code else _USUAL_PERIOD
        periods = self.settings.return_periods_years
        return min(periods, key=lambda period: abs(np.log(period / usual)))

    @cached_property
    def periods(self) -> Block:
        """The return periods asked for, then those of the recurrence intervals (Langbein 1949)."""
        periods = self.settings.return_periods_years
        intervals = np.array(self.settings.recurrence_intervals_years)
        return {
            "return_period_years": np.append(periods, 1 / -np.expm1(-1 / intervals)),
            "recurrence_interval_years": np.append(np.full(len(periods), np.nan), intervals),
        }


Result = TypeVar("Result")


def once(function: Callable[[Context], Result]) -> Callable[[Context], Result]:
    """Keep a function's result for as long as the context lasts."""

    @wraps(function)
    def kept(context: Context) -> Result:
        if function not in context.computed:
            context.computed[function] = function(context)
        return context.computed[function]

    return kept
