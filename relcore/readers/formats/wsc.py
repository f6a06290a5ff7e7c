"""The Water Survey of Canada's historical flows and levels, in its long and wide layouts."""

from dataclasses import replace

from relcore.config.reading import ReadOptions
from relcore.readers.agency import Element, choose_element, for_station, note_means
from relcore.readers.formats.plain import read_layout
from relcore.readers.layout import Layout
from relcore.readers.reading import Format, Reading
from relcore.text.cells import matches
from relcore.text.document import Document
from relcore.text.grid import Grid
from relcore.text.search import find_header

_HEADER = ("param", "id", "sym")
_PARAMETERS = {
    "1": Element("PARAM 1", "discharge", "m3/s"),
    "2": Element("PARAM 2", "water_level", "m"),
}


def _read(document: Document, options: ReadOptions) -> Reading:
    grid, station = for_station(Grid.with_header(document, _HEADER, short=1), options, "ID")
    if not len(grid):
        return Reading.without_rows(station)
    grid, element = _one_parameter(grid, options)
    is_yearly = grid.has("MAX")  # a table of each year's extremes
    asked = {
        "station": None,
        "column": options.column or ("MAX" if is_yearly else None),
        "variable": options.variable or element.variable,
        # Its symbols qualify a value (estimated, ice, part of a day), and none withdraws it.
        "reject_flags": options.reject_flags or "none",
    }
    layout = Layout(_as_plain_table(grid, is_yearly), preamble=[], notes=[])
    reading = read_layout(layout, options.model_copy(update=asked))
    if not is_yearly:
        note_means(reading, "means")
    elif not grid.has("HH:MM"):  # an instantaneous peak has its time of day
        note_means(reading, "annual maxima of daily means")
    honours = reading.honours - {"header_row", "scale"}
    return replace(reading, unit=element.unit, station=station, honours=honours)


def _one_parameter(grid: Grid, options: ReadOptions) -> tuple[Grid, Element]:
    held = grid.cells("PARAM").unique().to_pylist()
    codes = {element: code for code, element in _PARAMETERS.items() if code in held}
    element = choose_element(grid.document, list(codes), ReadOptions(variable=options.variable))
    return grid.select(matches(grid.cells("PARAM"), f"^{codes[element]}$")), element


def _as_plain_table(grid: Grid, is_yearly: bool) -> Grid:
    """Without the columns that would be taken for values or dates."""
    unwanted = ["id", "param", "type"]
    if is_yearly:
        unwanted += ["timezone", "hh:mm", "mm--dd"]
    kept = [i for i, name in enumerate(grid.keys) if name not in unwanted]
    grid = grid.holding([(grid.names[i], grid.cells(i)) for i in kept])
    if grid.has("Value") and not grid.has("MM", "Month", "Date"):  # DD is the day of the year
        grid = replace(grid, names=["day" if name == "DD" else name for name in grid.names])
    return grid


FORMATS = [Format("wsc", lambda document: find_header(document, _HEADER), _read)]
