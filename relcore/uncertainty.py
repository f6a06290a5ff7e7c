"""A model with its parameter draws, which gives every answer an interval."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from relcore.categories import Mixture
from relcore.distributions import Law
from relcore.fitting import likelihood, posterior
from relcore.maxima import AnnualMaximum, Maximum, Model, RenewalDraws
from relcore.numerics import DAYS_PER_YEAR, Array
from relcore.processes import Poisson, Renewal, Start
from relcore.storms import Storms

DRAWS, GAP_DRAWS = 1024, 64


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """One rival model of a site. It holds at and above `threshold`, if it has one."""

    name: str
    best: Maximum | AnnualMaximum
    drawn: Model
    threshold: float = np.nan
    start: str | None = None

    def exceedance(self, levels: Array, years: float, confidence: float) -> dict[str, Array]:
        valid, error = ~(levels < self.threshold), np.zeros(len(levels))
        if isinstance(self.best, Maximum):
            best, error, _ = self.best.arrivals.any_marked(self.best.peaks.sf(levels), years)
        else:
            best = self.best.exceedance(levels, years)
        draws = self.drawn.exceedance(levels, years)
        found = {"probability": best, "predictive": draws.mean(axis=0), "error": error}
        found |= {
            name: limit.clip(0, 1) for name, limit in interval(best, draws, confidence).items()
        }
        return {name: np.where(valid, values, np.nan) for name, values in found.items()}

    def levels(self, probabilities: Array, years: float, confidence: float) -> dict[str, Array]:
        """A level or limit that lies below the threshold is NaN."""
        best, draws = self.best.level(probabilities, years), self.drawn.level(probabilities, years)
        limits = interval(best, np.where(np.isnan(draws), -np.inf, draws), confidence)
        known = {name: np.where(np.isfinite(v + best), v, np.nan) for name, v in limits.items()}
        return {"level": best, **known}


def interval(best: Array, draws: Array, confidence: float) -> dict[str, Array]:
    """Equal-tailed limits of the draws.

    An estimate by another method than likelihood can lie outside their middle half. The limit on
    that side then moves out with it, so that the interval holds the estimate with room to spare.
    """
    ordered, count = np.sort(draws.T), len(draws)
    outside = int(count * (1 - confidence) / 2)
    lower, low, high, upper = ordered[:, [outside, count // 4, -1 - count // 4, -1 - outside]].T
    with np.errstate(all="ignore"):
        down = np.where(lower > 0, lower * best / low, lower + best - low)
        return {
            "lower": np.fmin(np.fmin(lower, down), best),
            "upper": np.fmax(np.fmax(upper, upper + best - high), best),
        }


@dataclass(frozen=True, kw_only=True)
class StormModels:
    """The renewal and Poisson models of one sample of storms, from its fitted laws."""

    storms: Storms
    gap_days: Law
    peaks: Law
    elapsed_years: float
    rng: Callable[[str], np.random.Generator]  # a named stream for each set of draws

    def arrivals(self, start: str, gap_days: Law | None = None) -> Renewal:
        starts: dict[str, Start] = {
            "fresh": "fresh",
            "stationary": "stationary",
            "elapsed": self.elapsed_years,
        }
        return Renewal(
            gap=(gap_days or self.gap_days).scaled(1 / DAYS_PER_YEAR), start=starts[start]
        )

    @cached_property
    def peak_draws(self) -> Law:
        peaks, rng = self.peaks, self.rng("peaks")
        if isinstance(peaks, Mixture):
            counts = peaks.shares * len(self.storms) + 0.5
            return replace(peaks, shares=rng.dirichlet(counts, DRAWS)[:, None])
        if self.storms.excesses.max() <= 0:  # a tornado category, whose law is given, not fitted
            return replace(peaks, loc=np.zeros((DRAWS, 1)))
        return posterior.draws(peaks, likelihood.of_values(self.storms.peaks), DRAWS, rng)

    @cached_property
    def gap_draws(self) -> Law:
        centre = replace(self.gap_days, loc=self.storms.dead_days)
        return posterior.draws(
            centre, likelihood.of_waits(self.storms.waits()), GAP_DRAWS, self.rng("gaps")
        )

    @cached_property
    def rate_draws(self) -> Array:
        """Rates a year under Jeffreys's prior."""
        return self.rng("rate").gamma(
            len(self.storms) + 0.5, 1 / self.storms.coverage.years, (DRAWS, 1)
        )

    def estimates(self) -> list[Estimate]:
        threshold, peaks, drawn = self.storms.threshold, self.peaks, self.peak_draws
        found = [
            Estimate(
                name="renewal",
                start=start,
                threshold=threshold,
                best=Maximum(arrivals=self.arrivals(start), peaks=peaks),
                drawn=RenewalDraws(arrivals=self.arrivals(start, self.gap_draws), peaks=drawn),
            )
            for start in ("fresh", "stationary", "elapsed")
        ]
        limits = np.resize(DAYS_PER_YEAR / self.gap_draws.mean(), (DRAWS, 1))
        for name, rate, rates in (
            ("hpp", self.storms.rate_per_year, self.rate_draws),
            ("hpp_limit", DAYS_PER_YEAR / self.gap_days.mean(), limits),
        ):
            best = Maximum(arrivals=Poisson(rate_per_year=rate), peaks=peaks)
            batch = Maximum(arrivals=Poisson(rate_per_year=rates), peaks=drawn)
            found.append(Estimate(name=name, threshold=threshold, best=best, drawn=batch))
        return found


def annual_estimate(name: str, law: Law, maxima: Array, rng: np.random.Generator) -> Estimate:
    draws = posterior.draws(law, likelihood.of_values(maxima), DRAWS, rng)
    return Estimate(name=name, best=AnnualMaximum(law), drawn=AnnualMaximum(draws))
