"""US Geological Survey streamflow: daily and peak RDB files, and the Water Data API's JSON."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import MAXYEAR
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from relcore.config.reading import ReadOptions
from relcore.core import units
from relcore.core.numerics import Array
from relcore.core.times import DAY, year_of, year_start
from relcore.core.wording import counted
from relcore.readers.agency import Element, choose_element, note_means, read_element
from relcore.readers.formats import structured
from relcore.readers.numbers import also_missing
from relcore.readers.peaks import NO_VALUE, as_peaks, has_code, qualify_stage, read_peaks
from relcore.readers.reading import AT_LEAST, WATER_YEAR_MONTH, Format, Reading, choose_station
from relcore.records.record import BELOW, MISSING, OBSERVED
from relcore.text import dates
from relcore.text.cells import factorize, matches
from relcore.text.dates import BY_YEAR
from relcore.text.document import Document
from relcore.text.grid import Grid
from relcore.text.parsing import in_batches
from relcore.text.rows import split
from relcore.text.search import find_header, key, require_header

PARAMETERS = {
    "00060": ("discharge", "ft3/s"),
    "00065": ("stage", "ft"),
    "00045": ("precipitation", "in"),
}
_DAILY = ("agency_cd", "datetime")
_PEAKS = ("agency_cd", "peak_dt")
_REASONS = "Ice|Eqp|Ssn|Dis|Bkw|Rat|Mnt|Fld|Dry|Pr|Tst|Zfl|ZFl|***|--"  # for a blank
_NO_FLOW = r"(?i)\b(dry|zfl|zeroflow)\b"
DAILY_MEAN_STATISTIC = "00003"
_ANY_NUMBER = 99  # of blank cells may be left off the end of a peak's row
_SURE_CELLS_OF_PEAK = 8  # a last row with fewer, and no line break, has been cut
_NEAR_WATER_YEAR = 2 * DAY  # a peak that is further outside its water year has no real date
# What a reply that has not the expected shape raises.
_MALFORMED = (ValueError, LookupError, TypeError, AttributeError, RuntimeError, OverflowError)


def _tables(
    document: Document, header: tuple[str, ...], short: int, options: ReadOptions
) -> tuple[list[Grid], str]:
    """The rows of the site asked for, and its ID."""
    tables = _all_tables(document, header, short)
    sites = [factorize(table.cells("site_no")) for table in tables]
    ids = np.array([site for distinct, _ in sites for site in distinct], str)
    wanted, station = choose_station(document, ids, options)
    chosen = [
        table.select(np.isin(distinct, ids[wanted])[index])
        for table, (distinct, index) in zip(tables, sites, strict=True)
    ]
    return [table for table in chosen if len(table)], station


def _all_tables(document: Document, header: tuple[str, ...], short: int) -> list[Grid]:
    """In a file of several sites each has a header of its own, and a row of widths below that."""
    line, delimiter = require_header(document, header)
    whole = Grid.parse(document, [], delimiter, line)
    column = list(map(key, split(document.head[line], delimiter))).index("agency_cd")
    is_header = matches(whole.cells(column), r"(?i)^\W*agency_cd$")
    if not is_header.any():
        raise document.error("has a header that is damaged. Download it again.", line + 1)
    is_data = ~is_header & ~matches(whole.cells(column), r"^\d+s$")
    section = np.cumsum(is_header)
    tables = []
    for number, row in enumerate(whole.rows.filter(is_header).to_pylist(), 1):
        names = [name.strip('#\ufeff" ') for name in row]
        table = replace(whole.select((section == number) & is_data), names=names)
        tables.append(table.checked(short))
    return tables


def _joined(readings: list[Reading], station: str, document: Document) -> Reading:
    if not readings:
        return Reading.without_rows(station)
    if len({reading.variable for reading in readings}) > 1:
        raise document.error("holds several variables. Choose one with `variable`.")
    rows = np.concatenate([reading.rows for reading in readings])
    notes = [finding for reading in readings for finding in reading.notes]
    return replace(readings[0], rows=rows, notes=notes)


def _read_daily(document: Document, options: ReadOptions) -> Reading:
    tables, station = _tables(document, _DAILY, short=2, options=options)
    return _joined([_series(table, station, options) for table in tables], station, document)


def _parameter(code: str) -> tuple[str, str]:
    """The variable and the unit of a parameter code."""
    return PARAMETERS.get(code, (f"parameter_{code}", ""))


def _series(grid: Grid, station: str, options: ReadOptions) -> Reading:
    elements = []
    for name in grid.names:
        if match := re.fullmatch(r"\d+_(?P<parameter>\d{5})(_\d{5})?", name):
            variable, unit = _parameter(match["parameter"])
            elements.append(Element(name, variable, unit, codes=NO_VALUE))
    when = dates.from_text(grid, grid.require("datetime"), options.date_order)
    zone = grid.find("tz_cd")
    if zone is not None:
        when = dates.in_zones(grid, when, zone)
    reading = read_element(grid, elements, when, also_missing(options, _REASONS), station)
    _qualify(reading, grid.cells(reading.column), grid.cells_or_blanks(f"{reading.column}_cd"))
    return _noting_means(reading)


def _qualify(reading: Reading, cells: pa.Array, marks: pa.Array) -> None:
    """Apply the codes for a bound. A channel that is dry has no discharge, and no stage."""
    rows = reading.rows
    is_observed = rows["status"] == OBSERVED
    rows["remark"][is_observed & matches(marks, ">|GREATER.?THAN")] = AT_LEAST
    rows["status"][is_observed & matches(marks, "<|LESS.?THAN")] = BELOW
    is_dry = (matches(cells, _NO_FLOW) | matches(marks, _NO_FLOW)) & (rows["status"] == MISSING)
    if reading.variable == "discharge":
        rows["status"][is_dry] = OBSERVED
        rows["value"][is_dry] = 0


def _noting_means(reading: Reading) -> Reading:
    if f"_{DAILY_MEAN_STATISTIC}" in reading.column:
        note_means(reading, "daily means")
    return reading


def _read_peaks(document: Document, options: ReadOptions) -> Reading:
    tables, station = _tables(document, _PEAKS, short=_ANY_NUMBER, options=options)
    if tables and not document.ends_in_newline and tables[-1].widths[-1] < _SURE_CELLS_OF_PEAK:
        raise document.error("is cut short. Download it again.", int(tables[-1].lines[-1]))
    return _joined([read_peaks(table, station, options) for table in tables], station, document)


def _of_water_services(reply: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """The values of the older service, with the names that the Water Data API gives them."""
    for series in reply["value"]["timeSeries"]:
        variable = series["variable"]
        statistics = variable.get("options", {}).get("option", [])
        codes = [option["optionCode"] for option in statistics if "optionCode" in option]
        for method, block in enumerate(series["values"], 1):
            for value in block["value"]:
                yield {
                    "monitoring_location_id": series["sourceInfo"]["siteCode"][0]["value"],
                    "parameter_code": variable["variableCode"][0]["value"],
                    "statistic_id": "".join(codes[:1]),
                    "time_series_id": method,
                    "unit_of_measure": variable["unit"]["unitCode"],
                    "time": value["dateTime"],
                    "value": value["value"],
                    "qualifier": value.get("qualifiers"),
                }


def _features(document: Document) -> tuple[list[dict[str, Any]], bool]:
    """Each value's properties, and whether the reply has a further page."""
    try:
        reply = json.loads(document.text())
        if "features" in reply:
            values = [dict(feature["properties"]) for feature in reply["features"]]
        else:
            values = list(_of_water_services(reply))
        for value in values:
            codes = (value["parameter_code"], value.get("statistic_id"))
            value["series"] = "_".join(filter(None, codes))
            value["water_year"] = min(int(value.get("water_year") or 0), MAXYEAR)
        more = any(link.get("rel") == "next" for link in reply.get("links", []))
    except _MALFORMED as error:
        raise document.error(
            f"is JSON, but not a whole reply of the USGS Water Data API ({error}). Download it "
            "again."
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


def _json_elements(values: list[dict[str, Any]]) -> list[Element]:
    latest = {value["series"]: value for value in values}
    elements = []
    for name, value in latest.items():
        variable, _ = _parameter(name[:5])
        unit = units.standard(str(value.get("unit_of_measure") or ""))
        elements.append(Element(name, variable, unit, codes=NO_VALUE))
    return elements


def _json_table(document: Document, values: list[dict[str, Any]], column: str) -> Grid:
    rows = (
        [
            str(value.get("time") or value["water_year"]),
            " ".join(re.findall(r"\w+|[<>]", str(value.get("qualifier") or ""))),
            str(value.get("approval_status")),
            str(value.get("value")),
        ]
        for value in values
    )
    names = ["time", "qualifier", "approval_status", column]
    grid = Grid.of(document, names, in_batches(rows), 0, ",")
    if len(grid) < len(values):
        raise document.error("has a value without a date. Download it again.")
    grid.lines[:] = 0  # these rows stand on no one line
    return grid


def _read_json(document: Document, options: ReadOptions) -> Reading:
    values, has_next_page = _features(document)
    sites = [str(value.get("monitoring_location_id", "")).removeprefix("USGS-") for value in values]
    wanted, station = choose_station(document, np.array(sites), options)
    values = [value for value, keep in zip(values, wanted, strict=True) if keep]
    if not values:
        return Reading.without_rows(station)
    _part_series(values, options)
    element = choose_element(document, _json_elements(values), options)
    values = [value for value in values if value["series"] == element.column]
    grid = _json_table(document, values, element.column)
    reading = read_element(grid, [element], dates.from_text(grid, 0, "ymd"), options, station)
    if has_next_page:
        message = f"{document.name} is one page of a longer reply, and may be truncated."
        reading.warn("possibly_truncated", message)
    water_years = np.array([value["water_year"] for value in values])
    if not water_years.any():  # only peaks have one
        _qualify(reading, grid.cells(element.column), grid.cells("qualifier"))
        return _noting_means(reading)
    _into_water_years(reading, water_years)
    marks = grid.cells("qualifier")
    if reading.variable == "stage":
        qualify_stage(
            reading,
            below=has_code(marks, "LESSTHAN"),
            not_highest=has_code(marks, "NOTMAXGH"),
            other_datum=has_code(marks, "DIFFDATUM", "DATUMCHANGE"),
        )
    return as_peaks(reading, marks)


def _into_water_years(reading: Reading, years: Array) -> None:
    """A peak's date is in UTC, or filled in, and so may lie outside the water year given."""
    rows = reading.rows
    astray = (years > 0) & (year_of(rows["time"], WATER_YEAR_MONTH) != years)
    first_day = year_start(years, WATER_YEAR_MONTH)
    last_day = year_start(years + 1, WATER_YEAR_MONTH) - DAY
    nearest = np.clip(rows["time"], first_day, last_day)
    far = astray & (np.abs(nearest - rows["time"]) > _NEAR_WATER_YEAR)
    rows["time"][astray] = np.where(far, year_start(years), nearest)[astray]
    rows["remark"][far] = BY_YEAR
    if astray.any():
        peaks = counted(astray.sum(), "peak")
        reading.note("peaks_redated", f"{peaks} had to be dated within the water year given.")


def _is_json(document: Document) -> bool:
    """A reply with no values is known by its empty list of features."""
    signs = r'"(parameter_code|timeseries)"|"features": ?\[\]'
    return structured.is_json(document) and bool(re.search(signs, document.folded_head))


FORMATS = [
    Format("usgs_rdb_daily", partial(find_header, required=_DAILY), _read_daily),
    Format("usgs_rdb_peaks", partial(find_header, required=_PEAKS), _read_peaks),
    Format("usgs_json", _is_json, _read_json),
]
