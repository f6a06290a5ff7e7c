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
    opens, closes = (year_start(years + k, record.first_month) for k in (0, 1))
    starts, stops = np.searchsorted(record.times[usable], [opens, closes])
    rows = np.full(len(years), -1)
    rows[stops > starts] = usable[first_maxima(record.values[usable], starts[stops > starts])]
    observed = record.coverage.clock(closes) - record.coverage.clock(opens)
    return YearMaxima(years, rows, np.round(observed * DAY / (closes - opens), 9))
