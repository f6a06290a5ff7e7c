"""Find a model's most probable parameters by Newton's method."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from relcore.core.errors import FitError
from relcore.core.numerics import Array
from relcore.fitting.model import Model
from relcore.fitting.priors import tail_shape

_WIDTHS: Sequence[float] = (1e-4, 1e-5, 1e-6, 1e-7)  # of central differences
_STRIDES = 2.0 ** np.arange(1, -9, -1)  # multiples of Newton's step, where it cannot be trusted
_MOST_STEPS = 60
_LEAST_CURVATURE = 1e-6  # of a regular maximum, in every direction
# Twice the gain in log posterior that Newton's step promises: at the top, and near it.
_AT_TOP = 1e-7
_NEAR_TOP = 0.5
_SHORT_TAIL = -0.5  # a search that fails below this shape was heading for -1


class Optimum(NamedTuple):
    model: Model
    point: Array
    covariance: Array  # of the coordinates, from the observed information
    height: float  # of the log posterior

    @property
    def log_likelihood(self) -> float:
        return float(self.model.log_likelihood(self.point[None])[0])

    @property
    def standard_errors(self) -> dict[str, float]:
        return self.model.standard_errors(self.point, self.covariance)


@cache
def _stencil(size: int) -> tuple[Array, Array, Array]:
    """The 2k² + 1 offsets of central differences, and their weights for slopes and curvatures."""
    axes = np.vstack([np.eye(size), -np.eye(size)])
    corners = [a + b for a, b in combinations(axes, 2) if not a @ b]
    offsets = np.vstack([np.zeros(size), axes, *corners])
    moved = np.abs(offsets).sum(axis=1)
    second = np.einsum("pi,pj->ijp", offsets, offsets) * np.where(moved == 2, 0.25, 1)
    second[np.arange(size), np.arange(size)] *= moved == 1
    return offsets, offsets.T * (moved == 1) / 2, second


class _Derivatives(NamedTuple):
    point: Array
    height: float
    gradient: Array
    information: Array


def _derivatives(model: Model, point: Array, widths: Sequence[float]) -> _Derivatives:
    """By differences over the first of the `widths` that stays within the model's support."""
    offsets, first, second = _stencil(len(point))
    for width in widths:
        heights = model.log_posterior(point + width * offsets)
        if np.isfinite(heights).all():
            rise = heights - heights[0]
            return _Derivatives(
                point, float(heights[0]), first @ rise / width, -(second @ rise) / width**2
            )
    raise _no_maximum(model, point)


def _no_maximum(model: Model, point: Array) -> FitError:
    is_bounded = tail_shape(model.law_at(point)) < _SHORT_TAIL
    cause = ", as it rises while the shape falls to -1" if is_bounded else ""
    return FitError(f"the likelihood has no regular maximum{cause}")


def maximise(model: Model) -> Optimum:
    """The maximum of the posterior that is nearest to the model's origin."""
    widths = _WIDTHS
    here = _derivatives(model, np.zeros(len(model.names)), widths)
    for _ in range(_MOST_STEPS):
        curvatures, axes = np.linalg.eigh(here.information)
        step = axes @ (here.gradient @ axes / np.maximum(np.abs(curvatures), 1e-9))
        rise = here.gradient @ step if curvatures[0] > _LEAST_CURVATURE else np.inf
        if rise < _AT_TOP:
            return Optimum(model, here.point + step, (axes / curvatures) @ axes.T, here.height)
        last = here
        here = _advance(model, last, step, rise, widths)
        # Where a bounded tail ends just above the largest value, wide differences point astray.
        if here.height <= last.height and widths[1:]:
            widths = widths[1:]
            here = _derivatives(model, last.point, widths)
    raise _no_maximum(model, here.point)


def _advance(
    model: Model, here: _Derivatives, step: Array, rise: float, widths: Sequence[float]
) -> _Derivatives:
    """Near the top a whole step will do. Elsewhere take the best of several strides."""
    with suppress(FitError):
        whole = _derivatives(model, here.point + step, widths) if rise < _NEAR_TOP else None
        if whole and whole.height > here.height + rise / 4:
            return whole
    trials = here.point + _STRIDES[:, None] * step / max(1.0, np.abs(step).max())
    return _derivatives(model, trials[np.argmax(model.log_posterior(trials))], widths)


def highest_maximum(models: Iterable[Model]) -> Optimum:
    """The best of the maxima that are reached from several origins."""
    reached = []
    failure = FitError("the likelihood has no regular maximum")
    for model in models:
        try:
            reached.append(maximise(model))
        except FitError as error:
            failure = error
    if not reached:
        raise failure
    return max(reached, key=lambda optimum: optimum.height)
