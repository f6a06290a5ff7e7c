"""Work out when a site was observed, for each kind of record."""

from collections.abc import Iterator

import numpy as np

from relcore.config.reading import ReadOptions
from relcore.config.settings import Period, Settings
from relcore.core.errors import DataError
from relcore.core.numerics import Array
from relcore.core.times import DAY, seconds, year_of, year_start
from relcore.core.wording import listing
from relcore.readers.reading import (
    CALM,
    HISTORIC,
    HISTORIC_INEXACT,
    Note,
    Reading,
)
from relcore.records import screening
from relcore.records.record import BELOW, Coverage, period_starts, spans


def bounds(period: Period) -> tuple[int, int]:
    return int(seconds(period.start)), int(seconds(period.end)) + DAY


def coverage_of(reading: Reading, options: ReadOptions, settings: Settings) -> Coverage:
    rows = reading.rows
    times, seen = rows["time"], rows["status"] <= BELOW
    if not seen.any() and reading.years:
        raise DataError(
            "no tornado lies within the radius. Check that a western `longitude` is negative, "
            "or widen `radius_km`."
        )
    if not seen.any():
        raise DataError(
            f"column '{reading.column}' holds no usable value. Choose another `variable`, or "
            "check the file."
        )
    if reading.kind == "annual_maxima":
        return _whole_years(_years_of_record(reading), reading.first_month)
    if reading.kind == "series":
        if len(times) > 2 and np.median(np.diff(times)) > 35 * DAY:
            raise DataError(
                "its dates lie months apart, so it is not a continuous series. Set `kind` to "
                "annual_maxima, or to events with `start` and `end`."
            )
        times = period_starts(times)
        coverage = Coverage.joining(times[seen], (times + spans(times))[seen])
    elif reading.years:
        coverage = _whole_years(np.array(reading.years), 1)
        if options.start:
            coverage = coverage.without(coverage.starts[0] - 1, int(seconds(options.start)))
        if options.end:
            coverage = coverage.without(int(seconds(options.end)) + DAY, np.iinfo(np.int64).max)
    elif options.start and options.end:
        coverage = Coverage.joining(seconds(options.start), seconds(options.end) + DAY)
    else:
        raise DataError(
            "an event list needs the dates between which it is complete. Set `start` and `end`."
        )
    for period in settings.exclude:
        coverage = coverage.without(*bounds(period))
    return coverage


def holes(reading: Reading, coverage: Coverage) -> Iterator[Note]:
    """Rows left out for having nothing to report look like lost data, and would inflate rates."""
    share = coverage.years / coverage.stretches(30).years
    if reading.kind == "series" and share < 0.75:
        yield Note(
            f"Between outages only {100 * share:.0f} % of the time was observed. If calm or dry "
            "times were simply left out, storms a year come out too high: set `kind` to events.",
            warning=True,
        )


def _whole_years(years: Array, first_month: int) -> Coverage:
    return Coverage.joining(year_start(years, first_month), year_start(years + 1, first_month))


def _years_of_record(reading: Reading) -> Array:
    """The years whose maximum was gauged. A historic peak's year, known for its size, is not."""
    rows = reading.rows[reading.rows["status"] <= BELOW]
    rows = rows[~np.isin(rows["remark"], (HISTORIC, HISTORIC_INEXACT))]
    years, counts = np.unique(year_of(rows["time"], reading.first_month), return_counts=True)
    if not len(years) or (counts > 1).any():
        raise DataError(
            "annual maxima need one value a year, but there are several in "
            f"{listing(years[counts > 1].tolist())}. "
            "For water years set `years: {first_month: 10}`; for a list of floods set `kind` "
            "to events."
            if len(years)
            else "holds only historic peaks, and no years of record. Add the gauged years."
        )
    return years


def count_calms(reading: Reading) -> Iterator[Note]:
    """Where gusts are reported only when they occur, a working station's blank is observed time."""
    rows, blank = reading.rows, reading.rows["remark"] == CALM
    calm = screening.calm_blanks(rows["time"], rows["status"] <= BELOW, blank, reading.calm_days)
    rows["remark"][blank & ~calm], rows["status"][calm] = 0, BELOW
    if calm.any():
        yield Note(f"{calm.sum():,} blanks at a working station count as calm.")
