"""The settings that say what a storm is: declustering, populations and durations."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from relcore.config.fields import AutoOrValues, Months
from relcore.config.validation import Closed, NotNegative, Number
from relcore.core.units import duration_hours

STRIKES = "tornado strikes"  # the population that `tornadoes` adds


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


class OwnDeclustering(Closed):
    window_days: NotNegative | None = Field(None, description="Unset: the site's.")
    rule: Literal["chained", "fixed"] | None = Field(None, description="Unset: the site's.")
    outage_days: NotNegative | None = Field(None, description="Unset: the site's.")


Degrees = Annotated[Number, Field(ge=0, le=360)]


class PopulationSpec(Closed):
    months: Months | None = Field(None, description="It takes values in these months.")
    directions: Annotated[list[Degrees], Field(min_length=2, max_length=2)] | None = Field(
        None,
        description="It takes storms that peak from the first direction, clockwise, up to the "
        "second.",
    )
    weather: Literal["thunderstorm"] | None = Field(
        None, description="It takes values that the record marks so."
    )
    dates: str | None = Field(
        None, description="It takes the days in a table with `date`, or with `start` and `end`."
    )
    thresholds: AutoOrValues | None = Field(
        None, description="Its own. The first enters `mixed`. Unset: the site's."
    )
    declustering: OwnDeclustering | None = Field(
        None, description="Where it differs from the site's."
    )

    @property
    def takes_all(self) -> bool:
        return not (self.months or self.directions or self.weather or self.dates)


def _distinct_durations(durations: list[str]) -> list[str]:
    hours = set(map(duration_hours, durations))
    if not 0 < min(hours) <= max(hours) <= 24 * 180:
        raise ValueError("a duration must be above 0 and at most 180 days")
    if len(hours) < len(durations):
        raise ValueError("lists a duration twice. Remove one")
    return durations


Durations = Annotated[
    list[str], Field(min_length=1, max_length=30), AfterValidator(_distinct_durations)
]
