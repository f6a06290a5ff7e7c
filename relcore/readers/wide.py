"""Tables with a column for each month of a year, day of a month or hour of a day."""

import re
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from relcore.config.reading import ReadOptions
from relcore.core.numerics import Array
from relcore.core.times import DAY, year_of, year_start
from relcore.core.times import dates as moments
from relcore.core.wording import listing
from relcore.readers import dates, flags
from relcore.readers.grid import Grid, key, matches
from relcore.readers.numbers import BLANK
from relcore.readers.reading import BY_YEAR, Note, is_asked_for
from relcore.readers.variables import speaks_of

_NUMBERED = re.compile(r"(\D*)(\d\d?)(:00|\D*)")
_HOURLY = re.compile(r"(h|hr|hour|hora|heure|stunde).?|:00")
_PADDING = rf"{BLANK}|^(-.*|0([.,]0*)?|9{{2,}}([.,]9*0*)?)$"  # on days that a month lacks


class Spread(NamedTuple):
    """The columns over which the values of one row are spread."""

    step: str  # month, day or hour
    name: str
    columns: list[int]
    numbers: list[int]
    flags: list[int]


def with_day_names(grid: Grid) -> Grid:
    """Name the columns of a table with no header whose rows are a year, a month and 31 values."""
    if len(grid.names) != 33 or grid.keys[0] != "column 1":
        return grid
    years = grid.cells(0)
    months = grid.cells(1)
    if not (matches(years, dates.YEAR) & matches(months, r"^(0?[1-9]|1[0-2])$")).all():
        return grid
    if len(set(zip(years.to_pylist(), months.to_pylist(), strict=True))) < len(grid):
        return grid
    return replace(grid, names=["year", "month", *map(str, range(1, 32))])


def without_padding(grid: Grid, parts: list[int], value: int) -> tuple[Grid, list[Note]]:
    """Leave out rows with no value for days that do not exist. `parts` are year, month and day."""
    late = matches(grid.cells(parts[2]), r"^(29|3[01])\b")
    ends = grid.select(late)
    late[late] = matches(ends.cells(value), _PADDING) & dates.beyond_month(ends, parts)
    lines = listing(grid.lines[late].tolist())
    text = f"{grid.document.name}: passed over days that do not exist, on line {lines}."
    return grid.select(~late), [Note(text)] if late.any() else []


def find_spread(grid: Grid, options: ReadOptions) -> Spread | None:
    """None for a long table, or if `column` names a single column of a wide one."""
    if any(is_asked_for(name, options) for name in grid.names):  # a column for each station
        return None
    spreads = list(_numbered(grid))
    months = [i for i, name in enumerate(grid.keys) if re.fullmatch(r"[^\W\d]{3,10}\.?", name)]
    months = [i for i in months if dates.month_named(grid.keys[i])]
    numbers = [dates.month_named(grid.keys[i]) for i in months]
    if sorted(numbers) == list(range(1, 13)):
        spreads.append(Spread("month", "value", months, numbers, []))
    marks = [spread for spread in spreads if flags.is_flag_column(grid, spread.columns[0])]
    spreads = [spread for spread in spreads if spread not in marks]
    if options.column:
        spreads = [spread for spread in spreads if key(spread.name) == key(options.column)]
    spreads = [spread for spread in spreads if speaks_of(spread.name, options)] or spreads
    if len(spreads) > 1:
        names = listing([f"'{spread.name}'" for spread in spreads])
        raise grid.document.error(f"has sets of columns for {names}. Choose one with `column`.")
    if not spreads:
        return None
    beside = [i + 1 for i in spreads[0].columns]
    if max(beside) < len(grid.keys) and all(flags.is_flag_column(grid, i) for i in beside):
        return spreads[0]._replace(flags=beside)
    marks = [spread for spread in marks if spread.numbers == spreads[0].numbers]
    return spreads[0]._replace(flags=marks[0].columns if marks else [])


def _numbered(grid: Grid) -> list[Spread]:
    sets = defaultdict(list)
    for column, name in enumerate(grid.names):
        match = _NUMBERED.fullmatch(name)
        if match and match[1] != "column ":
            sets[match[1], match[3]].append((column, int(match[2])))
    spreads = []
    for (before, after), members in sets.items():
        columns, numbers = map(list, zip(*members, strict=True))
        name = f"{before.strip(' _')}{after}".strip(" _")
        if numbers == list(range(1, 32)):
            spreads.append(Spread("day", name or "value", columns, numbers, []))
        elif numbers in (list(range(24)), list(range(1, 25))) and _HOURLY.fullmatch(key(name)):
            spreads.append(Spread("hour", "value", columns, numbers, []))
    return spreads


def lengthen(
    grid: Grid, spread: Spread, when: dates.Dates, ends_year: bool
) -> tuple[Grid, dates.Dates]:
    """A row for each value, with its flag if there is one. `when` dates the rows of `grid`.

    `ends_year` says that a year which does not start in January is named after its end.
    """
    times, remarks, real = _times(grid, spread, when, ends_year)
    sets = [(spread.name, spread.columns), ("flag", spread.flags)][: 1 + bool(spread.flags)]
    long = grid.holding(
        [(name, pa.concat_arrays([grid.cells(i) for i in columns])) for name, columns in sets],
        np.tile(grid.lines, len(spread.columns)),
    )
    unreal = ~real & ~matches(long.cells(0), _PADDING)
    if unreal.any():
        raise long.error(
            unreal,
            f"has a value for a day that its month lacks, so its columns may not be "
            f"{spread.step}s. Correct it, or choose one `column`.",
        )
    first, last = (grid.names[spread.columns[i]] for i in (0, -1))
    note = Note(f"The columns '{first}' to '{last}' were read as {spread.step}s.")
    return long.select(real), dates.Dates(times[real], remarks[real], [*when.notes, note])


def _times(
    grid: Grid, spread: Spread, when: dates.Dates, ends_year: bool
) -> tuple[Array, Array, Array]:
    """Times, remarks and validity, column after column."""
    numbers = np.array(spread.numbers)[:, None]
    start = when.times
    year = year_of(start)
    month = moments(start).astype("datetime64[M]").astype(int) % 12 + 1
    into_year = (start - year_start(year)) // DAY
    if spread.step == "hour":
        fits = start % DAY == 0
        parts = start + 3600 * numbers, 0 * numbers + when.remarks, (numbers >= 0) & fits
    elif spread.step == "day":
        fits = (dates.compose(year, month, 0 * month)[0] == start) & (when.remarks != BY_YEAR)
        parts = dates.compose(*np.broadcast_arrays(year, month, numbers))
    else:  # a row is a year, or a day of every month in it
        fits = into_year < 31
        earlier = (numbers >= numbers[0]) & (numbers[0] > 1)
        if earlier.any() and not ends_year:
            raise grid.document.error(
                f"its years start in '{grid.names[spread.columns[0]]}', and may be named after "
                "their start or their end. Write them as 1999-00, or call the column water_year."
            )
        day = np.where(when.remarks > 0, 0, into_year + 1)
        parts = dates.compose(*np.broadcast_arrays(year - earlier, numbers, day))
    if not fits.all():
        raise grid.error(
            ~fits,
            f"its date does not suit a row with a column for each {spread.step}. Choose one of "
            "those columns with `column`.",
        )
    return parts[0].ravel(), parts[1].ravel(), parts[2].ravel()
