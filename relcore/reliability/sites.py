"""A structure under a site's fitted hazard: on the best fit, and over the draws of the fit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy import special

from relcore.arrivals.processes import Poisson
from relcore.arrivals.solver import Solution
from relcore.core.numerics import Array
from relcore.hazard.hazard import Hazard, hazard_of
from relcore.hazard.maxima import AnnualMaximum, Maximum
from relcore.hazard.uncertainty import Estimate
from relcore.laws.law import LOG_ROOT_TAU
from relcore.reliability import ageing
from relcore.reliability.lives import LimitState, Lives, collapsed, middles
from relcore.reliability.loads import AnnualPeaks, Load
from relcore.reliability.resistance import Resistance
from relcore.reliability.routes import Loaded, required_initial

# How many draws each solved one stands for. The severest weigh most, and get the fewest.
_STRATA = np.repeat([32, 8, 4, 1], [24, 20, 20, 16])


def load_of(hazard: Hazard) -> Load | None:
    """A steady hazard of one kind of peak, as the load that the exact solvers take."""
    if isinstance(hazard, AnnualMaximum):
        hazard = Maximum(
            arrivals=Poisson(rate_per_year=AnnualPeaks.RATE), peaks=AnnualPeaks(annual=hazard.law)
        )
    return (
        Load(magnitude=hazard.peaks, arrivals=hazard.arrivals, shock=True)
        if isinstance(hazard, Maximum)
        else None
    )


@dataclass(frozen=True)
class Exposed:
    """A limit state whose life begins in `first_year`, and the estimate of its site's hazard."""

    state: LimitState
    estimate: Estimate
    first_year: int

    @property
    def years(self) -> Array:
        return np.arange(1.0, math.ceil(self.state.years) + 1)

    def _as_poisson(self, hazard: Hazard, tolerated: Array) -> Array:
        """P(failed) by year and life, from the tolerated loads at even steps within each year."""
        count, lives = len(self.years), tolerated.shape[1]
        yearly = hazard.in_years(self.first_year + self.years - 1).yearly(
            tolerated.reshape(count, -1)
        )
        failed = -np.expm1(-np.cumsum(yearly.reshape(count, -1, lives).mean(axis=1), axis=0))
        return collapsed(failed, tolerated.reshape(count, -1, lives)[:, -1])

    def _tolerated(self, scores: Array, steps_a_year: int = 1) -> Array:
        return self.state.tolerated(
            scores, middles(self.state.years, steps_a_year * len(self.years))
        )

    def _lives(self, severe: Hazard, count: int) -> Lives:
        def danger(scores: Array) -> Array:
            tolerated = self._tolerated(scores)
            return np.vstack(
                [
                    self._as_poisson(self.estimate.best, tolerated)[[0, -1]],
                    self._as_poisson(severe, tolerated)[-1],
                ]
            )

        return self.state.lives(danger, count)

    @cached_property
    def best(self) -> Solution:
        """P(failed) by the end of each year, on the best fit."""
        hazard, load = self.estimate.best, load_of(self.estimate.best)
        if load and self.state.rises is None:
            return Loaded((load,), self.state.resistance, self.state.seed).failure(self.years)
        lives, results = self._lives(hazard, 8192), []
        for steps in (1, 2) if self.state.sources else (16, 32):
            tolerated = self._tolerated(lives.scores, steps)
            if load and load.cycle:
                q, events = (
                    load.magnitude.sf(tolerated),
                    ageing.events_of(load, np.linspace(0, self.state.years, len(tolerated) + 1)),
                )
                failed = collapsed(ageing.by_path(q, q, events)[0], tolerated)[steps - 1 :: steps]
            else:
                failed = self._as_poisson(hazard, tolerated)
            results.append(lives.mean(failed))
        (rough, _), (fine, scatter) = results
        return Solution(fine.clip(0, 1), scatter + np.abs(fine - rough) / 3, "importance sampling")

    @cached_property
    def _draws(self) -> list[Hazard]:
        """One from each stratum of the draws, ranked by their level at the best fit's risk."""
        risk = np.clip(self.best.probability[-1:], 1e-4, 0.5)
        order = np.argsort(
            np.nan_to_num(self.estimate.drawn.level(risk, self.state.years)[:, 0], nan=-np.inf)
        )
        return [
            self.estimate.drawn.pick(draw)
            for draw in order[np.cumsum(_STRATA) - (_STRATA + 1) // 2]
        ]

    @cached_property
    def _few_lives(self) -> Lives:
        return self._lives(self._draws[-10], 384)

    @cached_property
    def _by_draw(self) -> Array:
        """P(failed) by draw, year and life."""
        tolerated = self._tolerated(self._few_lives.scores, 1 if self.state.sources else 8)
        return np.array(
            [self._as_poisson(hazard, tolerated) for hazard in (*self._draws, self.estimate.best)]
        )

    @cached_property
    def _correction(self) -> Array:
        """Draws are solved roughly, and the error of that at the best fit is divided out."""
        rough, fine = (
            hazard_of(each.clip(0, 1 - 1e-15))
            for each in (self._by_draw[-1] @ self._few_lives.weights, self.best.probability)
        )
        return np.divide(fine, rough, out=np.ones(len(fine)), where=rough > 1e-30).clip(0.5, 2)

    @cached_property
    def hazards(self) -> Array:
        """-log P(not failed) by draw and year."""
        rough = hazard_of((self._by_draw[:-1] @ self._few_lives.weights).clip(0, 1 - 1e-15))
        return np.repeat(self._correction * rough, _STRATA, axis=0)

    @property
    def predictive(self) -> Solution:
        """P(failed), averaged over the draws."""
        return self.best._replace(probability=-np.expm1(-self.hazards).mean(axis=0))

    def importance(self) -> dict[str, float]:
        """Each source's share of the uncertainty: its α², from its mean score given failure."""
        shares, lives = _STRATA / _STRATA.sum(), self._few_lives
        joint = self._by_draw[:-1, -1] * lives.weights * shares[:, None]
        if not 1e-100 < (chance := joint.sum()) < 1 - 1e-6:
            return {}
        scores = np.append(
            joint.sum(axis=0) @ lives.scores,
            joint.sum(axis=1) @ special.ndtri(np.cumsum(shares) - shares / 2),
        )
        squares = (scores / np.exp(-(special.ndtri(chance) ** 2) / 2 - LOG_ROOT_TAU)) ** 2
        squares = np.append(squares, max(1 - squares.sum(), 0))
        return dict(
            zip(
                [*self.state.sources, "fit of the hazard", "storms to come"],
                (squares / squares.sum()).tolist(),
                strict=True,
            )
        )

    def required_initial(self, probability: float, years: float) -> tuple[float, float]:
        """The initial strength that fails so often in `years`: best fit, and predictive."""
        whole = math.ceil(years)
        share = -np.expm1(-hazard_of(probability) * whole / years)
        over = (
            self
            if whole == self.state.years
            else replace(self, state=replace(self.state, years=whole))
        )

        def with_strength(resistance: Resistance) -> "Exposed":
            return replace(over, state=replace(over.state, resistance=resistance))

        def rough(draws: Sequence[Hazard], weights: Array, resistance: Resistance) -> float:
            tolerated = with_strength(resistance)._tolerated(over._few_lives.scores)
            chances = (
                np.array([over._as_poisson(hazard, tolerated)[-1] for hazard in draws])
                @ over._few_lives.weights
            )
            return float(over._correction[-1] * weights @ chances)

        resistance, load = self.state.resistance, load_of(self.estimate.best)
        if load and self.state.rises is None:
            best = Loaded((load,), resistance, self.state.seed).required_initial(probability, years)
        else:
            best = required_initial(
                resistance, lambda scaled: with_strength(scaled).best.probability[-1], share, 1e-3
            )
        return best, required_initial(
            resistance, partial(rough, over._draws, _STRATA / _STRATA.sum()), share, 1e-3
        )
