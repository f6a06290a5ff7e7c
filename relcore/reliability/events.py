"""A load's events on a grid of times, and the failure of a known path of strength under them.

A load event is judged when it ends, which is where it meets its lowest strength. The first failure
comes at an event that is too large, unless one came before. So its measure F solves

    F(dt) = q(t) [U(dt) - integral of R(dt - s) F(ds)]

where q is the chance that an event is too large, U counts events, and R counts those that follow
one. The first term is a sum of positive numbers, which keeps the far tail accurate.
"""

from typing import NamedTuple

import numpy as np

from relcore.arrivals.lattice import Lattice
from relcore.arrivals.processes import Alternating, Renewal
from relcore.arrivals.waits import Timing
from relcore.core.numerics import Array
from relcore.reliability.loads import Load

FEWEST_SUBSTEPS = 32  # Events are counted on a lattice with at least this many steps in a grid's.


class Events(NamedTuple):
    """A load's events, with an entry for each step of a grid.

    Attributes:
        new: The expected number that end in the step.
        after: The same, k steps after one has ended; None for Poisson events.
        on: The chance that the load is on at the step's end; None for shocks.
        on_after: The same, k steps after an event; None if it always is.
    """

    new: Array
    after: Array | None
    on: Array | None = None
    on_after: Array | None = None


def step_means(at_edges: Array) -> Array:
    """The trapezoidal mean over each step, from a row for each edge."""
    return (at_edges[1:] + at_edges[:-1]) / 2


def events_of(load: Load, grid: Array, substeps: int = FEWEST_SUBSTEPS) -> Events:
    """The events of a load on an even grid of times from 0."""
    steps = len(grid) - 1
    arrivals = load.arrivals
    on = None if load.shock else np.ones(steps)
    if arrivals is None:
        return Events(np.zeros(steps), None, on)
    if isinstance(arrivals, Alternating):
        return _alternating_events(arrivals, Lattice(grid[-1], substeps * steps), substeps)
    if isinstance(arrivals, Renewal):
        count = Lattice(grid[-1], substeps * steps).mean_count
        from_start = count(arrivals.timing)
        from_event = count(Timing(arrivals.gap, (arrivals.gap,)))
        after = np.diff(_grid_means(from_event, substeps), prepend=0)
        return Events(np.diff(from_start[::substeps]), after, on)
    return Events(np.diff(arrivals.mean_count(grid)), None, on)


def _alternating_events(arrivals: Alternating, lattice: Lattice, substeps: int) -> Events:
    """The load is on while more of its spells have started than have ended."""
    count = lattice.mean_count
    phases = arrivals.phases()
    ends = np.asarray(sum(phase.weight * count(phase.ends) for phase in phases))
    starts = sum(phase.weight * (phase.on + count(phase.starts)) for phase in phases)
    cycle = (arrivals.duration, arrivals.pause)
    next_starts = count(Timing(arrivals.pause, cycle))
    next_ends = count(Timing(arrivals.pause, cycle, delay=(arrivals.duration,)))
    return Events(
        new=np.diff(ends[::substeps]),
        after=np.diff(_grid_means(next_ends, substeps), prepend=0),
        on=(starts - ends)[substeps::substeps],
        on_after=_grid_means(next_starts - next_ends, substeps),
    )


def _grid_means(on_lattice: Array, substeps: int) -> Array:
    """The mean over each step of the grid, from values on the finer lattice."""
    return step_means(on_lattice).reshape(-1, substeps).mean(axis=1)


def failure_by_path(q: Array, q_at_end: Array, events: Events) -> Array:
    """P(failed) and the expected number of events too large, by step and path.

    `q` is the chance that an event of a step is too large, and `q_at_end` that at the step's end.
    """
    expected = np.cumsum(events.new[:, None] * q, axis=0)
    if events.after is None:
        failed = -np.expm1(-expected)
    else:
        first_failures = _first_failures(q, events.new, events.after)
        failed = np.cumsum(first_failures, axis=0)
    if events.on is not None:
        # An event that is still on at the step's end may be too large already.
        if events.on_after is None:
            on_and_failed = failed
        else:
            on_and_failed = _convolved(first_failures, events.on_after)
        failed = failed + q_at_end * (events.on[:, None] - on_and_failed)
        expected = expected + q_at_end * events.on[:, None]
    return np.array([failed.clip(0, 1), expected])


def _first_failures(q: Array, new: Array, after: Array) -> Array:
    """F(dt) by step and path, from the equation above."""
    failures = np.zeros_like(q)
    after_reversed = after[::-1].copy()
    for step in range(len(q)):
        after_failure = after_reversed[-step - 1 : -1] @ failures[:step]
        failures[step] = q[step] * (new[step] - after_failure) / (1 + q[step] * after[0])
    return failures


def _convolved(columns: Array, kernel: Array) -> Array:
    size = 2 * len(columns)
    spectrum = np.fft.rfft(columns, size, axis=0) * np.fft.rfft(kernel, size)[:, None]
    return np.fft.irfft(spectrum, size, axis=0)[: len(columns)]
