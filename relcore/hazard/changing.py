"""Hazards that differ from year to year, because they depend on time or on other covariates."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from relcore.core.numerics import Array, Numbers
from relcore.hazard.hazard import Hazard

_MOST_GROUPS = 12  # of like years, for the draws; the estimate itself takes every year apart
_RANKING_CHANCE = np.array([1e-3])  # years are ranked by the level that has this annual chance


@dataclass(frozen=True, kw_only=True)
class Changing(Hazard):
    """Years that add, each under its own covariates (Rootzén and Katz 2013).

    Attributes:
        conditional: The hazard that depends on the covariates.
        covariates: Gives their values in any calendar years.
        guide: For a batch of draws, the best fit. Years that it finds alike are taken together.
    """

    conditional: Hazard
    first_year: int
    covariates: Callable[[Array], Mapping[str, Array]]
    guide: Hazard | None = None
    _spans: dict[float, tuple[Hazard, Array]] = field(default_factory=dict, init=False)
    _levels: dict[tuple[float, ...], Array] = field(default_factory=dict, init=False)

    def in_years(self, years: Array) -> Hazard:
        return self.conditional.under(self.covariates(years))

    def _span(self, years: float) -> tuple[Hazard, Array]:
        """The hazard under each of a span's distinct conditions, and their shares of the span."""
        if years not in self._spans:
            ahead = np.arange(np.ceil(years))
            conditions, inverse = distinct(self.covariates(self.first_year + ahead))
            shares = np.bincount(inverse, np.minimum(years - ahead, 1)) / years
            if self.guide and len(shares) > _MOST_GROUPS:
                severity = self.guide.under(conditions).level(_RANKING_CHANCE, 1)[:, 0]
                conditions, shares = _grouped(conditions, shares, np.nan_to_num(severity))
            self._spans[years] = self.conditional.under(conditions), shares
        return self._spans[years]

    def cumulative(self, levels: Numbers, years: float) -> Array:
        steady, shares = self._span(years)
        return np.tensordot(shares, steady.cumulative(levels, years), 1)

    def level(self, probability: Numbers, years: float) -> Array:
        """Each search is made once, since several tables ask for the same levels."""
        key = (years, *np.ravel(probability))
        if key not in self._levels:
            self._levels[key] = super().level(probability, years)
        return self._levels[key].copy()

    def bracket(self, probability: Array, years: float) -> tuple[Array, Array]:
        levels = level_or_floor(self._span(years)[0], probability, years)
        return levels.min(axis=0), levels.max(axis=0)

    def pick(self, draw: int) -> "Changing":
        return replace(self, conditional=self.conditional.pick(draw), guide=None)


def distinct(covariates: Mapping[str, Array]) -> tuple[dict[str, Array], Array]:
    """The distinct conditions among these, and which of them each entry is."""
    rows, inverse = np.unique(np.column_stack([*covariates.values()]), axis=0, return_inverse=True)
    return dict(zip(covariates, rows.T, strict=True)), inverse.ravel()


def level_or_floor(hazard: Hazard, probability: Array, years: float) -> Array:
    levels = hazard.level(probability, years)
    return np.where(np.isnan(levels), hazard.floor, levels)


def _grouped(
    conditions: Mapping[str, Array], shares: Array, severity: Array
) -> tuple[dict[str, Array], Array]:
    """The mean conditions of groups of like years. The severest years get the smallest groups."""
    rank = np.argsort(np.argsort(-severity)) / len(severity)
    group = np.unique((_MOST_GROUPS * np.sqrt(rank)).astype(int), return_inverse=True)[1]
    totals = np.bincount(group, shares)
    means = {
        name: np.bincount(group, shares * values) / totals for name, values in conditions.items()
    }
    return means, totals
