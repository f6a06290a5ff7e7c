"""NOAA's hourly Global Historical Climatology Network, which succeeds ISD. Its units are metric."""

import numpy as np

from relcore.config.reading import ReadOptions
from relcore.core.times import HOUR
from relcore.readers import flags
from relcore.readers.agency import (
    CALM_DAYS,
    HOURLY_GUST_FACTOR,
    Element,
    for_station,
    mark_calm,
    read_element,
)
from relcore.readers.reading import Format, Reading
from relcore.text import dates
from relcore.text.cells import matches
from relcore.text.document import Document
from relcore.text.grid import Grid
from relcore.text.search import find_header

_HEADER = ("wind_speed_quality_code", "wind_speed")
_ELEMENTS = [
    Element("wind_gust", "gust", "m/s", direction="wind_direction"),
    Element("wind_speed", "wind", "m/s", direction="wind_direction"),
    Element("precipitation", "precipitation", "mm"),
    Element("temperature", "temperature", "°C"),
    Element("snow_depth", "snow_depth", "mm"),
]
_SUSPECT_OR_WRONG = "^[2367]$"  # as in ISD
_DATE_PARTS = ("Year", "Month", "Day")


def _read(document: Document, options: ReadOptions) -> Reading:
    whole = Grid.with_header(document, _HEADER)
    grid, station = for_station(whole, options, "STATION", "Station_ID")
    if grid.has("DATE"):
        when = dates.from_text(grid, grid.require("DATE"), options.date_order)
    else:
        clock = [grid.require("Hour"), grid.require("Minute")]
        when = dates.from_columns(grid, list(map(grid.require, _DATE_PARTS)), clock)
    reading = read_element(grid, _ELEMENTS, when, options, station)
    rows = reading.rows

    quality = grid.cells_or_blanks(f"{reading.column}_Quality_Code")
    flags.reject(rows, matches(quality, _SUSPECT_OR_WRONG))
    if not options.flag_column:  # each of the network's own checks has a letter
        lettered = quality.filter(matches(quality, "^[A-Za-z]$"))
        in_rows = rows[matches(quality, "^[A-Za-z]$")]
        reading.notes += flags.unapplied(f"{reading.column}_Quality_Code", lettered, in_rows)
    rows["sustained"][matches(grid.cells(_HEADER[0]), _SUSPECT_OR_WRONG)] = np.nan
    rows["gust"][matches(grid.cells_or_blanks("wind_gust_Quality_Code"), _SUSPECT_OR_WRONG)] = (
        np.nan
    )
    if reading.variable == "gust":
        mark_calm(reading, rows["sustained"] >= 0, CALM_DAYS)
    if reading.variable == "precipitation":
        reading.reset_seconds = HOUR  # a special report gives the total since the routine one
    reading.gust_factor = HOURLY_GUST_FACTOR
    return reading


FORMATS = [Format("ghcnh", lambda document: find_header(document, _HEADER), _read)]
