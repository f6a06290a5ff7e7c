"""The generalised Pareto distribution, of excesses over a threshold."""

from dataclasses import dataclass

import numpy as np

from relcore.core.numerics import Array, Numbers
from relcore.laws.law import Law, from_reduced_variate, not_zero, reduced_variate


@dataclass(frozen=True, kw_only=True)
class GPD(Law):
    """The generalised Pareto distribution."""

    shape: Numbers
    scale: Numbers
    name = "gpd"
    free = ("shape", "scale")

    def _logsf(self, z: Numbers) -> Numbers:
        return -reduced_variate(np.maximum(z, 0) / self.scale, self.shape)

    def _logpdf(self, z: Numbers) -> Numbers:
        logsf = self._logsf(z)
        density = (1 + self.shape) * logsf - np.log(self.scale)
        return np.where((z < 0) | np.isinf(logsf), -np.inf, density)

    def _log_likelihood(self, values: Array, counts: Array) -> Array:
        shape = not_zero(self.shape)
        excesses = values - self.loc
        terms = shape / self.scale * excesses
        logs = (np.log1p(terms, out=terms) @ counts)[..., None]
        total = -(1 + 1 / shape) * logs - counts.sum() * np.log(self.scale)
        return np.where(excesses[..., 0] < 0, np.nan, total[..., 0])

    def _at_logsf(self, logsf: Numbers) -> Numbers:
        return self.scale * from_reduced_variate(-logsf, self.shape)

    def _stop_loss(self, z: Numbers) -> Numbers:
        mean, _ = self._moments()
        return mean * np.exp((1 - self.shape) * self._logsf(z)) - np.minimum(z, 0)

    def _moments(self) -> tuple[Numbers, Numbers]:
        mean = self.scale / np.maximum(1 - self.shape, 0.0)
        return mean, mean**2 / np.maximum(1 - 2 * self.shape, 0.0)
