"""Hosking and Wallis's (1997) tests of a region, and its growth curve."""

from dataclasses import dataclass

import numpy as np

from relcore.core.errors import require_choice
from relcore.core.numerics import Array
from relcore.fitting.regions import ratios
from relcore.fitting.regions.ratios import Kappa
from relcore.laws.law import Law

ACCEPTABLE_Z = 1.645
_DISCORDANT = (
    1.333,
    1.648,
    1.917,
    2.140,
    2.329,
    2.491,
    2.632,
    2.757,
    2.869,
    2.971,
)  # 5 to 14 sites


@dataclass(frozen=True)
class IndexFlood:
    """A region's tests and growth curve (Hosking and Wallis 1997).

    Attributes:
        discordancy: D of each site, in the order given; NaN with fewer than five sites.
        discordancy_limit: The D above which a site is discordant.
        ratios: The region's L-CV, L-skewness and L-kurtosis, weighted by record length.
        kappa: Location, scale, k and h of the simulated law, with Hosking's signs.
        dispersion: The observed V1, V2 and V3.
        heterogeneity: H1, H2 and H3. Below 1 is homogeneous, and from 2 heterogeneous.
        goodness: Z of "glo", "gev", "gno", "pe3" and "gpd". A law fits if |Z| is at most 1.645.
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
        """The name of the law whose Z is nearest to 0."""
        return min(self.goodness, key=lambda name: abs(self.goodness[name]))

    def growth_curve(self, distribution: str | None = None) -> Law:
        """The region's law, which has a mean of 1.

        Args:
            distribution: glo, gev, gno, pe3 or gpd. By default, the `best`.

        Returns:
            A law whose `isf(1 / T)` is the T-year level over a site's mean.
        """
        require_choice(distribution or self.best, *ratios.FAMILIES)
        return ratios.with_ratios(distribution or self.best, 1.0, *self.ratios[:2])


def discordancy(sites: Array) -> Array:
    offsets = sites - sites.mean(axis=0)
    if len(sites) < 5 or np.linalg.matrix_rank(offsets) < 3:
        return np.full(len(sites), np.nan)
    return len(sites) / 3 * np.sum(offsets @ np.linalg.inv(offsets.T @ offsets) * offsets, axis=1)


def _dispersion(sites: Array, weights: Array) -> Array:
    """V1, V2 and V3 of the sites in the last axis but one."""
    squares = (sites - (weights @ sites)[..., None, :]) ** 2
    return np.stack(
        [
            np.sqrt(squares[..., 0] @ weights),
            np.sqrt(squares[..., :2].sum(axis=-1)) @ weights,
            np.sqrt(squares[..., 1:].sum(axis=-1)) @ weights,
        ],
        axis=-1,
    )


def in_ratios(moments: Array) -> Array:
    """L-CV, L-skewness and L-kurtosis, from what `ratios.of_samples` gives."""
    return np.concatenate([moments[..., 1:2] / moments[..., :1], moments[..., 2:]], axis=-1)


def tested(
    years: Array, sites: Array, rng: np.random.Generator, simulations: int = 500
) -> IndexFlood:
    """`sites` has a row of L-CV, L-skewness and L-kurtosis for each record of so many `years`."""
    weights = years / years.sum()
    regional = weights @ sites
    observed = _dispersion(sites, weights)
    kappa = Kappa.with_ratios(*regional)
    simulated = np.stack(
        [
            in_ratios(
                ratios.of_samples(
                    kappa.quantile(-rng.standard_exponential((simulations, int(count))))
                )
            )
            for count in years
        ],
        axis=1,
    )
    spread = _dispersion(simulated, weights)
    kurtosis = simulated[..., 2] @ weights
    return IndexFlood(
        discordancy=discordancy(sites),
        discordancy_limit=_DISCORDANT[len(sites) - 5] if 5 <= len(sites) < 15 else 3.0,
        ratios=regional,
        kappa=kappa,
        dispersion=observed,
        heterogeneity=(observed - spread.mean(axis=0)) / spread.std(axis=0, ddof=1),
        goodness={
            name: float(
                (ratios.kurtosis_of(name, regional[1]) - 2 * regional[2] + kurtosis.mean())
                / kurtosis.std(ddof=1)
            )
            for name in ratios.FAMILIES
        },
    )
