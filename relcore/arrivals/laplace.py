"""Laplace transforms of waits, and their inversion by Euler summation (Abate and Whitt 1995).

In the variable u/t the inversion nodes and the quadrature kernel are constants. So a transform is
one evaluation of the survival function and one matrix product, for one distribution or a batch.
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

QUICK_TOLERANCE = 1e-3  # From this tolerance up, every route uses quicker rules.
_AVERAGED = 14  # Euler's binomial average is of this order.
_CHECK_CUTS = (1, 4)  # A sum is checked against those that stop this many terms earlier.
_EDGE_SCORES = np.arange(-8.0, 8.5, 0.5)  # Fitted panels end at these quantiles.
_IQR_IN_SD = 1.75  # This exceeds the normal's 1.35, so it errs toward a larger ripple.


@dataclass(frozen=True)
class Scheme:
    """An inversion rule with its quadrature. Aliasing is of the order of exp(-damping).

    Attributes:
        damping: Twice the real part of s t at every node.
        terms: The number of nodes.
        order: The number of Gauss points in each panel of the quadrature.
        breaks: Further panel edges, in units of the horizon.
    """

    damping: float
    terms: int
    order: int
    breaks: tuple[float, ...] = ()

    @cached_property
    def nodes(self) -> Array:
        """The points s t at which a transform is needed."""
        return self.damping / 2 + 1j * np.pi * np.arange(self.terms)

    @cached_property
    def weights(self) -> Array:
        """Three rows: the rule, and how it differs from the same stopped 1 and 4 terms earlier."""
        average = np.array([comb(_AVERAGED, k) for k in range(_AVERAGED + 1)]) / 2**_AVERAGED
        taper = np.cumsum(average[::-1])[::-1]

        def stopped(cut: int) -> Array:
            untapered = np.ones(self.terms - _AVERAGED - 2 - cut)
            return np.concatenate([[0.5], untapered, taper, np.zeros(cut)])

        whole = stopped(0)
        differences = [whole - stopped(cut) for cut in _CHECK_CUTS]
        signs = (-1.0) ** np.arange(self.terms)
        return np.exp(self.damping / 2) * signs * np.vstack([whole, *differences])

    @cached_property
    def quadrature(self) -> tuple[Array, Array]:
        """Points u/t, graded toward 0, and the real and imaginary kernel side by side."""
        # A panel holds about half a wave of the last node for every three points.
        width = self.order / (3.0 * self.terms)
        graded = width * 3.0 ** -np.arange(1, 1.5 * self.order)
        # The kernel is tiny after two horizons, and negligible after three.
        even = np.concatenate([np.arange(0, 2, width), np.arange(2, 3.5, 2 * width)])
        edges = np.unique(np.concatenate([graded, even, self.breaks]))
        points, weights = map(np.ravel, gauss_panels(edges, self.order))
        kernel = weights[:, None] * np.exp(-points[:, None] * self.nodes)
        return points, kernel.view(float)

    def transform(self, values: Array) -> Array:
        """The integral of exp(-s u) values(u) du / t, from values at the quadrature points."""
        return (values @ self.quadrature[1]).view(complex)

    def invert(self, transform: Array) -> tuple[Array, Array]:
        """The distribution function at t of a measure with this transform, and its error."""
        return _summed((transform / self.nodes).real, self.weights)

    def following(self, waits: tuple[Law, ...], years: float, elapsed: float = 0.0) -> "Scheme":
        """This rule with panels that follow the quantiles of narrow or kinked distributions."""
        quantiles = [
            wait.at_score(_EDGE_SCORES) - offset
            for wait in waits
            for offset in {0.0, wait.loc, elapsed}
        ]
        edges = np.concatenate(quantiles) / years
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
    distances = np.abs(sums)
    error = 3 * np.maximum(distances[..., 1, :], distances[..., 2, :]) + 1e-15 * sizes
    has_other_rule = sums.shape[-2] > 3
    if has_other_rule:
        error += distances[..., 3, :]
    return sums[..., 0, :], error


@cache
def schemes(tolerance: float) -> tuple[Scheme, Scheme]:
    """Two rules that share no node, whose difference shows aliasing and quadrature error."""
    if tolerance < QUICK_TOLERANCE:
        return Scheme(damping=23.0, terms=54, order=16), Scheme(damping=20.0, terms=48, order=14)
    return Scheme(damping=14.0, terms=26, order=8), Scheme(damping=12.0, terms=24, order=7)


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


def _is_never_negative(wait: Exponential | Gamma) -> bool:
    return bool(np.greater_equal(wait.loc, 0).all())


def complement_after_dead_time(wait: Law | Residual, years: Numbers, rule: CheckedScheme) -> Array:
    """1 - E[exp(-s X)] for the part X of a wait that follows its dead time."""
    whole = wait.gap if isinstance(wait, Residual) else wait
    # An exponential wait has no memory of the time that has elapsed.
    if isinstance(whole, Exponential) and _is_never_negative(whole):
        scaled = rule.nodes * (whole.scale / years)
        return scaled / (1 + scaled)
    # The gamma survival function is slow, and its transform is known.
    if isinstance(wait, Gamma) and _is_never_negative(wait):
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

    def complement(whole: Law) -> Array:
        is_the_cycle = len(timing.cycle) == 1 and whole is timing.cycle[0]
        return cycle if is_the_cycle else _complement((whole,), years, rule)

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


class Regularity:
    """How regularly a cycle repeats, which sets the errors that inversion cannot see for itself."""

    def __init__(self, cycle: tuple[Law, ...]) -> None:
        medians = []
        squared_ranges = []
        for wait in cycle:
            quartiles = wait.ppf(np.array([0.25, 0.5, 0.75]))
            medians.append(quartiles[..., 1:2])
            squared_ranges.append((quartiles[..., 2:] - quartiles[..., :1]) ** 2)
        self.period = np.maximum(sum(medians), 1e-60)
        self.variance = sum(squared_ranges) / _IQR_IN_SD**2
        dead_times = [dead_time(wait) for wait in cycle]
        self.dead_time = sum(dead_times)
        # This is the chance of a cycle that is barely longer than its dead time.
        self.piled: Numbers = self.dead_time > 0
        for wait, wait_dead_time in zip(cycle, dead_times, strict=True):
            self.piled = self.piled * wait.cdf(wait_dead_time + self.dead_time / np.pi)

    def ripple(self, years: Numbers, scheme: Scheme) -> Array:
        """Roughly the relative size of the oscillation of nearly periodic events that is missed.

        It is the first harmonic beyond the last term, so no comparison of partial sums can see it.
        """
        count = years / self.period
        trusted_terms = scheme.terms - _AVERAGED - 8  # These end well before the taper.
        harmonic = np.ceil(trusted_terms / (2 * count))
        decay = 2 * np.pi**2 * self.variance / self.period**2 * count * harmonic**2
        return np.exp(-decay) / (np.pi * count * harmonic)

    def kink(self, years: Numbers) -> tuple[Numbers, Numbers]:
        """The events that fit into `years` at one a dead time, and roughly the chance that they do.

        Interarrival times that pile up just above a dead time put a kink at each multiple of it.
        The chance bounds the kink nearest the horizon, which partial sums show in part at most.
        """
        events = np.maximum(np.floor(years / np.maximum(self.dead_time, 1e-30 * years)), 1)
        return events, self.piled**events
