"""NOAA's Integrated Surface Database as CSV (global-hourly), whose cells pack several fields."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from relcore.config.reading import ReadOptions
from relcore.core.numerics import Array
from relcore.core.times import DAY, HOUR, MINUTE
from relcore.readers import conditions, flags
from relcore.readers.agency import (
    CALM_DAYS,
    HOURLY_GUST_FACTOR,
    Element,
    for_station,
    mark_calm,
    place_in,
    raise_gusts,
    read_element,
)
from relcore.readers.reading import Format, Reading, make_rows
from relcore.text import dates
from relcore.text.cells import matches
from relcore.text.document import Document
from relcore.text.grid import Grid
from relcore.text.search import find_header

_HEADER = ("wnd", "date", "report_type")
_ELEMENTS = [
    Element("WND", "wind", "m/s", 10, (9999,)),
    Element("OC1", "gust", "m/s", 10, (9999,)),
    Element("TMP", "temperature", "°C", 10, (9999,)),
]
_PACKED = r"^(?:\d{3},\w,\w,)?(?P<value>[-+]?\d{4}),(?P<quality>\w)$"
# The highest gust of a period, of type 3 or 4: its speed in tenths of m/s, and its quality.
_PERIOD_GUST = r"^[34],\d\d,(?P<speed>[0-8]\d{3}),[^2367]"
# A day's peak wind: its speed in hundredths of m/s, its direction, its time in UTC and its quality.
_DAILY_PEAK = r"^1,\d\d,(?P<speed>[0-8]\d{4}),\d{3},(?P<hour>[0-2]\d)(?P<minute>[0-5]\d),[^2367]"
_SUSPECT_OR_WRONG = "[2367]"
# Present weather: by an observer (WMO table 4677), by a machine (table 4680), and as in a METAR.
_THUNDER = {"MW": "^(17|29|9[1-9]),[^2367]", "AW": "^(26|9[0-6]),[^2367]", "AU": r"^\d,7,"}


def _read(document: Document, options: ReadOptions) -> Reading:
    grid, station = for_station(Grid.with_header(document, _HEADER), options, "STATION")
    summaries = matches(grid.cells("REPORT_TYPE"), "^SO[DM]$")  # of a day or a month
    of_days = grid.select(matches(grid.cells("REPORT_TYPE"), "^SOD$"))
    grid = grid.select(~summaries)
    values = {}
    failed = {}
    for element in _ELEMENTS:
        values[element.column], failed[element.column] = _unpacked(grid, element.column)
    calm = matches(grid.cells("WND"), r"^\d{3},\w,C,9999,")
    values["WND"] = pc.if_else(calm, "0", values["WND"])
    when = dates.from_text(grid, grid.require("DATE"), options.date_order)
    marks = [(options.flag_column, grid.cells(options.flag_column))] if options.flag_column else []
    is_other = options.column and options.column.upper() not in values and grid.has(options.column)
    others = [(options.column, grid.cells(options.column))] if options.column and is_other else []
    numbers = grid.holding([*values.items(), *marks, *others])
    reading = read_element(numbers, _ELEMENTS, when, options, station)
    rows = reading.rows
    flags.reject(rows, failed.get(reading.column, np.zeros(len(rows), bool)))
    rows["sustained"][failed["WND"]] = np.nan
    rows["gust"][failed["OC1"]] = np.nan
    if reading.unit == "m/s":
        rows["direction"] = _directions(grid.cells("WND"))
    _mark_thunder(rows, grid)
    if reading.variable == "gust" and not options.column:
        _add_period_gusts(reading, grid)
        _add_daily_peaks(reading, of_days, options)
    if reading.variable == "gust":
        mark_calm(reading, rows["sustained"] >= 0, CALM_DAYS)
    reading.gust_factor = HOURLY_GUST_FACTOR
    reading.place = place_in(grid)
    return reading


def _fields(grid: Grid, name: str, pattern: str) -> list[Array]:
    """The numbers that a pattern captures in a column, and NaN where it does not match."""
    captured = pc.extract_regex(grid.cells(name), pattern).flatten()
    return [field.cast("float64").to_numpy(zero_copy_only=False) for field in captured]


def _add_period_gusts(reading: Reading, grid: Grid) -> None:
    for name in filter(re.compile(r"O[AD]\d").fullmatch, grid.names):
        (speeds,) = _fields(grid, name, _PERIOD_GUST)
        raise_gusts(reading, make_rows(reading.rows["time"], speeds / 10), name)


def _add_daily_peaks(reading: Reading, summaries: Grid, options: ReadOptions) -> None:
    """Each goes to the first report after it, if one came within the hour."""
    times = reading.rows["time"]
    order = np.argsort(times, kind="stable")
    for name in filter(re.compile(r"OE\d").fullmatch, summaries.names if len(times) else ()):
        speeds, hours, minutes = _fields(summaries, name, _DAILY_PEAK)
        ends = dates.from_text(summaries, summaries.require("DATE"), options.date_order).times
        moments = ends - (ends - HOUR * hours - MINUTE * minutes) % DAY
        rows = order[np.searchsorted(times[order], moments).clip(max=len(times) - 1)]
        is_near = np.abs(times[rows] - moments) <= HOUR
        peaks = np.full(len(times), np.nan)
        np.fmax.at(peaks, rows[is_near], speeds[is_near] / 100)
        raise_gusts(reading, make_rows(times, peaks), name)


def _unpacked(grid: Grid, name: str) -> tuple[pa.Array, Array]:
    """A column's numbers, and which of them failed the quality check."""
    cells = grid.cells_or_blanks(name)  # a year without a gust has no column for it
    bad = ~matches(cells, f"{_PACKED}|^$")
    if bad.any():
        raise grid.error(bad, f"its {name} is damaged or cut short. Download it again.")
    numbers, quality = pc.extract_regex(cells, _PACKED).flatten()
    return numbers.fill_null(""), matches(quality.fill_null(""), _SUSPECT_OR_WRONG)


def _directions(winds: pa.Array) -> Array:
    """A wind's cell starts with its direction, and the quality of that."""
    is_sound = matches(winds, r"^\d{3},[^2367]")
    return conditions.directions(pc.if_else(is_sound, pc.utf8_slice_codeunits(winds, 0, 3), ""))


def _mark_thunder(rows: Array, grid: Grid) -> None:
    for name in grid.names:
        if re.fullmatch(r"[A-Z]{2}\d", name) and name[:2] in _THUNDER:
            thunder = matches(grid.cells(name), _THUNDER[name[:2]])
            rows["thunder"] = (rows["thunder"] > 0) | thunder


FORMATS = [Format("isd_csv", lambda document: find_header(document, _HEADER), _read)]
