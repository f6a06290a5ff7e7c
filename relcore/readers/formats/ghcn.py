"""NOAA's GHCN-Daily in its four layouts."""

import re
from collections.abc import Iterable, Iterator

from relcore import units
from relcore.config.settings import ReadOptions
from relcore.readers import dates
from relcore.readers.agency import Element, for_station, read_element
from relcore.readers.documents import Document
from relcore.readers.grid import Grid, find_header, matches, split
from relcore.readers.reading import FLAGGED, Format, Reading
from relcore.series import OBSERVED, REJECTED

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
_BY_STATION = re.compile(r'"?\w{11}"?,"?\d{8}"?,"?[A-Z][A-Z\d]{3}"?,"? *-?\d')
Entry = tuple[str, str, str, str, str]  # station, date, element, value, quality flag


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
    scaled = scaled or any(matches(grid.cells(one.column), r"[.,]\d*[1-9]").any() for one in filled)
    american = _is_american(grid) if scaled else False
    if scaled:
        unit = {one.unit: _US_UNITS[one.unit] if american else one.unit for one in elements}
        elements = [one._replace(unit=unit[one.unit], per_unit=1) for one in elements]
    when = dates.from_text(grid, grid.require("DATE"), options.date_order)
    reading = read_element(grid, elements, when, options, station)
    # WSF2 is the true peak of the 2-minute mean; the older sustained winds were read hourly.
    reading.gust_factor = 2.0 if reading.column == "WSF5" else 5.0
    if scaled and options.unit:
        reading.unit = units.standard(options.unit)
    elif american is None:
        raise grid.document.error(
            "does not show whether its units are US or metric. Set `unit`, such as mph or m/s."
        )
    elif scaled:
        reading.note(f"The file states no unit; {reading.unit} was inferred. `unit` overrides it.")
    if (flags := grid.find(f"{reading.column}_ATTRIBUTES")) is not None:
        failed = matches(grid.cells(flags), "^[^,]*, *[A-Za-z]") & (
            reading.rows["status"] == OBSERVED
        )
        reading.rows["status"][failed], reading.rows["remark"][failed] = REJECTED, FLAGGED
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


def _read_entries(document: Document, entries: Iterable[Entry], options: ReadOptions) -> Reading:
    """Lay entries out as the access CSV has them, with a row for each day."""
    table: dict[tuple[str, str], dict[str, str]] = {}
    columns: dict[str, None] = {}
    for station, date, element, value, flag in entries:
        day = table.setdefault((station, date), {})
        if day.setdefault(element, value) != value:
            raise document.error(f"gives two values of {element} for {date}. Download it again.")
        columns[element] = None
        if flag:
            day[f"{element}_ATTRIBUTES"], columns[f"{element}_ATTRIBUTES"] = f",{flag}", None
    rows = ([*row, *(day.get(name, "") for name in columns)] for row, day in table.items())
    grid = Grid.of(document, ["STATION", "DATE", *columns], rows, 0, ",")
    grid.lines[:] = 0  # these rows stand on no one line
    return _read_grid(grid, options)


def _dly_entries(document: Document) -> Iterator[Entry]:
    for number, text in enumerate(document.lines(), 1):
        line = text.rstrip("\n")
        if not line.strip():
            continue
        if not _DLY.match(line) or not 266 <= len(line) <= 270:
            raise document.error(
                "is not a full line of 269 characters, so the file is damaged or cut short. "
                "Download it again.",
                number,
            )
        for day in range(31) if line[17:21] in _NAMES else ():
            slot = line[21 + 8 * day : 29 + 8 * day]
            if slot[:5] != "-9999":
                date = f"{line[11:15]}-{line[15:17]}-{day + 1:02}"
                yield line[:11], date, line[17:21], slot[:5], slot[6:7].strip()


def _station_entries(document: Document) -> Iterator[Entry]:
    for number, line in enumerate(document.lines(), 1):
        cells = line.replace('"', "").strip().split(",")
        if cells == [""] or cells[2:3] == ["ELEMENT"]:
            continue
        if len(cells) < 7 or not _BY_STATION.match(line):
            raise document.error("is damaged or cut short. Download it again.", number)
        if cells[2] in _NAMES:
            date = f"{cells[1][:4]}-{cells[1][4:6]}-{cells[1][6:]}"
            yield cells[0], date, cells[2], cells[3], cells[5].strip()


FORMATS = [
    Format(
        "ghcn_dly",
        lambda document: any(map(_DLY.match, document.head[:3])),
        lambda document, options: _read_entries(document, _dly_entries(document), options),
    ),
    Format(
        "ghcn_by_station_csv",
        lambda document: any(map(_BY_STATION.match, document.head[:3])),
        lambda document, options: _read_entries(document, _station_entries(document), options),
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
