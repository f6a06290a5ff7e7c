"""NOAA's GHCN-Daily in its four layouts."""

import re

import numpy as np
import pyarrow as pa

from relcore.config.reading import ReadOptions
from relcore.core import units
from relcore.core.numerics import Array
from relcore.core.times import DAY, day_text
from relcore.readers import dates
from relcore.readers.agency import Element, choose_element, companions, for_station, read_element
from relcore.readers.documents import Document
from relcore.readers.grid import Grid, find_header, first_row, matches, split
from relcore.readers.numbers import read_values
from relcore.readers.reading import FLAGGED, Format, Reading, choose_station, make_rows
from relcore.records.record import OBSERVED, REJECTED

_ELEMENTS = [
    *(Element(name, "gust", "m/s", 10, (-9999,)) for name in ("WSFG", "WSF5", "WSFI")),
    *(Element(name, "wind", "m/s", 10, (-9999,)) for name in ("WSF2", "WSF1", "WSFM")),
    Element("AWND", "mean_wind", "m/s", 10, (-9999,)),
    Element("PRCP", "precipitation", "mm", 10, (-9999,)),
    Element("SNOW", "snow", "mm", 1, (-9999,)),
    Element("SNWD", "snow_depth", "mm", 1, (-9999,)),
    Element("WESD", "snow_water", "mm", 10, (-9999,)),
    Element("TMAX", "temperature", "°C", 10, (-9999,)),
]
_NAMES = {one.column for one in _ELEMENTS}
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
    """Climate Data Online puts the name before the date, and scales its values."""
    found = find_header(document, ("station", "date"))
    names = (
        [cell.strip().upper() for cell in split(document.head[found[0]], found[1])] if found else []
    )
    rows = document.head[found[0] + 1 :] if found else []
    if not _NAMES & set(names) or not any(re.search(r"\b[A-Z]{2}\w{9}\b", row) for row in rows[:5]):
        return None
    named_first = any("NAME" in name for name in names[: names.index("DATE")])
    return "cdo" if named_first else "access"


def _read_grid(grid: Grid, options: ReadOptions, scaled: bool = False) -> Reading:
    grid, station = for_station(grid, options, "STATION")
    present = [one for one in _ELEMENTS if grid.find(one.column) is not None]
    filled = [
        one for one in present if matches(grid.cells(one.column), r"^-?[\d.,]*[0-8]|^9").any()
    ]
    elements = [
        one for one in present if one in filled or one.variable not in {f.variable for f in filled}
    ]
    if early := grid.find("STATION_NAME") is not None:  # such exports were first in tenths
        scaled = any(matches(grid.cells(one.column), r"[.,]").any() for one in filled)
    if early and not scaled:
        elements = [one._replace(codes=(-9999, 9999)) for one in elements]
    scaled = scaled or any(matches(grid.cells(one.column), r"[.,]\d*[1-9]").any() for one in filled)
    american = _is_american(grid) if scaled else False
    if scaled:
        unit = {one.unit: _US_UNITS[one.unit] if american else one.unit for one in elements}
        elements = [one._replace(unit=unit[one.unit], per_unit=1) for one in elements]
    when = dates.from_text(grid, grid.require("DATE"), options.date_order)
    reading = read_element(grid, elements, when, options, station)
    if scaled and options.unit:
        reading.unit = units.standard(options.unit)
    elif american is None:
        raise grid.document.error(
            "does not show whether its units are US or metric. Set `unit`, such as mph or m/s."
        )
    elif scaled:
        reading.note(f"The file states no unit; {reading.unit} was inferred. `unit` overrides it.")
    elif early:
        reading.note(
            "The export has no decimals, so it was read in GHCN's own metric tenths.", True
        )
    failed, beside = np.zeros(len(grid), bool), grid.require(reading.column) + 2
    if (
        flags := grid.find(*(f"{reading.column}{gap}ATTRIBUTES" for gap in ("_", " ", "")))
    ) is not None:
        failed = matches(grid.cells(flags), "^[^,]*, *[A-Za-z]")
    elif grid.keys[beside : beside + 1] == ["quality flag"]:
        failed = matches(grid.cells(beside), "^[A-Z]$")
    return _checked(reading, failed)


def _checked(reading: Reading, failed: Array) -> Reading:
    failed = failed & (reading.rows["status"] == OBSERVED)
    reading.rows["status"][failed], reading.rows["remark"][failed] = REJECTED, FLAGGED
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
        return Reading(
            rows=make_rows(entries["time"], entries["value"]), column="", station=station
        )
    present = [one for one in _ELEMENTS if (entries["element"] == one.column.encode()).any()]
    element = choose_element(document, present, options)
    days, row = np.unique(
        entries["time"] // DAY * len(ids) + entries["station"], return_inverse=True
    )

    def laid_out(one: Element) -> tuple[Array, Array]:
        mine = entries["element"] == one.column.encode()
        own, values, failed = entries[mine], np.full(len(days), np.nan), np.zeros(len(days), bool)
        values[row[mine]], failed[row[mine][own["failed"]]] = own["value"], True
        if (differs := values[row[mine]] != own["value"]).any():
            day = day_text(own["time"][differs][0])
            raise document.error(f"gives two values of {one.column} for {day}. Download it again.")
        return values / one.per_unit, failed

    values, failed = laid_out(element)
    rows = make_rows(days // len(ids) * DAY, values)
    for field, other in companions(element, present):
        rows[field] = np.fmax(rows[field], laid_out(other)[0])
    reading = Reading(
        rows=rows,
        column=element.column,
        unit=element.unit,
        variable=element.variable,
        station=station,
    )
    return _checked(reading, failed)


def _entries(*fields: Array) -> Array:
    return np.asarray(np.rec.fromarrays(fields, dtype=_ENTRY))


def _read_dly(document: Document, options: ReadOptions) -> Reading:
    lines = [line.rstrip() for line in document.lines()]
    lines = [line.ljust(269) if len(line) >= 266 else line for line in lines]  # blank flags
    if (bad := ~matches(pa.array(lines, pa.string()), f"{_DLY_LINE}|^\x1a?$")).any():
        raise document.error(
            "is not a full line of 269 characters, so the file is damaged or cut short. "
            "Download it again.",
            int(np.argmax(bad)) + 1,
        )
    months = np.frombuffer(
        "".join(line for line in lines if line[17:21] in _NAMES).encode(), _MONTH
    )
    text = months["days"]["value"]
    values = np.maximum(text.astype(np.int32) - ord("0"), 0) @ 10 ** np.arange(4, -1, -1)
    values[(text == ord("-")).any(axis=2)] *= -1
    month, day = np.nonzero(values != -9999)
    years, numbers = (months[name].astype(int)[month] for name in ("year", "month"))
    times, _, valid = dates.compose(years, numbers, day + 1)
    if not valid.all():
        shown = "-".join(str(part[np.argmin(valid)]) for part in (years, numbers, day + 1))
        raise document.error(f"has a value for {shown}, which is no date. Download it again.")
    ids, station = np.unique(months["id"].astype(str), return_inverse=True)
    failed = months["days"]["quality"][month, day] != b" "
    entries = _entries(station[month], months["element"][month], times, values[month, day], failed)
    return _read_entries(document, ids, entries, options)


def _read_by_station(document: Document, options: ReadOptions) -> Reading:
    skip, delimiter = first_row(document, _BY_STATION) or (0, ",")
    grid = Grid.parse(document, _BY_STATION_NAMES.split(), delimiter, skip)
    grid = grid.select(~matches(grid.cells(2), "(?i)^element$")).checked(short=2)
    if (bad := ~matches(grid.cells(2), r"^[A-Z][A-Z\d]{3}$")).any():
        raise grid.error(bad, "names no element, so the file is damaged. Download it again.")
    grid = grid.select(matches(grid.cells(2), "|".join(_NAMES)))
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
        lambda document: first_row(document, _BY_STATION),
        _read_by_station,
    ),
    Format(
        "ghcn_access_csv",
        lambda document: _csv_layout(document) == "access",
        lambda document, options: _read_grid(
            Grid.with_header(document, ("station", "date")), options
        ),
    ),
    Format(
        "ghcn_cdo_csv",
        lambda document: _csv_layout(document) == "cdo",
        lambda document, options: _read_grid(
            Grid.with_header(document, ("station", "date")), options, scaled=True
        ),
    ),
]
