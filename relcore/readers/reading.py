"""What a reader returns: rows as published, and an account of how they were understood."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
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
    "calm: no gust reported",
    "failed the publisher's quality check",
    "total of several days",
    "a lower bound",
)
BY_MONTH, BY_YEAR, HISTORIC, HISTORIC_INEXACT, CALM, FLAGGED, ACCUMULATED, AT_LEAST = range(1, 9)
ROW = np.dtype(
    [
        ("time", np.int64),
        ("value", np.float64),
        ("status", np.int8),
        ("remark", np.int8),
        ("sustained", np.float32),  # the same row's sustained wind, beside a gust
        ("gust", np.float32),  # and the other way round
    ]
)


def make_rows(times: Array, values: Array, remarks: Array | int = 0) -> Array:
    rows = np.empty(len(times), ROW)
    rows["time"], rows["value"], rows["remark"] = times, values, remarks
    rows["status"] = np.where(np.isnan(values), MISSING, OBSERVED)
    rows["sustained"] = rows["gust"] = np.nan
    return rows


class Note(NamedTuple):
    text: str
    warning: bool = False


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
    notes: list[Note] = field(default_factory=list)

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
    asked = {_plain_id(one) for one in [options.station, *options.station.split("+")]}
    chosen = [one for one in present if _plain_id(one) in asked]
    return np.isin(ids, chosen), "+".join(chosen) or listing(present)


def _plain_id(station: str) -> str:
    """Spreadsheets drop leading zeros, so they do not count."""
    return station.strip().casefold().removeprefix("usgs-").lstrip("0")
