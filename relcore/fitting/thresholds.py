"""Choose a threshold by expected quantile discrepancy (Murphy, Tawn and Varty 2025)."""

from collections.abc import Callable

import numpy as np
from scipy import special

from relcore.core.numerics import Array
from relcore.fitting.likelihood import gpd_profile, gpd_start
from relcore.laws.gpd import GPD
from relcore.sampling.storms import resolution

_STORMS_A_YEAR = (0.8, 5.0)  # the range of the candidates
_FEWEST = 30  # storms that a candidate should leave, where the record has so many
_CANDIDATES = 9
_RESAMPLES = 100
_QUANTILES = 100  # at which a resample is compared with its fit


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
    distinct = np.unique(values)
    edges = (distinct[1:] + distinct[:-1]) / 2
    if complete and len(edges):
        step = resolution(values) or np.median(np.diff(distinct))
        edges = np.append(distinct[0] - step / 2, edges)
    edges = edges[edges >= floor][::-1]
    if not len(edges):
        return []
    most = max(_STORMS_A_YEAR[1] * years, 1.5 * _FEWEST)
    tried = np.unique(np.geomspace(1, len(edges), 40).astype(int)) - 1
    counts = []
    for index in tried:
        counts.append(count(edges[index]))
        if counts[-1] >= most or counts[-1] < 0.8 * max(counts) - 3:
            break
    if not any(counts):  # as for a sector in which no storm ever peaks
        return []
    top = int(np.argmax(counts)) + 1
    fewest = max(_STORMS_A_YEAR[0] * years, _FEWEST)
    wanted = np.geomspace(min(most, counts[top - 1]), min(fewest, counts[top - 1]), _CANDIDATES)
    chosen = np.interp(wanted, np.maximum.accumulate(counts[:top]), tried[:top]).round().astype(int)
    return [float(f"{edges[index]:.12g}") for index in np.unique(chosen)[::-1]]


def discrepancy(excesses: Array, rng: np.random.Generator) -> float:
    """The mean distance between sample and fitted GPD quantiles, over bootstrap resamples."""
    ordered = np.sort(excesses)
    n = len(excesses)
    picks = np.sort(rng.integers(n, size=(_RESAMPLES, n), dtype=np.int32))
    flat = (picks + n * np.arange(_RESAMPLES)[:, None]).ravel()
    times_picked = np.bincount(flat, minlength=picks.size).reshape(-1, n).astype(float)
    shape, scale = gpd_profile(ordered, times_picked)
    regular = ~np.isnan(shape)
    if regular.mean() < 0.5:
        return np.inf
    p = np.arange(1, _QUANTILES + 1) / (_QUANTILES + 1)
    below, share = np.divmod(p * (n - 1), 1)
    picks = picks[regular]
    below = below.astype(int)
    lower = ordered.take(picks[:, below])
    upper = ordered.take(picks[:, below + 1])
    fitted = GPD(shape=shape[regular, None], scale=scale[regular, None]).ppf(p)
    return float(np.abs(fitted - lower - share * (upper - lower)).mean())


def tail_fits(excesses: Array) -> bool:
    """Whether the 5, 10 and 20 largest excesses are spread as the fitted GPD says, each at 2 %.

    The many small storms dominate the discrepancy, which can therefore prefer a fit that misses the
    largest. If the fit is right, then on the exponential scale the k largest exceed the next by a
    total that has a gamma law of shape k.
    """
    scores = -gpd_start(excesses).logsf(np.sort(excesses)[::-1])
    counts = np.array([count for count in (5, 10, 20) if count < len(scores)])
    chances = special.gammainc(counts, np.cumsum(scores)[counts - 1] - counts * scores[counts])
    return bool((np.abs(chances - 0.5) < 0.49).all())
