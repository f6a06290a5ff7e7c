"""The settings of a flood study, and what is known of the years before and between the gauged."""

import math
from collections import Counter
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from relcore.config.validation import BY_WORD, MANY, ONE, Closed, NotNegative, Number, Whole

UNBOUNDED = 1e20  # PeakFQ's way to write infinity
# These years admit palaeofloods, and still catch a mistyped year.
EARLIEST_YEAR = -20_000
LATEST_YEAR = 3000
Bound = Annotated[Number, BeforeValidator(lambda value: UNBOUNDED if value == math.inf else value)]


class RegionalSkew(Closed):
    value: Number = Field(ge=-3, le=3, description="The regional skew of the logarithms.")
    mse: NotNegative | None = Field(
        None, description="Its mean square error, which weighting needs."
    )


class Floods(Closed):
    skew: Literal["station", "weighted", "regional"] = Field(
        "station", description="The skew that the fit uses."
    )
    regional_skew: RegionalSkew | None = None
    weighting: Literal["inv", "hwn"] = Field(
        "inv", description="PeakFQ 7's inverse of the errors, or the default of PeakFQ 8."
    )
    low_outliers: Annotated[
        Annotated[Literal["mgbt", "none"], ONE] | Annotated[NotNegative, MANY], BY_WORD
    ] = Field(
        "mgbt", description="`mgbt` for the Multiple Grubbs-Beck test, `none`, or a threshold."
    )
    regulated: bool = Field(False, description="`true` keeps regulated and urbanised peaks.")

    @model_validator(mode="after")
    def _has_its_skew(self) -> Self:
        if self.skew != "station" and not self.regional_skew:
            raise ValueError(f"a {self.skew} skew needs `regional_skew: {{value, mse}}`. Add it")
        if self.skew == "weighted" and self.regional_skew and not self.regional_skew.mse:
            raise ValueError(
                "a weighted skew needs `regional_skew.mse` above 0. Add it, or use `skew: regional`"
            )
        return self


class Perception(Closed):
    start: Whole = Field(ge=EARLIEST_YEAR, le=LATEST_YEAR, description="The first year.")
    end: Whole = Field(le=LATEST_YEAR, description="The last year, which is included.")
    low: Bound = Field(
        0,
        description="A smaller maximum would have gone unrecorded. 0 means that any would be "
        "known, and 1e20 that none would.",
    )
    high: Bound | None = Field(None, description="A larger one could not have been measured.")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.end < self.start:
            raise ValueError(f"ends in {self.end}, before its start in {self.start}. Swap them")
        if self.high is not None and self.high < self.low:
            raise ValueError(f"from {self.start}, high is below low. Swap them")
        return self


class Event(Closed):
    year: Whole = Field(
        ge=EARLIEST_YEAR, le=LATEST_YEAR, description="Counted as the record's years are."
    )
    value: Number | None = Field(None, description="The year's maximum, if it is known exactly.")
    low: Number | None = Field(None, description="Or the least that it can have been.")
    high: Bound | None = Field(None, description="And the most.")
    historic: bool = Field(True, description="`false` marks a year of the gauged record.")

    @property
    def bounds(self) -> tuple[float, float]:
        if self.value is not None:
            return self.value, self.value
        high = math.inf if self.high is None or self.high >= UNBOUNDED else self.high
        if self.low:
            return self.low, high
        if self.low == high == 0:
            return 0, high
        return -math.inf, high  # a `low` of 0 sets no bound

    @model_validator(mode="after")
    def _is_a_value_or_a_range(self) -> Self:
        if (self.value is None) == (self.low is None and self.high is None):
            raise ValueError(f"for {self.year}, give either `value`, or `low` and `high`")
        if self.bounds[1] < self.bounds[0]:
            raise ValueError(f"in {self.year}, high is below low. Swap them")
        return self


class History(Closed):
    perception: list[Perception] = Field(
        [],
        max_length=1000,
        description="Periods, each with the range in which a maximum would be known.",
    )
    events: list[Event] = Field(
        [],
        max_length=5000,
        description="Maxima that the record lacks or bounds. Each replaces its year's.",
    )
    only_perceived: bool = Field(
        False, description="`true` leaves out the years that no period covers, as PeakFQ does."
    )

    def period_of(self, year: int) -> Perception | None:
        for period in self.perception:
            if period.start <= year <= period.end:
                return period
        return None

    @model_validator(mode="after")
    def _agrees_with_itself(self) -> Self:
        for first, second in pairwise(sorted(self.perception, key=lambda period: period.start)):
            if second.start <= first.end:
                raise ValueError(
                    f"the perception periods from {first.start} and from {second.start} overlap in "
                    f"{second.start}. Give each year one period"
                )
        for year, count in Counter(event.year for event in self.events).items():
            if count > 1:
                raise ValueError(f"{year} has {count} events. Keep the largest")
        for event in self.events:
            period = self.period_of(event.year)
            if event.historic and not period:
                raise ValueError(
                    f"the historic event of {event.year} lies in no perception period. Add one for "
                    "the years in which such an event would be known, or mark a gauged year "
                    "`historic: false`"
                )
            problem = contradiction(event.year, *event.bounds, period) if period else None
            if problem:
                raise ValueError(problem)
        return self


def contradiction(year: int, lower: float, upper: float, period: Perception) -> str | None:
    """Why a maximum from `lower` to `upper` could not have been recorded in this period."""
    if period.low and upper < period.low:
        return (
            f"the maximum of {year}, {upper:.10g}, lies below that year's perception threshold of "
            f"{period.low:.10g}. Lower the threshold, or end its period before {year}"
        )
    if period.high is not None and lower > period.high:
        return (
            f"the maximum of {year}, {lower:.10g}, lies above that year's perception limit of "
            f"{period.high:.10g}. Raise or remove `high`"
        )
    return None
