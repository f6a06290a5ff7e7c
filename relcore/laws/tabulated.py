"""A batch of positive distributions that are known only by their quantiles."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy import special

from relcore.core.numerics import TINY, Array, Numbers
from relcore.laws.law import Law

_LEAST_RISE = 1e-12  # keeps the slope finite between equal quantiles
_LARGEST_SCORE = 37  # a little beyond it, the normal tail underflows


def _cell(knots: Array, x: Numbers) -> Array:
    """The index of the interval between `knots` that holds each x, or of the nearest one."""
    return (np.searchsorted(knots, x) - 1).clip(0, len(knots) - 2)


@dataclass(frozen=True, kw_only=True)
class Tabulated(Law):
    """Each row of `logs` has one distribution's log quantiles at the rising normal `scores`.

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
        cell = _cell(self.scores, score)
        share = (score - self.scores[cell]) / np.diff(self.scores)[cell]
        return np.exp(self.logs[..., cell] + share * np.diff(self.logs)[..., cell])

    def _logsf(self, z: Numbers) -> Numbers:
        logs = np.log(np.maximum(z, TINY))
        if self.logs.ndim == 1:
            return special.log_ndtr(-self._score(self.logs, logs))
        rows = np.broadcast_to(logs, (len(self.logs), np.shape(logs)[-1]))
        scores = [self._score(*pair) for pair in zip(self.logs, rows, strict=True)]
        return special.log_ndtr(-np.array(scores))

    def _score(self, log_quantiles: Array, logs: Array) -> Array:
        cell = _cell(log_quantiles, logs)
        slope = np.diff(self.scores) / np.maximum(np.diff(log_quantiles), _LEAST_RISE)
        score = self.scores[cell] + slope[cell] * (logs - log_quantiles[cell])
        return score.clip(-_LARGEST_SCORE, _LARGEST_SCORE)
