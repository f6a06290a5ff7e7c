"""KNMI's daily and hourly station files (etmgeg and uurgeg)."""

from functools import partial

import numpy as np

from relcore.config.reading import ReadOptions
from relcore.readers.agency import HOURLY_GUST_FACTOR, Element, for_station, read_element
from relcore.readers.reading import UNKNOWN_THUNDER, Format, Reading
from relcore.text import dates
from relcore.text.cells import matches
from relcore.text.document import Document
from relcore.text.grid import Grid
from relcore.text.search import find_header

_HEADER = ("yyyymmdd", "stn")
_ELEMENTS = [
    Element("FXX", "gust", "m/s", 10, direction="DDVEC"),
    Element("FHX", "wind", "m/s", 10, direction="DDVEC"),
    Element("FG", "mean_wind", "m/s", 10, direction="DDVEC"),
    Element("RH", "precipitation", "mm", 10),
    Element("RD", "precipitation", "mm", 10),  # of the rain gauge network
    Element("RHX", "hourly_precipitation", "mm", 10),
    Element("TX", "temperature", "°C", 10),
    Element("TN", "minimum_temperature", "°C", 10, on_request=True),
]
_HOURLY = [  # each row is dated by the end of its hour
    Element("FX", "gust", "m/s", 10, direction="DD"),
    Element("FH", "wind", "m/s", 10, direction="DD"),
    Element("RH", "precipitation", "mm", 10),
    Element("T", "temperature", "°C", 10),
]


def _read(document: Document, options: ReadOptions) -> Reading:
    grid, station = for_station(Grid.with_header(document, _HEADER), options, "STN")
    hour = grid.find("HH", "H")
    when = dates.from_text(grid, grid.require("YYYYMMDD"), "ymd", [] if hour is None else [hour])
    reading = read_element(grid, _ELEMENTS if hour is None else _HOURLY, when, options, station)
    if hour is not None and grid.has("O"):
        marks = grid.cells("O")
        is_known = matches(marks, "^[01]$")
        reading.rows["thunder"] = np.where(is_known, matches(marks, "1"), UNKNOWN_THUNDER)
    reading.gust_factor = HOURLY_GUST_FACTOR
    if reading.unit == "m/s" and grid.has("DDVEC"):
        reading.note(
            "mean_directions",
            "Directions are the day's mean (DDVEC), not those of its highest wind.",
        )
    if reading.unit == "mm":
        reading.rows["value"][reading.rows["value"] == -0.1] = 0  # a trace
    return reading


FORMATS = [Format("knmi_etmgeg", partial(find_header, required=_HEADER), _read)]
