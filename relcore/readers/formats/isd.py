"""NOAA's Integrated Surface Database as CSV (global-hourly), whose cells pack several fields."""

import re

import pyarrow as pa
import pyarrow.compute as pc

from relcore.config.reading import ReadOptions
from relcore.readers import conditions, dates, flags
from relcore.readers.agency import Element, for_station, mark_calm, read_element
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
    quality = {}
    for name in (element.column for element in _ELEMENTS):
        # A year without a gust has no such column.
        cells = grid.cells(name) if grid.find(name) is not None else pa.repeat("", len(grid))
        bad = ~matches(cells, f"{_PACKED}|^$")
        if bad.any():
            raise grid.error(bad, f"its {name} is damaged or cut short. Download it again.")
        parts = pc.extract_regex(cells, _PACKED)
        values[name], quality[name] = (part.fill_null("") for part in parts.flatten())
    calm = matches(grid.cells("WND"), r"^\d{3},\w,C,9999,")
    values["WND"] = pc.if_else(calm, "0", values["WND"])
    when = dates.from_text(grid, grid.require("DATE"), options.date_order)
    marks = [(options.flag_column, grid.cells(options.flag_column))] if options.flag_column else []
    numbers = grid.holding([*values.items(), *marks])
    reading = read_element(numbers, _ELEMENTS, when, options, station)
    flags.reject(reading.rows, matches(quality[reading.column], _SUSPECT_OR_WRONG))
    wrong_wind = matches(quality["WND"], _SUSPECT_OR_WRONG)
    reading.rows["sustained"][wrong_wind] = float("nan")
    reading.rows["gust"][matches(quality["OC1"], _SUSPECT_OR_WRONG)] = float("nan")
    if reading.unit == "m/s":
        known = matches(grid.cells("WND"), r"^\d{3},[^2367]")
        degrees = pc.if_else(known, pc.utf8_slice_codeunits(grid.cells("WND"), 0, 3), "")
        reading.rows["direction"] = conditions.directions(degrees)
    for name in grid.names:
        if re.fullmatch(r"[A-Z]{2}\d", name) and name[:2] in _THUNDER:
            thunder = matches(grid.cells(name), _THUNDER[name[:2]])
            reading.rows["thunder"] = (reading.rows["thunder"] > 0) | thunder
    if reading.variable == "gust":
        mark_calm(reading, reading.rows["sustained"] >= 0, 90)
    reading.gust_factor = 5.0
    return reading


FORMATS = [Format("isd_csv", lambda document: find_header(document, _HEADER), _read)]
