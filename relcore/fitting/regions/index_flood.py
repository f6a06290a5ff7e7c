"""Hosking and Wallis's (1997) tests of a region, and its growth curve."""

from dataclasses import dataclass

import numpy as np

from relcore.core.errors import require_choice
from relcore.core.numerics import Array
from relcore.fitting.regions import ratios
from relcore.fitting.regions.ratios import Kappa
from relcore.laws.law import Law

ACCEPTABLE_Z = 1.645  # a two-sided test at 10 %

# Hosking and Wallis's critical values of the discordancy D, by the number of sites.
_CRITICAL_D = {
    5: 1.333,
    6: 1.648,
    7: 1.917,
    8: 2.140,
    9: 2.329,
    10: 2.491,
    11: 2.632,
    12: 2.757,
    13: 2.869,
    14: 2.971,
}
_CRITICAL_D_OF_MANY = 3.0


@dataclass(frozen=True)
class IndexFlood:
    """A region's tests and growth curve (Hosking and Wallis 1997).

    Attributes:
        discordancy: D of each site, in the order given; NaN with fewer than five sites.
        discordancy_limit: The D above which a site is discordant.
        ratios: The region's L-CV, L-skewness and L-kurtosis, weighted by record length.
        kappa: Location, scale, k and h of the simulated distribution, with Hosking's signs.
        dispersion: The observed V1, V2 and V3.
        heterogeneity: H1, H2 and H3. Below 1 is homogeneous, and from 2 heterogeneous.
        goodness: Z of "glo", "gev", "gno", "pe3" and "gpd". A distribution fits if |Z| is at
            most 1.645.
    """

    discordancy: Array
    discordancy_limit: float
    ratios: Array
    kappa: Kappa
    dispersion: Array
    heterogeneity: Array
    goodness: dict[str, float]

    @property
    def best(self) -> str:
        """The name of the distribution whose Z is nearest to 0."""
        return min(self.goodness, key=lambda name: abs(self.goodness[name]))

    def growth_curve(self, distribution: str | None = None) -> Law:
        """The region's distribution, which has a mean of 1.

        Args:
            distribution: glo, gev, gno, pe3 or gpd. By default, the `best`.

        Returns:
            A distribution whose `isf(1 / T)` is the T-year level over a site's mean.
        """
        family = distribution or self.best
        require_choice(family, *ratios.FAMILIES)
        cv, skewness, _ = self.ratios
        return ratios.with_ratios(family, mean=1.0, scale=cv, skewness=skewness)


def discordancy(sites: Array) -> Array:
    """D of each site: the scaled Mahalanobis distance of its three ratios from their mean."""
    offsets = sites - sites.mean(axis=0)
    if len(sites) < min(_CRITICAL_D) or np.linalg.matrix_rank(offsets) < 3:
        return np.full(len(sites), np.nan)
    precision = np.linalg.inv(offsets.T @ offsets)
    return len(sites) / 3 * np.sum(offsets @ precision * offsets, axis=1)


def _dispersion(sites: Array, weights: Array) -> Array:
    """V1, V2 and V3 of the sites in the last axis but one."""
    squares = (sites - (weights @ sites)[..., None, :]) ** 2
    of_cv = np.sqrt(squares[..., 0] @ weights)
    of_cv_and_skewness = np.sqrt(squares[..., :2].sum(axis=-1)) @ weights
    of_skewness_and_kurtosis = np.sqrt(squares[..., 1:].sum(axis=-1)) @ weights
    return np.stack([of_cv, of_cv_and_skewness, of_skewness_and_kurtosis], axis=-1)


def in_ratios(moments: Array) -> Array:
    """L-CV, L-skewness and L-kurtosis, from what `ratios.of_samples` gives."""
    return np.concatenate([moments[..., 1:2] / moments[..., :1], moments[..., 2:]], axis=-1)


def _simulated_site(kappa: Kappa, years: int, simulations: int, rng: np.random.Generator) -> Array:
    """A row of ratios for each of so many records that are drawn from `kappa`."""
    log_chances = -rng.standard_exponential((simulations, years))
    return in_ratios(ratios.of_samples(kappa.quantile(log_chances)))


def _goodness(regional: Array, simulated_kurtosis: Array) -> dict[str, float]:
    """Z of each family: its L-kurtosis less the region's, corrected for bias.

    The bias is the mean of the simulated L-kurtosis less the region's, which so appears twice.
    """
    _, skewness, kurtosis = regional
    mean = simulated_kurtosis.mean()
    sd = simulated_kurtosis.std(ddof=1)
    return {
        family: float((ratios.kurtosis_of(family, skewness) - 2 * kurtosis + mean) / sd)
        for family in ratios.FAMILIES
    }


def tested(
    years: Array, sites: Array, rng: np.random.Generator, simulations: int = 500
) -> IndexFlood:
    """`sites` has a row of L-CV, L-skewness and L-kurtosis for each record of so many `years`."""
    weights = years / years.sum()
    regional = weights @ sites
    observed = _dispersion(sites, weights)
    kappa = Kappa.with_ratios(*regional)
    by_site = [_simulated_site(kappa, int(count), simulations, rng) for count in years]
    simulated = np.stack(by_site, axis=1)
    by_chance = _dispersion(simulated, weights)
    return IndexFlood(
        discordancy=discordancy(sites),
        discordancy_limit=_CRITICAL_D.get(len(sites), _CRITICAL_D_OF_MANY),
        ratios=regional,
        kappa=kappa,
        dispersion=observed,
        heterogeneity=(observed - by_chance.mean(axis=0)) / by_chance.std(axis=0, ddof=1),
        goodness=_goodness(regional, simulated[..., 2] @ weights),
    )
