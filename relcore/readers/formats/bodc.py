"""UK tide gauge files from the British Oceanographic Data Centre."""

from relcore.config.reading import ReadOptions
from relcore.readers import flags
from relcore.readers.agency import (
    Element,
    choose_element,
    of_station,
    read_element,
    with_default_variable,
)
from relcore.readers.preamble import first_match
from relcore.readers.reading import Format, Reading, mark_missing
from relcore.text import dates
from relcore.text.cells import matches
from relcore.text.document import Document
from relcore.text.grid import Grid
from relcore.text.search import find_header, require_header

_HEADER = ("cycle", "date", "time", "residual")
_NO_VALUE = (-99,)


def _read(document: Document, options: ReadOptions) -> Reading:
    line, _ = require_header(document, _HEADER)
    grid = Grid.parse(document, document.head[line].split(), " ", line + 1)
    grid = grid.select(~matches(grid.cells(0), "^Number$")).checked(short=0)
    station = first_match(document.head, r"^Site: *(.+)")
    grid = of_station(grid, station, options)
    elements = [Element(name, "water_level", "m") for name in grid.names if name.startswith("ASLV")]
    elements.append(Element("Residual", "surge", "m"))
    options = with_default_variable(options, "water_level")
    element = choose_element(document, elements, options)._replace(codes=_NO_VALUE)
    when = dates.from_text(grid, grid.require("Date"), "ymd", [grid.require("Time")])
    parted = flags.unglue(grid, grid.require(element.column))
    if parted is None:
        return read_element(grid, [element], when, options, station)
    marks = parted.cells(1)
    numbers = parted.holding([(element.column, parted.cells(0)), ("flag", marks)])
    reading = read_element(numbers, [element], when, options, station)
    mark_missing(reading.rows, matches(marks, "N"))  # null
    flags.reject(reading.rows, matches(marks, "M"))  # improbable
    unknown = ~matches(marks, "^[MNT]?$")  # T is interpolated
    if not options.reject_flags:
        reading.notes += flags.unapplied("flag", marks.filter(unknown), reading.rows[unknown])
    return reading


FORMATS = [Format("bodc", lambda document: find_header(document, _HEADER), _read)]
