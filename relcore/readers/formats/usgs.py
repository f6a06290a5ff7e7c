"""US Geological Survey streamflow: daily and peak RDB files, and the Water Data API's JSON."""

import json
import re
from functools import partial

import numpy as np
import pyarrow as pa

from relcore.config.reading import ReadOptions
from relcore.core import units
from relcore.core.wording import counted
from relcore.readers import dates
from relcore.readers.agency import Element, for_station, read_element
from relcore.readers.documents import Document
from relcore.readers.grid import Grid, find_header, in_batches, matches
from relcore.readers.reading import (
    AT_LEAST,
    BY_MONTH,
    BY_YEAR,
    HISTORIC,
    HISTORIC_INEXACT,
    Format,
    Reading,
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


def _table(document: Document, header: tuple[str, ...], options: ReadOptions) -> tuple[Grid, str]:
    grid = Grid.with_header(document, header, short=99 if header == _PEAKS else 2)
    grid = grid.select(~matches(grid.cells(0), r"^\d+s$"))  # the line of field widths
    if header == _PEAKS and len(grid) and not document.ends_in_newline and grid.widths[-1] < 8:
        raise document.error("is cut short. Download it again.", int(grid.lines[-1]))
    return for_station(grid, options, "site_no")


def _read_daily(document: Document, options: ReadOptions) -> Reading:
    grid, station = _table(document, _DAILY, options)
    series = (re.fullmatch(r"\d+_(\d{5})(_\d{5})?", name) for name in grid.names)
    elements = [
        Element(name[0], *PARAMETERS.get(name[1], (f"parameter_{name[1]}", "")), codes=_CODES)
        for name in series
        if name
    ]
    when = dates.from_text(grid, grid.require("datetime"), options.date_order)
    words = options.model_copy(update={"missing": f"{options.missing or ''}|{_NO_VALUE}"})
    reading = read_element(grid, elements, when, words, station)
    if reading.column.endswith("_00003"):
        reading.note("These are daily means, which lie below a flood's instantaneous peak.")
    return reading


def _read_peaks(document: Document, options: ReadOptions) -> Reading:
    grid, station = _table(document, _PEAKS, options)
    elements = [
        Element("peak_va", "discharge", "ft3/s", codes=_CODES),
        Element("gage_ht", "stage", "ft", codes=_CODES),
    ]
    when = dates.from_text(grid, grid.require("peak_dt"), options.date_order)
    reading = read_element(grid, elements, when, options, station)
    given = grid.find("peak_cd") is not None
    return _as_peaks(reading, grid.cells("peak_cd") if given else pa.repeat("", len(grid)))


def _as_peaks(reading: Reading, qualifiers: pa.Array) -> Reading:
    """Apply each peak's qualifiers, which are characters in RDB files and words in the API."""

    def coded(codes: str) -> np.ndarray:
        return matches(qualifiers, rf"(?i)\b({codes})\b")

    status, remarks = reading.rows["status"], reading.rows["remark"]
    remarks[coded("DAYUNKNOWN")], remarks[coded("MONTHUNKNOWN")] = BY_MONTH, BY_YEAR
    inexact, historic = (
        np.isin(remarks, (BY_MONTH, BY_YEAR)),
        coded("7|O|HISTORIC|OPPORTUNISTIC"),
    )
    if reading.variable == "discharge":
        status[coded("4|LESSTHAN") & (status == OBSERVED)] = BELOW
        remarks[coded("8|GREATERTHAN")] = AT_LEAST
    remarks[historic] = np.where(inexact[historic], HISTORIC_INEXACT, HISTORIC)
    for codes, what in (
        ("3|DAMFAILURE", "from a dam failure"),
        ("5|6|REGULATED|UNKNOWNREGULATION", "affected by regulation"),
    ):
        if count := (coded(codes) & (status != MISSING)).sum():
            reading.note(f"The USGS codes {counted(count, 'peak')} as {what}.", warning=True)
    reading.kind, reading.first_month = "annual_maxima", 10
    reading.note("Fits to these peaks depart from Bulletin 17C, which uses log-Pearson III.")
    return reading


def _read_json(document: Document, options: ReadOptions) -> Reading:
    try:
        reply = json.load(document.lines())
        found = [feature["properties"] for feature in reply["features"]]
        series = [
            "_".join(filter(None, (f["parameter_code"], f.get("statistic_id")))) for f in found
        ]
        more = any(link.get("rel") == "next" for link in reply.get("links", []))
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise document.error(
            f"is not a whole reply of the USGS Water Data API ({error}). Download it again."
        ) from None
    if not found:
        raise document.error("holds no values. Check the station and the dates of the query.")
    elements = {
        name: Element(
            name,
            PARAMETERS.get(name[:5], (f"parameter_{name[:5]}",))[0],
            units.standard(str(one.get("unit_of_measure") or "")),
            codes=_CODES,
        )
        for name, one in zip(series, found, strict=True)
    }
    rows = (
        [
            str(one.get("monitoring_location_id", "")).removeprefix("USGS-"),
            str(one.get("time") or one.get("water_year")),
            str(one.get("qualifier")),
            *(str(one.get("value")) if name == own else "" for name in elements),
        ]
        for own, one in zip(series, found, strict=True)
    )
    grid = Grid.of(document, ["site", "time", "qualifier", *elements], in_batches(rows), 0, ",")
    grid.lines[:] = 0  # these rows stand on no one line
    grid, station = for_station(grid, options, "site")
    reading = read_element(
        grid, list(elements.values()), dates.from_text(grid, 1, "ymd"), options, station
    )
    if more:
        reading.note(f"{document.name} is one page of a longer reply, and may be truncated.", True)
    if "water_year" in found[0]:
        _as_peaks(reading, grid.cells("qualifier"))
    return reading.take(matches(grid.cells(reading.column), "."))


FORMATS = [
    Format("usgs_rdb_daily", partial(find_header, required=_DAILY), _read_daily),
    Format("usgs_rdb_peaks", partial(find_header, required=_PEAKS), _read_peaks),
    Format(
        "usgs_json", lambda document: "".join(document.head[:3]).lstrip()[:1] == "{", _read_json
    ),
]
