"""Estimate how fast the mean sea level rises."""

from typing import NamedTuple

import numpy as np
from scipy import special

from relcore.core.errors import DataError
from relcore.core.numerics import Array
from relcore.core.times import DAY, dates, seconds
from relcore.records.record import Coverage

_COMPLETE = 0.8  # the share of a month that must be observed
_FEWEST_YEARS = 5
_FEWEST_FOR_JUMP = 15  # means
_FEWEST_BESIDE_JUMP = 5
_SURE_JUMP = 5  # standard errors; the best of all starts seldom reaches 4 by chance
_ODD_YEAR = 9  # median departures, which is six standard deviations of normal scatter
_ROUNDING = 1e-3  # the share of a level that a jump in a record with no scatter must exceed
_FEWEST_FREEDOM = 2  # with fewer, the limits of Student's t are too wide to use


class Rise(NamedTuple):
    rate_per_year: float
    error: float = np.nan
    freedom: float = np.nan  # of the error's t distribution
    autocorrelation: float = np.nan
    means: float = np.nan  # how many it rests on

    def limits(self, confidence: float) -> tuple[float, float]:
        margin = self.error * special.stdtrit(self.freedom, (1 + confidence) / 2)
        return self.rate_per_year - margin, self.rate_per_year + margin


def monthly_means(times: Array, values: Array, coverage: Coverage) -> tuple[Array, Array]:
    """Months since 1970 of which 80 % was observed, and their means."""
    months, inverse = np.unique(dates(times).astype("datetime64[M]"), return_inverse=True)
    opens = seconds(months)
    closes = seconds(months + 1)
    observed = (coverage.clock(closes) - coverage.clock(opens)) * DAY
    is_complete = observed >= _COMPLETE * (closes - opens)
    return months.astype(np.int64)[is_complete], _group_means(inverse, values)[is_complete]


def _group_means(groups: Array, values: Array) -> Array:
    return np.bincount(groups, values) / np.bincount(groups)


def rise_of(steps: Array, means: Array, steps_a_year: int) -> Rise:
    """The least-squares trend of monthly or annual means, with the seasons removed.

    Neighbouring means are correlated by ρ, so the error is multiplied by √((1 + ρ)/(1 - ρ)), as
    NOAA does (Zervas 2009).
    """
    if len(steps) < _FEWEST_YEARS * steps_a_year:
        raise DataError(
            f"the rise of the sea needs {_FEWEST_YEARS} years of means, and there are "
            f"{len(steps) / steps_a_year:.1f}. Give `sea_level.means`, or a known `detrend: "
            f"{{rate_per_year}}`."
        )
    seasons, season = np.unique(steps % steps_a_year, return_inverse=True)
    years = steps / steps_a_year
    x = years - _group_means(season, years)[season]
    y = means - _group_means(season, means)[season]
    rate = x @ y / (x @ x)
    residuals = y - rate * x
    freedom = len(x) - len(seasons) - 1
    squares = residuals @ residuals
    are_neighbours = np.diff(steps) == 1
    rho = (residuals[1:] * residuals[:-1])[are_neighbours].sum() / (squares or 1)
    inflation = (1 + max(rho, 0)) / (1 - max(rho, 0))
    return Rise(
        rate_per_year=float(rate),
        error=float(np.sqrt(squares / freedom / (x @ x) * inflation)),
        freedom=float(max(freedom / inflation, _FEWEST_FREEDOM)),
        autocorrelation=float(rho),
        means=float(len(x)),
    )


class Jump(NamedTuple):
    step: int  # the first after it
    height: float
    rate_per_year: float  # of the means once it is allowed for


def jump_in(steps: Array, means: Array, steps_a_year: int) -> Jump | None:
    """The likeliest sudden shift beside a straight trend, if chance does not explain it."""
    count = len(steps)
    if count < _FEWEST_YEARS * steps_a_year or count < _FEWEST_FOR_JUMP:
        return None
    _, season = np.unique(steps % steps_a_year, return_inverse=True)
    years = steps / steps_a_year
    x = years - years.mean()
    y = means - _group_means(season, means)[season]
    y = y - x * (x @ y) / (x @ x)
    # For each start: the sums, over the rows from there on, that fit a shift beside the trend.
    after = np.arange(count, 0, -1)
    products = np.cumsum(y[::-1])[::-1]
    squares = after - after**2 / count - np.cumsum(x[::-1])[::-1] ** 2 / (x @ x)
    margin = max(steps_a_year, _FEWEST_BESIDE_JUMP)
    starts = np.arange(margin, count - margin + 1)
    start = starts[np.argmax(products[starts] ** 2 / squares[starts])]
    height = products[start] / squares[start]
    rest = rise_of(steps, means - height * (np.arange(count) >= start), steps_a_year)
    # The trend's error holds the scatter of the means, and their autocorrelation.
    error = rest.error * np.sqrt(x @ x / squares[start])
    if abs(height) <= _SURE_JUMP * error + _ROUNDING * np.abs(means).max():
        return None
    return Jump(int(steps[start]), float(height), rest.rate_per_year)


def years_apart(steps: Array, means: Array, least: float) -> Array:
    """The whole years of monthly means that stand at least `least` apart from the others' trend."""
    years, index, counts = np.unique(steps // 12, return_inverse=True, return_counts=True)
    is_whole = counts == 12
    years = years[is_whole]
    levels = _group_means(index, means)[is_whole]
    if len(years) < _FEWEST_FOR_JUMP:
        return years[:0]
    # Medians find the trend and the scatter without being drawn to the odd years.
    first, second = np.triu_indices(len(years), 1)
    rate = np.median((levels[second] - levels[first]) / (years[second] - years[first]))
    residuals = levels - rate * years
    departures = np.abs(residuals - np.median(residuals))
    return 1970 + years[departures > max(least, _ODD_YEAR * np.median(departures))]
