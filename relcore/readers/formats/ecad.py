"""The European Climate Assessment & Dataset's daily series, one element to a file."""

from relcore.config.reading import ReadOptions
from relcore.readers import flags
from relcore.readers.agency import Element, for_station, of_station, read_element
from relcore.readers.preamble import first_match
from relcore.readers.reading import Format, Reading
from relcore.text import dates
from relcore.text.cells import matches
from relcore.text.document import Document
from relcore.text.grid import Grid
from relcore.text.search import find_header

_ELEMENTS = [
    Element(*what, codes=(-9999,))
    for what in (
        ("RR", "precipitation", "mm", 10),
        ("FX", "gust", "m/s", 10),
        ("FG", "mean_wind", "m/s", 10),
        ("SD", "snow_depth", "cm", 1),
        ("TX", "temperature", "°C", 10),
        ("TN", "minimum_temperature", "°C", 10),
    )
]


def _header(document: Document) -> tuple[str, ...]:
    headers = (("souid", "date", f"q_{element.column.lower()}") for element in _ELEMENTS)
    return next((names for names in headers if find_header(document, names)), ())


def _read(document: Document, options: ReadOptions) -> Reading:
    grid = Grid.with_header(document, _header(document) or ("souid", "date", "q_rr"))
    grid, station = for_station(grid, options, "STAID")
    if not grid.has("STAID"):
        station = first_match(document.head, r"STAID: *(\d+)")
        grid = of_station(grid, station, options)
    when = dates.from_text(grid, grid.require("DATE"), "ymd")
    reading = read_element(grid, _ELEMENTS, when, options, station)
    flags.reject(reading.rows, matches(grid.cells(f"Q_{reading.column}"), "^[19]$"))  # 1 is suspect
    return reading


FORMATS = [Format("ecad", _header, _read)]
