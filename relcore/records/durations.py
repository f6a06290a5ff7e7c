"""Moving totals and means of a series over a duration."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from relcore.core.errors import ConfigError, DataError
from relcore.core.numerics import Array, Numbers, commonest
from relcore.core.times import DAY, HOUR, day_text
from relcore.core.units import duration_text

_RUN = 20  # equal spacings in a row, which show a step and not merely absent rows
_BRIEF = 30 * DAY
_MOST_IRREGULAR = 0.1  # the share of the rows
_HERSHFIELD_FACTOR = 1.13


class Stretch(NamedTuple):
    rows: slice
    step: int  # in seconds


def stretches(times: Array) -> list[Stretch]:
    """The parts of a series that each have one step.

    Rows between two steps take the coarser, so that no long total is taken for a short one.
    """
    spacings = np.diff(times)
    if not len(spacings):
        raise DataError("`durations` need more than one row. Add data.")
    # These are the runs of equal spacings, of which only the long ones count.
    firsts = np.flatnonzero(np.diff(spacings, prepend=0))
    lengths = np.diff(firsts, append=len(spacings))
    firsts = firsts[lengths >= _RUN]
    lengths = lengths[lengths >= _RUN]
    if not len(firsts):
        return [Stretch(slice(0, len(times)), commonest(spacings))]
    steps = spacings[firsts]
    changes = np.flatnonzero(np.diff(steps))
    is_finer = steps[changes + 1] < steps[changes]
    end_of_earlier = (firsts + lengths)[changes]
    start_of_later = firsts[changes + 1] + 1
    edges = np.where(is_finer, start_of_later, end_of_earlier).tolist()
    bounds = pairwise([0, *edges, len(times)])
    stretch_steps = [steps[0], *steps[changes + 1]]
    return [
        Stretch(slice(first, end), int(step))
        for (first, end), step in zip(bounds, stretch_steps, strict=True)
    ]


def lasting(times: Array) -> list[Stretch]:
    """The same, but a brief spell of another step belongs to the stretch before it."""
    parts = stretches(times)
    spans = [times[rows][-1] - times[rows][0] if len(times[rows]) else 0 for rows, _ in parts]
    least = min(_BRIEF, max(spans))
    kept = [part for part, span in zip(parts, spans, strict=True) if span >= least]
    changes = [later for earlier, later in pairwise(kept) if later.step != earlier.step]
    edges = pairwise([0, *(part.rows.start for part in changes), len(times)])
    return [
        Stretch(slice(*rows), part.step)
        for rows, part in zip(edges, [kept[0], *changes], strict=True)
    ]


def on_grid(times: Array, parts: Sequence[Stretch]) -> Array:
    """Which rows lie at least a step from both neighbours, and so speak for one whole step."""
    is_regular = np.ones(len(times), bool)
    for rows, step in parts:
        is_apart = np.diff(times[rows]) >= step
        is_regular[rows] = np.append(True, is_apart) & np.append(is_apart, True)
    irregular_share = np.mean(~is_regular)
    if irregular_share > _MOST_IRREGULAR:
        raise DataError(
            f"`durations` need rows at a regular step, but {100 * irregular_share:.0f} % lie "
            f"off it, the first on {day_text(times[~is_regular][0])}. Keep to a regular period "
            "with `start` and `end`, or resample the file."
        )
    return is_regular


def steps_in(hours: float, parts: Sequence[Stretch]) -> list[int]:
    """How many steps of each stretch make up a duration; 0 where no whole number does."""
    length = round(hours * HOUR)
    counts = [0 if length % step else length // step for _, step in parts]
    if not any(counts):
        step = min(step for _, step in parts)
        cause = "is not a whole multiple of" if length > step else "is shorter than"
        raise ConfigError(
            f"`durations`: {duration_text(hours)} {cause} the record's step of "
            f"{duration_text(step / HOUR)}. Remove it, or use a finer record."
        )
    return counts


def _within(times: Array, values: Array, length: int) -> Array:
    """The sum over the `length` seconds that end with each row."""
    sums = np.cumsum(np.append(0, values))
    firsts = np.searchsorted(times, times - length, "right")
    # Rounding clears the noise of the running sum, so that equal totals stay equal.
    return np.round(sums[1:] - sums[firsts], 8)


def seen_totals(times: Array, values: Array, step: int, count: int, steps: Numbers = 1) -> Array:
    """The least that fell in the `count` steps that end at each row.

    `steps` says how many each value spans.
    Of a total that is longer than the window, one window holds at least an even share.
    """
    amounts = np.nan_to_num(values)
    is_long = np.greater(steps, 1)
    singly = _within(times, np.where(is_long, 0, amounts), count * step)
    return np.maximum(singly, np.where(is_long, amounts / np.ceil(steps / count), 0))


def moving_totals(times: Array, values: Array, step: int, count: int, steps: Numbers = 1) -> Array:
    """The total of the `count` steps that end at each row; NaN unless they are all known."""
    is_whole = _within(times, np.where(np.isnan(values), 0, steps), count * step) == count
    return np.where(is_whole, _within(times, np.nan_to_num(values), count * step), np.nan)


def clock_factor(count: int, rule: str) -> float:
    """The true sliding maximum over that of `count` clock steps (Weiss 1964; Hershfield 1961)."""
    if rule == "weiss":
        return 1 / (1 - 1 / (8 * count))
    return _HERSHFIELD_FACTOR if rule == "hershfield" and count == 1 else 1.0
