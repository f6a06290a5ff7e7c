"""NOAA's GHCN-Daily in its four layouts."""

import re

import numpy as np
import pyarrow as pa

from relcore.config.reading import ReadOptions
from relcore.core import units
from relcore.core.numerics import Array
from relcore.core.times import DAY, day_text
from relcore.core.wording import counted
from relcore.readers import conditions, flags
from relcore.readers.agency import (
    HOURLY_GUST_FACTOR,
    Element,
    choose_element,
    companions,
    for_station,
    read_element,
)
from relcore.readers.numbers import read_numbers
from relcore.readers.reading import Format, Reading, choose_station, make_rows
from relcore.text import dates
from relcore.text.cells import factorize, map_cells, matches
from relcore.text.document import Document
from relcore.text.grid import Grid
from relcore.text.rows import split
from relcore.text.search import find_header, first_row

_NO_VALUE = -9999
_ELEMENTS = [
    *(Element(f"WSF{end}", "gust", "m/s", 10, (_NO_VALUE,), f"WDF{end}") for end in "G5I"),
    *(Element(f"WSF{end}", "wind", "m/s", 10, (_NO_VALUE,), f"WDF{end}") for end in "21M"),
    Element("AWND", "mean_wind", "m/s", 10, (_NO_VALUE,)),
    Element("PRCP", "precipitation", "mm", 10, (_NO_VALUE,)),
    Element("SNOW", "snow", "mm", 1, (_NO_VALUE,)),
    Element("SNWD", "snow_depth", "mm", 1, (_NO_VALUE,)),
    Element("WESD", "snow_water", "mm", 10, (_NO_VALUE,)),
    Element("TMAX", "temperature", "°C", 10, (_NO_VALUE,)),
    Element("TMIN", "minimum_temperature", "°C", 10, (_NO_VALUE,), on_request=True),
]
_NAMES = {element.column for element in _ELEMENTS}
_THUNDER = "WT03"  # given only on days with thunder
_LONG_TOTAL = "MDPR"  # of rain, in place of PRCP
_ITS_DAYS = "DAPR"
_KEPT = {
    *_NAMES,
    _THUNDER,
    _LONG_TOTAL,
    _ITS_DAYS,
    *(element.direction for element in _ELEMENTS if element.direction),
}
_US_UNITS = {"m/s": "mph", "mm": "in", "°C": "°F"}
_FEWEST_TO_JUDGE = 20  # whole numbers, before the lack of decimals is taken for no chance
# WSF5 goes with WSF2, the true peak of the 2-minute mean. Older sustained winds were read hourly.
_WSF5_GUST_FACTOR = 2.0

# A line of a .dly file holds one month of one element.
_DLY = re.compile(r"\w{11}\d{6}[A-Z\d]{4}[ \d-]{4}\d")
_DLY_LINE = r"^\w{11}\d{6}\w{4}((    |   [-\d]|  [-\d]\d| [-\d]\d\d|[-\d]\d{3})\d[ -~]{3}){31} *$"
_SLOT = np.dtype([("value", "u1", 5), ("how", "S1"), ("quality", "S1"), ("source", "S1")])
_MONTH = np.dtype(
    [("id", "S11"), ("year", "S4"), ("month", "S2"), ("element", "S4"), ("days", _SLOT, 31)]
)
_FLAGS_IN_SLOT = 3
_ELEMENT_IN_LINE = slice(17, 21)

# A line of a by-station file holds one day of one element.
_BY_STATION = re.compile(r'"?\w{11}"?([,;\t|])"?[\d-]{8,10}"?\1"?[A-Z][A-Z\d]{3}"?\1"? *-?\d')
_BY_STATION_NAMES = "ID DATE ELEMENT DATA_VALUE M_FLAG Q_FLAG S_FLAG OBS_TIME"
_ENTRY = np.dtype(
    [("station", "i4"), ("element", "S4"), ("time", "i8"), ("value", "f8"), ("failed", "?")]
)


def _csv_layout(document: Document) -> str | None:
    """Climate Data Online puts the name before the date."""
    header = find_header(document, ("station", "date"))
    if not header:
        return None
    line, delimiter = header
    names = [cell.strip().upper() for cell in split(document.head[line], delimiter)]
    rows = document.head[line + 1 : line + 6]
    if not _NAMES & set(names) or not any(re.search(r"\b[A-Z]{2}\w{9}\b", row) for row in rows):
        return None
    named_first = any("NAME" in name for name in names[: names.index("DATE")])
    return "cdo" if named_first else "access"


def _has_decimals(grid: Grid, filled: list[Element]) -> bool:
    """Other than the '.0' that some programs add to every whole number."""
    return any(
        matches(grid.cells(element.column), r"[.,](\d*[1-9]|00)").any() for element in filled
    )


def _is_scaled(grid: Grid, filled: list[Element], options: ReadOptions) -> bool | None:
    """Whether the numbers are in whole units, and not in GHCN's tenths; None if nothing shows it.

    An export that is scaled writes wind and rain with decimals, and °F as whole numbers.
    """
    if not filled:
        return False
    if _has_decimals(grid, filled):
        return True
    cells = {element.column: grid.cells(element.column) for element in filled}
    wind_and_rain = [
        cells[element.column]
        for element in filled
        if element.per_unit == 10 and element.unit != "°C"
    ]
    if sum(matches(texts, "[1-9]").sum() for texts in wind_and_rain) >= _FEWEST_TO_JUDGE:
        return False
    if "TMAX" in cells and matches(cells["TMAX"], r"^(1[4-9]|[2-9]\d)\d\b").any():
        return False  # no air is at 140 degrees
    has_points = any(matches(texts, "[.,]").any() for texts in cells.values())
    if grid.has("STATION_NAME"):  # such exports were first in tenths
        return has_points
    asks_for_us_unit = units.standard(options.unit or "") in _US_UNITS.values()
    if wind_and_rain and not has_points and not asks_for_us_unit:
        return False
    return True if options.unit or _is_american(grid) else None


def _is_american(grid: Grid) -> bool | None:
    """US exports give rain to 0.01 in and whole degrees; metric ones give tenths of both."""
    tenths = r"[.,][1-9]$"
    if grid.has("PRCP"):
        rain = grid.cells("PRCP")
        if matches(rain, r"[.,]\d\d$").any():
            return True
        if matches(rain, tenths).any():
            return False
    if grid.has("TMAX"):
        temperatures = grid.cells("TMAX")
        if matches(temperatures, tenths).any():
            return False
        if matches(temperatures, r"\d$").sum() >= _FEWEST_TO_JUDGE:
            return True
    return None


def _read_grid(document: Document, options: ReadOptions) -> Reading:
    """From a table with a column for each element."""
    grid, station = for_station(Grid.with_header(document, ("station", "date")), options, "STATION")
    if not len(grid):
        return Reading.without_rows(station)
    present = [element for element in _ELEMENTS if grid.has(element.column)]
    filled = [element for element in present if _has_values(grid, element)]
    # An empty column is on offer only where no other holds its variable.
    held = {element.variable for element in filled}
    offered = [element for element in present if element in filled or element.variable not in held]
    is_export = _csv_layout(document) == "cdo"
    is_scaled = _is_scaled(grid, filled, options) if is_export else _has_decimals(grid, filled)
    if is_scaled is None:
        raise document.error(
            "does not show whether its numbers are in tenths, or in US or metric units. Set "
            "`unit`, such as mph or m/s; for tenths, also set `format` to plain and `scale` to 0.1."
        )
    when = dates.from_text(grid, grid.require("DATE"), options.date_order)
    if is_scaled:
        reading = _read_scaled(grid, offered, when, options, station)
    elif is_export:
        offered = [element._replace(codes=(_NO_VALUE, -_NO_VALUE)) for element in offered]
        reading = read_element(grid, offered, when, options, station)
        reading.warn(
            "unit_guessed",
            "The export has no decimals, so it was read in GHCN's own metric tenths.",
        )
    else:
        reading = read_element(grid, offered, when, options, station)
    if grid.has(_THUNDER):
        reading.rows["thunder"] = matches(grid.cells(_THUNDER), r"^1([.,]0*)?$")
    if reading.column == "PRCP" and grid.has(_LONG_TOTAL):
        totals = read_numbers(grid, grid.require(_LONG_TOTAL), options, (_NO_VALUE,))
        totals = np.where(_failed_rows(grid, _LONG_TOTAL), np.nan, totals)
        column = grid.find(_ITS_DAYS)
        days = np.nan if column is None else read_numbers(grid, column, options, (_NO_VALUE,))
        _add_long_totals(reading, totals if is_scaled else totals / 10, days)
    return _checked(reading, _failed_rows(grid, reading.column))


def _add_long_totals(reading: Reading, totals: Array, days: Array | float) -> None:
    is_given = ~np.isnan(totals)
    is_placed = is_given & (days > 1)
    rows = reading.rows
    rows[is_placed] = make_rows(rows["time"], totals)[is_placed]
    rows["period_hours"] = np.where(is_placed, 24 * days, np.nan)
    if lost := int(np.sum(is_given & ~is_placed)):
        message = f"{_ITS_DAYS} gives no period for {counted(lost, 'total')} of several days."
        reading.warn("long_totals_unplaced", f"{message} They count as gaps.")


def _has_values(grid: Grid, element: Element) -> bool:
    """Whether its column holds anything but blanks and -9999."""
    return bool(matches(grid.cells(element.column), r"^-?[\d.,]*[0-8]|^9").any())


def _read_scaled(
    grid: Grid, elements: list[Element], when: dates.Dates, options: ReadOptions, station: str
) -> Reading:
    """From a table in whole units, which may be US or metric ones."""
    is_american = _is_american(grid)
    elements = [element._replace(per_unit=1) for element in elements]
    if is_american:
        elements = [element._replace(unit=_US_UNITS[element.unit]) for element in elements]
    reading = read_element(grid, elements, when, options, station)
    if options.unit:
        reading.unit = units.standard(options.unit)
    elif is_american is None:
        raise grid.document.error(
            "does not show whether its units are US or metric. Set `unit`, such as mph or m/s."
        )
    else:
        message = f"The file states no unit; {reading.unit} was inferred."
        reading.warn("unit_guessed", message, "`unit` overrides it.")
    return reading


def _failed_rows(grid: Grid, name: str) -> Array:
    """The quality flag is the second of a column's attributes, or the second column after it."""
    second_after = grid.require(name) + 2
    attributes = grid.find(f"{name}_ATTRIBUTES", f"{name} ATTRIBUTES", f"{name}ATTRIBUTES")
    if attributes is not None:
        return matches(grid.cells(attributes), "^[^,]*, *[A-Za-z]")
    if second_after < len(grid.keys) and grid.keys[second_after] == "quality flag":
        return matches(grid.cells(second_after), "^[A-Z]$")
    return np.zeros(len(grid), bool)


def _checked(reading: Reading, failed: Array) -> Reading:
    flags.reject(reading.rows, failed)
    reading.gust_factor = _WSF5_GUST_FACTOR if reading.column == "WSF5" else HOURLY_GUST_FACTOR
    return reading


def _read_entries(document: Document, ids: Array, entries: Array, options: ReadOptions) -> Reading:
    """From one entry for each day and element. A day with only other elements is missing."""
    wanted, station = choose_station(document, ids, options)
    entries = entries[wanted[entries["station"]]]
    if len(ids) and not wanted.any():
        return Reading.without_rows(station)
    present = [element for element in _ELEMENTS if _is_of(entries, element.column).any()]
    element = choose_element(document, present, options)
    # There is a row for each day and station.
    keys = entries["time"] // DAY * len(ids) + entries["station"]
    row_keys, row_of_entry = np.unique(keys, return_inverse=True)

    def in_rows(name: str) -> tuple[Array, Array]:
        """An element's number in each row, and whether it failed the quality check."""
        is_chosen = _is_of(entries, name)
        chosen = entries[is_chosen]
        places = row_of_entry[is_chosen]
        numbers = np.full(len(row_keys), np.nan)
        numbers[places] = chosen["value"]
        overwritten = numbers[places] != chosen["value"]
        if overwritten.any():
            day = day_text(chosen["time"][overwritten][0])
            raise document.error(f"gives two values of {name} for {day}. Download it again.")
        failed = np.zeros(len(row_keys), bool)
        failed[places[chosen["failed"]]] = True
        return numbers, failed

    numbers, failed = in_rows(element.column)
    rows = make_rows(row_keys // len(ids) * DAY, numbers / element.per_unit)
    for field, other in companions(element, present):
        speeds, _ = in_rows(other.column)
        rows[field] = np.fmax(rows[field], speeds / other.per_unit)
    if element.direction:
        degrees, wrong = in_rows(element.direction)
        rows["direction"] = conditions.bearings(np.where(wrong, np.nan, degrees))
    thunder, _ = in_rows(_THUNDER)
    if (thunder == 1).any():
        rows["thunder"] = thunder == 1
    reading = Reading(
        rows=rows,
        column=element.column,
        unit=element.unit,
        variable=element.variable,
        station=station,
        honours=frozenset(["column"]),
    )
    if element.column == "PRCP":
        totals, wrong = in_rows(_LONG_TOTAL)
        _add_long_totals(reading, np.where(wrong, np.nan, totals / 10), in_rows(_ITS_DAYS)[0])
    return _checked(reading, failed)


def _is_of(entries: Array, element: str) -> Array:
    return entries["element"] == element.encode()


def _entries(*fields: Array) -> Array:
    return np.asarray(np.rec.fromarrays(fields, dtype=_ENTRY))


def _dly_months(document: Document) -> Array:
    """The lines of the elements that are read, as an array of `_MONTH`."""
    full = _MONTH.itemsize
    lines = [line.rstrip() for line in document.lines()]
    # The last flags of a line may be blanks, which have been stripped.
    lines = [line.ljust(full) if len(line) >= full - _FLAGS_IN_SLOT else line for line in lines]
    bad = ~matches(pa.array(lines, pa.string()), f"{_DLY_LINE}|^\x1a?$")
    if bad.any():
        raise document.error(
            f"is not a full line of {full} characters, so the file is damaged or cut short. "
            "Download it again.",
            int(np.argmax(bad)) + 1,
        )
    kept = "".join(line for line in lines if line[_ELEMENT_IN_LINE] in _KEPT)
    return np.frombuffer(kept.encode(), _MONTH)


def _whole_numbers(characters: Array) -> Array:
    """From the codes of five characters along the last axis. Blanks and signs come before '0'."""
    digits = np.maximum(characters.astype(np.int32) - ord("0"), 0)
    numbers = digits @ np.array([10_000, 1000, 100, 10, 1])
    numbers[(characters == ord("-")).any(axis=-1)] *= -1
    return numbers


def _dly_times(document: Document, months: Array, line: Array, slot: Array) -> Array:
    """The day of each of these slots of these lines."""
    year = months["year"].astype(int)
    month = months["month"].astype(int)
    first = np.ones_like(year)
    starts, _, is_month = dates.compose(year, month, first)
    ends, _, _ = dates.compose(year, month + 1, first)
    times = starts[line] + DAY * slot
    valid = is_month[line] & (times < ends[line])
    if not valid.all():
        bad = np.argmin(valid)
        shown = f"{year[line[bad]]}-{month[line[bad]]}-{slot[bad] + 1}"
        raise document.error(f"has a value for {shown}, which is no date. Download it again.")
    return times


def _read_dly(document: Document, options: ReadOptions) -> Reading:
    months = _dly_months(document)
    values = _whole_numbers(months["days"]["value"])
    line, slot = np.nonzero(values != _NO_VALUE)
    times = _dly_times(document, months, line, slot)
    ids, station = np.unique(months["id"].astype(str), return_inverse=True)
    failed = months["days"]["quality"][line, slot] != b" "
    entries = _entries(station[line], months["element"][line], times, values[line, slot], failed)
    return _read_entries(document, ids, entries, options)


def _read_by_station(document: Document, options: ReadOptions) -> Reading:
    skip, delimiter = first_row(document, _BY_STATION) or (0, ",")
    grid = Grid.parse(document, _BY_STATION_NAMES.split(), delimiter, skip)
    grid = grid.select(~matches(grid.cells("ELEMENT"), "(?i)^element$")).checked(short=2)
    bad = ~matches(grid.cells("ELEMENT"), r"^[A-Z][A-Z\d]{3}$")
    if bad.any():
        raise grid.error(bad, "names no element, so the file is damaged. Download it again.")
    grid = grid.select(matches(grid.cells("ELEMENT"), "|".join(_KEPT)))
    times = dates.from_text(grid, grid.require("DATE"), options.date_order).times
    values = read_numbers(grid, grid.require("DATA_VALUE"), options, (_NO_VALUE,))
    ids, station = factorize(grid.cells("ID"))
    elements = map_cells(grid.cells("ELEMENT"), str, "S4")
    failed = matches(grid.cells("Q_FLAG"), ".")
    entries = _entries(station, elements, times, values, failed)
    return _read_entries(document, np.array(ids), entries[~np.isnan(values)], options)


FORMATS = [
    Format("ghcn_dly", lambda document: any(map(_DLY.match, document.head[:3])), _read_dly),
    Format(
        "ghcn_by_station_csv",
        lambda document: first_row(document, _BY_STATION) and not _csv_layout(document),
        _read_by_station,
    ),
    Format("ghcn_access_csv", lambda document: _csv_layout(document) == "access", _read_grid),
    Format("ghcn_cdo_csv", lambda document: _csv_layout(document) == "cdo", _read_grid),
]
