"""Estimate how fast the mean sea level rises."""

from typing import NamedTuple

import numpy as np
from scipy import special

from relcore.core.errors import DataError
from relcore.core.numerics import Array
from relcore.core.times import DAY, dates, seconds
from relcore.records.record import Coverage

_COMPLETE = 0.8
_FEWEST_YEARS = 5


class Rise(NamedTuple):
    rate_per_year: float
    error: float = np.nan
    freedom: float = np.nan  # of the error's t law
    autocorrelation: float = np.nan
    means: float = np.nan  # how many it rests on

    def limits(self, confidence: float) -> tuple[float, float]:
        reach = self.error * special.stdtrit(self.freedom, (1 + confidence) / 2)
        return self.rate_per_year - reach, self.rate_per_year + reach


def monthly_means(times: Array, values: Array, coverage: Coverage) -> tuple[Array, Array]:
    """Months since 1970 of which 80 % was observed, and their means."""
    months, inverse = np.unique(dates(times).astype("datetime64[M]"), return_inverse=True)
    opens = seconds(months)
    closes = seconds(months + 1)
    whole = (coverage.clock(closes) - coverage.clock(opens)) * DAY >= _COMPLETE * (closes - opens)
    return months.astype(np.int64)[whole], (np.bincount(inverse, values) / np.bincount(inverse))[
        whole
    ]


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
    season = np.unique(steps % steps_a_year, return_inverse=True)[1]
    x, y = (
        each - (np.bincount(season, each) / np.bincount(season))[season]
        for each in (steps / steps_a_year, means)
    )
    rate = x @ y / (x @ x)
    residuals = y - rate * x
    freedom = len(x) - season.max() - 2
    squares = residuals @ residuals
    rho = (residuals[1:] * residuals[:-1])[np.diff(steps) == 1].sum() / (squares or 1)
    inflation = (1 + max(rho, 0)) / (1 - max(rho, 0))
    error = np.sqrt(squares / freedom / (x @ x) * inflation)
    return Rise(*map(float, (rate, error, max(freedom / inflation, 2), rho, len(x))))
