"""L-moment ratios of samples and of laws, and the laws that have given ratios.

A law's L-moments come from one quadrature of its quantiles, whatever its family.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import NamedTuple, Self

import numpy as np
from scipy import special

from relcore.core.numerics import Array, Numbers, bisect
from relcore.laws.generalised import GeneralisedLogistic, GeneralisedNormal
from relcore.laws.gev import GEV
from relcore.laws.gpd import GPD
from relcore.laws.law import Law, from_reduced_variate
from relcore.laws.pearson import Pearson3

_SCORES = np.linspace(-7.5, 7.5, 201)
_CHANCES = special.ndtr(_SCORES)
_DENSITY = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()
_WEIGHTS = np.polynomial.legendre.legvander(2 * _CHANCES - 1, 3) * _DENSITY[:, None]

# Each family's law of unit scale at a shape, and the range of its shapes.
FAMILIES: dict[str, tuple[Callable[[Numbers], Law], float, float]] = {
    "glo": (lambda shape: GeneralisedLogistic(shape=shape, scale=1.0), -0.75, 0.75),
    "gev": (lambda shape: GEV(shape=shape, scale=1.0), -2.0, 0.75),
    "gno": (lambda shape: GeneralisedNormal(shape=shape, scale=1.0), -1.8, 1.8),
    "pe3": (lambda skew: Pearson3(skew=skew, sd=1.0), -4.0, 6.0),
    "gpd": (lambda shape: GPD(shape=shape, scale=1.0), -4.0, 0.75),
}


def _ratios(moments: Array) -> Array:
    return np.concatenate([moments[..., :2], moments[..., 2:] / moments[..., 1:2]], axis=-1)


@cache
def _sample_weights(count: int) -> Array:
    ranks = np.arange(count)[:, None]
    weighted = np.cumprod(
        np.hstack([np.ones((count, 1)), (ranks - np.arange(3)) / (count - 1 - np.arange(3))]),
        axis=1,
    )
    return (
        weighted @ np.array([[1, -1, 1, -1], [0, 2, -6, 12], [0, 0, 6, -30], [0, 0, 0, 20]]) / count
    )


def of_samples(values: Array) -> Array:
    """The mean, L-scale, L-skewness and L-kurtosis of each sample along the last axis."""
    return _ratios(np.sort(values) @ _sample_weights(values.shape[-1]))


@cache
def curve(family: str) -> tuple[Array, Array]:
    """Shapes in order of rising L-skewness, and a row of the same four numbers for each."""
    make, low, high = FAMILIES[family]
    shapes = np.linspace(low, high, 150)
    return shapes, _ratios(make(shapes[:, None]).at_score(_SCORES) @ _WEIGHTS)


def kurtosis_of(family: str, skewness: float) -> float:
    rows = curve(family)[1]
    return float(np.interp(skewness, rows[:, 2], rows[:, 3]))


def with_ratios(family: str, mean: Numbers, scale: Numbers, skewness: Numbers) -> Law:
    """The law of a family that has this mean, L-scale and L-skewness."""
    shapes, rows = curve(family)
    shape, own_mean, own_scale = (
        np.interp(skewness, rows[:, 2], column) for column in (shapes, rows[:, 0], rows[:, 1])
    )
    return replace(
        FAMILIES[family][0](shape).scaled(scale / own_scale),
        loc=mean - own_mean * scale / own_scale,
    )


class Kappa(NamedTuple):
    """Hosking's four-parameter law, with his signs. At h = -1 it is the generalised logistic."""

    loc: float
    scale: float
    k: float
    h: float

    def quantile(self, log_chance: Array) -> Array:
        inner = -from_reduced_variate(log_chance, self.h)
        return self.loc + self.scale * from_reduced_variate(-np.log(inner), -self.k)

    @classmethod
    def with_ratios(cls, cv: float, skewness: float, kurtosis: float) -> Self:
        """The law of mean 1, or the generalised logistic where the kurtosis is beyond any kappa."""

        def moments(k: float, h: float) -> Array:
            return _ratios(cls(0, 1, k, h).quantile(special.log_ndtr(_SCORES)) @ _WEIGHTS)

        def k_for(h: float) -> float:
            return float(
                bisect(
                    lambda k: -moments(float(k), h)[2],
                    -skewness,
                    -0.9,
                    min(6, -0.95 / h) if h < 0 else 6,
                    24,
                )
            )

        h = float(bisect(lambda h: -moments(k_for(float(h)), float(h))[3], -kurtosis, -1, 3, 20))
        mean, scale, *_ = moments(k := k_for(h), h)
        return cls(1 - mean * cv / scale, cv / scale, k, h)
