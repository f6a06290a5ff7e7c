"""Laws of speed for tornadoes, which are rated by damage and not measured."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from relcore.core.numerics import Array, Numbers, find_root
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
        chances = self.parts.sf(np.asarray(z)[..., None])
        return np.log(np.minimum((chances * self.shares).sum(axis=-1), 1))

    def _at_logsf(self, logsf: Numbers) -> Numbers:
        # The answer lies between the least and the greatest of the parts' own quantiles.
        quantiles = self.parts.isf(np.exp(np.asarray(logsf))[..., None])
        used = self.shares > 0
        low = np.where(used, quantiles, np.inf).min(axis=-1)
        high = np.where(used, quantiles, 0).max(axis=-1)
        root = find_root(lambda x: np.log(-self._logsf(x)) - np.log(-logsf), low, high)
        return np.where(high > low, root, high)

    def pick(self, index: Any) -> Self:
        return replace(self, shares=self.shares[index])
