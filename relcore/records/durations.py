"""Moving totals and means of a series over a duration."""

import numpy as np

from relcore.core.errors import ConfigError, DataError
from relcore.core.numerics import Array
from relcore.core.times import day_text
from relcore.core.units import duration_text


def step_of(times: Array) -> int:
    """The seconds between the rows of a series, which must lie on one regular grid."""
    spacings, counts = np.unique(np.diff(times), return_counts=True)
    step = int(spacings[np.argmax(counts)])
    if len(off := np.flatnonzero(np.diff(times) % step)):
        raise DataError(
            f"`durations` need rows at one regular step, but on {day_text(times[off[0] + 1])} a "
            f"row lies off the usual step of {duration_text(step / 3600)}. Keep to a regular "
            "period with `start` and `end`."
        )
    return step


def steps_in(hours: float, step: int) -> int:
    count, rest = divmod(round(hours * 3600), step)
    if rest:
        cause = "is not a whole multiple of" if count else "is shorter than"
        raise ConfigError(
            f"`durations`: {duration_text(hours)} {cause} the record's step of "
            f"{duration_text(step / 3600)}. Remove it, or use a finer record."
        )
    return count


def moving_totals(times: Array, values: Array, step: int, count: int) -> Array:
    """The total of the `count` steps that end at each row; NaN if any is absent or NaN."""
    sums, gaps = (
        np.cumsum(np.append(0, each)) for each in (np.nan_to_num(values), np.isnan(values))
    )
    ends = np.arange(count, len(times) + 1)
    whole = (gaps[ends] == gaps[ends - count]) & (
        times[ends - 1] - times[ends - count] == (count - 1) * step
    )
    totals = np.full(len(times), np.nan)
    # Rounding clears the noise of the running sum, so that equal totals stay equal.
    totals[ends[whole] - 1] = np.round(sums[ends] - sums[ends - count], 8)[whole]
    return totals


def clock_factor(count: int, rule: str) -> float:
    """The true sliding maximum over that of `count` clock steps (Weiss 1964; Hershfield 1961)."""
    if rule == "weiss":
        return 1 / (1 - 1 / (8 * count))
    return 1.13 if rule == "hershfield" and count == 1 else 1.0
