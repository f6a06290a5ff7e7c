"""Declustering: which exceedances of a threshold belong to one storm."""

import numpy as np

from relcore.core.numerics import Array
from relcore.core.times import DAY


def first_maxima(values: Array, starts: Array) -> Array:
    """The index of the first highest value in each run that begins at one of `starts`."""
    if not len(starts):
        return starts
    lengths = np.concatenate([starts[1:], [len(values)]]) - starts
    maxima = np.maximum.reduceat(values, starts)
    (hits,) = (values == maxima.repeat(lengths)).nonzero()
    return hits[hits.searchsorted(starts)]


def decluster(
    times: Array, values: Array, threshold: float, window_days: float = 4, rule: str = "chained"
) -> Array:
    """The index of each storm's peak among values at sorted `times`, in seconds.

    Values strictly above the threshold and at most the window apart are one storm, dated at its
    first highest value. "chained" measures from the previous exceedance, "fixed" from the first.
    """
    above = np.flatnonzero(values > threshold)
    if window_days == 0 or not len(above):
        return above
    when = times[above]
    window = round(window_days * DAY)
    if rule == "chained":
        starts = np.flatnonzero(np.concatenate([[True], when[1:] - when[:-1] > window]))
    else:
        following = np.searchsorted(when, when + window, "right")
        chain = [0]
        while following[chain[-1]] < len(when):
            chain.append(following[chain[-1]])
        starts = np.array(chain)
    return above[first_maxima(values[above], starts)]


def extremal_index(rows: Array) -> float:
    """The intervals estimator (Ferro and Segers 2003), from the row numbers of exceedances."""
    spacing = np.diff(rows).astype(float)
    if len(spacing) < 2:
        return np.nan
    if spacing.max() <= 2:  # the form that is corrected for bias would divide by 0
        first = second = spacing
    else:
        first = spacing - 1
        second = spacing - 2
    return min(1.0, 2 * first.sum() ** 2 / (len(spacing) * (first @ second)))
