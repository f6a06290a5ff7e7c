"""Return periods, and the risk that they mean over a life."""

from typing import Literal, TypeAlias

import numpy as np

from relcore.core.errors import require_choice
from relcore.core.numerics import Numbers, require_positive

Trials: TypeAlias = Literal["binomial", "poisson"]


def lifetime_risk(return_period: Numbers, life: Numbers, model: Trials = "binomial") -> Numbers:
    """The risk of a design level over a life.

    Args:
        return_period: The level's return period in years.
        life: The length of the life in years.
        model: "binomial" for one trial a year, or "poisson" for a rate.

    Returns:
        The chance that it is exceeded.
    """
    require_choice(model, "binomial", "poisson")
    require_positive("lifetime_risk", return_period=return_period, life=life)
    yearly = np.divide(1, return_period)
    log_safe_year = np.log1p(-yearly) if model == "binomial" else -yearly
    return -np.expm1(np.multiply(life, log_safe_year))


def return_period(risk: Numbers, life: Numbers, model: Trials = "binomial") -> Numbers:
    """The return period to design to.

    Args:
        risk: The accepted chance that the level is exceeded in a life.
        life: The length of the life in years.
        model: "binomial" for one trial a year, or "poisson" for a rate.

    Returns:
        The return period in years.
    """
    require_choice(model, "binomial", "poisson")
    require_positive("return_period", risk=risk, life=life, **{"1 - risk": np.subtract(1, risk)})
    log_safe_year = np.log1p(np.negative(risk)) / life
    yearly = -np.expm1(log_safe_year) if model == "binomial" else -log_safe_year
    return 1 / yearly
