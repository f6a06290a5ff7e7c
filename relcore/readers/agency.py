"""What the agencies' tables have in common: elements, station columns and dates."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from relcore.config.reading import ReadOptions
from relcore.core.units import factor
from relcore.core.wording import listing
from relcore.readers.dates import Dates
from relcore.readers.documents import Document
from relcore.readers.grid import Grid, key, matches
from relcore.readers.numbers import read_values
from relcore.readers.reading import Note, Reading, choose_station


class Element(NamedTuple):
    """A column that a format defines. Its numbers are `per_unit` times the value."""

    column: str
    variable: str
    unit: str
    per_unit: float = 1
    codes: tuple[float, ...] = ()  # for a missing value


def choose_element(document: Document, present: Sequence[Element], options: ReadOptions) -> Element:
    """The one element that `column` or `variable` names."""
    if options.column:
        chosen = [one for one in present if key(one.column) == key(options.column)]
    else:
        chosen = [one for one in present if options.variable in (None, one.variable)]
    if len(chosen) == 1:
        return chosen[0]
    offer = listing([f"{one.variable} ('{one.column}')" for one in chosen or present], 12)
    if chosen:
        setting = "`column`" if options.variable else "`variable` or `column`"
        raise document.error(f"several columns could be meant: {offer}. Choose one with {setting}.")
    raise document.error(
        f"has no {options.column or options.variable or 'known'} column. It offers "
        f"{offer or 'none that relcore knows'}. Set `variable` or `column`, or `format` to plain."
    )


def companions(element: Element, present: Sequence[Element]) -> list[tuple[str, Element]]:
    """The sustained winds that go with a gust, or the reverse, each with its field of a row."""
    field, wanted = {"gust": ("sustained", "wind"), "wind": ("gust", "gust")}.get(
        element.variable, ("", "")
    )
    return [(field, other) for other in present if other.variable == wanted]


def for_station(grid: Grid, options: ReadOptions, *columns: str) -> tuple[Grid, str]:
    """The rows of one station, if the table has one of these columns of IDs."""
    column = grid.find(*columns)
    if column is None:
        return grid, ""
    encoded = grid.cells(column).dictionary_encode()
    ids = np.array([" ".join(text.split()) for text in encoded.dictionary.to_pylist()], str)
    if "" in ids and len(named := set(ids) - {""}) > 1:
        raise grid.error(matches(grid.cells(column), "^$"), "names no station. Fill it in.")
    if "" in ids:  # one station, named on some rows only
        ids[:] = "".join(named)
    keep, station = choose_station(grid.document, ids, options)
    return grid.select(keep[encoded.indices.to_numpy()]), station


def cut_note(document: Document) -> list[Note]:
    """A file that was cut inside its last cell gives no other sign of it."""
    if document.ends_in_newline or document.data.rstrip().endswith((b'"', b"}")):
        return []
    return [Note(f"{document.name} has no final line break: check that it was not cut short.")]


def read_element(
    grid: Grid, elements: Sequence[Element], dates: Dates, options: ReadOptions, station: str
) -> Reading:
    """The element asked for, with its scale and codes, and beside a gust its sustained wind."""
    present = [one for one in elements if grid.find(one.column) is not None]

    def rows_of(element: Element) -> np.ndarray:
        rows = read_values(grid, grid.require(element.column), dates.times, options, element.codes)
        rows["value"] /= element.per_unit
        return rows

    element = choose_element(grid.document, present, options)
    rows = rows_of(element)
    rows["remark"] = np.maximum(rows["remark"], dates.remarks)
    for field, other in companions(element, present):
        rows[field] = np.fmax(
            rows[field], rows_of(other)["value"] * factor(other.unit, element.unit)
        )
    return Reading(
        rows=rows,
        column=element.column,
        unit=element.unit,
        variable=element.variable,
        station=station,
        notes=dates.notes + cut_note(grid.document),
    )
