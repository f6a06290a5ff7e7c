"""What a reader returns: rows as published, and an account of how they were understood."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from relcore.config.reading import ReadOptions
from relcore.core.findings import Finding, note, warning
from relcore.core.numerics import Array
from relcore.core.times import year_of
from relcore.core.wording import listing
from relcore.records.description import Place
from relcore.records.record import BELOW, MISSING, OBSERVED, THUNDERSTORM
from relcore.text.document import Document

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
    "written as 0, though not measured",
)
# Places in REMARKS. Those before them are BY_MONTH and BY_YEAR, which dates are read with.
HISTORIC, HISTORIC_INEXACT, CALM, FLAGGED = range(3, 7)
ACCUMULATED, AT_LEAST, DAILY_MEAN, UNMEASURED = range(7, 11)

WATER_YEAR_MONTH = 10  # a water year starts in October
UNKNOWN_THUNDER = -1

ROW = np.dtype(
    [
        ("time", np.int64),
        ("value", np.float64),
        ("status", np.int8),
        ("remark", np.int8),
        ("codes", np.uint16),
        ("sustained", np.float32),  # the same row's sustained wind, beside a gust
        ("gust", np.float32),  # and the other way round
        ("direction", np.float32),  # in degrees, whence the wind or the waves came
        ("thunder", np.int8),  # 1 with a thunderstorm, 0 without, or UNKNOWN_THUNDER
        ("area_km2", np.float32),  # of a tornado's path
        ("share_inside", np.float32),  # of that path, within the site's circle
        ("period_hours", np.float32),  # of a total that ends with this row, where it is stated
    ]
)
_UNKNOWN = np.array(
    [(0, np.nan, MISSING, 0, 0, *[np.nan] * 3, UNKNOWN_THUNDER, *[np.nan] * 3)], ROW
)


def make_rows(times: Array, values: Array, remarks: Array | int = 0) -> Array:
    rows = np.repeat(_UNKNOWN, len(times))
    rows["time"] = times
    rows["value"] = values
    rows["remark"] = remarks
    rows["status"] = np.where(np.isnan(values), MISSING, OBSERVED)
    return rows


def has_value(rows: Array) -> Array:
    """Which rows are observed or below a reporting limit, and so neither missing nor rejected."""
    return rows["status"] <= BELOW


def mark_missing(rows: Array, where: Array) -> None:
    rows["status"][where] = MISSING
    rows["value"][where] = np.nan


def scaled(values: Array, factor: float) -> Array:
    """The product, rounded so that 3 times 0.1 is 0.3 and not 0.30000000000000004."""
    return np.round(values * factor, 10)


def convert(rows: Array, factor: float) -> None:
    rows["value"] = scaled(rows["value"], factor)
    rows["sustained"] *= factor
    rows["gust"] *= factor


def joined_rows(parts: Sequence[Array]) -> Array:
    """A copy of these rows, end to end. As bytes, since NumPy copies field by field, and slowly."""
    return np.concatenate([part.view(f"V{ROW.itemsize}") for part in parts]).view(ROW)


# The settings that only some formats or tables can act on.
NOT_FOR_EVERY_FILE = (
    "column",
    "time_column",
    "header_row",
    "scale",
    "flag_column",
    "reject_flags",
    "sheet",
    "radius_km",
    "area_km2",
    "direction_column",
    "weather_column",
    "duration",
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
    coded: bool = False  # whether the rows are annual peaks with the USGS's codes
    durations: tuple[float, ...] = ()  # in hours, for which a table of annual maxima has columns
    duration_hours: float = 0  # the one of them that was read
    are_means: bool = False  # whether those maxima are means over their durations, not totals
    reset_seconds: int = 0  # between the resets of a format's running totals
    is_differenced: bool = False
    datum: str = ""
    place: Place = field(default_factory=Place)
    honours: frozenset[str] = frozenset()  # those of `NOT_FOR_EVERY_FILE` that could take effect
    notes: list[Finding] = field(default_factory=list)

    @classmethod
    def without_rows(cls, station: str) -> Self:
        """Of a file that holds only other stations than the one asked for."""
        return cls(rows=np.empty(0, ROW), column="", station=station)

    def take(self, index: Array) -> Self:
        return replace(self, rows=self.rows[index])

    def details(self) -> dict[str, Array]:
        """What else is known of each row, as the columns of `Record.table`."""
        rows = self.rows
        table = {}
        if self.coded:
            table["peak_codes"] = rows["codes"].astype(np.int64)
            table["water_year"] = year_of(rows["time"], WATER_YEAR_MONTH)
        for name in ("direction", "area_km2", "share_inside", "period_hours"):
            if not np.isnan(rows[name]).all():
                table[name] = rows[name].astype(float)
        if (rows["thunder"] >= 0).any():
            table["weather"] = np.array(["other", THUNDERSTORM, None], object)[rows["thunder"]]
        return table

    def note(self, code: str, message: str, remedy: str = "") -> None:
        """Add a line to the account."""
        self.notes.append(note(code, message, remedy))

    def warn(self, code: str, message: str, remedy: str = "") -> None:
        """Add a warning. A guess is one, so that `relcore check` shows it too."""
        self.notes.append(warning(code, message, remedy))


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
    """Whether `station` in the options is this one, or joins it to others as in A+B."""
    if not station or not options.station:
        return False
    asked = [options.station, *options.station.split("+")]
    return _plain_id(station) in map(_plain_id, asked)


def _plain_id(station: str) -> str:
    """Spreadsheets drop zeros before a number and after its point, so they do not count."""
    return re.sub(r"^(usgs-)?0*|\.0+$", "", station.strip().casefold())
