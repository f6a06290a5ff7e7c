"""The exponential distribution."""

from dataclasses import dataclass

import numpy as np

from relcore.core.numerics import Array, Numbers
from relcore.laws.law import Law


@dataclass(frozen=True, kw_only=True)
class Exponential(Law):
    scale: Numbers
    name = "exponential"
    free = ("scale",)

    def _logsf(self, z: Numbers) -> Numbers:
        return -np.maximum(z, 0) / self.scale

    def _logpdf(self, z: Numbers) -> Numbers:
        return np.where(z < 0, -np.inf, -z / self.scale - np.log(self.scale))

    def _log_likelihood(self, values: Array, counts: Array) -> Array:
        excesses = values - self.loc
        total = -(excesses @ counts)[..., None] / self.scale - counts.sum() * np.log(self.scale)
        return np.where(excesses[..., 0] < 0, np.nan, total[..., 0])

    def _at_logsf(self, logsf: Numbers) -> Numbers:
        return -self.scale * logsf

    def _stop_loss(self, z: Numbers) -> Numbers:
        return self.scale * np.exp(self._logsf(z)) - np.minimum(z, 0)

    def _moments(self) -> tuple[Numbers, Numbers]:
        return self.scale, self.scale**2
