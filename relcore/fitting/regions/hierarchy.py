"""The hierarchical GEV: the other sites give each a prior on its shape and on ln(scale / location).

True values vary about the region's mean with a spread that is averaged over, so the prior is as
narrow as the network warrants, and no narrower.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from relcore.core.numerics import Array, even_points, ranks
from relcore.fitting import direct, likelihood, posterior
from relcore.fitting.model import Model, tail_shape
from relcore.fitting.posterior import DRAWS, Posterior
from relcore.fitting.regions import ratios
from relcore.laws.gev import GEV
from relcore.laws.law import Law
from relcore.sampling.sample import Sample

_SIMULATIONS = 1000
_WIDEST = {"shape": 0.3, "ratio": 0.9, "cv": 0.2, "skewness": 0.2}  # spreads between sites
_USUAL_SHAPE, _USUAL_SHAPE_SD = 0.05, 0.12
_ODD_SHARE, _ODD_SHAPE_SD, _ODD_RATIO_SD = 0.1, 0.2, 0.4  # of sites that are unlike their region


class Maxima(NamedTuple):
    years: Array
    values: Array


class SitePrior(NamedTuple):
    """Normal laws of the shape and the log ratio. With no true zero, the ratio's are None."""

    shape: float
    shape_sd: float
    ratio: float | None = None
    ratio_sd: float | None = None

    def components(self, law: Law) -> tuple[Array, Array]:
        """The log density of a GEV's parameters for a site like its region, and an odd one."""
        terms = [(tail_shape(law), self.shape, self.shape_sd, _ODD_SHAPE_SD)]
        if self.ratio is not None and self.ratio_sd:
            terms.append(
                (
                    np.log(vars(law)["scale"] / np.maximum(law.loc, 1e-300)),
                    self.ratio,
                    self.ratio_sd,
                    _ODD_RATIO_SD,
                )
            )
        like, odd = np.log(1 - _ODD_SHARE), np.log(_ODD_SHARE)
        for value, mean, sd, added in terms:
            like = like - ((value - mean) / sd) ** 2 / 2 - np.log(sd)
            odd = odd - (value - mean) ** 2 / (sd**2 + added**2) / 2 - np.log(np.hypot(sd, added))
        return like, odd

    def log_density(self, law: Law) -> Array:
        return np.logaddexp(*self.components(law))


def correlation(sites: Sequence[Maxima]) -> float:
    """The mean correlation between sites of the normal scores of their maxima, from 0 to 0.9."""
    scores = [special.ndtri(ranks(site.values) / (len(site.values) + 1)) for site in sites]
    z = np.concatenate([(each - each.mean()) / each.std() for each in scores])
    year = np.unique(np.concatenate([site.years for site in sites]), return_inverse=True)[1]
    counts = np.bincount(year)
    pairs = counts @ (counts - 1)
    return (
        float(np.clip((np.sum(np.bincount(year, z) ** 2) - z @ z) / pairs, 0, 0.9))
        if pairs
        else 0.0
    )


def _quantities(moments: Array) -> dict[str, Array]:
    mean, scale, skewness, _ = np.moveaxis(moments, -1, 0)
    law = ratios.with_ratios("gev", mean, scale, skewness)
    own = vars(law)["scale"]
    return {
        "shape": tail_shape(law),
        "ratio": np.log(own / np.maximum(law.loc, 0.05 * own)),
        "cv": scale / np.where(mean == 0, np.nan, mean),
        "skewness": skewness,
    }


@dataclass(frozen=True)
class Hierarchy:
    """What a region's sites say of each quantity. The sites must be in a fixed order."""

    sites: Sequence[Maxima]
    has_true_zero: bool
    rng: Callable[[int], np.random.Generator]  # a stream for each length of record

    @cached_property
    def years(self) -> Array:
        return np.array([len(site.values) for site in self.sites])

    @cached_property
    def moments(self) -> Array:
        return np.array([ratios.of_samples(site.values) for site in self.sites])

    @cached_property
    def correlation(self) -> float:
        return correlation(self.sites)

    @cached_property
    def _simulated(self) -> tuple[dict[str, Array], dict[int, dict[str, Array]]]:
        """Each quantity under the pooled law, and its estimates from records of each length."""
        weights = self.years / self.years.sum()
        cv = weights @ (self.moments[:, 1] / self.moments[:, 0]) if self.has_true_zero else 0.2
        pooled = np.array([1, cv, weights @ self.moments[:, 2], 0])
        law = ratios.with_ratios("gev", *pooled[:3])
        return _quantities(pooled), {
            count: _quantities(
                ratios.of_samples(law.sample((_SIMULATIONS, count), self.rng(count)))
            )
            for count in np.unique(self.years).tolist()
        }

    def predictions(self, quantity: str) -> tuple[Array, Array]:
        """The mean and variance for each site from the others, and last for a site outside them."""
        truth, simulated = self._simulated
        errors = {
            count: (each[quantity].mean() - truth[quantity], each[quantity].var())
            for count, each in simulated.items()
        }
        bias, variance = np.transpose([errors[count] for count in self.years])
        values, r = _quantities(self.moments)[quantity] - bias, self.correlation
        spreads = (np.arange(40)[:, None] + 0.5) / 40 * _WIDEST[quantity]
        weights = 1 / (spreads**2 + (1 - r**2) * variance)
        total, weighted, noise = (
            each.sum(axis=1, keepdims=True) - np.pad(each, ((0, 0), (0, 1)))
            for each in (weights, weights * values, weights * np.sqrt(variance))
        )
        means, uncertainty = (
            weighted / total,
            1 / total + r * (noise / total) ** 2,
        )  # shared storms never average out
        restricted = (np.log(weights) - weights * (values - means[:, -1:]) ** 2).sum(
            axis=1
        ) - np.log(total[:, -1])
        if quantity == "shape":
            kept = _USUAL_SHAPE_SD**2 / (_USUAL_SHAPE_SD**2 + uncertainty)
            means, uncertainty = _USUAL_SHAPE + kept * (means - _USUAL_SHAPE), kept * uncertainty
        chances = special.softmax(restricted / 2)
        mean = chances @ means
        return mean, chances @ (uncertainty + spreads**2 + (means - mean) ** 2)

    def priors(self) -> list[SitePrior]:
        """One for each site, and last one for a site that adds nothing to the pool."""
        names = ("shape", "ratio") if self.has_true_zero else ("shape",)
        columns = [
            column
            for mean, variance in map(self.predictions, names)
            for column in (mean, np.sqrt(variance))
        ]
        return [SitePrior(*row) for row in np.transpose(columns).tolist()]

    def ratio_covariance(self) -> Array:
        """That of a site's true L-CV and L-skewness about the region's."""
        sd = np.sqrt([self.predictions(name)[1][-1] for name in ("cv", "skewness")])
        typical = self._simulated[1][int(np.sort(self.years)[len(self.years) // 2])]
        return np.corrcoef(typical["cv"], typical["skewness"]) * np.outer(sd, sd)


def pooled(
    sample: Sample, prior: SitePrior, rng: np.random.Generator, count: int = DRAWS
) -> tuple[Law, Posterior]:
    """The GEV of the posterior's mean parameters, and the draws."""
    gumbel = direct.by_l_moments("gumbel", sample.gauged_values)
    model = Model(
        origin=GEV(shape=0.0, **vars(gumbel)),
        likelihood=likelihood.of_sample(sample),
        prior=prior.log_density,
    )
    draws = posterior.sample(model, rng, count)
    return model.law_at(draws.points.mean(axis=0)), draws


def growth_draws(
    family: str, centre: Sequence[float], covariance: Array, count: int, rng: np.random.Generator
) -> tuple[Law, Array]:
    """Growth curves whose L-CV and L-skewness vary so, and a normal score to go with each."""
    scores = special.ndtri(even_points(count, 3, rng))
    cv, skewness = (centre + scores[:, :2] @ np.linalg.cholesky(covariance).T).T[..., None]
    return ratios.with_ratios(family, 1.0, np.maximum(cv, 0.05 * centre[0]), skewness), scores[
        :, 2:
    ]
