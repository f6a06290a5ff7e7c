"""ZRXP, the exchange format of many hydrological services. A file may hold several series."""

import re
from typing import NamedTuple

import numpy as np

from relcore.config.reading import ReadOptions
from relcore.core import units
from relcore.core.wording import listing
from relcore.readers import flags
from relcore.readers.agency import Element, choose_element, read_element
from relcore.readers.numbers import also_missing
from relcore.readers.reading import Format, Reading, choose_station
from relcore.readers.variables import variable_in
from relcore.text import dates
from relcore.text.document import Document
from relcore.text.grid import Grid

_SEPARATOR = re.compile(r"\|\*\||;\*;")
_FIELD = re.compile(r"(SANR|REXCHANGE|CNAME|CUNIT|RINVAL|LAYOUT|TZ)(.*)")
_PARAMETERS = {"Q": "discharge", "W": "stage", "N": "precipitation"}
# What holds for a series whose header does not say.
_USUAL_LAYOUT = ("timestamp", "value", "status", "remark")
_USUAL_INVALID = "-777"


class _Series(NamedTuple):
    fields: dict[str, str]
    lines: list[int]

    @property
    def station(self) -> str:
        return self.fields.get("SANR") or self.fields.get("REXCHANGE", "")

    def element(self, options: ReadOptions) -> Element:
        name = self.fields.get("CNAME") or "value"
        if name == "value":
            variable = options.variable or ""
        else:
            variable = _PARAMETERS.get(name) or variable_in(name) or name
        return Element(name, variable, units.standard(self.fields.get("CUNIT", "")))


def _all_series(document: Document) -> list[_Series]:
    """A series starts at a header line that follows data, or that repeats a field."""
    series = [_Series({}, [])]
    for number, line in enumerate(document.lines(), 1):
        if line.startswith("##") or not line.strip():
            continue
        current = series[-1]
        if not line.startswith("#"):
            current.lines.append(number)
            continue
        fields = _header_fields(line)
        if fields and (current.lines or fields.keys() & current.fields.keys()):
            series.append(_Series(fields, []))
        else:
            current.fields.update(fields)
    return [block for block in series if block.lines]


def _header_fields(line: str) -> dict[str, str]:
    matched = (_FIELD.match(cell.strip("# \t\n")) for cell in _SEPARATOR.split(line))
    return {match[1]: match[2].strip() for match in matched if match}


def _layout(document: Document, series: list[_Series], column: str) -> tuple[list[str], str]:
    """The names of the columns, and the number that marks an invalid value."""
    layouts = {block.fields.get("LAYOUT", "") for block in series}
    invalid = {block.fields.get("RINVAL", _USUAL_INVALID) for block in series}
    if len(layouts) > 1 or len(invalid) > 1:
        raise document.error(f"lays '{column}' out in several ways. Save each to its own file.")
    names = re.findall(r"\w+", layouts.pop().lower()) or list(_USUAL_LAYOUT)
    if not {"timestamp", "value"} <= set(names):
        raise document.error(f"has the layout {listing(names)}, without a timestamp and a value.")
    names[names.index("value")] = column
    return names, invalid.pop()


def _read(document: Document, options: ReadOptions) -> Reading:
    series = _all_series(document)
    stations = np.array([block.station for block in series], str)
    wanted, station = choose_station(document, stations, options)
    series = [block for block, keep in zip(series, wanted, strict=True) if keep or not station]
    if not series:
        return Reading.without_rows(station)
    elements = list(dict.fromkeys(block.element(options) for block in series))
    element = choose_element(document, elements, options)
    series = [block for block in series if block.element(options) == element]
    names, invalid = _layout(document, series, element.column)
    grid = Grid.parse(document, names, " ", 0)
    grid = grid.select(np.isin(grid.lines, np.concatenate([block.lines for block in series])))
    when = dates.from_text(grid, grid.require("timestamp"), "ymd")
    reading = read_element(grid, [element], when, also_missing(options, invalid), station)
    for name in names:
        if name.endswith("status") and not options.flag_column:  # each service has its own codes
            reading.notes += flags.unapplied(name, grid.cells(name), reading.rows)
    if zones := sorted({block.fields["TZ"] for block in series if "TZ" in block.fields}):
        reading.note("time_zone", f"Times are as written, in {listing(zones)}.")
    return reading


def _recognise(document: Document) -> bool:
    return any(line.startswith("#") and _SEPARATOR.search(line) for line in document.head[:30])


FORMATS = [Format("zrxp", _recognise, _read)]
