"""The header of a plain table: which row it is, and the name that it gives each column."""

import re
from typing import Any, NamedTuple

import numpy as np

from relcore.core import units
from relcore.core.numerics import Array
from relcore.readers.flags import GLUED
from relcore.readers.head import Body, Head
from relcore.text import date_text
from relcore.text.rows import BRACKETED
from relcore.text.search import key

_RUNS_INTO_DATA = r"\d{4}-\d\d-\d\d[,;\t|]-?[\d.]+$"
# What a row of units may have under its dates and its other columns.
_BESIDE_UNITS = r"(?i)|-|[ymdhs:/. -]+|utc|yr|mo|dy|hr|mn|hours|days|%|deg.*|.*°.*"
_MOST_UPPER_ROWS = 3  # of a header that has several


class Header(NamedTuple):
    names: list[str]  # none if they cannot be matched with the columns
    end: int  # the first row below it


def find_row(head: Head, body: Body) -> int | None:
    """The row above the data that best puts words over its figures, where it first stands."""
    rows = head.rows[: body.start]
    filled = [number for number, row in enumerate(rows) if any(row)]
    if not filled:
        return None
    last = filled[-1]
    if _is_caption(rows[last]) or _is_fact(rows, last, last):
        return None
    candidates = [
        number
        for number, row in enumerate(rows)
        if len(row) > 1 and head.is_word[number].any()
        if not _is_fact(rows, number, last) and not _is_widths(row)
    ]
    if not candidates:
        return None
    best = max(candidates, key=lambda number: _merit(head, body, number))
    best_keys = list(map(key, rows[best]))
    return next(number for number in candidates if list(map(key, rows[number])) == best_keys)


def _is_caption(row: list[str]) -> bool:
    """Such as 'Values:'."""
    cells = list(filter(None, row))
    return len(cells) == 1 and cells[0].endswith(":")


def _is_widths(row: list[str]) -> bool:
    """Such as '5s 15s 10d', by which an RDB file gives each column's width and type."""
    return any(row) and all(re.fullmatch(r"(\d+[sdn])?", cell) for cell in row)


def _counts_up(row: list[str]) -> bool:
    """Whether a row ends with the numbers of a day's hours."""
    return any(row[-24:] == list(map(str, range(first, first + 24))) for first in (0, 1))


def _is_fact(rows: list[list[str]], number: int, last: int) -> bool:
    """Such as 'Unit: m' above the `last` row, or one of several rows like 'station,name,Mill'."""
    label = rows[number][0]
    if label.endswith(":") and number < last:
        return True
    if not label.strip("#") or len(rows[number]) != 3:
        return False
    nearby = rows[max(number - 1, 0) : number + 2]
    same_label = {tuple(row) for row in nearby if len(row) > 1 and row[0] == label}
    return len(same_label) > 1


def _merit(head: Head, body: Body, number: int) -> tuple[Any, ...]:
    """What speaks for a row as the header, weightiest first. A tie goes to the lowest row."""
    row = head.rows[number]
    numeric = body.numeric_columns
    needed = np.flatnonzero(numeric)[-1] + 1
    if numeric.sum() > 2:  # one of several columns may go without a name
        needed -= 1
    has_figures = head.is_datum[number, numeric].any() and not _counts_up(row)
    is_worded = head.is_word[number, 1:].any() and not has_figures
    is_wide = len(row) >= needed
    is_units = number > 0 and head.is_word[number - 1, 1:].any() and _only_units(row)
    is_remark = head.is_comment[number] and not head.is_word[number, numeric].all()
    return is_worded, is_wide, not is_units, not is_remark, number


def read(head: Head, body: Body, number: int) -> Header:
    """The names in this row, with any rows above that group them and any row of units below."""
    if re.search(_RUNS_INTO_DATA, head.lines[number]):
        raise head.document.error("the header runs into a row of data. Part them.", number + 1)
    cells = head.rows[number]
    if head.delimiter == " ":  # a comment mark is then a cell, over no column
        cells = [cell for cell in cells if cell != "#"]
    names = [cell.lstrip("# ") for cell in cells]
    if len(names) == body.usual_width - 1 and _has_row_numbers(head, body, number):
        names = ["", *names]  # R leaves row numbers without a name
    names = _stacked(names, head.rows[:number], body.date_column)
    end = number + 1
    if end < body.start and _only_units(head.rows[end]):
        names = _with_units(names, head, number)
        end += 1
    if end < body.start and _is_widths(head.rows[end]):
        end += 1
    if head.delimiter == "\t":
        names = _without_spacers(names, head, body)
    elif head.delimiter == " ":
        names = _aligned(names, head, body, number)
    return Header(names, end)


def _has_row_numbers(head: Head, body: Body, number: int) -> bool:
    below = body.rows[body.rows > number]
    return [head.rows[row][0] for row in below[:2]] == ["1", "2"]


def _stacked(names: list[str], above: list[list[str]], date_column: int) -> list[str]:
    """Join the rows of a header whose lower ones only subdivide the first, which names the date."""
    stack = [names]
    for row in reversed(above[-_MOST_UPPER_ROWS:]):
        if len(row) != len(names) or date_column >= len(names) or stack[0][date_column]:
            break
        stack.insert(0, row)
    if len(stack) < 2 or not all(stack[0]):
        return names
    return [" ".join(filter(None, words)) for words in zip(*stack, strict=True)]


def _is_unit(text: str) -> bool:
    scaled = re.match(r"(?i)\d|tenths|hundredths|thousands|in ", text) and units.scale_in(text)
    return bool(scaled or units.recognise(text))


def _only_units(row: list[str]) -> bool:
    cells = [cell.strip("#()[] ") for cell in row]
    if not any(map(_is_unit, cells)):
        return False
    if len(row) > 1 and all(not cell or re.fullmatch(BRACKETED, cell) for cell in row):
        return True
    return all(_is_unit(cell) or re.fullmatch(_BESIDE_UNITS, cell) for cell in cells)


def _with_units(names: list[str], head: Head, number: int) -> list[str]:
    """The names with the row of units below them. Between blanks, a unit is under its name."""
    row = head.rows[number + 1]
    columns = list(range(len(row)))
    if head.delimiter == " " and len(row) < len(names):
        name_middles = _word_middles(head.lines[number])
        unit_middles = _word_middles(head.lines[number + 1])
        columns = [int(np.argmin(np.abs(name_middles - middle))) for middle in unit_middles]
    below = dict(zip(columns, row, strict=False))
    joined = []
    for column, name in enumerate(names):
        unit = below.get(column, "").strip("()[] ")
        joined.append(f"{name} ({unit})" if column in below and _is_unit(unit) else name)
    return joined


def _word_middles(line: str) -> Array:
    return np.array([(word.start() + word.end()) / 2 for word in re.finditer(r"[^\s#]+", line)])


def _without_spacers(names: list[str], head: Head, body: Body) -> list[str]:
    """Tabs that only line a header up with its rows would put each name over the wrong column."""
    width = head.widest(body.rows[body.rows >= body.start])
    filled = list(filter(None, names))
    gaps = [column for column, name in enumerate(names[:width]) if not name]
    if len(filled) == width and gaps and gaps[0] > 0 and body.numeric_columns[gaps].all():
        return filled
    return names


def _aligned(names: list[str], head: Head, body: Body, number: int) -> list[str]:
    """One name for each column, where blanks part the words of a name as well as the columns."""
    widest = head.widest(body.rows)
    phrases = re.split(r"\s{2,}", head.lines[number].strip("# "))
    first_row = head.rows[body.start]
    has_clock = len(first_row) > 1 and re.match(date_text.CLOCK, first_row[1])
    for width in (widest, _width_of_values(head, body)):
        for words in (names, phrases):
            if len(words) == width:
                return words
            if len(words) == width - 1 and has_clock:
                return [words[0], "time", *words[1:]]
    if widest == 2 and names:
        return [names[0], " ".join(names[1:])]
    return []


def _width_of_values(head: Head, body: Body) -> int:
    """The number of columns, less any remark that follows the last figure of some rows."""
    is_marked_missing = head.is_blank & ~head.matching("^$")
    is_value = head.is_datum | is_marked_missing | head.matching(GLUED)
    return int(np.flatnonzero(is_value[body.rows].any(axis=0))[-1]) + 1
