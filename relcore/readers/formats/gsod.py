"""NOAA's Global Surface Summary of the Day."""

from functools import partial

import numpy as np
import pyarrow as pa

from relcore.config.reading import ReadOptions
from relcore.readers.agency import (
    CALM_DAYS,
    HOURLY_GUST_FACTOR,
    SNOWLESS_DAYS,
    Element,
    for_station,
    mark_calm,
    read_element,
)
from relcore.readers.reading import AT_LEAST, UNMEASURED, Format, Reading, has_value
from relcore.text import dates
from relcore.text.cells import matches
from relcore.text.document import Document
from relcore.text.grid import Grid
from relcore.text.search import find_header

_HEADER = ("mxspd", "frshtt", "date")
_ELEMENTS = [
    Element("GUST", "gust", "kn", codes=(999.9,)),
    Element("MXSPD", "wind", "kn", codes=(999.9,)),
    Element("WDSP", "mean_wind", "kn", codes=(999.9,)),
    Element("PRCP", "precipitation", "in", codes=(99.99,)),
    Element("SNDP", "snow_depth", "in", codes=(999.9,)),
    Element("MAX", "temperature", "°F", codes=(9999.9,)),
    Element("MIN", "minimum_temperature", "°F", codes=(9999.9,), on_request=True),
]
_NO_REPORT = "^[HI]$"  # the station gave no amount, though under H its hourly reports show rain
_PART_OF_DAY = "^[ABCE]$"  # reports of 6 to 18 hours


def _read(document: Document, options: ReadOptions) -> Reading:
    grid, station = for_station(Grid.with_header(document, _HEADER), options, "STATION")
    when = dates.from_text(grid, grid.require("DATE"), options.date_order)
    reading = read_element(grid, _ELEMENTS, when, options, station)
    if reading.variable == "gust":
        mark_calm(reading, ~np.isnan(reading.rows["sustained"]), CALM_DAYS)
    elif reading.column == "PRCP":
        _qualify_rain(reading, grid.cells_or_blanks("PRCP_ATTRIBUTES"))
    elif reading.variable == "snow_depth":  # each row is a day on which the station reported
        mark_calm(reading, True, SNOWLESS_DAYS)
    # Fog, rain, snow, hail, thunder and tornado have a digit each; spreadsheets drop leading zeros.
    reading.rows["thunder"] = matches(grid.cells("FRSHTT"), r"^[01]*1[01]([.,]0)?$")
    reading.gust_factor = HOURLY_GUST_FACTOR
    return reading


def _qualify_rain(reading: Reading, marks: pa.Array) -> None:
    rows = reading.rows
    rows["remark"][matches(marks, _PART_OF_DAY) & has_value(rows)] = AT_LEAST
    rows["remark"][matches(marks, _NO_REPORT) & (rows["value"] == 0)] = UNMEASURED


FORMATS = [Format("gsod_csv", partial(find_header, required=_HEADER), _read)]
