"""Return periods, and the risk that they mean over a life."""

from typing import Literal, TypeAlias

import numpy as np

from relcore.core.errors import require_choice
from relcore.core.numerics import Numbers, require_positive

Trials: TypeAlias = Literal["binomial", "poisson"]


def lifetime_risk(return_period: Numbers, life: Numbers, model: Trials = "binomial") -> Numbers:
    """The chance that the level with this return period is passed within `life` years."""
    require_choice(model, "binomial", "poisson")
    require_positive("lifetime_risk", return_period=return_period, life=life)
    yearly = np.divide(1, return_period)
    return -np.expm1(np.multiply(life, np.log1p(-yearly) if model == "binomial" else -yearly))


def return_period(risk: Numbers, life: Numbers, model: Trials = "binomial") -> Numbers:
    """The return period to design to, for a `risk` over `life` years."""
    require_choice(model, "binomial", "poisson")
    require_positive("return_period", risk=risk, life=life, **{"1 - risk": np.subtract(1, risk)})
    yearly = np.log1p(np.negative(risk)) / life
    return -1 / (np.expm1(yearly) if model == "binomial" else yearly)
