"""What the agencies' tables have in common: elements, station columns and dates."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from relcore.config.reading import ReadOptions
from relcore.core.findings import Finding, note, warning
from relcore.core.numerics import Array
from relcore.core.times import DAY, HOUR
from relcore.core.units import factor, in_name
from relcore.core.wording import counted, listing
from relcore.readers import conditions, flags
from relcore.readers.numbers import read_values
from relcore.readers.reading import CALM, Reading, choose_station, has_value
from relcore.readers.variables import conflict, variable_in
from relcore.records.description import Place
from relcore.records.record import MISSING, OBSERVED
from relcore.text.cells import factorize, matches
from relcore.text.dates import Dates
from relcore.text.document import Document
from relcore.text.grid import Grid
from relcore.text.search import key

# The longest runs of blanks that can mean that there was nothing to report.
CALM_DAYS = 90
SNOWLESS_DAYS = 700  # two summers and the winter between them
# The most by which a gust can outrun a wind from hourly reports, which may miss a squall.
HOURLY_GUST_FACTOR = 5.0
# For a gust or a sustained wind: the field of its row that holds the other, and that variable.
_COMPANIONS = {"gust": ("sustained", "wind"), "wind": ("gust", "gust")}
# How often a place in the cycle has to recur without a value before it counts as never sampled.
_FEWEST_BLANKS_IN_DAY = 4
_FEWEST_BLANKS_IN_FILE = 24
_ELEMENTS_SHOWN = 12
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
    on_request: bool = False  # it is read only if `column` or `variable` names it


def choose_element(document: Document, present: Sequence[Element], options: ReadOptions) -> Element:
    """The one element that `column` or `variable` names."""
    if options.column:
        chosen = [element for element in present if key(element.column) == key(options.column)]
    else:
        chosen = [element for element in present if element.variable == options.variable]
        if options.is_minimum and options.variable == "temperature":
            chosen = [one for one in present if one.variable == "minimum_temperature"] or chosen
        if not options.variable:
            chosen = [element for element in present if not element.on_request] or list(present)
        if not chosen:
            chosen = [
                element for element in present if (element.variable, options.variable) in _SYNONYMS
            ]
    if len(chosen) == 1:
        if conflict(chosen[0].variable, options.variable or ""):
            raise document.error(
                f"'{chosen[0].column}' holds {chosen[0].variable}, not {options.variable}. "
                "Correct `variable` or `column`."
            )
        return chosen[0]
    described = [f"{element.variable} ('{element.column}')" for element in chosen or present]
    offer = listing(described, _ELEMENTS_SHOWN)
    if chosen:
        setting = "`column`" if options.variable else "`variable` or `column`"
        raise document.error(f"several columns could be meant: {offer}. Choose one with {setting}.")
    raise document.error(
        f"has no {options.column or options.variable or 'known'} column. It offers "
        f"{offer or 'none that relcore knows'}. Set `variable` or `column`, or `format` to plain."
    )


def with_default_variable(options: ReadOptions, variable: str) -> ReadOptions:
    """The options, asking for this variable unless they name another, or a column."""
    if options.column or options.variable:
        return options
    return options.model_copy(update={"variable": variable})


def companions(element: Element, present: Sequence[Element]) -> list[tuple[str, Element]]:
    """The sustained winds that go with a gust, or the reverse, each with its field of a row."""
    if element.variable not in _COMPANIONS:
        return []
    field, variable = _COMPANIONS[element.variable]
    return [(field, other) for other in present if other.variable == variable]


def for_station(grid: Grid, options: ReadOptions, *columns: str) -> tuple[Grid, str]:
    """The rows of one station, if the table has one of these columns of IDs."""
    column = grid.find(*columns)
    if column is None:
        return grid, ""
    texts, index = factorize(grid.cells(column))
    ids = np.array([" ".join(text.split()) for text in texts], str)
    if "" in ids:
        named = set(ids) - {""}
        if len(named) > 1:
            raise grid.error(matches(grid.cells(column), "^$"), "names no station. Fill it in.")
        ids[:] = "".join(named)  # one station, named on some rows only
    keep, station = choose_station(grid.document, ids, options)
    return grid.select(keep[index]), station


def of_station(grid: Grid, station: str, options: ReadOptions) -> Grid:
    """The table of a file that names its station once; no rows if another was asked for."""
    wanted, _ = choose_station(grid.document, np.array([station]), options)
    return grid.select(np.full(len(grid), wanted[0] or not station))


def mark_calm(reading: Reading, working: Array | bool, longest_days: float) -> None:
    """Where gusts or snow are reported only when they occur, mark a working station's blanks."""
    reading.rows["remark"][(reading.rows["status"] == MISSING) & working] = CALM
    reading.calm_days = longest_days


def raise_gusts(reading: Reading, peaks: Array, source: str) -> None:
    """Take each peak of a longer period where it is above the gust of its row."""
    rows = reading.rows
    is_higher = (peaks["status"] == OBSERVED) & ~(
        has_value(rows) & (rows["value"] >= peaks["value"])
    )
    if not is_higher.any():
        return
    rows["value"][is_higher] = peaks["value"][is_higher]
    rows["status"][is_higher] = OBSERVED
    rows["remark"][is_higher] = 0
    has_bearing = is_higher & ~np.isnan(peaks["direction"])
    rows["direction"][has_bearing] = peaks["direction"][has_bearing]
    count = counted(is_higher.sum(), "row")
    reading.note("peak_gusts", f"In {count}, the higher gust of '{source}' was taken.")


def without_unsampled(reading: Reading, by_day: bool) -> Reading:
    """Drop the blank rows that stand between a variable's own samples.

    A buoy that gives wind every 10 minutes may give waves once an hour. Such rows are at a place in
    the hour, or in three hours, that never has a value: in the whole file, or `by_day`.
    """
    times = reading.rows["time"]
    blank = reading.rows["status"] == MISSING
    if not blank.any() or not (times % DAY).any():
        return reading
    block = _group_numbers(times // DAY) if by_day else np.zeros(len(times), np.int64)
    fewest = _FEWEST_BLANKS_IN_DAY if by_day else _FEWEST_BLANKS_IN_FILE
    unsampled = np.zeros(len(times), bool)
    for cycle in (HOUR, 3 * HOUR):
        slot = _group_numbers(block * cycle + times % cycle)
        never = (np.bincount(slot, ~blank) == 0) & (np.bincount(slot) >= fewest)
        unsampled |= never[slot]
    block_has_values = np.bincount(block, ~blank) > 0  # one without any is a real gap
    unsampled &= block_has_values[block]
    if unsampled.any():
        reading.note(
            "unsampled_rows", f"Rows between the samples of '{reading.column}' were left out."
        )
    return reading.take(~unsampled)


def _group_numbers(keys: Array) -> Array:
    return np.unique(keys, return_inverse=True)[1]


def note_means(reading: Reading, means: str) -> None:
    """`means` says of which kind they are, such as 'daily means'."""
    reading.note("mean_values", f"These are {means}, which lie below a flood's instantaneous peak.")


def note_datum(reading: Reading, datum: str) -> None:
    reading.datum = datum
    reading.note("datum", f"The datum is given as '{datum}'.")


def cut_note(document: Document) -> list[Finding]:
    """A file that was cut inside its last cell gives no other sign of it."""
    if document.ends_in_newline or document.data.rstrip().endswith((b'"', b"}")):
        return []
    message = f"{document.name} has no final line break: check that it was not cut short."
    return [note("no_final_line_break", message)]


def read_element(
    grid: Grid, elements: Sequence[Element], dates: Dates, options: ReadOptions, station: str
) -> Reading:
    """The element asked for, with its scale and codes, and beside a gust its sustained wind."""
    present = [element for element in elements if grid.has(element.column)]

    def rows_of(element: Element) -> Array:
        rows = read_values(grid, grid.require(element.column), dates.times, options, element.codes)
        rows["value"] /= element.per_unit
        return rows

    notes = dates.notes + cut_note(grid.document)
    known = {key(element.column) for element in present}
    if options.column and grid.has(options.column) and key(options.column) not in known:
        name = grid.names[grid.require(options.column)]
        present.append(Element(name, options.variable or variable_in(name), in_name(name)))
        message = (
            f"relcore does not know this format's column '{name}', so it was read as it stands."
        )
        notes.append(
            warning("column_unknown", message, "Check its unit, scale and `missing` codes.")
        )
    element = choose_element(grid.document, present, options)
    rows = rows_of(element)
    rows["remark"] = np.maximum(rows["remark"], dates.remarks)
    for field, other in companions(element, present):
        speeds = rows_of(other)["value"] * factor(other.unit, element.unit)
        rows[field] = np.fmax(rows[field], speeds)
    bearing = grid.find(element.direction) if element.direction else None
    if bearing is not None:
        rows["direction"] = conditions.directions(grid.cells(bearing))
    honours = {"column"}
    if options.flag_column:
        marks = grid.cells(grid.require(options.flag_column, "flag_column"))
        flags.reject_listed(rows, marks, options)
        honours |= {"flag_column", "reject_flags"}
    return Reading(
        rows=rows,
        column=element.column,
        unit=element.unit,
        variable=element.variable,
        station=station,
        honours=frozenset(honours),
        place=place_in(grid),
        notes=notes,
    )


def place_in(grid: Grid) -> Place:
    """The station's name and position, where a table repeats them in every row."""

    def last(*names: str) -> str:
        column = grid.find(*names)
        return "" if column is None or not len(grid) else grid.cells(column)[-1].as_py()

    place = Place(name=last("NAME", "STATION_NAME", "Station Name") or None)
    with suppress(ValueError):  # there is no position
        latitude = float(last("LATITUDE", "Latitude (y)", "lat"))
        longitude = float(last("LONGITUDE", "Longitude (x)", "lon"))
        if abs(latitude) <= 90 and abs(longitude) <= 180 and (latitude or longitude):
            place = Place(name=place.name, latitude=latitude, longitude=longitude)
    return place
