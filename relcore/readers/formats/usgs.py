"""US Geological Survey streamflow: daily and peak RDB files, and the Water Data API's JSON."""

import json
import re
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from relcore.config.reading import ReadOptions
from relcore.core import units
from relcore.core.numerics import Array
from relcore.core.times import DAY, year_of, year_start
from relcore.core.wording import counted
from relcore.readers import dates
from relcore.readers.agency import Element, choose_element, read_element
from relcore.readers.documents import Document
from relcore.readers.grid import Grid, find_header, in_batches, key, matches, require_header, split
from relcore.readers.peaks import NO_VALUE, as_peaks, has_code, qualify_stage, read_peaks
from relcore.readers.reading import (
    BY_YEAR,
    Format,
    Reading,
    choose_station,
)

PARAMETERS = {
    "00060": ("discharge", "ft3/s"),
    "00065": ("stage", "ft"),
    "00045": ("precipitation", "in"),
}
_DAILY = ("agency_cd", "datetime")
_PEAKS = ("agency_cd", "peak_dt")
_REASONS = "Ice|Eqp|Ssn|Dis|Bkw|Rat|Mnt|Fld|Dry|Pr|Tst|Zfl|ZFl|***|--"  # for a blank


def _tables(
    document: Document, header: tuple[str, ...], short: int, options: ReadOptions
) -> tuple[list[Grid], str]:
    """The rows of the site asked for. In a file of several sites each has a header of its own."""
    line, delimiter = require_header(document, header)
    whole = Grid.parse(document, [], delimiter, line)
    column = list(map(key, split(document.head[line], delimiter))).index("agency_cd")
    heads = matches(whole.cells(column), r"(?i)^\W*agency_cd$")
    widths = matches(whole.cells(column), r"^\d+s$")
    section = np.cumsum(heads)
    tables = []
    for number, row in enumerate(whole.rows.filter(heads).to_pylist(), 1):
        table = whole.select((section == number) & ~heads & ~widths)
        tables.append(
            replace(table, names=[name.strip('#\ufeff" ') for name in row]).checked(short)
        )
    sites = [table.cells("site_no").dictionary_encode() for table in tables]
    ids = [np.array(encoded.dictionary.to_pylist(), str) for encoded in sites]
    if not ids:
        raise document.error("has a header that is damaged. Download it again.", line + 1)
    wanted, station = choose_station(document, np.concatenate(ids), options)
    kept = np.split(wanted, np.cumsum(list(map(len, ids)))[:-1])
    tables = [
        table.select(keep[encoded.indices.to_numpy()])
        for table, encoded, keep in zip(tables, sites, kept, strict=True)
    ]
    return list(filter(len, tables)), station


def _joined(readings: list[Reading], station: str, document: Document) -> Reading:
    if not readings:
        return Reading.without_rows(station)
    if len({reading.variable for reading in readings}) > 1:
        raise document.error("holds several variables. Choose one with `variable`.")
    rows = np.concatenate([reading.rows for reading in readings])
    return replace(readings[0], rows=rows, notes=[n for part in readings for n in part.notes])


def _read_daily(document: Document, options: ReadOptions) -> Reading:
    tables, station = _tables(document, _DAILY, 2, options)
    return _joined([_series(table, station, options) for table in tables], station, document)


def _series(grid: Grid, station: str, options: ReadOptions) -> Reading:
    series = (re.fullmatch(r"\d+_(\d{5})(_\d{5})?", name) for name in grid.names)
    elements = [
        Element(name[0], *PARAMETERS.get(name[1], (f"parameter_{name[1]}", "")), codes=NO_VALUE)
        for name in series
        if name
    ]
    when = dates.from_text(grid, grid.require("datetime"), options.date_order)
    zone = grid.find("tz_cd")
    if zone is not None:
        when = dates.in_zones(grid, when, zone)
    words = options.model_copy(update={"missing": f"{options.missing or ''}|{_REASONS}"})
    return _noting_means(read_element(grid, elements, when, words, station))


def _noting_means(reading: Reading) -> Reading:
    if "_00003" in reading.column:
        reading.note("These are daily means, which lie below a flood's instantaneous peak.")
    return reading


def _read_peaks(document: Document, options: ReadOptions) -> Reading:
    tables, station = _tables(document, _PEAKS, 99, options)
    if tables and not document.ends_in_newline and tables[-1].widths[-1] < 8:
        raise document.error("is cut short. Download it again.", int(tables[-1].lines[-1]))
    return _joined([read_peaks(table, station, options) for table in tables], station, document)


def _features(document: Document) -> tuple[list[dict[str, Any]], bool]:
    """Each value's properties, and whether the reply has a further page."""
    try:
        reply = json.loads(document.data.decode(document.encoding, "replace"))
        values = [dict(feature["properties"]) for feature in reply["features"]]
        for value in values:
            value["series"] = "_".join(
                filter(None, (value["parameter_code"], value.get("statistic_id")))
            )
            value["water_year"] = min(int(value.get("water_year") or 0), 9999)
        more = any(link.get("rel") == "next" for link in reply.get("links", []))
    except (
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        RuntimeError,
        OverflowError,
    ) as error:
        raise document.error(
            f"is JSON, but not a whole reply of the USGS Water Data API ({error}). Download it "
            "again; from any other service, as CSV."
        ) from None
    if not values:
        raise document.error("holds no values. Check the station and the dates of the query.")
    return values, more


def _part_series(values: list[dict[str, Any]], options: ReadOptions) -> None:
    """Name each series by its ID where a site has several of one parameter."""
    ids: dict[tuple[str, str], set[str]] = {}
    places = [(str(value.get("monitoring_location_id")), value["series"]) for value in values]
    for place, value in zip(places, values, strict=True):
        ids.setdefault(place, set()).add(str(value.get("time_series_id")))
    for place, value in zip(places, values, strict=True):
        name = f"{value['series']}_{value.get('time_series_id')}"
        if len(ids[place]) > 1 or name == options.column:
            value["series"] = name


def _read_json(document: Document, options: ReadOptions) -> Reading:
    values, more = _features(document)
    sites = [str(value.get("monitoring_location_id", "")).removeprefix("USGS-") for value in values]
    wanted, station = choose_station(document, np.array(sites), options)
    values = [value for value, keep in zip(values, wanted, strict=True) if keep]
    if not values:
        return Reading.without_rows(station)
    _part_series(values, options)
    elements = [
        Element(
            name,
            PARAMETERS.get(name[:5], (f"parameter_{name[:5]}",))[0],
            units.standard(str(value.get("unit_of_measure") or "")),
            codes=NO_VALUE,
        )
        for name, value in {value["series"]: value for value in values}.items()
    ]
    element = choose_element(document, elements, options)
    values = [value for value in values if value["series"] == element.column]
    rows = (
        [
            str(value.get("time") or value["water_year"]),
            " ".join(re.findall(r"\w+", str(value.get("qualifier") or ""))),
            str(value.get("approval_status")),
            str(value.get("value")),
        ]
        for value in values
    )
    names = ["time", "qualifier", "approval_status", element.column]
    grid = Grid.of(document, names, in_batches(rows), 0, ",")
    if len(grid) < len(values):
        raise document.error("has a value without a date. Download it again.")
    grid.lines[:] = 0  # these rows stand on no one line
    reading = read_element(grid, [element], dates.from_text(grid, 0, "ymd"), options, station)
    if more:
        reading.note(f"{document.name} is one page of a longer reply, and may be truncated.", True)
    water_years = np.array([value["water_year"] for value in values])
    if not water_years.any():
        return _noting_means(reading)
    _into_water_years(reading, water_years)
    marks = grid.cells("qualifier")
    if reading.variable == "stage":
        moved = has_code(marks, "DIFFDATUM", "DATUMCHANGE")
        qualify_stage(reading, has_code(marks, "LESSTHAN"), has_code(marks, "NOTMAXGH"), moved)
    return as_peaks(reading, marks)


def _into_water_years(reading: Reading, years: Array) -> None:
    """A peak's date is in UTC, or filled in, and so may lie outside the water year given."""
    rows = reading.rows
    astray = (years > 0) & (year_of(rows["time"], 10) != years)
    inside = np.clip(rows["time"], year_start(years, 10), year_start(years + 1, 10) - DAY)
    far = astray & (np.abs(inside - rows["time"]) > 2 * DAY)
    rows["time"][astray] = np.where(far, year_start(years), inside)[astray]
    rows["remark"][far] = BY_YEAR
    if astray.any():
        reading.note(
            f"{counted(astray.sum(), 'peak')} had to be dated within the water year given."
        )


FORMATS = [
    Format("usgs_rdb_daily", partial(find_header, required=_DAILY), _read_daily),
    Format("usgs_rdb_peaks", partial(find_header, required=_PEAKS), _read_peaks),
    Format(
        "usgs_json", lambda document: "".join(document.head[:3]).lstrip()[:1] == "{", _read_json
    ),
]
