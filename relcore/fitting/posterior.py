"""Draws of a model's parameters from their posterior, by adaptive importance sampling.

Unless the model has a prior, it is flat in locations, slopes and the logarithms of positive
parameters, and flat from -1 to 1 in the shape of a GPD or GEV. Intervals from such draws hold the
truth about as often as they claim, which those from a percentile bootstrap do not.
"""

from typing import NamedTuple

import numpy as np

from relcore.core.errors import FitError
from relcore.core.numerics import Array, even_points
from relcore.fitting.model import Model, has_tail_shape, tail_shape
from relcore.fitting.optimiser import Optimum
from relcore.laws.law import Law

DRAWS = 1024
WIDE_DRAWS = 16_384
HEAVIEST = 1.0  # the greatest shape that is drawn
_FAR_TAIL = 2e-3


class Posterior(NamedTuple):
    """Equally weighted draws, in rising order of their far tails."""

    model: Model
    points: Array
    effective_draws: float  # the number of independent draws that the weighted proposals were worth

    @property
    def laws(self) -> Law:
        return self.model.law_at(self.points)

    def wide(self, rng: np.random.Generator) -> tuple[Array, Array]:
        """Points and their weights, which reach far rarer parameters than equal draws can."""
        usual = _Proposal.like(self.points, np.ones(len(self.points)), 1)
        first, density = usual.draw(WIDE_DRAWS // 2, rng)
        heights = self.model.log_posterior(first, HEAVIEST)
        # The other half are placed about those whose tails are heavier than 1 in 1,000 would be.
        weights, order = _weights(heights - density, 1), _by_tail(self.model, first)
        rare = order[(np.cumsum(weights[order]) > 0.999) & (weights[order] > 0)]
        severe = usual
        if len(rare) > 20 * first.shape[1]:
            severe = _Proposal.like(first[rare], weights[rare] ** 0.2, 0.8)
        second, _ = severe.draw(WIDE_DRAWS // 2, rng)
        points = np.vstack([first, second])
        heights = np.append(heights, self.model.log_posterior(second, HEAVIEST))
        density = np.logaddexp(usual.log_density(points), severe.log_density(points))
        # A point that the posterior rules out has no weight, and may give no law.
        points[np.isneginf(heights)] = self.points[len(self.points) // 2]
        return points, _weights(heights - density, least=1)


class _Proposal(NamedTuple):
    """Logistic coordinates, whose tails are heavier than the posterior's."""

    mean: Array
    spread: Array

    @classmethod
    def like(cls, points: Array, weights: Array, width: float) -> "_Proposal":
        weights = weights / weights.sum()
        offsets = points - (mean := weights @ points)
        covariance = (weights * offsets.T) @ offsets + 1e-12 * np.eye(len(mean))
        return cls(mean, width * np.linalg.cholesky(covariance))

    def draw(self, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Points, and the log density at each."""
        chances = even_points(count, len(self.mean), rng).T
        below, above = np.log(chances), np.log(1 - chances)
        points = self.mean[:, None] + self.spread @ (below - above)
        return points.T, (below + above).sum(axis=0) - self._log_volume

    @property
    def _log_volume(self) -> float:
        return np.log(self.spread.diagonal()).sum()

    def log_density(self, points: Array) -> Array:
        sizes = np.abs((points - self.mean) @ np.linalg.inv(self.spread).T)
        each = -sizes - 2 * np.log1p(np.exp(-sizes))
        return each.sum(axis=1) - self._log_volume


def _by_tail(model: Model, points: Array) -> Array:
    with np.errstate(all="ignore"):
        return np.argsort(model.law_at(points).isf(_FAR_TAIL)[:, 0])


def sample(
    model: Model, rng: np.random.Generator, count: int = DRAWS, start: Optimum | None = None
) -> Posterior:
    """Draw `count` points. The model's origin need only lie near the likely ones.

    With more than three parameters, `start` from the optimum.
    """
    size = len(model.names)
    mean, spread = np.zeros(size), 0.2 * np.eye(size)
    if start:
        mean, spread = start.point.copy(), 0.7 * np.linalg.cholesky(start.covariance)
    if has_tail_shape(model.origin):
        shape = tail_shape(model.law_at(mean))
        mean[0] += np.clip(shape, -0.8, 0.8) - shape
    rounds = (128 * size,) if start else (256, 256, 512)
    proposal = _Proposal(mean, spread)
    for proposals in (*rounds, max(512, count * size)):
        points, density = proposal.draw(proposals, rng)
        log_weights = model.log_posterior(points, HEAVIEST) - density
        proposal = _Proposal.like(points, _weights(log_weights, least=max(12, 4 * size)), 0.65)
    weights = _weights(log_weights, least=1)
    # Systematic resampling along what the answers depend on keeps the draws evenly spread.
    with np.errstate(all="ignore"):
        order = (
            _by_tail(model, points)
            if count >= DRAWS
            else np.argsort(model.law_at(points).mean()[:, 0])
        )
    chosen = order[np.searchsorted(np.cumsum(weights[order]), (np.arange(count) + 0.5) / count)]
    return Posterior(model, points[chosen], float(1 / (weights @ weights)))


def partners(count: int, rng: np.random.Generator) -> Array:
    """An order in which to pair sorted draws with those of another model, as if independent.

    Unlike a random order, it spreads the partners of every run of draws evenly.
    """
    ratio = rng.choice([0.6180339887498949, 0.41421356237309515, 0.30277563773199456])
    return np.argsort(np.argsort((rng.random() + ratio * np.arange(count)) % 1))


def _weights(log_weights: Array, least: float) -> Array:
    """Normalised weights, flattened until they are worth `least` equal ones."""
    if np.isfinite(log_weights).sum() <= 2 * least:
        raise FitError("the sample is too irregular for an interval")
    log_weights = log_weights - log_weights.max()
    while True:
        weights = np.exp(log_weights)
        if weights.sum() ** 2 >= least * (weights @ weights):
            return weights / weights.sum()
        log_weights = log_weights / 2
