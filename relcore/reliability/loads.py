"""Loads in time: when they act, and how large they are."""

from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from relcore.arrivals.processes import Alternating, Poisson, Renewal
from relcore.arrivals.solver import Solution
from relcore.core.numerics import Numbers
from relcore.laws.law import Law


@dataclass(frozen=True, kw_only=True)
class Load:
    """A shock acts for an instant. Any other load keeps each size until it next changes.

    With no arrivals the load is constant, with alternating ones it pauses, and else it is a pulse.
    """

    magnitude: Law
    arrivals: Poisson | Renewal | Alternating | None
    shock: bool = False

    @property
    def is_steady_poisson(self) -> bool:
        return isinstance(self.arrivals, Poisson) and self.is_steady

    @property
    def is_steady(self) -> bool:
        return not isinstance(self.arrivals, Poisson) or self.arrivals.growth == 0

    @property
    def is_always_on(self) -> bool:
        return not self.shock and not isinstance(self.arrivals, Alternating)

    @property
    def cycle(self) -> tuple[Law, ...]:
        """The waits from one event to the next; none for a Poisson or a constant load."""
        if isinstance(self.arrivals, Alternating):
            return self.arrivals.duration, self.arrivals.pause
        return (self.arrivals.gap,) if isinstance(self.arrivals, Renewal) else ()

    @property
    def rate_per_year(self) -> float:
        """Events a year in the long run, or at first if the rate grows."""
        arrivals = self.as_poisson().arrivals
        return float(arrivals.rate_per_year) if isinstance(arrivals, Poisson) else 0.0

    def as_poisson(self) -> Self:
        if isinstance(self.arrivals, Renewal | Alternating):
            return replace(self, arrivals=self.arrivals.as_poisson())
        return self

    def faster(self, factor: float) -> Self:
        """The same load with its events `factor` times as frequent."""
        match self.arrivals:
            case Poisson(rate_per_year=rate) as poisson:
                return replace(self, arrivals=replace(poisson, rate_per_year=rate * factor))
            case Renewal(gap=gap) as renewal:
                return replace(self, arrivals=replace(renewal, gap=gap.scaled(1 / factor)))
            case Alternating(duration=duration, pause=pause) as alternating:
                duration = duration.scaled(1 / factor)
                pause = pause.scaled(1 / factor)
                return replace(self, arrivals=replace(alternating, duration=duration, pause=pause))
        return self

    def exceedance(self, level: Numbers, years: float) -> Solution:
        """The chance that this load alone exceeds each level within `years`."""
        q = np.atleast_1d(self.magnitude.sf(level))
        if self.arrivals is None:
            return Solution(q, 1e-14 * q, "closed form")
        later = self.arrivals.any_marked(q, years)
        if self.is_always_on:  # The size that it has at time 0 counts too.
            return later._replace(probability=q + (1 - q) * later.probability)
        return later


@dataclass(frozen=True, kw_only=True)
class Effect(Law):
    """The distribution of `coefficient` × x^`exponent`, where x is distributed as `cause`."""

    cause: Law
    coefficient: float
    exponent: float
    name = "effect"
    free = positive = ()

    def of(self, value: Numbers) -> Numbers:
        return self.coefficient * np.sign(value) * np.abs(value) ** self.exponent

    def sf(self, x: Numbers) -> Numbers:
        return self.cause.sf(np.sign(x) * np.abs(x / self.coefficient) ** (1 / self.exponent))

    def _logsf(self, z: Numbers) -> Numbers:
        return np.log(self.sf(z))

    def _at_logsf(self, logsf: Numbers) -> Numbers:
        return self.of(self.cause.loc + self.cause._at_logsf(logsf))


@dataclass(frozen=True, kw_only=True)
class AnnualPeaks(Law):
    """Peaks that give the annual maximum `annual`, if they are Poisson at `RATE` a year."""

    annual: Law
    name = "annual peaks"
    free = positive = ()
    RATE: ClassVar[float] = 10.0  # Only exp(-10) of all years then have no peak.

    def _logsf(self, z: Numbers) -> Numbers:
        return np.log(np.minimum(-self.annual.logcdf(z) / self.RATE, 1))

    def _at_logsf(self, logsf: Numbers) -> Numbers:
        return self.annual.isf(-np.expm1(-self.RATE * np.exp(logsf)))
