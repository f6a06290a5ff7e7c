"""The first lines of a plain file: what kind of thing each cell holds, and which rows are data."""

import re
from collections import Counter
from typing import NamedTuple, TypeVar

import numpy as np
import pyarrow as pa

from relcore.core.numerics import Array
from relcore.readers.numbers import BLANK
from relcore.text import date_text
from relcore.text.cells import LETTER, PADDING, matches
from relcore.text.delimiter import FIGURE
from relcore.text.document import Document
from relcore.text.grid import COMMENT
from relcore.text.rows import split

NO_DATA = "holds no rows with a date and a number. Check that it is the data."
_MOST_COLUMNS = 2000  # a table that is wider has probably been turned on its side
_Item = TypeVar("_Item")


class Head:
    """The first lines as cells. Each mask has a row for a line, and a column for a cell."""

    def __init__(self, document: Document, delimiter: str, first_data_line: int) -> None:
        self.document = document
        self.delimiter = delimiter
        self.lines = document.head
        self.rows = [_cells(line, delimiter) for line in self.lines]
        self._width = max(1, *map(len, self.rows))
        if self._width > _MOST_COLUMNS:
            raise document.error(f"has over {_MOST_COLUMNS:,} columns. Keep one row for each date.")
        padded = (row + [""] * (self._width - len(row)) for row in self.rows)
        self._cells = pa.array([cell for row in padded for cell in row])

        self.is_comment = matches(pa.array(self.lines), COMMENT)  # one for each line
        self.is_date = self.matching(date_text.LOOKS_LIKE)
        self.is_blank = self.matching(BLANK)
        self.is_datum = self.matching(FIGURE) | self.is_date
        self.is_text = ~self.is_datum & ~self.is_blank
        self.is_word = self.is_text & self.matching(LETTER)
        self.is_datum[self.is_comment] = False
        self.is_datum[:first_data_line] = False

    def matching(self, pattern: str) -> Array:
        return matches(self._cells, pattern).reshape(-1, self._width)

    def widest(self, rows: Array) -> int:
        """The most cells in any of these rows."""
        return max(len(self.rows[row]) for row in rows)


def _cells(line: str, delimiter: str) -> list[str]:
    return [cell.strip(PADDING) for cell in split(line, delimiter)]


class Body(NamedTuple):
    """The rows of a head that are data. Rows and columns count from 0."""

    rows: Array
    start: int  # the first of them that cannot be part of a header
    date_column: int
    numeric_columns: Array  # a mask of those with more figures than text
    usual_width: int
    facts: Array  # rows above it that look like data, but describe the station


def find_body(head: Head, may_have_facts: bool) -> Body:
    """The rows with a figure in the column that is most like one of dates."""
    if not head.is_datum.any():
        raise head.document.error(NO_DATA)
    # A figure scores 1, a year 2 and a date 3.
    scores = head.is_datum * (1 + head.matching(date_text.YEAR) + 2 * head.is_date)
    date_column = int(np.argmax(scores.sum(axis=0)))
    candidates = np.flatnonzero(head.is_datum[:, date_column])
    fact_count = _count_facts(head, candidates, date_column) if may_have_facts else 0
    rows = candidates[fact_count:]
    numeric = head.is_datum[rows].sum(axis=0) > head.is_text[rows].sum(axis=0)
    widths = [len(head.rows[row]) for row in rows]
    return Body(
        rows=rows,
        start=_start(head, rows, numeric),
        date_column=date_column,
        numeric_columns=numeric,
        usual_width=_commonest(widths[::-1]),  # a tie goes to the later rows
        facts=candidates[:fact_count],
    )


def _commonest(items: list[_Item]) -> _Item:
    return Counter(items).most_common(1)[0][0]


def _count_facts(head: Head, rows: Array, date_column: int) -> int:
    """How many of the first `rows` are a short table of another shape, with text below it."""

    def shape(row: int) -> tuple[str, bytes]:
        punctuation = re.sub(r"\w+", "x", head.rows[row][date_column])
        return punctuation, head.is_date[row].tobytes()

    def has_text_above(place: int) -> bool:
        return bool(head.is_text[rows[place - 1] + 1 : rows[place]].any())

    shapes = [shape(row) for row in rows]
    count = shapes.index(_commonest(shapes))
    while count and not has_text_above(count):
        count -= 1
    return count if count <= len(rows) / 2 else 0


def _start(head: Head, rows: Array, numeric: Array) -> int:
    """The first clean row of figures, if other lines part it from earlier rows; else the first."""
    has_several_figures = head.is_datum[rows].sum(axis=1) > 1
    has_text_for_figure = head.is_text[rows][:, numeric].any(axis=1)
    clean = rows[has_several_figures & ~has_text_for_figure]
    if len(clean) and (np.diff(rows[rows <= clean[0]]) > 1).any():
        return int(clean[0])
    return int(rows[0])
