"""The settings of a study and of each site. The manual's reference is generated from these."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from relcore.config.fields import (
    AutoOrValues,
    DesignLives,
    FirstDay,
    LastDay,
    Months,
    ReturnPeriods,
    Risks,
)
from relcore.config.scenario import Structure
from relcore.config.validation import (
    Closed,
    NotNegative,
    Number,
    Whole,
)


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
    season: Months | None = Field(
        None,
        description="The months in which extremes can occur, for a station that shuts in the "
        "others.",
    )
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
    horizons_years: DesignLives = Field(
        [1.0, 15.0, 50.0, 100.0, 200.0], description="The design lives of the exceedance curves."
    )
    return_periods_years: ReturnPeriods = Field(
        [10.0, 50.0, 100.0, 1000.0, 10000.0], description="1 / the annual exceedance probability."
    )
    risks: Risks = Field(
        [0.5, 0.1, 0.05, 0.01], description="Chances over each horizon for which to give the level."
    )
    levels: AutoOrValues = Field(
        "auto", description="`auto`, or the levels at which exceedance curves are evaluated."
    )
    confidence: float = Field(0.95, ge=0.5, le=0.995, description="Of every interval.")
    structures: list[Structure] = Field([], description="Structures that meet this hazard.")
    reports: bool = Field(True, description="`false` writes tables only.")
    report: Report = Report()

    def files(self) -> list[str]:
        """The files that these settings name, beside the record."""
        return []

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
    custom: Any = Field(
        None, description="Keys of your own, for your own rules. relcore ignores them."
    )
    overrides: dict[str, dict[str, Any]] = Field(
        {}, description="For each site named, any of the keys from `seed` to `report`."
    )
