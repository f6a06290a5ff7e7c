"""Probability laws with one vocabulary, accurate in both tails.

Parameters may be arrays, which makes one object a whole batch of parameter draws. The shapes of
the GPD and GEV follow Coles (2001): positive is heavy-tailed.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import wraps
from typing import Any, ClassVar, Self

import numpy as np
from scipy import special

from relcore.errors import ConfigError
from relcore.numerics import Array, Numbers, require_positive

_LOG_ROOT_TAU = 0.5 * np.log(2 * np.pi)


def _quiet(method: Callable[..., Numbers]) -> Callable[..., Numbers]:
    """Infinities at and beyond the ends of a law's support are answers, not accidents."""

    @wraps(method)
    def call(*arguments: Any) -> Numbers:
        with np.errstate(all="ignore"):
            return method(*arguments)

    return call


def _log_complement(log_p: Numbers) -> Numbers:
    """log(1 - p) from log(p)."""
    return np.where(log_p > -0.7, np.log(-np.expm1(log_p)), np.log1p(-np.exp(log_p)))


def _reduced(z: Numbers, shape: Numbers) -> Numbers:
    """log(1 + shape z) / shape, which is z at shape 0 and infinite outside the support."""
    shape = np.where(np.abs(shape) < 1e-100, 1e-100, shape)
    return np.log1p(np.maximum(shape * z, -1)) / shape


def _expanded(y: Numbers, shape: Numbers) -> Numbers:
    """The inverse of `_reduced`."""
    shape = np.where(np.abs(shape) < 1e-100, 1e-100, shape)
    return np.expm1(shape * y) / shape


@dataclass(frozen=True, kw_only=True)
class Law:
    """A continuous law, shifted by `loc`. Subclasses describe it before the shift."""

    loc: Numbers = 0.0

    name: ClassVar[str]
    free: ClassVar[tuple[str, ...]]  # the parameters that a fit estimates
    positive: ClassVar[tuple[str, ...]] = ("scale",)
    dimensional: ClassVar[tuple[str, ...]] = ("scale",)  # those in the unit of the variable

    def __post_init__(self) -> None:
        require_positive(self.name, **{name: getattr(self, name) for name in self.positive})

    @_quiet
    def logsf(self, x: Numbers) -> Numbers:
        return self._logsf(np.subtract(x, self.loc))

    @_quiet
    def logpdf(self, x: Numbers) -> Numbers:
        density = self._logpdf(np.subtract(x, self.loc))
        return np.where(np.isnan(density), -np.inf, density)

    def sf(self, x: Numbers) -> Numbers:
        """P(X > x)."""
        return np.exp(self.logsf(x))

    def cdf(self, x: Numbers) -> Numbers:
        """P(X <= x)."""
        return 0.0 - np.expm1(self.logsf(x))

    @_quiet
    def isf(self, p: Numbers) -> Numbers:
        """The value exceeded with probability `p`."""
        return self.loc + self._at_logsf(np.log(p))

    @_quiet
    def ppf(self, p: Numbers) -> Numbers:
        """The value not exceeded with probability `p`."""
        return self.loc + self._at_logsf(np.log1p(np.negative(p)))

    @_quiet
    def at_score(self, z: Numbers) -> Numbers:
        """The quantile that matches the standard normal value `z`."""
        return self.loc + self._at_logsf(special.log_ndtr(-z))

    @_quiet
    def stop_loss(self, x: Numbers) -> Numbers:
        """E[max(X - x, 0)], the integral of `sf` from x on."""
        return self._stop_loss(np.subtract(x, self.loc))

    @_quiet
    def mean(self) -> Numbers:
        return self.loc + self._moments()[0]

    @_quiet
    def variance(self) -> Numbers:
        return self._moments()[1]

    def sample(self, size: int | tuple[int, ...], rng: np.random.Generator) -> Array:
        return self.loc + self._at_logsf(-rng.standard_exponential(size))

    def scaled(self, factor: float) -> Self:
        """The law of `factor` times this variable."""
        return replace(self, **{n: getattr(self, n) * factor for n in ("loc", *self.dimensional)})

    def pick(self, index: Any) -> Self:
        """Index every parameter that is an array: one draw of a batch, or the batch reshaped."""
        return replace(self, **{n: v[index] for n, v in vars(self).items() if np.ndim(v)})

    def _logsf(self, z: Numbers) -> Numbers:
        raise NotImplementedError

    def _logpdf(self, z: Numbers) -> Numbers:
        raise NotImplementedError

    def _at_logsf(self, logsf: Numbers) -> Numbers:
        raise NotImplementedError

    def _stop_loss(self, z: Numbers) -> Numbers:
        raise NotImplementedError

    def _moments(self) -> tuple[Numbers, Numbers]:
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class Exponential(Law):
    scale: Numbers
    name = "exponential"
    free = ("scale",)

    def _logsf(self, z: Numbers) -> Numbers:
        return -np.maximum(z, 0) / self.scale

    def _logpdf(self, z: Numbers) -> Numbers:
        return np.where(z < 0, -np.inf, -z / self.scale - np.log(self.scale))

    def _at_logsf(self, logsf: Numbers) -> Numbers:
        return -self.scale * logsf

    def _stop_loss(self, z: Numbers) -> Numbers:
        return self.scale * np.exp(self._logsf(z)) - np.minimum(z, 0)

    def _moments(self) -> tuple[Numbers, Numbers]:
        return self.scale, self.scale**2


@dataclass(frozen=True, kw_only=True)
class Weibull(Law):
    shape: Numbers
    scale: Numbers
    name = "weibull"
    free = positive = ("shape", "scale")

    def _logsf(self, z: Numbers) -> Numbers:
        return -((np.maximum(z, 0) / self.scale) ** self.shape)

    def _logpdf(self, z: Numbers) -> Numbers:
        log_z = np.log(z)
        power = self.shape * (log_z - np.log(self.scale))
        return np.log(self.shape) + power - log_z - np.exp(power)

    def _at_logsf(self, logsf: Numbers) -> Numbers:
        return self.scale * (-logsf) ** (1 / self.shape)

    def _stop_loss(self, z: Numbers) -> Numbers:
        power = -self._logsf(z)
        tail = self._moments()[0] * special.gammaincc(1 + 1 / self.shape, power)
        return tail - z * np.exp(-power)

    def _moments(self) -> tuple[Numbers, Numbers]:
        first, second = special.gamma(1 + 1 / self.shape), special.gamma(1 + 2 / self.shape)
        return self.scale * first, self.scale**2 * (second - first**2)


@dataclass(frozen=True, kw_only=True)
class Gamma(Law):
    shape: Numbers
    scale: Numbers
    name = "gamma"
    free = positive = ("shape", "scale")

    def sf(self, x: Numbers) -> Numbers:
        return special.gammaincc(self.shape, np.maximum(np.subtract(x, self.loc), 0) / self.scale)

    def cdf(self, x: Numbers) -> Numbers:
        return special.gammainc(self.shape, np.maximum(np.subtract(x, self.loc), 0) / self.scale)

    def sample(self, size: int | tuple[int, ...], rng: np.random.Generator) -> Array:
        return self.loc + rng.gamma(self.shape, self.scale, size)

    def _logsf(self, z: Numbers) -> Numbers:
        shape, z = np.broadcast_arrays(self.shape, np.maximum(z, 0) / self.scale)
        # Each function is used on the side where it is both quick and exact.
        result, far = np.empty(z.shape), (z > shape + 1) | (shape < 0.01)
        result[~far] = np.log1p(-special.gammainc(shape[~far], z[~far]))
        result[far] = np.log(special.gammaincc(shape[far], z[far]))
        return result

    def _logpdf(self, z: Numbers) -> Numbers:
        constant = special.gammaln(self.shape) + self.shape * np.log(self.scale)
        return (self.shape - 1) * np.log(z) - z / self.scale - constant

    def _at_logsf(self, logsf: Numbers) -> Numbers:
        shape, logsf = np.broadcast_arrays(self.shape, logsf)
        result, low = np.empty(shape.shape), logsf > -0.7
        result[low] = special.gammaincinv(shape[low], -np.expm1(logsf[low]))
        result[~low] = special.gammainccinv(shape[~low], np.exp(logsf[~low]))
        return self.scale * result

    def _stop_loss(self, z: Numbers) -> Numbers:
        y = np.maximum(z, 0) / self.scale
        tail = self.shape * self.scale * special.gammaincc(self.shape + 1, y)
        return tail - z * special.gammaincc(self.shape, y)

    def _moments(self) -> tuple[Numbers, Numbers]:
        return self.shape * self.scale, self.shape * self.scale**2


@dataclass(frozen=True, kw_only=True)
class Lognormal(Law):
    mu: Numbers
    sigma: Numbers
    name = "lognormal"
    free = ("mu", "sigma")
    positive = ("sigma",)

    def scaled(self, factor: float) -> Self:
        return replace(self, loc=self.loc * factor, mu=self.mu + np.log(factor))

    def _score(self, z: Numbers) -> Numbers:
        return (np.log(np.maximum(z, 0)) - self.mu) / self.sigma

    def _logsf(self, z: Numbers) -> Numbers:
        return special.log_ndtr(-self._score(z))

    def _logpdf(self, z: Numbers) -> Numbers:
        return -0.5 * self._score(z) ** 2 - np.log(z) - (np.log(self.sigma) + _LOG_ROOT_TAU)

    def _at_logsf(self, logsf: Numbers) -> Numbers:
        return np.exp(self.mu - self.sigma * special.ndtri_exp(logsf))

    def _stop_loss(self, z: Numbers) -> Numbers:
        score = self._score(z)
        return self._moments()[0] * special.ndtr(self.sigma - score) - z * special.ndtr(-score)

    def _moments(self) -> tuple[Numbers, Numbers]:
        mean = np.exp(self.mu + self.sigma**2 / 2)
        return mean, mean**2 * np.expm1(self.sigma**2)


@dataclass(frozen=True, kw_only=True)
class GPD(Law):
    """The generalised Pareto law."""

    shape: Numbers
    scale: Numbers
    name = "gpd"
    free = ("shape", "scale")

    def _logsf(self, z: Numbers) -> Numbers:
        return -_reduced(np.maximum(z, 0) / self.scale, self.shape)

    def _logpdf(self, z: Numbers) -> Numbers:
        logsf = self._logsf(z)
        density = (1 + self.shape) * logsf - np.log(self.scale)
        return np.where((z < 0) | np.isinf(logsf), -np.inf, density)

    def _at_logsf(self, logsf: Numbers) -> Numbers:
        return self.scale * _expanded(-logsf, self.shape)

    def _stop_loss(self, z: Numbers) -> Numbers:
        return self._moments()[0] * np.exp((1 - self.shape) * self._logsf(z)) - np.minimum(z, 0)

    def _moments(self) -> tuple[Numbers, Numbers]:
        mean = self.scale / np.maximum(1 - self.shape, 0.0)
        return mean, mean**2 / np.maximum(1 - 2 * self.shape, 0.0)


@dataclass(frozen=True, kw_only=True)
class Gumbel(Law):
    scale: Numbers
    name = "gumbel"
    free: ClassVar[tuple[str, ...]] = ("loc", "scale")

    def _variate(self, z: Numbers) -> Numbers:
        return z / self.scale

    def _logsf(self, z: Numbers) -> Numbers:
        return _log_complement(-np.exp(-self._variate(z)))

    def _logpdf(self, z: Numbers) -> Numbers:
        y = self._variate(z)
        return -y - np.exp(-y) - np.log(self.scale)

    def _at_logsf(self, logsf: Numbers) -> Numbers:
        return -self.scale * np.log(-_log_complement(logsf))

    def _stop_loss(self, z: Numbers) -> Numbers:
        y = np.minimum(z / self.scale, 40)
        return self.scale * np.maximum(np.euler_gamma - y + special.exp1(np.exp(-y)), 0)

    def _moments(self) -> tuple[Numbers, Numbers]:
        return np.euler_gamma * self.scale, (np.pi * self.scale) ** 2 / 6


@dataclass(frozen=True, kw_only=True)
class GEV(Gumbel):
    """The generalised extreme value law: a Gumbel law on a bent axis."""

    shape: Numbers
    name = "gev"
    free = ("shape", "loc", "scale")

    def _variate(self, z: Numbers) -> Numbers:
        return _reduced(z / self.scale, self.shape)

    def _logpdf(self, z: Numbers) -> Numbers:
        y = self._variate(z)
        density = -(1 + self.shape) * y - np.exp(-y) - np.log(self.scale)
        return np.where(np.isinf(y), -np.inf, density)

    def _at_logsf(self, logsf: Numbers) -> Numbers:
        return self.scale * _expanded(-np.log(-_log_complement(logsf)), self.shape)

    def _stop_loss(self, z: Numbers) -> Numbers:
        shape, count = self.shape, np.exp(-self._variate(z))
        tail = special.gamma(1 - shape) * special.gammainc(1 - shape, count) + np.expm1(-count)
        bent = self.scale * tail / shape + z * np.expm1(-count)
        return np.where(np.abs(shape) < 1e-7, super()._stop_loss(z), bent)

    def _moments(self) -> tuple[Numbers, Numbers]:
        shape, (mean, variance) = np.asarray(self.shape, float), super()._moments()
        first = np.where(shape < 1, special.gamma(1 - shape), np.inf)
        spread = np.where(shape < 0.5, special.gamma(1 - 2 * shape) - first**2, np.inf)
        return (
            np.where(np.abs(shape) < 1e-7, mean, self.scale * (first - 1) / shape),
            np.where(np.abs(shape) < 1e-5, variance, spread * (self.scale / shape) ** 2),
        )


@dataclass(frozen=True, kw_only=True)
class Normal(Law):
    """The normal law, whose mean is `loc`."""

    sd: Numbers
    name = "normal"
    free = ("loc", "sd")
    positive = dimensional = ("sd",)

    def _logsf(self, z: Numbers) -> Numbers:
        return special.log_ndtr(-z / self.sd)

    def _logpdf(self, z: Numbers) -> Numbers:
        return -0.5 * (z / self.sd) ** 2 - np.log(self.sd) - _LOG_ROOT_TAU

    def _at_logsf(self, logsf: Numbers) -> Numbers:
        return -self.sd * special.ndtri_exp(logsf)

    def _stop_loss(self, z: Numbers) -> Numbers:
        return self.sd**2 * np.exp(self._logpdf(z)) - z * special.ndtr(-z / self.sd)

    def _moments(self) -> tuple[Numbers, Numbers]:
        return 0.0, self.sd**2


@dataclass(frozen=True, kw_only=True)
class Uniform(Law):
    low: Numbers
    high: Numbers
    name = "uniform"
    free = dimensional = ("low", "high")

    def __post_init__(self) -> None:
        if not np.all(self.high > self.low):
            raise ConfigError(f"uniform: high ({self.high}) must be above low ({self.low}).")

    def _logsf(self, z: Numbers) -> Numbers:
        return np.log(np.clip((self.high - z) / (self.high - self.low), 0, 1))

    def _logpdf(self, z: Numbers) -> Numbers:
        return np.where((z < self.low) | (z > self.high), -np.inf, -np.log(self.high - self.low))

    def _at_logsf(self, logsf: Numbers) -> Numbers:
        return self.high - (self.high - self.low) * np.exp(logsf)

    def _stop_loss(self, z: Numbers) -> Numbers:
        inside = (self.high - self.low) / 2 * np.exp(2 * self._logsf(z))
        return inside + np.maximum(self.low - z, 0)

    def _moments(self) -> tuple[Numbers, Numbers]:
        return (self.low + self.high) / 2, (self.high - self.low) ** 2 / 12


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
