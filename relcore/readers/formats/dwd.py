"""The German weather service's daily climate files (produkt_klima_tag)."""

from functools import partial

from relcore.config.reading import ReadOptions
from relcore.readers import dates
from relcore.readers.agency import Element, for_station, read_element
from relcore.readers.documents import Document
from relcore.readers.grid import Grid, find_header
from relcore.readers.reading import Format, Reading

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
    )
]


def _read(document: Document, options: ReadOptions) -> Reading:
    grid, station = for_station(Grid.with_header(document, _HEADER), options, "STATIONS_ID")
    when = dates.from_text(grid, grid.require("MESS_DATUM"), options.date_order)
    reading = read_element(grid, _ELEMENTS, when, options, station)
    if reading.variable == "wind":
        reading.note("FM is the mean wind of the day, not its highest.")
    return reading


FORMATS = [Format("dwd_klima_tag", partial(find_header, required=_HEADER), _read)]
