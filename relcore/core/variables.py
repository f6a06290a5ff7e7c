"""What a record's values measure. Every later step asks the `Variable`, and never its name."""

import math
from dataclasses import dataclass, replace


@dataclass(frozen=True, kw_only=True)
class Variable:
    """A measured quantity.

    Attributes:
        title: What results call it, where its name would mislead.
        true_zero: Whether 0 is the least that it can be. A level on a datum has no true zero.
        accumulates: Whether values add up over time, as depths of rain do.
        bands: For values that are rated and not measured, the range of each category.
        dimension: That of its unit, where it has a `physical_limit`.
        physical_limit: In SI units, a round value above any that was ever measured.
        is_wind: Wind has a light tail, and is never calm for months.
        is_gust: Its values are peaks of a few seconds, and not means.
        is_flow: A day's mean hides its peak.
        is_sea_level: Its mean may rise, and should then be removed.
        is_gradual: It changes little from one hour to the next.
        is_restless: It never holds one value for long.
        on_datum: Its zero is a convention, so only its spread shows its unit.
        is_minimum: Each value is the lowest of its period.
        is_regional: Its values occur somewhere in a region, and not at the site itself.
    """

    name: str = "value"
    unit: str = ""
    title: str = ""
    true_zero: bool = True
    accumulates: bool = False
    bands: tuple[tuple[float, float], ...] = ()
    dimension: str = ""
    physical_limit: float = math.inf
    is_wind: bool = False
    is_gust: bool = False
    is_flow: bool = False
    is_sea_level: bool = False
    is_gradual: bool = False
    is_restless: bool = False
    on_datum: bool = False
    is_minimum: bool = False
    is_regional: bool = False

    @property
    def least(self) -> float:
        return 0.0 if self.true_zero else -math.inf

    def amount(self, value: float, digits: int = 6) -> str:
        """A value with its unit, for a message."""
        rounded = float(f"{value:.{digits}g}")
        return f"{rounded:.6g} {self.unit}".strip()


_GUST = Variable(
    dimension="speed", physical_limit=115, is_wind=True, is_gust=True, is_restless=True
)
_MEAN_WIND = replace(_GUST, physical_limit=100, is_gust=False)
_RAIN = Variable(accumulates=True, dimension="length", physical_limit=2)
_ON_DATUM = Variable(true_zero=False, on_datum=True)

KNOWN = {
    "gust": _GUST,
    "peak_gust": _GUST,
    "wind": _MEAN_WIND,
    "mean_wind": _MEAN_WIND,
    "tornado": Variable(title="regional tornado wind speed", is_regional=True),
    "precipitation": _RAIN,
    "rain": _RAIN,
    "hourly_precipitation": Variable(),  # a day's wettest hour, which does not add up
    "snow": Variable(accumulates=True),
    "snowfall": Variable(accumulates=True),
    "snow_depth": Variable(),
    "snow_water": Variable(),
    "discharge": Variable(is_flow=True, is_gradual=True),
    "wave_height": Variable(
        dimension="length", physical_limit=35, is_gradual=True, is_restless=True
    ),
    "stage": replace(_ON_DATUM, is_gradual=True),
    "water_level": replace(_ON_DATUM, is_sea_level=True, is_gradual=True, is_restless=True),
    "temperature": _ON_DATUM,
    "minimum_temperature": replace(_ON_DATUM, is_minimum=True),
}


def declared(name: str, unit: str = "") -> Variable:
    """The known variable of this name, or else one of which nothing is known."""
    return replace(KNOWN.get(name, Variable()), name=name or "value", unit=unit)
