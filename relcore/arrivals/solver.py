"""The chance that at least one event of a renewal process is marked, each with probability q.

That is 1 - E[(1 - q)^N(t)]. It is computed as it stands, never as one minus a survival
probability, so that its relative accuracy holds however small q is.
"""

from collections.abc import Iterable, Iterator
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from relcore.arrivals import laplace, series
from relcore.arrivals.lattice import Lattice, spreads_in
from relcore.arrivals.waits import Residual, Timing
from relcore.core.numerics import Array, Numbers, extrapolate

TOLERANCE = 2e-7
_DENSITY_TOLERANCE = 1e-6
_VANISHING_Q = 1e-100
_DEGREES = np.arange(3.0)[:, None]  # These are the powers of q in a quadratic.
_CACHED_VALUES = 2**18  # Arrays of about this size stay in the processor's cache.

# No smaller relative errors than these are claimed.
_LEAST_INVERSION_ERROR = 1e-10
_LEAST_LATTICE_ERROR = 3e-8


class Solution(NamedTuple):
    """Probabilities, the estimate of their absolute error, and the route that gave them."""

    probability: Array
    error: Array
    method: str


def methods_of(solutions: Iterable[Solution]) -> str:
    """The route of a result that is put together from these solutions."""
    return " and ".join(sorted({solution.method for solution in solutions}))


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
        q_by_row = np.broadcast_to(q, ratio.shape)
        years_by_row = np.broadcast_to(years, ratio.shape)[:, 0]
        for row in np.flatnonzero(~is_sure.all(axis=-1)):
            single = timing.kept(("row", row), partial(timing.pick, (row, 0)))
            ratio[row], error[row], method = _by_other_routes(
                single, q_by_row[row], float(years_by_row[row]), tolerance
            )
    return Solution((q * ratio).clip(0, 1), q * error, method)


def mean_count(timing: Timing, years: float) -> float:
    """The renewal function: the limit of probability / q as q vanishes."""
    return float(any_marked(timing, _VANISHING_Q, years).probability[0] * (1 / _VANISHING_Q))


def counts_and_densities(timing: Timing, horizons: Array) -> Array:
    """The renewal function and its slope, as rows: by inversion, or else by central differences."""
    values, errors = _inversion(timing, horizons[:, None], TOLERANCE).count_and_slope()
    is_sure = (errors <= [[TOLERANCE], [_DENSITY_TOLERANCE]] * values).all(axis=0)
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

    Each term is a line in q over a quadratic, so the lines are weighted once for every q. In both
    arrays, any axis of samples or horizons comes first.

    Attributes:
        denominators: The quadratics, as nodes by powers of q.
        numerators: A column for each node, and two rows for each row of the weights: the line's
            constant, then its slope. A last pair holds the absolute values of the first.
    """

    def __init__(self, first: Array, cycle: Array, weights: Array) -> None:
        rest = 1 - cycle
        quadratics = [abs(cycle) ** 2, 2 * (cycle.conj() * rest).real, abs(rest) ** 2]
        self.denominators = np.array(quadratics).swapaxes(0, -2).swapaxes(-1, -2)
        conjugate = first.conj()
        lines = np.array([conjugate * cycle, conjugate * rest]).real.swapaxes(0, -2)
        weighted = np.concatenate([weights, weights[:1]])[:, None] * lines[..., None, :, :]
        last_pair = weighted[..., -1, :, :]
        np.abs(last_pair, out=last_pair)
        self.numerators = weighted.reshape(*lines.shape[:-2], -1, lines.shape[-1])

    def sums(self, q: Array) -> tuple[Array, Array]:
        """A row for each row of the weights, and a bound on the first's sum of absolute terms."""
        is_batch = self.denominators.ndim > 2
        at_once = max(_CACHED_VALUES // self.denominators.size, 8 if is_batch else 1)
        if q.shape[-1] <= at_once:
            sums = self._all_sums(q)
        else:
            starts = range(0, q.shape[-1], at_once)
            parts = [self._all_sums(q[..., start : start + at_once]) for start in starts]
            sums = np.concatenate(parts, axis=-1)
        return sums[..., :-1, :], sums[..., -1, :]

    def _all_sums(self, q: Array) -> Array:
        q = q[..., None, :]
        quadratics = self.denominators @ q**_DEGREES
        lines = self.numerators @ np.reciprocal(quadratics, out=quadratics)
        return lines[..., ::2, :] + q * lines[..., 1::2, :]


class _Inversion:
    """The transform of the whole process at a horizon, ready to be inverted for any q."""

    def __init__(self, timing: Timing, years: Numbers, rule: laplace.CheckedScheme) -> None:
        regularity = timing.kept("regularity", lambda: laplace.Regularity(timing.cycle))
        self.rule = rule
        self.first, self.cycle = laplace.transforms(timing, years, rule)
        self.relative_error = regularity.ripple(years, rule.scheme) + _LEAST_INVERSION_ERROR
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
    """With quadrature panels that follow the quantiles of the cycle's waits."""
    elapsed = getattr(timing.first, "elapsed", None) or 0.0
    rules = (rule.following(timing.cycle, years, elapsed) for rule in laplace.schemes(tolerance))
    return timing.kept(
        ("fitted", years, tolerance),
        lambda: _Inversion(timing, years, laplace.CheckedScheme(*rules)),
    )


def _by_other_routes(timing: Timing, q: Array, years: float, tolerance: float) -> Solution:
    """Probability / q for one sample, by the first route to meet the tolerance, or the best."""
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
    # At a kink or a singular density neither of these converges regularly, so both errors are
    # given a margin.
    tried.append(Solution(ratio, 3 * error, "laplace"))
    ratio, error = extrapolate(_on_lattices(timing, q, years, tolerance), tolerance)
    tried.append(Solution(ratio, 2 * error + _LEAST_LATTICE_ERROR * np.abs(ratio), "lattice"))
    return min(tried, key=lambda route: np.max(route.error / (np.abs(ratio) + 1e-300)))


def _on_lattices(timing: Timing, q: Array, years: float, tolerance: float) -> Iterator[Array]:
    """Probability / q on lattices of 2^power steps, for one power after another."""
    least_power, end_power = (10, 19) if tolerance < laplace.QUICK_TOLERANCE else (7, 14)
    # Start with steps that resolve a cycle's spread, or coarse lattices agree on a wrong answer.
    resolving_power = np.log2(8 * spreads_in(timing.cycle, years))
    # Extrapolation needs three lattices to estimate its error.
    first_power = int(np.clip(resolving_power, least_power, end_power - 3))
    for power in range(first_power, end_power):
        lattice = Lattice(years, 2**power)
        first, cycle = lattice.transforms(timing)
        sums, _ = _RealPart(first * lattice.last(), cycle, np.ones((1, 1))).sums(q)
        yield sums[..., 0, :]
