"""The values of a plain table, with their flags, missing-value codes and scale applied."""

import re

import numpy as np
import pyarrow as pa

from relcore.config.reading import ReadOptions
from relcore.core.findings import Finding, note, warning
from relcore.core.numerics import Array
from relcore.core.wording import listing
from relcore.readers import columns, flags
from relcore.readers.numbers import read_values
from relcore.readers.preamble import Measure, unapplied_scale
from relcore.readers.reading import ACCUMULATED, scaled
from relcore.text.cells import map_cells, matches
from relcore.text.document import Document
from relcore.text.grid import Grid

Flags = dict[str, pa.Array]  # each row's flags, by the name of their column


def read_flagged(
    grid: Grid,
    column: int,
    candidates: list[int],
    times: Array,
    codes: tuple[float, ...],
    options: ReadOptions,
) -> tuple[Array, Flags]:
    """The rows, and their flags: from other columns, or glued to the numbers as in '7.9M'.

    `candidates` are all the columns of values, which may have flags of their own.
    """
    if options.flag_column:
        flag_columns = [grid.require(options.flag_column, "flag_column")]
    else:
        flag_columns = flags.columns_for(grid, column, candidates)
    marks = {grid.names[i]: grid.cells(i) for i in flag_columns}
    parted = flags.unglue(grid, column)
    if parted is None:
        return read_values(grid, column, times, options, codes), marks
    lettered = matches(parted.cells(1), "[A-Za-z]")
    if lettered.any() and not options.reject_flags:
        _require_listed_as_missing(grid, column, lettered, options)
        return read_values(grid, column, times, options, codes), marks
    if lettered.any() and not options.flag_column:  # `reject_flags` is then about these letters
        marks = {}
    marks[grid.names[column]] = parted.cells(1)
    return read_values(parted, 0, times, options, codes), marks


def _require_listed_as_missing(
    grid: Grid, column: int, lettered: Array, options: ReadOptions
) -> None:
    cells = grid.cells(column).filter(lettered).to_pylist()
    if set(cells) - set((options.missing or "").split("|")):
        raise grid.error(
            lettered,
            f"'{cells[0]}' in column '{grid.names[column]}' is not a number. Correct it; "
            "or if its letters are flags, list the bad ones in `reject_flags`, or none.",
        )


def add_periods(rows: Array, grid: Grid) -> None:
    """From a column that says over how many days or hours each total was gathered."""
    for column in columns.named(grid, columns.PERIOD):
        counts = map_cells(grid.cells(column), _count, float)
        in_hours = re.search(r"\b(h|hrs?|hours?)\b", grid.keys[column].replace("_", " "))
        rows["period_hours"] = counts if in_hours else 24 * counts
        is_unusual = counts > np.nanmedian(counts) if (counts > 0).any() else False
        rows["remark"][is_unusual if in_hours else counts > 1] = ACCUMULATED


def _count(text: str) -> float:
    number = re.match(r"\d+", text)
    return float(number[0]) if number else np.nan


def note_codes(codes: tuple[float, ...]) -> list[Finding]:
    if not codes:
        return []
    shown = listing([f"{code:g}" for code in codes])
    return [note("missing_code", f"The file marks a missing value by {shown}.")]


def apply_flags(rows: Array, marks: Flags, options: ReadOptions) -> list[Finding]:
    notes = []
    for name, cells in marks.items():
        if not options.reject_flags:
            notes += flags.unapplied(name, cells, rows)
        elif flags.listed(options):
            flags.reject_listed(rows, cells, options)
            notes.append(note("flags_applied", f"The flags to reject were applied to '{name}'."))
    return notes


def apply_scale(
    document: Document, rows: Array, measure: Measure, options: ReadOptions
) -> list[Finding]:
    scale = options.scale or measure.scale
    notes = []
    if not options.scale and scale < 1 and (rows["value"] % 1 > 0).any():
        raise document.error(
            f"speaks of {scale:g} {measure.unit}, yet its numbers have decimals. Set `scale` to "
            f"{scale:g} if they count such steps, or to 1 if they are in {measure.unit}."
        )
    if scale != 1:
        rows["value"] = scaled(rows["value"], scale)
        notes.append(note("scale_applied", f"The numbers were multiplied by {scale:g}."))
    if measure.guessed_from:
        message = f"The unit {measure.unit} was taken from '{measure.guessed_from}'."
        notes.append(warning("unit_guessed", message, "`unit` overrides it."))
    return notes


def warn_of_factor(preamble: list[str], name: str) -> list[Finding]:
    """For a column that was not scaled, though its name or the text above speaks of a factor."""
    words = unapplied_scale(preamble, name)
    if not words:
        return []
    message = f"The factor in '{words}' was not applied."
    return [warning("scale_not_applied", message, "Set `scale` to the multiplier, or to 1.")]
