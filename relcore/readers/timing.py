"""Which columns of a plain table hold the dates and the times of day."""

import re
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
import pyarrow.compute as pc

from relcore.config.reading import ReadOptions
from relcore.core.wording import listing
from relcore.readers.columns import DATE, STATION, mostly, named, named_parts
from relcore.text import date_text
from relcore.text.cells import matches
from relcore.text.grid import Grid

_HOUR = r"(time|hour|hr|hh|hhmm|zeit|uhrzeit|stunde|heure|tijd|uur|hora)( ?\(.*|.(utc|gmt|lst))?"
_OF_OTHER_THINGS = r".*(sun|moon|dawn|dusk|length|duration|max|min\b|high|low).*"
_MINUTE = "minute|min|mn|mm"
_TIME_AFTER_MIDNIGHT = r"[1-9]\d?:\d\d|:[1-9]|:0[1-9]"
_DISTINCT_SHARE = 0.95  # of rows; a few stamps may repeat in columns that do date each row


class Timing(NamedTuple):
    """The columns that date a row: one of text, or else several parts; and the time of day."""

    full: list[int]
    parts: list[int]
    clock: list[int]

    @classmethod
    def of_text(cls, column: int) -> Self:
        return cls([column], [], [])

    @classmethod
    def of_parts(cls, parts: list[int], clock: Sequence[int] = ()) -> Self:
        return cls([], parts, list(clock))

    @property
    def columns(self) -> list[int]:
        return self.full + self.parts + self.clock


def find_timing(sample: Grid, options: ReadOptions) -> Timing:
    """No columns at all if the table has no dates, and `column` names all that it holds."""
    timing = _date_columns(sample, options)
    if timing.clock or not timing.columns:
        return timing
    return timing._replace(clock=_clock_columns(sample, timing.columns))


def _date_columns(sample: Grid, options: ReadOptions) -> Timing:
    parts = named_parts(sample)
    if options.time_column:
        column = sample.require(options.time_column, "time_column")
        return Timing.of_parts(parts) if parts[:1] == [column] else Timing.of_text(column)
    dated = mostly(sample, date_text.LOOKS_LIKE)
    decimal_years = None if dated else _decimal_years(sample, parts)
    if decimal_years is not None:
        return Timing.of_text(decimal_years)
    by_name = [i for i, name in enumerate(sample.keys) if re.search(DATE, name)]
    if len(dated) > 1 or parts:
        dated = _without_station_numbers(sample, dated, by_name, has_parts=bool(parts))
    if parts and not dated:
        return Timing.of_parts(parts)
    if len(parts) == 3 and not any(matches(sample.cells(i), r":|\dT").any() for i in dated):
        return Timing.of_parts(parts)  # they leave no doubt about the order, and lose no time
    if not dated and not by_name:
        if _only_counted(sample, options):
            return Timing([], [], [])
        timing = _unnamed_parts(sample, options)
        if timing.parts:
            return timing
    return Timing.of_text(_only_date_column(sample, dated, by_name))


def _decimal_years(sample: Grid, parts: list[int]) -> int | None:
    """The column of years such as 2001.203, if no other gives the month or the day."""
    if len(parts) > 1:
        return None
    years = parts or named(sample, f"column 1|.*({DATE}|year).*")
    if years and years[0] in mostly(sample, date_text.DECIMAL_YEAR):
        return years[0]
    return None


def _without_station_numbers(
    sample: Grid, dated: list[int], by_name: list[int], has_parts: bool
) -> list[int]:
    """Long station numbers look like compact dates, so bare digits are the last resort."""
    sure = [i for i in dated if i in by_name or not matches(sample.cells(i), r"^\d+$").all()]
    if sure or has_parts:
        return sure
    stations = named(sample, STATION)
    return [i for i in dated if i not in stations]


def _only_date_column(sample: Grid, dated: list[int], by_name: list[int]) -> int:
    distinct = [i for i in dated if not any(_covers(sample, other, i) for other in dated)]
    candidates = distinct or by_name[:1]
    if len(candidates) == 1:
        return candidates[0]
    names = listing(sample.quoted(dated or range(len(sample.names))))
    if candidates:
        raise sample.document.error(
            f"has several columns of dates: {names}. Choose one with `time_column`."
        )
    raise sample.document.error(
        f"has no column of dates among {names}. Add one, or name it with `time_column`. "
        "If those are not its columns, set `header_row`."
    )


def _covers(sample: Grid, column: int, other: int) -> bool:
    """Whether a column has all the other's dates, and either says more or comes first."""
    texts = sample.cells(column).to_pylist()
    other_texts = sample.cells(other).to_pylist()
    has_all = all(map(str.startswith, texts, other_texts))
    return has_all and (texts != other_texts or column < other)


def _only_counted(sample: Grid, options: ReadOptions) -> bool:
    """Whether the table holds nothing but row numbers and the column that was asked for."""
    if not options.column or len(sample.names) != 2 or options.kind == "events":
        return False
    other = 1 - sample.require(options.column)
    counter = sample.cells(other).to_pylist()
    numbers = sample.lines - sample.lines[0]
    return any(counter == (numbers + first).astype(str).tolist() for first in (0, 1))


def _unnamed_parts(sample: Grid, options: ReadOptions) -> Timing:
    """A column of years, with those beside it that can be months, days, hours and minutes."""
    years = mostly(sample, date_text.YEAR)
    if sample.keys[0] == "column 1":
        for year in years:
            parts = _month_and_day_after(sample, year) or _day_and_month_before(
                sample, year, options
            )
            if parts:
                return Timing.of_parts(parts, _unnamed_clock(sample, parts))
            if _can_be_part(sample, year + 1, 12) and _repeats(sample, [year]):
                return Timing.of_parts([year, year + 1])
    return Timing.of_parts(years[:1])


def _month_and_day_after(sample: Grid, year: int) -> list[int]:
    if _can_be_part(sample, year + 1, 12) and _can_be_part(sample, year + 2, 31):
        return [year, year + 1, year + 2]
    return []


def _day_and_month_before(sample: Grid, year: int, options: ReadOptions) -> list[int]:
    first = year - 2
    second = year - 1
    largest = [_largest(sample, first), _largest(sample, second)]
    if _is_last(sample, year) or max(largest) > 31 or min(largest) > 12:
        return []
    if max(largest) <= 12 and options.date_order not in ("dmy", "mdy"):
        raise sample.document.error(
            f"columns {first + 1} and {second + 1} may be the day and month, or the reverse. Set "
            "`date_order` to dmy or mdy."
        )
    is_day_first = options.date_order == "dmy" if options.date_order else largest[0] > 12
    return [year, second, first] if is_day_first else [year, first, second]


def _unnamed_clock(sample: Grid, parts: list[int]) -> list[int]:
    """The hour and the minute after a date, as far as they are needed to tell the rows apart."""
    hour = max(parts) + 1
    if not _can_be_part(sample, hour, 24) or not _repeats(sample, parts):
        return []
    minute = hour + 1
    is_always_zero = _can_be_part(sample, minute, 0)
    if is_always_zero or (_can_be_part(sample, minute, 59) and _repeats(sample, [*parts, hour])):
        return [hour, minute]
    return [hour]


def _is_last(sample: Grid, column: int) -> bool:
    return column >= len(sample.names) - 1


def _can_be_part(sample: Grid, column: int, most: int) -> bool:
    """Whether a column holds whole numbers up to `most`. The last is left for the values."""
    return not _is_last(sample, column) and _largest(sample, column) <= most


def _largest(sample: Grid, column: int) -> float:
    """The largest of a column of small whole numbers; infinite for any other column."""
    if not 0 <= column < len(sample.names):
        return np.inf
    cells = sample.cells(column)
    whole = matches(cells, r"^\d\d?(\.0+)?$")
    return pc.max(cells.filter(whole).cast("float64")).as_py() if whole.mean() > 0.5 else np.inf


def _repeats(sample: Grid, columns: list[int]) -> bool:
    """Whether these columns are too few to tell the rows apart."""
    cells = [sample.cells(column).to_pylist() for column in columns]
    stamps = set(zip(*cells, strict=True))
    return len(stamps) <= _DISTINCT_SHARE * len(sample)


def _clock_columns(sample: Grid, date: list[int]) -> list[int]:
    """The column of the time of day, or those of the hour and minute."""
    if matches(sample.cells(date[0]), _TIME_AFTER_MIDNIGHT).any():
        return []
    # Where a date has one row, a time of day may as well be that of sunrise or of another column.
    cells = [sample.cells(column).to_pylist() for column in date]
    needs_clock = len(set(zip(*cells, strict=True))) < len(sample)
    beside = {min(date) - 1, max(date) + 1}.difference(named(sample, _OF_OTHER_THINGS))
    clocks = [i for i in mostly(sample, date_text.CLOCK) if i not in date]
    if clocks and not needs_clock:
        return [i for i in clocks if i in beside][:1]
    if clocks:
        return clocks[:1]
    hours = [i for i in named(sample, _HOUR) if i not in date]
    if not hours or hours[0] not in mostly(sample, r"^\d{1,6}(\.0| ?UTC|Z)?$"):
        return []
    minutes = [i for i in named(sample, _MINUTE) if i not in date and _means_minute(sample, i)]
    return hours[:1] + minutes[:1]


def _means_minute(sample: Grid, column: int) -> bool:
    """In the last column 'mm' is a value, and beside 'max' so is 'min'."""
    name = sample.keys[column]
    if name == "min" and "max" in sample.keys:
        return False
    return name == "minute" or not _is_last(sample, column)
