"""Turn a record of running totals into the amounts of its steps."""

from dataclasses import replace

import numpy as np

from relcore.config.reading import ReadOptions
from relcore.core.errors import DataError
from relcore.core.times import HOUR
from relcore.readers.reading import Reading, mark_missing
from relcore.records import totals
from relcore.records.record import OBSERVED


def as_steps(reading: Reading, options: ReadOptions, where: str) -> Reading:
    """The rows must be in order. `totals` in the options prevails over the format."""
    is_running = options.totals == "running" if options.totals else bool(reading.reset_seconds)
    known = np.flatnonzero(reading.rows["status"] == OBSERVED)
    if not is_running or reading.is_differenced or len(known) < 2:
        return reading
    if reading.kind == "annual_maxima":
        raise DataError(f"{where}: annual maxima are no running total. Remove `totals`.")
    rows = reading.rows.copy()
    is_lost = totals.dropouts(rows["time"][known], rows["value"][known], reading.reset_seconds)
    rows["value"][known[is_lost]] = np.nan
    known = known[~is_lost]
    times = rows["time"][known]
    amounts, is_reset = totals.differenced(times, rows["value"][known], reading.reset_seconds)
    if reading.reset_seconds:  # the first count is then of its own cycle alone
        amounts[0] = rows["value"][known[0]]
    rows["value"][known] = amounts
    mark_missing(rows, np.isnan(rows["value"]) & (rows["status"] == OBSERVED))
    # What a counter gained while it went unread fell at some time in all of that gap.
    # After a reset it fell within one cycle, and a 0 says nothing of the time before.
    gaps = np.diff(times)
    cycle = reading.reset_seconds or np.inf
    since_reset = np.where(amounts[1:] > 0, np.minimum(gaps, cycle), np.nan)
    rows["period_hours"][known[1:]] = np.where(is_reset[1:], since_reset, gaps) / HOUR
    stepped = replace(reading, rows=rows, is_differenced=True, notes=list(reading.notes))
    stepped.note(
        "totals_differenced",
        "The values are running totals, and were turned into what fell since the row before.",
    )
    return stepped
