"""A structure under a site's fitted hazard: on the best fit, and over the draws of the fit."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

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

# The draws are ranked by severity and cut at these shares. One of each stratum is solved.
_CUTS = special.ndtr(0.098 * (np.arange(-25, 56) + 0.5))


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
        count = len(self.years)
        lives = tolerated.shape[1]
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
        hazard = self.estimate.best
        load = load_of(self.estimate.best)
        if load and self.state.rises is None:
            return Loaded((load,), self.state.resistance, self.state.seed).failure(self.years)
        lives = self._lives(hazard, 8192)
        results = []
        for steps in (1, 2) if self.state.sources else (16, 32):
            tolerated = self._tolerated(lives.scores, steps)
            if load and load.cycle:
                q = load.magnitude.sf(tolerated)
                events = ageing.events_of(
                    load, np.linspace(0, self.state.years, len(tolerated) + 1)
                )
                failed = collapsed(ageing.by_path(q, q, events)[0], tolerated)[steps - 1 :: steps]
            else:
                failed = self._as_poisson(hazard, tolerated)
            results.append(lives.mean(failed))
        (rough, _), (fine, scatter) = results
        return Solution(fine.clip(0, 1), scatter + np.abs(fine - rough) / 3, "importance sampling")

    @cached_property
    def _few_lives(self) -> Lives:
        risk = np.clip(self.best.probability[-1:], 1e-4, 0.5)
        drawn = self.estimate.drawn
        order = np.argsort(np.nan_to_num(drawn.level(risk, self.state.years)[:, 0], nan=-np.inf))
        return self._lives(drawn.pick(order[len(order) * 99 // 100]), 384)

    @cached_property
    def _strata(self) -> tuple[list[Hazard], Array]:
        """A draw that stands for each stratum, from mild to severe, and each stratum's weight."""
        drawn, weights = self.estimate.wide() if self.estimate.wide else (self.estimate.drawn, None)
        severity = self._severity(drawn)
        order = np.argsort(severity, kind="stable")
        severity = severity[order]
        weights = np.full(len(order), 1 / len(order)) if weights is None else weights[order]
        stratum = np.searchsorted(_CUTS, np.cumsum(weights) - weights / 2)
        shares = np.bincount(stratum, weights)
        totals = np.bincount(stratum, weights * severity)
        typical = []
        for each in np.flatnonzero(shares > 1e-15):
            inside = np.flatnonzero(stratum == each)
            nearest = np.abs(severity[inside] - totals[each] / shares[each]).argmin()
            typical.append(drawn.pick(order[inside[nearest]]))
        return typical, shares[shares > 1e-15]

    def _severity(self, drawn: Hazard) -> Array:
        """A rough P(failed) for each draw, from a few lives at their late strength."""
        lives = self._few_lives
        late = self._tolerated(lives.scores)[len(self.years) * 3 // 4]
        groups = np.array_split(np.argsort(late), min(len(late), 16))
        levels = np.array([late[group[len(group) // 2]] for group in groups])
        with np.errstate(all="ignore"):
            chances = np.nan_to_num(drawn.exceedance(levels, self.state.years), nan=1)
        return chances @ np.array([lives.weights[group].sum() for group in groups])

    @cached_property
    def _by_draw(self) -> Array:
        """P(failed) by draw, year and life."""
        tolerated = self._tolerated(self._few_lives.scores, 1 if self.state.sources else 8)
        return np.array(
            [
                self._as_poisson(hazard, tolerated)
                for hazard in (*self._strata[0], self.estimate.best)
            ]
        )

    @cached_property
    def _correction(self) -> Array:
        """Draws are solved roughly, and the error of that at the best fit is divided out."""
        rough, fine = (
            hazard_of(each.clip(0, 1 - 1e-15))
            for each in (self._few_lives.mean(self._by_draw[-1])[0], self.best.probability)
        )
        return np.divide(fine, rough, out=np.ones(len(fine)), where=rough > 1e-30).clip(0.5, 2)

    @cached_property
    def _hazards(self) -> Array:
        """-log P(not failed) by stratum and year."""
        rough = hazard_of(self._few_lives.mean(self._by_draw[:-1])[0].clip(0, 1 - 1e-15))
        return self._correction * rough

    @property
    def hazards(self) -> Array:
        """The same by equally likely draw, for an interval."""
        ranks = (np.arange(2000) + 0.5) / 2000
        return self._hazards[np.searchsorted(np.cumsum(self._strata[1]), ranks)]

    @property
    def predictive(self) -> Solution:
        """P(failed), averaged over the draws."""
        chances = self._strata[1] @ -np.expm1(-self._hazards)
        return self.best._replace(probability=chances.clip(0, 1))

    @property
    def is_resolved(self) -> bool:
        """Whether the draws reach the parameters that matter: the severest must add little."""
        parts = self._strata[1] * -np.expm1(-self._hazards[:, -1])
        return bool(self.estimate.wide or parts[-1] <= 0.2 * parts.sum())

    def importance(self) -> dict[str, float]:
        """Each source's share of the uncertainty: its α², from its mean score given failure."""
        shares = self._strata[1]
        lives = self._few_lives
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

        resistance = self.state.resistance
        load = load_of(self.estimate.best)
        if load and self.state.rises is None:
            best = Loaded((load,), resistance, self.state.seed).required_initial(probability, years)
        else:
            best = required_initial(
                resistance, lambda scaled: with_strength(scaled).best.probability[-1], share, 1e-3
            )
        # Draws and lives are chosen for one strength, so they are chosen anew near the answer.
        predictive = best
        for _ in range(3):
            start = predictive
            if np.isnan(start):
                break
            near = with_strength(resistance.scaled(start / resistance.typical))
            predictive = required_initial(near.state.resistance, near._predictive_with, share, 1e-3)
            if abs(predictive / start - 1) < 0.03:
                break
        return best, predictive

    def _predictive_with(self, resistance: Resistance) -> float:
        """The predictive P(failed) of another strength, on this one's draws and lives."""
        other = replace(self, state=replace(self.state, resistance=resistance))
        tolerated = other._tolerated(self._few_lives.scores)
        (draws, shares) = self._strata
        by_life = np.array([self._as_poisson(hazard, tolerated)[-1] for hazard in draws])
        rough = hazard_of(self._few_lives.mean(by_life)[0].clip(0, 1 - 1e-15))
        return float(shares @ -np.expm1(-self._correction[-1] * rough))
