"""Rows that repeat one another: several for one time, or a maximum listed twice in its year."""

from dataclasses import replace

import numpy as np

from relcore.core.errors import DataError
from relcore.core.numerics import Array
from relcore.core.times import day_text, year_of
from relcore.core.wording import listing
from relcore.readers.reading import Reading
from relcore.records.record import BELOW, MISSING, OBSERVED, REJECTED

Conflict = tuple[int, float, float]  # the time, the value kept, and the other

# Of rows with one time, that whose status comes first here is kept.
_PRECEDENCE = (REJECTED, OBSERVED, BELOW, MISSING)
_RANK_OF_STATUS = np.argsort(_PRECEDENCE)
_SAME_VALUE_TOLERANCE = 1e-6  # relative
# A record that has more conflicts than this, at over half its times, is taken for two records.
_TOLERATED_CONFLICTS = 30
_CONFLICTS_SHOWN = 5


def one_for_each_time(reading: Reading, where: str) -> tuple[Reading, list[Conflict]]:
    """Sort the rows and keep one for each time: a flag beats a value, and a value beats a blank."""
    if (np.diff(reading.rows["time"]) > 0).all():
        return reading, []
    rows = _best_first(reading.rows)
    is_repeat, kept = _find_repeats(rows, are_events=reading.kind == "events")
    np.maximum.at(rows["thunder"], kept[is_repeat], rows["thunder"][is_repeat])
    is_conflict = is_repeat & _contradicts(rows, kept)
    conflicts = [
        (int(rows["time"][i]), rows["value"][kept[i]], rows["value"][i])
        for i in np.flatnonzero(is_conflict)
    ]
    if len(conflicts) > max(_TOLERATED_CONFLICTS, (~is_repeat).sum() / 2):
        raise DataError(
            f"{where}: {len(conflicts):,} values conflict with others of the same time: "
            f"{_shown(conflicts)}. Keep one station and one unit, or name the column of full times "
            "with `time_column`."
        )
    if merged := (is_repeat & ~is_conflict).sum():
        reading.note("repeated_rows", f"{merged:,} repeated rows were merged.")
    if conflicts:
        reading.warn(
            "conflicting_values",
            f"Values conflict at {len(conflicts)} times, and the larger was kept: "
            f"{_shown(conflicts)}.",
        )
    return replace(reading, rows=rows[~is_repeat]), conflicts


def _best_first(rows: Array) -> Array:
    """The rows by time, then by status, and then with the larger value first."""
    rank = _RANK_OF_STATUS[rows["status"]]
    keys = (rows["time"], rank, -rows["value"], rows["sustained"], -rows["remark"])
    return rows[np.lexsort(keys[::-1])]  # lexsort takes its main key last


def _find_repeats(rows: Array, are_events: bool) -> tuple[Array, Array]:
    """Which sorted rows repeat the one before, and for each row the one that stands for it."""
    places = np.arange(len(rows))
    is_repeat = np.append(False, np.diff(rows["time"]) == 0)
    if not are_events:
        return is_repeat, np.maximum.accumulate(np.where(is_repeat, 0, places))
    for field in ("value", "sustained", "gust"):  # different events may share a date
        values = rows[field]
        is_repeat[1:] &= np.isclose(values[1:], values[:-1], rtol=0, atol=0, equal_nan=True)
    return is_repeat, places


def _contradicts(rows: Array, kept: Array) -> Array:
    """Which rows disagree with the observation that stands for them."""
    kept_value = rows["value"][kept]
    differs = ~np.isclose(rows["value"], kept_value, rtol=_SAME_VALUE_TOLERANCE, atol=0)
    is_other_value = rows["status"] == OBSERVED
    is_exceeded_limit = (rows["status"] == BELOW) & (kept_value > rows["value"])
    return (rows["status"][kept] == OBSERVED) & differs & (is_other_value | is_exceeded_limit)


def _shown(conflicts: list[Conflict]) -> str:
    first = conflicts[: _CONFLICTS_SHOWN + 1]  # one more makes the list trail off
    texts = [f"{day_text(time)} ({kept:g} and {other:g})" for time, kept, other in first]
    return listing(texts, _CONFLICTS_SHOWN)


def without_ties(reading: Reading) -> Reading:
    """A maximum that was reached twice in its year may be listed twice. Keep the first date.

    The month in which years start is settled later, so a tie counts only if none explains it.
    """
    rows = reading.rows
    first_months = (reading.first_month, *range(1, 13))
    # For each of those months, which rows share their year with the row before.
    masks = [np.diff(year_of(rows["time"], month)) == 0 for month in first_months]
    if not all(shares_year.any() for shares_year in masks):
        return reading
    is_equal = (np.diff(rows["value"]) == 0) & (np.diff(rows["status"]) == 0)
    tied = next((shares_year for shares_year in masks if is_equal[shares_year].all()), None)
    if tied is None:
        return reading
    days = listing([day_text(time) for time in rows["time"][1:][tied]])
    reading.note(
        "tied_maxima",
        f"The maxima of {days} repeat an earlier one of their year, and were left out.",
    )
    return reading.take(np.append(True, ~tied))
