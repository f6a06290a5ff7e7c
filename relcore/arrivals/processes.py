"""When events come: Poisson, renewal and alternating processes. Time is in years."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from scipy import special

from relcore.arrivals import solver
from relcore.arrivals.solver import TOLERANCE, Solution, methods_of
from relcore.arrivals.waits import Residual, Timing
from relcore.core.errors import ConfigError
from relcore.core.numerics import Numbers, require_positive
from relcore.laws.exponential import Exponential
from relcore.laws.law import Law

# A number stands for the years since the last event.
Start: TypeAlias = Literal["fresh", "stationary"] | float


@dataclass(frozen=True, kw_only=True)
class Poisson:
    """Events that come independently, at a rate of `rate_per_year` * exp(`growth` * t).

    Args:
        rate_per_year: The mean number of events a year at time 0, above 0. A column of rates
            stands for a batch of samples.
        growth: The rate's exponential growth, per year. The default, 0, keeps it constant.

    Raises:
        ConfigError: If a rate is not above 0.
    """

    rate_per_year: Numbers
    growth: float = 0.0

    def __post_init__(self) -> None:
        require_positive("Poisson arrivals", rate=self.rate_per_year)

    def mean_count(self, years: Numbers) -> Numbers:
        """The expected number of events from time 0 to a horizon.

        Args:
            years: The horizon in years, or an array of horizons.

        Returns:
            The expected number of events for each horizon.
        """
        return self.rate_per_year * years * special.exprel(self.growth * years)

    def any_marked(self, q: Numbers, years: Numbers, tolerance: float = TOLERANCE) -> Solution:
        """The chance that at least one event within a horizon is marked: 1 - exp(-q E[N]).

        Args:
            q: The chance that one event is marked, such as a storm's peak exceeding a level. One
                number or an array, from 0 to 1.
            years: The horizon in years.
            tolerance: Unused, since the result is exact. `Renewal.any_marked` takes the same.

        Returns:
            A `Solution`: the `probability` for each `q`, its absolute `error`, and the `method`.
        """
        probability = -np.expm1(-self.mean_count(years) * np.atleast_1d(q))
        return Solution(probability, 1e-14 * probability, "closed form")

    def as_renewal(self) -> "Renewal":
        """The same events as a renewal process, without any `growth`.

        Returns:
            A `Renewal` with exponential interarrival times, of mean 1 / `rate_per_year` years.
        """
        return Renewal(gap=Exponential(scale=1 / self.rate_per_year), start="fresh")


@dataclass(frozen=True, kw_only=True)
class Renewal:
    """Events whose interarrival times are independent and identically distributed.

    Args:
        gap: The distribution of the interarrival time, in years. It must be positive, with a finite
            mean. Parameters that are columns stand for a batch of samples.
        start: Where time 0 lies: "stationary" (the default) at an arbitrary date, "fresh" just
            after an event, or a number of years after the last event.

    Raises:
        ConfigError: If `gap` can be negative, has no finite mean, or cannot last `start` years.
    """

    gap: Law
    start: Start = "stationary"

    def __post_init__(self) -> None:
        _require_time("interarrival", self.gap, self.start)

    @cached_property
    def timing(self) -> Timing:
        """The first wait and the later interarrival times, as the solver takes them."""
        return Timing(_first_wait(self.gap, self.start), (self.gap,))

    def mean_count(self, years: float) -> float:
        """The renewal function, for a single interarrival distribution.

        Args:
            years: The horizon in years, above 0.

        Returns:
            The expected number of events from time 0 to the horizon.
        """
        return solver.mean_count(self.timing, years)

    def count_and_density(self, years: Numbers) -> tuple[Numbers, Numbers]:
        """The renewal function and the renewal density, for a single interarrival distribution.

        Args:
            years: The horizon in years, above 0, or an array of horizons.

        Returns:
            The expected number of events up to the horizon, and their rate per year at it.
        """
        horizons = np.asarray(years, float)
        counts, densities = solver.counts_and_densities(self.timing, horizons.ravel())
        if horizons.ndim == 0:
            return counts.item(), densities.item()
        return counts.reshape(horizons.shape), densities.reshape(horizons.shape)

    def any_marked(self, q: Numbers, years: Numbers, tolerance: float = TOLERANCE) -> Solution:
        """The chance that at least one event within a horizon is marked: 1 - E[(1 - q)^N].

        Args:
            q: The chance that one event is marked, such as a storm's peak exceeding a level. One
                number or an array, from 0 to 1.
            years: The horizon in years, above 0. For a single interarrival distribution, a column
                of horizons gives a row for each.
            tolerance: The relative error to aim for. From 1e-3 up, quicker rules are used.

        Returns:
            A `Solution`: the `probability` for each `q` (a row for each sample of a batch), an
            estimate of its absolute `error`, and the `method`: "laplace", "series", "lattice" or
            "closed form".
        """
        if np.ndim(years):
            years = np.asarray(years, float)
            is_batch = any(map(np.ndim, vars(self.gap).values()))
            if years.shape[1:] != (1,) or is_batch:
                raise ConfigError(
                    "any_marked: `years` must be one number, or with a single interarrival "
                    "distribution a column such as [[10], [50]]."
                )
        return solver.any_marked(self.timing, q, years, tolerance)

    def as_poisson(self) -> Poisson:
        """The Poisson process with the same long-run rate.

        Returns:
            A `Poisson` whose rate per year is 1 / the mean interarrival time.
        """
        return Poisson(rate_per_year=1 / self.gap.mean())


class Phase(NamedTuple):
    """One way in which an alternating process can stand at time 0."""

    weight: float
    on: bool
    starts: Timing
    ends: Timing


@dataclass(frozen=True, kw_only=True)
class Alternating:
    """On for a `duration`, then off for a `pause`.

    A fresh start has just come on. A number is the years for which the present pause has lasted.
    """

    duration: Law
    pause: Law
    start: Start = "stationary"

    def __post_init__(self) -> None:
        _require_time("duration", self.duration, "fresh")
        _require_time("pause", self.pause, self.start)

    def phases(self) -> list[Phase]:
        """The ways in which the process can stand at time 0, with "on" first."""
        cycle = (self.duration, self.pause)
        chance_on = self._chance_on()
        phases = []
        if chance_on > 0:
            rest = _first_wait(self.duration, self.start)
            starts = Timing(rest, cycle, delay=(self.pause,))
            phases.append(Phase(chance_on, on=True, starts=starts, ends=Timing(rest, cycle)))
        if chance_on < 1:
            rest = _first_wait(self.pause, self.start)
            ends = Timing(rest, cycle, delay=(self.duration,))
            phases.append(Phase(1 - chance_on, on=False, starts=Timing(rest, cycle), ends=ends))
        return phases

    def _chance_on(self) -> float:
        """The chance that the process is on at time 0."""
        if self.start == "stationary":
            return self.duration.mean() * self.as_poisson().rate_per_year
        return 1.0 if self.start == "fresh" else 0.0

    def any_marked(self, q: Numbers, years: float, tolerance: float = TOLERANCE) -> Solution:
        """The chance that some spell is marked, counting the one that is on at time 0."""
        probability = np.zeros(1)
        error = np.zeros(1)
        solutions = []
        for phase in self.phases():
            later = solver.any_marked(phase.starts, q, years, tolerance)
            now = np.multiply(q, phase.on)
            probability = probability + phase.weight * (now + (1 - now) * later.probability)
            error = error + phase.weight * later.error
            solutions.append(later)
        return Solution(probability, error, methods_of(solutions))

    def as_poisson(self) -> Poisson:
        return Poisson(rate_per_year=1 / (self.duration.mean() + self.pause.mean()))


def _first_wait(gap: Law, start: Start) -> Law | Residual:
    if isinstance(start, str):
        return gap if start == "fresh" else Residual(gap)
    return Residual(gap, start) if start > 0 else gap


def _require_time(role: str, wait: Law, start: Start) -> None:
    """Refuse a distribution that cannot be a waiting time with this start."""
    subject = f"{role}: this {wait.name} distribution"
    negative = wait.cdf(0.0).max()
    mean = np.asarray(wait.mean())
    if negative > 1e-9:
        raise ConfigError(
            f"{subject} gives a negative time with probability {negative:.2g}. "
            "Use one of positive values, such as gamma or lognormal."
        )
    if not np.isfinite(mean).all():
        raise ConfigError(f"{subject} has no finite mean. Lower its shape.")
    if mean.min() <= 1e-30:
        raise ConfigError(f"{subject} gives times of 0. Check its parameters.")
    if isinstance(start, str):
        if start not in ("fresh", "stationary"):
            raise ConfigError(f"start is 'fresh', 'stationary' or elapsed years, not '{start}'.")
    elif start < 0 or not np.isfinite(wait.logsf(start)).all():
        raise ConfigError(
            f"{subject} cannot last the {start:g} years that have elapsed. "
            "Shorten elapsed_years or use a distribution with a longer tail."
        )
