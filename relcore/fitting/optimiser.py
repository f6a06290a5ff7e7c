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

_WIDTHS: Sequence[float] = (1e-4, 1e-5, 1e-6, 1e-7)  # of central differences
_STRIDES = 2.0 ** np.arange(1, -9, -1)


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
        errors = np.sqrt(np.diag(self.covariance)) * self.model.units(self.point)
        return dict(zip(self.model.names, errors.tolist(), strict=True))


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


class _Slopes(NamedTuple):
    point: Array
    height: float
    gradient: Array
    information: Array


def _slopes(model: Model, point: Array, widths: Sequence[float]) -> _Slopes:
    """By differences over the first of the `widths` that stays within the model's support."""
    offsets, first, second = _stencil(len(point))
    for width in widths:
        heights = model.log_posterior(point + width * offsets)
        if np.isfinite(heights).all():
            rise = heights - heights[0]
            return _Slopes(
                point, float(heights[0]), first @ rise / width, -(second @ rise) / width**2
            )
    raise FitError("the likelihood has no regular maximum: it rises as the shape falls to -1")


def maximise(model: Model) -> Optimum:
    """The maximum of the posterior that is nearest to the model's origin."""
    widths = _WIDTHS
    here = _slopes(model, np.zeros(len(model.names)), widths)
    for _ in range(60):
        curvatures, axes = np.linalg.eigh(here.information)
        step = axes @ (here.gradient @ axes / np.maximum(np.abs(curvatures), 1e-9))
        rise = here.gradient @ step if curvatures[0] > 1e-6 else np.inf
        if rise < 1e-7:
            return Optimum(model, here.point + step, (axes / curvatures) @ axes.T, here.height)
        last, here = here, _advance(model, here, step, rise, widths)
        # Where a bounded tail ends just above the largest value, wide differences point astray.
        if here.height <= last.height and widths[1:]:
            widths = widths[1:]
            here = _slopes(model, last.point, widths)
    raise FitError("the likelihood has no regular maximum")


def _advance(
    model: Model, here: _Slopes, step: Array, rise: float, widths: Sequence[float]
) -> _Slopes:
    """Near the top a whole step will do. Elsewhere take the best of several strides."""
    with suppress(FitError):
        whole = _slopes(model, here.point + step, widths) if rise < 0.5 else None
        if whole and whole.height > here.height + rise / 4:
            return whole
    trials = here.point + _STRIDES[:, None] * step / max(1.0, np.abs(step).max())
    return _slopes(model, trials[np.argmax(model.log_posterior(trials))], widths)


def highest_maximum(models: Iterable[Model]) -> Optimum:
    """The best of the maxima that are reached from several origins."""
    reached = []
    for model in models:
        with suppress(FitError):
            reached.append(maximise(model))
    if not reached:
        reason = ", as it rises while the shape falls to -1" if model.origin.name == "gpd" else ""
        raise FitError(f"the likelihood has no regular maximum{reason}")
    return max(reached, key=lambda optimum: optimum.height)
