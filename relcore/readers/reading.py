"""What a reader returns: rows as published, and an account of how they were understood."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import IntFlag
from typing import NamedTuple, Self

import numpy as np

from relcore.config.reading import ReadOptions
from relcore.core.numerics import Array
from relcore.core.wording import listing
from relcore.readers.documents import Document
from relcore.records.record import MISSING, OBSERVED

# What may be said of one row. A row's `remark` is a place in this list.
REMARKS = (
    "",
    "dated by month only",
    "dated by year only",
    "historic peak",
    "historic peak, inexactly dated",
    "calm: no gust or snow reported",
    "failed the publisher's quality check",
    "total of several days",
    "a lower bound",
    "a daily mean, not a peak",
)
BY_MONTH, BY_YEAR, HISTORIC, HISTORIC_INEXACT, CALM, FLAGGED = range(1, 7)
ACCUMULATED, AT_LEAST, DAILY_MEAN = range(7, 10)


class PeakCode(IntFlag):
    """What the USGS says of an annual peak. A row's `codes` is a sum of these."""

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


ROW = np.dtype(
    [
        ("time", np.int64),
        ("value", np.float64),
        ("status", np.int8),
        ("remark", np.int8),
        ("codes", np.uint16),
        ("sustained", np.float32),  # the same row's sustained wind, beside a gust
        ("gust", np.float32),  # and the other way round
    ]
)


def make_rows(times: Array, values: Array, remarks: Array | int = 0) -> Array:
    rows = np.empty(len(times), ROW)
    rows["time"], rows["value"], rows["remark"] = times, values, remarks
    rows["status"] = np.where(np.isnan(values), MISSING, OBSERVED)
    rows["codes"] = 0
    rows["sustained"] = rows["gust"] = np.nan
    return rows


class Note(NamedTuple):
    """A line of the account. A guess is a warning, so that `relcore check` shows it too."""

    text: str
    warning: bool = False


NOT_FOR_EVERY_FILE = (
    *("column", "time_column", "header_row", "scale", "flag_column", "reject_flags"),
    *("sheet", "radius_km", "area_km2"),
)


@dataclass(kw_only=True)
class Reading:
    rows: Array
    column: str
    unit: str = ""
    variable: str = ""
    kind: str = "series"
    station: str = ""
    first_month: int = 1
    calm_days: float = 0  # the longest run of blank gusts that can pass for calm
    gust_factor: float = np.inf  # the most by which a gust can outrun this format's sustained wind
    years: tuple[int, ...] = ()  # for which a catalogue is complete
    periods: tuple[tuple[int, int], ...] = ()  # in which an event list is complete: start, end
    honours: frozenset[str] = frozenset()  # those of `NOT_FOR_EVERY_FILE` that could take effect
    notes: list[Note] = field(default_factory=list)

    @classmethod
    def without_rows(cls, station: str) -> Self:
        """Of a file that holds only other stations than the one asked for."""
        return cls(rows=np.empty(0, ROW), column="", station=station)

    def take(self, index: Array) -> Self:
        return replace(self, rows=self.rows[index])

    def note(self, text: str, warning: bool = False) -> None:
        self.notes.append(Note(text, warning))


class Format(NamedTuple):
    name: str
    recognise: Callable[[Document], object]
    read: Callable[[Document, ReadOptions], Reading]


def choose_station(document: Document, ids: Array, options: ReadOptions) -> tuple[Array, str]:
    """The rows of the station asked for, and its ID. `ids` has one for each row."""
    if len(ids) and (ids == ids[0]).all() and not options.station:
        return np.ones(len(ids), bool), str(ids[0])
    present = sorted(set(ids.tolist()))
    if not options.station:
        if len(present) > 1:
            raise document.error(
                f"holds {len(present)} stations ({listing(present)}). Choose one with `station`."
            )
        return np.ones(len(ids), bool), ""
    chosen = [station for station in present if is_asked_for(station, options)]
    return np.isin(ids, chosen), "+".join(chosen) or listing(present)


def is_asked_for(station: str, options: ReadOptions) -> bool:
    asked = [options.station, *options.station.split("+")] if options.station else []
    return bool(station) and _plain_id(station) in map(_plain_id, asked)


def _plain_id(station: str) -> str:
    """Spreadsheets drop leading zeros, so they do not count."""
    return station.strip().casefold().removeprefix("usgs-").lstrip("0")
