"""Rows of a plain table that are not ordinary data: text, remarks, and rows out of line."""

from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from relcore.core import units
from relcore.core.wording import listing
from relcore.readers import columns, dates
from relcore.readers.grid import LETTER, Grid, matches, starts_with_digit
from relcore.readers.numbers import NUMBER
from relcore.readers.reading import Note

_SUMMARY = r"(?i)total|sum|mean|average|median|max|min|count|st.*dev"


def without_text(grid: Grid, date: int, value: int) -> tuple[Grid, list[Note]]:
    """Leave out rows of words: any below the data, and any among it that hold no value."""
    cells = grid.cells(date)
    unusual = pc.not_equal(pc.ascii_ltrim(cells, "0123456789-/.: T"), "")
    words = unusual.to_numpy(zero_copy_only=False) | ~starts_with_digit(cells)
    if words.any():
        words &= matches(cells, LETTER + r"{2}|^[-=*_+:` ]{3,}$|^$")
    if not words.any():
        return grid, []
    words &= ~matches(
        cells, dates.LOOKS_LIKE + r"|^\d+T\d|^\d{1,4}\W?\w+\W?\d+$|\d:\d\d:\d\d .*\d{4}$"
    )
    values = grid.cells(value)
    last = np.logical_and.accumulate(words[::-1])[::-1]
    valued = matches(values, NUMBER)
    header = matches(cells, rf"(?i)^(\S*({columns.DATE})\S*|{columns.PARTS[0]})$") & matches(
        values, LETTER
    )
    for i in np.flatnonzero(words & ~last & ~valued):
        name = grid.names[value]
        stated = str(values[i])
        unit = units.recognise(stated.strip("()[]"))
        if (
            unit != units.in_name(name)
            if unit
            else header[i] and not name.startswith(f"{stated} (")
        ):
            raise grid.document.error(
                "a table with other columns or units starts here. Save each to its own file.",
                int(grid.lines[i]),
            )
    skipped = words & (~valued | (last & matches(cells, r"^\D")))
    if not skipped.any() or skipped.all():
        return grid, []
    lines = listing(grid.lines[skipped].tolist())
    doubt = (skipped & matches(values, r"^-?\d") & ~matches(cells, _SUMMARY)).any()
    text = f"{grid.document.name}: passed over text that is not data, on line {lines}."
    return grid.select(~skipped), [Note(text, warning=bool(doubt))]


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
    if figures and (holed := (grid.widths > figures[0]) & (grid.widths <= figures[-1])).any():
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


def lost_rows(grid: Grid, column: int) -> list[Note]:
    """Warn of rows that are commented out, or that end before their value."""
    name = grid.document.name
    texts = []
    if grid.muted:
        texts.append(f"{name}: line {listing(grid.muted)} is commented out.")
    short = grid.widths <= column
    if short.any():
        texts.append(
            f"{name}: {short.sum()} rows end before their value, the first on line "
            f"{grid.lines[short][0]}. They count as missing."
        )
    return [Note(text, warning=True) for text in texts]
