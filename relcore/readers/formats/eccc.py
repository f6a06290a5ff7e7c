"""Environment and Climate Change Canada's daily files: bulk downloads and GeoMet."""

from functools import partial
from typing import NamedTuple

import numpy as np

from relcore.config.reading import ReadOptions
from relcore.core.times import seconds
from relcore.readers import conditions, dates
from relcore.readers.agency import (
    SNOWLESS_DAYS,
    Element,
    for_station,
    mark_calm,
    of_station,
    read_element,
)
from relcore.readers.documents import Document
from relcore.readers.grid import Grid, find_header, key, matches, split
from relcore.readers.reading import ACCUMULATED, Format, Reading
from relcore.records.record import BELOW, MISSING, OBSERVED

_VARIABLES = (
    ("gust", "km/h"),
    ("precipitation", "mm"),
    ("rain", "mm"),
    ("snow", "cm"),
    ("snow_depth", "cm"),
    ("temperature", "°C"),
)
_LIMIT_KM_H = 31
_CALM_IS_BLANK_FROM = seconds("2018-07-16")


class Layout(NamedTuple):
    header: tuple[str, ...]  # ends with the year, month and day
    columns: str  # of the variables above
    station: str


_ENGLISH = (
    "Spd of Max Gust (km/h)|Total Precip (mm)|Total Rain (mm)|Total Snow (cm)|Snow on Grnd (cm)|"
    "Max Temp (°C)"
)
_FRENCH = (
    "Vit. raf. max. (km/h)|Précip. tot. (mm)|Pluie tot. (mm)|Neige tot. (cm)|Neige au sol (cm)|"
    "Temp max.(°C)"
)
_GEOMET = "SPEED_MAX_GUST|TOTAL_PRECIPITATION|TOTAL_RAIN|TOTAL_SNOW|SNOW_ON_GROUND|MAX_TEMPERATURE"
_DIRECTIONS = (
    *("Dir of Max Gust (10s deg)", "Dir of Max Gust (10's deg)", "DIRECTION_MAX_GUST"),
    *("Dir. raf. max. (10s deg)", "Dir. raf. max. (10's deg)"),
)
_DAILY = ("spd of max gust flag", "year", "month", "day")
_LAYOUTS = {
    "eccc_bulk_new": Layout(("climate id", *_DAILY), _ENGLISH, "Climate ID"),
    "eccc_bulk_old": Layout(_DAILY, _ENGLISH, "Climate Identifier"),
    "eccc_bulk_french": Layout(
        ("vit. raf. max. indicateur", "année", "mois", "jour"), _FRENCH, "ID climatologique"
    ),
    "eccc_geomet": Layout(("local_date", "climate_identifier"), _GEOMET, "CLIMATE_IDENTIFIER"),
}


def _read(layout: Layout, document: Document, options: ReadOptions) -> Reading:
    whole = Grid.with_header(document, layout.header)
    geomet = layout.columns == _GEOMET
    grid, station = for_station(whole, options, layout.station)
    for line in document.head[:30] if not station else ():
        cells = split(line, grid.delimiter)
        if len(cells) > 1 and key(cells[0]) in ("climate identifier", "identification climat"):
            grid = of_station(grid, cells[1], options)
            station = cells[1]
    if geomet:
        when = dates.from_text(grid, grid.require("LOCAL_DATE"), options.date_order)
    else:
        when = dates.from_columns(grid, [grid.require(name) for name in layout.header[-3:]])
    columns = layout.columns.split("|")
    elements = [Element(name, *what) for name, what in zip(columns, _VARIABLES, strict=True)]
    reading = read_element(grid, elements, when, options, station)
    rows = reading.rows
    stem = reading.column.partition("(")[0].strip()
    flag = grid.find(f"{stem} Flag", f"{stem} Indicateur", f"{stem}_FLAG")
    unflagged = np.ones(len(grid), bool)
    if flag is not None:
        unflagged = ~matches(grid.cells(flag), "^M$")
        rows["status"][~unflagged] = MISSING
        rows["value"][~unflagged] = np.nan
        trace = matches(grid.cells(flag), "^T$") & (rows["status"] == MISSING)
        rows["status"][trace] = OBSERVED
        rows["value"][trace] = 0
        rows["remark"][matches(grid.cells(flag), "^[AF]$")] = ACCUMULATED
    temperature = grid.find(columns[-1])
    working = unflagged & (temperature is None or matches(grid.cells(temperature), r"\d"))
    if reading.variable == "snow_depth":
        mark_calm(reading, working, SNOWLESS_DAYS)
    if reading.variable == "gust":
        zero = rows["value"] == 0
        if zero.any():
            rows["status"][zero] = BELOW
            rows["value"][zero] = _LIMIT_KM_H
            reading.note(f"A gust of 0 means below the reporting limit of {_LIMIT_KM_H} km/h.")
        mark_calm(reading, working & (rows["time"] >= _CALM_IS_BLANK_FROM), 30)
        bearing = grid.find(*_DIRECTIONS)
        if bearing is not None:
            rows["direction"] = conditions.directions(grid.cells(bearing), step=10)
    if geomet and len(whole) in (500, 10_000):
        reading.note(
            f"{document.name} has exactly {len(whole):,} rows, GeoMet's page size, so the download "
            "may be truncated. Fetch the next page, or use `relcore download`.",
            warning=True,
        )
    if not geomet and len(rows) and len(whole) < 365:
        reading.note(f"{document.name} holds {len(whole)} days, short of a full year.", True)
    return reading


FORMATS = [
    Format(name, partial(find_header, required=layout.header), partial(_read, layout))
    for name, layout in _LAYOUTS.items()
]
