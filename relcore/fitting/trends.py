"""Let a model's parameters move with time or other covariates, and test whether they do."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from relcore.core.errors import FitError
from relcore.core.numerics import Array
from relcore.fitting.model import Model, Slope
from relcore.fitting.optimiser import Optimum, highest_maximum

_COLLINEAR = 1e-5  # the least singular value of standardised covariates that counts


class Term(NamedTuple):
    """A wish that a parameter ("loc", "scale" or "rate") move with a covariate."""

    parameter: str
    covariate: str


def slopes_of(terms: Sequence[Term], covariates: Mapping[str, Array]) -> tuple[Slope, ...]:
    """The terms, centred and scaled on these values of the covariates."""
    slopes = []
    for parameter, name in terms:
        values = covariates[name]
        if np.ptp(values) <= 1e-12 * np.abs(values).max():
            raise FitError(f"the covariate {name} does not vary over the record")
        slopes.append(Slope(parameter, name, float(values.mean()), float(values.std())))
    for parameter in {term.parameter for term in terms}:
        rivals = [slope for slope in slopes if slope.parameter == parameter]
        scores = [slope.score(covariates) for slope in rivals]
        if np.linalg.matrix_rank(scores, _COLLINEAR) < len(rivals):
            names = " and ".join(slope.covariate for slope in rivals)
            raise FitError(f"{names} move together, so their slopes cannot be told apart")
    return tuple(slopes)


def fit(steady_models: Sequence[Model], slopes: tuple[Slope, ...]) -> Optimum:
    """The best fit with these slopes. The steady models differ only in where they start."""
    steady = highest_maximum(steady_models)
    if not slopes:
        return steady
    starts = [steady.model.moved_to(steady.point), *steady_models]
    return highest_maximum(replace(model, slopes=slopes) for model in starts)


def deviance(optimum: Optimum, tested: Sequence[Slope], steady_models: Sequence[Model]) -> float:
    """Twice the log likelihood that a fit gains by the `tested` slopes."""
    others = tuple(slope for slope in optimum.model.slopes if slope not in tested)
    without = fit(steady_models, others)
    return max(2 * (optimum.log_likelihood - without.log_likelihood), 0)


def comparison(
    log_likelihood: float, count: int, parameters: int, slopes: int, deviance: float
) -> dict[str, float]:
    """The likelihood ratio test of some slopes, and the BIC with them and without."""
    penalty = np.log(count)
    measures = {
        "log_likelihood": log_likelihood,
        "bic": (parameters + slopes) * penalty - 2 * log_likelihood,
        "steady_bic": parameters * penalty - 2 * log_likelihood + deviance,
    }
    if slopes:
        measures |= {"deviance": deviance, "p_value": special.chdtrc(slopes, deviance)}
    return measures


def wald_test(optimum: Optimum) -> dict[str, float]:
    """The test of all of a fit's slopes from their covariance; nothing if it has none."""
    count = len(optimum.model.slopes)
    if not count:
        return {}
    sizes = optimum.point[-count:]
    statistic = sizes @ np.linalg.solve(optimum.covariance[-count:, -count:], sizes)
    return {"deviance": statistic, "p_value": special.chdtrc(count, statistic)}
