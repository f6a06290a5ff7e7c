"""NOAA's Global Surface Summary of the Day."""

from functools import partial

import numpy as np

from relcore.config.reading import ReadOptions
from relcore.readers import dates
from relcore.readers.agency import Element, for_station, read_element
from relcore.readers.documents import Document
from relcore.readers.grid import Grid, find_header
from relcore.readers.reading import CALM, Format, Reading
from relcore.records.record import MISSING

_HEADER = ("mxspd", "frshtt", "date")
_ELEMENTS = [
    Element("GUST", "gust", "kn", codes=(999.9,)),
    Element("MXSPD", "wind", "kn", codes=(999.9,)),
    Element("WDSP", "mean_wind", "kn", codes=(999.9,)),
    Element("PRCP", "precipitation", "in", codes=(99.99,)),
    Element("SNDP", "snow_depth", "in", codes=(999.9,)),
    Element("MAX", "temperature", "°F", codes=(9999.9,)),
]


def _read(document: Document, options: ReadOptions) -> Reading:
    grid, station = for_station(Grid.with_header(document, _HEADER), options, "STATION")
    when = dates.from_text(grid, grid.require("DATE"), options.date_order)
    reading = read_element(grid, _ELEMENTS, when, options, station)
    rows = reading.rows
    rows["remark"][(rows["status"] == MISSING) & ~np.isnan(rows["sustained"])] = CALM
    reading.calm_days, reading.gust_factor = 90, 5.0
    return reading


FORMATS = [Format("gsod_csv", partial(find_header, required=_HEADER), _read)]
