"""The Expected Moments Algorithm (Cohn, Lane and Baier 1997)."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import special

from relcore.core.errors import FitError
from relcore.core.numerics import Array, Numbers
from relcore.laws.pearson import nonzero_skew

LEAST_SKEW = -1.41  # PeakFQ raises a lower skew to this
_NO_PROBABILITY = 1e-200  # below this, dividing by an interval's probability is unsafe

# The search for the fixed point.
_MOST_STEPS = 3000
_TOLERANCE = 1e-10
_PLAIN_STEPS = 10  # these come before Newton's method is tried
_DIFFERENCE_STEP = 1e-6  # of numerical derivatives
_LONGEST_NEWTON_STEP = 0.25  # in the mean, in the skew, and as a share of the variance


def interval_moments(
    low: Numbers, high: Numbers, skew: Numbers, order: int
) -> tuple[Array, list[Array]]:
    """The probability of an interval, and E[z^0] to E[z^order] in it, for a standard Pearson III z.

    Each moment follows from the two before it, by a recurrence that keeps its digits near a skew of
    0. An interval with no probability counts as its end that is nearest to the mean.
    """
    # z = scale (y - shape), where y has a gamma distribution of unit scale.
    scale = nonzero_skew(skew) / 2
    shape = scale**-2
    y = shape + np.array(np.broadcast_arrays(low / scale, high / scale))
    y = np.sort(np.maximum(y, 0), axis=0)
    z = scale * (y - shape)
    sf = special.gammaincc(shape, y)
    cdf = special.gammainc(shape, y)
    chance = np.where(y[0] > shape, sf[0] - sf[1], cdf[1] - cdf[0])
    with np.errstate(all="ignore"):
        y_times_density = np.exp(special.xlogy(shape, y) - y - special.gammaln(shape)) / chance
        moments = [np.ones(chance.shape)]
        for power in range(order):
            at_ends = z**power * y_times_density
            from_lower_powers = power * (scale * moments[power] + moments[power - 1])
            moments.append(scale * (at_ends[0] - at_ends[1]) + from_lower_powers)
    nearest = np.clip(0, low, high)
    is_possible = chance > _NO_PROBABILITY
    moments = [
        np.where(is_possible, moment, nearest**power) for power, moment in enumerate(moments)
    ]
    return chance, moments


def rescaled_moments(moments: Sequence[Array], mean: Numbers, sd: Numbers) -> list[Array]:
    """The first three raw moments of mean + sd z, from those of z."""
    _, first, second, third = moments[:4]
    return [
        mean + sd * first,
        mean**2 + 2 * mean * sd * first + sd**2 * second,
        mean**3 + 3 * mean**2 * sd * first + 3 * mean * sd**2 * second + sd**3 * third,
    ]


def expected_moments(
    lower: Array, upper: Array, regional_skew: float = 0, regional_share: float = 0
) -> Array:
    """The mean, variance and skew of values and intervals.

    `regional_share` is the weight of the regional skew, from 0 to 1.
    """
    exact = lower[lower == upper]
    count = len(lower)
    intervals = np.column_stack([lower, upper])[lower != upper]
    ends, repeats = np.unique(intervals, axis=0, return_counts=True)
    # Only the exact values are corrected for bias.
    n = len(exact)
    variance_correction = n / (n - 1)
    skew_correction = n**2 / ((n - 1) * (n - 2))

    def step(points: Array) -> Array:
        """The sample's moments, with each interval's expected under each row of `points`."""
        mean = points[:, :1]
        sd = np.sqrt(points[:, 1:2])
        skew = points[:, 2:]
        low = (ends[:, 0] - mean) / sd
        high = (ends[:, 1] - mean) / sd
        _, moments = interval_moments(low, high, skew, order=3)
        new_mean = (exact.sum() + (mean + sd * moments[1]) @ repeats) / count

        _, second, third = rescaled_moments(moments, mean - new_mean[:, None], sd)
        offsets = exact - new_mean[:, None]
        squares = variance_correction * (offsets**2).sum(axis=1) + second @ repeats
        cubes = skew_correction * (offsets**3).sum(axis=1) + third @ repeats
        variance = squares / count
        station_skew = cubes / count / variance**1.5
        weighted_skew = (1 - regional_share) * station_skew + regional_share * regional_skew
        return np.column_stack([new_mean, variance, np.maximum(weighted_skew, LEAST_SKEW)])

    return _fixed_point(step, np.array([0.0, 1.0, 0.0]))


def _fixed_point(step: Callable[[Array], Array], point: Array) -> Array:
    """The moments that `step` leaves unchanged.

    Plain iteration can need thousands of steps, so Newton's method is used wherever it does better.
    """
    probes = np.vstack([np.zeros(3), _DIFFERENCE_STEP * np.eye(3)])
    for count in range(_MOST_STEPS):
        mapped = step(point + probes)
        move = mapped[0] - point
        residual = np.abs(move).max()
        if residual < _TOLERANCE:
            return mapped[0]
        if not np.isfinite(mapped).all():
            break
        slopes = (mapped[1:] - mapped[0]).T / _DIFFERENCE_STEP
        if count >= _PLAIN_STEPS and _is_contraction(slopes):
            trial = point + _newton_step(slopes, move, variance=point[1])
            if np.abs(step(trial[None])[0] - trial).max() < residual:
                point = trial
                continue
        point = mapped[0]
    raise FitError(
        "the Expected Moments Algorithm does not settle. Check the perception thresholds"
    )


def _is_contraction(slopes: Array) -> bool:
    return np.abs(np.linalg.eigvals(slopes)).max() < 1


def _newton_step(slopes: Array, move: Array, variance: float) -> Array:
    full_step = np.linalg.solve(np.eye(3) - slopes, move)
    length = np.abs(full_step / [1, variance, 1]).max()
    return full_step / max(1, length / _LONGEST_NEWTON_STEP)
