"""The generalised extreme value distribution, of maxima."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from relcore.core.numerics import Array, Numbers
from relcore.laws.gumbel import Gumbel
from relcore.laws.law import Law, from_reduced_variate, log_complement, not_zero, reduced_variate

# Nearer to a shape of 0 than these, rounding spoils the formulas and the Gumbel's take over.
_GUMBEL_MEAN_SHAPE = 1e-7
_GUMBEL_VARIANCE_SHAPE = 1e-5


@dataclass(frozen=True, kw_only=True)
class GEV(Law):
    """The generalised extreme value distribution. At shape 0 it is the Gumbel distribution."""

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
        # For speed, one array becomes minus the reduced variate in place.
        y = (values - self.loc) * (shape / self.scale)
        np.log1p(y, out=y)
        y *= -1 / shape
        sums = (y @ counts)[..., None] * (1 + shape) - counts.sum() * np.log(self.scale)
        return sums[..., 0] - np.exp(y, out=y) @ counts

    def _at_logsf(self, logsf: Numbers) -> Numbers:
        variate = -np.log(-log_complement(logsf))
        return self.scale * from_reduced_variate(variate, self.shape)

    def _stop_loss(self, z: Numbers) -> Numbers:
        shape = self.shape
        rate = np.exp(-self._variate(z))  # of exceedances of z
        sf = -np.expm1(-rate)
        tail = special.gamma(1 - shape) * special.gammainc(1 - shape, rate) - sf
        with_shape = self.scale * tail / shape - z * sf
        gumbel = Gumbel(scale=self.scale).stop_loss(z)
        return np.where(np.abs(shape) < _GUMBEL_MEAN_SHAPE, gumbel, with_shape)

    def _moments(self) -> tuple[Numbers, Numbers]:
        shape = np.asarray(self.shape, float)
        first = np.where(shape < 1, special.gamma(1 - shape), np.inf)
        spread = np.where(shape < 0.5, special.gamma(1 - 2 * shape) - first**2, np.inf)
        mean = self.scale * (first - 1) / shape
        variance = spread * (self.scale / shape) ** 2
        gumbel_mean, gumbel_variance = Gumbel(scale=self.scale)._moments()
        return (
            np.where(np.abs(shape) < _GUMBEL_MEAN_SHAPE, gumbel_mean, mean),
            np.where(np.abs(shape) < _GUMBEL_VARIANCE_SHAPE, gumbel_variance, variance),
        )
