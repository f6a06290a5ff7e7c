"""The uniform distribution."""

from dataclasses import dataclass

import numpy as np

from relcore.core.errors import ConfigError
from relcore.core.numerics import Numbers
from relcore.laws.law import Law


@dataclass(frozen=True, kw_only=True)
class Uniform(Law):
    low: Numbers
    high: Numbers
    name = "uniform"
    free = dimensional = ("low", "high")

    def __post_init__(self) -> None:
        if not np.all(self.high > self.low):
            raise ConfigError(f"uniform: high ({self.high}) must be above low ({self.low}).")

    def _logsf(self, z: Numbers) -> Numbers:
        return np.log(np.clip((self.high - z) / (self.high - self.low), 0, 1))

    def _logpdf(self, z: Numbers) -> Numbers:
        return np.where((z < self.low) | (z > self.high), -np.inf, -np.log(self.high - self.low))

    def _at_logsf(self, logsf: Numbers) -> Numbers:
        return self.high - (self.high - self.low) * np.exp(logsf)

    def _stop_loss(self, z: Numbers) -> Numbers:
        inside = (self.high - self.low) / 2 * np.exp(2 * self._logsf(z))
        return inside + np.maximum(self.low - z, 0)

    def _moments(self) -> tuple[Numbers, Numbers]:
        return (self.low + self.high) / 2, (self.high - self.low) ** 2 / 12
