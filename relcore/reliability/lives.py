"""Failure when several things are drawn once in a life: strength, wear, load effect and sea level.

Given those, the chance of failure is exact. It is averaged over evenly spread lives, most of which
are placed where failure is likely, and weighted back.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy import special

from relcore.arrivals.solver import Solution
from relcore.core.numerics import Array, even_points
from relcore.laws.gamma import Gamma
from relcore.laws.law import Law
from relcore.laws.normal import Normal
from relcore.reliability import ageing
from relcore.reliability.loads import Load
from relcore.reliability.resistance import GammaProcess, Resistance, Response

_BLOCKS = 8  # of lives, whose scatter gives the error


class Lives(NamedTuple):
    scores: Array  # standard normal, a row for each life and a column for each source
    weights: Array

    def mean(self, values: Array) -> tuple[Array, Array]:
        """Of chances by life in the last axis, with a standard error."""
        count = min(len(self.weights), _BLOCKS)
        weights = count * self.weights.reshape(count, -1)
        blocks = (values.reshape(*values.shape[:-1], count, -1) * weights).sum(axis=-1)
        # The weights should add to 1. Using that removes their noise where failure is likely.
        blocks += blocks**2 * (1 / weights.sum(axis=1) ** 2 - 1 / weights.sum(axis=1))
        return blocks.mean(axis=-1), blocks.std(axis=-1) / np.sqrt(max(count - 1, 1))


@dataclass(frozen=True)
class LimitState:
    """A structure over `years`. `rises` has the mean and sd of the sea's rise in each of them."""

    resistance: Resistance
    years: float
    rises: Array | None = None
    seed: int = 0

    @cached_property
    def _inputs(self) -> dict[str, float | Law]:
        loss = self.resistance.loss
        response = self.resistance.response or Response()
        wear = (
            Gamma(shape=loss.shape(self.years), scale=loss.scale)
            if isinstance(loss, GammaProcess)
            else loss.rate
            if loss
            else 0.0
        )
        return {
            "initial strength": self.resistance.initial,
            "deterioration": wear,
            "load coefficient": response.coefficient,
            "permanent load": response.permanent,
            "rise of the sea": Normal(sd=1.0)
            if self.rises is not None and self.rises[:, 1].any()
            else 0.0,
        }

    @property
    def sources(self) -> list[str]:
        """What is random."""
        return [name for name, value in self._inputs.items() if isinstance(value, Law)]

    def tolerated(self, scores: Array, times: Array) -> Array:
        """The greatest load that each life bears, with a row for each of the rising `times`."""
        drawn = dict(zip(self.sources, scores.T, strict=True))
        initial, wear, coefficient, permanent, rise = (
            value.at_score(drawn[name]) if isinstance(value, Law) else value
            for name, value in self._inputs.items()
        )
        loss = self.resistance.loss
        strength = initial + np.zeros((len(times), len(scores)))
        if isinstance(loss, GammaProcess):
            ends = np.tile(np.append(times, self.years), (len(scores), 1))
            strength = (
                strength - wear * loss.shares(ends, np.random.default_rng(self.seed))[:, :-1].T
            )
        elif loss:
            strength = strength * loss.share_left(wear, times[:, None])
        levels = (self.resistance.response or Response()).tolerated(
            strength, coefficient, permanent
        )
        if self.rises is None:
            return levels
        mean, sd = self.rises[times.astype(int)].T[..., None]
        return levels - mean - sd * rise

    def lives(self, danger: Callable[[Array], Array], count: int) -> Lives:
        """Lives about the most likely way to fail, for each row of chances that `danger` gives."""
        size = len(self.sources)
        rng = np.random.default_rng(self.seed)
        if not size:
            return Lives(np.empty((1, 0)), np.ones(1))
        lives = _about(np.zeros((1, size)), 2.5, 512, rng)
        for total in (512, count):
            weights = danger(lives.scores) * lives.weights + 1e-300
            lives = _about(
                np.vstack(
                    [np.zeros(size), weights @ lives.scores / weights.sum(axis=1, keepdims=True)]
                ),
                1.1,
                total,
                rng,
            )
        return lives


def _about(centres: Array, spread: float, count: int, rng: np.random.Generator) -> Lives:
    """About `count` lives, in blocks that each have as many about every centre."""
    each = count // (_BLOCKS * len(centres))
    size = centres.shape[1]
    even = np.array([even_points(_BLOCKS * each, size, rng) for _ in centres]).reshape(
        len(centres), _BLOCKS, each, size
    )
    scores = (
        (spread * special.ndtri(even) + centres[:, None, None]).swapaxes(0, 1).reshape(-1, size)
    )
    proposed = special.logsumexp(
        -(((scores[:, None] - centres) / spread) ** 2).sum(axis=2) / 2, axis=1
    )
    return Lives(
        scores,
        np.exp(-(scores**2).sum(axis=1) / 2 - proposed) * len(centres) * spread**size / len(scores),
    )


def middles(years: float, steps: int) -> Array:
    return (np.arange(steps) + 0.5) * years / steps


def collapsed(failed: Array, tolerated: Array) -> Array:
    """Failure is certain once the permanent load alone is too much."""
    return np.where(np.maximum.accumulate(np.isneginf(tolerated)), 1.0, failed)


def under_load(load: Load, state: LimitState, scores: Array, steps: int) -> Array:
    """P(failed) at the end of each step, for each life."""
    grid = np.linspace(0, state.years, steps + 1)
    tolerated = state.tolerated(scores, grid)
    ends = load.magnitude.sf(tolerated)
    return collapsed(
        ageing.by_path((ends[1:] + ends[:-1]) / 2, ends[1:], ageing.events_of(load, grid))[0],
        tolerated[1:],
    )


def _early_to_late(load: Load, state: LimitState, scores: Array) -> Array:
    return under_load(load, state, scores, 16)[[1, 7, 15]]


def failure(load: Load, resistance: Resistance, times: Array, seed: int) -> Solution:
    """P(failed) by each of the rising `times`, on two grids whose difference adds to the error."""
    probability = np.zeros(len(times))
    error = np.zeros(len(times))
    pending = np.ones(len(times), bool)
    while pending.any():
        state = LimitState(resistance, times[pending].max(), seed=seed)
        steps = (
            32
            if state.years % 1 or state.years > 250
            else int(state.years) * math.ceil(32 / state.years)
        )
        places = times / state.years * steps
        chosen = pending & np.isclose(places, places.round()) & (times > state.years / 8)
        lives = state.lives(partial(_early_to_late, load, state), 8192)
        (rough, _), (fine, scatter) = (
            lives.mean(
                under_load(load, state, lives.scores, parts * steps)[
                    parts * places[chosen].round().astype(int) - 1
                ]
            )
            for parts in (1, 2)
        )
        probability[chosen] = fine + (fine - rough) / 3
        error[chosen] = scatter + np.abs(fine - rough) / 3 + 1e-6 * fine
        pending &= ~chosen
    return Solution(probability.clip(0, 1), error, "importance sampling")
