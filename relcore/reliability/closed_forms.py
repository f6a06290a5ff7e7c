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
from relcore.reliability.loads import Load
from relcore.reliability.resistance import Decay, GammaProcess, Resistance, nodes


@dataclass(frozen=True)
class TwoShocks:
    """Exactly two shocks at uniform times, of Gumbel's (1960) bivariate unit exponential law."""

    resistance: Resistance
    dependence: float

    def __post_init__(self) -> None:
        if isinstance(self.resistance.loss, GammaProcess):
            raise ConfigError("two_shocks: the deterioration must be linear or exponential.")

    def _either_fails(self, first: Array, second: Array) -> Array:
        first = np.maximum(first, 0)
        second = np.maximum(second, 0)
        return (
            np.exp(-first)
            + np.exp(-second)
            - np.exp(-first - second - self.dependence * first * second)
        )

    def failure(self, times: Array) -> Solution:
        """Equation 5.4."""
        loss = self.resistance.loss
        decay = loss if isinstance(loss, Decay) else Decay("linear", 0.0)

        def on_grid(level: int) -> Array:
            shares = (np.arange(32 * 2**level) + 0.5) / (32 * 2**level)
            total = np.zeros(len(times))
            initial, weights = nodes(self.resistance.initial, 40)
            for rate, weight in zip(*nodes(decay.rate, 40), strict=True):
                for i, years in enumerate(times):
                    strength = initial[:, None] * decay.share_left(rate, years * shares)
                    total[i] += (
                        weight
                        * weights
                        @ self._either_fails(strength[:, None], strength[..., None]).mean(
                            axis=(1, 2)
                        )
                    )
            return total

        random = isinstance(decay.rate, Law) or isinstance(self.resistance.initial, Law)
        probability, error = extrapolate(map(on_grid, range(3 if random else 5)), 1e-7)
        return Solution(probability, error + 1e-4 * random * probability, "quadrature")

    def simulate(self, times: Array, rng: np.random.Generator) -> Solution:
        def batch(paths: int) -> Array:
            columns = []
            for years in times:
                tilted = simulation.Tilted(paths, rng)
                strength = simulation.strengths(
                    self.resistance, years * rng.random((paths, 2)), tilted
                )
                columns.append(tilted.chance(self._either_fails(strength[:, :1], strength[:, 1:])))
            return np.hstack(columns)

        return simulation.estimate(batch, 2 * len(times))


def _integral_hazard(process: GammaProcess, factor: float, times: Array) -> Array:
    """-log E[exp(-factor × the integral of the loss)], for a stationary gamma process."""
    x = factor * process.scale * times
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
    law = load.magnitude
    initial = resistance.initial
    loss = resistance.loss
    if not (load.shock and load.is_poisson and load.is_steady and isinstance(law, Uniform)):
        return None
    if isinstance(initial, Law) or not isinstance(loss, GammaProcess) or loss.exponent != 1:
        return None
    room = initial - law.ppf(0.0)
    rate = load.rate_per_year
    if not 0 < room <= law.high - law.low:
        return None
    hazard = rate * times * law.sf(initial) + _integral_hazard(
        loss, rate / (law.high - law.low), times
    )
    probability = -np.expm1(-hazard)
    outside = special.gammaincc(loss.shape(times), room / loss.scale)
    return (
        Solution(probability, outside + 1e-9 * probability, "closed form")
        if (outside < 1e-8 * probability).all()
        else None
    )
