"""The US Geological Survey's annual peaks and their qualification codes, in any of its formats."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from relcore.config.reading import ReadOptions
from relcore.core.numerics import Array
from relcore.core.wording import counted
from relcore.readers.agency import Element, choose_element, read_element
from relcore.readers.reading import (
    AT_LEAST,
    DAILY_MEAN,
    HISTORIC,
    HISTORIC_INEXACT,
    WATER_YEAR_MONTH,
    Reading,
)
from relcore.records.record import BELOW, MISSING, OBSERVED, PeakCode
from relcore.text import dates
from relcore.text.cells import matches
from relcore.text.dates import BY_MONTH, BY_YEAR
from relcore.text.grid import Grid

NO_VALUE = (-999999,)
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
_ELEMENTS = [
    Element("peak_va", "discharge", "ft3/s", codes=NO_VALUE),
    Element("gage_ht", "stage", "ft", codes=NO_VALUE),
]
# The peaks that a user is warned of: the warning's code, their codes, and what those mean.
_WARNINGS = (
    ("dam_failure", PeakCode.DAM_FAILURE, "from a dam failure"),
    ("regulated_peaks", PeakCode.REGULATED | PeakCode.UNKNOWN_REGULATION, "affected by regulation"),
    ("basin_changed", PeakCode.URBAN, "affected by urban growth or other change to the basin"),
)


def read_peaks(grid: Grid, station: str, options: ReadOptions) -> Reading:
    """From a table with the columns of an RDB file of peaks."""
    present = [element for element in _ELEMENTS if grid.has(element.column)]
    element = choose_element(grid.document, present, options)
    if element.variable == "discharge":
        when = dates.from_text(grid, grid.require("peak_dt"), options.date_order)
        reading = read_element(grid, [element], when, options, station)
    else:
        reading = _read_stages(grid, element, station, options)
    return as_peaks(reading, grid.cells_or_blanks("peak_cd"))


def _read_stages(grid: Grid, element: Element, station: str, options: ReadOptions) -> Reading:
    """The year's highest stage has columns of its own where it did not come with the peak flow."""
    cells = grid.cells_or_blanks
    apart = matches(cells("ag_gage_ht"), r"\d")
    days = pc.if_else(apart & matches(cells("ag_dt"), "."), cells("ag_dt"), cells("peak_dt"))
    heights = pc.if_else(apart, cells("ag_gage_ht"), cells("gage_ht"))
    marks = pc.if_else(apart, cells("ag_gage_ht_cd"), cells("gage_ht_cd"))
    stages = grid.holding(
        [
            ("peak_dt", days),
            ("gage_ht", heights),
            ("gage_ht_cd", marks),
            ("peak_cd", cells("peak_cd")),
        ]
    )
    when = dates.from_text(stages, 0, options.date_order)
    reading = read_element(stages, [element], when, options, station)
    if apart.any():
        years = counted(apart.sum(), "year")
        reading.note("second_column_used", f"In {years} the highest stage is from 'ag_gage_ht'.")
    qualify_stage(
        reading,
        below=has_code(marks, "4"),
        not_highest=has_code(marks, "2"),
        other_datum=has_code(marks, "3", "6"),
    )
    return reading


def has_code(qualifiers: pa.Array, *codes: str) -> Array:
    return matches(qualifiers, rf"(?i)\b({'|'.join(codes)})\b")


def qualify_stage(reading: Reading, below: Array, not_highest: Array, other_datum: Array) -> None:
    rows = reading.rows
    observed = rows["status"] == OBSERVED
    rows["status"][below & observed] = BELOW
    rows["remark"][not_highest & observed] = AT_LEAST
    if count := (other_datum & observed).sum():
        reading.warn(
            "datum_changed",
            f"The USGS codes {counted(count, 'stage')} as at another site or datum.",
            "Keep to one datum with `start` or `exclude`.",
        )


def as_peaks(reading: Reading, qualifiers: pa.Array) -> Reading:
    """Keep each peak's codes with its row, and apply them. Commas or blanks part the codes."""
    rows = reading.rows
    for code, spellings in PEAK_CODES.items():
        rows["codes"][has_code(qualifiers, *spellings)] |= code.value
    _apply_codes(rows, are_flows=reading.variable == "discharge")
    for kind, codes, meaning in _WARNINGS:
        if count := _coded(rows, codes).sum():
            reading.warn(kind, f"The USGS codes {counted(count, 'peak')} as {meaning}.")
    reading.kind = "annual_maxima"
    reading.first_month = WATER_YEAR_MONTH
    reading.coded = True
    reading.note(
        "usgs_peaks", "Bulletin 17C fits such peaks with the log-Pearson III distribution."
    )
    return reading


def _coded(rows: Array, codes: PeakCode) -> Array:
    """The peaks that are not missing, and have any of these codes."""
    return ((rows["codes"] & codes.value) > 0) & (rows["status"] != MISSING)


def _apply_codes(rows: Array, are_flows: bool) -> None:
    """A row has one remark, so each of these replaces those before it."""
    remarks = rows["remark"]
    remarks[_coded(rows, PeakCode.DAY_UNSURE) & (remarks == 0)] = BY_MONTH
    remarks[_coded(rows, PeakCode.MONTH_UNSURE) & (remarks <= BY_MONTH)] = BY_YEAR
    inexact = np.isin(remarks, (BY_MONTH, BY_YEAR))
    if are_flows:
        observed = rows["status"] == OBSERVED
        rows["status"][_coded(rows, PeakCode.LESS_THAN) & observed] = BELOW
        remarks[_coded(rows, PeakCode.DAILY_MEAN) & observed] = DAILY_MEAN
        remarks[_coded(rows, PeakCode.GREATER_THAN) & observed] = AT_LEAST
    unsystematic = PeakCode.HISTORIC | PeakCode.OPPORTUNISTIC
    historic = (rows["codes"] & unsystematic.value) > 0
    remarks[historic] = np.where(inexact[historic], HISTORIC_INEXACT, HISTORIC)
