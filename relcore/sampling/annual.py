"""The highest value of each year."""

from typing import NamedTuple

import numpy as np

from relcore.core.numerics import Array
from relcore.core.times import DAY, year_of, year_start
from relcore.records.declustering import first_maxima
from relcore.records.record import BELOW, Record


class YearMaxima(NamedTuple):
    years: Array
    rows: Array  # of each year's maximum in the record, or -1 where the year has no value
    completeness: Array


def year_maxima(record: Record) -> YearMaxima:
    """The highest value and the observed share of every year that the record touches."""
    usable = np.flatnonzero((record.status <= BELOW) & ~np.isnan(record.values))
    if record.kind == "annual_maxima":
        years = np.unique(year_of(record.times, record.first_month))
    else:
        ends = [record.times[0], record.times[-1], record.coverage.ends[-1] - 1]
        touched = year_of([record.coverage.starts[0], *ends], record.first_month)
        years = np.arange(touched.min(), touched.max() + 1)
    opens = year_start(years, record.first_month)
    closes = year_start(years + 1, record.first_month)
    starts, stops = np.searchsorted(record.times[usable], [opens, closes])
    has_values = stops > starts
    rows = np.full(len(years), -1)
    rows[has_values] = usable[first_maxima(record.values[usable], starts[has_values])]
    observed = record.coverage.clock(closes) - record.coverage.clock(opens)
    # Rounding clears the noise of the clock, so that a whole year is exactly 1.
    completeness = np.round(observed * DAY / (closes - opens), 9)
    return YearMaxima(years, rows, completeness)
