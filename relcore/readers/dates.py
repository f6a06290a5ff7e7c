"""Dates and times as people write them. The whole column decides the order of day and month."""

import datetime
import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from relcore.core.numerics import Array
from relcore.core.times import DAY, seconds, year_of, year_start
from relcore.readers.grid import Grid, matches, starts_with_digit
from relcore.readers.reading import BY_MONTH, BY_YEAR, Note

# The beginnings of month names in English, French, German, Dutch and Spanish.
_MONTHS = (
    "jan ene|feb fev|mar maa mrt mrz|apr avr abr|may mai mei|jun juin|jul juil|aug aou "
    "ago|sep|oct okt|nov|dec dez dic"
)
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "bst": 1, "cet": 1, "cest": 2, "ast": -4, "adt": -3}
_ZONES |= {"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_ZONES |= {"akst": -9, "akdt": -8, "hst": -10, "mez": 1, "mesz": 2, "aest": 10, "aedt": 11}
_CLOCK = re.compile(
    r"(\d\d?)(?:[:h]?(\d\d)(?::?(\d\d)(?:[.,]\d+)?)?)?\s*(?:([ap])\.?m\.?)?\s*([a-z]{1,4})?"
    r"\s*(?:([+-])(\d\d?):?(\d\d)?)?",
    re.IGNORECASE,
)
_PARTS = (
    r"^(?P<day>.*?)(?:(?:,?\s+(?:at\s+)?|T|_)(?P<clock>\d\d?[:h]\d\d.*)|"
    r"T(?P<short>\d{2,6}(?:[Z+-].*)?))?$"
)
_RESPELLINGS = (
    (r"[\n\x{a0}\x{202f}]", " "),
    (r"^(\d{8})(?:\.0$|[ _/:-]?(\d\d|\d{4}|\d{6})$)", r"\1T\2"),
    (r"^(\d{4}[-/.]\d\d[-/.]\d\d)[ _/:-](\d\d|\d{4})$", r"\1T\2"),
    (r"^(\d{8})T$", r"\1"),
    (r"^(\d{4})年(\d\d?)月(\d\d?)日", r"\1-\2-\3"),
    (r"^(0[1-9]|1[0-2])[-/.](\d{4})$", r"\2-\1-00"),
    (r"^([A-Z].*) (\d\d:\d\d:\d\d(?: [A-Z]+)?) (\d{4})$", r"\1 \3 \2"),  # Mon Jan 1 12:00:00 2001
)
_WEEKDAY = r"(?i:[a-z]{2}|mon|tues?|wed|thu|thurs|fri|sat|sun|[a-z]+(day|tag|dag|di|woch|manche))"
DAY_OF_YEAR = r"doy|[jy]?day|julian.*|day.of.(the.)?year"
YEAR = r"^(1[5-9]|20)\d\d$"
DECIMAL_YEAR = r"^(1[5-9]|20)\d\d\.\d{3,}$"
CLOCK = r"^\d\d?:\d\d"
_MONTH = "(?i:{})[a-zé]*".format(
    "|".join([*_MONTHS.replace("|", " ").split(), "fév", "mär", "aoû", "déc"])
)
LOOKS_LIKE = (
    rf"^({_WEEKDAY}\.?,?\s+)?("
    r"\d{1,4}[-/.]\s?\d{1,2}[-/.]\s?\d{1,4}|\d{4} \d\d? \d\d?|(1[5-9]|20)\d\d[-/](19|20)?\d\d$"
    rf"|(\d\d?|\d{{4}})(st|nd|rd|th|er)?[-/. ]*(de )?{_MONTH}[-/., ]*(de )?\d"
    r"|\d{4}年\d\d?月\d\d?日|(0[1-9]|1[0-2])[-/](1[5-9]|20)\d\d$"
    rf"|{_MONTH}[-/. ]+\d\d?(st|nd|rd|th)?[-/., ]+\d\d"
    r"|(1[5-9]|20)\d\d(0\d|1[0-2])[0-3]\d(T|\d{2,6}$|$|[ _/:-]\d|\.0$))"
)


class Dates(NamedTuple):
    times: Array
    remarks: Array
    notes: list[Note]


def compose(year: Array, month: Array, day: Array) -> tuple[Array, Array, Array]:
    """Times, remarks and validity. A month or day of 0 is unknown, and becomes the first."""
    months = ((year - 1970) * 12 + np.maximum(month, 1) - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (np.maximum(day, 1) - 1)
    valid = (year >= 1000) & (year <= 9999) & (month >= 0) & (month <= 12) & (day >= 0)
    valid &= (days.astype("datetime64[M]") == months) & ((month > 0) | (day == 0))
    return seconds(days), np.select([month == 0, day == 0], [BY_YEAR, BY_MONTH], 0), valid


def from_columns(
    grid: Grid, columns: list[int], clock: Sequence[int] = (), century: int = 0
) -> Dates:
    """From columns of the year, month and day; of the year and its day; or of the year alone."""
    parts = [_wholes(grid, column, named=place == 1) for place, column in enumerate(columns)]
    year, month, day = parts + [np.zeros(len(grid), np.int64)] * (3 - len(columns))
    short = (year >= 0) & (year < 100)
    guessed = not century and len(columns) == 3 and len(year) > 0 and bool(short.all())
    year = _with_century(year) if guessed else np.where(short, year + century, year)
    if len(columns) == 2 and re.fullmatch(DAY_OF_YEAR, grid.keys[columns[1]]):
        times, remarks, valid = compose(year, day + 1, day + 1)
        times += DAY * (month - 1)
        valid &= year_of(times) == year
    else:
        times, remarks, valid = compose(year, month, day)
    if not valid.all():
        shown = " ".join(str(grid.cells(column)[int(np.argmin(valid))]) for column in columns)
        raise grid.error(~valid, f"'{shown}' is not a date with a four-digit year. Correct it.")
    _refuse_stray_year(grid, times)
    days = Dates(times, remarks, [_century_note(times)] if guessed else [])
    return _at(grid, days, _clock_cells(grid, clock)) if clock else days


def beyond_month(grid: Grid, columns: list[int]) -> Array:
    """The rows, such as one for 30 February, that only give every month or year the same length."""
    year, month, day = (_wholes(grid, column, named=i == 1) for i, column in enumerate(columns))
    return (
        (day <= 31) & compose(year, month, np.minimum(day, 28))[2] & ~compose(year, month, day)[2]
    )


def _with_century(years: Array) -> Array:
    """Two-digit years as the latest that are past. Rows that are in order stay so."""
    this_year = datetime.date.today().year
    short = (years >= 0) & (years < 100)
    steps = (np.diff(years) + 50) % 100 - 50
    if short.all() and ((steps >= 0).all() or (steps <= 0).all()) and (np.abs(steps) <= 20).all():
        running = years[0] + np.append(0, np.cumsum(steps))
        return running + (this_year - running.max()) // 100 * 100
    return np.where(short, this_year - (this_year - years) % 100, years)


def _century_note(times: Array) -> Note:
    first = year_of(times.min())
    last = year_of(times.max())
    text = f"Two-digit years were read as {first} to {last}. Write them in full if that is wrong."
    return Note(text, warning=True)


def _refuse_stray_year(grid: Grid, times: Array) -> None:
    """A synthetic series may run far into the future, but not a few rows of a real one."""
    this_year = datetime.date.today().year
    if not len(times) or year_of(times.max()) <= this_year + 1:
        return
    years = year_of(times)
    distinct = np.unique(years)
    for before, after in pairwise(distinct[-3:]):
        if after > this_year + 1 and after - before > 50 and (years >= after).mean() <= 0.5:
            raise grid.error(
                years == after,
                f"the year {after} lies {after - before} years after the rest of the record. "
                "Correct it.",
            )


def _wholes(grid: Grid, column: int, named: bool) -> Array:
    encoded = grid.cells(column).dictionary_encode()
    numbers = [_whole(text, named) for text in encoded.dictionary.to_pylist()]
    return np.array(numbers, np.int64)[encoded.indices.to_numpy()]


def _whole(text: str, named: bool) -> int:
    if match := re.fullmatch(r"(\d{1,4})([.,]0*)?", text):
        return int(match[1])
    return (month_named(text) or -1) if named else -1


def month_named(word: str) -> int:
    """1 to 12, or 0 for another word."""
    plain = unicodedata.normalize("NFKD", word.lower()).encode("ascii", "ignore").decode()
    starts = (tuple(names.split()) for names in _MONTHS.split("|"))
    return next((i for i, names in enumerate(starts, 1) if plain.startswith(names)), 0)


def from_text(grid: Grid, column: int, order: str | None, clock: Sequence[int] = ()) -> Dates:
    """From a column of dates, which may hold times too or have them in the columns `clock`."""
    when = _parse(grid, column, order, clock)
    _refuse_stray_year(grid, when.times)
    return when


def in_zones(grid: Grid, when: Dates, column: int) -> Dates:
    """Local times in UTC, where a column gives each row's zone."""
    if not len(grid) or not np.ptp(when.times % DAY):  # one reading a day keeps its local date
        return when
    encoded = grid.cells(column).dictionary_encode()
    zones = encoded.dictionary.to_pylist()
    local, lead = np.array([_clock(f"00:00:00 {zone}") for zone in zones]).T
    index = encoded.indices.to_numpy()
    if len(zones) > 1 and (local < 0).any():
        raise grid.error(
            (local < 0)[index],
            f"the time zone '{zones[np.argmin(local)]}' is unknown. Write it as an offset, such as "
            "-05:00.",
        )
    notes = [Note(f"Times were converted to UTC by the column '{grid.names[column]}'.")]
    return Dates(when.times - lead[index], when.remarks, when.notes + notes * int(lead.any()))


def _parse(grid: Grid, column: int, order: str | None, clock: Sequence[int]) -> Dates:
    cells = grid.cells(column)
    exact = np.zeros(len(grid), np.int8)
    if not clock and len(cells) and starts_with_digit(cells, "1").all():
        with suppress(pa.ArrowInvalid):
            return Dates(pc.cast(cells, pa.timestamp("s")).cast(pa.int64()).to_numpy(), exact, [])
    if (
        len(cells)
        and matches(cells, r"^1?\d{9}$").all()
        and matches(cells, LOOKS_LIKE).mean() < 0.5
    ):
        note = Note("Times were read as seconds since 1970, in UTC.", warning=True)
        return Dates(cells.cast(pa.int64()).to_numpy(), exact, [note])
    if len(cells) and matches(cells, DECIMAL_YEAR).all():
        return _from_decimal_years(cells.cast(pa.float64()).to_numpy())
    for pattern, usual in _RESPELLINGS:
        cells = pc.replace_substring_regex(cells, pattern, usual)
    parts = pc.extract_regex(cells, _PARTS)
    of_day = pc.binary_join_element_wise(parts.field("clock"), parts.field("short"), "")
    texts = parts.field("day").dictionary_encode()
    days = _days(grid, texts.dictionary.to_pylist(), texts.indices.to_numpy(), order)
    return _at(grid, days, _clock_cells(grid, clock) if clock else of_day)


def _from_decimal_years(years: Array) -> Dates:
    whole = years.astype(np.int64)
    start = year_start(whole)
    end = year_start(whole + 1)
    hours = np.round((years - whole) * (end - start) / 3600).astype(np.int64)
    note = Note("Dates were read as decimal years, to the nearest hour.")
    return Dates(start + 3600 * hours, np.zeros(len(years), np.int8), [note])


def _clock_cells(grid: Grid, columns: Sequence[int]) -> pa.Array:
    """Times of day from one column, which may hold hours or HHMM, or from hours and minutes."""
    cells = [pc.replace_substring_regex(grid.cells(i), r"^(\d+)\.0+$", r"\1") for i in columns]
    if len(cells) > 1:
        return pc.binary_join_element_wise(cells[0], pc.utf8_lpad(cells[1], 2, "0"), ":")
    for digits in (6, 4):
        if matches(cells[0], rf"^\d{{{digits - 1},{digits}}}$").any():
            return pc.utf8_lpad(cells[0], digits, "0")
    return cells[0]


def _at(grid: Grid, days: Dates, of_day: pa.Array) -> Dates:
    (times, remarks, notes) = days
    (local, offset) = clocks(grid, of_day)
    # One reading a day belongs to its local date, whatever its zone.
    if offset.any() and np.ptp(local) > 0:
        return Dates(
            times + local - offset, remarks, [*notes, Note("Times were converted to UTC.")]
        )
    return Dates(times + local, remarks, notes)


def clocks(grid: Grid, cells: pa.Array) -> tuple[Array, Array]:
    """Each cell's seconds into the day, and its zone's lead on UTC."""
    encoded = cells.dictionary_encode()
    table = np.array([_clock(text) for text in encoded.dictionary.to_pylist()], np.int64)
    local, offset = table.reshape(-1, 2)[encoded.indices.to_numpy()].T
    if (local < 0).any():
        text = cells[int(np.argmin(local))]
        raise grid.error(local < 0, f"'{text}' is not a time of day. Write it as 14:30 or 14:30Z.")
    return local, offset


def _clock(text: str) -> tuple[int, int]:
    match = _CLOCK.fullmatch(text or "0")
    if not match or (zone := (match[5] or "z").lower()) not in _ZONES:
        return -1, 0
    hour, minute, second = (int(part or 0) for part in match.group(1, 2, 3))
    if hour > (12 if match[4] else 24) or minute > 59 or second > 60:
        return -1, 0
    if match[4]:
        hour = hour % 12 + 12 * (match[4].lower() == "p")
    lead = int(f"{match[6] or '+'}1") * (3600 * int(match[7] or 0) + 60 * int(match[8] or 0))
    return 3600 * hour + 60 * minute + second, lead + 3600 * _ZONES[zone]


def _fields(text: str, order: str) -> tuple[int, int, int]:
    """Year, month and day if the text is in this order; a year of -1 if it cannot be."""
    if re.fullmatch(r"\d{4}\.\d*[1-9]\d*", text):  # a decimal year, which is not a month
        return -1, 0, 0
    words = re.findall(r"\d+|[^\W\d_]{3,}", text[:60])
    numbers = [word for word in words if word.isdecimal()]
    if len(words) == 1 and len(text) == 8 and numbers == [text]:
        cut = (4, 6) if order == "ymd" else (2, 4)
        words = numbers = [text[: cut[0]], text[cut[0] : cut[1]], text[cut[1] :]]
        if max(numbers, key=len) < "1500":
            return -1, 0, 0
    elif len(numbers) == len(words) and re.search(r"[^\d\s/.-]", text):
        return -1, 0, 0
    if len(numbers) < min(len(words), 3):
        month = month_named([word for word in words if not word.isdecimal()][-1])
        if not month or not 1 <= len(numbers) <= 2:
            return -1, 0, 0
        year_first = len(numbers[0]) == 4 or (
            order == "ymd" and len(numbers[-1]) != 4 and "-" not in text
        )
        year, day = [*numbers, "0"][:2] if year_first else ["0", *numbers][-2:][::-1]
        numbers = [year, str(month), day]
    elif numbers and len(numbers[0]) == 4:
        numbers = [*numbers, "0", "0"][: max(3, len(numbers))]
    elif len(numbers) == 3:
        numbers = [numbers[order.index(part)] for part in "ymd"]
    if len(numbers) != 3 or len(numbers[0]) not in (2, 4) or max(map(len, numbers[1:])) > 2:
        return -1, 0, 0
    return int(numbers[0]), int(numbers[1]), int(numbers[2])


def _is_season(text: str) -> bool:
    """Such as 1999-00 or 1999/2000."""
    match = re.fullmatch(r"(\d{4})[-/](\d\d|\d{4})", text)
    return bool(match and str(int(match[1]) + 1).endswith(match[2]))


def _refuse_half_converted(grid: Grid, texts: list[str], index: Array) -> None:
    """A spreadsheet that expects the other order swaps the dates it can, and leaves the rest."""
    cells = pa.array(texts, pa.string())
    swappable = matches(cells, r"^\d{4}-\d\d-(0\d|1[0-2])$")
    left = matches(cells, r"^((1[3-9]|[23]\d)\W\d\d?|\d\d?\W(1[3-9]|[23]\d))\W\d{4}$")
    if swappable.any() and left.any() and (swappable | left).all():
        raise grid.error(
            swappable[index],
            "only the dates up to the 12th are written year first, so a spreadsheet has probably "
            "swapped their day and month. Use the original file.",
        )


def _days(grid: Grid, texts: list[str], index: Array, order: str | None) -> Dates:
    """Read the distinct `texts` in every order, and keep the one order that fits them all."""
    if texts and all(re.fullmatch(r"[1-7]\d{4}([.,]\d+)?", text) for text in texts):
        serial = np.array([float(text.replace(",", ".")) for text in texts])
        note = Note(
            "Dates were read as spreadsheet day numbers, in the 1900 date system.", warning=True
        )
        times = np.round((serial - 25569) * 1440).astype(np.int64) * (DAY // 1440)
        return Dates(times[index], np.zeros(len(index), np.int8), [note])
    if len(texts) > 1 and all(map(_is_season, texts)):
        ends = np.array([int(text[:4]) + 1 for text in texts])
        times, remarks, _ = compose(ends, 0 * ends, 0 * ends)
        note = Note(f"Seasons such as '{texts[0]}' count as the year in which they end.")
        return Dates(times[index], remarks[index], [note])
    _refuse_half_converted(grid, texts, index)
    if matches(pa.array(texts, pa.string()), r"^\d{4}[-/.]").all():
        order = "ymd"
    fields = {
        name: np.array([_fields(text, name) for text in texts], np.int64).reshape(-1, 3)
        for name in ([order] if order else ["ymd", "dmy", "mdy"])
    }
    if any(((parts[:, 0] >= 0) & (parts[:, 0] < 100)).any() for parts in fields.values()):
        # The same text may stand for dates a century apart, so take each row by itself.
        fields = {name: parts[index] for name, parts in fields.items()}
        texts = np.array(texts, object)[index].tolist()
        index = np.arange(len(index))
    readings = {}
    for name, parts in fields.items():
        year, month, day = parts.T
        short = (year >= 0) & (year < 100)
        times, remarks, valid = compose(_with_century(year) if short.any() else year, month, day)
        readings[name] = (times, remarks, valid & ~(short & (remarks > 0)), short.any())
    best = max(readings, key=lambda name: readings[name][2].sum())
    times, remarks, valid, two_digits = readings[best]
    if not valid.all():
        raise grid.error(
            ~valid[index],
            f"'{texts[np.argmin(valid)]}' is not a date in the order that the column uses. "
            "Correct it, or name the right column with `time_column`.",
        )
    rivals = [
        name for name, other in readings.items() if other[2].all() and (other[0] != times).any()
    ]
    if rivals:
        differs = readings[rivals[0]][0] != times
        raise grid.error(
            differs[index],
            f"dates such as '{texts[np.argmax(differs)]}' are ambiguous: every one can be read "
            f"with the day or the month first. Set `date_order` to {best} or "
            f"{' or '.join(rivals)}.",
        )
    notes = [Note(f"Dates are in the order {best}.")] * (best != "ymd")
    if two_digits:
        notes.append(_century_note(times))
    return Dates(times[index], remarks[index], notes)
