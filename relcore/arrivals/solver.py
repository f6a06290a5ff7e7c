"""The chance that at least one event of a renewal process is marked, each with probability q.

That is 1 - E[(1 - q)^N(t)]. It is computed as it stands, never as one minus a survival
probability, so that its relative accuracy holds however small q is.
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from relcore.arrivals import laplace, series
from relcore.arrivals.lattice import Lattice, spreads_in
from relcore.arrivals.waits import Residual, Timing
from relcore.core.numerics import Array, Numbers, extrapolate

TOLERANCE = 2e-7


class Solution(NamedTuple):
    """Probabilities, the estimate of their absolute error, and the route that gave them."""

    probability: Array
    error: Array
    method: str


def any_marked(timing: Timing, q: Numbers, years: float, tolerance: float = TOLERANCE) -> Solution:
    """Solve for each `q`. Laws whose parameters are columns give one row for each draw."""
    q, years = np.atleast_1d(np.asarray(q, float)), float(years)
    ratio, error = _inversion(timing, years, tolerance).ratio(q)
    doubtful = ~(error <= tolerance * ratio).all(axis=-1)
    method = "laplace"
    if ratio.ndim > 1:
        for draw in np.flatnonzero(doubtful):
            single, marks = timing.pick((draw, 0)), np.broadcast_to(q, ratio.shape)[draw]
            ratio[draw], error[draw], method = _by_other_routes(single, marks, years, tolerance)
    elif doubtful:
        ratio, error, method = _by_other_routes(timing, q, years, tolerance)
    return Solution((q * ratio).clip(0, 1), q * error, method)


def mean_count(timing: Timing, years: float) -> float:
    """The renewal function: the limit of probability / q as q vanishes."""
    return float(any_marked(timing, 1e-100, years).probability[0] * 1e100)


def count_and_density(timing: Timing, years: float) -> tuple[float, float]:
    """The renewal function and its slope: by one inversion, or else by a central difference."""
    values, errors = _inversion(timing, float(years), TOLERANCE).count_and_slope()
    if (errors <= (TOLERANCE, 1e-6) * values).all():
        return float(values[0]), float(values[1] / years)
    before, after = (mean_count(timing, years * (1 + step)) for step in (-3e-4, 3e-4))
    return (before + after) / 2, max((after - before) / (6e-4 * years), 0.0)


class _RealPart:
    """The real part of first / (cycle + q (1 - cycle)), as a ratio of polynomials in q."""

    def __init__(self, first: Array, cycle: Array) -> None:
        top, rest = first.conj(), 1 - cycle
        self.above = np.stack([(top * cycle).real, (top * rest).real], -2)
        self.below = np.stack([abs(cycle) ** 2, 2 * (cycle.conj() * rest).real, abs(rest) ** 2], -2)

    def reduced(self, q: Array, reduce: Callable[[Array], Any]) -> Array:
        """`reduce` gets a row of terms for each q. A few go at a time, to stay in the cache."""
        powers = q[..., None] ** np.arange(3)
        step = max(2**17 // self.above.size, 8 if self.above.ndim > 2 else 1)
        pieces = (powers[..., i : i + step, :] for i in range(0, q.shape[-1] or 1, step))
        parts = [reduce(rows[..., :2] @ self.above / (rows @ self.below)) for rows in pieces]
        return np.concatenate(parts, axis=-1)


class _Inversion:
    """The transform of the whole process at one horizon, ready to be inverted for any q."""

    def __init__(self, timing: Timing, years: float, rule: laplace.CheckedScheme) -> None:
        if "regularity" not in timing.memo:
            timing.memo["regularity"] = laplace.Regularity(timing.cycle)
        regularity, self.rule = timing.memo["regularity"], rule
        self.first, self.cycle = laplace.transforms(timing, years, rule)
        self.relative_error = regularity.ripple(years, rule.scheme) + 1e-10
        self.kink_events, self.kink = regularity.kink(years)
        # A whole first wait's transform is 1 minus its complement, whose rounding is magnified.
        is_whole = not isinstance(timing.first, Residual) or timing.delay
        self.rounding = 2e-12 if is_whole else 0.0

    @cached_property
    def _terms(self) -> _RealPart:
        return _RealPart(self.first / self.rule.nodes, self.cycle)

    def ratio(self, q: Array) -> tuple[Array, Array]:
        """Probability / q and its error."""
        ratio, error = self._terms.reduced(q, self.rule.summed)
        kink = self.kink * (1 - q) ** (self.kink_events - 1)
        return ratio, error + (self.rounding + kink) + self.relative_error * np.abs(ratio)

    def count_and_slope(self) -> tuple[Array, Array]:
        """The renewal function and its slope against log time, then the errors of both."""
        density = self.first / self.cycle
        values, errors = self.rule.summed(np.array([density / self.rule.nodes, density]).real)
        unseen = self.rounding + self.relative_error * abs(values[0])
        # Differentiating multiplies what the rule misses by its frequency.
        frequency = abs(self.rule.nodes[-1]) + 2 * np.pi * abs(values[0])
        unseen_slope = unseen * frequency + self.kink * 2 * np.pi * self.kink_events
        return values, errors + np.append(unseen + self.kink, unseen_slope)


def _inversion(timing: Timing, years: float, tolerance: float) -> _Inversion:
    key = ("laplace", years, tolerance)
    if key not in timing.memo:
        timing.memo[key] = _Inversion(timing, years, laplace.checked_scheme(tolerance))
    return timing.memo[key]


def _fitted_inversion(timing: Timing, years: float, tolerance: float) -> _Inversion:
    """With quadrature panels that follow the quantiles of the cycle's laws."""
    key = ("fitted", years, tolerance)
    if key not in timing.memo:
        elapsed = getattr(timing.first, "elapsed", None) or 0.0
        rules = (
            rule.following(timing.cycle, years, elapsed) for rule in laplace.schemes(tolerance)
        )
        timing.memo[key] = _Inversion(timing, years, laplace.CheckedScheme(*rules))
    return timing.memo[key]


def _by_other_routes(timing: Timing, q: Array, years: float, tolerance: float) -> Solution:
    """Probability / q for one draw, by the first route that meets the tolerance, or the nearest."""
    if timing.first.cdf(years) == 0:
        return Solution(np.zeros_like(q), np.zeros_like(q), "closed form")
    tried = []
    for counts in series.counts(timing, years, tolerance):
        ratio, error = counts.marked(q)
        tried.append(Solution(ratio, error, "series"))
        if (error <= tolerance * ratio).all():
            return tried[-1]
    ratio, error = _fitted_inversion(timing, years, tolerance).ratio(q)
    if (error <= tolerance * ratio).all():
        return Solution(ratio, error, "laplace")
    # Where a law has a kink or a singular density, neither of these two converges regularly.
    tried.append(Solution(ratio, 3 * error, "laplace"))
    ratio, error = extrapolate(_on_lattices(timing, q, years, tolerance), tolerance)
    tried.append(Solution(ratio, 2 * error + 3e-8 * np.abs(ratio), "lattice"))
    return min(tried, key=lambda route: np.max(route.error / (np.abs(ratio) + 1e-300)))


def _on_lattices(timing: Timing, q: Array, years: float, tolerance: float) -> Iterator[Array]:
    # Start with steps that resolve a cycle's spread, or coarse lattices agree on a wrong answer.
    least, most = (10, 19) if tolerance < 1e-3 else (7, 14)
    start = int(np.clip(np.log2(8 * spreads_in(timing.cycle, years)), least, most - 3))
    for power in range(start, most):
        lattice = Lattice(years, 2**power)
        first, cycle = lattice.transforms(timing)
        yield _RealPart(first * lattice.last(), cycle).reduced(q, lambda part: part.sum(axis=-1))
