"""US Geological Survey streamflow: daily and peak RDB files, and the Water Data API's JSON."""

import json
import re
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from relcore.config.reading import ReadOptions
from relcore.core import units
from relcore.core.numerics import Array
from relcore.core.times import DAY, year_of, year_start
from relcore.core.wording import counted
from relcore.readers import dates
from relcore.readers.agency import Element, choose_element, read_element
from relcore.readers.documents import Document
from relcore.readers.grid import Grid, find_header, in_batches, key, matches, require_header, split
from relcore.readers.reading import (
    AT_LEAST,
    BY_MONTH,
    BY_YEAR,
    DAILY_MEAN,
    HISTORIC,
    HISTORIC_INEXACT,
    Format,
    PeakCode,
    Reading,
    choose_station,
)
from relcore.records.record import BELOW, MISSING, OBSERVED

PARAMETERS = {
    "00060": ("discharge", "ft3/s"),
    "00065": ("stage", "ft"),
    "00045": ("precipitation", "in"),
}
_DAILY, _PEAKS = ("agency_cd", "datetime"), ("agency_cd", "peak_dt")
_CODES = (-999999,)
_NO_VALUE = "Ice|Eqp|Ssn|Dis|Bkw|Rat|Mnt|Fld|Dry|Pr|Tst|Zfl|ZFl|***|--"  # reasons for a blank
# Each code as RDB and WATSTORE files write it, and as the Water Data API does.
PEAK_CODES = {
    PeakCode.DAILY_MEAN: ("1", "MAXDAILYMEAN"),
    PeakCode.ESTIMATE: ("2", "ESTIMATED"),
    PeakCode.DAM_FAILURE: ("3", "DAMFAILURE"),
    PeakCode.LESS_THAN: ("4", "LESSTHAN"),
    PeakCode.UNKNOWN_REGULATION: ("5", "UNKNOWNREGULATION"),
    PeakCode.REGULATED: ("6", "REGULATED"),
    PeakCode.HISTORIC: ("7", "HISTORIC"),
    PeakCode.GREATER_THAN: ("8", "GREATERTHAN"),
    PeakCode.UNUSUAL_CAUSE: ("9", "EVENT"),
    PeakCode.URBAN: ("C", "URBAN"),
    PeakCode.OPPORTUNISTIC: ("O", "OPPORTUNISTIC"),
    PeakCode.YEAR_UNSURE: ("A", "YEARUNKNOWN"),
    PeakCode.MONTH_UNSURE: ("Bm", "MONTHUNKNOWN"),
    PeakCode.DAY_UNSURE: ("Bd", "B", "DAYUNKNOWN"),
    PeakCode.OTHER_AGENCY: ("F", "OTHERAGENCY"),
    PeakCode.REVISED: ("R", "REVISED"),
}


def _tables(
    document: Document, header: tuple[str, ...], short: int, options: ReadOptions
) -> tuple[list[Grid], str]:
    """The rows of the site asked for. In a file of several sites each has a header of its own."""
    line, delimiter = require_header(document, header)
    whole = Grid.parse(document, [], delimiter, line)
    column = list(map(key, split(document.head[line], delimiter))).index("agency_cd")
    heads = matches(whole.cells(column), r"(?i)^\W*agency_cd$")
    widths, section = matches(whole.cells(column), r"^\d+s$"), np.cumsum(heads)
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
        Element(name[0], *PARAMETERS.get(name[1], (f"parameter_{name[1]}", "")), codes=_CODES)
        for name in series
        if name
    ]
    when = dates.from_text(grid, grid.require("datetime"), options.date_order)
    if (zone := grid.find("tz_cd")) is not None:
        when = dates.in_zones(grid, when, zone)
    words = options.model_copy(update={"missing": f"{options.missing or ''}|{_NO_VALUE}"})
    return _noting_means(read_element(grid, elements, when, words, station))


def _noting_means(reading: Reading) -> Reading:
    if "_00003" in reading.column:
        reading.note("These are daily means, which lie below a flood's instantaneous peak.")
    return reading


def _read_peaks(document: Document, options: ReadOptions) -> Reading:
    tables, station = _tables(document, _PEAKS, 99, options)
    if tables and not document.ends_in_newline and tables[-1].widths[-1] < 8:
        raise document.error("is cut short. Download it again.", int(tables[-1].lines[-1]))
    return _joined([_peaks(table, station, options) for table in tables], station, document)


def _peaks(grid: Grid, station: str, options: ReadOptions) -> Reading:
    def cells(name: str) -> pa.Array:
        return grid.cells(name) if grid.find(name) is not None else pa.repeat("", len(grid))

    elements = [
        Element("peak_va", "discharge", "ft3/s", codes=_CODES),
        Element("gage_ht", "stage", "ft", codes=_CODES),
    ]
    present = [element for element in elements if grid.find(element.column) is not None]
    element, qualifiers = choose_element(grid.document, present, options), cells("peak_cd")
    if element.variable == "discharge":
        when = dates.from_text(grid, grid.require("peak_dt"), options.date_order)
        return as_peaks(read_element(grid, [element], when, options, station), qualifiers)
    # The year's highest stage has columns of its own where it did not come with the highest flow.
    apart = matches(cells("ag_gage_ht"), r"\d")
    days = pc.if_else(apart & matches(cells("ag_dt"), "."), cells("ag_dt"), cells("peak_dt"))
    stage, marks = (
        pc.if_else(apart, cells(f"ag_{n}"), cells(n)) for n in ("gage_ht", "gage_ht_cd")
    )
    made = {"peak_dt": days, "gage_ht": stage, "gage_ht_cd": marks, "peak_cd": qualifiers}
    stages = grid.holding(list(made.items()))
    when = dates.from_text(stages, 0, options.date_order)
    reading = read_element(stages, [element], when, options, station)
    if apart.any():
        reading.note(f"In {counted(apart.sum(), 'year')} the highest stage is from 'ag_gage_ht'.")
    _qualify_stage(reading, _has(marks, "4"), _has(marks, "2"), _has(marks, "3", "6"))
    return as_peaks(reading, qualifiers)


def _has(qualifiers: pa.Array, *codes: str) -> Array:
    return matches(qualifiers, rf"(?i)\b({'|'.join(codes)})\b")


def _qualify_stage(reading: Reading, below: Array, not_highest: Array, other_datum: Array) -> None:
    rows = reading.rows
    observed = rows["status"] == OBSERVED
    rows["status"][below & observed], rows["remark"][not_highest & observed] = BELOW, AT_LEAST
    if count := (other_datum & observed).sum():
        reading.note(
            f"The USGS codes {counted(count, 'stage')} as at another site or datum. Keep to one "
            "datum with `start` or `exclude`.",
            warning=True,
        )


def as_peaks(reading: Reading, qualifiers: pa.Array) -> Reading:
    """Keep each peak's codes with its row, and apply them. Commas or blanks part the codes."""
    rows = reading.rows
    for code, spellings in PEAK_CODES.items():
        rows["codes"][_has(qualifiers, *spellings)] |= code.value

    def coded(codes: PeakCode) -> Array:
        return (rows["codes"] & codes.value > 0) & (rows["status"] != MISSING)

    remarks = rows["remark"]
    remarks[coded(PeakCode.DAY_UNSURE) & (remarks == 0)] = BY_MONTH
    remarks[coded(PeakCode.MONTH_UNSURE) & (remarks <= BY_MONTH)] = BY_YEAR
    inexact = np.isin(remarks, (BY_MONTH, BY_YEAR))
    if reading.variable == "discharge":
        observed = rows["status"] == OBSERVED
        rows["status"][coded(PeakCode.LESS_THAN) & observed] = BELOW
        remarks[coded(PeakCode.DAILY_MEAN) & observed] = DAILY_MEAN
        remarks[coded(PeakCode.GREATER_THAN) & observed] = AT_LEAST
    historic = rows["codes"] & (PeakCode.HISTORIC | PeakCode.OPPORTUNISTIC).value > 0
    remarks[historic] = np.where(inexact[historic], HISTORIC_INEXACT, HISTORIC)
    for codes, what in (
        (PeakCode.DAM_FAILURE, "from a dam failure"),
        (PeakCode.REGULATED | PeakCode.UNKNOWN_REGULATION, "affected by regulation"),
        (PeakCode.URBAN, "affected by urban growth or other change to the basin"),
    ):
        if count := coded(codes).sum():
            reading.note(f"The USGS codes {counted(count, 'peak')} as {what}.", warning=True)
    reading.kind, reading.first_month = "annual_maxima", 10
    reading.note("Fits to these peaks depart from Bulletin 17C, which uses log-Pearson III.")
    return reading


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
            f"is not a whole reply of the USGS Water Data API ({error}). Download it again."
        ) from None
    if not values:
        raise document.error("holds no values. Check the station and the dates of the query.")
    return values, more


def _part_series(values: list[dict[str, Any]], options: ReadOptions) -> None:
    """Where one site has several series of a parameter, as from two sensors, name each by its ID."""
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
    if not (values := [value for value, keep in zip(values, wanted, strict=True) if keep]):
        return Reading.without_rows(station)
    _part_series(values, options)
    elements = [
        Element(
            name,
            PARAMETERS.get(name[:5], (f"parameter_{name[:5]}",))[0],
            units.standard(str(value.get("unit_of_measure") or "")),
            codes=_CODES,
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
    if not (water_years := np.array([value["water_year"] for value in values])).any():
        return _noting_means(reading)
    _into_water_years(reading, water_years)
    marks = grid.cells("qualifier")
    if reading.variable == "stage":
        moved = _has(marks, "DIFFDATUM", "DATUMCHANGE")
        _qualify_stage(reading, _has(marks, "LESSTHAN"), _has(marks, "NOTMAXGH"), moved)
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
