"""Likelihoods of exact values, of intervals and of the waits between storms."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from relcore.core.numerics import Array
from relcore.laws.gpd import GPD
from relcore.laws.law import Law
from relcore.sampling.sample import Sample
from relcore.sampling.storms import Waits

Likelihood: TypeAlias = Callable[[Law], Array]  # the logarithm, for each law of a batch
_REACH = np.sinh(np.linspace(-3.1, 3.3, 72))  # log(1 + t x) at the largest excess; none is near 0
_RATIOS = np.expm1(_REACH)


def of_values(values: Array) -> Likelihood:
    """Exact values, by their density."""
    distinct, counts = np.unique(values, return_counts=True)
    weights = counts.astype(float)
    return lambda law: law.log_likelihood(distinct, weights) if len(distinct) else np.zeros(1)


def of_sample(sample: Sample) -> Likelihood:
    """Exact values by their density, and intervals by their probability."""
    exact = of_values(sample.lower[sample.is_exact])
    if sample.is_exact.all():
        return exact
    ends = np.column_stack([sample.lower, sample.upper])[~sample.is_exact]
    distinct, counts = np.unique(ends, axis=0, return_counts=True)
    return lambda law: exact(law) + law.log_between(*distinct.T) @ counts.astype(float)


def of_each(sample: Sample) -> Likelihood:
    """As `of_sample`, where every value has a law of its own, as under covariates."""

    def likelihood(law: Law) -> Array:
        terms = law.logpdf(sample.lower)
        if not sample.is_exact.all():
            terms = np.where(sample.is_exact, terms, law.log_between(sample.lower, sample.upper))
        return terms.sum(axis=-1)

    return likelihood


def of_events(count: int, exposure_years: Array) -> Likelihood:
    """Poisson events, whose rate is 1 over the scale of an exponential law.

    The law has a scale for each of `count` events, and then one for each stretch of observed time.
    """

    def likelihood(law: Law) -> Array:
        rates = np.broadcast_to(1 / law.mean(), (len(law.mean()), count + len(exposure_years)))
        return np.log(rates[:, :count]).sum(axis=1) - rates[:, count:] @ exposure_years

    return likelihood


def of_waits(waits: Waits) -> Likelihood:
    """The likelihood of a stationary renewal process, seen in stretches.

    A stretch with storms gives S(first wait) / mean, f(gap) for each gap, and S(last wait). One
    without gives the chance that a wait from an arbitrary date outlasts it.
    """
    gaps, stretches = of_values(waits.gaps), len(waits.open_ends) // 2 + len(waits.empty)

    def likelihood(law: Law) -> Array:
        ends = law.logsf(waits.open_ends).sum(axis=-1)
        empty = np.log(law.stop_loss(waits.empty)).sum(axis=-1) if len(waits.empty) else 0
        return gaps(law) + ends + empty - stretches * np.log(np.atleast_1d(law.mean()))[..., 0]

    return likelihood


def gpd_profile(excesses: Array, weights: Array) -> tuple[Array, Array]:
    """Near-maximum GPD shapes and scales, one for each row of `weights` on the same excesses.

    With t = shape / scale the likelihood has one dimension (Grimshaw 1993), so every resample of
    a bootstrap shares one table of log(1 + t x). NaN marks a row with no maximum.
    """
    largest, weights = excesses.max(), weights / weights.sum(axis=1, keepdims=True)
    ratios = _RATIOS / largest
    shapes = weights @ np.log(1 + excesses[:, None] * ratios)
    height = np.log(ratios / shapes) - shapes
    rises = height[:, 1:] - height[:, :-1]
    peak = (rises[:, :-1] >= 0) & (rises[:, 1:] < 0) & (shapes[:, 1:-1] > -1)
    best, rows = np.where(peak, height[:, 1:-1], -np.inf).argmax(axis=1), np.arange(len(weights))
    before, after, has_peak = rises[rows, best], rises[rows, best + 1], peak[rows, best]
    offset = np.divide(before, before - after, out=np.zeros(len(rows)), where=has_peak)
    ratio = np.expm1(np.interp(best + 0.5 + offset, np.arange(len(_REACH)), _REACH)) / largest
    shape = np.vecdot(weights, np.log1p(ratio[:, None] * excesses))
    return np.where(has_peak, shape, np.nan), shape / ratio


def gpd_start(excesses: Array) -> GPD:
    """A GPD near the likelihood's maximum, or the exponential law if there is none."""
    (shape,), (scale,) = gpd_profile(excesses, np.ones((1, len(excesses))))
    return (
        GPD(shape=0.0, scale=excesses.mean()) if np.isnan(shape) else GPD(shape=shape, scale=scale)
    )
