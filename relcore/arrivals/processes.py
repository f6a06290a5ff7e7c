"""When events come: Poisson, renewal and alternating processes. Time is in years."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from scipy import special

from relcore.arrivals import solver
from relcore.arrivals.solver import TOLERANCE, Solution
from relcore.arrivals.waits import Residual, Timing
from relcore.core.errors import ConfigError
from relcore.core.numerics import Numbers, require_positive
from relcore.laws.exponential import Exponential
from relcore.laws.law import Law

Start: TypeAlias = Literal["fresh", "stationary"] | float  # a number: years since the last event


@dataclass(frozen=True, kw_only=True)
class Poisson:
    """Events that come independently, at a rate of `rate_per_year` * exp(`growth` * t).

    Args:
        rate_per_year: The mean number of events a year at time 0, above 0. A column of rates
            stands for a batch of draws.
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
            A `Renewal` whose gaps are exponential with a mean of 1 / `rate_per_year` years.
        """
        return Renewal(gap=Exponential(scale=1 / self.rate_per_year), start="fresh")


@dataclass(frozen=True, kw_only=True)
class Renewal:
    """Events separated by independent gaps that all follow one law.

    Args:
        gap: The law of the time between events, in years. It must be positive, with a finite mean.
            Parameters that are columns stand for a batch of draws.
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
        """The first wait and the later gaps, as the solver takes them."""
        return Timing(_first_wait(self.gap, self.start), (self.gap,))

    def mean_count(self, years: float) -> float:
        """The renewal function, for a single gap law.

        Args:
            years: The horizon in years, above 0.

        Returns:
            The expected number of events from time 0 to the horizon.
        """
        return solver.mean_count(self.timing, years)

    def count_and_density(self, years: Numbers) -> tuple[Numbers, Numbers]:
        """The renewal function and the renewal density, for a single gap law.

        Args:
            years: The horizon in years, above 0, or an array of horizons.

        Returns:
            The expected number of events up to the horizon, and their rate per year at it.
        """
        horizons = np.asarray(years, float)
        both = solver.counts_and_densities(self.timing, horizons.ravel())
        counts, densities = (
            both.reshape(2, *horizons.shape) if horizons.ndim else both[:, 0].tolist()
        )
        return counts, densities

    def any_marked(self, q: Numbers, years: Numbers, tolerance: float = TOLERANCE) -> Solution:
        """The chance that at least one event within a horizon is marked: 1 - E[(1 - q)^N].

        Args:
            q: The chance that one event is marked, such as a storm's peak exceeding a level. One
                number or an array, from 0 to 1.
            years: The horizon in years, above 0. For a single gap law, a column of horizons gives a
                row for each.
            tolerance: The relative error to aim for. From 1e-3 up, quicker rules are used.

        Returns:
            A `Solution`: the `probability` for each `q` (a row for each draw of a batch), an
            estimate of its absolute `error`, and the `method`: "laplace", "series", "lattice" or
            "closed form".
        """
        if np.ndim(years):
            years = np.asarray(years, float)
            if years.shape[1:] != (1,) or any(map(np.ndim, vars(self.gap).values())):
                raise ConfigError(
                    "any_marked: `years` must be one number, or with a single gap law a column "
                    "such as [[10], [50]]."
                )
        return solver.any_marked(self.timing, q, years, tolerance)

    def as_poisson(self) -> Poisson:
        """The Poisson process with the same long-run rate.

        Returns:
            A `Poisson` whose rate per year is 1 / the mean gap.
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
        cycle = (self.duration, self.pause)
        share = {"fresh": 1.0, "stationary": self.duration.mean() * self.as_poisson().rate_per_year}
        on = share[self.start] if isinstance(self.start, str) else 0.0
        phases = []
        if on > 0:
            left = _first_wait(self.duration, self.start)
            phases.append(Phase(on, True, Timing(left, cycle, cycle[1:]), Timing(left, cycle)))
        if on < 1:
            left = _first_wait(self.pause, self.start)
            phases.append(Phase(1 - on, False, Timing(left, cycle), Timing(left, cycle, cycle[:1])))
        return phases

    def any_marked(self, q: Numbers, years: float, tolerance: float = TOLERANCE) -> Solution:
        """The chance that some spell is marked, counting the one that is on at time 0."""
        probability = np.zeros(1)
        error = np.zeros(1)
        methods = set()
        for phase in self.phases():
            later = solver.any_marked(phase.starts, q, years, tolerance)
            now = np.multiply(q, phase.on)
            probability = probability + phase.weight * (now + (1 - now) * later.probability)
            error = error + phase.weight * later.error
            methods.add(later.method)
        return Solution(probability, error, " and ".join(sorted(methods)))

    def as_poisson(self) -> Poisson:
        return Poisson(rate_per_year=1 / (self.duration.mean() + self.pause.mean()))


def _first_wait(gap: Law, start: Start) -> Law | Residual:
    if isinstance(start, str):
        return gap if start == "fresh" else Residual(gap)
    return Residual(gap, start) if start > 0 else gap


def _require_time(role: str, law: Law, start: Start) -> None:
    negative = law.cdf(0.0).max()
    mean = np.asarray(law.mean())
    if negative > 1e-9:
        raise ConfigError(
            f"{role}: this {law.name} law gives a negative time with probability {negative:.2g}. "
            "Use a law of positive values, such as gamma or lognormal."
        )
    if not np.isfinite(mean).all():
        raise ConfigError(f"{role}: this {law.name} law has no finite mean. Lower its shape.")
    if mean.min() <= 1e-30:
        raise ConfigError(f"{role}: this {law.name} law gives times of 0. Check its parameters.")
    if isinstance(start, str):
        if start not in ("fresh", "stationary"):
            raise ConfigError(f"start is 'fresh', 'stationary' or elapsed years, not '{start}'.")
    elif start < 0 or not np.isfinite(law.logsf(start)).all():
        raise ConfigError(
            f"{role}: this {law.name} law cannot last the {start:g} years that have elapsed. "
            "Shorten elapsed_years or use a law with a longer tail."
        )
