"""Find the table in a plain file: its delimiter, its header, and the text around it."""

import re
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from relcore.core import units
from relcore.core.numerics import Array
from relcore.readers import dates
from relcore.readers.documents import Document
from relcore.readers.grid import COMMENT, DELIMITERS, LETTER, PADDING, Grid, key, matches, split
from relcore.readers.numbers import BLANK, NUMBER

_DATUM = f"{NUMBER}|{dates.LOOKS_LIKE}|{dates.CLOCK}"
_MAY_BE_DATED = re.compile(r"\d{4}|\d\W\w+\W\d")
_SPACED = re.compile(r"\s*[^\s,]{4,10}(\s+[\d:]+)?(\s+(-?(0|[1-9]\d*)(,\d+)?|[A-Za-z-]+))+\s*")
_MOST_COLUMNS = 2000


def find_table(document: Document) -> Grid:
    """The table, from the line below its header on."""
    document.lines()  # refuses binary data
    if re.match(r"\s*<(!doctype|html|\?xml)", "".join(document.head[:5]), re.IGNORECASE):
        raise document.error("is a web page, not a table. Download the data again.")
    delimiter = _delimiter(document.head)
    rows = [[cell.strip(PADDING) for cell in split(line, delimiter)] for line in document.head]
    width = max(1, *map(len, rows))
    if width > _MOST_COLUMNS:
        raise document.error(f"has over {_MOST_COLUMNS:,} columns. Keep one row for each date.")
    cells = pa.array([cell for row in rows for cell in row + [""] * (width - len(row))])
    datum, dated, year, blank, lettered = (
        matches(cells, pattern).reshape(-1, width)
        for pattern in (_DATUM, dates.LOOKS_LIKE, dates.YEAR, BLANK, LETTER)
    )
    text = ~datum & ~blank
    comment = matches(pa.array(document.head), COMMENT)
    datum[comment] = False
    if not datum.any():
        raise document.error("holds no rows with a date and a number. Check that it is the data.")
    # The body is the rows with a figure in the column that is most like one of dates.
    lead = np.argmax((datum * (1 + year + 2 * dated)).sum(axis=0))
    body = np.flatnonzero(datum[:, lead])
    figures = datum[body].sum(axis=0) > text[body].sum(axis=0)
    usual = Counter(len(rows[i]) for i in body[::-1]).most_common(1)[0][0]
    sound = body[(datum[body].sum(axis=1) > 1) & ~text[body][:, figures].any(axis=1)]
    first = sound[0] if len(sound) and (np.diff(body[body <= sound[0]]) > 1).any() else body[0]
    line = _header(rows[:first], text & lettered, datum, figures, comment)
    if line is None:
        return Grid.parse(document, _numbered(usual), delimiter, int(body[0]))
    if re.search(r"\d{4}-\d\d-\d\d[,;\t|]-?[\d.]+$", document.head[line]):
        raise document.error("the header runs into a row of data. Part them.", line + 1)
    names = [name.lstrip("# ") for name in rows[line] if name != "#" or delimiter != " "]
    if len(names) == usual - 1 and [rows[i][0] for i in body if i > line][:2] == ["1", "2"]:
        names = ["", *names]  # R leaves row numbers without a name
    grid = Grid.parse(document, names, delimiter, line + 1)
    if line + 1 < first and _only_units(rows[line + 1]):
        stated = [cell.strip("()[] ") for cell in rows[line + 1]] + [""] * len(names)
        names = [
            f"{a} ({b})" if units.recognise(b) else a for a, b in zip(names, stated, strict=False)
        ]
        grid = grid.select(grid.lines > line + 2)
    if delimiter == " ":
        names = _aligned(names, document.head[line], rows[first], max(len(rows[i]) for i in body))
    return replace(grid, names=names)


def _delimiter(head: list[str]) -> str:
    """The first delimiter that cuts a whole date or number out of most rows."""
    if hint := re.fullmatch(r'"?sep=([\t;|,])"?', head[0].strip(" ")):
        return hint[1]
    lines = [line for line in head if not line.lstrip().startswith("# ")]
    sample = list(filter(_MAY_BE_DATED.search, lines[-100:]))[-30:] or lines[-30:]

    def rows_cut(delimiter: str) -> int:
        rows = [row for line in sample if len(row := split(line, delimiter)) > 1]
        cells = pa.array([cell.strip(PADDING) for row in rows for cell in row], pa.string())
        whole = matches(cells, NUMBER) | (matches(cells, _DATUM) & ~matches(cells, r"[;|\t]|,\S"))
        return len(set(np.repeat(range(len(rows)), list(map(len, rows)))[whole]))

    counts = {one: rows_cut(one) for one in DELIMITERS if one in "".join(sample)} or {",": 0}
    best = next(one for one in counts if counts[one] >= 0.5 * max(counts.values()))
    # In "2001-01-01 12,5" the comma is a decimal mark, unless it parts the header too.
    spaced = all(_SPACED.fullmatch(line) for line in sample if line.lstrip()[:1].isdigit())
    named = any(re.fullmatch(r"[^\d,]+,[^\s\d]\D*", line) for line in lines[:30])
    return (
        " "
        if best == "," and spaced and any(map(_SPACED.fullmatch, sample)) and not named
        else best
    )


def _header(
    rows: list[list[str]], text: Array, datum: Array, figures: Array, comment: Array
) -> int | None:
    """The row above the data that best puts words over its figures, where it first stands."""

    def merit(i: int) -> tuple[Any, ...]:
        wide = len(rows[i]) >= np.flatnonzero(figures)[-1] + 1 - (figures.sum() > 2)
        worded = text[i, 1:].any() and not datum[i, figures].any()
        below_names = i > 0 and text[i - 1, 1:].any() and _only_units(rows[i])
        return worded, wide, not below_names, not comment[i] or text[i, figures].all(), i

    found = [i for i, row in enumerate(rows) if len(row) > 1 and text[i].any()]
    if not found:
        return None
    best = rows[max(found, key=merit)]
    return next(i for i in found if list(map(key, rows[i])) == list(map(key, best)))


def _only_units(row: list[str]) -> bool:
    cells = [cell.strip("#()[] ") for cell in row]
    other = r"(?i)|-|[ymdhs:/. -]+|utc|yr|mo|dy|hr|mn|%|deg.*|.*°.*"
    return any(map(units.recognise, cells)) and all(
        units.recognise(cell) or re.fullmatch(other, cell) for cell in cells
    )


def _numbered(count: int) -> list[str]:
    return [f"column {i + 1}" for i in range(count)]


def _aligned(names: list[str], header: str, row: list[str], width: int) -> list[str]:
    """One name for each column, where blanks part the words of a name as well as the columns."""
    for found in (names, re.split(r"\s{2,}", header.strip("# "))):
        if len(found) == width:
            return found
        if len(found) == width - 1 and re.match(dates.CLOCK, "".join(row[1:2])):
            return [found[0], "time", *found[1:]]
    if width == 2:
        return [names[0], " ".join(names[1:])]
    return _numbered(width)
