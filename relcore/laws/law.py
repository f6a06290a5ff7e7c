"""Probability distributions with one vocabulary, accurate in both tails.

Parameters may be arrays, which makes one object a batch, such as a whole posterior sample. The
shapes of the GPD and GEV follow Coles (2001): positive is heavy-tailed.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
from scipy import special

from relcore.core.numerics import Array, Numbers, require_positive

LOG_ROOT_TAU = 0.5 * np.log(2 * np.pi)
LOG_HALF = -0.7  # roughly; on either side of it, a different formula keeps the digits of 1 - p
_NEARLY_ZERO = 1e-100  # a shape this small gives the limit at 0 to the last digit
# Infinities at and beyond the ends of a distribution's support are answers, not accidents.
_quiet = np.errstate(all="ignore")


def log_complement(log_p: Numbers) -> Numbers:
    """log(1 - p) from log(p)."""
    return np.where(log_p > LOG_HALF, np.log(-np.expm1(log_p)), np.log1p(-np.exp(log_p)))


def not_zero(shape: Numbers) -> Numbers:
    """A shape that can be divided by, and that gives the limit at 0."""
    return shape + (np.abs(shape) < _NEARLY_ZERO) * (2 * _NEARLY_ZERO)


def reduced_variate(z: Numbers, shape: Numbers) -> Numbers:
    """log(1 + shape z) / shape, which is z at shape 0 and infinite outside the support."""
    shape = not_zero(shape)
    return np.log1p(np.maximum(shape * z, -1)) / shape


def from_reduced_variate(y: Numbers, shape: Numbers) -> Numbers:
    """The inverse of `reduced_variate`."""
    shape = not_zero(shape)
    return np.expm1(shape * y) / shape


@dataclass(frozen=True, kw_only=True)
class Law:
    """A continuous distribution. `distribution` makes one, and its parameters are attributes.

    Attributes:
        loc: Shifts the distribution, in its own unit. A subclass describes it before the shift.
    """

    loc: Numbers = 0.0

    name: ClassVar[str]
    free: ClassVar[tuple[str, ...]]  # the parameters that a fit estimates
    positive: ClassVar[tuple[str, ...]] = ("scale",)
    dimensional: ClassVar[tuple[str, ...]] = ("scale",)  # those in the unit of the variable

    def __post_init__(self) -> None:
        require_positive(self.name, **{name: getattr(self, name) for name in self.positive})

    @_quiet
    def logsf(self, x: Numbers) -> Numbers:
        """The logarithm of `sf`, which keeps its digits far out in the tail.

        Args:
            x: One value or an array, in the unit of the variable.

        Returns:
            log P(X > x).
        """
        return self._logsf(np.subtract(x, self.loc))

    @_quiet
    def logpdf(self, x: Numbers) -> Numbers:
        """The logarithm of the density.

        Args:
            x: One value or an array, in the unit of the variable.

        Returns:
            One for each value; -inf outside the support.
        """
        density = self._logpdf(np.subtract(x, self.loc))
        return np.where(np.isnan(density), -np.inf, density)

    @_quiet
    def log_likelihood(self, values: Array, counts: Array) -> Array:
        """The sum of `logpdf` over rising values that each occur `counts` times, for a batch."""
        total = self._log_likelihood(values, counts)
        return np.where(total < np.inf, total, -np.inf)

    def _log_likelihood(self, values: Array, counts: Array) -> Array:
        """Posteriors spend most of their time here, so a subclass may give a quicker form."""
        return self.logpdf(values) @ counts

    def sf(self, x: Numbers) -> Numbers:
        """The survival function.

        Args:
            x: One value or an array, in the unit of the variable.

        Returns:
            P(X > x).
        """
        return np.exp(self.logsf(x))

    def cdf(self, x: Numbers) -> Numbers:
        """The distribution function.

        Args:
            x: One value or an array, in the unit of the variable.

        Returns:
            P(X <= x).
        """
        return 0.0 - np.expm1(self.logsf(x))  # a bare minus sign would give -0.0

    @_quiet
    def logcdf(self, x: Numbers) -> Numbers:
        """log P(X <= x)."""
        return log_complement(self.logsf(x))

    @_quiet
    def log_between(self, lower: Numbers, upper: Numbers) -> Numbers:
        """log P(lower < X <= upper). Either end may be infinite."""
        above = np.where(np.isneginf(lower), 0.0, self.logsf(lower))
        beyond = np.where(np.isposinf(upper), -np.inf, self.logsf(upper))
        return np.where(np.isneginf(above), -np.inf, above + log_complement(beyond - above))

    @_quiet
    def isf(self, p: Numbers) -> Numbers:
        """The inverse of `sf`.

        Args:
            p: One probability or an array.

        Returns:
            The value that is exceeded with each probability.
        """
        return self.loc + self._at_logsf(np.log(p))

    @_quiet
    def ppf(self, p: Numbers) -> Numbers:
        """The quantile function.

        Args:
            p: One probability or an array.

        Returns:
            The value that is not exceeded with each probability.
        """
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
        """The expected value.

        Returns:
            The mean in the unit of the variable; inf if there is none.
        """
        return self.loc + self._moments()[0]

    @_quiet
    def variance(self) -> Numbers:
        """The second central moment.

        Returns:
            The variance in that unit squared; inf if there is none.
        """
        return self._moments()[1]

    def sample(self, size: int | tuple[int, ...], rng: np.random.Generator) -> Array:
        """Draw random values.

        Args:
            size: How many, or the shape of the array.
            rng: A NumPy generator.

        Returns:
            The values.
        """
        return self.loc + self._at_logsf(-rng.standard_exponential(size))

    def scaled(self, factor: float) -> Self:
        """Change the unit.

        Args:
            factor: Multiplies the variable; above 0.

        Returns:
            The distribution of the product.
        """
        products = {name: getattr(self, name) * factor for name in ("loc", *self.dimensional)}
        return replace(self, **products)

    def pick(self, index: Any) -> Self:
        """Index every parameter that is an array: one member of a batch, or the batch reshaped."""
        picked = {name: value[index] for name, value in vars(self).items() if np.ndim(value)}
        return self.with_valid(picked)

    def with_valid(self, parameters: Mapping[str, Numbers]) -> Self:
        """A copy with other parameters, which are known to be valid and are not checked."""
        changed = object.__new__(type(self))
        vars(changed).update(vars(self), **parameters)
        return changed

    def _logsf(self, z: Numbers) -> Numbers:
        """log P(X > z). In each of these five formulas, X and z are before the shift by `loc`."""
        raise NotImplementedError

    def _logpdf(self, z: Numbers) -> Numbers:
        """The log density at z. NaN counts as outside the support."""
        raise NotImplementedError

    def _at_logsf(self, logsf: Numbers) -> Numbers:
        """The inverse of `_logsf`."""
        raise NotImplementedError

    def _stop_loss(self, z: Numbers) -> Numbers:
        """E[max(X - z, 0)]."""
        raise NotImplementedError

    def _moments(self) -> tuple[Numbers, Numbers]:
        """The mean and the variance."""
        raise NotImplementedError


def stacked(laws: Sequence[Law]) -> Law:
    """Single distributions of one family as a batch, with a row for each."""
    first = laws[0]
    columns = {name: np.array([[vars(law)[name]] for law in laws]) for name in vars(first)}
    return first.with_valid(columns)
