"""The chance that a renewal process has more than n events, for each n in turn.

Inverting the transform of the whole process fails when interarrival times are nearly equal, or pile
up just above a dead time, because the answer then has a step or a kink for each event. The time of
a single event has only one. So each is inverted alone, and the results, free of q, serve any level.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from relcore.arrivals import laplace
from relcore.arrivals.waits import Residual, Timing, Waits, dead_time
from relcore.core.numerics import Array
from relcore.laws.law import Law

_MOST_COUNTS = 2000  # Longer series are left to the other routes.
_LOG_NEGLIGIBLE = -32.0  # A sum of waits lies outside its bounds with this log chance at most.
_TILTS = np.geomspace(1e-4, 1e4, 33)  # Chernoff's bound tries these, per sd of a cycle.
_NARROW = 0.3  # Fourier goes first below this coefficient of variation, after any dead time.
_LARGEST_SCORE = 8.5  # The normal tail beyond this is lost in rounding.
_FOURIER_TERMS = (32, 128, 512)  # These are tried in turn, and must be powers of 2.


class Counts(NamedTuple):
    """P(N > n) for consecutive n, with its error. It is 1 before these and 0 after them."""

    n: Array
    exceeded: Array
    error: Array

    def marked(self, q: Array) -> tuple[Array, Array]:
        """The sum of (1 - q)^n P(N > n), which is P(some event is marked) / q, and its error."""
        log_unmarked = np.log1p(-np.minimum(q, 1 - 1e-16))
        unmarked = np.exp(log_unmarked[:, None] * self.n)
        # The events that are certain give a geometric sum.
        certain = self.n[0]
        ratio = certain * special.exprel(certain * log_unmarked) / special.exprel(log_unmarked)
        ratio += unmarked @ self.exceeded
        return ratio, unmarked @ self.error + 1e-10 * ratio


def counts(timing: Timing, years: float, tolerance: float) -> Iterator[Counts]:
    """The count's distribution by each inversion that applies, the more promising first."""
    key = ("series", years, tolerance)
    return timing.kept(key, lambda: _Series(timing, years, tolerance)).attempts()


@dataclass(frozen=True)
class _Quadrature:
    """One wait as weighted values, by the trapezoidal rule on its normal score."""

    mean: float
    deviations: Array
    weights: Array

    @classmethod
    def of(cls, wait: Law | Residual, points: int) -> "_Quadrature":
        scores = np.linspace(-_LARGEST_SCORE, _LARGEST_SCORE, points)
        values = wait.at_score(scores)
        weights = np.exp(-scores * scores / 2)
        weights /= weights.sum()
        median = values[points // 2]
        mean = median + weights @ (values - median)
        return cls(mean, values - mean, weights)

    def reach(self, tilts: Array) -> Array:
        """The cumulant generating function over the tilt: a row below the mean, and one above."""
        # A bound needs only every fourth value.
        deviations = self.deviations[::4]
        weights = self.weights[::4]
        powers = np.multiply.outer([-tilts, tilts], deviations)
        largest = powers.max(axis=-1)
        scaled = np.exp(np.maximum(powers - largest[..., None], -100))
        moments = scaled @ weights / weights.sum()
        return (largest + np.log(moments)) / tilts

    def characteristic(self, frequency: float, terms: int) -> Array:
        """About the mean, at odd multiples of `frequency`: by every value, then by every other."""
        phases = np.empty((terms, len(self.weights)), complex)
        phases[0] = np.exp(1j * frequency * self.deviations)
        step = phases[0] ** 2
        filled = 1
        while filled < terms:  # Doubling the rows by products is quicker than more exponentials.
            np.multiply(phases[:filled], step, out=phases[filled : 2 * filled])
            step = step * step
            filled = 2 * filled
        coarse = self.weights * (np.arange(len(self.weights)) % 2)
        return np.array([phases @ self.weights, phases @ (coarse / coarse.sum())])


class _Series:
    """The times of events are some leading waits plus a whole number of cycles.

    With a stationary first wait, the rest of an interarrival time X, and later waits of sum Z, the
    event comes by t with chance (E[max(t - Z, 0)] - E[max(t - Z - X, 0)]) / E[X]. So only whole
    waits are summed.
    """

    def __init__(self, timing: Timing, years: float, tolerance: float) -> None:
        self.timing = timing
        self.years = years
        self.tolerance = tolerance
        first = timing.first
        # Without a delay the first event is known in closed form, and the series starts after it.
        self.skipped = 0 if timing.delay else 1
        later = timing.delay or timing.cycle
        self.stationary = isinstance(first, Residual) and first.elapsed is None
        self.leading: list[Waits] = [(first, *later)]
        if isinstance(first, Residual) and self.stationary:
            self.leading = [later, (first.gap, *later)]
            self.mean_gap = first.gap.mean()
        distinct = _distinct(*self.leading[-1], *timing.cycle)
        self.points = 513 if tolerance < laplace.QUICK_TOLERANCE else 129
        self.quadratures = timing.kept(
            ("quadratures", self.points),
            lambda: {key: _Quadrature.of(wait, self.points) for key, wait in distinct.items()},
        )
        cycle = [self.quadratures[id(wait)] for wait in timing.cycle]
        self.period = self._mean(timing.cycle)
        self.sd = np.sqrt(sum(rule.weights @ rule.deviations**2 for rule in cycle))
        self.solved: dict[str, Counts] = {}

    def attempts(self) -> Iterator[Counts]:
        finite = all(np.isfinite(rule.mean) for rule in self.quadratures.values())
        if not (finite and 0 < self.sd < np.inf) or not len(self._cycles):
            return
        for invert in self._inversions():
            name = invert.__name__
            if name not in self.solved:
                self.solved[name] = self._counts([invert(waits) for waits in self.leading])
            yield self.solved[name]

    def _inversions(self) -> list[Callable[[Waits], Array]]:
        """Those that apply, the more promising first."""
        dead = _total_dead_time(self.timing.cycle)
        by_fourier = [self._by_fourier] if self.sd < self.period else []
        by_laplace = [self._by_laplace] if dead > 0 else []
        is_narrow = self.sd < _NARROW * (self.period - dead)
        return [*by_fourier, *by_laplace] if is_narrow else [*by_laplace, *by_fourier]

    def _mean(self, waits: Waits) -> float:
        return sum(self.quadratures[id(wait)].mean for wait in waits)

    def _reaches(self) -> dict[int, Array]:
        return {key: rule.reach(_TILTS / self.sd) for key, rule in self.quadratures.items()}

    def _bounds(self, leading: Waits) -> tuple[Array, Array]:
        """Chernoff's lower and upper bounds on an event's time, as lines in the number of cycles.

        Gives the intercepts and the slopes, with a row for each side and a column for each tilt.
        """
        sides = np.array([[-1], [1]])
        reaches = self.timing.kept(("reaches", self.points), self._reaches)
        start = sum(reaches[id(wait)] for wait in leading)
        cycle = sum(reaches[id(wait)] for wait in self.timing.cycle)
        margin = -_LOG_NEGLIGIBLE * self.sd / _TILTS
        return self._mean(leading) + sides * (start + margin), self.period + sides * cycle

    @cached_property
    def _cycles(self) -> Array:
        """The numbers of cycles after which an event may fall on either side of the horizon."""
        (earliest_start, _), (shortest_cycle, longest_cycle) = self._bounds(self.leading[0])
        (_, latest_start), _ = self._bounds(self.leading[-1])
        surely_in_time = np.max((self.years - latest_start) / longest_cycle)
        surely_late = np.min((self.years - earliest_start) / np.maximum(shortest_cycle, 1e-100))
        low = np.floor(max(surely_in_time, 0))
        high = np.ceil(max(surely_late, low))
        return np.arange(low, high + 1) if high - low < _MOST_COUNTS else np.empty(0)

    def _counts(self, inverted: list[Array]) -> Counts:
        """From the values, check values and truncation errors of each sum in `leading`."""
        value, check, error = inverted[0]
        if self.stationary:
            longer_value, longer_check, longer_error = inverted[1]
            value = (value - longer_value) / self.mean_gap
            check = (check - longer_check) / self.mean_gap
            error = (error + longer_error) / self.mean_gap
        error = error + np.abs(value - check) + 1e-13
        timing = self.timing
        n = self._cycles + self.skipped
        # No sum of waits is in time unless each of them is. This keeps tiny chances accurate.
        first = timing.first.cdf(self.years)
        delay = np.prod([wait.cdf(self.years) for wait in timing.delay])
        cycle = np.prod([wait.cdf(self.years) for wait in timing.cycle])
        most = first * delay * cycle**n
        value = value.clip(0, most)
        error = np.minimum(error, most)
        if self.skipped and n[0] == 1:
            rounding = timing.first.rounding(first) if isinstance(timing.first, Residual) else 0.0
            return Counts(np.append(0, n), np.append(first, value), np.append(rounding, error))
        return Counts(n, value, error)

    def _by_fourier(self, leading: Waits) -> Array:
        """For narrow waits: the mean of a square or triangular wave that turns at the horizon."""
        intercepts, slopes = self._bounds(leading)
        lower, upper = intercepts[:, None] + slopes[:, None] * self._cycles[:, None]
        before = self.years - lower.max(axis=1)
        after = upper.min(axis=1) - self.years
        spare = self.years - self._mean(leading) - self._cycles * self.period
        result = np.zeros((3, len(spare)))
        result[:2] = np.maximum(spare, 0) if self.stationary else spare > 0
        unsure = (before > 0) & (after > 0)
        if not unsure.any():
            return result
        half_period = np.maximum(before, after)[unsure].max()
        allowed = self.tolerance * (self.mean_gap if self.stationary else 1.0) / 10
        for terms in _FOURIER_TERMS:
            values, truncation = self._fourier_sum(
                leading, self._cycles[unsure], spare[unsure], half_period, terms
            )
            if truncation.sum() < allowed:
                break
        rounding = 1e-15 * self.years * (1 if self.stationary else 1 / self.sd)
        result[:2, unsure] = values
        result[2, unsure] = truncation + rounding
        return result

    def _fourier_sum(
        self, leading: Waits, cycles: Array, spare: Array, half_period: float, terms: int
    ) -> tuple[Array, Array]:
        """The values and check values for each number of cycles, and the truncation errors.

        `spare` is the time from each event's mean to the horizon.
        """
        odd = 2.0 * np.arange(terms) + 1
        factors = {
            key: quadrature.characteristic(np.pi / half_period, terms)
            for key, quadrature in self.quadratures.items()
        }
        start = _product(factors, leading)
        cycle = _product(factors, self.timing.cycle)
        waves = start[:, None] * cycle[:, None] ** cycles[:, None]
        waves *= np.exp(-1j * np.pi / half_period * spare[:, None] * odd)
        if self.stationary:
            amplitudes = 2 * half_period / (np.pi * odd) ** 2
            values = spare / 2 + half_period / 4 - waves.real @ amplitudes
        else:
            amplitudes = 2 / (np.pi * odd)
            values = 0.5 - waves.imag @ amplitudes
        later_half = slice(terms // 2, None)
        return values, 2 * np.abs(waves[0, :, later_half]) @ amplitudes[later_half]

    def _by_laplace(self, leading: Waits) -> Array:
        """For a dead time: Euler summation over the time left when all dead times are taken out."""
        cycle = self.timing.cycle
        left = self.years - _total_dead_time(leading) - self._cycles * _total_dead_time(cycle)
        # A horizon of a whole number of dead times leaves nothing, whichever way it was rounded.
        possible = left > 1e-15 * self.years
        result = np.zeros((3, len(left)))
        left = left[possible, None]
        cycles = self._cycles[possible, None]
        rule = laplace.checked_scheme(self.tolerance)
        distinct = _distinct(*leading, *cycle)
        factors = {
            key: 1 - laplace.complement_after_dead_time(wait, left, rule)
            for key, wait in distinct.items()
        }
        transform = _product(factors, leading) * _product(factors, cycle) ** cycles
        if self.stationary:
            transform = transform * left / rule.nodes
        value, truncation = rule.scheme.invert(transform[:, : rule.scheme.terms])
        check, _ = rule.check.invert(transform[:, rule.scheme.terms :])
        rounding = 2e-12 * (left[:, 0] if self.stationary else 1)
        result[:, possible] = value, check, truncation + rounding
        return result


def _total_dead_time(waits: Waits) -> float:
    return sum(map(dead_time, waits))


def _distinct(*waits: Law | Residual) -> dict[int, Law | Residual]:
    """By identity, since a distribution whose parameters are arrays has no hash."""
    return {id(wait): wait for wait in waits}


def _product(transforms: dict[int, Array], waits: Waits) -> Array:
    """The transform of a sum of waits."""
    return np.prod([transforms[id(wait)] for wait in waits], axis=0)
