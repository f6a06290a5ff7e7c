"""A batch of positive laws that are known only by their quantiles."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy import special

from relcore.core.numerics import Array, Numbers
from relcore.laws.law import Law


@dataclass(frozen=True, kw_only=True)
class Tabulated(Law):
    """Each row of `logs` has the logarithms of one law's quantiles at the rising normal `scores`.

    Between and beyond them, the logarithm is linear in the score.
    """

    scores: Array
    logs: Array
    name = "tabulated"
    free = positive = ()

    def pick(self, index: Any) -> Self:
        return replace(self, logs=self.logs[index[0]])

    def _at_logsf(self, logsf: Numbers) -> Numbers:
        score = -special.ndtri_exp(logsf)
        cell = (np.searchsorted(self.scores, score) - 1).clip(0, len(self.scores) - 2)
        share = (score - self.scores[cell]) / np.diff(self.scores)[cell]
        return np.exp(self.logs[..., cell] + share * np.diff(self.logs)[..., cell])

    def _logsf(self, z: Numbers) -> Numbers:
        logs = np.log(np.maximum(z, 1e-300))
        if self.logs.ndim == 1:
            return special.log_ndtr(-self._score(self.logs, logs))
        rows = np.broadcast_to(logs, (len(self.logs), np.shape(logs)[-1]))
        return special.log_ndtr(-np.array(list(map(self._score, self.logs, rows))))

    def _score(self, quantiles: Array, logs: Array) -> Array:
        cell = (np.searchsorted(quantiles, logs) - 1).clip(0, len(quantiles) - 2)
        slope = np.diff(self.scores) / np.maximum(np.diff(quantiles), 1e-12)
        return (self.scores[cell] + slope[cell] * (logs - quantiles[cell])).clip(-37, 37)
