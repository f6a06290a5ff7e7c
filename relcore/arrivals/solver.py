"""The chance that at least one event of a renewal process is marked, each with probability q.

That is 1 - E[(1 - q)^N(t)]. It is computed as it stands, never as one minus a survival
probability, so that its relative accuracy holds however small q is.
"""

from collections.abc import Iterator
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from relcore.arrivals import laplace, series
from relcore.arrivals.lattice import Lattice, spreads_in
from relcore.arrivals.waits import Residual, Timing
from relcore.core.numerics import Array, Numbers, extrapolate

TOLERANCE = 2e-7
_DEGREES = np.arange(3.0)[:, None]


class Solution(NamedTuple):
    """Probabilities, the estimate of their absolute error, and the route that gave them."""

    probability: Array
    error: Array
    method: str


def any_marked(
    timing: Timing, q: Numbers, years: Numbers, tolerance: float = TOLERANCE
) -> Solution:
    """Solve for each `q`. Columns of parameters, or of horizons, give a row for each entry."""
    q = np.atleast_1d(np.asarray(q, float))
    years = years if getattr(years, "ndim", 0) else float(years)
    ratio, error = _inversion(timing, years, tolerance).ratio(q)
    method = "laplace"
    is_sure = error <= tolerance * ratio
    if ratio.ndim == 1 and not is_sure.all():
        ratio, error, method = _by_other_routes(timing, q, years, tolerance)
    elif not is_sure.all():
        marks, spans = (np.broadcast_to(each, ratio.shape) for each in (q, years))
        for row in np.flatnonzero(~is_sure.all(axis=-1)):
            single = timing.kept(("row", row), partial(timing.pick, (row, 0)))
            ratio[row], error[row], method = _by_other_routes(
                single, marks[row], float(spans[row, 0]), tolerance
            )
    return Solution((q * ratio).clip(0, 1), q * error, method)


def mean_count(timing: Timing, years: float) -> float:
    """The renewal function: the limit of probability / q as q vanishes."""
    return float(any_marked(timing, 1e-100, years).probability[0] * 1e100)


def counts_and_densities(timing: Timing, horizons: Array) -> Array:
    """The renewal function and its slope, as rows: by inversion, or else by central differences."""
    values, errors = _inversion(timing, horizons[:, None], TOLERANCE).count_and_slope()
    is_sure = (errors <= [[TOLERANCE], [1e-6]] * values).all(axis=0)
    values[1] /= horizons
    for column in np.flatnonzero(~is_sure):
        years = horizons[column]
        count = mean_count(timing, years)
        # The step is a small part of the spread of an event's time.
        step = 3e-4 * years / np.sqrt(max(count, 1))
        before = mean_count(timing, years - step)
        after = mean_count(timing, years + step)
        values[:, column] = count, max((after - before) / (2 * step), 0.0)
    return values


class _RealPart:
    """Weighted sums of the real part of first / (cycle + q (1 - cycle)), over the nodes.

    Each term is a line in q over a quadratic, so the lines are weighted once for every q. `below`
    is nodes by powers of q. `above` has a column for each node, and two rows for each row of the
    weights: the line's constant, then its slope. A last pair holds the first's absolute values.
    Any axis of draws or horizons comes before these.
    """

    def __init__(self, first: Array, cycle: Array, weights: Array) -> None:
        rest = 1 - cycle
        top = first.conj()
        below = [abs(cycle) ** 2, 2 * (cycle.conj() * rest).real, abs(rest) ** 2]
        self.below = np.array(below).swapaxes(0, -2).swapaxes(-1, -2)
        lines = np.array([top * cycle, top * rest]).real.swapaxes(0, -2)
        above = np.concatenate([weights, weights[:1]])[:, None] * lines[..., None, :, :]
        np.abs(above[..., -1, :, :], out=above[..., -1, :, :])
        self.above = above.reshape(*lines.shape[:-2], -1, lines.shape[-1])

    def sums(self, q: Array) -> tuple[Array, Array]:
        """A row for each row of the weights, and a bound on the first's sum of absolute terms."""
        step = max(2**18 // self.below.size, 8 if self.below.ndim > 2 else 1)
        if q.shape[-1] > step:  # a few go at a time, to stay in the cache
            sums, sizes = zip(
                *(self.sums(q[..., i : i + step]) for i in range(0, q.shape[-1], step)), strict=True
            )
            return np.concatenate(sums, axis=-1), np.concatenate(sizes, axis=-1)
        q = q[..., None, :]
        quadratics = self.below @ q**_DEGREES
        parts = self.above @ np.reciprocal(quadratics, out=quadratics)
        sums = parts[..., ::2, :] + q * parts[..., 1::2, :]
        return sums[..., :-1, :], sums[..., -1, :]


class _Inversion:
    """The transform of the whole process at a horizon, ready to be inverted for any q."""

    def __init__(self, timing: Timing, years: Numbers, rule: laplace.CheckedScheme) -> None:
        regularity = timing.kept("regularity", lambda: laplace.Regularity(timing.cycle))
        self.rule = rule
        self.first, self.cycle = laplace.transforms(timing, years, rule)
        self.relative_error = regularity.ripple(years, rule.scheme) + 1e-10
        self.kink_events, self.kink = regularity.kink(years)
        # A whole first wait's transform is 1 minus its complement, whose rounding is magnified.
        is_whole = not isinstance(timing.first, Residual) or timing.delay
        self.rounding = 2e-12 if is_whole else 0.0

    @cached_property
    def _terms(self) -> _RealPart:
        return _RealPart(self.first / self.rule.nodes, self.cycle, self.rule.weights)

    def ratio(self, q: Array) -> tuple[Array, Array]:
        """Probability / q and its error."""
        ratio, error = laplace.with_error(*self._terms.sums(q))
        kink = self.kink * (1 - q) ** (self.kink_events - 1)
        return ratio, error + (self.rounding + kink) + self.relative_error * np.abs(ratio)

    def count_and_slope(self) -> tuple[Array, Array]:
        """The renewal function and its slope against log time, then the errors of both.

        In both results the first row is the function, the second its slope, and a column a horizon.
        """
        density = self.first / self.cycle
        values, errors = self.rule.summed(np.array([density / self.rule.nodes, density]).real)
        counts = abs(values[0, :, None])
        unseen = self.rounding + self.relative_error * counts
        # Differentiating multiplies what the rule misses by its frequency.
        frequency = abs(self.rule.nodes[-1]) + 2 * np.pi * counts
        unseen_slope = unseen * frequency + self.kink * 2 * np.pi * self.kink_events
        return values, errors + np.hstack([unseen + self.kink, unseen_slope]).T


def _inversion(timing: Timing, years: Numbers, tolerance: float) -> _Inversion:
    key = ("laplace", years if isinstance(years, float) else tuple(years.flat), tolerance)
    return timing.kept(key, lambda: _Inversion(timing, years, laplace.checked_scheme(tolerance)))


def _fitted_inversion(timing: Timing, years: float, tolerance: float) -> _Inversion:
    """With quadrature panels that follow the quantiles of the cycle's laws."""
    elapsed = getattr(timing.first, "elapsed", None) or 0.0
    rules = (rule.following(timing.cycle, years, elapsed) for rule in laplace.schemes(tolerance))
    return timing.kept(
        ("fitted", years, tolerance),
        lambda: _Inversion(timing, years, laplace.CheckedScheme(*rules)),
    )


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
        sums, _ = _RealPart(first * lattice.last(), cycle, np.ones((1, 1))).sums(q)
        yield sums[..., 0, :]
