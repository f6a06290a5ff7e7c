"""The account of a record: what was read, how much of it is usable, and which rows are marked."""

import numpy as np

from relcore.core.findings import Finding, note, warning
from relcore.core.numerics import Array
from relcore.core.times import DAY, day_text
from relcore.core.wording import counted, listing
from relcore.readers.reading import (
    ACCUMULATED,
    AT_LEAST,
    DAILY_MEAN,
    REMARKS,
    UNMEASURED,
    Reading,
    has_value,
)
from relcore.records.record import BELOW, MISSING, OBSERVED, REJECTED, STATUSES

_INEXACT = (ACCUMULATED, AT_LEAST, DAILY_MEAN)
_DAYS_SHOWN = 4


def account_of(reading: Reading, formats: list[str], file_count: int) -> list[Finding]:
    remarks = reading.rows["remark"]
    marked = [_marked_rows(reading, remark) for remark in np.unique(remarks[remarks > 0])]
    return [
        _files(reading, formats, file_count),
        _row_counts(reading.rows),
        *marked,
        *reading.notes,
    ]


def _files(reading: Reading, formats: list[str], file_count: int) -> Finding:
    station = f" of station {reading.station}" if reading.station else ""
    unit = reading.unit or "no stated unit (set `unit`)"
    kind = "a series" if reading.kind == "series" else reading.kind.replace("_", " ")
    return note(
        "files_read",
        f"Read {counted(file_count, 'file')} as {listing(formats)}: "
        f"column '{reading.column}'{station}, in {unit}, as {kind}.",
    )


def _row_counts(rows: Array) -> Finding:
    counts = np.bincount(rows["status"], minlength=len(STATUSES))
    times = rows["time"][has_value(rows)]
    span = f"; values from {day_text(times[0])} to {day_text(times[-1])}" if len(times) else ""
    return note(
        "rows_read",
        f"{len(rows):,} rows: {counts[OBSERVED]:,} observed, "
        f"{counts[BELOW]:,} below a reporting limit, {counts[MISSING]:,} missing, "
        f"{counts[REJECTED]:,} flagged by the publisher{span}.",
    )


def _marked_rows(reading: Reading, remark: int) -> Finding:
    times = reading.rows["time"][reading.rows["remark"] == remark]
    days = np.unique(times // DAY)[: _DAYS_SHOWN + 1]  # one more makes the list trail off
    shown = listing([day_text(DAY * day) for day in days], _DAYS_SHOWN)
    message = f"{len(times):,} marked '{REMARKS[remark]}': {shown}"
    if remark == AT_LEAST and reading.kind == "annual_maxima":
        return note(
            "lower_bounds", f"{message}. Fits by likelihood and Bulletin 17C take them as such."
        )
    if remark == UNMEASURED:
        return warning("unmeasured_values", f"{message}. They count as gaps.")
    if remark in _INEXACT:
        return warning(
            "inexact_values", f"{message}.", "They are not exact; `exclude` leaves them out."
        )
    return note("marked_rows", message)
