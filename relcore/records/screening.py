"""Find values that cannot be true, and those that may not be.

Each rule was set so that real extremes pass: thunderstorm gusts on calm days, summit winds,
hurricane surges and rains.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from relcore.core import units
from relcore.core.numerics import Array
from relcore.core.times import DAY
from relcore.records.declustering import decluster
from relcore.records.record import BELOW, OBSERVED

# The dimension, and a limit in SI units that lies above anything ever measured.
_LIMITS = {
    "gust": ("speed", 115.0),
    "peak_gust": ("speed", 115.0),
    "wind": ("speed", 100.0),
    "mean_wind": ("speed", 100.0),
    "precipitation": ("length", 2.0),
    "rain": ("length", 2.0),
    "wave_height": ("length", 35.0),
}
WINDS = ("gust", "peak_gust", "wind", "mean_wind")
_SMOOTH = ("water_level", "wave_height", "stage", "discharge")
_GUST_MARGIN_M_S = 22.0
_FAULTY_SPIKE_SCALES = 3.5
_SPIKE_SCALES = 8.5  # an exponential tail passes this in about one record of 250
_GROUP_SCALES = 3.0  # below the tenth largest, such a tail leaves this gap with chance e^-30
_MOST_PEAKS = 400


class Finding(NamedTuple):
    first: int  # rows of the record
    last: int
    reason: str


def impossible(rows: Array, variable: str, unit: str, gust_factor: float) -> Iterator[Finding]:
    """Values outside physical limits, or contradicted by the wind in the same row."""
    if variable not in _LIMITS:
        return
    dimension, limit = _LIMITS[variable]
    value, sustained, gust = rows["value"], rows["sustained"], rows["gust"]
    rules = [(value < 0, "is negative")]
    if size := units.in_si(unit, dimension):
        totals = dimension == "length" and len(rows) > 1 and np.median(np.diff(rows["time"])) > DAY
        allowed = np.fmax(sustained + _GUST_MARGIN_M_S / size, sustained.clip(1e-9) * gust_factor)
        rules += [
            (
                (value * size > limit) & (not totals),
                f"passes the physical limit of {limit / size:.4g} {unit}",
            ),
            (
                sustained * size > _LIMITS["wind"][1],
                "came with an impossible sustained wind of {0:.3g} " + unit,
            ),
            (
                (sustained > 0) & (value > allowed),
                "is contradicted by a sustained wind of only {0:.3g} " + unit,
            ),
            (
                (gust > 0) & (value > 2 * gust + 5 / size),
                "is contradicted by a peak gust of only {1:.3g} " + unit,
            ),
        ]
    open_rows = rows["status"] == OBSERVED
    for broken, reason in rules:
        for row in np.flatnonzero(broken & open_rows).tolist():
            yield Finding(row, row, reason.format(sustained[row], gust[row]))
        open_rows &= ~broken


def _heights(peaks: Array, variable: str) -> Array:
    """Winds have light tails. Rain and floods may have heavy ones, and are judged in logarithms."""
    return np.log(peaks) if variable not in WINDS and peaks[-1] > 0 else peaks


def _tail_scale(heights: Array) -> float:
    """The scale of an exponential tail, from falling heights, without the nine largest."""
    return float(np.mean(np.arange(10, len(heights)) * -np.diff(heights[9:])))


def _detached_group(heights: Array) -> int:
    """How many of these falling heights, if ten or more, stand together far above the rest.

    So many spikes hide one another from a rule that measures from the tenth largest. A second
    kind of storm is told from them by its tail: most of its peaks lie near its lowest.
    """
    if len(heights) < 40:
        return 0
    count = 10 + int(np.argmax(-np.diff(heights[9:-29])))
    gap, scale = heights[count - 1] - heights[count], _tail_scale(heights[count : count + 60])
    middle, spread = np.quantile(heights[:count], [0.5, 0.9]) - heights[count - 1]
    alike = spread < 0.25 * gap or (middle > 0.4 * spread and spread < 3 * gap)
    return count if alike and 0 < _GROUP_SCALES * scale < gap else 0


def spikes(rows: Array, variable: str, faulty: bool) -> Iterator[Finding]:
    """Peaks far beyond the tail of the other storms, with nothing next to them to bear them out.

    A `faulty` instrument, which gave false values elsewhere, cannot bear itself out, and its peaks
    are suspect sooner.
    """
    usable = np.flatnonzero(rows["status"] == OBSERVED)
    times, values = rows["time"][usable], rows["value"][usable]
    if len(values) < 20:
        return
    dense = np.median(np.diff(times)) < 2 * DAY
    peaks = (
        decluster(times, values, np.quantile(values, 0.9), 2) if dense else np.arange(len(values))
    )
    peaks = peaks[np.argsort(-values[peaks], kind="stable")]
    if len(peaks) < 20:
        peaks = np.argsort(-values, kind="stable")
    group = _detached_group(_heights(values[peaks[:_MOST_PEAKS]], variable))
    heights = _heights(values[peaks[group : group + 60]], variable)
    scale, middle, tenth = _tail_scale(heights), np.median(values), values[peaks[group + 9]]
    reach = _FAULTY_SPIKE_SCALES if faulty else _SPIKE_SCALES
    reason = f"is an isolated spike: the tenth largest peak is {tenth:.4g}"
    if group:
        reason = f"is one of {group} peaks far above all others: the next is "
        reason += f"{values[peaks[group]]:.4g}"
    for rank, peak in enumerate(peaks[: group or 9]):
        near = [i for i in (peak - 1, peak + 1) if 0 <= i < len(values)]
        near = [i for i in near if abs(times[i] - times[peak]) <= DAY and values[i] != values[peak]]
        beside, value = values[near].max(initial=middle), values[peak]
        hourly = len(near) == 2 and times[near[1]] - times[near[0]] <= 2.5 * 3600
        far = group or (scale > 0 and heights[rank] - heights[9] > reach * scale)
        alone = beside - middle < (0.3 if hourly else 0.6) * (value - middle)
        borne_out = value < 1.7 * rows["sustained"][usable[peak]]
        jump = hourly and variable in _SMOOTH and value > tenth
        if (faulty and far) or (alone and not borne_out and (far or jump)):
            yield Finding(usable[peak], usable[peak], reason)


def _runs(continues: Array) -> tuple[Array, Array]:
    """The first and last item of each run, given whether each item continues into the next."""
    breaks = np.flatnonzero(~continues)
    return np.append(0, breaks + 1), np.append(breaks, len(continues))


def flat_spells(rows: Array, variable: str) -> Iterator[Finding]:
    """A stuck sensor, or a calm far longer than any other in the record."""
    usable = np.flatnonzero(rows["status"] <= BELOW)
    if len(usable) < 100:
        return
    calm = (rows["status"][usable] == BELOW) | (rows["value"][usable] == 0)
    values = np.where(calm, 0, rows["value"][usable])
    times, same = rows["time"][usable], np.diff(values) == 0
    first, last = _runs(same)
    counts = last - first + 1
    days = np.minimum(times[last] - times[first], counts * np.median(np.diff(times))) / DAY
    if (quiet := calm[first]).any():
        long = days > (120 if variable in WINDS else 365)
        usual = np.quantile(np.append(days[quiet & ~long], 0), 0.9)
        for run in np.flatnonzero(quiet & long & (days > 4 * usual)):
            reason = f"is an unbroken calm of {days[run]:.0f} days, which looks like lost data"
            yield Finding(usable[first[run]], usable[last[run]], reason)
    # Rivers really do hold a low flow for weeks; wind and waves do not hold any value.
    lively = variable in (*WINDS, "wave_height", "water_level")
    repeat = same[~calm[1:]].mean() if (~calm[1:]).any() else 1.0
    unlikely = len(values) * repeat ** (counts - 1.0) < 1e-6
    high = values[first] > np.quantile(values, 0.9)
    stuck = ~quiet & unlikely & (days >= 1) & (counts >= np.where(lively | high, 10, 120))
    for run in np.flatnonzero(stuck):
        reason = f"repeats {counts[run]} times in a row, as from a stuck sensor"
        yield Finding(usable[first[run]], usable[last[run]], reason)


def zero_years(rows: Array) -> Iterator[Finding]:
    """Annual maxima of zero in a longer run than their share of the record allows by chance."""
    usable = np.flatnonzero(rows["status"] == OBSERVED)
    if (zero := rows["value"][usable] == 0).any():
        first, last = _runs(zero[1:] == zero[:-1])
        counts = last - first + 1
        unlikely = len(zero) * zero.mean() ** counts < 1e-3
        for run in np.flatnonzero(zero[first] & unlikely & (counts >= 5)):
            reason = f"starts {counts[run]} years of zeros, which look like lost data"
            yield Finding(usable[first[run]], usable[last[run]], reason)


def calm_blanks(times: Array, reported: Array, blank: Array, longest_days: float) -> Array:
    """The blanks that pass for calm: those in a short enough wait between two reported values."""
    marks = np.concatenate([times[:1], times[reported], times[-1:]])
    after = np.searchsorted(marks, times, "right").clip(1, len(marks) - 1)
    return blank & reported.any() & (marks[after] - marks[after - 1] <= (longest_days + 1) * DAY)
