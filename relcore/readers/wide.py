"""Tables with a column for each month of a year, day of a month or hour of a day."""

import re
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from relcore.config.reading import ReadOptions
from relcore.core.findings import Finding, note
from relcore.core.numerics import Array
from relcore.core.times import DAY, HOUR, month_of, year_of, year_start
from relcore.core.wording import listing
from relcore.readers import flags
from relcore.readers.numbers import BLANK
from relcore.readers.reading import is_asked_for
from relcore.readers.variables import speaks_of
from relcore.text import date_text, dates
from relcore.text.cells import matches
from relcore.text.dates import BY_YEAR
from relcore.text.grid import Grid
from relcore.text.search import key

_MONTHS = list(range(1, 13))
_DAYS = list(range(1, 32))
_HOURS = (list(range(24)), list(range(1, 25)))  # by their starts, or by their ends
_NUMBERED = re.compile(r"(?P<before>\D*)(?P<number>\d\d?)(?P<after>:00|\D*)")
_HOURLY = re.compile(r"(h|hr|hour|hora|heure|stunde).?|:00|")
_PADDING = rf"{BLANK}|^(-.*|0([.,]0*)?|9{{2,}}([.,]9*0*)?)$"  # on days that a month lacks
# Times, remarks and validity, each with a row for every column of a spread.
_Times = tuple[Array, Array, Array]


class Spread(NamedTuple):
    """The columns over which the values of one row are spread."""

    step: str  # month, day or hour
    name: str
    columns: list[int]
    numbers: list[int]
    flags: list[int]


def with_day_names(grid: Grid) -> Grid:
    """Name the columns of a table with no header whose rows are a year, a month and 31 values."""
    names = ["year", "month", *map(str, _DAYS)]
    if len(grid.names) != len(names) or grid.keys[0] != "column 1":
        return grid
    years = grid.cells(0)
    months = grid.cells(1)
    if not (matches(years, date_text.YEAR) & matches(months, r"^(0?[1-9]|1[0-2])$")).all():
        return grid
    if len(set(zip(years.to_pylist(), months.to_pylist(), strict=True))) < len(grid):
        return grid
    return replace(grid, names=names)


def without_padding(grid: Grid, parts: list[int], value: int) -> tuple[Grid, list[Finding]]:
    """Leave out rows with no value for days that do not exist. `parts` are year, month and day."""
    is_late = matches(grid.cells(parts[2]), r"^(29|3[01])\b")
    late = grid.select(is_late)
    is_padding = np.zeros(len(grid), bool)
    is_padding[is_late] = matches(late.cells(value), _PADDING) & dates.beyond_month(late, parts)
    if not is_padding.any():
        return grid, []
    lines = listing(grid.lines[is_padding].tolist())
    message = f"{grid.document.name}: passed over days that do not exist, on line {lines}."
    return grid.select(~is_padding), [note("padding_skipped", message)]


def without_unfinished_day(grid: Grid, times: Array) -> Grid:
    """The row of the latest day may stop short, since its later hours have not come."""
    return grid.select(times < times.max()) if len(times) else grid


def find_spread(grid: Grid, options: ReadOptions) -> Spread | None:
    """None for a long table, or if `column` names a single column of a wide one."""
    if any(is_asked_for(name, options) for name in grid.names):  # a column for each station
        return None
    spreads = _numbered(grid) + _named_months(grid)
    of_flags = [spread for spread in spreads if flags.is_flag_column(grid, spread.columns[0])]
    spreads = [spread for spread in spreads if spread not in of_flags]
    if options.column:
        spreads = [spread for spread in spreads if key(spread.name) == key(options.column)]
    spreads = [spread for spread in spreads if speaks_of(spread.name, options)] or spreads
    if len(spreads) > 1:
        names = listing([f"'{spread.name}'" for spread in spreads])
        raise grid.document.error(f"has sets of columns for {names}. Choose one with `column`.")
    if not spreads:
        return None
    return spreads[0]._replace(flags=_flag_columns(grid, spreads[0], of_flags))


def _flag_columns(grid: Grid, values: Spread, of_flags: list[Spread]) -> list[int]:
    """A flag stands after each value, or else in a set of columns that is numbered alike."""
    beside = [column + 1 for column in values.columns]
    if max(beside) < len(grid.keys) and all(flags.is_flag_column(grid, i) for i in beside):
        return beside
    return next((spread.columns for spread in of_flags if spread.numbers == values.numbers), [])


def _named_months(grid: Grid) -> list[Spread]:
    words = [i for i, name in enumerate(grid.keys) if re.fullmatch(r"[^\W\d]{3,10}\.?", name)]
    columns = [i for i in words if date_text.month_named(grid.keys[i])]
    numbers = [date_text.month_named(grid.keys[i]) for i in columns]
    return [Spread("month", "value", columns, numbers, [])] if sorted(numbers) == _MONTHS else []


def _numbered(grid: Grid) -> list[Spread]:
    """The sets of columns whose names differ only in the number of a day or an hour."""
    sets: dict[tuple[str, str], dict[int, int]] = defaultdict(dict)
    for column, name in enumerate(grid.names):
        match = _NUMBERED.fullmatch(name)
        if match and match["before"] != "column ":
            sets[match["before"], match["after"]][column] = int(match["number"])
    spreads = []
    for (before, after), number_of_column in sets.items():
        columns = list(number_of_column)
        numbers = list(number_of_column.values())
        name = f"{before.strip(' _')}{after}".strip(" _")
        if numbers == _DAYS:
            spreads.append(Spread("day", name or "value", columns, numbers, []))
        elif numbers in _HOURS and _HOURLY.fullmatch(key(name)):
            spreads.append(Spread("hour", "value", columns, numbers, []))
    return spreads


def lengthen(
    grid: Grid, spread: Spread, when: dates.Dates, ends_year: bool
) -> tuple[Grid, dates.Dates]:
    """A row for each value, with its flag if there is one. `when` dates the rows of `grid`.

    `ends_year` says that a year which does not start in January is named after its end.
    """
    if spread.step == "hour":
        by_column = _by_hour(grid, spread, when)
    elif spread.step == "day":
        by_column = _by_day(grid, spread, when)
    else:
        by_column = _by_month(grid, spread, when, ends_year)
    times, remarks, real = map(np.ravel, by_column)
    stacked = [(spread.name, _stacked(grid, spread.columns))]
    if spread.flags:
        stacked.append(("flag", _stacked(grid, spread.flags)))
    long = grid.holding(stacked, np.tile(grid.lines, len(spread.columns)))
    unreal = ~real & ~matches(long.cells(0), _PADDING)
    if unreal.any():
        raise long.error(
            unreal,
            "has a value for a day that its month lacks, so its columns may not be "
            f"{spread.step}s. Correct it, or choose one `column`.",
        )
    first = grid.names[spread.columns[0]]
    last = grid.names[spread.columns[-1]]
    layout = note("wide_table", f"The columns '{first}' to '{last}' were read as {spread.step}s.")
    return long.select(real), dates.Dates(times[real], remarks[real], [*when.notes, layout])


def _stacked(grid: Grid, columns: list[int]) -> pa.Array:
    return pa.concat_arrays([grid.cells(column) for column in columns])


def _by_hour(grid: Grid, spread: Spread, when: dates.Dates) -> _Times:
    _require_suitable(grid, spread, when.times % DAY == 0)
    times = when.times + HOUR * np.array(spread.numbers)[:, None]
    return times, np.broadcast_to(when.remarks, times.shape), np.ones(times.shape, bool)


def _by_day(grid: Grid, spread: Spread, when: dates.Dates) -> _Times:
    year = year_of(when.times)
    month = month_of(when.times)
    month_start, _, _ = dates.compose(year, month, np.ones_like(month))
    _require_suitable(grid, spread, (month_start == when.times) & (when.remarks != BY_YEAR))
    day = np.array(spread.numbers)[:, None]
    return dates.compose(*np.broadcast_arrays(year, month, day))


def _by_month(grid: Grid, spread: Spread, when: dates.Dates, ends_year: bool) -> _Times:
    """A row is a year, or a day of every month in it, which has been dated in January."""
    month = np.array(spread.numbers)[:, None]
    first_month = spread.numbers[0]
    if first_month > 1 and not ends_year:
        raise grid.document.error(
            f"its years start in '{grid.names[spread.columns[0]]}', and may be named after "
            "their start or their end. Write them as 1999-00, or call the column water_year."
        )
    year = year_of(when.times)
    day = (when.times - year_start(year)) // DAY + 1
    _require_suitable(grid, spread, day <= 31)
    day = np.where(when.remarks > 0, 0, day)
    is_in_year_before = (month >= first_month) & (first_month > 1)
    return dates.compose(*np.broadcast_arrays(year - is_in_year_before, month, day))


def _require_suitable(grid: Grid, spread: Spread, suits: Array) -> None:
    if not suits.all():
        raise grid.error(
            ~suits,
            f"its date does not suit a row with a column for each {spread.step}. Choose one of "
            "those columns with `column`.",
        )
