"""Hazards that differ from year to year, through a fitted trend or a rising sea."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from relcore.core.numerics import Array, Numbers
from relcore.hazard.hazard import Hazard, hazard_of

_MOST_GROUPS = 12  # of like years, for the draws; the estimate itself takes every year apart


@dataclass(frozen=True, kw_only=True)
class Changing(Hazard):
    """Years that add, each under its own conditions (Rootzén and Katz 2013).

    `conditions` gives a row of numbers for each calendar year. `under` gives the steady hazard for
    such rows, with a leading axis for them; its second argument picks one draw, or None for all.
    `severity` ranks the rows, so that the draws can take like years together.
    """

    first_year: int
    conditions: Callable[[Array], Array]
    under: Callable[[Array, int | None], Hazard]
    draw: int | None = None
    severity: Callable[[Array], Array] | None = None
    _spans: dict[float, tuple[Hazard, Array]] = field(default_factory=dict, compare=False)
    _levels: dict[tuple[float, ...], Array] = field(default_factory=dict, compare=False)

    def in_years(self, years: Array) -> Hazard:
        return self.under(self.conditions(years), self.draw)

    def _span(self, years: float) -> tuple[Hazard, Array]:
        """The hazard under each of a span's distinct conditions, and their shares of the span."""
        if years not in self._spans:
            ahead = np.arange(np.ceil(years))
            rows, inverse = np.unique(
                self.conditions(self.first_year + ahead), axis=0, return_inverse=True
            )
            shares = np.bincount(inverse.ravel(), np.minimum(years - ahead, 1)) / years
            if self.severity and len(rows) > _MOST_GROUPS:
                rows, shares = _grouped(rows, shares, self.severity(rows))
            self._spans[years] = self.under(rows, self.draw), shares
        return self._spans[years]

    def cumulative(self, levels: Numbers, years: float) -> Array:
        steady, shares = self._span(years)
        return np.tensordot(shares, np.minimum(steady.cumulative(levels, years), 1e30), 1)

    def level(self, probability: Numbers, years: float) -> Array:
        """Each search is made once, since several tables ask for the same levels."""
        if (key := (years, *np.ravel(probability))) not in self._levels:
            self._levels[key] = super().level(probability, years)
        return self._levels[key].copy()

    def bracket(self, probability: Array, years: float) -> tuple[Array, Array]:
        steady = self._span(years)[0]
        levels = steady.level(probability, years)
        levels = np.where(np.isnan(levels), steady.floor, levels)
        return levels.min(axis=0), levels.max(axis=0)

    def pick(self, draw: int) -> "Changing":
        return replace(self, draw=draw, severity=None, _spans={}, _levels={})


def _grouped(rows: Array, shares: Array, severity: Array) -> tuple[Array, Array]:
    """The mean conditions of groups of like years. The severest years get the smallest groups."""
    rank = np.argsort(np.argsort(-severity)) / len(rows)
    group = np.unique((_MOST_GROUPS * np.sqrt(rank)).astype(int), return_inverse=True)[1]
    totals = np.bincount(group, shares)
    return np.column_stack(
        [np.bincount(group, shares * column) / totals for column in rows.T]
    ), totals


@dataclass(frozen=True)
class Raised(Hazard):
    """A steady hazard whose levels are all higher by `rise`, which may have leading axes."""

    steady: Hazard
    rise: Array

    def cumulative(self, levels: Numbers, years: float) -> Array:
        return self.steady.cumulative(levels - self.rise, years)

    def level(self, probability: Numbers, years: float) -> Array:
        return self.steady.level(probability, years) + self.rise

    def bracket(self, probability: Array, years: float) -> tuple[Array, Array]:
        levels = self.level(probability, years)
        levels = np.where(np.isnan(levels), self.floor, levels)
        return levels, levels

    @property
    def floor(self) -> Numbers:
        return self.steady.floor + self.rise


@dataclass(frozen=True)
class Averaged(Hazard):
    """A mean of probabilities over the first axis of `cases`; one case holds for a life."""

    cases: Hazard
    weights: Array

    def cumulative(self, levels: Numbers, years: float) -> Array:
        chance = np.tensordot(self.weights, -np.expm1(-self.cases.cumulative(levels, years)), 1)
        return hazard_of(np.minimum(chance, 1))

    def bracket(self, probability: Array, years: float) -> tuple[Array, Array]:
        low, high = self.cases.bracket(probability, years)
        return low.min(axis=0), high.max(axis=0)


def on_risen_sea(steady: Hazard, rises: Array) -> Hazard:
    """A row of hazards, one for each row of `rises`, which holds a mean rise and its sd."""
    scores, weights = _scores(rises)
    return Averaged(Raised(steady, rises[:, :1] + rises[:, 1:] * scores[:, None, None]), weights)


def on_rising_sea(steady: Hazard, first_year: int, rises: Array) -> Hazard:
    """The hazard of a life whose years have these `rises`, with one normal draw for all of it."""
    scores, weights = _scores(rises)
    cases = Changing(
        first_year=first_year,
        conditions=lambda years: rises[(years - first_year).astype(int)],
        under=lambda rows, _: Raised(steady, (rows[:, :1] + rows[:, 1:] * scores)[..., None]),
    )
    return Averaged(cases, weights)


def _scores(rises: Array) -> tuple[Array, Array]:
    scores = np.linspace(-5.5, 7.5, 40) if rises[:, 1].any() else np.zeros(1)
    weights = np.exp(-(scores**2) / 2)
    return scores, weights / weights.sum()
