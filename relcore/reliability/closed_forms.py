"""Special cases from Manzana (2018), chapter 5, each with a simulation to check it."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from relcore.arrivals.solver import Solution
from relcore.core.errors import ConfigError
from relcore.core.numerics import Array, extrapolate
from relcore.laws.law import Law
from relcore.laws.uniform import Uniform
from relcore.reliability import simulation
from relcore.reliability.lives import midpoints
from relcore.reliability.loads import Load
from relcore.reliability.paths import random_inputs
from relcore.reliability.resistance import GammaProcess, Resistance, nodes

# The nodes of a random strength or rate are not refined, so a relative error is allowed for them.
_NODES = 40
_NODES_ERROR = 1e-4


@dataclass(frozen=True)
class TwoShocks:
    """Exactly two shocks at uniform times, with Gumbel's (1960) bivariate exponential sizes."""

    resistance: Resistance
    dependence: float

    def __post_init__(self) -> None:
        if isinstance(self.resistance.loss, GammaProcess):
            raise ConfigError("two_shocks: the deterioration must be linear or exponential.")

    def _either_fails(self, first: Array, second: Array) -> Array:
        """The chance that either shock exceeds the strength that it meets."""
        first = np.maximum(first, 0)
        second = np.maximum(second, 0)
        return (
            np.exp(-first)
            + np.exp(-second)
            - np.exp(-first - second - self.dependence * first * second)
        )

    def failure(self, times: Array) -> Solution:
        """Equation 5.4."""
        is_random = random_inputs(self.resistance) > 0
        grids = 3 if is_random else 5
        results = (self._on_grid(times, 32 * 2**halvings) for halvings in range(grids))
        probability, error = extrapolate(results, 1e-7)
        if is_random:
            error = error + _NODES_ERROR * probability
        return Solution(probability, error, "quadrature")

    def _on_grid(self, times: Array, steps: int) -> Array:
        """P(failed), by the midpoint rule in the times of both shocks."""
        decay = self.resistance.decay
        shares_of_life = midpoints(1.0, steps)
        initial, initial_weights = nodes(self.resistance.initial, _NODES)
        rates, rate_weights = nodes(decay.rate, _NODES)
        probability = np.zeros(len(times))
        for rate, rate_weight in zip(rates, rate_weights, strict=True):
            for column, years in enumerate(times):
                strength = initial[:, None] * decay.share_left(rate, years * shares_of_life)
                by_pair = self._either_fails(strength[:, None], strength[..., None])
                probability[column] += rate_weight * initial_weights @ by_pair.mean(axis=(1, 2))
        return probability

    def simulate(self, times: Array, rng: np.random.Generator) -> Solution:
        def batch(paths: int) -> Array:
            columns = []
            for years in times:
                tilted = simulation.Tilted(paths, rng)
                shock_times = years * rng.random((paths, 2))
                strength = simulation.strengths(self.resistance, shock_times, tilted)
                columns.append(tilted.chance(self._either_fails(strength[:, :1], strength[:, 1:])))
            return np.hstack(columns)

        return simulation.estimate(batch, 2 * len(times))


def _integral_hazard(process: GammaProcess, factor: float, times: Array) -> Array:
    """-log E[exp(-factor × the integral of the loss)], for a stationary gamma process."""
    x = factor * process.scale * times
    # The series takes over where the difference would cancel.
    mean_log = np.where(x < 1e-4, x / 2 - x * x / 6, (1 + x) * np.log1p(x) / x - 1)
    return process.shape_rate * times * mean_log


@dataclass(frozen=True)
class StochasticRate:
    """A failure rate that is `factor` times a gamma process (section 5.7)."""

    process: GammaProcess
    factor: float

    def failure(self, times: Array) -> Solution:
        probability = -np.expm1(-_integral_hazard(self.process, self.factor, times))
        return Solution(probability, 1e-9 * probability, "closed form")

    def simulate(self, times: Array, rng: np.random.Generator) -> Solution:
        grid = np.union1d(times, np.linspace(0, times[-1], 201))

        def batch(paths: int) -> Array:
            loss = self.process.paths(grid, paths, rng)
            areas = np.cumsum((loss[:, 1:] + loss[:, :-1]) * np.diff(grid) / 2, axis=1)
            return -np.expm1(-self.factor * areas[:, np.searchsorted(grid, times) - 1])

        return simulation.estimate(batch, len(grid))


def uniform_shocks(load: Load, resistance: Resistance, times: Array) -> Solution | None:
    """Lemma 5.2, for uniform Poisson shocks, if the strength surely stays within their range."""
    sizes = load.magnitude
    initial = resistance.initial
    loss = resistance.loss
    if not (load.is_steady_poisson and load.shock and isinstance(sizes, Uniform)):
        return None
    if isinstance(initial, Law) or not isinstance(loss, GammaProcess) or loss.exponent != 1:
        return None
    width = sizes.high - sizes.low
    room = initial - sizes.ppf(0.0)
    if not 0 < room <= width:
        return None
    rate = load.rate_per_year
    hazard = rate * times * sizes.sf(initial) + _integral_hazard(loss, rate / width, times)
    probability = -np.expm1(-hazard)
    leaves_range = special.gammaincc(loss.shape(times), room / loss.scale)
    if not (leaves_range < 1e-8 * probability).all():
        return None
    return Solution(probability, leaves_range + 1e-9 * probability, "closed form")
