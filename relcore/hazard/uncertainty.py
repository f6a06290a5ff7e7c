"""A model with its parameter draws, which gives every answer an interval."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from relcore.arrivals.processes import Poisson, Renewal, Start
from relcore.core.errors import FitError
from relcore.core.numerics import DAYS_PER_YEAR, Array
from relcore.fitting import likelihood, posterior
from relcore.fitting.fits import fit_waits
from relcore.hazard.maxima import AnnualMaximum, Draws, Maximum, PoissonDraws, RenewalDraws, hazard
from relcore.laws.law import Law
from relcore.laws.mixture import Mixture
from relcore.sampling.storms import Storms

DRAWS, GAP_DRAWS = 1024, 64


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """One rival model of a site. It holds at and above `threshold`, if it has one."""

    name: str
    best: Maximum | AnnualMaximum
    drawn: Draws
    threshold: float = np.nan
    start: str | None = None

    def curves(
        self, levels: Array, horizons: Sequence[float], confidence: float
    ) -> Iterator[dict[str, Array]]:
        """The chance of passing each level, with its interval, for each horizon in turn."""
        valid = ~(levels < self.threshold)
        for years, hazards in zip(horizons, self.drawn.hazards(levels, horizons), strict=True):
            if isinstance(self.best, Maximum):
                best, error, _ = self.best.arrivals.any_marked(self.best.peaks.sf(levels), years)
            else:
                best, error = self.best.exceedance(levels, years), np.zeros(len(levels))
            predictive = -np.expm1(-hazards).mean(axis=0, dtype=float)
            found = {"probability": best, "predictive": predictive, "error": error}
            found |= chance_interval(best, hazards, confidence)
            yield {name: np.where(valid, values, np.nan) for name, values in found.items()}

    def levels(self, probabilities: Array, years: float, confidence: float) -> dict[str, Array]:
        """A level or limit that lies below the threshold is NaN."""
        best, draws = self.best.level(probabilities, years), self.drawn.level(probabilities, years)
        marks = _quantiles(np.where(np.isnan(draws), -np.inf, draws), confidence)
        least = self.best.law.ppf(0.01) if isinstance(self.best, AnnualMaximum) else self.threshold
        lower, upper = (
            np.where(np.isfinite(one + best), one, np.nan) for one in _limits(best, marks, least)
        )
        return {"level": best, "lower": lower, "upper": upper}


def chance_interval(best: Array, hazards: Array, confidence: float) -> dict[str, Array]:
    """Limits of a probability, worked out on log hazards so that horizons agree with each other."""
    with np.errstate(divide="ignore", over="ignore"):
        marks = np.log(_quantiles(hazards, confidence))
        centre = np.log(np.minimum(hazard(best), np.maximum(np.exp(marks[2]), 20)))
        lower, upper = (-np.expm1(-np.exp(limit)) for limit in _limits(centre, marks))
    return {"lower": np.minimum(lower, best), "upper": np.maximum(upper, best)}


def _quantiles(draws: Array, confidence: float) -> Array:
    """The two equal-tailed limits, and between them the ends of the middle fifth."""
    ordered, count = draws.T.copy(), len(draws)
    ordered.sort()
    outside, inner = int(count * (1 - confidence) / 2), int(0.4 * count)
    return ordered[:, [outside, inner, -1 - inner, -1 - outside]].T.astype(float)


def _limits(best: Array, quantiles: Array, least: float = -np.inf) -> tuple[Array, Array]:
    """Where the estimate lies off the draws' middle fifth, the limit on that side moves out too.

    That keeps an estimate by any method inside its interval. It also offsets the flat prior's lean
    toward heavy tails, which would put the truth below the lower limit too often. The lower
    limit moves in proportion to its height above `least`, and so never passes that.
    """
    lower, low, high, upper = quantiles
    with np.errstate(invalid="ignore", divide="ignore"):
        down = lower + (best - low) * np.clip(1 - (low - lower) / (low - least), 0, 1)
        up = np.where(np.isfinite(high), upper + best - high, best)
    return np.fmin.reduce([lower, down, best]), np.fmax.reduce([upper, up, best])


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
    def gap_draws(self) -> Law:
        waits, dead = self.storms.waits(), self.storms.dead_days
        centre = replace(self.gap_days, loc=dead)
        with suppress(FitError):  # other estimators ignore the open ends, and can lie far off
            centre = fit_waits(waits, centre.name, dead).law
        return posterior.draws(centre, likelihood.of_waits(waits), GAP_DRAWS, self.rng("gaps"))

    def estimates(self) -> list[Estimate]:
        threshold, peaks, drawn = self.storms.threshold, self.peaks, self._peak_draws()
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
        limits = Poisson(rate_per_year=np.resize(DAYS_PER_YEAR / self.gap_draws.mean(), (DRAWS, 1)))
        limit = Estimate(
            name="hpp_limit",
            threshold=threshold,
            best=Maximum(arrivals=self.arrivals("stationary").as_poisson(), peaks=peaks),
            drawn=PoissonDraws(arrivals=limits, peaks=drawn),
        )
        return [*found, poisson_estimate(self.storms, peaks, drawn, self.rng("rate")), limit]

    def _peak_draws(self) -> Law:
        peaks, rng = self.peaks, self.rng("peaks")
        if isinstance(peaks, Mixture):
            counts = peaks.shares * len(self.storms) + 0.5
            return replace(peaks, shares=rng.dirichlet(counts, DRAWS)[:, None])
        if self.storms.excesses.max() <= 0:  # a tornado category, whose law is given, not fitted
            return replace(peaks, loc=np.zeros((DRAWS, 1)))
        return posterior.draws(peaks, likelihood.of_values(self.storms.peaks), DRAWS, rng)


def poisson_estimate(storms: Storms, peaks: Law, drawn: Law, rng: np.random.Generator) -> Estimate:
    """At the observed rate, which is drawn under Jeffreys's prior."""
    rates = rng.gamma(len(storms) + 0.5, 1 / storms.coverage.years, (DRAWS, 1))
    return Estimate(
        name="hpp",
        threshold=storms.threshold,
        best=Maximum(arrivals=Poisson(rate_per_year=storms.rate_per_year), peaks=peaks),
        drawn=PoissonDraws(arrivals=Poisson(rate_per_year=rates), peaks=drawn),
    )


def annual_estimate(name: str, law: Law, maxima: Array, rng: np.random.Generator) -> Estimate:
    draws = posterior.draws(law, likelihood.of_values(maxima), DRAWS, rng)
    return Estimate(name=name, best=AnnualMaximum(law), drawn=AnnualMaximum(draws))
