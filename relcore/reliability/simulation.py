"""One simulator for any sum of loads on any resistance.

It draws the times of all events. The sizes of the load with the widest tail are integrated out.
Everything else that is random is drawn, on half of the paths, from far out in its dangerous tail,
and weighted back. So probabilities of 1e-6 and below are within reach.
"""

from collections.abc import Callable, Sequence

import numpy as np

from relcore.distributions import Gamma, Law
from relcore.errors import ConfigError
from relcore.numerics import Array
from relcore.processes import Alternating, Poisson, Renewal
from relcore.reliability.loads import Load
from relcore.reliability.resistance import Decay, GammaProcess, Resistance
from relcore.renewal.solver import Solution
from relcore.renewal.waits import Residual

_STRETCH = 7.0  # a tilted tail probability is a uniform one to this power
_PRECISION = 0.004  # the relative standard error at which to stop
_MOST_EVENTS, _BATCH_EVENTS = 40_000_000, 500_000


def estimate(batch: Callable[[int], Array], events_a_path: float) -> Solution:
    """The mean of paths' values, to a set precision or a set amount of work."""
    if events_a_path > 100_000:
        raise ConfigError(
            f"this scenario needs simulation, but has about {events_a_path:,.0f} events in a life, "
            "over the limit of 100,000. Keep only the larger events, at their lower rate."
        )
    size, count = int(np.clip(_BATCH_EVENTS / events_a_path, 8, 20_000)), 0
    total = squares = np.zeros(1)
    while True:
        values = batch(size)
        count, total, squares = (
            count + size,
            total + values.sum(axis=0),
            squares + (values**2).sum(axis=0),
        )
        mean = total / count
        error = np.sqrt(np.maximum(squares / count - mean**2, 0) / (count - 1))
        settled = count >= 4000 and (mean > 0).all() and (error <= _PRECISION * mean).all()
        if settled or count * events_a_path >= _MOST_EVENTS or count >= 2_000_000:
            break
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
        self.rng, self.weights = rng, np.ones(paths)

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


def _wait(wait: Law | Residual, paths: int, years: float, rng: np.random.Generator) -> Array:
    return wait.sample(paths, years, rng) if isinstance(wait, Residual) else wait.sample(paths, rng)


def _continue(first: Array, cycle: Sequence[Law], years: float, rng: np.random.Generator) -> Array:
    """Times from `first` on, parted by the laws of `cycle` in turn, until all pass `years`."""
    parts, block = [first[:, None]], int(years / sum(law.mean() for law in cycle) / 2) + 4
    while parts[-1][:, -1].min() <= years:
        waits = np.stack([law.sample((len(first), block), rng) for law in cycle], axis=2)
        parts.append(
            parts[-1][:, -1:] + np.maximum(waits, 0).reshape(len(first), -1).cumsum(axis=1)
        )
    times = np.hstack(parts)
    return times[:, : (times <= years).sum(axis=1).max()]


def _changes(load: Load, paths: int, years: float, rng: np.random.Generator) -> tuple[Array, Array]:
    """The times at which a load strikes or changes, and whether an alternating one starts off."""
    arrivals, off = load.arrivals, np.zeros(paths, bool)
    if arrivals is None:
        return np.empty((paths, 0)), off
    if isinstance(arrivals, Renewal):
        return _continue(
            _wait(arrivals.timing.first, paths, years, rng), [arrivals.gap], years, rng
        ), off
    if isinstance(arrivals, Poisson):
        counts = rng.poisson(arrivals.mean_count(years), paths)
        share, growth = rng.random((paths, counts.max())), arrivals.growth
        times = np.log1p(share * np.expm1(growth * years)) / growth if growth else share * years
        return np.where(np.arange(counts.max()) < counts[:, None], times, np.inf), off
    assert isinstance(arrivals, Alternating)
    phases = arrivals.phases()
    chosen, groups = rng.choice(len(phases), paths, p=[phase.weight for phase in phases]), []
    for number, phase in enumerate(phases):
        if len(rows := np.flatnonzero(chosen == number)):
            cycle = [arrivals.duration, arrivals.pause][:: -1 if phase.on else 1]
            groups.append(
                (
                    rows,
                    _continue(_wait(phase.starts.first, len(rows), years, rng), cycle, years, rng),
                )
            )
            off[rows] = not phase.on
    times = np.full((paths, max(own.shape[1] for _, own in groups)), np.inf)
    for rows, own in groups:
        times[rows, : own.shape[1]] = own
    return times, off


def strengths(resistance: Resistance, times: Array, tilted: Tilted) -> Array:
    """The strength at each path's sorted `times`, whose last is the same on every path."""
    initial, loss = tilted.low(resistance.initial), resistance.loss
    if isinstance(loss, Decay):
        return initial * loss.share_left(tilted.high(loss.rate), times)
    if isinstance(loss, GammaProcess):
        # A bridge: the whole loss first, then its shares. Logarithms keep tiny shapes apart.
        whole = tilted.high(Gamma(shape=loss.shape(times[0, -1]), scale=loss.scale))
        shapes = np.maximum(np.diff(loss.shape(times), prepend=0), 1e-200)
        logs = (
            np.log(tilted.rng.standard_gamma(shapes + 1))
            - tilted.rng.standard_exponential(shapes.shape) / shapes
        )
        shares = np.exp(logs - logs.max(axis=1, keepdims=True)).cumsum(axis=1)
        return initial - whole * shares / shares[:, -1:]
    return initial + np.zeros_like(times)


def _paths(
    loads: Sequence[Load],
    resistance: Resistance,
    times: Array,
    paths: int,
    rng: np.random.Generator,
) -> Array:
    """Check the margin just before every change and at `times`. `loads[0]` is integrated."""
    years, tilted = times[-1], Tilted(paths, rng)
    changes, starts_off = zip(*(_changes(load, paths, years, rng) for load in loads), strict=True)
    owners = np.repeat(np.arange(-1, len(loads)), [len(times), *(own.shape[1] for own in changes)])
    checks = np.hstack([np.broadcast_to(times, (paths, len(times))), *changes])
    order = np.argsort(checks, axis=1, kind="stable")[:, : (checks <= years).sum(axis=1).max()]
    checks, owners = np.take_along_axis(checks, order, 1), owners[order]
    margin, loaded = (
        strengths(resistance, np.minimum(checks, years), tilted),
        np.zeros(checks.shape, bool),
    )
    for number in reversed(range(len(loads))):
        load, own = loads[number], (owners == number) & (checks <= years)
        event, acts = np.cumsum(own, axis=1) - own, own if load.shock else np.ones_like(own)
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
    return tilted.chance(-np.expm1(-np.cumsum(added, axis=1)[owners == -1].reshape(paths, -1)))


def failure(
    loads: Sequence[Load], resistance: Resistance, times: Array, rng: np.random.Generator
) -> Solution:
    """P(failed) by each of the rising `times`, with one standard error."""
    widest = sorted(loads, key=lambda load: load.magnitude.isf(1e-3) - load.magnitude.isf(1e-8))
    highest, initial = sum(max(load.magnitude.isf(0.0), 0) for load in loads), resistance.initial
    if resistance.loss is None and not isinstance(initial, Law) and highest <= initial:
        return Solution(np.zeros(len(times)), np.zeros(len(times)), "closed form")
    events = len(times) + sum(
        load.arrivals.mean_count(times[-1])
        if isinstance(load.arrivals, Poisson)
        else 2 * load.rate_per_year * times[-1]
        for load in loads
    )
    return estimate(lambda paths: _paths(widest, resistance, times, paths, rng), events)
