"""Tell a table's delimiter from its rows, where nothing is known of its header."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from relcore.text import date_text
from relcore.text.cells import PADDING, matches
from relcore.text.decimals import NUMBER
from relcore.text.rows import DELIMITERS, split

HINT = re.compile(r' *"?sep=([\t;|,])"? *', re.IGNORECASE)  # a first line that Excel obeys
FIGURE = f"{NUMBER}|{date_text.CLOCK}"
_DATUM = f"{FIGURE}|{date_text.LOOKS_LIKE}"
_MAY_BE_DATED = re.compile(r"\d{4}|\d\W\w+\W\d")
_SPACED = re.compile(r"\s*[^\s,]{4,10}(\s+[\d:]+)?(\s+(-?(0|[1-9]\d*)(,\d+)?|[A-Za-z-]+))+\s*")
_SAMPLE_LINES = 30  # by which the delimiter is judged
_SEARCHED_LINES = 100  # the last of the head, among which dated lines are sought for that sample


def delimiter_of(head: list[str], among: Sequence[str] = DELIMITERS) -> str:
    """The first delimiter that cuts a whole date or number out of most rows."""
    if hint := HINT.fullmatch(head[0]):
        return hint[1]
    lines = [line for line in head if not line.lstrip().startswith("# ")]
    dated = list(filter(_MAY_BE_DATED.search, lines[-_SEARCHED_LINES:]))
    sample = (dated or lines)[-_SAMPLE_LINES:]
    present = [mark for mark in among if mark in "".join(sample)] or [","]
    best = present[0]
    if len(present) > 1:
        counts = {mark: _rows_cut(sample, mark) for mark in present}
        best = next(mark for mark in counts if counts[mark] >= max(counts.values()) / 2)
    if best == "," and " " in among and _comma_marks_decimals(sample, lines[:_SAMPLE_LINES]):
        return " "
    return best


def _rows_cut(lines: list[str], delimiter: str) -> int:
    """The number of lines out of which the delimiter cuts a whole date or number."""
    rows = [split(line, delimiter) for line in lines]
    rows = [row for row in rows if len(row) > 1]
    cells = pa.array([cell.strip(PADDING) for row in rows for cell in row], pa.string())
    whole = matches(cells, NUMBER) | (matches(cells, _DATUM) & ~matches(cells, r"[;|\t]|,\S"))
    row_of_cell = np.repeat(range(len(rows)), list(map(len, rows)))
    return len(set(row_of_cell[whole]))


def _comma_marks_decimals(sample: list[str], opening: list[str]) -> bool:
    """In '2001-01-01 12,5' the comma is a decimal mark, unless it parts the header too."""
    all_spaced = all(_SPACED.fullmatch(line) for line in sample if line.lstrip()[:1].isdigit())
    parts_header = any(re.fullmatch(r"[^\d,]+,[^\s\d]\D*", line) for line in opening)
    return all_spaced and any(map(_SPACED.fullmatch, sample)) and not parts_header
