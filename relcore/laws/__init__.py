"""Probability laws, one family to a file. `LAWS` lists those that users can name."""

from dataclasses import replace

import numpy as np
from scipy import special

from relcore.core.errors import ConfigError
from relcore.core.numerics import Numbers, invert, require_positive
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
    """Make a law from the names that scenario files and the `fits` table use.

    Args:
        name: exponential, weibull, gamma, lognormal, gpd, gumbel, gev, normal or uniform.
        parameters: The law's own, in the variable's unit where they have one; or `mean` and `cov`
            for a normal, lognormal, gumbel, gamma or weibull law. `loc` shifts any law.

    Returns:
        The law. Parameters given as arrays make a batch of laws.

    >>> round(float(distribution("gev", loc=100, scale=10, shape=0.2).isf(0.01)), 3)
    175.468
    """
    if name not in LAWS:
        raise ConfigError(f"unknown distribution '{name}'; choose from {', '.join(LAWS)}.")
    if set(parameters) - {"loc"} == {"mean", "cov"}:
        require_positive(name, cov=parameters["cov"])
        law = with_mean_and_cov(name, float(parameters["mean"]), float(parameters["cov"]))
        return replace(law, loc=law.loc + parameters.get("loc", 0))
    needed = ("mean", "sd") if name == "normal" else LAWS[name].free
    if {*parameters, "loc"} != {*needed, "loc"} or not set(needed) <= set(parameters):
        given = ", ".join(parameters) or "nothing"
        moments = " Give its own parameters, or `mean` and `cov`." * bool(
            {"mean", "cov"} & set(parameters)
        )
        raise ConfigError(f"{name} takes {', '.join(needed)}, but was given {given}.{moments}")
    if name == "normal":
        parameters["loc"] = parameters.pop("mean") + parameters.get("loc", 0)
    return LAWS[name](**parameters)


def with_mean_and_cov(name: str, mean: float, cov: float) -> Law:
    """The law of family `name` with this mean and coefficient of variation."""
    if name in ("lognormal", "gamma", "weibull") and mean <= 0:
        raise ConfigError(f"a {name} law needs a mean above 0, not {mean:g}.")
    sd = abs(mean) * cov
    if not sd:
        raise ConfigError("a mean of 0 has no cov. Give a normal law by `mean` and `sd`.")
    if name == "normal":
        return Normal(loc=mean, sd=sd)
    if name == "gumbel":
        scale = sd * np.sqrt(6) / np.pi
        return Gumbel(loc=mean - np.euler_gamma * scale, scale=scale)
    if name == "lognormal":
        return Lognormal(mu=np.log(mean) - np.log1p(cov**2) / 2, sigma=np.log1p(cov**2) ** 0.5)
    if name == "gamma":
        return Gamma(shape=cov**-2, scale=mean * cov**2)
    if name == "weibull":
        power = invert(
            lambda c: special.gammaln(1 + 2 * c) - 2 * special.gammaln(1 + c),
            np.log1p(cov**2),
            0,
            30,
        )
        return Weibull(shape=1 / power, scale=mean / special.gamma(1 + power))
    raise ConfigError(
        f"mean and cov give a normal, lognormal, gumbel, gamma or weibull law, not {name}. Give "
        "its own parameters."
    )
