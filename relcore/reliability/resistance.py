"""A structure's strength, and how it falls with age."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from relcore.core.errors import ConfigError, FitError
from relcore.core.numerics import Array, Numbers, bisect, require_positive
from relcore.laws.law import Law


def require_mostly_positive(name: str, value: float | Law) -> None:
    if isinstance(value, Law) and not value.cdf(0.0) < 0.05:
        raise ConfigError(f"{name}: this law is often negative. Use a law of positive values.")


@dataclass(frozen=True)
class Decay:
    """Strength is its initial value times 1 - rate t, or exp(-rate t). The rate may be random."""

    model: str
    rate: float | Law

    def __post_init__(self) -> None:
        require_mostly_positive("deterioration.rate", self.rate)

    def share_left(self, rate: Numbers, years: Numbers) -> Numbers:
        spent = np.maximum(rate, 0) * years
        return 1 - spent if self.model == "linear" else np.exp(-spent)


@dataclass(frozen=True, kw_only=True)
class GammaProcess:
    """A loss of strength with independent gamma increments.

    Attributes:
        shape_rate: The loss by year t has the shape shape_rate × t^exponent.
        scale: The scale of the loss, in the unit of the strength.
        exponent: 1 for a loss that grows steadily.
    """

    shape_rate: float
    scale: float
    exponent: float = 1.0

    def __post_init__(self) -> None:
        require_positive("gamma process", **vars(self))

    def shape(self, years: Numbers) -> Numbers:
        return self.shape_rate * np.power(years, self.exponent)

    def shares(self, times: Array, rng: np.random.Generator) -> Array:
        """For each row of rising times, a random share of the last one's loss by each."""
        shapes = np.maximum(np.diff(self.shape(times), prepend=0), 1e-200)
        # Logarithms keep tiny shapes apart.
        logs = (
            np.log(rng.standard_gamma(shapes + 1)) - rng.standard_exponential(shapes.shape) / shapes
        )
        shares = np.exp(logs - logs.max(axis=1, keepdims=True)).cumsum(axis=1)
        return shares / shares[:, -1:]

    def paths(
        self,
        years: ArrayLike,
        count: int,
        rng: np.random.Generator,
        method: Literal["increments", "bridge"] = "increments",
    ) -> Array:
        """Simulate the loss.

        Args:
            years: Rising times from 0.
            count: The number of paths.
            rng: A NumPy generator.
            method: "increments", or "bridge", which draws the last loss first and then fills in.

        Returns:
            A row of total losses for each path.
        """
        shapes = self.shape(np.append(0.0, np.asarray(years, float)))
        if not (np.diff(shapes) >= 0).all() or method not in ("increments", "bridge"):
            raise ConfigError("paths need rising times from 0, and method increments or bridge.")
        if method == "increments":
            return rng.gamma(np.diff(shapes), self.scale, (count, len(shapes) - 1)).cumsum(axis=1)
        loss = np.zeros((count, len(shapes)))
        loss[:, -1] = rng.gamma(shapes[-1], self.scale, count)
        spans = [(0, len(shapes) - 1)]
        while spans:
            left, right = spans.pop()
            middle = (left + right) // 2
            if middle > left:
                before, after = np.maximum(np.diff(shapes[[left, middle, right]]), 1e-300)
                rise = loss[:, right] - loss[:, left]
                loss[:, middle] = loss[:, left] + rise * rng.beta(before, after, count)
                spans += [(left, middle), (middle, right)]
        return loss[:, 1:]

    @classmethod
    def fit(cls, measured: Sequence[tuple[ArrayLike, ArrayLike]], exponent: float = 1.0) -> Self:
        """Fit the process to inspections, by likelihood.

        Args:
            measured: For each structure, its ages in years and its total losses, which are 0 at
                age 0.
            exponent: Of time in the shape, which is not fitted.

        Returns:
            The process.
        """
        steps = np.empty(0)
        rises = np.empty(0)
        for years, loss in measured:
            ages = np.asarray(years, float)
            totals = np.asarray(loss, float)
            if ages.shape != totals.shape:
                raise FitError("measured: give one loss for each year.")
            steps = np.append(steps, np.diff(ages**exponent, prepend=0))
            rises = np.append(rises, np.diff(totals, prepend=0))
        if len(steps) < 3 or not ((steps > 0) & (rises > 0)).all():
            raise FitError(
                "measured: a gamma process needs at least 3 measurements, with years and "
                "losses that "
                "both rise. Leave out a measurement that shows no further loss."
            )
        speed = rises.sum() / steps.sum()
        target = steps @ np.log(rises / (steps * speed))
        if target > -1e-9 * steps.sum():
            raise FitError("measured: the loss shows no scatter. Use the linear model instead.")

        def score(log_rate: Array) -> Array:
            shapes = np.exp(log_rate) * steps
            return steps @ (special.digamma(shapes) - np.log(shapes))

        centre = -np.log(steps.mean())
        rate = float(np.exp(bisect(score, target, centre - 25, centre + 25)))
        return cls(shape_rate=rate, scale=float(speed / rate), exponent=exponent)


@dataclass(frozen=True, kw_only=True)
class Response:
    """A load's effect is permanent + coefficient × load^exponent. Laws are drawn once in a life."""

    coefficient: float | Law = 1.0
    permanent: float | Law = 0.0
    exponent: float = 1.0

    def __post_init__(self) -> None:
        require_mostly_positive("load_effect.coefficient", self.coefficient)

    def tolerated(self, strength: Array, coefficient: Numbers, permanent: Numbers) -> Array:
        """The load whose effect is this strength; -inf if the permanent part alone is too much."""
        room = (strength - permanent) / np.maximum(coefficient, 1e-100)
        level = np.sign(room) * np.abs(room) ** (1 / self.exponent)
        return np.where((room < 0) & (np.asarray(permanent) > 0), -np.inf, level)


@dataclass(frozen=True)
class Resistance:
    initial: float | Law
    loss: Decay | GammaProcess | None = None
    response: Response | None = None  # without one, a load is its own effect

    @property
    def typical(self) -> float:
        """The initial strength, or its mean."""
        return float(self.initial.mean()) if isinstance(self.initial, Law) else self.initial

    def lowest(self, years: float) -> float:
        """A strength that is sure to be left after `years`, or -inf."""
        if self.response:
            return -np.inf
        initial = self.initial.ppf(0.0) if isinstance(self.initial, Law) else self.initial
        if self.loss is None:
            return float(initial)
        if isinstance(self.loss, GammaProcess) or initial <= 0:
            return -np.inf
        rate = self.loss.rate.isf(0.0) if isinstance(self.loss.rate, Law) else self.loss.rate
        return float(initial * self.loss.share_left(rate, years))

    def scaled(self, factor: float) -> Self:
        initial = self.initial
        return replace(
            self, initial=initial.scaled(factor) if isinstance(initial, Law) else initial * factor
        )


def nodes(value: float | Law, count: int) -> tuple[Array, Array]:
    """Values and weights for a mean over `value`: the trapezoidal rule in normal scores."""
    if not isinstance(value, Law):
        return np.array([value], float), np.ones(1)
    scores = np.linspace(-10, 10, count + 1)
    weights = np.exp(-(scores**2) / 2)
    return value.at_score(scores), weights / weights.sum()
