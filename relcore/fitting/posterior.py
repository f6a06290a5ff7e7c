"""Draws of a law's parameters from their posterior, by adaptive importance sampling.

The prior is flat in locations and in the logarithms of positive parameters, and flat from -1 to 1
in the shape of a GPD or GEV. Intervals from such draws hold the truth about as often as they
claim, which those from a percentile bootstrap do not.
"""

import numpy as np
from scipy import special

from relcore.core.errors import FitError
from relcore.core.numerics import Array
from relcore.fitting.likelihood import Chart, Likelihood
from relcore.laws.gev import GEV
from relcore.laws.gpd import GPD
from relcore.laws.law import Law


def draws(centre: Law, likelihood: Likelihood, count: int, rng: np.random.Generator) -> Law:
    """A batch of `count` laws, in random order. `centre` need only lie near the likely ones."""
    chart, size = Chart(centre, likelihood), len(centre.free)
    mean, spread = np.zeros(size), 0.2 * np.eye(size)
    if isinstance(centre, GPD | GEV):
        mean[0] = np.clip(centre.shape, -0.8, 0.8) - centre.shape
    for proposals in (256, 256, 512, max(2 * count, 512)):
        scores, log_density = _logistic_points(proposals, size, rng)
        points = mean + scores @ spread.T
        log_weights = chart.height(points, heaviest=1.0) - log_density
        weights = _weights(log_weights, least=12)
        mean = weights @ points
        offsets = points - mean
        spread = 0.7 * np.linalg.cholesky((weights * offsets.T) @ offsets + 1e-12 * np.eye(size))
    # Systematic resampling along the parameter that matters most keeps the draws evenly spread.
    shaped = isinstance(centre, GPD | GEV)
    with np.errstate(all="ignore"):
        order = np.argsort(points[:, 0] if shaped else chart.law(points).mean()[:, 0])
    total = np.cumsum(_weights(log_weights, least=1)[order])
    chosen = order[np.searchsorted(total, (np.arange(count) + 0.5) / count)]
    return chart.law(points[rng.permutation(chosen)])


def _logistic_points(count: int, size: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """A randomly shifted Kronecker sequence, mapped to tails heavier than the posterior's."""
    root = (1.618033988749895, 1.324717957244746, 1.220744084605760)[size - 1]
    uniform = (rng.random(size) + np.arange(count)[:, None] / root ** np.arange(1, size + 1)) % 1
    return special.logit(uniform), np.log(uniform * (1 - uniform)).sum(axis=1)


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
