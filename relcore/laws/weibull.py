"""The Weibull distribution."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from relcore.core.numerics import Numbers
from relcore.laws.law import Law


@dataclass(frozen=True, kw_only=True)
class Weibull(Law):
    shape: Numbers
    scale: Numbers
    name = "weibull"
    free = positive = ("shape", "scale")

    def _logsf(self, z: Numbers) -> Numbers:
        return -((np.maximum(z, 0) / self.scale) ** self.shape)

    def _logpdf(self, z: Numbers) -> Numbers:
        log_z = np.log(z)
        power = self.shape * (log_z - np.log(self.scale))
        return np.log(self.shape) + power - log_z - np.exp(power)

    def _at_logsf(self, logsf: Numbers) -> Numbers:
        return self.scale * (-logsf) ** (1 / self.shape)

    def _stop_loss(self, z: Numbers) -> Numbers:
        power = -self._logsf(z)
        mean, _ = self._moments()
        tail = mean * special.gammaincc(1 + 1 / self.shape, power)
        return tail - z * np.exp(-power)

    def _moments(self) -> tuple[Numbers, Numbers]:
        first = special.gamma(1 + 1 / self.shape)
        second = special.gamma(1 + 2 / self.shape)
        return self.scale * first, self.scale**2 * (second - first**2)
