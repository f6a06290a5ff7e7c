"""Find a model's most probable parameters by Newton's method."""

from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from relcore.core.errors import FitError
from relcore.core.numerics import Array
from relcore.fitting.model import Model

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


def _slopes(model: Model, point: Array) -> tuple[float, Array, Array]:
    """The height, gradient and information at a point."""
    offsets, first, second = _stencil(len(point))
    for step in (1e-4, 1e-5, 1e-6):
        heights = model.log_posterior(point + step * offsets)
        if np.isfinite(heights).all():
            rise = heights - heights[0]
            return float(heights[0]), first @ rise / step, -(second @ rise) / step**2
    raise FitError("the likelihood has no regular maximum: it rises as the shape falls to -1")


def maximise(model: Model) -> Optimum:
    """The maximum of the posterior that is nearest to the model's origin."""
    point = np.zeros(len(model.names))
    height, gradient, information = _slopes(model, point)
    for _ in range(60):
        curvatures, axes = np.linalg.eigh(information)
        step = axes @ (gradient @ axes / np.maximum(np.abs(curvatures), 1e-9))
        rise = gradient @ step if curvatures[0] > 1e-6 else np.inf
        if rise < 1e-7:
            return Optimum(model, point + step, (axes / curvatures) @ axes.T, height)
        point, (height, gradient, information) = _advance(model, point, step, height, rise)
    raise FitError("the likelihood has no regular maximum")


def _advance(
    model: Model, point: Array, step: Array, height: float, rise: float
) -> tuple[Array, tuple[float, Array, Array]]:
    """The next point and its slopes. Near the top a whole step will do; else the best stride."""
    with suppress(FitError):
        if rise < 0.5 and (slopes := _slopes(model, point + step))[0] > height + rise / 4:
            return point + step, slopes
    trials = point + _STRIDES[:, None] * step / max(1.0, np.abs(step).max())
    best = trials[np.argmax(model.log_posterior(trials))]
    return best, _slopes(model, best)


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
