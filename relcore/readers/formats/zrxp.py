"""ZRXP, the exchange format of many hydrological services. A file may hold several series."""

import re
from typing import NamedTuple

import numpy as np

from relcore.config.reading import ReadOptions
from relcore.core import units
from relcore.core.wording import listing
from relcore.readers import dates, flags
from relcore.readers.agency import Element, choose_element, read_element
from relcore.readers.documents import Document
from relcore.readers.grid import Grid
from relcore.readers.reading import Format, Reading, choose_station
from relcore.readers.variables import variable_in

_SEPARATOR = re.compile(r"\|\*\||;\*;")
_FIELD = re.compile(r"(SANR|REXCHANGE|CNAME|CUNIT|RINVAL|LAYOUT|TZ)(.*)")
_PARAMETERS = {"Q": "discharge", "W": "stage", "N": "precipitation"}


class _Series(NamedTuple):
    fields: dict[str, str]
    lines: list[int]

    @property
    def station(self) -> str:
        return self.fields.get("SANR") or self.fields.get("REXCHANGE", "")

    def element(self, options: ReadOptions) -> Element:
        name = self.fields.get("CNAME") or "value"
        unnamed = options.variable or "" if name == "value" else name
        variable = _PARAMETERS.get(name) or variable_in(name) or unnamed
        return Element(name, variable, units.standard(self.fields.get("CUNIT", "")))


def _series(document: Document) -> list[_Series]:
    series = [_Series({}, [])]
    for number, line in enumerate(document.lines(), 1):
        if not line.startswith("#"):
            series[-1].lines.extend([number] if line.strip() else [])
        elif not line.startswith("##"):
            matched = (_FIELD.match(cell.strip("# \t\n")) for cell in _SEPARATOR.split(line))
            fields = {match[1]: match[2].strip() for match in matched if match}
            if fields and (series[-1].lines or fields.keys() & series[-1].fields.keys()):
                series.append(_Series({}, []))
            series[-1].fields.update(fields)
    return [block for block in series if block.lines]


def _read(document: Document, options: ReadOptions) -> Reading:
    series = _series(document)
    wanted, station = choose_station(document, np.array([s.station for s in series], str), options)
    series = [block for block, keep in zip(series, wanted, strict=True) if keep or not station]
    if not series:
        return Reading.without_rows(station)
    element = choose_element(document, list({s.element(options): 0 for s in series}), options)
    series = [block for block in series if block.element(options) == element]
    headers = {(s.fields.get("LAYOUT", ""), s.fields.get("RINVAL", "-777")) for s in series}
    if len(headers) > 1:
        raise document.error(
            f"lays '{element.column}' out in several ways. Save each to its own file."
        )
    ((layout, invalid),) = headers
    names = re.findall(r"\w+", layout.lower()) or ["timestamp", "value", "status", "remark"]
    if not {"timestamp", "value"} <= set(names):
        raise document.error(f"has the layout {listing(names)}, without a timestamp and a value.")
    names[names.index("value")] = element.column
    grid = Grid.parse(document, names, " ", 0)
    grid = grid.select(np.isin(grid.lines, np.concatenate([block.lines for block in series])))
    missing = f"{options.missing or ''}|{invalid}"
    when = dates.from_text(grid, grid.require("timestamp"), "ymd")
    asked = options.model_copy(update={"missing": missing})
    reading = read_element(grid, [element], when, asked, station)
    if "status" in names and not options.flag_column:  # each service has its own codes
        reading.notes += flags.unapplied("status", grid.cells("status"), reading.rows)
    if zones := sorted({block.fields["TZ"] for block in series if "TZ" in block.fields}):
        reading.note(f"Times are as written, in {listing(zones)}.")
    return reading


def _recognise(document: Document) -> bool:
    return any(line.startswith("#") and _SEPARATOR.search(line) for line in document.head[:30])


FORMATS = [Format("zrxp", _recognise, _read)]
