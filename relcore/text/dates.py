"""The times of a table's rows. The whole column decides the order of day and month."""

import datetime
import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from relcore.core.findings import Finding, note, warning
from relcore.core.numerics import Array
from relcore.core.times import DAY, HOUR, MINUTE, seconds, year_of, year_start
from relcore.text import clocks, date_text
from relcore.text.cells import factorize, map_cells, matches, starts_with_digit
from relcore.text.grid import Grid

BY_MONTH, BY_YEAR = 1, 2  # the remarks on a date that has no day, or no month either

# Rarer spellings, each with the usual one that replaces it.
_RESPELLINGS = (
    (r"[\n\x{a0}\x{202f}]", " "),
    (r"^(\d{8})(?:\.0$|[ _/:-]?(\d\d|\d{4}|\d{6})$)", r"\1T\2"),  # 200103141230
    (r"^(\d{4}[-/.]\d\d[-/.]\d\d)[ _/:-](\d\d|\d{4})$", r"\1T\2"),  # 2001-03-14 1230
    (r"^(\d{8})T$", r"\1"),
    (r"^(\d{4})年(\d\d?)月(\d\d?)日", r"\1-\2-\3"),
    (r"^(0[1-9]|1[0-2])[-/.](\d{4})$", r"\2-\1-00"),  # 03/2001
    (r"^([A-Z].*) (\d\d:\d\d:\d\d(?: [A-Z]+)?) (\d{4})$", r"\1 \3 \2"),  # Mon Jan 1 12:00:00 2001
)
_DAY_AND_CLOCK = (
    r"^(?P<day>.*?)(?:(?:,?\s+(?:at\s+)?|T|_)(?P<clock>\d\d?[:h]\d\d.*)|"
    r"T(?P<compact_clock>\d{2,6}(?:[Z+-].*)?))?$"
)
_UNIX_TIME = r"^1?\d{9}$"  # from 1973 to 2033
_SPREADSHEET_DAY = r"[1-7]\d{4}([.,]\d+)?"  # from 1927 to 2119
_SPREADSHEET_DAY_OF_1970 = 25569
_LONGEST_STEP_YEARS = 20  # between two-digit years that still count as being in order
_STRAY_GAP_YEARS = 50  # a future year this far beyond the rest is taken for a typing error


class Dates(NamedTuple):
    times: Array
    remarks: Array
    notes: list[Finding]
    lead: Array | int = 0  # the seconds that were taken off each time to give UTC


def compose(year: Array, month: Array, day: Array) -> tuple[Array, Array, Array]:
    """Times, remarks and validity. A month or day of 0 is unknown, and becomes the first."""
    months = ((year - 1970) * 12 + np.maximum(month, 1) - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (np.maximum(day, 1) - 1)
    valid = (year >= 1000) & (year <= 9999) & (month >= 0) & (month <= 12) & (day >= 0)
    valid &= days.astype("datetime64[M]") == months  # the day does not spill into the next month
    valid &= (month > 0) | (day == 0)
    remarks = np.select([month == 0, day == 0], [BY_YEAR, BY_MONTH], 0)
    return seconds(days), remarks, valid


def from_columns(
    grid: Grid, columns: list[int], clock: Sequence[int] = (), century: int = 0
) -> Dates:
    """From columns of the year, month and day; of the year and its day; or of the year alone.

    `century` is added to two-digit years. Without it, that of full dates is guessed.
    """
    year, month, day = _parts(grid, columns)
    short = _is_two_digit(year)
    is_guessed = not century and len(columns) == 3 and len(year) > 0 and short.all()
    year = _with_century(year) if is_guessed else np.where(short, year + century, year)
    if len(columns) == 2 and re.fullmatch(date_text.DAY_OF_YEAR, grid.keys[columns[1]]):
        times, remarks, valid = _from_day_of_year(year, day_of_year=month)
    else:
        times, remarks, valid = compose(year, month, day)
    if not valid.all():
        row = int(np.argmin(valid))
        shown = " ".join(str(grid.cells(column)[row]) for column in columns)
        raise grid.error(~valid, f"'{shown}' is not a date with a four-digit year. Correct it.")
    _refuse_stray_year(grid, times)
    days = Dates(times, remarks, [_century_warning(times)] if is_guessed else [])
    return _at_times_of_day(grid, days, clocks.cells_of(grid, clock)) if clock else days


def from_text(grid: Grid, column: int, order: str | None, clock: Sequence[int] = ()) -> Dates:
    """From a column of dates, which may hold times too or have them in the columns `clock`."""
    when = parse(grid, grid.cells(column), order, clock)
    _refuse_stray_year(grid, when.times)
    return when


def in_zones(grid: Grid, when: Dates, column: int) -> Dates:
    """Local times in UTC, where a column gives each row's zone."""
    if not len(grid) or not np.ptp(when.times % DAY):  # one reading a day keeps its local date
        return when
    lead = clocks.zone_leads(grid, column)
    if not lead.any():
        return when
    message = f"Times were converted to UTC by the column '{grid.names[column]}'."
    return Dates(when.times - lead, when.remarks, [*when.notes, note("converted_to_utc", message)])


def beyond_month(grid: Grid, columns: list[int]) -> Array:
    """The rows, such as one for 30 February, that only give every month or year the same length."""
    year, month, day = _parts(grid, columns)
    _, _, is_date = compose(year, month, day)
    _, _, is_month = compose(year, month, np.minimum(day, 28))  # every month has a 28th
    return (day <= 31) & is_month & ~is_date


def _parts(grid: Grid, columns: list[int]) -> list[Array]:
    """The year, month and day: -1 where a cell is not understood, and 0 without a column."""
    converters = (_whole_number, _month_number, _whole_number)
    parts = [np.zeros(len(grid), np.int64)] * 3
    for place, column in enumerate(columns):
        parts[place] = map_cells(grid.cells(column), converters[place], np.int64)
    return parts


def _whole_number(text: str) -> int:
    match = re.fullmatch(r"(\d{1,4})([.,]0*)?", text)
    return int(match[1]) if match else -1


def _month_number(text: str) -> int:
    number = _whole_number(text)
    if number >= 0:
        return number
    return date_text.month_named(text) or -1


def _from_day_of_year(year: Array, day_of_year: Array) -> tuple[Array, Array, Array]:
    first = np.ones_like(year)
    new_year, remarks, valid = compose(year, first, first)
    times = new_year + DAY * (day_of_year - 1)
    return times, remarks, valid & (year_of(times) == year)


def _is_two_digit(years: Array) -> Array:
    return (years >= 0) & (years < 100)


def _with_century(years: Array) -> Array:
    """Two-digit years as the latest that are past. Rows that are in order stay so."""
    this_year = datetime.date.today().year
    short = _is_two_digit(years)
    steps = (np.diff(years) + 50) % 100 - 50  # from 99 to 00 is one year on
    is_in_order = (steps >= 0).all() or (steps <= 0).all()
    if short.all() and is_in_order and (np.abs(steps) <= _LONGEST_STEP_YEARS).all():
        running = years[0] + np.append(0, np.cumsum(steps))
        centuries = (this_year - running.max()) // 100
        return running + 100 * centuries
    years_ago = (this_year - years) % 100
    return np.where(short, this_year - years_ago, years)


def _century_warning(times: Array) -> Finding:
    return warning(
        "two_digit_years",
        f"Two-digit years were read as {year_of(times.min())} to {year_of(times.max())}.",
        "Write them in full if that is wrong.",
    )


def _refuse_stray_year(grid: Grid, times: Array) -> None:
    """A synthetic series may run far into the future, but not a few rows of a real one."""
    next_year = datetime.date.today().year + 1
    if not len(times) or year_of(times.max()) <= next_year:
        return
    years = year_of(times)
    for before, after in pairwise(np.unique(years)[-3:]):
        is_minority = (years >= after).mean() <= 0.5
        if after > next_year and after - before > _STRAY_GAP_YEARS and is_minority:
            raise grid.error(
                years == after,
                f"the year {after} lies {after - before} years after the rest of the record. "
                "Correct it.",
            )


def _exact(times: Array, *notes: Finding) -> Dates:
    return Dates(times, np.zeros(len(times), np.int8), list(notes))


def parse(grid: Grid, cells: pa.Array, order: str | None, clock: Sequence[int]) -> Dates:
    if not len(cells):  # every test below would hold
        return _from_days_and_clocks(grid, cells, order, clock)
    if not clock and starts_with_digit(cells, "1").all():
        with suppress(pa.ArrowInvalid):  # ISO 8601 is the usual case, and Arrow reads it quickly
            return _exact(pc.cast(cells, pa.timestamp("s")).cast(pa.int64()).to_numpy())
    if matches(cells, _UNIX_TIME).all() and matches(cells, date_text.LOOKS_LIKE).mean() < 0.5:
        guess = warning("unix_times", "Times were read as seconds since 1970, in UTC.")
        return _exact(cells.cast(pa.int64()).to_numpy(), guess)
    if matches(cells, date_text.DECIMAL_YEAR).all():
        return _from_decimal_years(cells.cast(pa.float64()).to_numpy())
    return _from_days_and_clocks(grid, cells, order, clock)


def _from_decimal_years(years: Array) -> Dates:
    whole = years.astype(np.int64)
    start = year_start(whole)
    end = year_start(whole + 1)
    hours = np.round((years - whole) * (end - start) / HOUR).astype(np.int64)
    message = "Dates were read as decimal years, to the nearest hour."
    return _exact(start + HOUR * hours, note("decimal_years", message))


def _from_days_and_clocks(
    grid: Grid, cells: pa.Array, order: str | None, clock: Sequence[int]
) -> Dates:
    for pattern, usual in _RESPELLINGS:
        cells = pc.replace_substring_regex(cells, pattern, usual)
    parts = pc.extract_regex(cells, _DAY_AND_CLOCK)
    texts, index = factorize(parts.field("day"))
    days = _days(grid, texts, index, order)
    if clock:
        of_day = clocks.cells_of(grid, clock)
    else:
        of_day = pc.binary_join_element_wise(parts.field("clock"), parts.field("compact_clock"), "")
    return _at_times_of_day(grid, days, of_day)


def _at_times_of_day(grid: Grid, days: Dates, of_day: pa.Array) -> Dates:
    local, lead = clocks.read(grid, of_day)
    # One reading a day belongs to its local date, whatever its zone.
    if not lead.any() or not np.ptp(local):
        return days._replace(times=days.times + local)
    converted = note("converted_to_utc", "Times were converted to UTC.")
    return Dates(days.times + local - lead, days.remarks, [*days.notes, converted], lead)


def _days(grid: Grid, texts: list[str], index: Array, order: str | None) -> Dates:
    """Each row's day. `texts` are distinct, and `index` has each row's place among them."""
    if texts and all(re.fullmatch(_SPREADSHEET_DAY, text) for text in texts):
        return _from_spreadsheet_days(texts, index)
    if len(texts) > 1 and all(map(date_text.is_season, texts)):
        return _from_seasons(texts, index)
    cells = pa.array(texts, pa.string())
    _refuse_half_converted(grid, cells, index)
    if matches(cells, r"^\d{4}[-/.]").all():
        order = "ymd"
    return _in_the_order_that_fits(grid, texts, index, [order] if order else date_text.ORDERS)


def _from_spreadsheet_days(texts: list[str], index: Array) -> Dates:
    days = np.array([float(text.replace(",", ".")) for text in texts]) - _SPREADSHEET_DAY_OF_1970
    minutes = np.round(days * (DAY // MINUTE)).astype(np.int64)
    message = "Dates were read as spreadsheet day numbers, in the 1900 date system."
    return _exact(MINUTE * minutes[index], warning("spreadsheet_dates", message))


def _from_seasons(texts: list[str], index: Array) -> Dates:
    ends = np.array([int(text[:4]) + 1 for text in texts])
    unknown = np.zeros_like(ends)
    times, remarks, _ = compose(ends, unknown, unknown)
    message = f"Seasons such as '{texts[0]}' count as the year in which they end."
    return Dates(times[index], remarks[index], [note("seasons_as_years", message)])


def _refuse_half_converted(grid: Grid, cells: pa.Array, index: Array) -> None:
    """A spreadsheet that expects the other order swaps the dates it can, and leaves the rest."""
    swappable = matches(cells, r"^\d{4}-\d\d-(0\d|1[0-2])$")
    left = matches(cells, r"^((1[3-9]|[23]\d)\W\d\d?|\d\d?\W(1[3-9]|[23]\d))\W\d{4}$")
    if swappable.any() and left.any() and (swappable | left).all():
        raise grid.error(
            swappable[index],
            "only the dates up to the 12th are written year first, so a spreadsheet has probably "
            "swapped their day and month. Use the original file.",
        )


class _Attempt(NamedTuple):
    """Some dates as they read in one order of year, month and day."""

    order: str
    times: Array
    remarks: Array
    valid: Array
    has_two_digit_years: bool


def _attempt(order: str, fields: Array) -> _Attempt:
    year, month, day = fields.T
    short = _is_two_digit(year)
    if short.any():
        year = _with_century(year)
    times, remarks, valid = compose(year, month, day)
    valid &= ~(short & (remarks > 0))  # two digits are a year only in a full date
    return _Attempt(order, times, remarks, valid, bool(short.any()))


def _fields(texts: list[str], order: str) -> Array:
    """A row of year, month and day for each text."""
    fields = [date_text.year_month_day(text, order) for text in texts]
    return np.array(fields, np.int64).reshape(-1, 3)


def only_order(texts: list[str]) -> str | None:
    """The order of year, month and day in which all these texts are dates, if there is just one."""
    attempts = [_attempt(order, _fields(texts, order)) for order in date_text.ORDERS]
    fitting = [attempt.order for attempt in attempts if attempt.valid.all()]
    return fitting[0] if len(fitting) == 1 else None


def _in_the_order_that_fits(
    grid: Grid, texts: list[str], index: Array, orders: Sequence[str]
) -> Dates:
    """Read the texts in each of the `orders`, and keep the one order that fits them all."""
    fields_by_order = {order: _fields(texts, order) for order in orders}
    if any(_is_two_digit(fields[:, 0]).any() for fields in fields_by_order.values()):
        # The same text may stand for dates a century apart, so take each row by itself.
        fields_by_order = {order: fields[index] for order, fields in fields_by_order.items()}
        texts = np.array(texts, object)[index].tolist()
        index = np.arange(len(index))
    attempts = [_attempt(order, fields) for order, fields in fields_by_order.items()]
    best = _only_fit(grid, attempts, texts, index)
    notes = []
    if best.order != "ymd":
        notes.append(note("date_order", f"Dates are in the order {best.order}."))
    if best.has_two_digit_years:
        notes.append(_century_warning(best.times))
    return Dates(best.times[index], best.remarks[index], notes)


def _only_fit(grid: Grid, attempts: list[_Attempt], texts: list[str], index: Array) -> _Attempt:
    """The attempt in which every date is valid, unless another such gives other dates."""
    best = max(attempts, key=lambda attempt: attempt.valid.sum())
    if not best.valid.all():
        raise grid.error(
            ~best.valid[index],
            f"'{texts[np.argmin(best.valid)]}' is not a date in the order that the column uses. "
            "Write it as YYYY-MM-DD.",
            setting="name the right column with `time_column`",
        )
    fitting = [attempt for attempt in attempts if attempt.valid.all()]
    rivals = [attempt for attempt in fitting if (attempt.times != best.times).any()]
    if rivals:
        differs = rivals[0].times != best.times
        choices = " or ".join(attempt.order for attempt in [best, *rivals])
        raise grid.error(
            differs[index],
            f"dates such as '{texts[np.argmax(differs)]}' are ambiguous: every one can be read "
            "with the day or the month first. Write them as YYYY-MM-DD.",
            setting=f"set `date_order` to {choices}",
        )
    return best
