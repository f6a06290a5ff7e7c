"""Numbers as people write them. The whole column decides what a comma or a point means."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from relcore.core.numerics import Array
from relcore.text.cells import matches
from relcore.text.grid import Grid

NUMBER = r"^[<>]?\s*[-+−]?(\d[\d\s\x{a0}\x{202f}'’.,]*|[.,]\d+)([eE][-+]?\d+)?$"
_OTHER_MARK = {".": ",", ",": "."}
_SPACES = r"\s\x{a0}\x{202f}'’"


def _is_grouped(cells: pa.Array, thousands: str, decimal: str) -> Array:
    """Which cells are numbers whose thousands are parted by one of these marks."""
    return matches(cells, rf"^[-+]?[1-9]\d{{0,2}}([{thousands}]\d{{3}})+([{decimal}]\d*)?$")


def with_point(grid: Grid, cells: pa.Array, decimal: str | None) -> pa.Array:
    """The same numbers with a decimal point and no thousands marks."""
    mark = {"point": ".", "comma": ","}[decimal] if decimal else _decimal_mark(grid, cells)
    thousands = _SPACES + _OTHER_MARK[mark]
    grouped = _is_grouped(cells, thousands, mark)
    if grouped.any():
        cells = pc.if_else(grouped, pc.replace_substring_regex(cells, f"[{thousands}]", ""), cells)
    if mark == ",":
        cells = pc.replace_substring(cells, ".", "?")  # so that a stray point is refused
        cells = pc.replace_substring(cells, ",", ".")
    return cells


def doubtful(cells: pa.Array) -> Array:
    """Which numbers have a mark that may part thousands, where each is free to use either mark.

    A point is taken for a decimal mark, unless some number shows that a comma is one.
    """
    decimal = "," if _proofs(cells)[","] else "."
    return _is_grouped(cells, _OTHER_MARK[decimal], decimal)


def _proofs(cells: pa.Array) -> dict[str, int]:
    """For the point and the comma, how many numbers show that it marks decimals."""
    proofs = {}
    for mark, other in _OTHER_MARK.items():
        cannot_part_thousands = matches(cells, f"[{mark}]") & ~_is_grouped(cells, mark, other)
        repeats_other = matches(cells, f"[{other}].*[{other}]")
        proofs[mark] = cannot_part_thousands.sum() + repeats_other.sum()
    return proofs


def _decimal_mark(grid: Grid, cells: pa.Array) -> str:
    holds = {mark: matches(cells, f"[{mark}]") for mark in ".,"}
    proofs = _proofs(cells)
    if any(proofs.values()) or not (holds["."] | holds[","]).any():
        return max(proofs, key=lambda mark: proofs[mark])
    # Every mark left has three digits after it. Whole numbers in the hundreds beside them show
    # that it parts thousands, since fixed decimals would stand on those too.
    mark = "," if holds[","].any() else "."
    hundreds = matches(cells, r"^-?\d{3}$").any() and not matches(cells, r"^-?\d{4,}$").any()
    usual_decimal = "," if grid.delimiter == ";" else "."
    if hundreds and mark != usual_decimal:
        return usual_decimal
    if mark == usual_decimal == "." and (grid.delimiter == "," or not hundreds):
        return "."
    raise grid.error(
        holds[mark],
        f"'{cells[int(np.argmax(holds[mark]))]}' is ambiguous: its '{mark}' may mark decimals or "
        "thousands. Write decimals with a point and thousands with no mark.",
        setting="set `decimal` to point or comma",
    )
