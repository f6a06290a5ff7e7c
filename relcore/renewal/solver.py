"""The chance that at least one event of a renewal process is marked, each with probability q.

That is 1 - E[(1 - q)^N(t)]. It is computed as it stands, never as one minus a survival
probability, so that its relative accuracy holds however small q is.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from relcore.numerics import Array, Numbers, extrapolate
from relcore.renewal import laplace
from relcore.renewal.lattice import Lattice
from relcore.renewal.waits import Timing

TOLERANCE = 2e-7


class Solution(NamedTuple):
    """Probabilities, the estimate of their absolute error, and the route that gave them."""

    probability: Array
    error: Array
    method: str


def any_marked(timing: Timing, q: Numbers, years: float, tolerance: float = TOLERANCE) -> Solution:
    """Solve for each `q`. Laws whose parameters are columns give one row for each draw."""
    q, years = np.atleast_1d(np.asarray(q, float)), float(years)
    ratio, error = _by_inversion(timing, q, years, *laplace.schemes(tolerance))
    doubtful = ~(error <= tolerance * ratio).all(axis=-1)
    method = "laplace"
    if ratio.ndim > 1:
        for draw in np.flatnonzero(doubtful):
            one, own = timing.pick((draw, 0)), np.broadcast_to(q, ratio.shape)[draw]
            ratio[draw], error[draw], method = _with_care(one, own, years, tolerance)
    elif doubtful:
        ratio, error, method = _with_care(timing, q, years, tolerance)
    return Solution(np.clip(q * ratio, 0, 1), q * error, method)


def mean_count(timing: Timing, years: float) -> float:
    """The renewal function: the limit of probability / q as q vanishes."""
    return float(any_marked(timing, 1e-100, years).probability[0] * 1e100)


def _by_inversion(
    timing: Timing, q: Array, years: float, scheme: laplace.Scheme, check: laplace.Scheme
) -> tuple[Array, Array]:
    """Probability / q and its error."""
    if (years, scheme) not in timing.memo:
        both = [laplace.transforms(timing, years, rule) for rule in (scheme, check)]
        timing.memo[years, scheme] = both, laplace.ripple(timing.cycle, years, scheme)
    both, ripple = timing.memo[years, scheme]
    (ratio, error), (other, _) = (
        _inverted(rule, first, cycle, q)
        for rule, (first, cycle) in zip((scheme, check), both, strict=True)
    )
    return ratio, error + np.abs(ratio - other) + (ripple + 1e-10) * np.abs(ratio)


def _inverted(rule: laplace.Scheme, first: Array, cycle: Array, q: Array) -> tuple[Array, Array]:
    """Draws go a few at a time, so that their terms stay in the processor's cache."""
    if cycle.ndim == 1:
        return rule.invert(first / (cycle + q[..., None] * (1 - cycle)))
    q, rows = np.broadcast_to(q, (len(cycle), q.shape[-1])), max(1, 500 // q.shape[-1])
    parts = [
        rule.invert(first[at, None] / (cycle[at, None] + q[at, :, None] * (1 - cycle[at, None])))
        for at in (slice(start, start + rows) for start in range(0, len(cycle), rows))
    ]
    return np.vstack([part[0] for part in parts]), np.vstack([part[1] for part in parts])


def _with_care(timing: Timing, q: Array, years: float, tolerance: float) -> Solution:
    """Probability / q, by inversion with panels made for these laws, or else on a lattice."""
    if timing.first.cdf(years) == 0:
        return Solution(np.zeros_like(q), np.zeros_like(q), "closed form")
    elapsed = getattr(timing.first, "elapsed", None) or 0.0
    rules = [rule.following(timing.cycle, years, elapsed) for rule in laplace.schemes(tolerance)]
    ratio, error = _by_inversion(timing, q, years, *rules)
    if (error <= tolerance * ratio).all():
        return Solution(ratio, error, "laplace")
    fine, fine_error = extrapolate(_on_lattices(timing, q, years, tolerance), tolerance)
    # Where a law has a kink or a singular density, neither route converges regularly.
    if (error <= fine_error).all():
        return Solution(ratio, 3 * error, "laplace")
    return Solution(fine, 2 * fine_error + 3e-8 * np.abs(fine), "lattice")


def _on_lattices(timing: Timing, q: Array, years: float, tolerance: float) -> Iterator[Array]:
    # Start with steps that resolve a cycle's spread, or coarse lattices agree on a wrong answer.
    spread = sum(float(law.ppf(0.75) - law.ppf(0.25)) for law in timing.cycle)
    least, most = (10, 19) if tolerance < 1e-3 else (7, 14)
    start = int(np.clip(np.log2(8 * years / max(spread, 1e-9 * years)), least, most - 3))
    for power in range(start, most):
        lattice = Lattice(years, 2**power)
        first, cycle = lattice.transforms(timing)
        first, rest = first * lattice.last(), 1 - cycle
        yield np.array([(first / (cycle + one * rest)).real.sum() for one in q])
