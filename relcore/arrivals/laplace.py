"""Laplace transforms of waits, and their inversion by Euler summation (Abate and Whitt 1995).

In the variable u/t the inversion nodes and the quadrature kernel are constants. So a transform is
one evaluation of the survival function and one matrix product, for one law or a batch of them.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from math import comb

import numpy as np
from scipy import special

from relcore.arrivals.waits import Residual, Timing, dead_time
from relcore.core.numerics import Array, Numbers, gauss_panels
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
        """Three columns: the rule itself, then the same stopped one and four terms earlier."""
        average = np.array([comb(_AVERAGED, k) for k in range(_AVERAGED + 1)]) / 2**_AVERAGED
        taper = np.cumsum(average[::-1])[::-1]
        columns = [
            np.concatenate([[0.5], np.ones(self.terms - _AVERAGED - 2 - cut), taper, np.zeros(cut)])
            for cut in (0, 1, 4)
        ]
        signs = (-1.0) ** np.arange(self.terms)
        return np.exp(self.damping / 2) * signs[:, None] * np.transpose(columns)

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
        return self.summed((transform / self.nodes).real)

    def summed(self, terms: Array) -> tuple[Array, Array]:
        """The same, from the real part of the transform over s t."""
        total, *earlier = np.moveaxis(terms @ self.weights, -1, 0)
        truncation = np.maximum(*(np.abs(partial - total) for partial in earlier))
        return total, 3 * truncation + 1e-15 * (np.abs(terms) @ np.abs(self.weights[:, 0]))

    def following(self, laws: tuple[Law, ...], years: float, elapsed: float = 0.0) -> "Scheme":
        """This rule with panels that follow the quantiles of narrow or kinked laws."""
        offsets = [(law, offset) for law in laws for offset in {0.0, law.loc, elapsed}]
        edges = np.concatenate([(law.at_score(_SCORES) - by) / years for law, by in offsets])
        inside = np.unique(edges[(edges > 0) & (edges < 3)])
        return Scheme(self.damping, self.terms, self.order, tuple(inside))


@cache
def schemes(tolerance: float) -> tuple[Scheme, Scheme]:
    """Two rules that share no node, whose difference shows aliasing and quadrature error."""
    if tolerance < 1e-3:
        return Scheme(23.0, 54, 16), Scheme(20.0, 48, 14)
    return Scheme(14.0, 26, 8), Scheme(12.0, 24, 7)


def complement_after_dead_time(wait: Law | Residual, years: Numbers, scheme: Scheme) -> Array:
    """1 - E[exp(-s X)] for the part X of a wait that follows its dead time."""
    if isinstance(wait, Gamma) and np.all(wait.loc >= 0):  # whose survival function is slow
        return -special.expm1(-wait.shape * special.log1p(scheme.nodes * wait.scale / years))
    survival = wait.sf(dead_time(wait) + years * scheme.quadrature[0])
    return scheme.nodes * scheme.transform(survival)


def _complement(laws: tuple[Law, ...], years: float, scheme: Scheme) -> Array:
    """1 - E[exp(-s X)] for the sum X of `laws`, formed so that nothing cancels."""
    total = np.zeros(1, complex)
    for law in laws:
        dead = -np.expm1(-scheme.nodes * dead_time(law) / years)
        part = dead + (1 - dead) * complement_after_dead_time(law, years, scheme)
        total = total + (1 - total) * part
    return total


def transforms(timing: Timing, years: float, scheme: Scheme) -> tuple[Array, Array]:
    """The first wait's transform, and one minus the cycle's."""
    wait, cycle = timing.first, _complement(timing.cycle, years, scheme)

    def complement(law: Law) -> Array:
        alone = len(timing.cycle) == 1 and law is timing.cycle[0]
        return cycle if alone else _complement((law,), years, scheme)

    if not isinstance(wait, Residual):
        first = 1 - complement(wait)
    elif wait.elapsed is None:
        first = complement(wait.gap) * years / (scheme.nodes * wait.gap.mean())
    else:
        first = scheme.nodes * scheme.transform(wait.cdf(years * scheme.quadrature[0]))
    return first * (1 - _complement(timing.delay, years, scheme)), cycle


def ripple(cycle: tuple[Law, ...], years: float, scheme: Scheme) -> Array:
    """Roughly the relative size of the oscillation of nearly periodic events that the rule misses.

    It is the first harmonic beyond the last term, so no comparison of partial sums can see it.
    """
    quartiles = [law.ppf(np.array([0.25, 0.5, 0.75])) for law in cycle]
    period = np.maximum(sum(q[..., 1:2] for q in quartiles), 1e-30 * years)
    spread = sum((q[..., 2:] - q[..., :1]) ** 2 for q in quartiles) / (1.75 * period) ** 2
    count = years / period
    harmonic = np.ceil((scheme.terms - _AVERAGED - 8) / (2 * count))
    return np.exp(-2 * np.pi**2 * spread * count * harmonic**2) / (np.pi * count * harmonic)


def kinks(cycle: tuple[Law, ...], years: float) -> tuple[Numbers, Numbers]:
    """The events that fit into `years` at one a dead time, and roughly the chance that they do.

    Gaps that pile up just above a dead time put a kink at each multiple of it. The chance bounds
    the kink nearest the horizon, which partial sums show only in part or not at all.
    """
    dead_times = [dead_time(law) for law in cycle]
    dead = sum(dead_times)
    piled: Numbers = 1.0
    for law, own in zip(cycle, dead_times, strict=True):
        piled = piled * law.cdf(own + dead / np.pi)
    events = np.maximum(np.floor(years / np.maximum(dead, 1e-30 * years)), 1)
    return events, np.where(dead > 0, piled**events, 0.0)
