"""Laws of speed for tornadoes, which are rated by damage and not measured."""

from dataclasses import dataclass

import numpy as np

from relcore.core.numerics import Array, Numbers
from relcore.laws.law import Law
from relcore.laws.weibull import Weibull


def band_law(low: Numbers, high: Numbers) -> Weibull:
    """The Weibull law whose 2.5 % and 97.5 % points are the ends of a band (Manzana 2018)."""
    shape = np.log(np.log(0.025) / np.log(0.975)) / np.log(high / low)
    return Weibull(shape=shape, scale=high / (-np.log(0.025)) ** (1 / shape))


@dataclass(frozen=True, kw_only=True)
class Mixture(Law):
    """One of the laws in the batch `parts`, chosen by `shares`. Rows of shares are draws."""

    parts: Law
    shares: Array
    name = "fujita"
    free = positive = ()

    def _logsf(self, z: Numbers) -> Numbers:
        each = self.parts.sf(np.asarray(z)[..., None])
        return np.log(np.minimum((each * self.shares).sum(axis=-1), 1))

    def _at_logsf(self, logsf: Numbers) -> Numbers:
        grid = np.linspace(0, self.parts.isf(1e-30).max(), 1500)
        table = -np.log(
            np.maximum(
                np.atleast_2d(self.shares.squeeze()) @ self.parts.sf(grid[:, None]).T, 1e-300
            )
        )
        if self.shares.ndim == 1:
            return np.interp(-logsf, table[0], grid)
        wanted = np.broadcast_to(-logsf, (len(table), np.shape(logsf)[-1]))
        return np.array([np.interp(*pair, grid) for pair in zip(wanted, table, strict=True)])
