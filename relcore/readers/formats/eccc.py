"""Environment and Climate Change Canada's daily files: bulk downloads and GeoMet."""

from functools import partial
from typing import NamedTuple

import numpy as np

from relcore.config.reading import ReadOptions
from relcore.core.numerics import Array
from relcore.core.times import seconds
from relcore.readers import conditions
from relcore.readers.agency import (
    SNOWLESS_DAYS,
    Element,
    for_station,
    mark_calm,
    of_station,
    read_element,
)
from relcore.readers.reading import ACCUMULATED, UNMEASURED, Format, Reading, mark_missing
from relcore.records.record import BELOW, MISSING, OBSERVED
from relcore.text import dates
from relcore.text.cells import matches
from relcore.text.document import Document
from relcore.text.grid import Grid
from relcore.text.rows import split
from relcore.text.search import find_header, key

_VARIABLES = (
    ("gust", "km/h"),
    ("precipitation", "mm"),
    ("rain", "mm"),
    ("snow", "cm"),
    ("snow_depth", "cm"),
    ("temperature", "°C"),
)
_LIMIT_KM_H = 31  # the lowest gust that is reported
_CALM_DAYS = 30  # the longest run of blank gusts that can pass for calm
_GEOMET_PAGE_SIZES = (500, 10_000)
_HEADING_LINES = 30  # in which an old bulk file names its station
_CALM_IS_BLANK_FROM = seconds("2018-07-16")


class Layout(NamedTuple):
    header: tuple[str, ...]  # ends with the year, month and day
    columns: str  # of the variables above
    station: str


_ENGLISH = (
    "Spd of Max Gust (km/h)|Total Precip (mm)|Total Rain (mm)|Total Snow (cm)|Snow on Grnd (cm)|"
    "Max Temp (°C)"
)
_FRENCH = (
    "Vit. raf. max. (km/h)|Précip. tot. (mm)|Pluie tot. (mm)|Neige tot. (cm)|Neige au sol (cm)|"
    "Temp max.(°C)"
)
_GEOMET = "SPEED_MAX_GUST|TOTAL_PRECIPITATION|TOTAL_RAIN|TOTAL_SNOW|SNOW_ON_GROUND|MAX_TEMPERATURE"
_DIRECTIONS = (
    "Dir of Max Gust (10s deg)",
    "Dir of Max Gust (10's deg)",
    "DIRECTION_MAX_GUST",
    "Dir. raf. max. (10s deg)",
    "Dir. raf. max. (10's deg)",
)
_DAILY = ("spd of max gust flag", "year", "month", "day")
_LAYOUTS = {
    "eccc_bulk_new": Layout(("climate id", *_DAILY), _ENGLISH, "Climate ID"),
    "eccc_bulk_old": Layout(_DAILY, _ENGLISH, "Climate Identifier"),
    "eccc_bulk_french": Layout(
        ("vit. raf. max. indicateur", "année", "mois", "jour"), _FRENCH, "ID climatologique"
    ),
    "eccc_geomet": Layout(("local_date", "climate_identifier"), _GEOMET, "CLIMATE_IDENTIFIER"),
}


def _read(layout: Layout, document: Document, options: ReadOptions) -> Reading:
    whole = Grid.with_header(document, layout.header)
    is_geomet = layout.columns == _GEOMET
    grid, station = for_station(whole, options, layout.station)
    if not station:
        grid, station = _of_station_in_heading(grid, options)
    if is_geomet:
        when = dates.from_text(grid, grid.require("LOCAL_DATE"), options.date_order)
    else:
        when = dates.from_columns(grid, [grid.require(name) for name in layout.header[-3:]])
    columns = layout.columns.split("|")
    elements = [Element(name, *what) for name, what in zip(columns, _VARIABLES, strict=True)]
    reading = read_element(grid, elements, when, options, station)
    # A station was working unless the value is flagged as missing, or its temperature is blank.
    working = ~_apply_flags(reading, grid)
    temperature = grid.find(columns[-1])
    if temperature is not None:
        working &= matches(grid.cells(temperature), r"\d")
    if reading.variable == "snow_depth":
        mark_calm(reading, working, SNOWLESS_DAYS)
    elif reading.variable == "gust":
        _qualify_gusts(reading, grid, working)
    _warn_if_truncated(reading, whole, is_geomet)
    return reading


def _of_station_in_heading(grid: Grid, options: ReadOptions) -> tuple[Grid, str]:
    station = ""
    for line in grid.document.head[:_HEADING_LINES]:
        cells = split(line, grid.delimiter)
        if len(cells) > 1 and key(cells[0]) in ("climate identifier", "identification climat"):
            station = cells[1]
            grid = of_station(grid, station, options)
    return grid, station


def _apply_flags(reading: Reading, grid: Grid) -> Array:
    """Apply the flags for missing, trace and accumulated values, and return the missing rows."""
    stem = reading.column.partition("(")[0].strip()
    column = grid.find(f"{stem} Flag", f"{stem} Indicateur", f"{stem}_FLAG")
    if column is None:
        return np.zeros(len(grid), bool)
    rows = reading.rows
    marks = grid.cells(column)
    # Under C it rained and under L it may have, by an amount that a later total holds.
    is_deferred = matches(marks, "^[CL]$")
    missing = matches(marks, "^M$")
    rows["remark"][is_deferred & (rows["value"] == 0)] = UNMEASURED
    mark_missing(rows, missing)
    trace = matches(marks, "^T$") & (rows["status"] == MISSING)
    rows["status"][trace] = OBSERVED
    rows["value"][trace] = 0
    is_total = matches(marks, "^[AF]$")
    rows["remark"][is_total] = ACCUMULATED
    places = np.arange(len(rows))
    last_read = np.maximum.accumulate(np.where(is_deferred, -1, places))
    days = places - np.append(-1, last_read[:-1])
    rows["period_hours"] = np.where(is_total & (days > 1), 24 * days, np.nan)
    return missing


def _qualify_gusts(reading: Reading, grid: Grid, working: Array) -> None:
    rows = reading.rows
    zero = rows["value"] == 0
    if zero.any():
        rows["status"][zero] = BELOW
        rows["value"][zero] = _LIMIT_KM_H
        reading.note(
            "reporting_limit", f"A gust of 0 means below the reporting limit of {_LIMIT_KM_H} km/h."
        )
    mark_calm(reading, working & (rows["time"] >= _CALM_IS_BLANK_FROM), _CALM_DAYS)
    bearing = grid.find(*_DIRECTIONS)
    if bearing is not None:
        rows["direction"] = conditions.directions(grid.cells(bearing), step=10)


def _warn_if_truncated(reading: Reading, whole: Grid, is_geomet: bool) -> None:
    name = whole.document.name
    if is_geomet and len(whole) in _GEOMET_PAGE_SIZES:
        reading.warn(
            "possibly_truncated",
            f"{name} has exactly {len(whole):,} rows, GeoMet's page size, so the download may be "
            "truncated.",
            "Fetch the next page, or use `relcore download`.",
        )
    if not is_geomet and len(reading.rows) and len(whole) < 365:
        reading.warn("possibly_truncated", f"{name} holds {len(whole)} days, short of a full year.")


FORMATS = [
    Format(name, partial(find_header, required=layout.header), partial(_read, layout))
    for name, layout in _LAYOUTS.items()
]
