"""The normal distribution."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from relcore.core.numerics import Numbers
from relcore.laws.law import LOG_ROOT_TAU, Law


@dataclass(frozen=True, kw_only=True)
class Normal(Law):
    """The normal distribution, whose mean is `loc`."""

    sd: Numbers
    name = "normal"
    free = ("loc", "sd")
    positive = dimensional = ("sd",)

    def _logsf(self, z: Numbers) -> Numbers:
        return special.log_ndtr(-z / self.sd)

    def _logpdf(self, z: Numbers) -> Numbers:
        return -0.5 * (z / self.sd) ** 2 - np.log(self.sd) - LOG_ROOT_TAU

    def _at_logsf(self, logsf: Numbers) -> Numbers:
        return -self.sd * special.ndtri_exp(logsf)

    def _stop_loss(self, z: Numbers) -> Numbers:
        return self.sd**2 * np.exp(self._logpdf(z)) - z * special.ndtr(-z / self.sd)

    def _moments(self) -> tuple[Numbers, Numbers]:
        return 0.0, self.sd**2
