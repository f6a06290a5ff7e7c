"""Likelihoods and their maxima. The search runs in coordinates that have no unit."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from typing import TypeAlias

import numpy as np

from relcore.core.errors import FitError
from relcore.core.numerics import Array
from relcore.laws.gpd import GPD
from relcore.laws.law import Law
from relcore.sampling.storms import Waits

Likelihood: TypeAlias = Callable[[Law], Array]  # the logarithm, for each law of a batch
_STRIDES = 2.0 ** np.arange(1, -9, -1)


def of_values(values: Array) -> Likelihood:
    distinct, counts = np.unique(values, return_counts=True)
    return lambda law: law.logpdf(distinct) @ counts.astype(float)


def of_waits(waits: Waits) -> Likelihood:
    """The likelihood of a stationary renewal process, seen in stretches.

    A stretch with storms gives S(first wait) / mean, f(gap) for each gap, and S(last wait). One
    without gives the chance that a wait from an arbitrary date outlasts it.
    """
    gaps, stretches = of_values(waits.gaps), len(waits.open_ends) // 2 + len(waits.empty)

    def likelihood(law: Law) -> Array:
        ends = law.logsf(waits.open_ends).sum(axis=-1)
        empty = np.log(law.stop_loss(waits.empty)).sum(axis=-1) if len(waits.empty) else 0
        return gaps(law) + ends + empty - stretches * np.log(law.mean() * np.ones(1))[..., 0]

    return likelihood


@dataclass(frozen=True)
class Chart:
    """Coordinates around a law: logarithms of positive parameters, locations in scales."""

    origin: Law
    likelihood: Likelihood

    def law(self, points: Array) -> Law:
        """The law at one point, or a batch with a row for each of many."""
        changed = {}
        for name, step in zip(self.origin.free, np.clip(points, -30, 30).T, strict=True):
            step, value = step[:, None] if step.ndim else step, getattr(self.origin, name)
            stretch = name in self.origin.positive
            changed[name] = value * np.exp(step) if stretch else value + step * self.unit(name)
        return replace(self.origin, **changed)

    def unit(self, name: str) -> float:
        """How fast a parameter moves with its coordinate, at the origin."""
        if name in self.origin.positive:
            return float(getattr(self.origin, name))
        return float(vars(self.origin)["scale"]) if name == "loc" else 1.0

    def height(self, points: Array, heaviest: float = np.inf) -> Array:
        """The log-likelihood. Below shape -1 it is unbounded, and so is cut off."""
        law = self.law(points)
        with np.errstate(all="ignore"):
            height = self.likelihood(law)
        valid = np.isfinite(height)
        if law.name in ("gpd", "gev"):
            shape = vars(law)["shape"][:, 0]
            valid &= (shape > -1) & (shape < heaviest)
        return np.where(valid, height, -np.inf)

    def slopes(self, point: Array) -> tuple[float, Array, Array]:
        """The height, gradient and information at a point, by central differences."""
        offsets, first, second = _stencil(len(point))
        for step in (1e-4, 1e-5, 1e-6):
            heights = self.height(point + step * offsets)
            if np.isfinite(heights).all():
                centre = heights[len(heights) // 2]
                rise = heights - centre
                return centre, first @ rise / step, -(second @ rise) / step**2
        raise FitError("the likelihood has no regular maximum: it rises as the shape falls to -1")


@cache
def _stencil(size: int) -> tuple[Array, Array, Array]:
    offsets = np.array(list(product((-1.0, 0.0, 1.0), repeat=size)))
    moved = np.abs(offsets).sum(axis=1)
    second = np.einsum("pi,pj->ijp", offsets, offsets) * (moved == 2) / 4
    for axis in range(size):
        second[axis, axis] = (moved == 1) * np.abs(offsets[:, axis])
    return offsets, offsets.T * (moved == 1) / 2, second


def maximise(start: Law, likelihood: Likelihood) -> tuple[Law, float, dict[str, float]]:
    """The nearest maximum by Newton's method, its height and the parameters' standard errors."""
    chart, point = Chart(start, likelihood), np.zeros(len(start.free))
    for _ in range(60):
        height, gradient, information = chart.slopes(point)
        curvatures, axes = np.linalg.eigh(information)
        step = axes @ (gradient @ axes / np.maximum(np.abs(curvatures), 1e-9))
        if gradient @ step < 1e-7 and curvatures[0] > 1e-6:
            law = chart.law(point + step)
            spread = np.sqrt(axes**2 @ (1 / curvatures))
            units = [Chart(law if n != "loc" else start, likelihood).unit(n) for n in law.free]
            return law, float(height), dict(zip(law.free, spread * units, strict=True))
        trials = point + _STRIDES[:, None] * step / max(1.0, np.abs(step).max())
        point = trials[np.argmax(chart.height(trials))]
    raise FitError("the likelihood has no regular maximum")


def gpd_profile(excesses: Array, weights: Array) -> tuple[Array, Array]:
    """Near-maximum GPD shapes and scales, one for each row of `weights` on the same excesses.

    With t = shape / scale the likelihood has one dimension (Grimshaw 1993), so every resample of
    a bootstrap shares one table of log(1 + t x). NaN marks a row with no maximum.
    """
    reach = np.sinh(np.linspace(-3.1, 3.3, 72))
    ratios = np.expm1(reach) / excesses.max()
    shapes = weights @ np.log1p(excesses[:, None] * ratios) / weights.sum(axis=1, keepdims=True)
    height = -np.log(shapes / ratios) - shapes
    left, middle, right = height[:, :-2], height[:, 1:-1], height[:, 2:]
    peak = (middle >= left) & (middle > right) & (shapes[:, 1:-1] > -1)
    best, rows = np.argmax(np.where(peak, middle, -np.inf), axis=1), np.arange(len(weights))
    slope, bend = (right - left)[rows, best] / 2, (left + right - 2 * middle)[rows, best]
    found = peak.any(axis=1)
    offset = np.divide(-slope, bend, out=np.zeros(len(rows)), where=found)
    ratio = np.expm1(np.interp(best + 1 + offset, np.arange(len(reach)), reach)) / excesses.max()
    shape = np.sum(weights * np.log1p(ratio[:, None] * excesses), axis=1) / weights.sum(axis=1)
    return np.where(found, shape, np.nan), shape / ratio


def gpd_start(excesses: Array) -> GPD:
    (shape,), (scale,) = gpd_profile(excesses, np.ones((1, len(excesses))))
    return (
        GPD(shape=0.0, scale=excesses.mean()) if np.isnan(shape) else GPD(shape=shape, scale=scale)
    )
