"""The exact maximum of two kinds of sum of loads, and Wen's approximation."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import special

from relcore.arrivals import laplace
from relcore.arrivals.lattice import Lattice
from relcore.arrivals.processes import Poisson, Renewal
from relcore.arrivals.solver import Solution
from relcore.core.numerics import Array, extrapolate, gauss_panels, subdivided
from relcore.laws.law import Law
from relcore.reliability.loads import Load

_TOLERANCE = 1e-6
_SCORES = np.arange(-8, 11.0)


def _under_pulse(
    pulse: Load, shocks: Sequence[Load], level: float, order: int = 8
) -> tuple[float, Array, Array]:
    """P(a pulse alone is too large); weights of other sizes; the rate of fatal shocks on each."""
    cuts = np.concatenate([level - shock.magnitude.at_score(_SCORES) for shock in shocks])
    scores = -special.ndtri_exp(pulse.magnitude.logsf(np.append(level, cuts)))
    edges = np.unique(
        np.clip(np.append(scores, np.arange(-9, 12, 0.5)), -9, np.clip(scores[0], -9, 12))
    )
    z, weights = (part.ravel() for part in gauss_panels(edges, order))
    room = level - pulse.magnitude.at_score(z)
    rate = sum(shock.rate_per_year * shock.magnitude.sf(room) for shock in shocks)
    return (
        float(pulse.magnitude.sf(level)),
        weights * np.exp(-z * z / 2) / np.sqrt(2 * np.pi),
        np.asarray(rate),
    )


def pulse_with_shocks(pulse: Load, shocks: Sequence[Load], level: float, times: Array) -> Solution:
    """A renewal pulse, or a constant load, plus Poisson shocks (Manzana 2018, equation 4.10)."""
    alone, weights, rate = _under_pulse(pulse, shocks, level)
    _, rough_weights, rough_rate = _under_pulse(pulse, shocks, level, order=5)
    quadrature = abs(weights @ rate - rough_weights @ rough_rate) / (weights @ rate + 1e-300)
    if pulse.arrivals is None:
        probability = alone - np.expm1(-times[:, None] * rate) @ weights
        return Solution(probability, (quadrature + 1e-12) * probability, "quadrature")
    arrivals = (
        pulse.arrivals.as_renewal() if isinstance(pulse.arrivals, Poisson) else pulse.arrivals
    )
    assert isinstance(arrivals, Renewal)
    found = [_Cycles(arrivals, alone, weights, rate).solve(years) for years in times]
    probability, error = np.transpose([one[:2] for one in found])
    methods = " and ".join(sorted({one.method for one in found}))
    return Solution(probability.clip(0, 1), error + (quadrature + 1e-9) * probability, methods)


class _Cycles:
    """Each pulse either fails, at once or by a shock, or hands over to the next."""

    def __init__(self, arrivals: Renewal, alone: float, weights: Array, rate: Array) -> None:
        self.arrivals = arrivals
        self.alone = alone
        self.weights = weights
        self.rate = rate

    def _lasting(self, ages: Array) -> Iterator[tuple[Array, Array]]:
        """For the first pulse, then a later one: P(still on and sound), and the failure density."""
        spared = np.exp(-ages[:, None] * self.rate)
        sound = spared @ self.weights
        failing = spared @ (self.weights * self.rate)
        for on in (1 - self.arrivals.timing.first.cdf(ages), self.arrivals.gap.sf(ages)):
            yield on * sound, on * failing

    def solve(self, years: float) -> Solution:
        cycle = (self.arrivals.gap,)
        start = self.arrivals.start
        rules = laplace.schemes(_TOLERANCE)
        elapsed = 0 if isinstance(start, str) else start
        value, error = self._compared(years, *rules)
        if error > _TOLERANCE * value / 10:
            value, error = self._compared(
                years, *(one.following(cycle, years, elapsed) for one in rules)
            )
        if error > 10 * _TOLERANCE * value:
            lattices = (self._on_lattice(years, 2**power) for power in range(10, 15))
            fine, fine_error = extrapolate(lattices, _TOLERANCE)
            if fine_error < error:
                return Solution(fine, 2 * fine_error, "lattice")
        return Solution(value, 3 * error, "laplace")

    def _compared(
        self, years: float, rule: laplace.Scheme, check: laplace.Scheme
    ) -> tuple[Array, Array]:
        (value, error) = self._inverted(years, rule)
        (other, _) = self._inverted(years, check)
        unseen = abs(value) * laplace.ripple((self.arrivals.gap,), years, rule)[0]
        return value, error + abs(value - other) + unseen

    def _inverted(self, years: float, rule: laplace.Scheme) -> tuple[Array, Array]:
        (first_on, first_fails), (on, fails) = (
            (rule.nodes * rule.transform(sound), self.alone + years * rule.transform(failing))
            for sound, failing in self._lasting(years * rule.quadrature[0])
        )
        return rule.invert(first_fails + (1 - first_fails - first_on) * fails / (fails + on))

    def _on_lattice(self, years: float, steps: int) -> Array:
        lattice = Lattice(years, steps)
        step = years / steps
        parts = []
        for sound, failing in self._lasting(lattice.times[:-1] + step / 2):
            failed = self.alone + step * np.append(0, np.cumsum(failing))
            parts += [
                lattice.forward(failed),
                lattice.complement_of(sound + (failed[1:] + failed[:-1]) / 2),
            ]
        first_failed, first_stops, failed, stops = parts
        return np.real(lattice.last() @ (first_failed + (1 - first_stops) * failed / stops))


def wen(pulse: Load, shocks: Sequence[Load], level: float, times: Array) -> Solution:
    """The load coincidence approximation (Wen 1977, as in Manzana 2018, equation 4.15)."""
    alone, weights, rate = _under_pulse(pulse, shocks, level)
    yearly = alone * sum(load.rate_per_year for load in (pulse, *shocks)) + weights @ rate
    probability = alone - (1 - alone) * np.expm1(-times * yearly)
    return Solution(probability, 1e-8 * probability, "quadrature")


def two_poisson_pulses(one: Load, two: Load, level: float, times: Array) -> Solution:
    """From sizes (x, y) the chance of failure splits as A(y) + B(x), a linear system.

    It is advanced one change of either load at a time, in sums of positive terms alone, and the
    number of changes is Poisson.
    """
    first = one.magnitude
    second = two.magnitude
    low = first.at_score(-8.0)
    high = level - second.at_score(-8.0)
    if high <= low:
        return Solution(np.ones(len(times)), np.zeros(len(times)), "closed form")
    cuts = [np.linspace(low, high, 17), first.at_score(_SCORES), level - second.at_score(_SCORES)]
    edges = np.unique(np.clip(np.concatenate(cuts), low, high))
    rate = one.rate_per_year + two.rate_per_year
    changes = np.arange(int(rate * times.max() + 8 * np.sqrt(rate * times.max()) + 20))
    mean = rate * times[:, None]
    poisson = np.exp(changes * np.log(mean) - mean - special.gammaln(changes + 1))

    def refinements() -> Iterator[Array]:
        for parts in (4, 8, 16, 32, 64)[: 3 if len(changes) > 3000 else None]:
            fine = subdivided(edges, parts)
            yield poisson @ _after_changes(
                first, second, level, fine, one.rate_per_year / rate, len(changes)
            )

    probability, error = extrapolate(refinements(), 1e-5)
    return Solution(probability.clip(0, 1), error + 1e-9 * probability, "linear system")


def masses(law: Law, edges: Array) -> Array:
    """The probability of each cell, from whichever tail keeps its digits."""
    above = law.sf(edges)
    return np.abs(np.where(above[1:] < 0.5, np.diff(above), np.diff(law.cdf(edges))))


def _after_changes(
    first: Law, second: Law, level: float, edges: Array, share: float, count: int
) -> Array:
    """P(failed) after 0, 1, ... changes. Cells hold x and level - y; x below level - y is safe."""

    def below(cells: Array) -> Array:
        return np.cumsum(cells) - cells / 2

    def above(cells: Array) -> Array:
        return below(cells[::-1])[::-1]

    x = masses(first, edges)
    y = masses(second, level - edges)
    y_alone = second.sf(level - edges[0])
    x_fails = first.sf(edges[-1]) + above(x)
    y_fails = y_alone + below(y)
    x_safe = below(x)
    y_safe = above(y)
    by_y = np.zeros(len(x))
    by_x = np.zeros(len(x))
    failed = np.empty(count)
    for change in range(count):
        failed[change] = y_alone + y @ (x_fails + x_safe * by_y) + x @ (y_safe * by_x)
        by_y, by_x = (
            share * (x_fails + x_safe * by_y + below(x * by_x)),
            (1 - share) * (y_fails + y_safe * by_x + above(y * by_y)),
        )
    return failed
