"""Quick fits of the generalised Pareto distribution, by its profile likelihood."""

import numpy as np

from relcore.core.numerics import Array
from relcore.laws.gpd import GPD

# The grid of log(1 + t x) at the largest excess x. It spans shapes from -1 to well above 1, is
# finest near the exponential, and has no point at 0, where the profile is 0 / 0.
_GRID = np.sinh(np.linspace(-3.1, 3.3, 72))


def gpd_profile(excesses: Array, weights: Array) -> tuple[Array, Array]:
    """Near-maximum GPD shapes and scales, one for each row of `weights` on the same excesses.

    With t = shape / scale the likelihood has one dimension (Grimshaw 1993), so every resample of
    a bootstrap shares one table of log(1 + t x). NaN marks a row with no maximum.
    """
    weights = weights / weights.sum(axis=1, keepdims=True)
    ratios = np.expm1(_GRID) / excesses.max()
    shapes = weights @ np.log(1 + excesses[:, None] * ratios)
    height = np.log(ratios / shapes) - shapes
    rises = np.diff(height)
    is_peak = (rises[:, :-1] >= 0) & (rises[:, 1:] < 0) & (shapes[:, 1:-1] > -1)
    best = np.where(is_peak, height[:, 1:-1], -np.inf).argmax(axis=1)

    # A parabola through the best point and its neighbours places the maximum between them.
    rows = np.arange(len(weights))
    before = rises[rows, best]
    after = rises[rows, best + 1]
    has_peak = is_peak[rows, best]
    offset = np.divide(before, before - after, out=np.zeros(len(rows)), where=has_peak)
    place = np.interp(best + 0.5 + offset, np.arange(len(_GRID)), _GRID)
    ratio = np.expm1(place) / excesses.max()
    shape = np.vecdot(weights, np.log1p(ratio[:, None] * excesses))
    return np.where(has_peak, shape, np.nan), shape / ratio


def gpd_start(excesses: Array) -> GPD:
    """A GPD near the likelihood's maximum, or the exponential distribution if there is none."""
    (shape,), (scale,) = gpd_profile(excesses, np.ones((1, len(excesses))))
    if np.isnan(shape):
        return GPD(shape=0.0, scale=excesses.mean())
    return GPD(shape=shape, scale=scale)
