"""Failure under linear or exponential loss, by quadrature over the paths of the strength."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from relcore.core.numerics import Array, subdivided
from relcore.laws.law import Law
from relcore.reliability.events import Events, events_of, failure_by_path, step_means
from relcore.reliability.loads import Load
from relcore.reliability.resistance import LARGEST_SCORE, Decay, Resistance, nodes

BEYOND_NODES = 1e-23  # This bounds the chance of a normal score beyond the last node.
_LEAST_PAIR_WEIGHT = 1e-25  # With two random inputs, lighter paths are dropped to save time.

# This is Lobatto's five-point rule on the unit interval.
_LOBATTO_NODES = (1 + np.array([-1, -np.sqrt(3 / 7), 0, np.sqrt(3 / 7), 1])) / 2
_LOBATTO_WEIGHTS = np.array([9, 49, 64, 49, 9]) / 180

_MOST_EDGES = 48
_PANEL_TOLERANCE = 3e-7  # A panel may have this error, relative to the whole probability.


class Paths(NamedTuple):
    """Known paths of strength, and their weights in a quadrature."""

    initial: Array
    rates: Array
    weights: Array
    decay: Decay

    def too_large(self, load: Load, times: Array) -> Array:
        """The chance that one event exceeds the strength, by time and path."""
        return load.magnitude.sf(self.initial * self.decay.share_left(self.rates, times[:, None]))

    def failure(self, load: Load, grid: Array, events: Events) -> Array:
        """Two rows by step: P(failed), and the expected number of events too large."""
        # A step's ends, unlike its middle, see a strength that comes within reach only at the last.
        q = self.too_large(load, grid)
        return failure_by_path(step_means(q), q[1:], events) @ self.weights


def random_inputs(resistance: Resistance) -> int:
    """How many of the initial strength and the rate of decay are random."""
    return isinstance(resistance.initial, Law) + isinstance(resistance.decay.rate, Law)


def _paths(resistance: Resistance, rule: Callable[[float | Law], tuple[Array, Array]]) -> Paths:
    """A path for each pair of nodes of the initial strength and of the rate."""
    initial, initial_weights = rule(resistance.initial)
    rates, rate_weights = rule(resistance.decay.rate)
    weights = np.outer(initial_weights, rate_weights).ravel()
    initial = np.repeat(initial, len(rate_weights))
    rates = np.tile(rates, len(initial_weights))
    least_weight = _LEAST_PAIR_WEIGHT if random_inputs(resistance) == 2 else 0
    kept = weights > least_weight
    return Paths(initial[kept], rates[kept], weights[kept], resistance.decay)


def even_paths(resistance: Resistance, halvings: int) -> Paths:
    """The trapezoidal rule in the normal score of each random input, with fewer nodes for two."""
    coarsest = 32 if random_inputs(resistance) == 2 else 96
    return _paths(resistance, lambda value: nodes(value, coarsest * 2**halvings))


def panel_paths(resistance: Resistance, edges: Array, halvings: int) -> Paths:
    """Lobatto's rule in panels of the normal score, each of which is halved `halvings` times.

    Its nodes include each panel's ends, so that no step can hide just inside one.
    """
    fine_edges = subdivided(edges, 2**halvings)
    widths = np.diff(fine_edges)[:, None]
    scores = (fine_edges[:-1, None] + widths * _LOBATTO_NODES).ravel()
    weights = (widths * _LOBATTO_WEIGHTS).ravel() * np.exp(-(scores**2) / 2) / np.sqrt(2 * np.pi)

    def rule(value: float | Law) -> tuple[Array, Array]:
        if isinstance(value, Law):
            return value.at_score(scores), weights
        return nodes(value, 1)

    return _paths(resistance, rule)


def adapted_edges(load: Load, resistance: Resistance, years: float) -> Array:
    """Panels for one random input that follow the kinks and steps of a narrow or bounded load.

    They are judged on Poisson events, whose chance of failure is cheap and has the same features.
    """
    steps_a_quarter = 8
    grid = np.linspace(0, years, 4 * steps_a_quarter + 1)
    new_events = events_of(load, grid).new[:, None]

    def by_panel(edges: Array, halvings: int) -> Array:
        """Each panel's part of P(failed), with a row for each quarter of the life."""
        paths = panel_paths(resistance, edges, halvings)
        q = paths.too_large(load, grid)
        expected = np.cumsum(new_events * step_means(q), axis=0)
        if not load.shock:
            expected += q[1:]
        failed = -np.expm1(-expected[steps_a_quarter - 1 :: steps_a_quarter])
        return (failed * paths.weights).reshape(4, len(edges) - 1, -1).sum(axis=2)

    edges = np.linspace(-LARGEST_SCORE, LARGEST_SCORE, 11)
    while len(edges) < _MOST_EDGES:
        rough = by_panel(edges, halvings=0)
        fine = by_panel(edges, halvings=2)
        whole = fine.sum(axis=1, keepdims=True) + BEYOND_NODES
        errors = (np.abs(fine - rough) / whole).max(axis=0)
        # Only the panels that are near the worst are split, since edges are few.
        to_split = errors > max(_PANEL_TOLERANCE, errors.max() / 8)
        if not to_split.any():
            break
        edges = np.union1d(edges, step_means(edges)[to_split])
    return edges
