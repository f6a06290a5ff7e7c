"""The Gumbel distribution, of maxima with an exponential tail."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy import special

from relcore.core.numerics import Array, Numbers
from relcore.laws.law import Law, log_complement

_LARGEST_VARIATE = 40  # beyond it the stop-loss is below rounding error


@dataclass(frozen=True, kw_only=True)
class Gumbel(Law):
    scale: Numbers
    name = "gumbel"
    free: ClassVar[tuple[str, ...]] = ("loc", "scale")

    def _logsf(self, z: Numbers) -> Numbers:
        return log_complement(-np.exp(-z / self.scale))

    def logcdf(self, x: Numbers) -> Numbers:
        with np.errstate(all="ignore"):
            return -np.exp(-np.subtract(x, self.loc) / self.scale)

    def _logpdf(self, z: Numbers) -> Numbers:
        y = z / self.scale
        return -y - np.exp(-y) - np.log(self.scale)

    def _log_likelihood(self, values: Array, counts: Array) -> Array:
        y = (self.loc - values) / self.scale
        sums = (y @ counts)[..., None] - counts.sum() * np.log(self.scale)
        return sums[..., 0] - np.exp(y, out=y) @ counts

    def _at_logsf(self, logsf: Numbers) -> Numbers:
        return -self.scale * np.log(-log_complement(logsf))

    def _stop_loss(self, z: Numbers) -> Numbers:
        y = np.minimum(z / self.scale, _LARGEST_VARIATE)
        return self.scale * np.maximum(np.euler_gamma - y + special.exp1(np.exp(-y)), 0)

    def _moments(self) -> tuple[Numbers, Numbers]:
        return np.euler_gamma * self.scale, (np.pi * self.scale) ** 2 / 6
