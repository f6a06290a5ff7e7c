"""Laplace transforms of waits, and their inversion by Euler summation (Abate and Whitt 1995).

In the variable u/t the inversion nodes and the quadrature kernel are constants. So a transform is
one evaluation of the survival function and one matrix product, for one law or a batch of them.
"""

from dataclasses import dataclass
from functools import cache, cached_property, reduce
from math import comb

import numpy as np
from scipy import special

from relcore.arrivals.waits import Residual, Timing, Waits, dead_time
from relcore.core.numerics import Array, Numbers, gauss_panels
from relcore.laws.exponential import Exponential
from relcore.laws.gamma import Gamma
from relcore.laws.law import Law

_AVERAGED = 14  # partial sums in Euler's binomial average
_SCORES = np.arange(-8.0, 8.5, 0.5)


@dataclass(frozen=True)
class Scheme:
    """An inversion rule with its quadrature. Aliasing is of the order of exp(-damping)."""

    damping: float
    terms: int
    order: int
    breaks: tuple[float, ...] = ()  # further panel edges, in units of the horizon

    @cached_property
    def nodes(self) -> Array:
        """The points s t at which a transform is needed."""
        return self.damping / 2 + 1j * np.pi * np.arange(self.terms)

    @cached_property
    def weights(self) -> Array:
        """Three rows: the rule, and how it differs from the same stopped 1 and 4 terms earlier."""
        average = np.array([comb(_AVERAGED, k) for k in range(_AVERAGED + 1)]) / 2**_AVERAGED
        taper = np.cumsum(average[::-1])[::-1]
        whole, *shorter = (
            np.concatenate([[0.5], np.ones(self.terms - _AVERAGED - 2 - cut), taper, np.zeros(cut)])
            for cut in (0, 1, 4)
        )
        signs = (-1.0) ** np.arange(self.terms)
        return np.exp(self.damping / 2) * signs * np.vstack([whole, whole - shorter])

    @cached_property
    def quadrature(self) -> tuple[Array, Array]:
        """Points u/t, graded toward 0, and the real and imaginary kernel side by side."""
        width = self.order / (3.0 * self.terms)
        graded = width * 3.0 ** -np.arange(1, 1.5 * self.order)
        even = np.concatenate([np.arange(0, 2, width), np.arange(2, 3.5, 2 * width)])
        edges = np.unique(np.concatenate([graded, even, self.breaks]))
        points, weights = (part.ravel() for part in gauss_panels(edges, self.order))
        kernel = weights[:, None] * np.exp(-points[:, None] * self.nodes)
        return points, kernel.view(float)

    def transform(self, values: Array) -> Array:
        """The integral of exp(-s u) values(u) du / t, from values at the quadrature points."""
        return (values @ self.quadrature[1]).view(complex)

    def invert(self, transform: Array) -> tuple[Array, Array]:
        """The distribution function at t of a measure with this transform, and its error."""
        return _summed((transform / self.nodes).real, self.weights)

    def following(self, laws: tuple[Law, ...], years: float, elapsed: float = 0.0) -> "Scheme":
        """This rule with panels that follow the quantiles of narrow or kinked laws."""
        offsets = [(law, offset) for law in laws for offset in {0.0, law.loc, elapsed}]
        edges = np.concatenate([(law.at_score(_SCORES) - by) / years for law, by in offsets])
        inside = np.unique(edges[(edges > 0) & (edges < 3)])
        return Scheme(self.damping, self.terms, self.order, tuple(inside))


def _summed(terms: Array, weights: Array) -> tuple[Array, Array]:
    sizes = np.abs(terms) @ np.abs(weights[0])
    value, error = with_error((terms @ weights.T)[..., None], sizes[..., None])
    return value[..., 0], error[..., 0]


def with_error(sums: Array, sizes: Array) -> tuple[Array, Array]:
    """A rule's result and its error, from the sums by each row of its weights.

    The error is the distance to the sums that stop earlier, plus that to the sum by another rule if
    there is one, plus the rounding of terms whose absolute values add up to `sizes`.
    """
    apart = np.abs(sums)
    error = 3 * np.maximum(apart[..., 1, :], apart[..., 2, :]) + 1e-15 * sizes
    return sums[..., 0, :], error + apart[..., 3, :] if sums.shape[-2] > 3 else error


@cache
def schemes(tolerance: float) -> tuple[Scheme, Scheme]:
    """Two rules that share no node, whose difference shows aliasing and quadrature error."""
    if tolerance < 1e-3:
        return Scheme(23.0, 54, 16), Scheme(20.0, 48, 14)
    return Scheme(14.0, 26, 8), Scheme(12.0, 24, 7)


class CheckedScheme:
    """A rule and its check with their nodes end to end, so that one pass evaluates both."""

    def __init__(self, scheme: Scheme, check: Scheme) -> None:
        self.scheme = scheme
        self.check = check
        self.nodes = np.append(scheme.nodes, check.nodes)
        self.weights = np.zeros((4, len(self.nodes)))
        self.weights[:3, : scheme.terms] = scheme.weights
        self.weights[3] = np.append(scheme.weights[0], -check.weights[0])

    @cached_property
    def points(self) -> Array:
        """The times, in units of the horizon, at which `transform` needs values."""
        return np.append(self.scheme.quadrature[0], self.check.quadrature[0])

    def transform(self, values: Array) -> Array:
        """s times the integral of exp(-s u) values(u) du, at every node."""
        split = len(self.scheme.quadrature[0])
        parts = (
            self.scheme.transform(values[..., :split]),
            self.check.transform(values[..., split:]),
        )
        return self.nodes * np.concatenate(parts, axis=-1)

    def summed(self, terms: Array) -> tuple[Array, Array]:
        """A distribution function at t and its error, from Re(transform / (s t)) at every node."""
        return _summed(terms, self.weights)


@cache
def checked_scheme(tolerance: float) -> CheckedScheme:
    """The two `schemes` for this tolerance, joined."""
    return CheckedScheme(*schemes(tolerance))


def _is_never_negative(law: Exponential | Gamma) -> bool:
    return bool(np.greater_equal(law.loc, 0).all())


def complement_after_dead_time(wait: Law | Residual, years: Numbers, rule: CheckedScheme) -> Array:
    """1 - E[exp(-s X)] for the part X of a wait that follows its dead time."""
    law = wait.gap if isinstance(wait, Residual) else wait
    if isinstance(law, Exponential) and _is_never_negative(law):  # it has no memory of elapsed time
        scaled = rule.nodes * (law.scale / years)
        return scaled / (1 + scaled)
    if isinstance(wait, Gamma) and _is_never_negative(wait):  # its survival function is slow
        return -special.expm1(-wait.shape * special.log1p(rule.nodes * wait.scale / years))
    return rule.transform(wait.sf(dead_time(wait) + years * rule.points))


def _complement(waits: Waits, years: Numbers, rule: CheckedScheme) -> Numbers:
    """1 - E[exp(-s X)] for the sum X of `waits`, formed so that nothing cancels."""
    parts = []
    for wait in waits:
        dead = -np.expm1(rule.nodes * (-dead_time(wait) / years))
        parts.append(dead + (1 - dead) * complement_after_dead_time(wait, years, rule))
    return reduce(lambda total, part: total + (1 - total) * part, parts)


def transforms(timing: Timing, years: Numbers, rule: CheckedScheme) -> tuple[Array, Array]:
    """The first wait's transform, and one minus the cycle's."""
    wait = timing.first
    cycle = _complement(timing.cycle, years, rule)

    def complement(law: Law) -> Array:
        alone = len(timing.cycle) == 1 and law is timing.cycle[0]
        return cycle if alone else _complement((law,), years, rule)

    if not isinstance(wait, Residual):
        first = 1 - complement(wait)
    elif wait.elapsed is None:
        first = complement(wait.gap) * years / (rule.nodes * wait.gap.mean())
    elif isinstance(wait.gap, Exponential) and _is_never_negative(wait.gap):
        first = np.exp(rule.nodes * (-dead_time(wait) / years))
        first = first / (1 + rule.nodes * (wait.gap.scale / years))
    else:
        first = rule.transform(wait.cdf(years * rule.points))
    if timing.delay:
        first = first * (1 - _complement(timing.delay, years, rule))
    return first, cycle


def ripple(cycle: tuple[Law, ...], years: float, scheme: Scheme) -> Array:
    """Roughly the relative size of the oscillation of nearly periodic events that the rule misses.

    It is the first harmonic beyond the last term, so no comparison of partial sums can see it.
    """
    return Regularity(cycle).ripple(years, scheme)


class Regularity:
    """How regularly a cycle repeats, which sets the errors that inversion cannot see for itself."""

    def __init__(self, cycle: tuple[Law, ...]) -> None:
        quartiles = [law.ppf(np.array([0.25, 0.5, 0.75])) for law in cycle]
        self.period = np.maximum(sum(row[..., 1:2] for row in quartiles), 1e-60)
        self.variance = sum((row[..., 2:] - row[..., :1]) ** 2 for row in quartiles) / 1.75**2
        dead_times = [dead_time(law) for law in cycle]
        self.dead = sum(dead_times)
        self.piled: Numbers = self.dead > 0  # the chance of a cycle barely above its dead time
        for law, dead in zip(cycle, dead_times, strict=True):
            self.piled = self.piled * law.cdf(dead + self.dead / np.pi)

    def ripple(self, years: Numbers, scheme: Scheme) -> Array:
        """The relative size of the first harmonic of the period that lies beyond the last term."""
        count = years / self.period
        harmonic = np.ceil((scheme.terms - _AVERAGED - 8) / (2 * count))
        decay = 2 * np.pi**2 * self.variance / self.period**2 * count * harmonic**2
        return np.exp(-decay) / (np.pi * count * harmonic)

    def kink(self, years: Numbers) -> tuple[Numbers, Numbers]:
        """The events that fit into `years` at one a dead time, and roughly the chance that they do.

        Gaps that pile up just above a dead time put a kink at each multiple of it. The chance
        bounds the kink nearest the horizon, which partial sums show only in part or not at all.
        """
        events = np.maximum(np.floor(years / np.maximum(self.dead, 1e-30 * years)), 1)
        return events, self.piled**events
