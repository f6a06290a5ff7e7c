"""L-moment ratios of samples and of distributions, and the distributions that have given ratios.

A distribution's L-moments come from one quadrature of its quantiles, whatever its family.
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

# The quadrature is over normal scores. An L-moment weights the quantiles by a Legendre polynomial.
_SCORES = np.linspace(-7.5, 7.5, 201)
_CHANCES = special.ndtr(_SCORES)
_DENSITY = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()
_WEIGHTS = np.polynomial.legendre.legvander(2 * _CHANCES - 1, 3) * _DENSITY[:, None]

# The first four L-moments (columns) in terms of the probability-weighted moments (rows).
_FROM_WEIGHTED_MOMENTS = np.array([[1, -1, 1, -1], [0, 2, -6, 12], [0, 0, 6, -30], [0, 0, 0, 20]])
_CURVE_POINTS = 150

# The kappa distribution has L-moments only where k > -1, and for a negative h where hk > -1. The
# search stays a little inside those limits, and its other ends are merely generous.
_LEAST_K = -0.9
_LEAST_HK = -0.95
_MOST_K = 6
_H_RANGE = (-1, 3)

# Each family's distribution of unit scale at a shape, and the range of its shapes.
FAMILIES: dict[str, tuple[Callable[[Numbers], Law], float, float]] = {
    "glo": (lambda shape: GeneralisedLogistic(shape=shape, scale=1.0), -0.75, 0.75),
    "gev": (lambda shape: GEV(shape=shape, scale=1.0), -2.0, 0.75),
    "gno": (lambda shape: GeneralisedNormal(shape=shape, scale=1.0), -1.8, 1.8),
    "pe3": (lambda skew: Pearson3(skew=skew, sd=1.0), -4.0, 6.0),
    "gpd": (lambda shape: GPD(shape=shape, scale=1.0), -4.0, 0.75),
}


def _ratios(moments: Array) -> Array:
    """The mean, L-scale, L-skewness and L-kurtosis, from the first four L-moments."""
    return np.concatenate([moments[..., :2], moments[..., 2:] / moments[..., 1:2]], axis=-1)


@cache
def _sample_weights(count: int) -> Array:
    """The weights of `count` sorted values, with a column for each of the first four L-moments."""
    ranks = np.arange(count)[:, None]
    orders = np.arange(3)
    factors = np.hstack([np.ones((count, 1)), (ranks - orders) / (count - 1 - orders)])
    return np.cumprod(factors, axis=1) @ _FROM_WEIGHTED_MOMENTS / count


def of_samples(values: Array) -> Array:
    """The mean, L-scale, L-skewness and L-kurtosis of each sample along the last axis."""
    return _ratios(np.sort(values) @ _sample_weights(values.shape[-1]))


@cache
def curve(family: str) -> tuple[Array, Array]:
    """Shapes in order of rising L-skewness, and a row of the same four numbers for each."""
    make, low, high = FAMILIES[family]
    shapes = np.linspace(low, high, _CURVE_POINTS)
    quantiles = make(shapes[:, None]).at_score(_SCORES)
    return shapes, _ratios(quantiles @ _WEIGHTS)


def kurtosis_of(family: str, skewness: float) -> float:
    _, rows = curve(family)
    _, _, skewnesses, kurtoses = rows.T
    return float(np.interp(skewness, skewnesses, kurtoses))


def with_ratios(family: str, mean: Numbers, scale: Numbers, skewness: Numbers) -> Law:
    """The distribution of a family that has this mean, L-scale and L-skewness."""
    make, _, _ = FAMILIES[family]
    shapes, rows = curve(family)
    means, scales, skewnesses, _ = rows.T
    shape = np.interp(skewness, skewnesses, shapes)
    standard_mean = np.interp(skewness, skewnesses, means)
    standard_scale = np.interp(skewness, skewnesses, scales)
    scaled = make(shape).scaled(scale / standard_scale)
    return replace(scaled, loc=mean - standard_mean * scale / standard_scale)


class Kappa(NamedTuple):
    """Hosking's kappa distribution, with his signs. At h = -1 it is the generalised logistic."""

    loc: float
    scale: float
    k: float
    h: float

    def quantile(self, log_chance: Array) -> Array:
        inner = -from_reduced_variate(log_chance, self.h)
        return self.loc + self.scale * from_reduced_variate(-np.log(inner), -self.k)

    @classmethod
    def with_ratios(cls, cv: float, skewness: float, kurtosis: float) -> Self:
        """The kappa of mean 1, or the generalised logistic if no kappa has so high a kurtosis."""

        def ratios(k: float, h: float) -> Array:
            standard = cls(loc=0, scale=1, k=k, h=h)
            return _ratios(standard.quantile(special.log_ndtr(_SCORES)) @ _WEIGHTS)

        # The L-skewness falls with k, and the L-kurtosis with h, so `bisect` gets their negatives.
        def k_for(h: float) -> float:
            most_k = min(_MOST_K, _LEAST_HK / h) if h < 0 else _MOST_K
            k = bisect(lambda k: -ratios(float(k), h)[2], -skewness, _LEAST_K, most_k, steps=24)
            return float(k)

        def kurtosis_at(h: float) -> Numbers:
            return ratios(k_for(h), h)[3]

        h = float(bisect(lambda h: -kurtosis_at(float(h)), -kurtosis, *_H_RANGE, steps=20))
        k = k_for(h)
        mean, scale, _, _ = ratios(k, h)
        return cls(loc=1 - mean * cv / scale, scale=cv / scale, k=k, h=h)
