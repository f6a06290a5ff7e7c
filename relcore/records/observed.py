"""Work out when a site was observed, for each kind of record."""

from collections.abc import Iterator, Sequence

import numpy as np

from relcore.config.reading import ReadOptions
from relcore.config.settings import Period
from relcore.core.errors import DataError
from relcore.core.findings import Finding, warning
from relcore.core.numerics import Array
from relcore.core.times import DAY, seconds, year_of, year_start
from relcore.core.wording import listing
from relcore.records.declustering import decluster
from relcore.records.record import BELOW, OBSERVED, Coverage, period_starts, spans

_SHORT_BREAK_DAYS = 3  # a storm can be seen on both sides of such a break
_OUTAGE_DAYS = 30
_LEAST_OBSERVED = 0.75  # the share of the time between outages
_NOTABLE_BREAKS = 0.04  # the share of the time that short breaks take
_NOTABLE_EXCESS = 0.05  # by which they raise the rate of storms


def bounds(period: Period) -> tuple[int, int]:
    return int(seconds(period.start)), int(seconds(period.end)) + DAY


def of_series(rows: Array) -> Coverage:
    times = rows["time"]
    seen = rows["status"] <= BELOW
    if len(times) > 2 and np.median(np.diff(times)) > 35 * DAY:
        raise DataError(
            "its dates lie months apart, so it is not a continuous series. Set `kind` to "
            "annual_maxima, or to events with `start` and `end`."
        )
    times = period_starts(times)
    return Coverage.joining(times[seen], (times + spans(times))[seen])


def of_events(
    complete_years: Sequence[int], options: ReadOptions, periods: Sequence[tuple[int, int]] = ()
) -> Coverage:
    """The years or periods for which a list is complete, or else all from `start` to `end`."""
    if complete_years or periods:
        coverage = (
            Coverage.joining(*np.array(periods).T)
            if periods
            else _whole_years(np.array(complete_years), 1)
        )
        if options.start:
            coverage = coverage.without(coverage.starts[0] - 1, int(seconds(options.start)))
        if options.end:
            coverage = coverage.without(int(seconds(options.end)) + DAY, np.iinfo(np.int64).max)
        return coverage
    if options.start and options.end:
        return Coverage.joining(seconds(options.start), seconds(options.end) + DAY)
    raise DataError(
        "an event list needs the dates between which it is complete. Set `start` and `end`."
    )


def of_annual_maxima(gauged: Array, first_month: int) -> Coverage:
    """The years of these rows, which leave out historic peaks: they are known for their size."""
    times = gauged["time"][gauged["status"] <= BELOW]
    years, counts = np.unique(year_of(times, first_month), return_counts=True)
    if not len(years):
        raise DataError("holds only historic peaks, and no years of record. Add the gauged years.")
    if (counts > 1).any():
        raise DataError(
            "annual maxima need one value a year, but there are several in "
            f"{listing(years[counts > 1].tolist())}. For water years set "
            "`years: {first_month: 10}`; for a list of floods set `kind` to events."
        )
    return _whole_years(years, first_month)


def _whole_years(years: Array, first_month: int) -> Coverage:
    return Coverage.joining(year_start(years, first_month), year_start(years + 1, first_month))


def holes(rows: Array, coverage: Coverage) -> Iterator[Finding]:
    """Warn where the breaks in a series lose more of its time than of its storms."""
    if not coverage.years:
        return
    share = coverage.years / coverage.stretches(_OUTAGE_DAYS).years
    lost = 1 - coverage.years / coverage.stretches(_SHORT_BREAK_DAYS).years
    if share < _LEAST_OBSERVED:
        yield warning(
            "many_breaks",
            f"Between outages only {100 * share:.0f} % of the time was observed.",
            "If calm or dry times were simply left out, storms a year come out too high: set "
            "`kind` to events.",
        )
        return
    excess = _rate_excess(rows, lost) if lost > _NOTABLE_BREAKS else 0
    if excess >= _NOTABLE_EXCESS:
        yield warning(
            "short_breaks",
            f"Short breaks take {100 * lost:.0f} % of the time but hide few storms, so storms a "
            f"year come out about {100 * excess:.0f} % too high.",
            "If no storm was missed, set `kind` to events, with `start` and `end`, and list long "
            "outages under `exclude`.",
        )


def _rate_excess(rows: Array, lost: float) -> float:
    """The share by which the rate rises, since a storm is missed only if all its rows are."""
    measured = rows["status"] == OBSERVED
    times = rows["time"][measured]
    values = rows["value"][measured]
    high = times[values > np.quantile(values, 0.98)] if len(values) else times
    if not len(high):
        return 0.0
    firsts = decluster(high, np.ones(len(high)), 0)
    return float(np.mean(1 - lost ** np.diff(firsts, append=len(high))) / (1 - lost) - 1)
