"""The settings of a study and of each site. The manual's reference is generated from these."""

import calendar
import datetime
import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from relcore.config.scenario import Structure
from relcore.config.validation import (
    BY_FORM,
    MANY,
    ONE,
    Closed,
    NotNegative,
    Number,
    Positive,
    Share,
    Whole,
)


def _day(last: bool) -> BeforeValidator:
    """A date, or a month or year, which stands for its first or its `last` day."""

    def parse(value: Any) -> datetime.date:
        parts = re.fullmatch(r"(\d{4})(?:[-/](\d\d?)(?:[-/](\d\d?))?)?", str(value).strip())
        if not parts:
            raise ValueError(f"write the date as YYYY-MM-DD, or a year alone, not '{value}'")
        year, month = int(parts[1]), int(parts[2] or (12 if last else 1))
        day = parts[3] or (calendar.monthrange(year, month)[1] if last else 1)
        return datetime.date(year, month, int(day))

    return BeforeValidator(parse)


def _distinct(values: list[float]) -> list[float]:
    if len(set(values)) < len(values):
        raise ValueError("lists a value twice. Remove one")
    return values


FirstDay = Annotated[datetime.date, _day(last=False)]
LastDay = Annotated[datetime.date, _day(last=True)]
LISTED = (Field(min_length=1), AfterValidator(_distinct))
Values = Annotated[list[Number], *LISTED]
AutoOrValues = Annotated[
    Annotated[Literal["auto"], ONE] | Annotated[Values, MANY],
    BY_FORM,
    BeforeValidator(lambda value: [value] if type(value) in (int, float) else value),
]


class Period(Closed):
    start: FirstDay = Field(description="The first day. `date` names one day, month or year.")
    end: LastDay = Field(description="The last day, which is included.")
    reason: str = Field(min_length=1, description="Shown in the report.")

    @model_validator(mode="before")
    @classmethod
    def _from_date(cls, data: Any) -> Any:
        if isinstance(data, dict) and "date" in data and not {"start", "end"} & set(data):
            rest = {key: value for key, value in data.items() if key != "date"}
            return {**rest, "start": data["date"], "end": data["date"]}
        return data

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.end < self.start:
            raise ValueError("end is before start. Swap them")
        return self


class Declustering(Closed):
    window_days: NotNegative = Field(
        4, description="Exceedances at most this far apart are one storm; 0 keeps every one."
    )
    rule: Literal["chained", "fixed"] = Field(
        "chained", description="Measure from the previous exceedance, or from the storm's first."
    )
    outage_days: NotNegative = Field(
        30, description="A longer break in the record is an outage, and no gap spans it."
    )


class Years(Closed):
    first_month: Whole | None = Field(
        None, ge=1, le=12, description="10 gives water years. Unset: 10 for USGS peaks, else 1."
    )
    min_completeness: Number = Field(
        0.8, gt=0, le=1, description="The share of a year that must be observed for it to count."
    )


class Fitting(Closed):
    method: Literal["likelihood", "probability_paper", "moments", "l_moments"] = Field(
        "likelihood", description="The estimator that the results use. All are tabulated."
    )
    interarrival: Literal["best", "exponential", "weibull", "gamma", "lognormal"] = Field(
        "best", description="The law of the gaps; `best` chooses by BIC."
    )
    excess: Literal["gpd", "exponential", "weibull", "lognormal", "best"] = Field(
        "gpd", description="The law of a peak's excess over the threshold."
    )


class Report(Closed):
    title: str = Field("Site hazard study", description="Heads each report and the index.")
    figure_formats: list[Literal["svg", "pdf", "png"]] = Field(
        ["svg"], description="Files to save in `figures/`. SVG is always saved."
    )


class Settings(Closed):
    """Everything that may differ from site to site."""

    seed: Whole = Field(0, ge=0, description="With the site's name, fixes every random draw.")
    convert_to: str | None = Field(
        None, description="The unit of all results, thresholds and levels. Unset: the record's."
    )
    exclude: list[Period] = Field([], description="Dates or periods to treat as unobserved.")
    keep: list[Period] = Field([], description="Dates or periods that screening must leave alone.")
    declustering: Declustering = Declustering()
    years: Years = Years()
    thresholds: AutoOrValues = Field(
        "auto", description="`auto`, or a list whose first is the primary threshold."
    )
    fitting: Fitting = Fitting()
    start: Literal["stationary", "fresh", "elapsed"] = Field(
        "stationary", description="The renewal start that gives the primary result."
    )
    elapsed_years: NotNegative | None = Field(
        None, description="Years since the last storm. Unset: from it to the record's end."
    )
    horizons_years: Annotated[list[Positive], *LISTED] = Field(
        [1.0, 15.0, 50.0, 100.0, 200.0], description="The design lives of the exceedance curves."
    )
    return_periods_years: Annotated[list[Annotated[float, Field(gt=1, le=1e12)]], *LISTED] = Field(
        [10.0, 50.0, 100.0, 1000.0, 10000.0], description="1 / the annual exceedance probability."
    )
    risks: Annotated[list[Share], *LISTED] = Field(
        [0.5, 0.1, 0.05, 0.01], description="Chances over each horizon for which to give the level."
    )
    levels: AutoOrValues = Field(
        "auto", description="`auto`, or the levels at which exceedance curves are evaluated."
    )
    confidence: float = Field(0.95, ge=0.5, le=0.995, description="Of every interval.")
    structures: list[Structure] = Field([], description="Structures that meet this hazard.")
    reports: bool = Field(True, description="`false` writes tables only.")
    report: Report = Report()

    @model_validator(mode="after")
    def _structures_differ(self) -> Self:
        if len({one.name for one in self.structures}) < len(self.structures):
            raise ValueError("two structures have the same name. Rename one")
        return self


class Config(Settings):
    """The keys of config/config.yaml."""

    sites: str = Field(description="The table of sites.")
    scenarios: list[str] = Field([], description="Scenario files that the workflow solves.")
    batch_size: Whole = Field(100, ge=1, description="The most sites that one job takes.")
    only: list[str] = Field([], description="Run these sites alone, as `relcore run --site` does.")
    overrides: dict[str, dict[str, Any]] = Field(
        {}, description="For each site named, any of the keys from `seed` to `report`."
    )


class ReadOptions(Closed):
    """How to understand a record's files. Most files need none of these."""

    variable: str | None = Field(
        None,
        description="gust, wind, precipitation, discharge, stage, water_level, wave_height, or "
        "any word for a plain table.",
    )
    column: str | None = Field(None, description="The column of values.")
    time_column: str | None = Field(None, description="The column of dates.")
    station: str | None = Field(
        None, description="The station to read or download. `A+B` joins two."
    )
    unit: str | None = Field(
        None, description="The unit of a file that states none. One that does is converted to it."
    )
    format: str | None = Field(None, description="Unset: recognised from the content.")
    kind: Literal["series", "annual_maxima", "events"] | None = Field(
        None, description="Unset: the format's own, else `series`."
    )
    start: FirstDay | None = Field(None, description="The first day to use.")
    end: LastDay | None = Field(
        None, description="The last day to use. An event list is complete from `start` to `end`."
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        None, description="Settles dates that could be read two ways."
    )
    decimal: Literal["point", "comma"] | None = Field(
        None, description="Settles numbers such as 1,234."
    )
    missing: str | None = Field(
        None, description="Further codes for a missing value, parted by `|`. `none` guesses none."
    )
    sheet: str | None = Field(None, description="The sheet of a workbook.")
    latitude: float | None = Field(None, ge=-90, le=90, description="Degrees north.")
    longitude: float | None = Field(None, ge=-180, le=360, description="Degrees east.")
    radius_km: Positive | None = Field(None, description="Take tornadoes within this distance.")
    area_km2: Positive | None = Field(
        None, description="Or within a circle of this area. With neither: 100,000."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.start and self.end and self.end < self.start:
            raise ValueError("end is before start. Swap them")
        if self.radius_km and self.area_km2:
            raise ValueError("give radius_km or area_km2, not both")
        if (self.latitude is None) != (self.longitude is None):
            raise ValueError("give both latitude and longitude, or neither")
        return self


class Site(ReadOptions):
    """A row of the table of sites."""

    site: str = Field(description="Names the site's folder of results.")
    path: str = Field(description="A file, a folder or a glob. With a `source`: data/SITE.")
    name: str | None = Field(None, description="The name that reports show.")
    notes: str | None = Field(
        None, description="For the report: height, averaging time, datum, moves, data credit."
    )
    source: Literal["eccc", "ghcn", "usgs"] | None = Field(
        None, description="Where `relcore download` fetches `station` from."
    )

    @model_validator(mode="before")
    @classmethod
    def _downloads_have_a_place(cls, data: Any) -> Any:
        if isinstance(data, dict) and data.get("source") and data.get("site"):
            if not data.get("station"):
                raise ValueError("a site with a source needs its station ID in `station`")
            return {"path": f"data/{data['site']}", **data}
        return data
