"""Failure of a random or falling strength under one load, on ever finer grids of times.

`paths` solves a grid for linear or exponential loss, and `strengths` for a gamma process.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from relcore.arrivals.lattice import spreads_in
from relcore.core.numerics import Array, extrapolate
from relcore.reliability.events import FEWEST_SUBSTEPS, events_of
from relcore.reliability.loads import Load
from relcore.reliability.paths import (
    BEYOND_NODES,
    adapted_edges,
    even_paths,
    panel_paths,
    random_inputs,
)
from relcore.reliability.resistance import GammaProcess, Resistance
from relcore.reliability.strengths import Strengths

_TOLERANCE = 1e-5
_GAMMA_TOLERANCE = 1e-4  # A gamma process costs much more to refine.
_ANY_ERROR = 1e30  # This tolerance is always met.

# These bound the first, coarsest grid, and the lattice on which its events are counted.
_FEWEST_STEPS = 32
_MOST_STEPS = 500
_MOST_LATTICE_STEPS = 2**15

_FEWEST_GRIDS = 3  # Extrapolation needs three to estimate its error.
_MOST_GRIDS = 12

# Work is counted roughly, in multiplications, to keep the finest grid within about a second.
_MOST_WORK = 1.5e9
_WORK_OF_PATH_STEP = 150
_WORK_OF_LATTICE_STEP = 6e3


def failure(load: Load, resistance: Resistance, times: Array) -> Array:
    """Three rows for `times`: P(failed), its error, and the expected number of events too large."""
    is_gamma = isinstance(resistance.loss, GammaProcess)
    tolerance = _GAMMA_TOLERANCE if is_gamma else _TOLERANCE
    truncation = BEYOND_NODES if is_gamma or random_inputs(resistance) else 0.0
    result = np.full((3, len(times)), np.inf)
    pending = np.ones(len(times), bool)
    while pending.any():
        years = times[pending].max()
        steps, chosen = _grid_through(times, pending, years)
        columns = np.round(times[chosen] / years * steps).astype(int) - 1
        grids = (rows[:, columns] for rows in _refinements(load, resistance, years, steps))
        # Early times are coarsely resolved; those that miss the tolerance get a grid of their own.
        is_late = times[chosen] > years / 8
        tolerances = np.full((2, len(chosen)), _ANY_ERROR)
        tolerances[0, is_late] = tolerance
        (probability, expected), (error, _) = extrapolate(grids, tolerances)
        whole_error = error + _counting_error(load, years) * np.abs(probability) + truncation
        result[:, chosen] = probability.clip(0, 1), whole_error, expected
        pending[chosen] = ~is_late & (error > 3 * tolerance * probability)
    return result


def _grid_through(times: Array, pending: Array, years: float) -> tuple[int, Array]:
    """The steps of the coarsest grid that meets the most pending times, and those times' places."""
    candidates = np.arange(1, _MOST_STEPS + 1)
    places = candidates[:, None] * times / years
    is_on_grid = pending & (np.abs(places - np.round(places)) < 1e-9) & (places > 0.5)
    best = np.argmax(is_on_grid.sum(axis=1))
    steps = int(candidates[best])
    return steps * math.ceil(_FEWEST_STEPS / steps), np.flatnonzero(is_on_grid[best])


def _refinements(load: Load, resistance: Resistance, years: float, steps: int) -> Iterator[Array]:
    """Results at the times of the first grid, from grids that each halve every step."""
    loss = resistance.loss
    has_memory = bool(load.cycle)
    if random_inputs(resistance) == 1 and not isinstance(loss, GammaProcess):
        paths_after = partial(panel_paths, resistance, adapted_edges(load, resistance, years))
    else:
        paths_after = partial(even_paths, resistance)
    substeps = _substeps(load, years, steps)
    counting_work = substeps * _WORK_OF_LATTICE_STEP if has_memory else 0
    for halvings in range(_MOST_GRIDS):
        parts = 2**halvings
        fine_steps = steps * parts
        remembered_steps = fine_steps if has_memory else 0
        if isinstance(loss, GammaProcess):
            strengths = Strengths(load.magnitude, resistance.initial, loss, years, halvings)
            solve = strengths.failure
            step_work = strengths.size * (8 * remembered_steps + strengths.size / 3)
        else:
            paths = paths_after(halvings)
            solve = partial(paths.failure, load)
            step_work = len(paths.weights) * (remembered_steps + _WORK_OF_PATH_STEP)
        if halvings >= _FEWEST_GRIDS and fine_steps * (step_work + counting_work) > _MOST_WORK:
            return
        grid = np.linspace(0, years, fine_steps + 1)
        yield solve(grid, events_of(load, grid, substeps))[:, parts - 1 :: parts]


def _steps_to_resolve(load: Load, years: float) -> float:
    """How many lattice steps it takes to follow the spread of a cycle."""
    return 4 * spreads_in(load.cycle, years) if load.cycle else 1.0


def _substeps(load: Load, years: float, steps: int) -> int:
    """The number of lattice steps in each step of the grid, a power of 2."""
    lattice_steps = min(_steps_to_resolve(load, years), _MOST_LATTICE_STEPS)
    return max(int(2 ** np.floor(np.log2(lattice_steps / steps))), FEWEST_SUBSTEPS)


def _counting_error(load: Load, years: float) -> float:
    """The relative error in counting events that refinement may not show, as found by trial."""
    if not load.cycle:
        return 1e-10
    return 1e-6 if _steps_to_resolve(load, years) <= _MOST_LATTICE_STEPS else 2e-4
