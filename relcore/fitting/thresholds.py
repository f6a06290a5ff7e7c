"""Choose a threshold by expected quantile discrepancy (Murphy, Tawn and Varty 2025)."""

from collections.abc import Callable

import numpy as np
from scipy import special

from relcore.core.numerics import Array
from relcore.fitting.pareto import gpd_profile, gpd_start
from relcore.laws.gpd import GPD
from relcore.sampling.storms import resolution

# The candidates span these rates of storms.
_FEWEST_A_YEAR = 0.8
_MOST_A_YEAR = 5.0
# In a short record they span these numbers of storms instead, where it has so many.
_FEWEST_STORMS = 30
_MOST_STORMS = 45
_CANDIDATES = 9

_TRIALS = 40  # thresholds at which storms are counted, to place the candidates
# Storms have begun to merge once their count is below this share of its peak, less this slack. Both
# are rules of thumb, which let the count dip by chance.
_MERGED_SHARE = 0.8
_MERGED_SLACK = 3

_RESAMPLES = 100
_QUANTILES = 100  # at which a resample is compared with its fit
_LEAST_FITTED_SHARE = 0.5  # of the resamples, without which a candidate is ruled out

_TAIL_COUNTS = (5, 10, 20)
_TAIL_LEVEL = 0.02  # two-sided


def _midpoints(values: Array, complete: bool) -> Array:
    """The rising levels midway between distinct values, and one below them all if `complete`."""
    distinct = np.unique(values)
    midpoints = (distinct[1:] + distinct[:-1]) / 2
    if complete and len(midpoints):
        step = resolution(values) or np.median(np.diff(distinct))
        return np.append(distinct[0] - step / 2, midpoints)
    return midpoints


def _storm_counts(falling: Array, count: Callable[[float], int], enough: float) -> list[int]:
    """The storms above each of the `falling` thresholds, until there are `enough` or they merge."""
    counts = []
    for threshold in falling:
        storms = count(threshold)
        counts.append(storms)
        if storms >= enough or storms < _MERGED_SHARE * max(counts) - _MERGED_SLACK:
            break
    return counts


def candidates(
    values: Array, count: Callable[[float], int], years: float, floor: float, complete: bool
) -> list[float]:
    """Thresholds that leave from about 5 down to 0.8 storms a year, lowest first.

    Each lies midway between two neighbouring values, so that rounding does not bias the excesses.
    None is so low that storms merge and their number falls again.

    Args:
        values: The record's measured values.
        count: The number of storms above a given threshold.
        years: The observed time.
        floor: The lowest threshold allowed.
        complete: Whether the values are a list of events, all of which may be storms. In a series
            the lowest value, often 0, stays below every threshold.
    """
    levels = _midpoints(values, complete)
    levels = levels[levels >= floor][::-1]
    if not len(levels):
        return []
    most = max(_MOST_A_YEAR * years, _MOST_STORMS)
    fewest = max(_FEWEST_A_YEAR * years, _FEWEST_STORMS)
    tried = np.unique(np.geomspace(1, len(levels), _TRIALS).astype(int)) - 1
    counts = _storm_counts(levels[tried], count, most)
    if not any(counts):  # as for a sector in which no storm ever peaks
        return []

    peak_count = max(counts)
    rising_counts = np.maximum.accumulate(counts[: counts.index(peak_count) + 1])
    wanted_counts = np.geomspace(min(most, peak_count), min(fewest, peak_count), _CANDIDATES)
    places = np.interp(wanted_counts, rising_counts, tried[: len(rising_counts)])
    chosen = np.unique(places.round().astype(int))[::-1]
    # Twelve digits clear the rounding error of a midpoint.
    return [float(f"{level:.12g}") for level in levels[chosen]]


def _times_picked(picks: Array) -> Array:
    """How often each index occurs in each row of a bootstrap's `picks`."""
    rows, n = picks.shape
    flat = (picks + n * np.arange(rows)[:, None]).ravel()
    return np.bincount(flat, minlength=picks.size).reshape(rows, n).astype(float)


def discrepancy(excesses: Array, rng: np.random.Generator) -> float:
    """The mean distance between sample and fitted GPD quantiles, over bootstrap resamples."""
    ordered = np.sort(excesses)
    n = len(excesses)
    picks = np.sort(rng.integers(n, size=(_RESAMPLES, n), dtype=np.int32))
    shape, scale = gpd_profile(ordered, _times_picked(picks))
    has_fit = ~np.isnan(shape)
    if has_fit.mean() < _LEAST_FITTED_SHARE:
        return np.inf
    picks = picks[has_fit]
    p = np.arange(1, _QUANTILES + 1) / (_QUANTILES + 1)
    fitted = GPD(shape=shape[has_fit, None], scale=scale[has_fit, None]).ppf(p)

    # A sample quantile lies a `share` of the way from one order statistic to the next.
    rank, share = np.divmod(p * (n - 1), 1)
    rank = rank.astype(int)
    lower = ordered.take(picks[:, rank])
    upper = ordered.take(picks[:, rank + 1])
    return float(np.abs(fitted - lower - share * (upper - lower)).mean())


def tail_fits(excesses: Array) -> bool:
    """Whether the 5, 10 and 20 largest excesses are spread as the fitted GPD says, each at 2 %.

    The many small storms dominate the discrepancy, which can therefore prefer a fit that misses the
    largest. If the fit is right, then on the exponential scale the k largest exceed the next by a
    total that has a gamma distribution of shape k.
    """
    falling = np.sort(excesses)[::-1]
    scores = -gpd_start(excesses).logsf(falling)
    counts = np.array([count for count in _TAIL_COUNTS if count < len(scores)])
    totals = np.cumsum(scores)[counts - 1] - counts * scores[counts]
    chances = special.gammainc(counts, totals)
    return bool((np.abs(chances - 0.5) < (1 - _TAIL_LEVEL) / 2).all())
