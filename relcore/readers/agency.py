"""What the agencies' tables have in common: elements, station columns and dates."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from relcore.config.reading import ReadOptions
from relcore.core.numerics import Array
from relcore.core.times import DAY
from relcore.core.units import factor
from relcore.core.wording import listing
from relcore.readers import conditions, flags
from relcore.readers.dates import Dates
from relcore.readers.documents import Document
from relcore.readers.grid import Grid, key, matches
from relcore.readers.numbers import read_values
from relcore.readers.reading import CALM, Note, Reading, choose_station
from relcore.readers.variables import conflict
from relcore.records.record import MISSING

SNOWLESS_DAYS = 700  # two summers and the winter between them
# What a file holds, and a word by which it may be asked for where nothing fits better.
_SYNONYMS = (("stage", "water_level"), ("water_level", "stage"), ("precipitation", "rain"))


class Element(NamedTuple):
    """A column that a format defines. Its numbers are `per_unit` times the value."""

    column: str
    variable: str
    unit: str
    per_unit: float = 1
    codes: tuple[float, ...] = ()  # for a missing value
    direction: str = ""  # the column of its direction, in degrees


def choose_element(document: Document, present: Sequence[Element], options: ReadOptions) -> Element:
    """The one element that `column` or `variable` names."""
    if options.column:
        chosen = [element for element in present if key(element.column) == key(options.column)]
    else:
        chosen = [element for element in present if options.variable in (None, element.variable)]
        chosen = chosen or [e for e in present if (e.variable, options.variable) in _SYNONYMS]
    if len(chosen) == 1:
        if conflict(chosen[0].variable, options.variable or ""):
            raise document.error(
                f"'{chosen[0].column}' holds {chosen[0].variable}, not {options.variable}. "
                "Correct `variable` or `column`."
            )
        return chosen[0]
    offer = listing([f"{name} ('{column}')" for column, name, *_ in chosen or present], 12)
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
    return [(field, other) for other in present if field and other.variable == wanted]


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


def of_station(grid: Grid, station: str, options: ReadOptions) -> Grid:
    """The table of a file that names its station once; no rows if another was asked for."""
    (wanted,), _ = choose_station(grid.document, np.array([station]), options)
    return grid.select(np.full(len(grid), wanted or not station))


def mark_calm(reading: Reading, working: Array | bool, longest_days: float) -> None:
    """Where gusts or snow are reported only when they occur, mark a working station's blanks."""
    reading.rows["remark"][(reading.rows["status"] == MISSING) & working] = CALM
    reading.calm_days = longest_days


def without_unsampled(reading: Reading, by_day: bool) -> Reading:
    """Drop the blank rows that stand between a variable's own samples.

    A buoy that gives wind every 10 minutes may give waves once an hour. Such rows are at a place in
    the hour, or in three hours, that never has a value: in the whole file, or `by_day`.
    """
    times = reading.rows["time"]
    blank = reading.rows["status"] == MISSING
    if not blank.any() or not (times % DAY).any():
        return reading
    block = np.unique(times // DAY * by_day, return_inverse=True)[1]
    unsampled = np.zeros(len(times), bool)
    for cycle in (3600, 3 * 3600):
        slot = np.unique(block * cycle + times % cycle, return_inverse=True)[1]
        never = (np.bincount(slot, ~blank) == 0) & (np.bincount(slot) >= (4 if by_day else 24))
        unsampled |= never[slot]
    unsampled &= (np.bincount(block, ~blank) > 0)[block]
    if unsampled.any():
        reading.note(f"Rows between the samples of '{reading.column}' were left out.")
    return reading.take(~unsampled)


def cut_note(document: Document) -> list[Note]:
    """A file that was cut inside its last cell gives no other sign of it."""
    if document.ends_in_newline or document.data.rstrip().endswith((b'"', b"}")):
        return []
    return [Note(f"{document.name} has no final line break: check that it was not cut short.")]


def read_element(
    grid: Grid, elements: Sequence[Element], dates: Dates, options: ReadOptions, station: str
) -> Reading:
    """The element asked for, with its scale and codes, and beside a gust its sustained wind."""
    present = [element for element in elements if grid.find(element.column) is not None]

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
    if element.direction and (bearing := grid.find(element.direction)) is not None:
        rows["direction"] = conditions.directions(grid.cells(bearing))
    if options.flag_column:
        flags.reject_listed(
            rows, grid.cells(grid.require(options.flag_column, "flag_column")), options
        )
    return Reading(
        rows=rows,
        column=element.column,
        unit=element.unit,
        variable=element.variable,
        station=station,
        honours=frozenset(
            ["column", "flag_column", "reject_flags"] if options.flag_column else ["column"]
        ),
        notes=dates.notes + cut_note(grid.document),
    )
