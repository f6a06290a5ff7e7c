"""The sampling covariance of the expected moments (Cohn, Lane and Stedinger 2001).

The raw moments are E[z], E[z²] and E[z³]. Standard units are those in which the fitted mean is 0
and the fitted variance is 1.
"""

from itertools import product
from typing import NamedTuple, Self

import numpy as np

from relcore.core.numerics import Array
from relcore.fitting.bulletin17c.moments import LEAST_SKEW, interval_moments, rescaled_moments

# These two are conventions of PeakFQ.
SMALL_SKEW = 0.06324555  # nearer to 0 than this, results are interpolated in the skew
_LARGEST_GAMMA_SHAPE = 160  # of the variance in `grid`

FAR = 1000.0  # standard deviations, which stand for infinity
_NEGLIGIBLE_SHARE = 1e-12  # of the years
_DIFFERENCE_STEP = 1e-4  # of numerical derivatives
_JITTER = 1e-18  # gives a Cholesky factor even where the skew is fixed and has no variance

# Newton's method in `standard_covariance` ends with a full step that moves the variance of the skew
# by no more than the tolerance. With heavy censoring it may not converge, and the last step stands.
_NEWTON_STEPS = 100
_NEWTON_TOLERANCE = 1e-4
_STEP_LENGTHS = 0.5 ** np.arange(40)
_LEAST_EIGENVALUE = 1e-9  # of a matrix that counts as positive definite

_UPPER = np.triu_indices(3)  # the six distinct entries of a covariance matrix
_CORNERS = np.array(list(product((-1.0, 1.0), repeat=3))).T
_VARIANCE_FIRST = [1, 0, 2]  # swaps the mean and the variance, and so is its own inverse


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


def _finite_ends(ranges: Ranges) -> tuple[Array, Array]:
    """The ends of each range, kept inside `FAR` so that a part lies beyond each."""
    limit = FAR - 1
    return ranges.low.clip(-limit, limit), ranges.high.clip(-limit, limit)


def _censored_parts(ranges: Ranges) -> tuple[Array, Array, Array]:
    """The ends of the parts below and above each range, and their shares of the years."""
    far = np.full(ranges.low.shape, FAR)
    low, high = _finite_ends(ranges)
    shares = ranges.years / ranges.years.sum()
    return np.hstack([-far, high]), np.hstack([low, far]), np.tile(shares, 2)


def _standard_moments(skew: Array) -> Array:
    """A mean of 0, a variance of 1 and each skew. These are also the raw moments."""
    return np.stack([np.zeros_like(skew), np.ones_like(skew), skew], axis=-1)


def feedback(ranges: Ranges, skew: Array) -> Array:
    """The derivatives of the censored years' expected raw moments by the distribution's own."""
    low, high, shares = _censored_parts(ranges)
    chances, _ = interval_moments(low, high, skew[:, None], order=0)
    weights = chances * shares

    # Central differences need six distributions, with each raw moment moved up and then down.
    steps = _DIFFERENCE_STEP * np.vstack([np.eye(3), -np.eye(3)])[..., None, None]
    mean = steps[:, 0]
    mean_square = 1 + steps[:, 1]
    mean_cube = skew[:, None] + steps[:, 2]
    sd = np.sqrt(mean_square - mean**2)
    moved_skew = (mean_cube - 3 * mean * sd**2 - mean**3) / sd**3

    _, moments = interval_moments((low - mean) / sd, (high - mean) / sd, moved_skew, order=3)
    raw = np.array(rescaled_moments(moments, mean, sd))
    differences = np.where(weights > _NEGLIGIBLE_SHARE, raw[:, :3] - raw[:, 3:], 0)
    slopes = (differences * weights).sum(axis=-1) / (2 * _DIFFERENCE_STEP)
    return np.moveaxis(slopes, -1, 0)


def _mean_products(ranges: Ranges, skew: Array) -> Array:
    """E[Y Yᵀ] over the years. Y is (z, z², z³), or in a censored year its conditional mean."""
    low, high, shares = _censored_parts(ranges)
    chances, moments = interval_moments(low, high, skew[:, None], order=3)
    means = np.array(moments[1:])
    censored = np.einsum("ibk,jbk,bk->bij", means, means, chances * shares)

    chances, moments = interval_moments(*_finite_ends(ranges), skew[:, None], order=6)
    by_power = np.array(moments) * chances @ shares[: len(ranges.years)]
    power_of_product = np.add.outer([1, 2, 3], [1, 2, 3])
    measured = by_power.T[:, power_of_product]
    return censored + measured


def _raw_covariance(ranges: Ranges, skew: Array) -> Array:
    """The covariance of the estimated raw moments."""
    means = _standard_moments(skew)
    of_one_year = _mean_products(ranges, skew) - means[:, :, None] * means[:, None]
    gain = np.linalg.inv(np.eye(3) - feedback(ranges, skew))
    return gain @ of_one_year @ gain.swapaxes(1, 2) / ranges.years.sum()


def grid(moments: Array, covariance: Array) -> tuple[Array, Array]:
    """Eight points and their weights that have the mean `moments` and this covariance.

    Each moment has a two-point quadrature rule: that of a gamma distribution for the variance, and
    that of a normal distribution for the mean and the skew.
    """
    reordered = covariance[..., _VARIANCE_FIRST, :][..., _VARIANCE_FIRST]
    root = np.linalg.cholesky(reordered + _JITTER * np.eye(3))
    shape = moments[..., 1] ** 2 / covariance[..., 1, 1]
    shape = np.minimum(shape, _LARGEST_GAMMA_SHAPE)[..., None]
    half_width = np.sqrt(shape + 1)

    variance_signs, mean_nodes, skew_nodes = _CORNERS
    variance_nodes = (1 + variance_signs * half_width) / np.sqrt(shape)
    nodes = np.stack(np.broadcast_arrays(variance_nodes, mean_nodes, skew_nodes), axis=-2)
    offsets = (root @ nodes).swapaxes(-1, -2)[..., _VARIANCE_FIRST]
    weights = (1 - variance_signs / half_width) / 8
    return moments[..., None, :] + offsets, weights


def _symmetric(entries: Array) -> Array:
    """The matrices whose upper triangles are `entries`."""
    return entries[..., [[0, 1, 2], [1, 3, 4], [2, 4, 5]]]


def _raw_entries_on_grid(entries: Array, skew: Array) -> Array:
    """The entries of the raw moments' covariance, over the grid whose covariance has `entries`."""
    points, weights = grid(_standard_moments(skew), _symmetric(entries))
    weights = weights[..., None]
    mean, variance, point_skew = np.moveaxis(points, -1, 0)
    mean_square = variance + mean**2
    mean_cube = point_skew * np.abs(variance) ** 1.5 + 3 * mean * variance + mean**3
    raw = np.stack([mean, mean_square, mean_cube], axis=-1)
    centred = raw - (weights * raw).sum(axis=-2, keepdims=True)
    covariance = (weights * centred).swapaxes(-1, -2) @ centred
    return covariance[..., *_UPPER]


def jacobian(skews: Array) -> Array:
    """The derivatives of the raw moments by the mean, variance and skew, in standard units."""
    return np.array([[[1, 0, 0], [0, 1, 0], [3, 1.5 * skew, 1]] for skew in skews])


def _newton_step(entries: Array, skew: Array, wanted: Array) -> Array:
    """The change of `entries` that would make `_raw_entries_on_grid` give those `wanted`."""
    least_eigenvalue = np.linalg.eigvalsh(_symmetric(entries))[:, :1, None]
    nudge = _DIFFERENCE_STEP * least_eigenvalue
    probes = np.vstack([np.zeros(6), np.eye(6)])
    skews = np.repeat(skew[:, None], len(probes), axis=1)
    raw = _raw_entries_on_grid(entries[:, None] + nudge * probes, skews)
    slopes = ((raw[:, 1:] - raw[:, :1]) / nudge).swapaxes(1, 2)
    residual = wanted - raw[:, 0]
    return (np.linalg.pinv(slopes) @ residual[..., None])[..., 0]


def _step_length(entries: Array, step: Array) -> Array:
    """The longest of `_STEP_LENGTHS` that leaves each matrix positive definite, or else 0."""
    trials = _symmetric(entries[:, None] + _STEP_LENGTHS[:, None] * step[:, None])
    is_definite = np.linalg.eigvalsh(trials)[..., 0] > _LEAST_EIGENVALUE
    return np.where(is_definite.any(axis=1), _STEP_LENGTHS[is_definite.argmax(axis=1)], 0)


def standard_covariance(ranges: Ranges, skew: Array) -> Array:
    """The covariance of the mean, variance and skew in standard units, for each row of `ranges`.

    As in PeakFQ, it is the matrix whose `grid` gives the raw moments their known covariance.
    Newton's method finds it, starting from the delta method's.
    """
    sign = np.where(skew < 0, -1, 1)
    clipped_skew = sign * np.abs(skew).clip(SMALL_SKEW, abs(LEAST_SKEW))
    raw_covariance = _raw_covariance(ranges, clipped_skew)
    wanted = raw_covariance[:, *_UPPER]
    inverse = np.linalg.inv(jacobian(skew))
    entries = (inverse @ raw_covariance @ inverse.swapaxes(1, 2))[:, *_UPPER]

    active = np.arange(len(skew))
    for _ in range(_NEWTON_STEPS):
        step = _newton_step(entries[active], skew[active], wanted[active])
        length = _step_length(entries[active], step)
        entries[active] += length[:, None] * step
        is_moving = (length < 1) | (np.abs(step[:, -1]) > _NEWTON_TOLERANCE)
        active = active[(length > 0) & is_moving]
        if not len(active):
            break
    return _symmetric(entries)
