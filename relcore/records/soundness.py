"""Signs that a record which was read correctly does not mean what it seems to."""

import re
from collections.abc import Iterator

import numpy as np

from relcore.core.findings import Finding, fault, warning
from relcore.core.numerics import Array, commonest
from relcore.core.times import DAY, decimal_year, year_of
from relcore.records.declustering import first_maxima
from relcore.records.record import BELOW, Record, spans

# The shares of the counted time that absent rows may take before a warning, and before a fault.
_NOTABLY_THIN = 0.2
_GRAVELY_THIN = 0.5
_FEWEST_ROWS = 100
_FEWEST_YEARS = 10
_ONE_SEASON = 0.6  # the mean resultant length of the maxima's dates, as if within four months
_NEAR_TURN = 1 / 6  # of a year
_NOTABLE_SHIFT = 0.07  # of the mean annual maximum, above the record's median


def thinned(record: Record) -> Iterator[Finding]:
    """Rows that are absent at random pass for a coarser step, and so for observed time."""
    spacings = np.diff(record.times)
    if len(spacings) < _FEWEST_ROWS or np.median(spacings) >= DAY:
        return
    step = commonest(spacings)
    counted = np.where(record.status <= BELOW, spans(record.times), 0)[:-1]
    # A spacing that recurs beside itself, or at that time of the next day, is the station's own.
    repeats = np.diff(spacings) == 0
    recurs_beside = np.append(repeats, False) | np.append(False, repeats)
    # The times are in order, so this is far quicker than `np.isin` on a long record.
    next_day = np.searchsorted(record.times, record.times + DAY)
    has_row_a_day_later = record.times.take(next_day, mode="clip") == record.times + DAY
    recurs_next_day = has_row_a_day_later[:-1] & has_row_a_day_later[1:]
    is_regular = recurs_beside | recurs_next_day
    share = np.sum((counted - step).clip(min=0)[~is_regular]) / max(counted.sum(), 1)
    if share > _NOTABLY_THIN:
        yield warning(
            "rows_absent",
            f"Rows come at uneven times, and {100 * share:.0f} % of the time that counts as "
            "observed has none. Peaks were missed then, so the levels are too low.",
            "Use a complete record, or keep to its complete years with `start` and `end`.",
            is_fault=share > _GRAVELY_THIN,
        )


def _maxima(times: Array, values: Array, first_month: int) -> Array:
    """The row of each year's maximum, without the first and the last year."""
    _, starts = np.unique(year_of(times, first_month), return_index=True)
    return first_maxima(values, starts)[1:-1]


def split_season(record: Record) -> Iterator[Finding]:
    """A year that turns in the season of extremes gives one season two maxima, and another none."""
    times, values = record.measured
    if not len(times):
        return
    rows = _maxima(times, values, record.first_month)
    if len(rows) < _FEWEST_YEARS:
        return
    mean_date = np.mean(np.exp(2j * np.pi * decimal_year(times[rows])))
    season = np.angle(mean_date) / (2 * np.pi)
    from_turn = abs((season - (record.first_month - 1) / 12 + 0.5) % 1 - 0.5)
    if abs(mean_date) < _ONE_SEASON or from_turn > _NEAR_TURN:
        return
    quiet_month = round(12 * (season + 0.5)) % 12 + 1
    whole = values[_maxima(times, values, quiet_month)]
    height = whole.mean() - (np.median(values) if record.kind == "series" else values.min())
    if abs(values[rows].mean() - whole.mean()) > _NOTABLE_SHIFT * height:
        yield warning(
            "season_split",
            "The extremes come about the turn of the year, so the annual maxima count some seasons "
            "twice and miss others.",
            f"Set `years: {{first_month: {quiet_month}}}`.",
        )


def minima_as_maxima(column: str) -> Finding:
    return fault(
        "minima_as_maxima",
        f"'{column}' holds minima, whose maxima were fitted, so these levels are of the mildest "
        "lows.",
        "Set `extreme` to minimum, or to maximum if that is meant.",
    )


def maxima_as_minima(column: str) -> Iterator[Finding]:
    if re.search(r"max|^tx", column, re.IGNORECASE):
        yield warning(
            "maxima_as_minima",
            f"'{column}' seems to hold each day's highest value, so these are not the lowest.",
            "Choose the daily minima with `column`.",
        )
