"""NOAA's Integrated Surface Database as CSV (global-hourly), whose cells pack several fields."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from relcore.config.reading import ReadOptions
from relcore.core.numerics import Array
from relcore.readers import conditions, dates, flags
from relcore.readers.agency import (
    CALM_DAYS,
    HOURLY_GUST_FACTOR,
    Element,
    for_station,
    mark_calm,
    read_element,
)
from relcore.readers.documents import Document
from relcore.readers.grid import Grid, find_header, matches
from relcore.readers.reading import Format, Reading

_HEADER = ("wnd", "date", "report_type")
_ELEMENTS = [
    Element("WND", "wind", "m/s", 10, (9999,)),
    Element("OC1", "gust", "m/s", 10, (9999,)),
    Element("TMP", "temperature", "°C", 10, (9999,)),
]
_PACKED = r"^(?:\d{3},\w,\w,)?(?P<value>[-+]?\d{4}),(?P<quality>\w)$"
_SUSPECT_OR_WRONG = "[2367]"
# Present weather: by an observer (WMO table 4677), by a machine (table 4680), and as in a METAR.
_THUNDER = {"MW": "^(17|29|9[1-9]),[^2367]", "AW": "^(26|9[0-6]),[^2367]", "AU": r"^\d,7,"}


def _read(document: Document, options: ReadOptions) -> Reading:
    grid, station = for_station(Grid.with_header(document, _HEADER), options, "STATION")
    summaries = matches(grid.cells("REPORT_TYPE"), "^SO[DM]$")  # of a day or a month
    grid = grid.select(~summaries)
    values = {}
    failed = {}
    for element in _ELEMENTS:
        values[element.column], failed[element.column] = _unpacked(grid, element.column)
    calm = matches(grid.cells("WND"), r"^\d{3},\w,C,9999,")
    values["WND"] = pc.if_else(calm, "0", values["WND"])
    when = dates.from_text(grid, grid.require("DATE"), options.date_order)
    marks = [(options.flag_column, grid.cells(options.flag_column))] if options.flag_column else []
    numbers = grid.holding([*values.items(), *marks])
    reading = read_element(numbers, _ELEMENTS, when, options, station)
    rows = reading.rows
    flags.reject(rows, failed[reading.column])
    rows["sustained"][failed["WND"]] = np.nan
    rows["gust"][failed["OC1"]] = np.nan
    if reading.unit == "m/s":
        rows["direction"] = _directions(grid.cells("WND"))
    _mark_thunder(rows, grid)
    if reading.variable == "gust":
        mark_calm(reading, rows["sustained"] >= 0, CALM_DAYS)
    reading.gust_factor = HOURLY_GUST_FACTOR
    return reading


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
