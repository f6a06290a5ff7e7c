"""Amounts that add up over time, such as rain, however they were written down."""

import numpy as np

from relcore.core.numerics import Array, commonest
from relcore.core.times import DAY, HOUR

_NEAR_RESET = 0.5  # a counter that keeps less than this share of its value was reset
_WAVERING = 0.05  # the share of its value by which a weighing gauge may drift
_EXPLAINED = 0.9  # the share of a counter's falls that a clock must explain
_USUALLY = 0.5
_FEWEST_FALLS = 3  # from which the time of a reset can be told
_PHASE_DAYS = 30  # for which a station is taken to keep one reporting time
# Where a value is above 0, that of the next step is lower at least half of the time.
# A running total falls only when it is reset.
_MOST_FALLS = 0.3
_FEWEST_RISES = 20
_WINDOWS = (HOUR, 3 * HOUR, 6 * HOUR, 12 * HOUR, DAY)  # over which rolling totals are published
_ROLLING_CORRELATION = -0.4  # a rolling total of independent amounts has exactly -0.5
_SHORT_LAGS = range(2, 11)  # windows of so many steps are tried too
OVER_ONE_STEP = 1.5  # steps; a longer spacing or period is more than one


def _falls(values: Array) -> Array:
    """The rows after which a counter was plainly reset."""
    return np.flatnonzero(values[1:] < _NEAR_RESET * values[:-1])


def _resets_by_clock(times: Array, values: Array, cycle: int) -> Array:
    """Which rows are the first of a day's or an hour's count.

    The time of the reset is that of the usual last row before a fall. Stations change it at times.
    """
    falls = _falls(values)
    usual = commonest((times[falls] if len(falls) else times) % cycle)
    blocks = times // (_PHASE_DAYS * DAY)
    phases = np.full(len(times), usual)
    for block in np.unique(blocks[falls]):
        in_block = falls[blocks[falls] == block]
        if len(in_block) >= _FEWEST_FALLS:
            first, end = np.searchsorted(blocks, [block, block + 1])
            phases[first:end] = commonest(times[in_block] % cycle)
    opening = phases[1:] + 1
    return np.append(False, (times[1:] - opening) // cycle > (times[:-1] - opening) // cycle)


def _cycle_of(times: Array, values: Array) -> int:
    """The day or the hour, if that is when a counter is reset; or else 0."""
    falls = _falls(values)
    for cycle in (DAY, HOUR):
        if len(falls) >= _FEWEST_FALLS and np.median(np.diff(times)) < cycle:
            phase = commonest(times[falls] % cycle)
            at_phase = times[:-1] % cycle == phase
            # A monthly count also falls only at midnight, but at few of the midnights.
            share_falling = np.mean(np.diff(values)[at_phase & (values[:-1] > 0)] < 0)
            if np.mean(at_phase[falls]) >= _EXPLAINED and share_falling > _USUALLY:
                return cycle
    return 0


def dropouts(times: Array, values: Array, cycle: int = 0) -> Array:
    """The rows at which a counter shows 0 and then goes on from where it was."""
    is_lost = np.zeros(len(values), bool)
    if cycle or _cycle_of(times, values):
        return is_lost
    counting = np.flatnonzero(values > 0)
    for place in np.flatnonzero(np.diff(counting) > 1):
        before, after = counting[place : place + 2]
        is_lost[before + 1 : after] = abs(values[after] / values[before] - 1) < _WAVERING
    return is_lost


def differenced(times: Array, values: Array, cycle: int = 0) -> tuple[Array, Array]:
    """What fell since the row before, and which rows follow a reset. No value may be NaN.

    `cycle` is the time between resets in seconds, if the publisher states it.
    A reset by the clock counts even where the new total is already above the old one.
    The amount is unknown at the first row, and where a gauge was partly emptied.
    """
    cycle = cycle or _cycle_of(times, values)
    is_reset = np.zeros(len(times), bool)
    is_reset[_falls(values) + 1] = True
    if cycle:
        is_reset |= _resets_by_clock(times, values, cycle)
    is_emptied = np.append(False, _has_fallen(values)) & ~is_reset
    # Lifting each count above the one before lets one running maximum smooth them all.
    lift = np.cumsum(is_reset | is_emptied) * (np.ptp(values) + 1)
    highest = np.maximum.accumulate(values + lift) - lift
    amounts = np.where(is_reset, values, np.diff(highest, prepend=np.nan))
    return np.round(np.where(is_emptied, np.nan, amounts), 6), is_reset


def _has_fallen(values: Array) -> Array:
    """For each row after the first, whether it is lower than a gauge's noise explains."""
    return values[1:] < (1 - _WAVERING) * values[:-1]


def looks_running(times: Array, values: Array) -> bool:
    """Whether a series rises and holds, and seldom falls but to start again."""
    is_counting = values[:-1] > 0
    rises = int(np.sum((np.diff(values) > 0) & is_counting))
    falls = _has_fallen(values)[is_counting]
    if rises < _FEWEST_RISES:
        return False
    if falls.sum() >= _FEWEST_RISES and _cycle_of(times, values):
        return True
    partial_falls = int(np.sum(falls & (values[1:][is_counting] > 0)))
    return bool(rises >= 2 * partial_falls and falls.mean() < _MOST_FALLS)


def rolling_window(times: Array, values: Array) -> int:
    """The seconds over which each value seems to be a rolling total, or else 0.

    Whatever enters such a total leaves it one window later, so changes that far apart are opposed.
    """
    spacings = np.diff(times)
    if np.count_nonzero(np.diff(values) > 0) < _FEWEST_RISES:
        return 0
    step = int(np.median(spacings))
    changes = np.diff(values)[spacings == step]
    moments = times[1:][spacings == step]
    for window in sorted({*_WINDOWS, *(step * lag for lag in _SHORT_LAGS)}):
        later = np.searchsorted(moments, moments + window).clip(max=len(moments) - 1)
        is_paired = moments[later] == moments + window
        first = changes[is_paired]
        second = changes[later[is_paired]]
        is_opposed = first @ second < _ROLLING_CORRELATION * np.sqrt(
            (first @ first) * (second @ second)
        )
        if window > step and is_opposed and np.count_nonzero(first) >= _FEWEST_RISES:
            return window
    return 0


def grid_of(times: Array, step: int) -> Array:
    """Even times that span these, and fall on as many of them as can be."""
    phase = commonest(times % step)
    return np.arange(times[0] + (phase - times[0]) % step, times[-1] + 1, step)


def over_steps(times: Array, amounts: Array, grid: Array, step: int) -> Array:
    """What fell in the step that ends at each time of the grid; NaN if any of it is unknown.

    Each amount fell evenly since the row before, or in the last step after a gap.
    """
    spacings = np.diff(times, prepend=times[0] - step)
    periods = np.where(spacings > OVER_ONE_STEP * step, step, spacings)
    is_known = ~np.isnan(amounts)
    knots = np.ravel([times - periods, times], "F")

    def in_each_step(parts: Array) -> Array:
        totals = np.cumsum(np.where(is_known, parts, 0))
        running = np.ravel([np.append(0, totals[:-1]), totals], "F")
        return np.interp(grid, knots, running) - np.interp(grid - step, knots, running)

    is_whole = np.isclose(in_each_step(periods), step)
    return np.where(is_whole, np.round(in_each_step(amounts), 6), np.nan)


def of_tips(times: Array, amounts: Array, grid: Array) -> Array:
    """The sum of a log's entries in the step that ends at each time of the grid."""
    return np.round(np.bincount(np.searchsorted(grid, times), amounts, len(grid)), 6)
