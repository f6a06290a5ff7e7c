"""Find the table in a plain file: its delimiter, its header, and the text around it."""

import re
from collections import Counter
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from relcore.core import units
from relcore.core.numerics import Array
from relcore.core.wording import listing
from relcore.readers import dates
from relcore.readers.documents import Document
from relcore.readers.flags import GLUED
from relcore.readers.grid import (
    BRACKETED,
    COMMENT,
    DELIMITERS,
    LETTER,
    PADDING,
    Grid,
    key,
    matches,
    split,
)
from relcore.readers.numbers import BLANK, NUMBER
from relcore.readers.reading import Note

_FIGURE = f"{NUMBER}|{dates.CLOCK}"
_DATUM = f"{_FIGURE}|{dates.LOOKS_LIKE}"
_MAY_BE_DATED = re.compile(r"\d{4}|\d\W\w+\W\d")
_SPACED = re.compile(r"\s*[^\s,]{4,10}(\s+[\d:]+)?(\s+(-?(0|[1-9]\d*)(,\d+)?|[A-Za-z-]+))+\s*")
_MOST_COLUMNS = 2000


class Layout(NamedTuple):
    grid: Grid
    preamble: list[str]  # the lines above it
    notes: list[Note]


def find_table(document: Document, header_row: int | None = None) -> Layout:
    """The table of data. `header_row` counts from 1, as editors do."""
    document.lines()  # refuses binary data
    above = document.head
    if header_row:
        below = "".join(islice(document.lines(), header_row - 1, None))
        document = Document(document.name, ("\n" * (header_row - 1) + below).encode())
    _refuse_markup(document)
    delimiter = _delimiter(document.head)
    rows = [[cell.strip(PADDING) for cell in split(line, delimiter)] for line in document.head]
    width = max(1, *map(len, rows))
    if width > _MOST_COLUMNS:
        raise document.error(f"has over {_MOST_COLUMNS:,} columns. Keep one row for each date.")
    cells = pa.array([cell for row in rows for cell in row + [""] * (width - len(row))])
    figure, dated, year, blank, lettered, empty = (
        matches(cells, pattern).reshape(-1, width)
        for pattern in (_FIGURE, dates.LOOKS_LIKE, dates.YEAR, BLANK, LETTER, "^$")
    )
    datum = figure | dated
    text = ~datum & ~blank
    comment = matches(pa.array(document.head), COMMENT)
    datum[comment] = False
    datum[: header_row or 0] = False
    if not datum.any():
        raise document.error("holds no rows with a date and a number. Check that it is the data.")
    # The body is the rows with a figure in the column that is most like one of dates.
    lead = int(np.argmax((datum * (1 + year + 2 * dated)).sum(axis=0)))
    body = np.flatnonzero(datum[:, lead])
    facts = _facts_above(rows, body, lead, dated, text) if header_row is None else body[:0]
    body = body[len(facts) :]
    figures = datum[body].sum(axis=0) > text[body].sum(axis=0)
    usual = Counter(len(rows[i]) for i in body[::-1]).most_common(1)[0][0]
    sound = body[(datum[body].sum(axis=1) > 1) & ~text[body][:, figures].any(axis=1)]
    first = sound[0] if len(sound) and (np.diff(body[body <= sound[0]]) > 1).any() else body[0]
    if header_row is None:
        line = _header(rows[:first], text & lettered, datum, figures, comment)
    else:
        line = header_row - 1 if header_row and len(rows[header_row - 1]) > 1 else None
    names = []
    skip = int(body[0]) if header_row is None else header_row
    if line is not None:
        if re.search(r"\d{4}-\d\d-\d\d[,;\t|]-?[\d.]+$", document.head[line]):
            raise document.error("the header runs into a row of data. Part them.", line + 1)
        names = [name.lstrip("# ") for name in rows[line] if name != "#" or delimiter != " "]
        if len(names) == usual - 1 and [rows[i][0] for i in body if i > line][:2] == ["1", "2"]:
            names = ["", *names]  # R leaves row numbers without a name
        names = _stacked(names, rows[:line], lead)
        with_units = line + 1 < first and _only_units(rows[line + 1])
        if with_units:
            names = _with_units(names, rows[line + 1], document.head[line : line + 2], delimiter)
        if delimiter == "\t":
            names = _without_spacers(names, max(len(rows[i]) for i in body if i >= first), figures)
        if delimiter == " ":
            # A remark may follow the last figure of some rows.
            valued = datum | (blank & ~empty) | matches(cells, GLUED).reshape(-1, width)
            widths = max(len(rows[i]) for i in body), np.flatnonzero(valued[body].any(0))[-1] + 1
            names = _aligned(names, document.head[line], rows[first], widths)
            usual = usual if names else widths[0]
        skip = line + 1 + with_units if names else skip
    grid = Grid.parse(document, names or _numbered(usual), delimiter, skip)
    passed = [int(i) + 1 for i in facts if i < skip and dated[i].any() and datum[i].sum() > 1]
    note = Note(
        f"{document.name}: the dated rows on line {listing(passed)} were taken for facts about the "
        "station, not for data. `header_row` says where the table starts.",
        warning=True,
    )
    return Layout(grid, above[: line if names else skip], [note] if passed else [])


def _refuse_markup(document: Document) -> None:
    opening = "".join(document.head[:5])
    if re.match(r"\s*<(!doctype|html|\?xml)", opening, re.IGNORECASE):
        raise document.error("is a web page, not a table. Download the data again.")
    if re.match(r'\s*\[\s*\{\s*"', opening):
        raise document.error("is JSON, not a table. Download the data as CSV.")


def _facts_above(rows: list[list[str]], body: Array, lead: int, dated: Array, text: Array) -> Array:
    """The first rows of `body`, if they are a short table of another shape with words below it."""
    shapes = [(re.sub(r"\w+", "x", rows[i][lead]), dated[i].tobytes()) for i in body]
    start = shapes.index(Counter(shapes).most_common(1)[0][0])
    while start and not text[body[start - 1] + 1 : body[start]].any():
        start -= 1
    return body[: start if start <= len(body) / 2 else 0]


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

    present = [mark for mark in DELIMITERS if mark in "".join(sample)] or [","]
    counts = {mark: rows_cut(mark) if present[1:] else 0 for mark in present}
    best = next(mark for mark in counts if counts[mark] >= 0.5 * max(counts.values()))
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

    filled = {i: cells for i, row in enumerate(rows) if (cells := list(filter(None, row)))}
    last = max(filled, default=0)
    if filled and len(filled[last]) == 1 and filled[last][0].endswith(":"):
        return None  # such as 'Values:'

    def is_fact(i: int) -> bool:
        """Such as 'Unit: m', or one of several rows like 'station,name,Mill'."""
        label = rows[i][0]
        alike = [row for row in rows[max(i - 1, 0) : i + 2] if row[:1] == [label] != row]
        listed = bool(label.strip("#")) and len(rows[i]) == 3 and len(set(map(tuple, alike))) > 1
        return listed or (label.endswith(":") and i < last)

    worded = [i for i, row in enumerate(rows) if len(row) > 1 and text[i].any() and not is_fact(i)]
    if not worded or is_fact(last):
        return None
    best = rows[max(worded, key=merit)]
    return next(i for i in worded if list(map(key, rows[i])) == list(map(key, best)))


def _stacked(names: list[str], above: list[list[str]], lead: int) -> list[str]:
    """Join the rows of a header whose lower ones only subdivide the first, which names the date."""
    stack = [names]
    for row in above[:-4:-1]:
        if len(row) != len(names) or lead >= len(names) or stack[0][lead]:
            break
        stack.insert(0, row)
    if len(stack) < 2 or not all(stack[0]):
        return names
    return [" ".join(filter(None, words)) for words in zip(*stack, strict=True)]


def _without_spacers(names: list[str], width: int, figures: Array) -> list[str]:
    """Tabs that only line a header up with its rows would put each name over the wrong column."""
    filled = list(filter(None, names))
    gaps = [i for i, name in enumerate(names[:width]) if not name]
    shifted = len(filled) == width and gaps and gaps[0] > 0 and figures[gaps].all()
    return filled if shifted else names


def _only_units(row: list[str]) -> bool:
    cells = [cell.strip("#()[] ") for cell in row]
    other = r"(?i)|-|[ymdhs:/. -]+|utc|yr|mo|dy|hr|mn|hours|days|%|deg.*|.*°.*"
    if len(row) > 1 and all(re.fullmatch(f"{BRACKETED}|", cell) for cell in row):
        return any(map(_is_unit, cells))
    return any(map(_is_unit, cells)) and all(
        _is_unit(cell) or re.fullmatch(other, cell) for cell in cells
    )


def _numbered(count: int) -> list[str]:
    return [f"column {i + 1}" for i in range(count)]


def _with_units(names: list[str], row: list[str], lines: list[str], delimiter: str) -> list[str]:
    """The names with the row of units below them. Between blanks, a unit is under its name."""
    stated = dict(enumerate(row))
    if delimiter == " " and len(row) < len(names):
        tops, bottoms = (
            np.array([sum(word.span()) for word in re.finditer(r"[^\s#]+", line)]) for line in lines
        )
        stated = {
            int(np.argmin(np.abs(tops - middle))): unit
            for middle, unit in zip(bottoms, row, strict=False)
        }
    known = {i: unit for i, cell in stated.items() if _is_unit(unit := cell.strip("()[] "))}
    return [f"{name} ({known[i]})" if i in known else name for i, name in enumerate(names)]


def _is_unit(text: str) -> bool:
    scaled = re.match(r"(?i)\d|tenths|hundredths|thousands|in ", text) and units.scale_in(text)
    return bool(scaled or units.recognise(text))


def _aligned(names: list[str], header: str, row: list[str], widths: tuple[int, int]) -> list[str]:
    """One name for each column, where blanks part the words of a name as well as the columns."""
    for width in widths:
        for words in (names, re.split(r"\s{2,}", header.strip("# "))):
            if len(words) == width:
                return words
            if len(words) == width - 1 and re.match(dates.CLOCK, "".join(row[1:2])):
                return [words[0], "time", *words[1:]]
    return [names[0], " ".join(names[1:])] if widths[0] == 2 and names else []
