"""The Water Survey of Canada's historical flows and levels, in its long and wide layouts."""

from dataclasses import replace

from relcore.config.reading import ReadOptions
from relcore.readers.agency import Element, choose_element, for_station
from relcore.readers.documents import Document
from relcore.readers.formats.plain import read_layout
from relcore.readers.grid import Grid, find_header, matches
from relcore.readers.layout import Layout
from relcore.readers.reading import Format, Reading

_HEADER = ("param", "id", "sym")
_PARAMETERS = [Element("1", "discharge", "m3/s"), Element("2", "water_level", "m")]


def _read(document: Document, options: ReadOptions) -> Reading:
    grid, station = for_station(Grid.with_header(document, _HEADER, short=1), options, "ID")
    if not len(grid):
        return Reading.without_rows(station)
    held = grid.cells("PARAM").unique().to_pylist()
    present = [e._replace(column=f"PARAM {e.column}") for e in _PARAMETERS if e.column in held]
    element = choose_element(document, present, ReadOptions(variable=options.variable))
    grid = grid.select(matches(grid.cells("PARAM"), f"^{element.column[-1]}$"))
    yearly = grid.find("MAX") is not None  # a table of each year's extremes
    unwanted = ("id", "param", "type", *(["timezone", "hh:mm", "mm--dd"] if yearly else []))
    kept = [i for i, name in enumerate(grid.keys) if name not in unwanted]
    grid = grid.holding([(grid.names[i], grid.cells(i)) for i in kept])
    if grid.find("Value") is not None and grid.find("MM", "Month", "Date") is None:
        grid = replace(grid, names=["day" if name == "DD" else name for name in grid.names])
    column = options.column or ("MAX" if yearly else None)
    asked = {"station": None, "column": column, "variable": options.variable or element.variable}
    # Its symbols qualify a value (estimated, ice, part of a day), and none withdraws it.
    asked["reject_flags"] = options.reject_flags or "none"
    reading = read_layout(Layout(grid, [], []), options.model_copy(update=asked))
    if not yearly:
        reading.note("These are means, which lie below a flood's instantaneous peak.")
    honours = reading.honours - {"header_row", "scale"}
    return replace(reading, unit=element.unit, station=station, honours=honours)


FORMATS = [Format("wsc", lambda document: find_header(document, _HEADER), _read)]
