"""A station's record, and the time during which it was really observed."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from relcore.core.numerics import DAYS_PER_YEAR, Array, Numbers
from relcore.core.times import DAY, dates, seconds

STATUSES = ("observed", "below", "missing", "rejected")
OBSERVED, BELOW, MISSING, REJECTED = range(4)
_BLOCK = 32  # spacings that together decide the local sampling interval


class Notice(NamedTuple):
    """An entry of a record's account."""

    text: str
    warning: bool = False
    doubt: bool = False  # the record is unreliable until this is dealt with


def period_starts(times: Array) -> Array:
    """With one row to a month or a day, each speaks for all of it, whatever its own time."""
    for unit in "MD":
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
    blocks = np.sort(np.pad(spacing, (0, -len(spacing) % _BLOCK), "reflect").reshape(-1, _BLOCK))
    short, middle, long = (blocks[:, _BLOCK * k // 8] for k in (2, 4, 7))
    regular = (np.abs(blocks - short[:, None]) <= 0.11 * short[:, None]).mean(axis=1) >= 0.25
    step = np.where(regular, short, np.minimum(2 * long, np.maximum(middle, DAY)))
    around = np.pad(step, 1, "edge")
    widest = np.maximum.reduce([around[:-2], step, around[2:]])
    step, widest = (np.repeat(part, _BLOCK)[: len(spacing)] for part in (step, widest))
    # Where the interval changes, a long spacing counts if it is the neighbouring block's interval.
    whole = (spacing <= 1.5 * step) | (np.abs(spacing - widest) <= 0.11 * widest)
    return np.append(np.where(whole, spacing, step), step[-1])


@dataclass(frozen=True)
class Coverage:
    """The periods that were observed, sorted and apart, each from a start up to an end."""

    starts: Array
    ends: Array

    @classmethod
    def joining(cls, starts: Numbers, ends: Numbers, within: float = 0) -> Self:
        """Sorted periods, merged wherever at most `within` seconds part them."""
        starts, ends = np.atleast_1d(starts), np.atleast_1d(ends)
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
    """Values in time order. `kind` is "series", "annual_maxima" or "events"."""

    times: Array
    values: Array
    status: Array
    coverage: Coverage
    kind: str = "series"
    first_month: int = 1  # of the year over which maxima are taken

    @cached_property
    def measured(self) -> tuple[Array, Array]:
        """The times and values that can be storms."""
        usable = self.status == OBSERVED
        return self.times[usable], self.values[usable]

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
