"""Waiting times: whole interarrival times, what is left of one, and sums of these."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, Self, TypeAlias, TypeVar

import numpy as np
from scipy import special

from relcore.core.numerics import Array, Numbers
from relcore.laws.law import Law

Work = TypeVar("Work")
_TABLE_POINTS = 8192  # A table of quantiles has this many even times, and as many geometric ones.


@dataclass(frozen=True)
class Residual:
    """What is left of an interarrival time after `elapsed` years, or else at a random date."""

    gap: Law
    elapsed: float | None = None

    def cdf(self, u: Numbers) -> Numbers:
        if self.elapsed is None:
            # The bounds take over where u is so short that the difference is lost in rounding.
            mean = self.gap.stop_loss(0.0)
            most = np.divide(u, mean)
            return np.clip(1 - self.gap.stop_loss(u) / mean, most * self.gap.sf(u), most)
        return -np.expm1(self.gap.logsf(self.elapsed + u) - self.gap.logsf(self.elapsed))

    def rounding(self, chance: float) -> float:
        """A bound on the rounding error in a value of `cdf`, which comes from a difference."""
        if self.elapsed is None:
            return min(1e-14, chance)
        return -1e-13 * self.gap.logsf(self.elapsed) * (1 - chance)

    def sf(self, u: Numbers) -> Numbers:
        return 1 - self.cdf(u)

    def at_score(self, z: Array) -> Array:
        """The quantile that matches the standard normal value `z`, where `elapsed` is known."""
        logsf = self.gap.logsf(self.elapsed) + special.log_ndtr(-z)
        return self.gap.at_score(-special.ndtri_exp(logsf)) - self.elapsed

    def pick(self, index: Any) -> Self:
        return type(self)(self.gap.pick(index), self.elapsed)

    def quantile(self, p: Array, years: float) -> Array:
        """By inversion of a table; waits beyond `years` come back as infinite."""
        even = np.linspace(0, years, _TABLE_POINTS)
        geometric = np.geomspace(1e-9 * years, years, _TABLE_POINTS)
        u = np.union1d(even, geometric)
        return np.interp(p, self.cdf(u), u, right=np.inf)


Waits: TypeAlias = tuple[Law | Residual, ...]  # They are independent, and follow one another.


def dead_time(wait: Law | Residual) -> Numbers:
    """The years for which a wait cannot end because its distribution is shifted."""
    if isinstance(wait, Residual):
        if wait.elapsed is None:
            return 0.0
        return np.maximum(dead_time(wait.gap) - wait.elapsed, 0)
    return 0.0 if "loc" in wait.free else np.maximum(wait.loc, 0)


@dataclass(frozen=True)
class Timing:
    """A delayed renewal process.

    The first event comes after `first` and the waits of `delay`, and each later one after the waits
    of `cycle`.
    """

    first: Law | Residual
    cycle: tuple[Law, ...]
    delay: tuple[Law, ...] = ()
    _kept: dict[Any, Any] = field(default_factory=dict, init=False, compare=False, repr=False)

    def kept(self, key: Hashable, make: Callable[[], Work]) -> Work:
        """Do work that does not depend on q only once, since finding a level asks for many q."""
        if key not in self._kept:
            self._kept[key] = make()
        return self._kept[key]

    def pick(self, index: Any) -> Self:
        cycle = tuple(wait.pick(index) for wait in self.cycle)
        delay = tuple(wait.pick(index) for wait in self.delay)
        return type(self)(self.first.pick(index), cycle, delay)
