"""Failure of a falling strength under one load, on a grid of times and with no paths.

A load event is judged when it ends, which is where it meets its lowest strength. The first failure
comes at an event that is too large, unless one came before. So its measure F solves

    F(dt) = q(t) [U(dt) - integral of R(dt - s) F(ds)]

where q is the chance that an event is too large, U counts events, and R counts those that follow
one. The first term is a sum of positive numbers, which keeps the far tail accurate.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from relcore.arrivals.lattice import Lattice, spreads_in
from relcore.arrivals.processes import Alternating, Poisson, Renewal
from relcore.arrivals.waits import Timing
from relcore.core.numerics import Array, extrapolate, subdivided
from relcore.laws.law import Law
from relcore.reliability.loads import Load
from relcore.reliability.resistance import Decay, GammaProcess, Resistance, nodes
from relcore.reliability.strengths import Strengths

_FINER = 32  # the fewest lattice steps, for counting events, in each step of the grid
_MOST_COUNTED = 2**15  # lattice steps under the coarsest grid, where 32 a step are too few
_LOBATTO = (1 + np.sqrt(3 / 7) * np.array([-1, 0, 1])) / 2
_NODES = np.array([0, *_LOBATTO, 1])
_WEIGHTS = np.array([9, 49, 64, 49, 9]) / 180
_MOST_STEPS = 500  # of the coarsest grid that is made to pass through several times


class Events(NamedTuple):
    new: Array  # the expected number that end in each step
    after: Array | None  # the same, k steps after one has ended; None for Poisson events
    on: Array | None = None  # P(a load is on at the step's end); None for shocks
    on_after: Array | None = None  # the same, k steps after an event; None if it always is


def _steps_to_resolve(load: Load, years: float) -> float:
    """How many lattice steps it takes to follow the spread of a cycle."""
    return 4 * spreads_in(load.cycle, years) if load.cycle else 1.0


def _blur(load: Load, years: float) -> float:
    """The relative error in counting events that refinement may not show, as found by trial."""
    if not load.cycle:
        return 1e-10
    return 1e-6 if _steps_to_resolve(load, years) <= _MOST_COUNTED else 2e-4


def events_of(load: Load, grid: Array, finer: int = _FINER) -> Events:
    steps = len(grid) - 1
    arrivals = load.arrivals
    on = None if load.shock else np.ones(steps)
    if arrivals is None or isinstance(arrivals, Poisson):
        return Events(np.diff(arrivals.mean_count(grid)) if arrivals else np.zeros(steps), None, on)
    count = Lattice(grid[-1], finer * steps).mean_count

    def step_means(fine: Array) -> Array:
        return (fine[1:] + fine[:-1]).reshape(steps, finer).mean(axis=1) / 2

    if isinstance(arrivals, Renewal):
        later = count(Timing(arrivals.gap, (arrivals.gap,)))
        return Events(
            np.diff(count(arrivals.timing)[::finer]), np.diff(step_means(later), prepend=0), on
        )
    assert isinstance(arrivals, Alternating)
    ends = sum(phase.weight * count(phase.ends) for phase in arrivals.phases())
    starts = sum(phase.weight * (phase.on + count(phase.starts)) for phase in arrivals.phases())
    cycle = load.cycle
    next_starts, next_ends = (
        count(Timing(arrivals.pause, cycle, delay)) for delay in ((), cycle[:1])
    )
    return Events(
        np.diff(np.asarray(ends)[::finer]),
        np.diff(step_means(next_ends), prepend=0),
        np.asarray(starts - ends)[finer::finer],
        step_means(next_starts - next_ends),
    )


class _Paths(NamedTuple):
    """Known paths of strength, and their weights in a quadrature."""

    initial: Array
    rates: Array
    weights: Array
    decay: Decay

    def too_large(self, load: Load, times: Array) -> Array:
        return load.magnitude.sf(self.initial * self.decay.share_left(self.rates, times[:, None]))


def _paths(resistance: Resistance, rule: Callable[[float | Law], tuple[Array, Array]]) -> _Paths:
    """A path for each node of the initial strength and of the rate."""
    decay = resistance.loss if isinstance(resistance.loss, Decay) else Decay("linear", 0.0)
    (initial, first) = rule(resistance.initial)
    (rates, second) = rule(decay.rate)
    weights = np.outer(first, second).ravel()
    initial = np.repeat(initial, len(second))
    rates = np.tile(rates, len(first))
    likely = weights > (1e-25 if _random_inputs(resistance) == 2 else 0)
    return _Paths(initial[likely], rates[likely], weights[likely], decay)


def _even_paths(resistance: Resistance, level: int) -> _Paths:
    count = (96 if _random_inputs(resistance) < 2 else 32) * 2**level
    return _paths(resistance, lambda value: nodes(value, count))


def _panel_paths(resistance: Resistance, edges: Array, level: int) -> _Paths:
    """Lobatto's rule in panels of the normal score, each of which is halved `level` times.

    Its nodes include each panel's ends, so that no step can hide just inside one.
    """
    fine = subdivided(edges, 2**level)
    widths = np.diff(fine)[:, None]
    scores = (fine[:-1, None] + widths * _NODES).ravel()
    weights = (widths * _WEIGHTS).ravel() * np.exp(-(scores**2) / 2) / np.sqrt(2 * np.pi)
    return _paths(
        resistance,
        lambda value: (
            (value.at_score(scores), weights) if isinstance(value, Law) else nodes(value, 1)
        ),
    )


def _adapted_edges(load: Load, resistance: Resistance, years: float) -> Array:
    """Panels for one random input that follow the kinks and steps of a narrow or bounded load.

    They are judged on Poisson events, whose chance of failure is cheap and has the same features.
    """
    grid = np.linspace(0, years, 33)
    edges = np.linspace(-10, 10, 11)
    new = events_of(load, grid).new[:, None]

    def by_panel(level: int) -> Array:
        paths = _panel_paths(resistance, edges, level)
        q = paths.too_large(load, grid)
        count = np.cumsum(new * (q[1:] + q[:-1]) / 2, axis=0) + (not load.shock) * q[1:]
        return (-np.expm1(-count[7::8]) * paths.weights).reshape(4, len(edges) - 1, -1).sum(axis=2)

    while len(edges) < 48:
        rough = by_panel(0)
        fine = by_panel(2)
        doubt = (np.abs(fine - rough) / (fine.sum(axis=1, keepdims=True) + 1e-23)).max(axis=0)
        split = doubt > max(3e-7, doubt.max() / 8)
        if not split.any():
            break
        edges = np.union1d(edges, (edges[1:] + edges[:-1])[split] / 2)
    return edges


def _known_paths(load: Load, paths: _Paths, grid: Array, events: Events) -> Array:
    # A step's ends, unlike its middle, see a strength that comes within reach only at the last.
    ends = paths.too_large(load, grid)
    return by_path((ends[1:] + ends[:-1]) / 2, ends[1:], events) @ paths.weights


def by_path(q: Array, last: Array, events: Events) -> Array:
    """P(failed) and the expected number of events too large, by step and path.

    `q` is the chance that an event of a step is too large, and `last` that at the step's end.
    """
    expected = np.cumsum(events.new[:, None] * q, axis=0)
    if events.after is None:
        failed = -np.expm1(-expected)
    else:
        fails = np.zeros_like(q)
        weights_back = events.after[::-1].copy()
        for j in range(len(q)):
            reached = events.new[j] - weights_back[-j - 1 : -1] @ fails[:j]
            fails[j] = q[j] * reached / (1 + q[j] * events.after[0])
        failed = np.cumsum(fails, axis=0)
    if events.on is not None:
        ended = failed
        if events.on_after is not None:
            size = 2 * len(q)
            spectrum = (
                np.fft.rfft(fails, size, axis=0) * np.fft.rfft(events.on_after, size)[:, None]
            )
            ended = np.fft.irfft(spectrum, size, axis=0)[: len(q)]
        failed = failed + last * (events.on[:, None] - ended)
        expected = expected + last * events.on[:, None]
    return np.array([failed.clip(0, 1), expected])


def _gamma_loss(lattice: Strengths, process: GammaProcess, grid: Array, events: Events) -> Array:
    """The same equation for each strength. Earlier failures are carried forward as spectra."""
    steps = len(grid) - 1
    chances = lattice.start
    last = lattice.too_large(0.0)
    halves = process.shape(np.linspace(0, grid[-1], 2 * steps + 1))
    memory = 1 if events.after is None else steps  # Poisson events need only the sum of the past
    spectra = np.zeros((memory, lattice.size + 1), complex)
    totals = np.zeros(memory)
    result = np.zeros((2, steps))
    expected = 0.0
    for j in range(steps):
        slot = min(j, memory - 1)
        first = last
        last = lattice.too_large(halves[2 * j + 2])
        q = (first + last) / 2
        chances, spectrum = lattice.advance(
            chances, halves[2 * j + 1] - halves[max(2 * j - (events.on is None), 0)]
        )
        spectra[: slot + 1] *= spectrum
        follow = events.new[j : j + 1] if events.after is None else events.after[j::-1]
        within = events.new[j] / 2 if events.after is None else events.after[0]
        repeats = lattice.backward(follow @ spectra[: slot + 1], follow @ totals[: slot + 1])
        fails = q * (events.new[j] * chances - repeats) / (1 + q * within)
        spectra[slot] += lattice.forward(fails)
        totals[slot] += fails.sum()
        expected += events.new[j] * (q @ chances)
        result[:, j] = totals.sum(), expected
        if events.on is not None:
            chances, spectrum = lattice.advance(chances, halves[2 * j + 2] - halves[2 * j + 1])
            spectra[: slot + 1] *= spectrum
            again = np.ones(slot + 1) if events.on_after is None else events.on_after[j::-1]
            ended = lattice.backward(again @ spectra[: slot + 1], again @ totals[: slot + 1])
            result[:, j] += events.on[j] * (last @ chances) - np.array([last @ ended, 0])
    return result


def _random_inputs(resistance: Resistance) -> int:
    rate = resistance.loss.rate if isinstance(resistance.loss, Decay) else 0.0
    return isinstance(resistance.initial, Law) + isinstance(rate, Law)


def _refinements(load: Load, resistance: Resistance, years: float, steps: int) -> Iterator[Array]:
    """Three grids, and more while they stay within about a second. Each halves every step."""
    loss = resistance.loss
    remembers = bool(load.cycle)
    adapt = _random_inputs(resistance) == 1 and not isinstance(loss, GammaProcess)
    edges = _adapted_edges(load, resistance, years) if adapt else np.empty(0)
    counted = min(_steps_to_resolve(load, years), _MOST_COUNTED)
    finer = max(int(2 ** np.floor(np.log2(counted / steps))), _FINER)
    for level in range(12):
        count = steps * 2**level
        grid = np.linspace(0, years, count + 1)
        if isinstance(loss, GammaProcess):
            lattice = Strengths(load.magnitude, resistance.initial, loss, years, level)
            solve = partial(_gamma_loss, lattice, loss)
            work = lattice.size * (8 * remembers * count + lattice.size / 3)
        else:
            paths = (
                _panel_paths(resistance, edges, level) if adapt else _even_paths(resistance, level)
            )
            solve = partial(_known_paths, load, paths)
            work = len(paths.weights) * (remembers * count + 150)
        if level > 2 and count * (work + remembers * finer * 6e3) > 1.5e9:
            return
        yield solve(grid, events_of(load, grid, finer))[:, 2**level - 1 :: 2**level]


def failure(load: Load, resistance: Resistance, times: Array) -> Array:
    """Three rows for `times`: P(failed), its error, and the expected number of events too large."""
    tolerance = 1e-4 if isinstance(resistance.loss, GammaProcess) else 1e-5
    random = isinstance(resistance.loss, GammaProcess) or _random_inputs(resistance) > 0
    unseen = 1e-23 * random  # what lies beyond the last node
    result = np.full((3, len(times)), np.inf)
    pending = np.ones(len(times), bool)
    while pending.any():
        years = times[pending].max()
        places = np.arange(1, _MOST_STEPS + 1)[:, None] * times / years
        fits = pending & (np.abs(places - np.round(places)) < 1e-9) & (places > 0.5)
        coarsest = int(np.argmax(fits.sum(axis=1))) + 1
        steps = coarsest * -(-32 // coarsest)
        chosen = np.flatnonzero(fits[coarsest - 1])
        index = np.round(times[chosen] / years * steps).astype(int) - 1
        # Early times are coarsely resolved; those that miss the tolerance get a grid of their own.
        late = times[chosen] > years / 8
        grids = (both[:, index] for both in _refinements(load, resistance, years, steps))
        wanted = np.array([np.where(late, tolerance, 1e30), np.full(len(late), 1e30)])
        (value, bound), (error, _) = extrapolate(grids, wanted)
        result[:, chosen] = (
            value.clip(0, 1),
            error + _blur(load, years) * np.abs(value) + unseen,
            bound,
        )
        pending[chosen] = ~late & (error > 3 * tolerance * value)
    return result
