"""One simulator for any sum of loads on any resistance.

It draws the times of all events. The sizes of the load with the widest tail are integrated out.
Everything else that is random is drawn, on half of the paths, from far out in its dangerous tail,
and weighted back. So probabilities of 1e-6 and below are within reach.
"""

from collections.abc import Callable, Sequence

import numpy as np

from relcore.arrivals.processes import Alternating, Poisson, Renewal
from relcore.arrivals.solver import Solution
from relcore.arrivals.waits import Residual
from relcore.core.errors import ConfigError
from relcore.core.numerics import Array
from relcore.laws.exponential import Exponential
from relcore.laws.gamma import Gamma
from relcore.laws.law import Law
from relcore.reliability.loads import Load
from relcore.reliability.resistance import Decay, GammaProcess, Resistance

_STRETCH = 7.0  # a tilted tail probability is a uniform one to this power
_RARE = 0.01  # the chance of any event, below which early ones are favoured
_PRECISION = 0.004  # the relative standard error at which to stop
_MOST_EVENTS = 40_000_000
_BATCH_EVENTS = 500_000


def estimate(batch: Callable[[int], Array], events_a_path: float) -> Solution:
    """The mean of paths' values, to a set precision or a set amount of work."""
    if events_a_path > 100_000:
        raise ConfigError(
            f"this scenario needs simulation, but has about {events_a_path:,.0f} events in a life, "
            "over the limit of 100,000. Keep only the larger events, at their lower rate."
        )
    size = int(np.clip(_BATCH_EVENTS / events_a_path, 8, 20_000))
    count = 0
    total = squares = np.zeros(1)
    while True:
        values = batch(size)
        count = count + size
        total = total + values.sum(axis=0)
        squares = squares + (values**2).sum(axis=0)
        mean = total / count
        error = np.sqrt(np.maximum(squares / count - mean**2, 0) / (count - 1))
        settled = count >= 4000 and (mean > 0).all() and (error <= _PRECISION * mean).all()
        if settled or count * events_a_path >= _MOST_EVENTS or count >= 2_000_000:
            break
    # Where hardly a path survives, the spread says nothing of the rare ways to do so.
    error = np.where(1 - mean < 10 / count, np.maximum(error, 1 / count), error)
    if (mean > 0).all():
        return Solution(mean.clip(0, 1), error + 1e-12 * mean, "simulation")
    bound = np.where(mean > 0, mean, min(3 / count, mean[mean > 0].min(initial=1)))
    return Solution(
        bound.clip(0, 1),
        np.where(mean > 0, error, bound),
        "simulation (an upper bound where no failure was seen)",
    )


class Tilted:
    """Draws that favour a law's dangerous tail, and the weight of each path that undoes this."""

    def __init__(self, paths: int, rng: np.random.Generator) -> None:
        self.rng = rng
        self.weights = np.ones(paths)

    def tails(self, counts: Array) -> Array:
        """Tail probabilities, `counts` to a path. On half the paths, one of them is tiny."""
        paths = len(counts)
        tails = 1 - self.rng.random((paths, max(counts.max(), 1)))
        rows = np.flatnonzero((self.rng.random(paths) < 0.5) & (counts > 0))
        tails[rows, self.rng.integers(counts[rows])] **= _STRETCH
        density = (
            tails ** (1 / _STRETCH - 1) / _STRETCH * (np.arange(tails.shape[1]) < counts[:, None])
        )
        self.weights /= np.where(
            counts > 0, 0.5 + 0.5 * density.sum(axis=1) / np.maximum(counts, 1), 1
        )
        return tails

    def high(self, value: float | Law) -> Array:
        return (
            value.isf(self.tails(np.ones(len(self.weights), int)))
            if isinstance(value, Law)
            else np.full((1, 1), value)
        )

    def low(self, value: float | Law) -> Array:
        return (
            value.ppf(self.tails(np.ones(len(self.weights), int)))
            if isinstance(value, Law)
            else np.full((1, 1), value)
        )

    def chance(self, failed: Array) -> Array:
        """Each path's weighted chance of failure, in columns.

        The weights' mean is known to be 1. Using that removes their noise where failure is likely,
        and costs nothing where it is rare.
        """
        weights = self.weights[:, None]
        likely = np.round((weights * failed).mean(axis=0))
        return weights * (failed - likely) + likely


def _first_chances(reached: float, tilted: Tilted) -> Array:
    """Uniform draws for the first waits. Short ones are favoured if few are `reached` in time."""
    paths = len(tilted.weights)
    return tilted.tails(np.ones(paths, int))[:, 0] if reached < _RARE else tilted.rng.random(paths)


def _wait(wait: Law | Residual, chances: Array, years: float) -> Array:
    return wait.quantile(chances, years) if isinstance(wait, Residual) else wait.ppf(chances)


def _continue(first: Array, cycle: Sequence[Law], years: float, rng: np.random.Generator) -> Array:
    """Times from `first` on, parted by the laws of `cycle` in turn, until all pass `years`."""
    parts = [first[:, None]]
    block = int(years / sum(law.mean() for law in cycle) / 2) + 4
    while parts[-1][:, -1].min() <= years:
        waits = np.stack([law.sample((len(first), block), rng) for law in cycle], axis=2)
        parts.append(
            parts[-1][:, -1:] + np.maximum(waits, 0).reshape(len(first), -1).cumsum(axis=1)
        )
    times = np.hstack(parts)
    return times[:, : (times <= years).sum(axis=1).max()]


def _changes(load: Load, horizons: Array, tilted: Tilted) -> tuple[Array, Array]:
    """The times at which a load strikes or changes, and whether an alternating one starts off."""
    paths = len(tilted.weights)
    rng = tilted.rng
    years = horizons[-1]
    arrivals = load.arrivals
    off = np.zeros(paths, bool)
    if arrivals is None:
        return np.empty((paths, 0)), off
    if isinstance(arrivals, Renewal):
        wait = arrivals.timing.first
        first = _wait(wait, _first_chances(wait.cdf(horizons[0]), tilted), years)
        return _continue(first, [arrivals.gap], years, rng), off
    if isinstance(arrivals, Poisson):
        # On the scale of the expected count, events come at a rate of 1.
        whole = arrivals.mean_count(years)
        growth = arrivals.growth
        first = -np.log1p(-_first_chances(arrivals.mean_count(horizons[0]), tilted))
        counts = _continue(first, [Exponential(scale=1.0)], whole, rng)
        share = np.where(counts < whole, counts / whole, 0)
        times = np.log1p(share * np.expm1(growth * years)) / growth if growth else share * years
        return np.where(counts < whole, times, np.inf), off
    assert isinstance(arrivals, Alternating)
    # One uniform draw picks the phase, "on" first, and then the wait for its end.
    phases = arrivals.phases()
    groups = []
    below = 0.0
    reached = sum(
        phase.weight * (phase.on or phase.starts.first.cdf(horizons[0])) for phase in phases
    )
    chances = _first_chances(reached, tilted)
    for phase in phases:
        within = (chances - below) / phase.weight
        below = below + phase.weight
        rows = np.flatnonzero((within >= 0) & (within < 1))
        if len(rows):
            cycle = [arrivals.duration, arrivals.pause][:: -1 if phase.on else 1]
            first = _wait(phase.starts.first, within[rows], years)
            groups.append((rows, _continue(first, cycle, years, rng)))
            off[rows] = not phase.on
    times = np.full((paths, max(own.shape[1] for _, own in groups)), np.inf)
    for rows, own in groups:
        times[rows, : own.shape[1]] = own
    return times, off


def strengths(resistance: Resistance, times: Array, tilted: Tilted) -> Array:
    """The strength at each path's sorted `times`, whose last is the same on every path."""
    initial = tilted.low(resistance.initial)
    loss = resistance.loss
    if isinstance(loss, Decay):
        return initial * loss.share_left(tilted.high(loss.rate), times)
    if isinstance(loss, GammaProcess):
        # A bridge: the whole loss first, then its shares.
        whole = tilted.high(Gamma(shape=loss.shape(times[0, -1]), scale=loss.scale))
        return initial - whole * loss.shares(times, tilted.rng)
    return initial + np.zeros_like(times)


def _paths(
    loads: Sequence[Load],
    resistance: Resistance,
    times: Array,
    paths: int,
    rng: np.random.Generator,
) -> Array:
    """Check the margin just before every change and at `times`. `loads[0]` is integrated."""
    years = times[-1]
    tilted = Tilted(paths, rng)
    changes, starts_off = zip(*(_changes(load, times, tilted) for load in loads), strict=True)
    owners = np.repeat(np.arange(-1, len(loads)), [len(times), *(own.shape[1] for own in changes)])
    checks = np.hstack([np.broadcast_to(times, (paths, len(times))), *changes])
    order = np.argsort(checks, axis=1, kind="stable")[:, : (checks <= years).sum(axis=1).max()]
    checks = np.take_along_axis(checks, order, 1)
    owners = owners[order]
    margin = strengths(resistance, np.minimum(checks, years), tilted)
    loaded = np.zeros(checks.shape, bool)
    if response := resistance.response:
        margin = response.tolerated(
            margin, tilted.high(response.coefficient), tilted.high(response.permanent)
        )
    for number in reversed(range(len(loads))):
        load = loads[number]
        own = (owners == number) & (checks <= years)
        event = np.cumsum(own, axis=1) - own
        acts = own if load.shock else np.ones_like(own)
        counts = own.sum(axis=1) + (not load.shock)
        if isinstance(load.arrivals, Alternating):
            off = starts_off[number]
            event, acts, counts = event // 2, event % 2 == off[:, None], (counts + 1 - off) // 2
        if number:
            sizes = load.magnitude.isf(tilted.tails(counts))
            margin = margin - np.where(
                acts, np.take_along_axis(sizes, np.minimum(event, sizes.shape[1] - 1), 1), 0
            )
            loaded |= acts
    hazard = np.zeros(checks.shape)
    hazard[acts] = -np.log1p(-np.minimum(loads[0].magnitude.sf(margin[acts]), 1 - 1e-16))
    hazard[~acts & loaded & (margin < 0)] = 40
    # An event keeps its size, so its worst margin counts. Complex numbers sort by event first.
    worst = np.maximum.accumulate(event + 1j * hazard, axis=1).imag
    added = np.where(np.diff(event, prepend=-1) == 0, np.diff(worst, prepend=0), worst)
    added[np.isneginf(margin)] = 40
    return tilted.chance(-np.expm1(-np.cumsum(added, axis=1)[owners == -1].reshape(paths, -1)))


def failure(
    loads: Sequence[Load], resistance: Resistance, times: Array, rng: np.random.Generator
) -> Solution:
    """P(failed) by each of the rising `times`, with one standard error."""
    widest = sorted(loads, key=lambda load: load.magnitude.isf(1e-3) - load.magnitude.isf(1e-8))
    if sum(max(load.magnitude.isf(0.0), 0) for load in loads) <= resistance.lowest(times[-1]):
        return Solution(np.zeros(len(times)), np.zeros(len(times)), "closed form")
    events = len(times) + sum(
        load.arrivals.mean_count(times[-1])
        if isinstance(load.arrivals, Poisson)
        else 2 * load.rate_per_year * times[-1]
        for load in loads
    )
    return estimate(lambda paths: _paths(widest, resistance, times, paths, rng), events)
