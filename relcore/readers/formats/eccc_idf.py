"""The annual maximum rainfalls in Table 1 of Environment and Climate Change Canada's IDF files."""

import re
from dataclasses import replace

from relcore.config.reading import ReadOptions
from relcore.core.units import DURATION
from relcore.readers import durations
from relcore.readers.agency import Element, of_station, read_element
from relcore.readers.preamble import first_match
from relcore.readers.reading import Format, Reading
from relcore.text import dates
from relcore.text.cells import matches
from relcore.text.document import Document
from relcore.text.grid import Grid

_HEADER = re.compile(rf"\s*Year(\s+{DURATION})+\s*")


def _header_line(document: Document) -> int | None:
    """Counted from 1."""
    if not first_match(document.head, r"(Table 1 *: *Annual Maximum \(mm\))"):
        return None
    return next((i for i, line in enumerate(document.head, 1) if _HEADER.fullmatch(line)), None)


def _read(document: Document, options: ReadOptions) -> Reading:
    line = _header_line(document)
    if not line:
        raise document.error(
            "has no Table 1 of annual maxima. Remove `format` to have it recognised."
        )
    names = ["Year", *re.findall(DURATION, document.head[line - 1])]
    grid = Grid.parse(document, names, " ", line)
    rules = matches(grid.cells(0), "^-{5}")
    if not rules.any():
        raise document.error("is cut short inside Table 1. Download it again.")
    is_above_rule = rules.cumsum() == 0
    is_french_header = matches(grid.cells(0), "^Ann")
    grid = grid.select(is_above_rule & ~is_french_header).checked(short=0)
    station = first_match(document.head[:line], r"\s[A-Z]{2}\s+(\d\w{6})\s*$")
    grid = of_station(grid, station, options)
    held = durations.columns_of(grid, list(range(1, len(names))), options)
    if not held:
        raise document.error("names too few durations, so it is damaged. Download it again.", line)
    offered = names[1:]
    if not options.column:
        hours = durations.choose(grid, held, options)
        offered = [names[held[hours]]]
    elements = [Element(name, "precipitation", "mm", codes=(-99.9,)) for name in offered]
    reading = read_element(grid, elements, dates.from_columns(grid, [0]), options, station)
    durations.describe_wide(reading, grid, held, options)
    return replace(reading, kind="annual_maxima")


FORMATS = [Format("eccc_idf", _header_line, _read)]
