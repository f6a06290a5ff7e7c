"""NOAA's GHCN-Daily in its four layouts."""

import re

import numpy as np
import pyarrow as pa

from relcore.config.reading import ReadOptions
from relcore.core import units
from relcore.core.numerics import Array
from relcore.core.times import DAY, day_text
from relcore.readers import conditions, dates, flags
from relcore.readers.agency import Element, choose_element, companions, for_station, read_element
from relcore.readers.documents import Document
from relcore.readers.grid import Grid, find_header, first_row, matches, split
from relcore.readers.numbers import read_values
from relcore.readers.reading import Format, Reading, choose_station, make_rows

_ELEMENTS = [
    *(Element(f"WSF{end}", "gust", "m/s", 10, (-9999,), f"WDF{end}") for end in "G5I"),
    *(Element(f"WSF{end}", "wind", "m/s", 10, (-9999,), f"WDF{end}") for end in "21M"),
    Element("AWND", "mean_wind", "m/s", 10, (-9999,)),
    Element("PRCP", "precipitation", "mm", 10, (-9999,)),
    Element("SNOW", "snow", "mm", 1, (-9999,)),
    Element("SNWD", "snow_depth", "mm", 1, (-9999,)),
    Element("WESD", "snow_water", "mm", 10, (-9999,)),
    Element("TMAX", "temperature", "°C", 10, (-9999,)),
]
_NAMES = {element.column for element in _ELEMENTS}
_THUNDER = "WT03"  # given only on days with thunder
_KEPT = {*_NAMES, _THUNDER, *(element.direction for element in _ELEMENTS if element.direction)}
_US_UNITS = {"m/s": "mph", "mm": "in", "°C": "°F"}
_DLY = re.compile(r"\w{11}\d{6}[A-Z\d]{4}[ \d-]{4}\d")
_DLY_LINE = r"^\w{11}\d{6}\w{4}((    |   [-\d]|  [-\d]\d| [-\d]\d\d|[-\d]\d{3})\d[ -~]{3}){31} *$"
_SLOT = np.dtype([("value", "u1", 5), ("how", "S1"), ("quality", "S1"), ("source", "S1")])
_MONTH = np.dtype(
    [("id", "S11"), ("year", "S4"), ("month", "S2"), ("element", "S4"), ("days", _SLOT, 31)]
)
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
    return any(matches(grid.cells(e.column), r"[.,](\d*[1-9]|00)").any() for e in filled)


def _is_scaled(grid: Grid, filled: list[Element], options: ReadOptions) -> bool | None:
    """Whether the numbers are in whole units, and not in GHCN's tenths; None if nothing shows it.

    An export that is scaled writes wind and rain with decimals, and °F as whole numbers.
    """
    if not filled:
        return False
    cells = {element: grid.cells(element.column) for element in filled}
    if _has_decimals(grid, filled):
        return True
    tenths = [cells[e] for e in filled if e.per_unit == 10 and e.variable != "temperature"]
    if sum(matches(texts, "[1-9]").sum() for texts in tenths) >= 20:
        return False  # so many whole numbers are no chance
    if any(matches(cells[e], r"^(1[4-9]|[2-9]\d)\d\b").any() for e in filled if e.column == "TMAX"):
        return False  # no air is at 140 degrees
    pointed = any(matches(texts, "[.,]").any() for texts in cells.values())
    if grid.find("STATION_NAME") is not None:  # such exports were first in tenths
        return pointed
    if tenths and not pointed and units.standard(options.unit or "") not in _US_UNITS.values():
        return False
    return True if options.unit or _is_american(grid) else None


def _read_grid(document: Document, options: ReadOptions) -> Reading:
    grid, station = for_station(Grid.with_header(document, ("station", "date")), options, "STATION")
    if not len(grid):
        return Reading.without_rows(station)
    present = [e for e in _ELEMENTS if grid.find(e.column) is not None]
    filled = [e for e in present if matches(grid.cells(e.column), r"^-?[\d.,]*[0-8]|^9").any()]
    elements = [e for e in present if e in filled or e.variable not in {f.variable for f in filled}]
    scaled = _is_scaled(grid, filled, options)
    exported = _csv_layout(document) == "cdo"
    if scaled is None and exported:
        raise document.error(
            "does not show whether its numbers are in tenths, or in US or metric units. Set "
            "`unit`, such as mph or m/s; for tenths, also set `format` to plain and `scale` to 0.1."
        )
    scaled = bool(scaled) and (exported or _has_decimals(grid, filled))
    if exported and not scaled:
        elements = [e._replace(codes=(-9999, 9999)) for e in elements]
    american = _is_american(grid) if scaled else False
    if scaled:
        elements = [
            e._replace(unit=_US_UNITS[e.unit] if american else e.unit, per_unit=1) for e in elements
        ]
    when = dates.from_text(grid, grid.require("DATE"), options.date_order)
    reading = read_element(grid, elements, when, options, station)
    if scaled and options.unit:
        reading.unit = units.standard(options.unit)
    elif american is None:
        raise grid.document.error(
            "does not show whether its units are US or metric. Set `unit`, such as mph or m/s."
        )
    elif scaled:
        reading.note(
            f"The file states no unit; {reading.unit} was inferred. `unit` overrides it.", True
        )
    elif exported:
        reading.note(
            "The export has no decimals, so it was read in GHCN's own metric tenths.", True
        )
    if grid.find(_THUNDER) is not None:
        reading.rows["thunder"] = matches(grid.cells(_THUNDER), r"^1([.,]0*)?$")
    failed = np.zeros(len(grid), bool)
    beside = grid.require(reading.column) + 2
    marks = grid.find(*(f"{reading.column}{gap}ATTRIBUTES" for gap in ("_", " ", "")))
    if (marks) is not None:
        failed = matches(grid.cells(marks), "^[^,]*, *[A-Za-z]")
    elif grid.keys[beside : beside + 1] == ["quality flag"]:
        failed = matches(grid.cells(beside), "^[A-Z]$")
    return _checked(reading, failed)


def _checked(reading: Reading, failed: Array) -> Reading:
    flags.reject(reading.rows, failed)
    # WSF2 is the true peak of the 2-minute mean; the older sustained winds were read hourly.
    reading.gust_factor = 2.0 if reading.column == "WSF5" else 5.0
    return reading


def _is_american(grid: Grid) -> bool | None:
    """US exports give rain to 0.01 in and whole degrees; metric ones give tenths of both."""
    for name, us, metric in (
        ("PRCP", r"[.,]\d\d$", r"[.,][1-9]$"),
        ("TMAX", "^$^.", r"[.,][1-9]$"),
    ):
        if grid.find(name) is not None:
            cells = grid.cells(name)
            if matches(cells, us).any() or matches(cells, metric).any():
                return bool(matches(cells, us).any())
            if name == "TMAX" and matches(cells, r"\d$").sum() >= 20:
                return True
    return None


def _read_entries(document: Document, ids: Array, entries: Array, options: ReadOptions) -> Reading:
    """From one entry for each day and element. A day with only other elements is missing."""
    wanted, station = choose_station(document, ids, options)
    entries = entries[wanted[entries["station"]]]
    if len(ids) and not wanted.any():
        return Reading.without_rows(station)
    present = [e for e in _ELEMENTS if (entries["element"] == e.column.encode()).any()]
    element = choose_element(document, present, options)
    days, row = np.unique(
        entries["time"] // DAY * len(ids) + entries["station"], return_inverse=True
    )

    def laid_out(part: Element) -> tuple[Array, Array]:
        mine = entries["element"] == part.column.encode()
        own = entries[mine]
        values = np.full(len(days), np.nan)
        failed = np.zeros(len(days), bool)
        values[row[mine]] = own["value"]
        failed[row[mine][own["failed"]]] = True
        differs = values[row[mine]] != own["value"]
        if differs.any():
            day = day_text(own["time"][differs][0])
            raise document.error(f"gives two values of {part.column} for {day}. Download it again.")
        return values / part.per_unit, failed

    values, failed = laid_out(element)
    rows = make_rows(days // len(ids) * DAY, values)
    for field, other in companions(element, present):
        rows[field] = np.fmax(rows[field], laid_out(other)[0])
    if element.direction:
        degrees, wrong = laid_out(Element(element.direction, "direction", ""))
        rows["direction"] = conditions.bearings(np.where(wrong, np.nan, degrees))
    thunder = laid_out(Element(_THUNDER, "thunder", ""))[0] == 1
    if thunder.any():
        rows["thunder"] = thunder
    reading = Reading(
        rows=rows,
        column=element.column,
        unit=element.unit,
        variable=element.variable,
        station=station,
        honours=frozenset(["column"]),
    )
    return _checked(reading, failed)


def _entries(*fields: Array) -> Array:
    return np.asarray(np.rec.fromarrays(fields, dtype=_ENTRY))


def _read_dly(document: Document, options: ReadOptions) -> Reading:
    lines = [line.rstrip() for line in document.lines()]
    lines = [line.ljust(269) if len(line) >= 266 else line for line in lines]  # blank flags
    bad = ~matches(pa.array(lines, pa.string()), f"{_DLY_LINE}|^\x1a?$")
    if bad.any():
        raise document.error(
            "is not a full line of 269 characters, so the file is damaged or cut short. "
            "Download it again.",
            int(np.argmax(bad)) + 1,
        )
    months = np.frombuffer("".join(line for line in lines if line[17:21] in _KEPT).encode(), _MONTH)
    text = months["days"]["value"]
    values = np.maximum(text.astype(np.int32) - ord("0"), 0) @ 10 ** np.arange(4, -1, -1)
    values[(text == ord("-")).any(axis=2)] *= -1
    month, day = np.nonzero(values != -9999)
    years, numbers = (months[name].astype(int) for name in ("year", "month"))
    firsts, _, real = dates.compose(years, numbers, np.ones_like(years))
    times = firsts[month] + DAY * day
    valid = real[month] & (times < dates.compose(years, numbers + 1, 0 * years)[0][month])
    if not valid.all():
        first = np.argmin(valid)
        shown = f"{years[month[first]]}-{numbers[month[first]]}-{day[first] + 1}"
        raise document.error(f"has a value for {shown}, which is no date. Download it again.")
    ids, station = np.unique(months["id"].astype(str), return_inverse=True)
    failed = months["days"]["quality"][month, day] != b" "
    entries = _entries(station[month], months["element"][month], times, values[month, day], failed)
    return _read_entries(document, ids, entries, options)


def _read_by_station(document: Document, options: ReadOptions) -> Reading:
    skip, delimiter = first_row(document, _BY_STATION) or (0, ",")
    grid = Grid.parse(document, _BY_STATION_NAMES.split(), delimiter, skip)
    grid = grid.select(~matches(grid.cells(2), "(?i)^element$")).checked(short=2)
    bad = ~matches(grid.cells(2), r"^[A-Z][A-Z\d]{3}$")
    if bad.any():
        raise grid.error(bad, "names no element, so the file is damaged. Download it again.")
    grid = grid.select(matches(grid.cells(2), "|".join(_KEPT)))
    times = dates.from_text(grid, 1, options.date_order).times
    values = read_values(grid, 3, times, options, (-9999,))["value"]
    ids, names = (grid.cells(column).dictionary_encode() for column in (0, 2))
    elements = np.array(names.dictionary.to_pylist(), "S4")[names.indices.to_numpy()]
    entries = _entries(ids.indices.to_numpy(), elements, times, values, matches(grid.cells(5), "."))
    return _read_entries(
        document, np.array(ids.dictionary.to_pylist()), entries[~np.isnan(values)], options
    )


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
