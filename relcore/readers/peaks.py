"""The US Geological Survey's annual peaks and their qualification codes, in any of its formats."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from relcore.config.reading import ReadOptions
from relcore.core.numerics import Array
from relcore.core.wording import counted
from relcore.readers import dates
from relcore.readers.agency import Element, choose_element, read_element
from relcore.readers.grid import Grid, matches
from relcore.readers.reading import (
    AT_LEAST,
    BY_MONTH,
    BY_YEAR,
    DAILY_MEAN,
    HISTORIC,
    HISTORIC_INEXACT,
    Reading,
)
from relcore.records.record import BELOW, MISSING, OBSERVED, PeakCode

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


def read_peaks(grid: Grid, station: str, options: ReadOptions) -> Reading:
    """From a table with the columns of an RDB file of peaks."""

    def cells(name: str) -> pa.Array:
        return grid.cells(name) if grid.find(name) is not None else pa.repeat("", len(grid))

    elements = [
        Element("peak_va", "discharge", "ft3/s", codes=NO_VALUE),
        Element("gage_ht", "stage", "ft", codes=NO_VALUE),
    ]
    present = [element for element in elements if grid.find(element.column) is not None]
    element = choose_element(grid.document, present, options)
    qualifiers = cells("peak_cd")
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
    qualify_stage(reading, has_code(marks, "4"), has_code(marks, "2"), has_code(marks, "3", "6"))
    return as_peaks(reading, qualifiers)


def has_code(qualifiers: pa.Array, *codes: str) -> Array:
    return matches(qualifiers, rf"(?i)\b({'|'.join(codes)})\b")


def qualify_stage(reading: Reading, below: Array, not_highest: Array, other_datum: Array) -> None:
    rows = reading.rows
    observed = rows["status"] == OBSERVED
    rows["status"][below & observed] = BELOW
    rows["remark"][not_highest & observed] = AT_LEAST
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
        rows["codes"][has_code(qualifiers, *spellings)] |= code.value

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
    reading.kind = "annual_maxima"
    reading.first_month = 10
    reading.coded = True
    reading.note("Bulletin 17C fits such peaks with the log-Pearson III distribution.")
    return reading
