"""Probability laws, one family to a file. `LAWS` lists those that users can name."""

from relcore.core.errors import ConfigError
from relcore.core.numerics import Numbers
from relcore.laws.exponential import Exponential
from relcore.laws.gamma import Gamma
from relcore.laws.gev import GEV
from relcore.laws.gpd import GPD
from relcore.laws.gumbel import Gumbel
from relcore.laws.law import Law
from relcore.laws.lognormal import Lognormal
from relcore.laws.normal import Normal
from relcore.laws.uniform import Uniform
from relcore.laws.weibull import Weibull

LAWS: dict[str, type[Law]] = {
    law.name: law
    for law in (Exponential, Weibull, Gamma, Lognormal, GPD, Gumbel, GEV, Normal, Uniform)
}


def distribution(name: str, **parameters: Numbers) -> Law:
    """A law by the names that scenario files and the `fits` table use.

    >>> round(float(distribution("gev", loc=100, scale=10, shape=0.2).isf(0.01)), 3)
    175.468
    """
    if name not in LAWS:
        raise ConfigError(f"unknown distribution '{name}'; choose from {', '.join(LAWS)}.")
    needed = ("mean", "sd") if name == "normal" else LAWS[name].free
    if {*parameters, "loc"} != {*needed, "loc"} or not set(needed) <= set(parameters):
        given = ", ".join(parameters) or "nothing"
        raise ConfigError(f"{name} takes {', '.join(needed)}, but was given {given}.")
    if name == "normal":
        parameters["loc"] = parameters.pop("mean") + parameters.get("loc", 0)
    return LAWS[name](**parameters)
