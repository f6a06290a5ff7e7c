"""Quality flags: those that a publisher defines, those that a user lists, and unknown ones."""

import re

import pyarrow as pa
import pyarrow.compute as pc

from relcore.config.reading import ReadOptions
from relcore.core.findings import Finding, warning
from relcore.core.numerics import Array
from relcore.core.wording import listing
from relcore.readers.reading import FLAGGED, has_value
from relcore.records.record import REJECTED
from relcore.text.cells import map_cells, matches
from relcore.text.grid import Grid, without_unit

# A number with its flag in the same cell, such as 7.9M.
GLUED = r"^(?P<number>[<>]?[-+]?[\d.,]*\d) ?(?P<flag>[A-Za-z*#]{1,2})$"
_NAME = re.compile(
    r"flag|qual(?!.*(index|level\b.*\())|kvalit|kwalit|calidad|status|approv|completeness|"
    r"statut\b|品質|情報|均質|(\b|_)(qc|qa|qcode|sym|symbol|grade|ind|cd|codes?)\d*(\b|_)|^q_(?=[a-z]{2}$)"
)
_OF_OTHER_THINGS = re.compile(
    r"station|site|product|param|unit|eenheid|agency|tz|zone|country|weather"
)


def reject(rows: Array, failed: Array) -> None:
    failed = failed & has_value(rows)
    rows["status"][failed] = REJECTED
    rows["remark"][failed] = FLAGGED


def listed(options: ReadOptions) -> set[str]:
    return {flag.strip() for flag in (options.reject_flags or "").split("|")} - {"", "none"}


def reject_listed(rows: Array, cells: pa.Array, options: ReadOptions) -> None:
    """Reject by `reject_flags`. A cell may hold several flags, as in '2,6' or 'A:e'."""
    bad = listed(options)

    def is_bad(cell: str) -> bool:
        cell = re.sub(r"^(\d+)\.0$", r"\1", cell)
        return cell in bad or not bad.isdisjoint(re.split(r"[\s,:;]+", cell))

    reject(rows, map_cells(cells, is_bad, bool))


def is_flag_column(grid: Grid, column: int) -> bool:
    name = grid.keys[column]
    of_previous = column > 0 and len(name) > 2 and name == f"q{grid.keys[column - 1]}"
    return of_previous or bool(_NAME.search(name) and not _OF_OTHER_THINGS.search(name))


def columns_for(grid: Grid, value: int, others: list[int]) -> list[int]:
    """The columns that look like flags of the column `value`, and not of the `others`."""
    stems = [re.split(r"_va$", without_unit(name))[0] for name in grid.keys]
    if stems[value + 1 : value + 2] == [f"column {value + 2}"]:  # letters after a nameless value
        marks = grid.cells(value + 1)
        return [value + 1] if matches(marks, r"^([A-Za-z*#]{1,2}(:\w)?)?$").all() else []
    flagging = [i for i in range(len(stems)) if i != value and is_flag_column(grid, i)]

    def naming(column: int) -> list[int]:
        return [i for i in flagging if len(stems[column]) > 1 and stems[column] in stems[i]]

    taken = {i for column in others if column != value for i in naming(column)}
    free = [i for i in flagging if i not in taken]
    if len({stems[i] for i in free}) < len(free):  # the same name beside every value
        free = [i for i in free if abs(i - value) == 1]
    return naming(value) or free


def unglue(grid: Grid, column: int) -> Grid | None:
    """The numbers and flags of a column with cells such as '7.9M', as two columns."""
    cells = grid.cells(column)
    if not matches(cells.unique(), GLUED).any():
        return None
    glued = matches(cells, GLUED)
    parts = pc.extract_regex(cells, GLUED)
    name = grid.names[column]
    numbers = pc.if_else(glued, parts.field("number"), cells)
    marks = pc.if_else(glued, parts.field("flag"), "")
    return grid.holding([(name, numbers), (name, marks)])


def unapplied(name: str, cells: pa.Array, rows: Array) -> list[Finding]:
    """Say that values bear flags whose meaning relcore does not know."""
    marks = sorted(cells.filter(has_value(rows)).unique().to_pylist())
    marks = list(filter(None, marks))
    if not marks:
        return []
    message = f"Column '{name}' seems to hold flags ({listing(marks)}), which were not applied."
    remedy = (
        "List the bad ones, or none, in `reject_flags`; `flag_column` says which column that is "
        "for."
    )
    return [warning("flags_not_applied", message, remedy)]
