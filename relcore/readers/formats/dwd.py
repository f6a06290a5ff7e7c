"""The German weather service's daily, hourly and 10-minute station files."""

from functools import partial

from relcore.config.reading import ReadOptions
from relcore.readers.agency import Element, for_station, read_element
from relcore.readers.reading import Format, Reading
from relcore.text import dates
from relcore.text.document import Document
from relcore.text.grid import Grid
from relcore.text.search import find_header

_HEADER = ("mess_datum", "stations_id")
_ELEMENTS = [
    Element(*what, codes=(-999,))
    for what in (
        ("FX", "gust", "m/s"),
        ("FM", "wind", "m/s"),
        ("RSK", "precipitation", "mm"),
        ("RS", "precipitation", "mm"),
        ("SHK_TAG", "snow_depth", "cm"),
        ("WINDSPITZE_MAXIMUM", "gust", "m/s"),  # the names in older downloads
        ("NIEDERSCHLAGSHOEHE", "precipitation", "mm"),
        ("TXK", "temperature", "°C"),
        ("FX_911", "gust", "m/s"),
        ("R1", "precipitation", "mm"),
        ("RWS_10", "precipitation", "mm"),
    )
]
_ELEMENTS += [Element("TNK", "minimum_temperature", "°C", codes=(-999,), on_request=True)]
_ELEMENTS += [
    Element(column, variable, "m/s", codes=(-999,), direction=direction)
    for column, variable, direction in (
        ("F", "wind", "D"),
        ("FF_10", "wind", "DD_10"),
        ("FX_10", "gust", "DX_10"),
    )
]


def _read(document: Document, options: ReadOptions) -> Reading:
    grid, station = for_station(Grid.with_header(document, _HEADER), options, "STATIONS_ID")
    when = dates.from_text(grid, grid.require("MESS_DATUM"), options.date_order)
    reading = read_element(grid, _ELEMENTS, when, options, station)
    if reading.column == "FM":
        reading.note("mean_values", "FM is the mean wind of the day, not its highest.")
    return reading


FORMATS = [Format("dwd_klima_tag", partial(find_header, required=_HEADER), _read)]
