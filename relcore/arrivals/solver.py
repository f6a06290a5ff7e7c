"""The chance that at least one event of a renewal process is marked, each with probability q.

That is 1 - E[(1 - q)^N(t)]. It is computed as it stands, never as one minus a survival
probability, so that its relative accuracy holds however small q is.
"""

from collections.abc import Callable, Iterator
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
    ratio, error = _by_inversion(timing, q, years, *laplace.schemes(tolerance))
    doubtful = ~(error <= tolerance * ratio).all(axis=-1)
    method = "laplace"
    if ratio.ndim > 1:
        for draw in np.flatnonzero(doubtful):
            single, marks = timing.pick((draw, 0)), np.broadcast_to(q, ratio.shape)[draw]
            ratio[draw], error[draw], method = _by_other_routes(single, marks, years, tolerance)
    elif doubtful:
        ratio, error, method = _by_other_routes(timing, q, years, tolerance)
    return Solution(np.clip(q * ratio, 0, 1), q * error, method)


def mean_count(timing: Timing, years: float) -> float:
    """The renewal function: the limit of probability / q as q vanishes."""
    return float(any_marked(timing, 1e-100, years).probability[0] * 1e100)


def _by_inversion(
    timing: Timing, q: Array, years: float, scheme: laplace.Scheme, check: laplace.Scheme
) -> tuple[Array, Array]:
    """Probability / q and its error."""
    if (years, scheme) not in timing.memo:
        both = []
        for rule in (scheme, check):
            first, cycle = laplace.transforms(timing, years, rule)
            both.append(_RealPart(first / rule.nodes, cycle))
        ripple = laplace.ripple(timing.cycle, years, scheme)
        timing.memo[years, scheme] = both, ripple, laplace.kinks(timing.cycle, years)
    (terms, other_terms), ripple, (events, kink) = timing.memo[years, scheme]
    ratio, error = terms.reduced(q, scheme.summed)
    other = other_terms.reduced(q, lambda part: part @ check.weights[:, 0])
    # A whole first wait's transform is one minus its complement, whose rounding the rule magnifies.
    error = error + 2e-12 * (not isinstance(timing.first, Residual) or bool(timing.delay))
    error = error + kink * (1 - q) ** (events - 1)
    return ratio, error + np.abs(ratio - other) + (ripple + 1e-10) * np.abs(ratio)


class _RealPart:
    """Of first / (cycle + q (1 - cycle)), as a ratio of polynomials in q."""

    def __init__(self, first: Array, cycle: Array) -> None:
        top, rest = first.conj(), 1 - cycle
        self.above = np.stack([(top * cycle).real, (top * rest).real], -2)
        self.below = np.stack([abs(cycle) ** 2, 2 * (cycle.conj() * rest).real, abs(rest) ** 2], -2)

    def reduced(self, q: Array, reduce: Callable[[Array], Any]) -> Array:
        """`reduce` gets a row of terms for each q. A few go at a time, to stay in the cache."""
        powers = np.stack([np.ones_like(q), q, q * q], -1)
        step = max(2**17 // self.above.size, 8 if self.above.ndim > 2 else 1)
        pieces = (powers[..., i : i + step, :] for i in range(0, q.shape[-1] or 1, step))
        parts = [reduce(rows[..., :2] @ self.above / (rows @ self.below)) for rows in pieces]
        return np.concatenate(parts, axis=-1)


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
    elapsed = getattr(timing.first, "elapsed", None) or 0.0
    rules = [rule.following(timing.cycle, years, elapsed) for rule in laplace.schemes(tolerance)]
    ratio, error = _by_inversion(timing, q, years, *rules)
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
