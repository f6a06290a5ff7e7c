"""Join gauged annual maxima with historic events and perception thresholds."""

from collections.abc import Collection, Mapping
from math import isfinite
from typing import NamedTuple

import numpy as np

from relcore.core.numerics import Array
from relcore.sampling.sample import Sample


class Peak(NamedTuple):
    """What is known of one year's maximum."""

    lower: float
    upper: float
    historic: bool = False


class Perceived(NamedTuple):
    """A year's maximum would be known only if it lay from `low` to `high`."""

    low: float = -np.inf
    high: float = np.inf


def annual_sample(peaks: Mapping[int, Peak], perceived: Mapping[int, Perceived]) -> Sample:
    """A value or an interval for each year of which anything is known (England et al. 2018).

    A year with no peak lay below its perception threshold. If it has none, it is a gap.
    """
    unseen = {year: Peak(-np.inf, seen.low, historic=True) for year, seen in perceived.items()}
    known = {year: peak for year, peak in unseen.items() if np.isfinite(peak.upper)} | dict(peaks)
    years = sorted(
        year for year, peak in known.items() if isfinite(peak.lower) or isfinite(peak.upper)
    )
    rows = [(*known[year], *perceived.get(year, Perceived())) for year in years]
    lower, upper, historic, low, high = np.reshape(rows, (-1, 5)).T
    return Sample(
        lower=lower,
        upper=upper,
        times=np.array(years, float),
        perception_lower=low,
        perception_upper=high,
        historic=historic.astype(bool),
    )


def proposed_period(historic: Mapping[int, float], gauged: Collection[int]) -> str:
    """A perception entry to paste: the ungauged years around these peaks, above the least."""
    entries = []
    breaks = np.searchsorted(sorted(gauged), sorted(historic))
    for place in np.unique(breaks):
        years = np.array(sorted(historic))[breaks == place].tolist()
        end = sorted(gauged)[place] - 1 if place < len(gauged) else years[-1]
        low = min(historic[year] for year in years)
        entries.append(f"{{start: {years[0]}, end: {end}, low: {low:.10g}}}")
    return f"history: {{perception: [{', '.join(entries)}]}}"


def plotting_probabilities(sample: Sample, middles: Array) -> Array:
    """Each seen value's exceedance probability (Hirsch and Stedinger 1987), and NaN for the others.

    `middles` has a number to rank each value or interval by.
    """
    limits = sample.perception_lower
    seen = (middles >= limits) | np.isfinite(sample.lower)
    limits = np.where(seen, np.minimum(limits, middles), limits)
    result = np.full(len(sample), np.nan)
    above = 0.0
    ceiling = np.inf
    for threshold in np.unique(limits)[::-1]:
        band = np.flatnonzero(seen & (middles >= threshold) & (middles < ceiling))
        below = np.sum(np.where(seen, middles < threshold, limits <= threshold))
        passed = above + (1 - above) * len(band) / max(len(band) + below, 1)
        largest_first = band[np.argsort(middles[band], kind="stable")[::-1]]
        result[largest_first] = above + (passed - above) * np.arange(1, len(band) + 1) / (
            len(band) + 1
        )
        above = passed
        ceiling = threshold
    return result
