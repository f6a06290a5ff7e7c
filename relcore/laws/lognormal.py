"""The lognormal distribution."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import special

from relcore.core.numerics import Numbers
from relcore.laws.law import LOG_ROOT_TAU, Law


@dataclass(frozen=True, kw_only=True)
class Lognormal(Law):
    mu: Numbers
    sigma: Numbers
    name = "lognormal"
    free = ("mu", "sigma")
    positive = ("sigma",)

    def scaled(self, factor: float) -> Self:
        return replace(self, loc=self.loc * factor, mu=self.mu + np.log(factor))

    def _score(self, z: Numbers) -> Numbers:
        return (np.log(np.maximum(z, 0)) - self.mu) / self.sigma

    def _logsf(self, z: Numbers) -> Numbers:
        return special.log_ndtr(-self._score(z))

    def _logpdf(self, z: Numbers) -> Numbers:
        return -0.5 * self._score(z) ** 2 - np.log(z) - (np.log(self.sigma) + LOG_ROOT_TAU)

    def _at_logsf(self, logsf: Numbers) -> Numbers:
        return np.exp(self.mu - self.sigma * special.ndtri_exp(logsf))

    def _stop_loss(self, z: Numbers) -> Numbers:
        score = self._score(z)
        mean, _ = self._moments()
        return mean * special.ndtr(self.sigma - score) - z * special.ndtr(-score)

    def _moments(self) -> tuple[Numbers, Numbers]:
        mean = np.exp(self.mu + self.sigma**2 / 2)
        return mean, mean**2 * np.expm1(self.sigma**2)
