"""The generalised extreme value law, of maxima."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from relcore.core.numerics import Array, Numbers
from relcore.laws.gumbel import Gumbel
from relcore.laws.law import Law, from_reduced_variate, log_complement, not_zero, reduced_variate


@dataclass(frozen=True, kw_only=True)
class GEV(Law):
    """The generalised extreme value law. At shape 0 it is the Gumbel law."""

    shape: Numbers
    scale: Numbers
    name = "gev"
    free = ("shape", "loc", "scale")

    def _variate(self, z: Numbers) -> Numbers:
        return reduced_variate(z / self.scale, self.shape)

    def _logsf(self, z: Numbers) -> Numbers:
        return log_complement(-np.exp(-self._variate(z)))

    def logcdf(self, x: Numbers) -> Numbers:
        with np.errstate(all="ignore"):
            return -np.exp(-self._variate(np.subtract(x, self.loc)))

    def _logpdf(self, z: Numbers) -> Numbers:
        y = self._variate(z)
        density = -(1 + self.shape) * y - np.exp(-y) - np.log(self.scale)
        return np.where(np.isinf(y), -np.inf, density)

    def _log_likelihood(self, values: Array, counts: Array) -> Array:
        shape = not_zero(self.shape)
        y = (values - self.loc) * (shape / self.scale)
        np.log1p(y, out=y)
        y *= -1 / shape
        sums = (y @ counts)[..., None] * (1 + shape) - counts.sum() * np.log(self.scale)
        return sums[..., 0] - np.exp(y, out=y) @ counts

    def _at_logsf(self, logsf: Numbers) -> Numbers:
        return self.scale * from_reduced_variate(-np.log(-log_complement(logsf)), self.shape)

    def _stop_loss(self, z: Numbers) -> Numbers:
        shape = self.shape
        count = np.exp(-self._variate(z))
        tail = special.gamma(1 - shape) * special.gammainc(1 - shape, count) + np.expm1(-count)
        with_shape = self.scale * tail / shape + z * np.expm1(-count)
        return np.where(np.abs(shape) < 1e-7, Gumbel(scale=self.scale).stop_loss(z), with_shape)

    def _moments(self) -> tuple[Numbers, Numbers]:
        shape = np.asarray(self.shape, float)
        (mean, variance) = Gumbel(scale=self.scale)._moments()
        first = np.where(shape < 1, special.gamma(1 - shape), np.inf)
        spread = np.where(shape < 0.5, special.gamma(1 - 2 * shape) - first**2, np.inf)
        return (
            np.where(np.abs(shape) < 1e-7, mean, self.scale * (first - 1) / shape),
            np.where(np.abs(shape) < 1e-5, variance, spread * (self.scale / shape) ** 2),
        )
