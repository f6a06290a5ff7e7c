"""The largest value in a span of years, from storms or from annual maxima.

Throughout, q is the chance that one peak exceeds a level.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from relcore.arrivals.processes import Poisson, Renewal
from relcore.core.numerics import TINY, Array, Numbers
from relcore.hazard.hazard import Hazard, hazard_of
from relcore.laws.gev import GEV
from relcore.laws.gpd import GPD
from relcore.laws.law import Law

# Tables of the hazard run over these values of log q. Below them, it is proportional to q.
_LOWEST = -11.0
_LOG_STEP = 0.5
_LOG_Q = np.arange(_LOWEST, _LOG_STEP / 2, _LOG_STEP)
_LEAST_TABLE_SLOPE = 1e-12  # keeps the inverse of a flat line finite
_LEAST_LOG_Q = -1e30  # stands for q = 0 in single precision

# The solver's relative error in a table. A posterior sample's own spread hides the larger one.
_TABLE_TOLERANCE = 1e-5
_POSTERIOR_TOLERANCE = 5e-3

# Newton's method for log q. The error after a step is about the square of that step.
_NEWTON_STEPS = 20
_NEWTON_TOLERANCE = 1e-3
_DIFFERENCE_STEP = 1e-4
_LEAST_NEWTON_SLOPE = 1e-3

# Annual maxima give no level that a year's maximum stays below less than once in a million years.
_FLOOR_PROBABILITY = 1e-6
_MOST_YEARLY_HAZARD = 14  # about -log(_FLOOR_PROBABILITY)


def _log_hazard(chances: Array, least_survival: float) -> Array:
    """log(-log(1 - p)). A chance of 1 is lowered by `least_survival`, so that this is finite."""
    return np.log(hazard_of(chances.clip(TINY, 1 - least_survival)))


class _Lines:
    """Rows of log hazards at `_LOG_Q`, joined by straight lines.

    Column k of `slopes` and `heights` describes the line from point k - 1 to point k. Column 0 is
    the line below the table, where the hazard is proportional to q.
    """

    def __init__(self, log_hazards: Array) -> None:
        self.table = np.maximum.accumulate(log_hazards.reshape(-1, len(_LOG_Q)), axis=1)
        self.slopes = np.ones(self.table.shape)
        self.slopes[:, 1:] = (self.table[:, 1:] - self.table[:, :-1]) / _LOG_STEP
        self.heights = self.table - self.slopes * _LOG_Q  # at q = 1

    def log_q(self, targets: Array) -> Array:
        """Where each row reaches each target; above 0 if it does not."""
        is_below = self.table.T[:-1, None] < targets[:, None]
        column = is_below.sum(axis=0, dtype=np.int16).T
        row_starts = np.arange(0, self.table.size, len(_LOG_Q))[:, None]
        cell = row_starts + column
        slopes = np.maximum(self.slopes.take(cell), _LEAST_TABLE_SLOPE)
        return (targets - self.heights.take(cell)) / slopes


@dataclass(frozen=True, kw_only=True)
class Maximum(Hazard):
    """The largest peak in a span of years.

    Attributes:
        arrivals: When the peaks come: a `Poisson` or a `Renewal` process, in years.
        peaks: The distribution of each peak, in any unit. Levels are in that unit.
    """

    arrivals: Poisson | Renewal
    peaks: Law

    def cumulative(self, levels: Numbers, years: float) -> Array:
        if isinstance(self.arrivals, Poisson):
            return self.arrivals.mean_count(years) * self.peaks.sf(levels)
        return hazard_of(self.exceedance(levels, years))

    def yearly(self, levels: Numbers) -> Array:
        steady = self.arrivals if isinstance(self.arrivals, Poisson) else self.arrivals.as_poisson()
        return steady.rate_per_year * self.peaks.sf(levels)

    def exceedance(self, level: Numbers, years: float) -> Array:
        """The chance that some peak exceeds a level within a span.

        Args:
            level: One level or an array of them, in the unit of the peaks.
            years: The length of the span.

        Returns:
            A probability for each level.
        """
        return self.solution(level, years)[0]

    def solution(self, levels: Array, years: Numbers) -> tuple[Array, Array]:
        return self.arrivals.any_marked(self.peaks.sf(levels), years)[:2]

    def solutions_by_horizon(self, levels: Array, horizons: Sequence[float]) -> Array:
        return np.reshape(self.solution(levels, np.array(horizons)[:, None]), (2, -1))

    def levels_by_horizon(self, probabilities: Array, horizons: Sequence[float]) -> Array:
        if isinstance(self.arrivals, Poisson):
            # Its rows may be a posterior sample, and so cannot be horizons too.
            return super().levels_by_horizon(probabilities, horizons)
        return self.level(probabilities, np.array(horizons)[:, None]).ravel()

    @property
    def grows_evenly(self) -> bool:
        return isinstance(self.arrivals, Poisson) and not self.arrivals.growth

    @property
    def floor(self) -> Numbers:
        return self.peaks.isf(1.0)

    def pick(self, draw: int) -> Hazard:
        assert isinstance(self.arrivals, Poisson)
        rate = self.arrivals.rate_per_year[draw, 0]
        return Maximum(arrivals=Poisson(rate_per_year=rate), peaks=self.peaks.pick((draw, 0)))

    def vectorised(self) -> Hazard:
        if isinstance(self.arrivals, Poisson):
            return self
        return RenewalTable(arrivals=self.arrivals, peaks=self.peaks)

    def level(self, probability: Numbers, years: Numbers) -> Array:
        """The level that is exceeded with a given chance within a span.

        Args:
            probability: One chance or an array of them.
            years: The length of the span.

        Returns:
            A level for each chance, in the unit of the peaks; NaN where any peak is rarer.
        """
        if isinstance(self.arrivals, Poisson):
            q = hazard_of(probability) / self.arrivals.mean_count(years)
        else:
            q = self._q_at(np.log(hazard_of(np.ravel(probability))), years)
            if np.ndim(probability) > 1:
                q = q.reshape(np.shape(probability))
        return np.where(q <= 1, self.peaks.isf(np.minimum(q, 1)), np.nan)

    def _q_at(self, target: Array, years: Numbers) -> Array:
        """The q that gives each log hazard in `target`; inf where none does.

        A table gives the first guess, and Newton's method refines it.
        """

        def log_hazard(log_q: Array) -> Array:
            chances = self.arrivals.any_marked(np.exp(log_q), years).probability
            return _log_hazard(chances, least_survival=1e-12)

        table = log_hazard(_LOG_Q)
        count = len(target)
        log_q = np.minimum(_Lines(table).log_q(target), 0).reshape(*table.shape[:-1], count)
        reachable = target <= table.max(axis=-1, keepdims=True)
        for _ in range(_NEWTON_STEPS):
            # One call of the solver gives both points of the difference.
            both = log_hazard(np.concatenate([log_q, log_q - _DIFFERENCE_STEP], axis=-1))
            here = both[..., :count]
            just_below = both[..., count:]
            slope = np.maximum((here - just_below) / _DIFFERENCE_STEP, _LEAST_NEWTON_SLOPE)
            step = reachable * (target - here) / slope
            log_q = np.minimum(log_q + step.clip(-1, 1), 0)
            if np.abs(step).max() < _NEWTON_TOLERANCE:
                break
        return np.where(reachable, np.exp(log_q), np.inf)


@dataclass(frozen=True, kw_only=True)
class RenewalTable(Hazard):
    """`Maximum` for many levels, or for a posterior sample.

    The solver runs once for each interarrival distribution on a grid of q, and every level reads
    from that table. Each interarrival distribution serves several distributions of peaks.
    """

    arrivals: Renewal
    peaks: Law
    _tables: dict[float, _Lines] = field(default_factory=dict, init=False)

    def _lines(self, years: float) -> _Lines:
        if years not in self._tables:
            tolerance = _POSTERIOR_TOLERANCE if np.ndim(self._table_rows) else _TABLE_TOLERANCE
            chances = self.arrivals.any_marked(np.exp(_LOG_Q), years, tolerance).probability
            self._tables[years] = _Lines(_log_hazard(chances, least_survival=1e-9))
        return self._tables[years]

    @cached_property
    def _table_rows(self) -> Array:
        """The interarrival distribution that each distribution of peaks is paired with, in turn."""
        floors = self.floor
        if not np.ndim(floors):
            return np.array(0)
        return np.arange(len(floors)) % len(self.arrivals.gap.mean())

    def cumulative(self, levels: Numbers, years: float) -> Array:
        return next(self._interpolated(self.peaks.logsf(levels), [years]))

    def cumulatives(self, levels: Array, horizons: Sequence[float]) -> Iterator[Array]:
        log_q = self.peaks.logsf(levels).clip(_LEAST_LOG_Q, 0).astype(np.float32)
        return self._interpolated(log_q, horizons)

    def _interpolated(self, log_q: Array, horizons: Sequence[float]) -> Iterator[Array]:
        # `fmax` sends NaN below the table, so that it too has a column.
        steps = (np.fmax(log_q, _LOWEST - 1) - _LOWEST) / _LOG_STEP
        column = (steps + 1).clip(0, len(_LOG_Q) - 1).astype(np.intp)
        cell = column + len(_LOG_Q) * self._table_rows[..., None]
        for lines in map(self._lines, horizons):
            slopes = lines.slopes.astype(log_q.dtype)
            heights = lines.heights.astype(log_q.dtype)
            yield np.exp(slopes.take(cell) * log_q + heights.take(cell))

    def level(self, probability: Numbers, years: float) -> Array:
        return self.levels_by_horizon(np.atleast_1d(probability), [years])

    def levels_by_horizon(self, probabilities: Array, horizons: Sequence[float]) -> Array:
        targets = np.log(hazard_of(probabilities))
        log_q = np.hstack([self._lines(years).log_q(targets) for years in horizons])
        q = np.exp(np.where(log_q <= 0, log_q, np.nan))
        return self.peaks.isf(q[self._table_rows])

    @property
    def floor(self) -> Numbers:
        return self.peaks.isf(1.0)

    def pick(self, draw: int) -> Hazard:
        gap = self.arrivals.gap.pick((self._table_rows[draw], 0))
        return Maximum(arrivals=replace(self.arrivals, gap=gap), peaks=self.peaks.pick((draw, 0)))


@dataclass(frozen=True)
class AnnualMaximum(Hazard):
    """Independent years whose maxima follow `law`."""

    law: Law

    def cumulative(self, levels: Numbers, years: float) -> Array:
        return -years * self.law.logcdf(levels)

    @property
    def grows_evenly(self) -> bool:
        return True

    def level(self, probability: Numbers, years: float) -> Array:
        """NaN where a span far shorter than a year puts the level below any year's maximum."""
        yearly = hazard_of(probability) / years
        return self.law.isf(np.where(yearly < _MOST_YEARLY_HAZARD, -np.expm1(-yearly), np.nan))

    @property
    def floor(self) -> Numbers:
        return self.law.ppf(np.full(1, _FLOOR_PROBABILITY))

    def pick(self, draw: int) -> Hazard:
        return AnnualMaximum(self.law.pick((draw, 0)))


def implied_gev(rate_per_year: float, peaks: GPD) -> GEV:
    """The annual maximum's distribution above the threshold, for Poisson arrivals of GPD peaks."""
    with np.errstate(all="ignore"):
        loc = peaks.isf(1 / rate_per_year)
    return GEV(shape=peaks.shape, loc=loc, scale=peaks.scale * rate_per_year**peaks.shape)
