"""The Expected Moments Algorithm (Cohn, Lane and Baier 1997)."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import special

from relcore.core.errors import FitError
from relcore.core.numerics import Array, Numbers

LEAST_SKEW = -1.41


def interval_moments(
    low: Numbers, high: Numbers, skew: Numbers, order: int
) -> tuple[Array, list[Array]]:
    """The probability of an interval under a standard Pearson III law, and E[z^0..z^order] in it.

    An interval with no probability counts as its end that is nearest to the mean.
    """
    scale = np.where(np.abs(skew) < 1e-4, 1e-4, skew) / 2
    shape = scale**-2
    ends = np.maximum(shape + np.array(np.broadcast_arrays(low / scale, high / scale)), 0)
    ends = np.sort(ends, axis=0)
    z = scale * (ends - shape)
    beyond = special.gammaincc(shape, ends)
    within = special.gammainc(shape, ends)
    chance = np.where(ends[0] > shape, beyond[0] - beyond[1], within[1] - within[0])
    with np.errstate(all="ignore"):
        density = np.exp(special.xlogy(shape, ends) - ends - special.gammaln(shape)) / chance
        moments = [np.ones(chance.shape)]
        for i in range(order):
            edges = z**i * density
            moments.append(
                scale * (edges[0] - edges[1]) + i * (scale * moments[i] + moments[i - 1])
            )
    nearest = np.clip(0, low, high)
    return chance, [
        np.where(chance > 1e-200, moment, nearest**i) for i, moment in enumerate(moments)
    ]


def about(moments: Sequence[Array], mean: Numbers, sd: Numbers) -> list[Array]:
    """The first three moments of mean + sd z, from those of z."""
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
    ends, repeats = np.unique(
        np.column_stack([lower, upper])[lower != upper], axis=0, return_counts=True
    )
    known = len(exact)
    unbias = known / (known - 1), known**2 / ((known - 1) * (known - 2))

    def step(points: Array) -> Array:
        mean = points[:, :1]
        sd = np.sqrt(points[:, 1:2])
        skew = points[:, 2:]
        moments = interval_moments((ends[:, 0] - mean) / sd, (ends[:, 1] - mean) / sd, skew, 3)[1]
        centre = (exact.sum() + (mean + sd * moments[1]) @ repeats) / count
        _, second, third = about(moments, mean - centre[:, None], sd)
        offsets = exact - centre[:, None]
        variance = (unbias[0] * (offsets**2).sum(axis=1) + second @ repeats) / count
        own = (unbias[1] * (offsets**3).sum(axis=1) + third @ repeats) / count / variance**1.5
        weighted = (1 - regional_share) * own + regional_share * regional_skew
        return np.column_stack([centre, variance, np.maximum(weighted, LEAST_SKEW)])

    return _fixed_point(step, np.array([0.0, 1.0, 0.0]))


def _fixed_point(step: Callable[[Array], Array], point: Array) -> Array:
    """Plain steps can take thousands, so Newton's are taken once they help."""
    probes = np.vstack([np.zeros(3), 1e-6 * np.eye(3)])
    for count in range(3000):
        mapped = step(point + probes)
        move = mapped[0] - point
        slopes = (mapped[1:] - mapped[0]).T / 1e-6
        if np.abs(move).max() < 1e-10:
            return mapped[0]
        if not np.isfinite(mapped).all():
            break
        if count >= 10 and np.abs(np.linalg.eigvals(slopes)).max() < 1:
            leap = np.linalg.solve(np.eye(3) - slopes, move)
            trial = point + leap / max(1, 4 * np.abs(leap / [1, point[1], 1]).max())
            if np.abs(step(trial[None])[0] - trial).max() < np.abs(move).max():
                point = trial
                continue
        point = mapped[0]
    raise FitError(
        "the Expected Moments Algorithm does not settle. Check the perception thresholds"
    )
