"""The exact maximum of two kinds of sum of loads, and Wen's approximation."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from relcore.arrivals import laplace
from relcore.arrivals.lattice import Lattice
from relcore.arrivals.processes import Poisson, Renewal
from relcore.arrivals.solver import Solution, methods_of
from relcore.core.numerics import Array, extrapolate, gauss_panels, subdivided
from relcore.laws.law import Law
from relcore.reliability.events import step_means
from relcore.reliability.loads import Load

_TOLERANCE = 1e-6
_TWO_PULSES_TOLERANCE = 1e-5
_MANY_CHANGES = 3000  # With more changes of two pulses, the finest cells would be too slow.

# Sizes are followed between these normal scores, and further into the upper tail, which fails.
_CUT_SCORES = np.arange(-8, 11.0)
_LOWEST_PULSE_SCORE = -9
_HIGHEST_PULSE_SCORE = 12


class _PulseSizes(NamedTuple):
    """A quadrature over the size of a pulse.

    Attributes:
        fails_alone: The chance that the pulse exceeds the level by itself.
        weights: The weights of the smaller sizes.
        fatal_rates: For each of those, the yearly rate of shocks that take the sum over the level.
    """

    fails_alone: float
    weights: Array
    fatal_rates: Array

    @property
    def mean_fatal_rate(self) -> float:
        return float(self.weights @ self.fatal_rates)


def _pulse_sizes(pulse: Load, shocks: Sequence[Load], level: float, order: int = 8) -> _PulseSizes:
    """Panels are even in the pulse's score, and also follow the quantiles of each shock."""
    cuts = np.concatenate([level - shock.magnitude.at_score(_CUT_SCORES) for shock in shocks])
    cut_scores = -special.ndtri_exp(pulse.magnitude.logsf(np.append(level, cuts)))
    level_score = np.clip(cut_scores[0], _LOWEST_PULSE_SCORE, _HIGHEST_PULSE_SCORE)
    even_scores = np.arange(_LOWEST_PULSE_SCORE, _HIGHEST_PULSE_SCORE, 0.5)
    edges = np.append(cut_scores, even_scores).clip(_LOWEST_PULSE_SCORE, level_score)
    scores, widths = map(np.ravel, gauss_panels(np.unique(edges), order))
    room = level - pulse.magnitude.at_score(scores)
    fatal_rates = sum(shock.rate_per_year * shock.magnitude.sf(room) for shock in shocks)
    return _PulseSizes(
        fails_alone=float(pulse.magnitude.sf(level)),
        weights=widths * np.exp(-scores * scores / 2) / np.sqrt(2 * np.pi),
        fatal_rates=np.asarray(fatal_rates),
    )


def pulse_with_shocks(pulse: Load, shocks: Sequence[Load], level: float, times: Array) -> Solution:
    """A renewal pulse, or a constant load, plus Poisson shocks (Manzana 2018, equation 4.10)."""
    sizes = _pulse_sizes(pulse, shocks, level)
    rough_rate = _pulse_sizes(pulse, shocks, level, order=5).mean_fatal_rate
    quadrature_error = abs(sizes.mean_fatal_rate - rough_rate) / (sizes.mean_fatal_rate + 1e-300)
    arrivals = pulse.arrivals
    if arrivals is None:
        by_shock = -np.expm1(-times[:, None] * sizes.fatal_rates) @ sizes.weights
        probability = sizes.fails_alone + by_shock
        return Solution(probability, (quadrature_error + 1e-12) * probability, "quadrature")
    if isinstance(arrivals, Poisson):
        arrivals = arrivals.as_renewal()
    assert isinstance(arrivals, Renewal)
    cycles = _Cycles(arrivals, sizes)
    solutions = [cycles.solve(years) for years in times]
    probability = np.array([solution.probability for solution in solutions])
    error = np.array([solution.error for solution in solutions])
    error += (quadrature_error + 1e-9) * probability
    return Solution(probability.clip(0, 1), error, methods_of(solutions))


@dataclass(frozen=True)
class _Cycles:
    """Each pulse either fails, at once or by a shock, or hands over to the next."""

    arrivals: Renewal
    sizes: _PulseSizes

    def solve(self, years: float) -> Solution:
        """By inversion; failing that, with fitted panels; failing that too, on lattices."""
        rules = laplace.schemes(_TOLERANCE)
        value, error = self._checked_inversion(years, *rules)
        if error > _TOLERANCE * value / 10:
            start = self.arrivals.start
            elapsed = 0 if isinstance(start, str) else start
            fitted = [rule.following((self.arrivals.gap,), years, elapsed) for rule in rules]
            value, error = self._checked_inversion(years, *fitted)
        # The factors on both errors are margins, since convergence need not be regular.
        if error > 10 * _TOLERANCE * value:
            lattices = (self._on_lattice(years, 2**power) for power in range(10, 15))
            lattice_value, lattice_error = extrapolate(lattices, _TOLERANCE)
            if lattice_error < error:
                return Solution(lattice_value, 2 * lattice_error, "lattice")
        return Solution(value, 3 * error, "laplace")

    def _lasting(self, ages: Array) -> list[tuple[Array, Array]]:
        """For the first pulse, then a later one: P(still on and sound), and the failure density."""
        _, weights, fatal_rates = self.sizes
        spared = np.exp(-ages[:, None] * fatal_rates)
        sound = spared @ weights
        failing = spared @ (weights * fatal_rates)
        first_on = 1 - self.arrivals.timing.first.cdf(ages)
        later_on = self.arrivals.gap.sf(ages)
        return [(on * sound, on * failing) for on in (first_on, later_on)]

    def _checked_inversion(
        self, years: float, rule: laplace.Scheme, check: laplace.Scheme
    ) -> tuple[Array, Array]:
        value, error = self._inversion(years, rule)
        check_value, _ = self._inversion(years, check)
        ripple = laplace.Regularity((self.arrivals.gap,)).ripple(years, rule)[0]
        return value, error + abs(value - check_value) + abs(value) * ripple

    def _inversion(self, years: float, rule: laplace.Scheme) -> tuple[Array, Array]:
        def transforms(sound: Array, failing: Array) -> tuple[Array, Array]:
            on = rule.nodes * rule.transform(sound)
            fails = self.sizes.fails_alone + years * rule.transform(failing)
            return on, fails

        first, later = self._lasting(years * rule.quadrature[0])
        first_on, first_fails = transforms(*first)
        on, fails = transforms(*later)
        first_hands_over = 1 - first_fails - first_on
        return rule.invert(first_fails + first_hands_over * fails / (fails + on))

    def _on_lattice(self, years: float, steps: int) -> Array:
        lattice = Lattice(years, steps)
        step = years / steps

        def transforms(sound: Array, failing: Array) -> tuple[Array, Array]:
            """Those of having failed, and of not having handed over."""
            failed = self.sizes.fails_alone + step * np.append(0, np.cumsum(failing))
            return lattice.forward(failed), lattice.complement_of(sound + step_means(failed))

        first, later = self._lasting(lattice.times[:-1] + step / 2)
        first_failed, first_stops = transforms(*first)
        failed, stops = transforms(*later)
        return np.real(lattice.last() @ (first_failed + (1 - first_stops) * failed / stops))


def wen(pulse: Load, shocks: Sequence[Load], level: float, times: Array) -> Solution:
    """The load coincidence approximation (Wen 1977, as in Manzana 2018, equation 4.15)."""
    sizes = _pulse_sizes(pulse, shocks, level)
    event_rate = sum(load.rate_per_year for load in (pulse, *shocks))
    failure_rate = sizes.fails_alone * event_rate + sizes.mean_fatal_rate
    probability = sizes.fails_alone - (1 - sizes.fails_alone) * np.expm1(-times * failure_rate)
    return Solution(probability, 1e-8 * probability, "quadrature")


def two_poisson_pulses(first: Load, second: Load, level: float, times: Array) -> Solution:
    """From sizes (x, y) the chance of failure splits as A(y) + B(x), a linear system.

    It is advanced one change of either load at a time, in sums of positive terms alone, and the
    number of changes is Poisson.
    """
    x_sizes = first.magnitude
    y_sizes = second.magnitude
    low = x_sizes.at_score(_CUT_SCORES[0])
    high = level - y_sizes.at_score(_CUT_SCORES[0])
    if high <= low:  # Even the smallest sizes add up to more than the level.
        return Solution(np.ones(len(times)), np.zeros(len(times)), "closed form")
    even_cuts = np.linspace(low, high, 17)
    x_cuts = x_sizes.at_score(_CUT_SCORES)
    y_cuts = level - y_sizes.at_score(_CUT_SCORES)
    edges = np.unique(np.concatenate([even_cuts, x_cuts, y_cuts]).clip(low, high))
    rate = first.rate_per_year + second.rate_per_year
    x_share = first.rate_per_year / rate
    poisson = _poisson_chances(rate * times)
    changes = poisson.shape[1]

    def in_cells(parts: int) -> Array:
        cells = subdivided(edges, parts)
        return poisson @ _after_changes(x_sizes, y_sizes, level, cells, x_share, changes)

    subdivisions = (4, 8, 16) if changes > _MANY_CHANGES else (4, 8, 16, 32, 64)
    probability, error = extrapolate(map(in_cells, subdivisions), _TWO_PULSES_TOLERANCE)
    return Solution(probability.clip(0, 1), error + 1e-9 * probability, "linear system")


def _poisson_chances(means: Array) -> Array:
    """For each mean, the chances of 0, 1, ... events, to beyond eight standard deviations."""
    counts = np.arange(int(means.max() + 8 * np.sqrt(means.max()) + 20))
    means = means[:, None]
    return np.exp(counts * np.log(means) - means - special.gammaln(counts + 1))


def masses(distribution: Law, edges: Array) -> Array:
    """The probability of each cell, from whichever tail keeps its digits."""
    above = distribution.sf(edges)
    return np.abs(np.where(above[1:] < 0.5, np.diff(above), np.diff(distribution.cdf(edges))))


def _after_changes(
    x_sizes: Law, y_sizes: Law, level: float, edges: Array, x_share: float, count: int
) -> Array:
    """P(failed) after 0, 1, ... changes, of which `x_share` are changes of x.

    Cells hold x and level - y, so a pair is safe if its x is in the lower cell.
    """

    def below(cells: Array) -> Array:
        return np.cumsum(cells) - cells / 2

    def above(cells: Array) -> Array:
        return below(cells[::-1])[::-1]

    x = masses(x_sizes, edges)
    y = masses(y_sizes, level - edges)
    y_fails_alone = y_sizes.sf(level - edges[0])
    # These are the chances that a new size of one load fails or is safe, by the cell of the other.
    x_fails = x_sizes.sf(edges[-1]) + above(x)
    y_fails = y_fails_alone + below(y)
    x_safe = below(x)
    y_safe = above(y)
    by_y = np.zeros(len(x))  # This is A(y).
    by_x = np.zeros(len(x))  # This is B(x).
    failed = np.empty(count)
    for change in range(count):
        failed[change] = y_fails_alone + y @ (x_fails + x_safe * by_y) + x @ (y_safe * by_x)
        after_new_x = x_fails + x_safe * by_y + below(x * by_x)
        after_new_y = y_fails + y_safe * by_x + above(y * by_y)
        by_y = x_share * after_new_x
        by_x = (1 - x_share) * after_new_y
    return failed
