"""The sampling covariance of the expected moments (Cohn, Lane and Stedinger 2001)."""

from itertools import product
from typing import NamedTuple, Self

import numpy as np

from relcore.core.numerics import Array
from relcore.fitting.bulletin17c.moments import about, interval_moments

SMALL_SKEW = 0.06324555  # below which PeakFQ interpolates
_UPPER = np.triu_indices(3)
_SIGNS = np.array(list(product((-1.0, 1.0), repeat=3))).T
_ORDER = [1, 0, 2]


class Ranges(NamedTuple):
    """The distinct ranges in which a flood would have been measured, and the years with each."""

    low: Array
    high: Array
    years: Array

    @classmethod
    def of(cls, low: Array, high: Array) -> Self:
        ends, counts = np.unique(np.column_stack([low, high]), axis=0, return_counts=True)
        return cls(ends[:, 0], ends[:, 1], counts)

    def standard(self, moments: Array) -> Self:
        """In standard deviations from the mean, with a row for each row of `moments`."""
        mean = moments[:, :1]
        sd = np.sqrt(moments[:, 1:2])
        return type(self)((self.low - mean) / sd, (self.high - mean) / sd, self.years)


def _outer(ranges: Ranges) -> tuple[Array, Array, Array]:
    """The ends of the parts below and above each range, and their shares of the years."""
    far = np.full(ranges.low.shape, 1e3)
    low = ranges.low.clip(-999, 999)
    high = ranges.high.clip(-999, 999)
    return (
        np.hstack([-far, high]),
        np.hstack([low, far]),
        np.tile(ranges.years / ranges.years.sum(), 2),
    )


def feedback(ranges: Ranges, skew: Array) -> Array:
    """How the expected raw moments of the unmeasured years move with the law's own."""
    low, high, shares = _outer(ranges)
    weights = interval_moments(low, high, skew[:, None], 0)[0] * shares
    steps = 1e-4 * np.vstack([np.eye(3), -np.eye(3)])[..., None, None]
    mean = steps[:, 0]
    square = 1 + steps[:, 1]
    cube = skew[:, None] + steps[:, 2]
    sd = np.sqrt(square - mean**2)
    moved = (cube - 3 * mean * sd**2 - mean**3) / sd**3
    raw = np.array(
        about(interval_moments((low - mean) / sd, (high - mean) / sd, moved, 3)[1], mean, sd)
    )
    slopes = (np.where(weights > 1e-12, raw[:, :3] - raw[:, 3:], 0) * weights).sum(axis=-1) / 2e-4
    return np.moveaxis(slopes, -1, 0)


def _of_raw_moments(ranges: Ranges, skew: Array) -> Array:
    low, high, shares = _outer(ranges)
    chance, moments = interval_moments(low, high, skew[:, None], 3)
    means = np.array(moments[1:])
    inside, powers = interval_moments(
        ranges.low.clip(-999, 999), ranges.high.clip(-999, 999), skew[:, None], 6
    )
    totals = np.array(powers) * inside @ shares[: len(ranges.years)]
    products = (
        np.einsum("ibk,jbk,bk->bij", means, means, chance * shares)
        + totals.T[:, np.add.outer([1, 2, 3], [1, 2, 3])]
    )
    whole = np.column_stack([0 * skew, 1 + 0 * skew, skew])
    gain = np.linalg.inv(np.eye(3) - feedback(ranges, skew))
    return (
        gain
        @ (products - whole[:, :, None] * whole[:, None])
        @ gain.swapaxes(1, 2)
        / ranges.years.sum()
    )


def grid(moments: Array, covariance: Array) -> tuple[Array, Array]:
    """Eight points and their weights that have this mean and covariance. The variance is gamma."""
    root = np.linalg.cholesky(covariance[..., _ORDER, :][..., _ORDER] + 1e-18 * np.eye(3))
    shape = np.minimum(moments[..., 1] ** 2 / covariance[..., 1, 1], 160)[..., None]
    reach = np.sqrt(shape + 1)
    nodes = np.stack(
        np.broadcast_arrays((1 + _SIGNS[0] * reach) / np.sqrt(shape), _SIGNS[1], _SIGNS[2]), axis=-2
    )
    return moments[..., None, :] + (root @ nodes).swapaxes(-1, -2)[..., _ORDER], (
        1 - _SIGNS[0] / reach
    ) / 8


def _symmetric(entries: Array) -> Array:
    return entries[..., [[0, 1, 2], [1, 3, 4], [2, 4, 5]]]


def _mapped(entries: Array, skew: Array) -> Array:
    """The covariance of the raw moments over the grid of standard moments with these entries."""
    points, weights = grid(np.stack([0 * skew, 1 + 0 * skew, skew], axis=-1), _symmetric(entries))
    mean, variance, own = np.moveaxis(points, -1, 0)
    raw = np.stack(
        [mean, variance + mean**2, own * np.abs(variance) ** 1.5 + 3 * mean * variance + mean**3],
        axis=-1,
    )
    raw = raw - (weights[..., None] * raw).sum(axis=-2, keepdims=True)
    return ((weights[..., None] * raw).swapaxes(-1, -2) @ raw)[..., *_UPPER]


def jacobian(skew: Array) -> Array:
    """Of the raw moments by the mean, variance and skew, in standard units."""
    return np.array([[[1, 0, 0], [0, 1, 0], [3, 1.5 * each, 1]] for each in skew])


def standard_covariance(ranges: Ranges, skew: Array) -> Array:
    """That of the mean, variance and skew in standard units, for each skew and row of `ranges`."""
    clipped = np.where(skew < 0, -1, 1) * np.abs(skew).clip(SMALL_SKEW, 1.41)
    wanted = _of_raw_moments(ranges, clipped)
    inverse = np.linalg.inv(jacobian(skew))
    entries = (inverse @ wanted @ inverse.swapaxes(1, 2))[:, *_UPPER]
    active = np.arange(len(skew))
    halves = 0.5 ** np.arange(40)
    for _ in range(100):
        own = entries[active]
        size = 1e-4 * np.linalg.eigvalsh(_symmetric(own))[:, :1, None]
        mapped = _mapped(
            own[:, None] + size * np.vstack([np.zeros(6), np.eye(6)]),
            np.repeat(skew[active, None], 7, axis=1),
        )
        slopes = ((mapped[:, 1:] - mapped[:, :1]) / size).swapaxes(1, 2)
        step = (np.linalg.pinv(slopes) @ (wanted[active][:, *_UPPER] - mapped[:, 0])[..., None])[
            ..., 0
        ]
        trials = _symmetric(own[:, None] + halves[:, None] * step[:, None])
        is_sound = np.linalg.eigvalsh(trials)[..., 0] > 1e-9
        share = np.where(is_sound.any(axis=1), halves[is_sound.argmax(axis=1)], 0)
        entries[active] = own + share[:, None] * step
        active = active[(share > 0) & ((share < 1) | (np.abs(step[:, 5]) > 1e-4))]
        if not len(active):
            break
    return _symmetric(entries)
