"""A statistical model: named parameters, a likelihood, a prior, and the law that they give.

Optimisers and samplers work on points in coordinates that have no unit: logarithms of positive
parameters, locations in scales, and slopes for each standard deviation of a covariate. So no result
depends on the unit of the values, or on the origin or unit of a covariate.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from relcore.core.numerics import Array, Numbers
from relcore.fitting.likelihood import Likelihood
from relcore.laws.law import Law

Prior: TypeAlias = Callable[[Law], Array]  # the log density of each law of a batch, in a column


class Term(NamedTuple):
    """A parameter that moves with a covariate: linearly, or log-linearly if it is positive."""

    parameter: str
    covariate: str


@dataclass(frozen=True, kw_only=True)
class Model:
    """The point 0 gives the law `origin`. `covariates` hold each term's values in the sample."""

    origin: Law
    likelihood: Likelihood
    prior: Prior | None = None
    terms: tuple[Term, ...] = ()
    covariates: Mapping[str, Array] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        slopes = [
            f"{'log_' if parameter in self.origin.positive else ''}{parameter}_{covariate}"
            for parameter, covariate in self.terms
        ]
        return [*self.origin.free, *slopes]

    @cached_property
    def centres(self) -> dict[str, float]:
        """The value of each covariate at which the law's own parameters are reported."""
        return {name: float(values.mean()) for name, values in self.covariates.items()}

    @cached_property
    def _spreads(self) -> dict[str, float]:
        return {name: float(values.std()) for name, values in self.covariates.items()}

    def _unit(self, parameter: str) -> float:
        return float(vars(self.origin)["scale"]) if parameter == "loc" else 1.0

    def law_at(self, points: Array, covariates: Mapping[str, Array] | None = None) -> Law:
        """The law at one point, or a batch with a row for each of many.

        The `covariates` broadcast against that batch. Without them, each is at its centre.
        """
        free, columns = self.origin.free, points.clip(-30, 30).T
        steps = list(columns[..., None] if points.ndim > 1 else columns)
        if covariates:
            for (parameter, name), slope in zip(self.terms, steps[len(free) :], strict=False):
                score = (covariates[name] - self.centres[name]) / self._spreads[name]
                place = free.index(parameter)
                steps[place] = steps[place] + slope * score
                if parameter in self.origin.positive:
                    steps[place] = np.maximum(steps[place], -300)
        own, changed = vars(self.origin), {}
        for name, step in zip(free, steps, strict=False):
            if name in self.origin.positive:
                changed[name] = own[name] * np.exp(step)
            else:
                changed[name] = own[name] + (step * own["scale"] if name == "loc" else step)
        return self.origin.with_valid(changed)

    def parameters(self, point: Array) -> dict[str, float]:
        """The parameters at a point, in the units of the values and the covariates."""
        law, count = self.law_at(point), len(self.origin.free)
        values = [*(getattr(law, name) for name in law.free), *(point * self.units(point))[count:]]
        return dict(zip(self.names, map(float, values), strict=True))

    def units(self, point: Array) -> Array:
        """How fast each parameter moves with its coordinate."""
        law = self.law_at(point)
        of_law = [
            getattr(law, name) if name in law.positive else self._unit(name) for name in law.free
        ]
        of_slopes = [self._unit(name) / self._spreads[covariate] for name, covariate in self.terms]
        return np.array(of_law + of_slopes, float)

    @np.errstate(all="ignore")
    def log_likelihood(self, points: Array) -> Array:
        return self.likelihood(self.law_at(points, self.covariates))

    @np.errstate(all="ignore")
    def log_posterior(self, points: Array, heaviest: float = np.inf) -> Array:
        """The prior is flat in the coordinates, unless there is a `prior`.

        The shape of a GPD or GEV lies between -1, below which the likelihood is unbounded, and
        `heaviest`.
        """
        total, allowed = self.log_likelihood(points), True
        if has_tail_shape(self.origin):
            shape = tail_shape(self.origin) + points[:, 0]
            allowed = (shape > -1) & (shape < heaviest)
            total = total + self.prior(self.law_at(points))[:, 0] if self.prior else total
        return np.where(np.isfinite(total) & allowed, total, -np.inf)


def has_tail_shape(law: Law) -> bool:
    return law.name in ("gpd", "gev")


def tail_shape(law: Law) -> Numbers:
    """The shape of a GPD or GEV. Any other law's tail counts as exponential."""
    return vars(law)["shape"] if has_tail_shape(law) else 0.0


def martins_stedinger(law: Law) -> Array:
    """A beta prior from -0.5 to 0.5, with mean 0.1 and sd 0.12 (Martins and Stedinger 2000)."""
    shape = tail_shape(law)
    return np.where(np.abs(shape) < 0.5, 8 * np.log(0.5 + shape) + 5 * np.log(0.5 - shape), -np.inf)


def normal_shape(mean: float, sd: float) -> Prior:
    return lambda law: -0.5 * ((tail_shape(law) - mean) / sd) ** 2
