"""Estimators that need no search of a likelihood: probability paper, moments and L-moments."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy import special

from relcore.core.errors import FitError
from relcore.core.numerics import Array, Numbers, invert
from relcore.laws import with_mean_and_cov
from relcore.laws.exponential import Exponential
from relcore.laws.gamma import Gamma
from relcore.laws.gev import GEV
from relcore.laws.gpd import GPD
from relcore.laws.gumbel import Gumbel
from relcore.laws.law import Law
from relcore.laws.lognormal import Lognormal
from relcore.laws.weibull import Weibull

# Each paper's reduced variate at probability p, and whether the value's axis is logarithmic.
PAPERS: dict[str, tuple[Callable[[Array], Array], bool]] = {
    "exponential": (lambda p: -np.log1p(-p), False),
    "weibull": (lambda p: np.log(-np.log1p(-p)), True),
    "lognormal": (special.ndtri, True),
    "gumbel": (lambda p: -np.log(-np.log(p)), False),
}
_SMALLEST_SHAPE = 1e-4  # the GEV's skewness is 0/0 at a shape of 0

# The ranges in which shapes are sought. An end with no stated reason is merely generous.
_SHAPES_WITH_SKEWNESS = (-5, 1 / 3)  # from 1/3 the GEV has no skewness
_SHAPES_WITH_MEAN = (-10, 1)  # and from 1 no mean
_GAMMA_LOG_SHAPES = (-9, 18)


def positions(count: int) -> Array:
    """Plotting positions i / (n + 1)."""
    return np.arange(1, count + 1) / (count + 1)


def by_probability_paper(name: str, values: Array) -> Law:
    """Regress the value on the reduced variate; the exponential line passes through the origin."""
    variate, logarithmic = PAPERS[name]
    x = variate(positions(len(values)))
    y = np.sort(np.log(values) if logarithmic else values)
    if name == "exponential":
        return Exponential(scale=x @ y / (x @ x))
    middle = x.mean()
    offsets = x - middle
    slope = offsets @ y / (offsets @ offsets)
    intercept = y.mean() - slope * middle
    if name == "weibull":
        return Weibull(shape=1 / slope, scale=np.exp(intercept))
    if name == "lognormal":
        return Lognormal(mu=intercept, sigma=slope)
    return Gumbel(loc=intercept, scale=slope)


def r_squared(law: Law, values: Array) -> float:
    """The share of variance that a distribution explains on its paper, or else on a quantile plot.

    It is NaN with fewer than three different values.
    """
    ordered = np.sort(values)
    if np.count_nonzero(ordered[1:] > ordered[:-1]) < 2:
        return np.nan
    observed = ordered
    fitted = law.ppf(positions(len(ordered)))
    _, logarithmic = PAPERS.get(law.name, (None, False))
    if logarithmic:
        observed = np.log(observed)
        fitted = np.log(fitted)
    residuals = observed - fitted
    offsets = observed - observed.sum() / len(observed)
    return float(1 - (residuals @ residuals) / (offsets @ offsets))


def by_moments(name: str, values: Array) -> Law:
    """Match the mean and the n - 1 variance, and for the GEV the skewness too."""
    mean = values.mean()
    sd = values.std(ddof=1)
    if name == "gumbel":
        return _with_mean_and_sd(Gumbel(scale=1.0), mean, sd)
    if name == "gev":
        return _with_mean_and_sd(GEV(scale=1.0, shape=_shape_from_skewness(values)), mean, sd)
    if name == "gpd":
        ratio = (mean / sd) ** 2
        return GPD(shape=(1 - ratio) / 2, scale=mean * (1 + ratio) / 2)
    if name == "exponential":
        return Exponential(scale=mean)
    return with_mean_and_cov(name, mean, sd / mean)


def _with_mean_and_sd(standard: Law, mean: float, sd: float) -> Law:
    """A distribution whose `loc` is 0, scaled and shifted to have these moments."""
    scaled = standard.scaled(sd / np.sqrt(standard.variance()))
    return replace(scaled, loc=mean - scaled.mean())


def _shape_from_skewness(values: Array) -> Array:
    """The GEV shape with the sample's skewness."""

    def skewness(shape: Array) -> Array:
        shape = np.where(np.abs(shape) < _SMALLEST_SHAPE, _SMALLEST_SHAPE, shape)
        g1, g2, g3 = (special.gamma(1 - k * shape) for k in (1, 2, 3))
        return np.sign(shape) * (g3 - 3 * g1 * g2 + 2 * g1**3) / (g2 - g1**2) ** 1.5

    n = len(values)
    scores = (values - values.mean()) / values.std(ddof=1)
    sample_skewness = np.sum(scores**3) * n / ((n - 1) * (n - 2))
    return invert(skewness, sample_skewness, *_SHAPES_WITH_SKEWNESS)


def l_moments(ordered: Array) -> tuple[Numbers, Numbers, Numbers]:
    """The unbiased first three L-moments of sorted samples along the last axis."""
    mean, spread, third_moment = (ordered @ _l_weights(ordered.shape[-1])).T
    return mean, spread, third_moment


@lru_cache(64)
def _l_weights(n: int) -> Array:
    """The weights of `n` sorted values, with a column for each of the first three L-moments."""
    first = np.arange(n) / (n - 1)
    second = first * (np.arange(n) - 1) / (n - 2)
    return np.column_stack([np.ones(n), 2 * first - 1, 6 * second - 6 * first + 1]) / n


def by_l_moments(name: str, values: Array) -> Law:
    """Match L-moments (Hosking 1990). Rows of `values` are samples, and give a batch of fits."""
    return with_l_moments(name, *l_moments(np.sort(values)))


def with_l_moments(name: str, mean: Numbers, spread: Numbers, third: Numbers) -> Law:
    """The distribution `name` with these first three L-moments, or as many as it can match."""
    if name in ("weibull", "lognormal", "gamma") and np.any(spread >= mean):
        raise FitError("the values are too uneven for L-moments")
    if name == "gumbel":
        return Gumbel(loc=mean - np.euler_gamma * spread / np.log(2), scale=spread / np.log(2))
    if name == "gev":
        return _gev_with_l_moments(mean, spread, third)
    if name == "weibull":
        power = -np.log2(1 - spread / mean)
        return Weibull(shape=1 / power, scale=mean / special.gamma(1 + power))
    if name == "lognormal":
        sigma = 2 * special.erfinv(spread / mean)
        return Lognormal(mu=np.log(mean) - sigma**2 / 2, sigma=sigma)
    if name == "gpd":
        return GPD(shape=2 - mean / spread, scale=mean * (mean / spread - 1))
    if name == "gamma":
        return _gamma_with_l_moments(mean, spread)
    return Exponential(scale=mean)


def _gev_with_l_moments(mean: Numbers, spread: Numbers, third: Numbers) -> GEV:
    log2 = np.log(2)
    log3 = np.log(3)

    def ratio(shape: Array) -> Array:
        """(3^shape - 1) / (2^shape - 1), which is (L-skewness + 3) / 2."""
        return log3 * special.exprel(shape * log3) / (log2 * special.exprel(shape * log2))

    shape = invert(ratio, (third / spread + 3) / 2, *_SHAPES_WITH_MEAN)
    scale = spread / (log2 * special.exprel(shape * log2) * special.gamma(1 - shape))
    loc = mean - GEV(shape=shape, scale=scale).mean()
    return GEV(shape=shape, scale=scale, loc=loc)


def _gamma_with_l_moments(mean: Numbers, spread: Numbers) -> Gamma:
    def mean_over_spread(log_shape: Array) -> Array:
        shape = np.exp(log_shape)
        return shape * special.beta(shape, 0.5)

    shape = np.exp(invert(mean_over_spread, mean / spread, *_GAMMA_LOG_SHAPES))
    return Gamma(shape=shape, scale=mean / shape)
