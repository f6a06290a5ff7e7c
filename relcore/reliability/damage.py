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
from relcore.reliability.events import step_means
from relcore.reliability.resistance import nodes, require_mostly_positive

_NO_GROWTH = 1e-200  # This stands for a rate of 0 or less, and keeps lives finite.
_LARGEST_DECADES = 80  # Larger powers of the damage, over that rate, come close to overflow.
_MOST_INSPECTIONS = 2000
_FAR_INSPECTIONS = 600  # The mean time to failure follows at least this many.
_NEGLIGIBLE_SHARE = 1e-6  # So much of the mean time to failure may be out of reach.
_FASTEST_SCORE = -37  # The tail of a normal score underflows soon after this.
_RENEWAL_STEPS = 1024

# The lattice of the renewal equation resolves lives only if few end within its first steps.
_FIRST_STEPS = 4
_MOST_SHORT_LIVES = 0.05


@dataclass(frozen=True)
class Inspection:
    """Each finds damage y with chance `detection.cdf(y)`. A repair renews, or makes safe."""

    every_years: float
    detection: Law
    as_new: bool


class _FirstCycle(NamedTuple):
    """What becomes of a new structure, up to its failure or first repair.

    Attributes:
        lives: Rising times of failure.
        failed: The chance of having failed by each.
        repairs: The chance that the first repair comes at inspection 0, 1, ...
        mean_years: The mean time to failure or the first repair.
    """

    lives: Array
    failed: Array
    repairs: Array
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
        for damage in (self.initial, self.critical):
            if damage and abs((1 - self.exponent) * np.log10(damage)) > _LARGEST_DECADES:
                raise ConfigError(
                    "the damage to this power is out of all range. Check the exponent."
                )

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
        """The number of inspections up to and including `years`."""
        if not self.inspection:
            return 0
        count = int(years / self.inspection.every_years + 1e-9)
        if count > _MOST_INSPECTIONS:
            raise ConfigError(
                f"inspection: {count:,} inspections exceed the limit of {_MOST_INSPECTIONS:,}. "
                "Raise every_years."
            )
        return count

    def _rate_nodes(self, ages: Array, order: int) -> tuple[Array, Array]:
        """Falling rates and their weights, in panels that end where a life is one of `ages`."""
        if not isinstance(self.rate, Law):
            return np.array([self.rate]), np.ones(1)
        # Without inspection, the mean life may rest on the slowest rates.
        slowest_score = 9 if self.inspection else 30
        rates_at_ages = self._progress(self.critical) / ages
        cuts = special.ndtri_exp(self.rate.logsf(rates_at_ages)).clip(_FASTEST_SCORE, slowest_score)
        first_score = np.floor(min(cuts.min() - 2, -9))
        even = np.arange(first_score, slowest_score + 0.1, 0.25).clip(_FASTEST_SCORE)
        scores, widths = map(np.ravel, gauss_panels(np.union1d(cuts, even), order))
        weights = widths * np.exp(-(scores**2) / 2) / np.sqrt(2 * np.pi)
        return self.rate.at_score(-scores), weights

    def _first_cycle(self, ages: Array, inspections: int, order: int) -> _FirstCycle:
        """By quadrature over the rate, which is accurate at `ages` and at inspections."""
        every = self.inspection.every_years if self.inspection else 0
        inspection_ages = every * np.arange(inspections + 1)
        rates, weights = self._rate_nodes(np.append(ages[ages > 0], inspection_ages[1:]), order)
        rates = np.maximum(rates, _NO_GROWTH)
        lives = self._progress(self.critical) / rates
        repairs = np.zeros(inspections + 1)
        for k in range(1, inspections + 1):
            assert self.inspection
            alive = slice(np.searchsorted(lives, k * every, "right"), None)
            log_missed = self.inspection.detection.logsf(self.size(rates[alive] * k * every))
            repairs[k] = -weights[alive] @ np.expm1(log_missed)
            weights[alive] *= np.exp(log_missed)

        mean = float(weights @ lives + inspection_ages @ repairs)
        negligible = _NEGLIGIBLE_SHARE * mean
        if self.inspection:
            past_last_inspection = weights @ np.where(lives > inspection_ages[-1], lives, 0)
            if not past_last_inspection < negligible:
                mean = np.nan
        elif isinstance(self.rate, Law):
            is_stalled = rates == _NO_GROWTH
            from_stalled = weights[is_stalled] @ lives[is_stalled]
            from_slowest_panel = weights[-order:] @ lives[-order:]
            if from_stalled > negligible or from_slowest_panel > negligible:
                mean = np.inf
        return _FirstCycle(lives, np.cumsum(weights), repairs, mean)

    def _renewals(self, cycle: _FirstCycle, inspections: int) -> Array:
        """The chance of a repair at inspection 0, 1, ...; the first stands for construction."""
        renewed = np.append(1.0, cycle.repairs[1 : inspections + 1])
        if self.inspection and self.inspection.as_new:
            for k in range(2, inspections + 1):
                renewed[k] = renewed[:k] @ cycle.repairs[k:0:-1]
        return renewed

    def _ages(self, times: Array) -> Array:
        """At each time, the age of the structure built at time 0 and of those renewed since."""
        if not self.inspection or not self.inspection.as_new:
            return times[:, None]
        built = self.inspection.every_years * np.arange(self._inspections(times.max()) + 1)
        return times[:, None] - built

    def _failed(self, cycle: _FirstCycle, times: Array) -> Array:
        ages = self._ages(times)
        failed_by_age = np.append(0, cycle.failed)[np.searchsorted(cycle.lives, ages, "right")]
        return np.minimum(failed_by_age @ self._renewals(cycle, ages.shape[1] - 1), 1)

    def failure(self, times: Array) -> Solution:
        ages = np.unique(self._ages(times).round(12))
        inspections = self._inspections(times.max())
        fine = self._failed(self._first_cycle(ages, inspections, order=10), times)
        rough = self._failed(self._first_cycle(ages, inspections, order=5), times)
        return Solution(fine, np.abs(fine - rough) + 1e-10 * fine, "quadrature")

    def details(self, times: Array) -> dict[str, Array]:
        """Rates at `times`, and counts up to them. A failed structure is replaced by a new one."""
        just_before = times * (1 - 1e-6)  # The density is a backward difference.
        lattice = Lattice(times.max(), _RENEWAL_STEPS)
        ages = self._ages(np.append(times, just_before)).round(12)
        ages = np.unique(np.append(ages, lattice.times))
        followed = max(self._inspections(times.max()), _FAR_INSPECTIONS) if self.inspection else 0
        cycle = self._first_cycle(ages, followed, order=6)

        failed = self._failed(cycle, times)
        density = (failed - self._failed(cycle, just_before)) / (times - just_before)
        failed_on_lattice = self._failed(cycle, lattice.times[:-1])
        later_count, later_density = _later_failures(lattice, failed_on_lattice, times)
        may_never_fail = self.inspection and not self.inspection.as_new and cycle.repairs.any()
        has_survivors = failed < 1 - 1e-6
        with np.errstate(all="ignore"):
            mean = np.inf if may_never_fail else cycle.mean_years / cycle.failed[-1]
            columns = {
                "failure_rate": np.where(has_survivors, density / (1 - failed), np.nan),
                "renewal_density": density + later_density,
                "expected_failures": failed + later_count,
                "mean_time_to_failure": np.full(len(times), mean),
            }
        if self.inspection:
            columns |= self._repair_columns(cycle, times)
        return columns

    def _repair_columns(self, cycle: _FirstCycle, times: Array) -> dict[str, Array]:
        last_inspection = [self._inspections(years) for years in times]
        repairs = self._renewals(cycle, max(last_inspection))
        repairs[0] = 0  # Construction is no repair.
        return {
            "repair_probability": repairs[last_inspection],
            "any_repair_probability": np.cumsum(cycle.repairs)[last_inspection],
            "expected_repairs": np.cumsum(repairs)[last_inspection],
        }

    def simulate(self, times: Array, rng: np.random.Generator) -> Solution:
        inspections = self._inspections(times[-1])

        def batch(paths: int) -> Array:
            # Each path has a rate ready for each renewal; one of these is favoured to be large.
            tilted = simulation.Tilted(paths, rng)
            if isinstance(self.rate, Law):
                tails = tilted.tails(np.full(paths, inspections + 1))
                rates = np.maximum(self.rate.isf(tails), _NO_GROWTH)
            else:
                rates = np.full((paths, inspections + 1), self.rate)
            failure_times = self._failure_times(rates, inspections, rng)
            return tilted.chance(1.0 * (failure_times[:, None] <= times))

        return simulation.estimate(batch, inspections + len(times))

    def _failure_times(self, rates: Array, inspections: int, rng: np.random.Generator) -> Array:
        """When each path first fails, from a row of its rates after 0, 1, ... renewals."""
        needed = self._progress(self.critical)
        paths = np.arange(len(rates))
        built = np.zeros(len(rates))
        renewals = np.zeros(len(rates), int)
        failure_times = needed / rates[:, 0]
        for k in range(1, inspections + 1):
            assert self.inspection
            now = k * self.inspection.every_years
            alive = failure_times > now
            progress = np.where(alive, rates[paths, renewals] * (now - built), 0)
            detection = self.inspection.detection.cdf(self.size(progress.clip(0, needed)))
            repaired = alive & (rng.random(len(rates)) < detection)
            built[repaired] = now
            renewals[repaired] += 1
            if self.inspection.as_new:
                failure_times[repaired] = now + needed / rates[paths, renewals][repaired]
            else:
                failure_times[repaired] = np.inf
        return failure_times


def _later_failures(lattice: Lattice, failed: Array, times: Array) -> tuple[Array, Array]:
    """The mean count of failures after the first, and their rate; NaN if lives are too short."""
    if failed[_FIRST_STEPS] > _MOST_SHORT_LIVES:
        return np.full(len(times), np.nan), np.full(len(times), np.nan)
    mean_survival = 1 - np.append(step_means(failed), failed[-1])
    complement = lattice.complement_of(mean_survival)
    count = lattice.backward(lattice.forward(failed) * (1 - complement) / complement)
    # Where failure is rare, this bound is far below the rounding in the FFT.
    count = count.clip(0, failed**2 / np.maximum(1 - failed, 1e-100))
    rate = np.gradient(count, lattice.times[1], edge_order=2).clip(0)
    return np.interp(times, lattice.times[:-1], count), np.interp(times, lattice.times[:-1], rate)


def paris_factor(
    m: float, geometry: float, stress_range: float | Law, cycles_per_year: float
) -> float:
    """What turns Paris's constant C into a rate for a crack that grows with exponent m / 2."""
    require_mostly_positive("stress_range", stress_range)
    stresses, weights = nodes(stress_range, 480)
    with np.errstate(over="ignore"):
        terms = weights * (np.sqrt(np.pi) * stresses.clip(0)) ** m
    mean_power = float(terms.sum())
    last_node_matters = len(terms) > 1 and terms[-1] > 1e-7 * mean_power
    if not np.isfinite(mean_power) or last_node_matters:
        raise ConfigError(
            f"stress_range: its power {m:g} has no usable mean. Lower m, or use a lighter tail."
        )
    return geometry * cycles_per_year * mean_power
