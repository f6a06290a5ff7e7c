"""Airport reports (ASOS) from the Iowa Environmental Mesonet."""

from functools import partial

import pyarrow.compute as pc

from relcore.config.reading import ReadOptions
from relcore.core.times import HOUR
from relcore.core.units import factor
from relcore.readers import conditions
from relcore.readers.agency import (
    CALM_DAYS,
    HOURLY_GUST_FACTOR,
    Element,
    for_station,
    mark_calm,
    raise_gusts,
    read_element,
)
from relcore.readers.reading import Format, Reading, convert
from relcore.text import dates
from relcore.text.cells import matches
from relcore.text.document import Document
from relcore.text.grid import Grid
from relcore.text.search import find_header

_HEADER = ("valid", "station")
_ELEMENTS = [
    Element("gust", "gust", "kn", direction="drct"),
    Element("gust_mph", "gust", "mph", direction="drct"),
    Element("peak_wind_gust", "peak_gust", "kn", direction="peak_wind_drct"),
    Element("sknt", "wind", "kn", direction="drct"),
    Element("sped", "wind", "mph", direction="drct"),
    Element("p01i", "precipitation", "in"),
    Element("p01m", "precipitation", "mm"),
]


def _read(document: Document, options: ReadOptions) -> Reading:
    grid, station = for_station(Grid.with_header(document, _HEADER), options, "station")
    when = dates.from_text(grid, grid.require("valid"), options.date_order)
    reading = read_element(grid, _ELEMENTS, when, options, station)
    rows = reading.rows
    reading.note(
        "time_zone_unstated", "The file does not state its time zone; the service's default is UTC."
    )
    weather = grid.find("wxcodes", "presentwx", "metar")
    if weather is not None:
        # A report's remarks and forecast speak of other times.
        now = pc.replace_substring_regex(grid.cells(weather), r" (RMK|TEMPO|BECMG)\b.*", "")
        rows["thunder"] = matches(now, conditions.METAR_THUNDER)
    if reading.variable == "precipitation":
        rows["value"][rows["value"] == 0.0001] = 0  # a trace
        reading.reset_seconds = HOUR  # a special report gives the total since the routine one
    if reading.variable == "gust" and not options.column and grid.has("peak_wind_gust"):
        # `gust` is of the last ten minutes, and the peak wind is of the whole hour.
        peak = options.model_copy(update={"column": "peak_wind_gust", "variable": None})
        peaks = read_element(grid, _ELEMENTS, when, peak, station)
        convert(peaks.rows, factor(peaks.unit, reading.unit))
        raise_gusts(reading, peaks.rows, peaks.column)
    if reading.variable.endswith("gust"):
        wind = grid.find("sknt", "sped")
        working = True if wind is None else matches(grid.cells(wind), r"\d")
        mark_calm(reading, working, CALM_DAYS)
        reading.gust_factor = HOURLY_GUST_FACTOR
    return reading


FORMATS = [Format("iem_asos", partial(find_header, required=_HEADER), _read)]
