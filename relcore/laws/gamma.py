"""The gamma distribution."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from relcore.core.numerics import Array, Numbers
from relcore.laws.law import LOG_HALF, Law

_HUGE = 1e300  # stands in for infinity, which would give NaN when multiplied by 0
_SMALL_SHAPE = 0.01  # below this, nearly all the probability lies next to 0


@dataclass(frozen=True, kw_only=True)
class Gamma(Law):
    shape: Numbers
    scale: Numbers
    name = "gamma"
    free = positive = ("shape", "scale")

    def cdf(self, x: Numbers) -> Numbers:
        return special.gammainc(self.shape, np.maximum(np.subtract(x, self.loc), 0) / self.scale)

    def sample(self, size: int | tuple[int, ...], rng: np.random.Generator) -> Array:
        return self.loc + rng.gamma(self.shape, self.scale, size)

    def _logsf(self, z: Numbers) -> Numbers:
        y = np.minimum(np.maximum(z, 0) / self.scale, _HUGE)
        # Each function is used on the side where it is both quick and exact. At 0 it adds nothing.
        is_far = np.greater(y, np.add(self.shape, 1)) | np.less(self.shape, _SMALL_SHAPE)
        near = np.log1p(-special.gammainc(self.shape, y * ~is_far))
        far = np.log(special.gammaincc(self.shape, y * is_far))
        return near + far

    def _logpdf(self, z: Numbers) -> Numbers:
        constant = special.gammaln(self.shape) + self.shape * np.log(self.scale)
        return (self.shape - 1) * np.log(z) - z / self.scale - constant

    def _at_logsf(self, logsf: Numbers) -> Numbers:
        shape, logsf = np.broadcast_arrays(self.shape, logsf)
        result = np.empty(shape.shape)
        low = logsf > LOG_HALF
        result[low] = special.gammaincinv(shape[low], -np.expm1(logsf[low]))
        result[~low] = special.gammainccinv(shape[~low], np.exp(logsf[~low]))
        return self.scale * result

    def _stop_loss(self, z: Numbers) -> Numbers:
        y = np.maximum(z, 0) / self.scale
        tail = self.shape * self.scale * special.gammaincc(self.shape + 1, y)
        return tail - z * np.exp(self._logsf(z))

    def _moments(self) -> tuple[Numbers, Numbers]:
        return self.shape * self.scale, self.shape * self.scale**2
