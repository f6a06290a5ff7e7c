"""Numbers as people write them. The numbers around one decide what its comma or point means."""

import re
from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from relcore.text.cells import matches
from relcore.text.grid import Grid

NUMBER = r"^[<>]?\s*[-+−]?(\d[\d\s\x{a0}\x{202f}'’.,]*|[.,]\d+)([eE][-+]?\d+)?$"
_OTHER_MARK = {".": ",", ",": "."}
_SPACES = r"\s\x{a0}\x{202f}'’"
_PLAIN = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d\d?)?")
_ONE_GROUP = re.compile(r"([-+]?[1-9]\d{0,2})([.,])(\d{3})")  # 1,500
_BELOW_A_THOUSAND = re.compile(r"\d{1,3}")


def _grouped(thousands: str, decimal: str) -> str:
    """The pattern of a number whose thousands are parted by one of these marks."""
    return rf"^[-+]?[1-9]\d{{0,2}}([{thousands}]\d{{3}})+([{decimal}]\d*)?$"


def with_point(grid: Grid, cells: pa.Array, decimal: str | None) -> pa.Array:
    """The same numbers with a decimal point and no thousands marks."""
    mark = {"point": ".", "comma": ","}[decimal] if decimal else _decimal_mark(grid, cells)
    thousands = _SPACES + _OTHER_MARK[mark]
    grouped = matches(cells, _grouped(thousands, mark))
    if grouped.any():
        cells = pc.if_else(grouped, pc.replace_substring_regex(cells, f"[{thousands}]", ""), cells)
    if mark == ",":
        cells = pc.replace_substring(cells, ".", "?")  # so that a stray point is refused
        cells = pc.replace_substring(cells, ",", ".")
    return cells


class TableMarks:
    """The decimal marks of a study's own table, such as sites.csv, where nothing is guessed.

    A number is free to use either mark. One such as 1,500 is read only if the table bears it out.
    """

    def __init__(self, cells: Iterable[str], delimiter: str) -> None:
        figures = pa.array(list(map(_with_hyphen, filter(is_figure, cells))), pa.string())
        proofs = _proofs(figures)
        self._proved = next((mark for mark in ",." if proofs[mark]), None)
        self._delimiter = delimiter

    def doubts(self, column: Iterable[str]) -> dict[str, str]:
        """The cells of a column whose mark may part thousands, each with its cause and fix."""
        cells = set(column)
        most_digits = max(map(len, filter(_BELOW_A_THOUSAND.fullmatch, cells)), default=0)
        doubts = {}
        for cell in cells:
            if group := _ONE_GROUP.fullmatch(_with_hyphen(cell)):
                whole, mark, rest = group.groups()
                if not self._marks_decimals(mark, seems_small=len(whole) < most_digits):
                    doubts[cell] = (
                        f"the {'point' if mark == '.' else 'comma'} in '{cell}' may be a decimal "
                        f"or thousands mark. Write {whole}{rest} or {whole}.{rest}0"
                    )
        return doubts

    def _marks_decimals(self, mark: str, seems_small: bool) -> bool:
        """A number `seems_small` if whole numbers beside it have more digits, as 250 and 1.500."""
        if self._proved:
            return mark == self._proved
        if mark == ",":
            return self._delimiter == ";"
        return self._delimiter == "," or not seems_small


def is_figure(cell: str) -> bool:
    return bool(_PLAIN.fullmatch(plain(cell)))


def plain(figure: str) -> str:
    """One number with a decimal point and no thousands marks. A lone mark is one of decimals."""
    figure = _with_hyphen(figure)
    for thousands, decimal in _OTHER_MARK.items():
        has_several_marks = figure.count(".") + figure.count(",") > 1
        if has_several_marks and re.fullmatch(_grouped(thousands, decimal), figure):
            figure = figure.replace(thousands, "")
    return figure.replace(",", ".")


def _with_hyphen(cell: str) -> str:
    return cell.replace("\N{MINUS SIGN}", "-")


def _proofs(cells: pa.Array) -> dict[str, int]:
    """For the point and the comma, how many numbers show that it marks decimals."""
    proofs = {}
    for mark, other in _OTHER_MARK.items():
        cannot_part_thousands = matches(cells, f"[{mark}]") & ~matches(cells, _grouped(mark, other))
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
