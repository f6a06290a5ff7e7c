"""Damage that grows until it is critical or found (JCSS Probabilistic Model Code, annex B)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from relcore.arrivals.lattice import Lattice
from relcore.arrivals.solver import Solution
from relcore.core.errors import ConfigError
from relcore.core.numerics import Array, Numbers, gauss_panels
from relcore.laws.law import Law
from relcore.reliability import simulation
from relcore.reliability.resistance import nodes, require_mostly_positive

_NO_GROWTH = 1e-200  # stands for a rate of 0 or less
_GRID = 1024  # steps for the renewal equation
_FAR_INSPECTIONS = 600  # followed for the mean time to failure


@dataclass(frozen=True)
class Inspection:
    """Each finds damage y with chance `detection.cdf(y)`. A repair renews, or makes safe."""

    every_years: float
    detection: Law
    as_new: bool


class _FirstCycle(NamedTuple):
    """What becomes of a new structure, up to its failure or first repair."""

    lives: Array  # rising times of failure
    failed: Array  # the chance of having failed by each
    repairs: Array  # the chance that the first repair comes at inspection 0, 1, ...
    mean_years: float


@dataclass(frozen=True, kw_only=True)
class Damage:
    """dy/dt = rate y^exponent, with a rate that is drawn anew for each new or renewed structure."""

    initial: float
    critical: float
    exponent: float
    rate: float | Law
    inspection: Inspection | None = None

    def __post_init__(self) -> None:
        require_mostly_positive("rate", self.rate)
        if any(
            y and abs((1 - self.exponent) * np.log10(y)) > 80 for y in (self.initial, self.critical)
        ):
            raise ConfigError("the damage to this power is out of all range. Check the exponent.")

    def _progress(self, damage: float) -> float:
        """The integral of y^-exponent from the initial damage, which rate × time must reach."""
        power = 1 - self.exponent
        if not self.initial:
            return damage**power / power
        growth = np.log(damage / self.initial)
        return self.initial**power * growth * special.exprel(power * growth)

    def size(self, progress: Numbers) -> Numbers:
        """The damage once rate × time is `progress`, short of failure."""
        power = 1 - self.exponent
        if abs(power) < 1e-9:
            return self.initial * np.exp(progress)
        return (self.initial**power + power * progress) ** (1 / power)

    def _inspections(self, years: float) -> int:
        count = int(years / self.inspection.every_years + 1e-9) if self.inspection else 0
        if count > 2000:
            raise ConfigError(
                f"inspection: {count:,} inspections pass the limit of 2,000. Raise every_years."
            )
        return count

    def _first_cycle(self, marks: Array, count: int, order: int) -> _FirstCycle:
        """By quadrature over the rate, in panels that end at `marks` and at inspections."""
        needed = self._progress(self.critical)
        every = self.inspection.every_years if self.inspection else 0
        rates = np.array([self.rate])
        weights = np.ones(1)
        if isinstance(self.rate, Law):
            marks = np.append(marks[marks > 0], every * np.arange(1, count + 1))
            slowest = 9 if self.inspection else 30  # the mean life may rest on the slowest rates
            cuts = special.ndtri_exp(self.rate.logsf(needed / marks)).clip(-37, slowest)
            even = np.arange(np.floor(min(cuts.min() - 2, -9)), slowest + 0.1, 0.25)
            edges = np.union1d(cuts, even.clip(-37))
            scores, widths = (part.ravel() for part in gauss_panels(edges, order))
            rates = self.rate.at_score(-scores)
            weights = widths * np.exp(-(scores**2) / 2) / np.sqrt(2 * np.pi)
        rates = np.maximum(rates, _NO_GROWTH)
        lives = needed / rates
        repairs = np.zeros(count + 1)
        for k in range(1, count + 1):
            assert self.inspection
            alive = slice(np.searchsorted(lives, k * every, "right"), None)
            missed = self.inspection.detection.logsf(self.size(rates[alive] * k * every))
            repairs[k] = -weights[alive] @ np.expm1(missed)
            weights[alive] *= np.exp(missed)
        mean = weights @ lives + every * np.arange(count + 1) @ repairs
        if self.inspection:
            if not weights @ np.where(lives > every * count, lives, 0) < 1e-6 * mean:
                mean = np.nan  # much of it lies past the last inspection
        elif isinstance(self.rate, Law):
            stalls = weights[rates == _NO_GROWTH] @ lives[rates == _NO_GROWTH] > 1e-6 * mean
            if stalls or weights[-order:] @ lives[-order:] > 1e-6 * mean:
                mean = np.inf
        return _FirstCycle(lives, np.cumsum(weights), repairs, mean)

    def _renewals(self, cycle: _FirstCycle, count: int) -> Array:
        """The chance of a repair at inspection 0, 1, ...; the first stands for construction."""
        renewed = np.append(1.0, cycle.repairs[1 : count + 1])
        for k in range(2, count + 1) if self.inspection and self.inspection.as_new else ():
            renewed[k] = renewed[:k] @ cycle.repairs[k:0:-1]
        return renewed

    def _ages(self, times: Array) -> Array:
        """At each time, the age of the structure built at time 0 and of those renewed since."""
        if not self.inspection or not self.inspection.as_new:
            return times[:, None]
        return times[:, None] - self.inspection.every_years * np.arange(
            self._inspections(times.max()) + 1
        )

    def _failed(self, cycle: _FirstCycle, times: Array) -> Array:
        ages = self._ages(times)
        each = np.append(0, cycle.failed)[np.searchsorted(cycle.lives, ages, "right")]
        return np.minimum(each @ self._renewals(cycle, ages.shape[1] - 1), 1)

    def failure(self, times: Array) -> Solution:
        marks = np.unique(self._ages(times).round(12))
        count = self._inspections(times.max())
        fine, rough = (
            self._failed(self._first_cycle(marks, count, order), times) for order in (10, 5)
        )
        return Solution(fine, np.abs(fine - rough) + 1e-10 * fine, "quadrature")

    def details(self, times: Array) -> dict[str, Array]:
        """Rates at `times`, and counts up to them. A failed structure is replaced by a new one."""
        count = self._inspections(times.max())
        before = times * (1 - 1e-6)
        lattice = Lattice(times.max(), _GRID)
        marks = np.append(self._ages(np.append(times, before)).round(12), lattice.times)
        cycle = self._first_cycle(
            np.unique(marks), max(count, _FAR_INSPECTIONS) * bool(self.inspection), 6
        )
        failed = self._failed(cycle, times)
        grid = self._failed(cycle, lattice.times[:-1])
        density = (failed - self._failed(cycle, before)) / (times - before)
        again, again_density = _later_failures(lattice, grid, times)
        never = self.inspection and not self.inspection.as_new and cycle.repairs.any()
        with np.errstate(all="ignore"):
            mean = np.inf if never else cycle.mean_years / cycle.failed[-1]
            columns = {
                "failure_rate": np.where(failed < 1 - 1e-6, density / (1 - failed), np.nan),
                "renewal_density": density + again_density,
                "expected_failures": failed + again,
                "mean_time_to_failure": np.full(len(times), mean),
            }
        if self.inspection:
            repairs = np.append(0, self._renewals(cycle, count)[1:])
            last = [self._inspections(t) for t in times]
            columns["repair_probability"] = repairs[last]
            columns["any_repair_probability"] = np.cumsum(cycle.repairs)[last]
            columns["expected_repairs"] = np.cumsum(repairs)[last]
        return columns

    def simulate(self, times: Array, rng: np.random.Generator) -> Solution:
        needed = self._progress(self.critical)
        count = self._inspections(times[-1])

        def batch(paths: int) -> Array:
            # Each path has a rate ready for each renewal; one of these is favoured to be large.
            tilted = simulation.Tilted(paths, rng)
            rows = np.arange(paths)
            rates = np.full(
                (paths, count + 1), self.rate if not isinstance(self.rate, Law) else 0.0
            )
            if isinstance(self.rate, Law):
                rates = np.maximum(
                    self.rate.isf(tilted.tails(np.full(paths, count + 1))), _NO_GROWTH
                )
            built = np.zeros(paths)
            renewals = np.zeros(paths, int)
            fails = needed / rates[:, 0]
            for k in range(1, count + 1):
                assert self.inspection
                now = k * self.inspection.every_years
                size = self.size(
                    np.where(fails > now, rates[rows, renewals] * (now - built), 0).clip(0, needed)
                )
                detected = (fails > now) & (rng.random(paths) < self.inspection.detection.cdf(size))
                built[detected], renewals[detected] = now, np.minimum(renewals[detected] + 1, count)
                fails[detected] = (
                    now + needed / rates[rows, renewals][detected]
                    if self.inspection.as_new
                    else np.inf
                )
            return tilted.chance(1.0 * (fails[:, None] <= times))

        return simulation.estimate(batch, count + len(times))


def _later_failures(lattice: Lattice, failed: Array, times: Array) -> tuple[Array, Array]:
    """The mean count of failures after the first, and their rate; NaN if lives are too short."""
    if failed[4] > 0.05:
        return np.full(len(times), np.nan), np.full(len(times), np.nan)
    cycles = lattice.complement_of(1 - np.append((failed[1:] + failed[:-1]) / 2, failed[-1]))
    again = lattice.backward(lattice.forward(failed) * (1 - cycles) / cycles)
    # Where failure is rare, this bound is far below the rounding in the FFT.
    again = again.clip(0, failed**2 / np.maximum(1 - failed, 1e-100))
    rate = np.gradient(again, lattice.times[1], edge_order=2).clip(0)
    return np.interp(times, lattice.times[:-1], again), np.interp(times, lattice.times[:-1], rate)


def paris_factor(
    m: float, geometry: float, stress_range: float | Law, cycles_per_year: float
) -> float:
    """What turns Paris's constant C into a rate for a crack that grows with exponent m / 2."""
    require_mostly_positive("stress_range", stress_range)
    stresses, weights = nodes(stress_range, 480)
    with np.errstate(over="ignore"):
        terms = weights * (np.sqrt(np.pi) * stresses.clip(0)) ** m
    if not np.isfinite(terms.sum()) or (len(terms) > 1 and terms[-1] > 1e-7 * terms.sum()):
        raise ConfigError(
            f"stress_range: its power {m:g} has no usable mean. Lower m, or use a lighter tail."
        )
    return geometry * cycles_per_year * float(terms.sum())
