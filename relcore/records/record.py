"""A station's record, and the time during which it was really observed."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import IntFlag
from functools import cached_property
from typing import Self

import numpy as np

from relcore.core.numerics import DAYS_PER_YEAR, Array, Numbers
from relcore.core.times import DAY, dates, seconds

STATUSES = ("observed", "below", "missing", "rejected")
OBSERVED, BELOW, MISSING, REJECTED = range(4)
THUNDERSTORM = "thunderstorm"
_BLOCK = 32  # spacings that together decide the local sampling interval
_JITTER = 0.11  # the share by which a regular step may vary, as months of 28 and 31 days do


class PeakCode(IntFlag):
    """What the USGS says of an annual peak. A row's `peak_codes` is a sum of these."""

    DAILY_MEAN = 1 << 0
    ESTIMATE = 1 << 1
    DAM_FAILURE = 1 << 2
    LESS_THAN = 1 << 3
    UNKNOWN_REGULATION = 1 << 4
    REGULATED = 1 << 5
    HISTORIC = 1 << 6
    GREATER_THAN = 1 << 7
    UNUSUAL_CAUSE = 1 << 8  # snowmelt, a hurricane, or the break of an ice jam or debris dam
    URBAN = 1 << 9
    OPPORTUNISTIC = 1 << 10
    YEAR_UNSURE = 1 << 11
    MONTH_UNSURE = 1 << 12
    DAY_UNSURE = 1 << 13
    OTHER_AGENCY = 1 << 14
    REVISED = 1 << 15


def period_starts(times: Array) -> Array:
    """With one row to a month or a day, each speaks for all of it, whatever its own time."""
    # Three rows within four weeks cannot each have a month.
    for unit in "D" if (times[2:] - times[:-2] < 28 * DAY).any() else "MD":
        starts = seconds(dates(times).astype(f"datetime64[{unit}]"))
        if np.diff(starts).all():
            return starts
    return times


def spans(times: Array) -> Array:
    """The seconds for which each row of a series speaks: until the next, or one sampling interval.

    The interval is judged locally, so it may change within a record, and absent rows are
    unobserved time just as blank ones are.
    """
    spacing = np.diff(times)
    if not len(spacing):
        return np.full(len(times), DAY)
    by_block = _block_steps(spacing)
    around = np.pad(by_block, 1, "edge")
    widest_nearby = np.maximum.reduce([around[:-2], by_block, around[2:]])
    step = np.repeat(by_block, _BLOCK)[: len(spacing)]
    widest = np.repeat(widest_nearby, _BLOCK)[: len(spacing)]
    # Where the interval changes, a long spacing counts if it is the neighbouring block's interval.
    is_whole = (spacing <= 1.5 * step) | (np.abs(spacing - widest) <= _JITTER * widest)
    return np.append(np.where(is_whole, spacing, step), step[-1])


def _block_steps(spacing: Array) -> Array:
    """Each block's sampling interval: a spacing that a quarter of it keeps, or a typical one."""
    padded = np.pad(spacing, (0, -len(spacing) % _BLOCK), "reflect")
    blocks = np.sort(padded.reshape(-1, _BLOCK))
    short = blocks[:, _BLOCK // 4]
    middle = blocks[:, _BLOCK // 2]
    long = blocks[:, _BLOCK * 7 // 8]
    is_like_short = np.abs(blocks - short[:, None]) <= _JITTER * short[:, None]
    typical = np.minimum(2 * long, np.maximum(middle, DAY))
    return np.where(is_like_short.mean(axis=1) >= 0.25, short, typical)


@dataclass(frozen=True)
class Coverage:
    """The periods that were observed, sorted and apart, each from a start up to an end."""

    starts: Array
    ends: Array

    @classmethod
    def joining(cls, starts: Numbers, ends: Numbers, within: float = 0) -> Self:
        """Sorted periods, merged wherever at most `within` seconds part them."""
        starts = np.atleast_1d(starts)
        ends = np.atleast_1d(ends)
        if not len(starts):
            return cls(starts, ends)
        apart = starts[1:] - ends[:-1] > within
        return cls(starts[np.append(True, apart)], ends[np.append(apart, True)])

    @property
    def years(self) -> float:
        return float((self.ends - self.starts).sum() / DAY / DAYS_PER_YEAR)

    @cached_property
    def _knots(self) -> tuple[Array, Array]:
        total = np.cumsum(self.ends - self.starts)
        before = total - (self.ends - self.starts)
        return np.ravel([self.starts, self.ends], "F"), np.ravel([before, total], "F") / DAY

    def clock(self, times: Numbers) -> Numbers:
        """The observed days before each time."""
        return np.interp(times, *self._knots) if len(self.starts) else np.zeros(np.shape(times))

    def stretches(self, outage_days: float) -> Self:
        """The parts of the record between outages, which are breaks of over `outage_days`."""
        return self.joining(self.starts, self.ends, outage_days * DAY)

    def without(self, start: int, end: int) -> Self:
        starts = np.concatenate([self.starts, np.maximum(self.starts, end)])
        ends = np.concatenate([np.minimum(self.ends, start), self.ends])
        return type(self)(starts[ends > starts], ends[ends > starts])


@dataclass(frozen=True, kw_only=True)
class Record:
    """Values in time order. `kind` is "series", "annual_maxima" or "events".

    `table` holds further columns, each with an entry for every time, where the files give them:

    - `peak_codes`, a sum of `PeakCode`, and `water_year`, which is named after its end;
    - `direction`, in degrees above 0 and up to 360, which is north;
    - `weather`, which is "thunderstorm" or "other";
    - `area_km2` of a tornado's path, and the path's `share_inside` the site's circle;
    - `period_hours` of a total that spans several steps.

    An unknown number is NaN, and unknown weather is None.
    """

    times: Array
    values: Array
    status: Array
    coverage: Coverage
    kind: str = "series"
    first_month: int = 1  # of the year over which maxima are taken
    table: Mapping[str, Array] = field(default_factory=dict)
    is_exact: bool = True  # false where each value is only the low end of its category

    def coded(self, codes: PeakCode) -> Array:
        """Which rows bear any of these codes."""
        sums = self.table.get("peak_codes", np.zeros(len(self.times)))
        return np.nan_to_num(sums).astype(np.int64) & codes.value > 0

    @cached_property
    def measured(self) -> tuple[Array, Array]:
        """The times and values that can be storms."""
        usable = self.status == OBSERVED
        return self.times[usable], self.values[usable]

    @cached_property
    def exact(self) -> tuple[Array, Array]:
        """Those of them that are known exactly."""
        times, values = self.measured
        return (times, values) if self.is_exact else (times[:0], values[:0])

    @cached_property
    def reporting_limit(self) -> float:
        """The highest level below which a value went unreported."""
        limits = self.values[(self.status == BELOW) & ~np.isnan(self.values)]
        return float(limits.max(initial=-np.inf))

    def without(self, start: int, end: int) -> Self:
        """The record with a period rejected, and no longer counted as observed."""
        inside = (self.times >= start) & (self.times < end)
        status = np.where(inside & (self.status != MISSING), REJECTED, self.status)
        return replace(self, status=status, coverage=self.coverage.without(start, end))
