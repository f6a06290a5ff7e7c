"""Probability distributions, one family to a file. `LAWS` lists those that users can name."""

from collections.abc import Collection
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
_LARGEST_WEIBULL_POWER = 30  # of 1 / shape, where the coefficient of variation is over 1e8


def distribution(name: str, **parameters: Numbers) -> Law:
    """Make a distribution from the names that scenario files and the `fits` table use.

    Args:
        name: exponential, weibull, gamma, lognormal, gpd, gumbel, gev, normal or uniform.
        parameters: The distribution's own, in the variable's unit where they have one; or `mean`
            and `cov` for a normal, lognormal, gumbel, gamma or weibull. `loc` shifts any of them.

    Returns:
        The distribution. Parameters given as arrays make a batch of distributions.

    >>> round(float(distribution("gev", loc=100, scale=10, shape=0.2).isf(0.01)), 3)
    175.468
    """
    if name not in LAWS:
        raise ConfigError(f"unknown distribution '{name}'; choose from {', '.join(LAWS)}.")
    if set(parameters) - {"loc"} == {"mean", "cov"}:
        require_positive(name, cov=parameters["cov"])
        law = with_mean_and_cov(name, float(parameters["mean"]), float(parameters["cov"]))
        return replace(law, loc=law.loc + parameters.get("loc", 0))
    _require_parameters(name, parameters)
    if name == "normal":
        parameters["loc"] = parameters.pop("mean") + parameters.get("loc", 0)
    return LAWS[name](**parameters)


def _require_parameters(name: str, given: Collection[str]) -> None:
    needed = ("mean", "sd") if name == "normal" else LAWS[name].free
    if set(needed) <= set(given) <= {*needed, "loc"}:
        return
    message = f"{name} takes {', '.join(needed)}, but was given {', '.join(given) or 'nothing'}."
    if "mean" in given or "cov" in given:
        message += " Give its own parameters, or `mean` and `cov`."
    raise ConfigError(message)


def with_mean_and_cov(name: str, mean: float, cov: float) -> Law:
    """The distribution of family `name` with this mean and coefficient of variation."""
    if name in ("lognormal", "gamma", "weibull") and mean <= 0:
        raise ConfigError(f"a {name} distribution needs a mean above 0, not {mean:g}.")
    sd = abs(mean) * cov
    if not sd:
        raise ConfigError("a mean of 0 has no cov. Give a normal distribution by `mean` and `sd`.")
    if name == "normal":
        return Normal(loc=mean, sd=sd)
    if name == "gumbel":
        scale = sd * np.sqrt(6) / np.pi
        return Gumbel(loc=mean - np.euler_gamma * scale, scale=scale)
    if name == "lognormal":
        log_variance = np.log1p(cov**2)
        return Lognormal(mu=np.log(mean) - log_variance / 2, sigma=log_variance**0.5)
    if name == "gamma":
        return Gamma(shape=cov**-2, scale=mean * cov**2)
    if name == "weibull":
        power = invert(_weibull_log_moment_ratio, np.log1p(cov**2), 0, _LARGEST_WEIBULL_POWER)
        return Weibull(shape=1 / power, scale=mean / special.gamma(1 + power))
    raise ConfigError(
        f"mean and cov give a normal, lognormal, gumbel, gamma or weibull distribution, not "
        f"{name}. Give its own parameters."
    )


def _weibull_log_moment_ratio(power: Numbers) -> Numbers:
    """log(E[X²] / E[X]²), which is log(1 + cov²), at a shape of 1 / `power`."""
    return special.gammaln(1 + 2 * power) - 2 * special.gammaln(1 + power)
