"""Storms whose peaks are known only as categories, as tornadoes are."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from relcore.arrivals.processes import Poisson
from relcore.core.numerics import Array
from relcore.estimators.fitted import Fitted
from relcore.estimators.storms import StormFit, at_observed_rate
from relcore.fitting.posterior import DRAWS
from relcore.fitting.priors import Prior
from relcore.fitting.trends import Term
from relcore.hazard.maxima import Maximum
from relcore.laws.law import Law
from relcore.laws.mixture import Mixture, band_law
from relcore.records.description import Paths
from relcore.sampling.series import Series


@dataclass(frozen=True)
class RatedStorms:
    """Poisson storms. Each category's distribution is given, so only its share is estimated."""

    def peaks(self, series: Series) -> Law:
        """A storm is recorded at the low end of its band. A population is one category."""
        low, high = np.transpose(series.variable.bands)
        shares = np.isclose(series.peaks_over_threshold.peaks[:, None], low).mean(axis=0)
        if series.key.population:
            return band_law(low[shares.argmax()], high[shares.argmax()])
        return Mixture(parts=band_law(low, high), shares=shares)

    def fit(
        self,
        series: Series,
        *,
        terms: Sequence[Term],
        prior: Prior | None,
        rng: np.random.Generator,
    ) -> Fitted:
        storms = series.peaks_over_threshold
        best = self.peaks(series)
        drawn: Law = replace(best, loc=np.zeros((DRAWS, 1)))
        if isinstance(best, Mixture):
            counts = best.shares * len(storms) + 0.5  # with Jeffreys's prior
            drawn = replace(best, shares=rng.dirichlet(counts, DRAWS)[:, None])
        return replace(at_observed_rate(storms, best, drawn, rng), effective_draws=DRAWS)


@dataclass(frozen=True)
class StrikeRates:
    """How often each category strikes a point (Thom 1963). The unrated come first."""

    best: Array
    drawn: Array
    counts: Array

    @classmethod
    def of(cls, paths: Paths, rng: np.random.Generator) -> "StrikeRates":
        """The yearly share of the region that paths cover. Draws weight each path (Rubin 1981)."""
        is_in = np.equal.outer(paths.categories, np.arange(-1, len(paths.bands)))
        shares = is_in * np.array(paths.areas_km2)[:, None] / (paths.region_km2 * paths.years)
        weights = rng.standard_exponential((DRAWS, len(shares)))
        return cls(shares.sum(axis=0), weights @ shares, is_in.sum(axis=0))


def strikes(paths: Paths, rng: np.random.Generator) -> StormFit | None:
    """The hazard at a point. A whole path meets its category's speed, and the unrated are F0."""

    def hazard(rates: Array) -> Maximum:
        weakest = rates[..., :2].sum(axis=-1, keepdims=True)
        by_category = np.concatenate([weakest, rates[..., 2:]], axis=-1)
        total = by_category.sum(axis=-1)
        speeds = band_law(*np.transpose(paths.bands))
        return Maximum(
            arrivals=Poisson(rate_per_year=total),
            peaks=Mixture(parts=speeds, shares=by_category / total[..., None]),
        )

    rates = StrikeRates.of(paths, rng)
    if not rates.best.any():
        return None
    return StormFit(best=hazard(rates.best), drawn=hazard(rates.drawn[:, None]))
