"""Rows of a plain table that are not ordinary data: text, remarks, and rows out of line."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from relcore.core import units
from relcore.core.findings import Finding, note, warning
from relcore.core.numerics import Array
from relcore.core.wording import listing
from relcore.readers import columns
from relcore.text import date_text
from relcore.text.cells import LETTER, matches, starts_with_digit
from relcore.text.decimals import NUMBER
from relcore.text.grid import Grid

_SUMMARY = r"(?i)total|sum|mean|average|median|max|min|count|st.*dev"
_WORDS_RULE_OR_NOTHING = LETTER + r"{2}|^[-=*_+:` ]{3,}$|^$"
_MAY_BE_DATE = date_text.LOOKS_LIKE + r"|^\d+T\d|^\d{1,4}\W?\w+\W?\d+$|\d:\d\d:\d\d .*\d{4}$"
_NAME_OF_DATES = rf"(?i)^(\S*({columns.DATE})\S*|{columns.YEAR})$"


def without_text(grid: Grid, date: int, value: int) -> tuple[Grid, list[Finding]]:
    """Leave out rows of words: any below the data, and any among it that hold no value."""
    cells = grid.cells(date)
    is_text = _is_text(cells)
    if not is_text.any():
        return grid, []
    values = grid.cells(value)
    is_footer = np.logical_and.accumulate(is_text[::-1])[::-1]
    has_number = matches(values, NUMBER)
    is_header = matches(cells, _NAME_OF_DATES) & matches(values, LETTER)
    for row in np.flatnonzero(is_text & ~is_footer & ~has_number):
        if _starts_other_table(str(values[row]), grid.names[value], is_header[row]):
            raise grid.document.error(
                "a table with other columns or units starts here. Save each to its own file.",
                int(grid.lines[row]),
            )
    skipped = is_text & (~has_number | (is_footer & matches(cells, r"^\D")))
    if not skipped.any() or skipped.all():
        return grid, []
    lines = listing(grid.lines[skipped].tolist())
    message = f"{grid.document.name}: passed over text that is not data, on line {lines}."
    may_be_data = skipped & matches(values, r"^-?\d") & ~matches(cells, _SUMMARY)
    report = warning if may_be_data.any() else note
    return grid.select(~skipped), [report("text_skipped", message)]


def _is_text(cells: pa.Array) -> Array:
    """Which cells of a column of dates hold none. Quick tests spare most tables the patterns."""
    unusual = pc.not_equal(pc.ascii_ltrim(cells, "0123456789-/.: T"), "")
    is_text = unusual.to_numpy(zero_copy_only=False) | ~starts_with_digit(cells)
    if is_text.any():
        is_text &= matches(cells, _WORDS_RULE_OR_NOTHING)
    if is_text.any():
        is_text &= ~matches(cells, _MAY_BE_DATE)
    return is_text


def _starts_other_table(cell: str, name: str, is_header: bool) -> bool:
    """Whether text among the values of the column `name` gives another unit, or another name."""
    if unit := units.recognise(cell.strip("()[]")):
        return unit != units.in_name(name)
    return is_header and not name.startswith(f"{cell} (")


def with_remarks(grid: Grid) -> Grid:
    """Take words after the header's last column, such as 'Provisional', for flags."""
    width = len(grid.names)
    if grid.widths.max() != width + 1:
        return grid
    extra = grid.cells(width)
    if matches(extra, r"\d").any() or not matches(extra, ".").any():
        return grid
    return replace(grid, names=[*grid.names, "flag at the end of the row"])


def require_aligned(grid: Grid, sample: Grid, taken: list[int]) -> None:
    """Between blanks an empty cell leaves no trace, and the next one would take its place."""
    figures = [i for i in columns.mostly(sample, NUMBER) if i not in taken]
    if not figures:
        return
    holed = (grid.widths > figures[0]) & (grid.widths <= figures[-1])
    if holed.any():
        raise grid.error(
            holed, "lacks a cell, and blanks do not show which. Write NA in its place."
        )


def require_unsplit(grid: Grid, column: int) -> None:
    """An unquoted 1,234 spills into the next column, which goes unseen where that one is empty."""
    wide = grid.widths > len(grid.names)
    if wide.any() and not wide.all() and column + 1 < len(grid.names):
        figures = matches(grid.cells(column + 1), r"^\d[\d.]*$")
        split = wide & figures
        if split.any() and not figures[~wide].any():
            raise grid.error(split, "has a number that its comma splits in two. Put it in quotes.")


def lost_rows(grid: Grid, column: int) -> list[Finding]:
    """Warn of rows that are commented out, or that end before their value."""
    name = grid.document.name
    notes = []
    if grid.muted:
        message = f"{name}: line {listing(grid.muted)} is commented out."
        notes.append(warning("rows_commented_out", message))
    short = grid.widths <= column
    if short.any():
        message = (
            f"{name}: {short.sum()} rows end before their value, the first on line "
            f"{grid.lines[short][0]}. They count as missing."
        )
        notes.append(warning("short_rows", message))
    return notes
