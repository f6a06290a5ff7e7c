"""A hazard on a sea that rises as projected. `rises` have a row of mean and sd for each year."""

from dataclasses import dataclass

import numpy as np

from relcore.core.numerics import Array, Numbers
from relcore.hazard.changing import level_or_floor
from relcore.hazard.hazard import Hazard, hazard_of

# Normal scores of an uncertain rise. They reach further up, where the risk lies.
_SCORES = np.linspace(-5.5, 7.5, 40)


@dataclass(frozen=True)
class Shifted(Hazard):
    """A hazard whose levels are all higher by `rise`, which may have leading axes."""

    base: Hazard
    rise: Array

    def cumulative(self, levels: Numbers, years: float) -> Array:
        return self.base.cumulative(levels - self.rise, years)

    def level(self, probability: Numbers, years: float) -> Array:
        return self.base.level(probability, years) + self.rise

    def bracket(self, probability: Array, years: float) -> tuple[Array, Array]:
        levels = level_or_floor(self, probability, years)
        return levels, levels

    @property
    def floor(self) -> Numbers:
        return self.base.floor + self.rise


@dataclass(frozen=True)
class Averaged(Hazard):
    """A mean of probabilities over the first axis of `cases`. One case holds for a whole life."""

    cases: Hazard
    weights: Array

    def cumulative(self, levels: Numbers, years: float) -> Array:
        chance = np.tensordot(self.weights, self.cases.exceedance(levels, years), 1)
        return hazard_of(np.minimum(chance, 1))

    def bracket(self, probability: Array, years: float) -> tuple[Array, Array]:
        low, high = self.cases.bracket(probability, years)
        return low.min(axis=0), high.max(axis=0)


@dataclass(frozen=True)
class _Life(Hazard):
    """Years that add, each shifted by its own rise. `rise` has a row of years for each case."""

    base: Hazard
    first_year: int
    rise: Array

    def _by_year(self, years: float) -> tuple[Hazard, Array]:
        """The hazard of each case and year, and each year's share of the span."""
        ahead = np.arange(np.ceil(years), dtype=int)
        steady = self.base.in_years(self.first_year + ahead)
        return Shifted(steady, self.rise[:, ahead]), np.minimum(years - ahead, 1) / years

    def cumulative(self, levels: Numbers, years: float) -> Array:
        by_year, shares = self._by_year(years)
        return shares @ by_year.cumulative(levels, years)

    def bracket(self, probability: Array, years: float) -> tuple[Array, Array]:
        low, high = self._by_year(years)[0].bracket(probability, years)
        return low.min(axis=1), high.max(axis=1)


def in_each_year(hazard: Hazard, first_year: int, rises: Array) -> Hazard:
    """A row of hazards, one for each year from `first_year`, on that year's sea."""
    cases, weights = _cases(rises)
    years = first_year + np.arange(len(rises))
    return Averaged(Shifted(hazard.in_years(years), cases), weights)


def over_a_life(hazard: Hazard, first_year: int, rises: Array) -> Hazard:
    """The hazard of a life from `first_year`, with one normal draw of the rise for all of it."""
    cases, weights = _cases(rises)
    return Averaged(_Life(hazard, first_year, cases), weights)


def _cases(rises: Array) -> tuple[Array, Array]:
    """The rise by case and year, with an axis for levels, and each case's weight."""
    mean, sd = rises.T[..., None]
    scores = _SCORES if sd.any() else np.zeros(1)
    weights = np.exp(-(scores**2) / 2)
    return mean + sd * scores[:, None, None], weights / weights.sum()
