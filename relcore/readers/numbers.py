"""Numbers as people write them. The whole column decides what a comma or a point means."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from relcore.config.reading import ReadOptions
from relcore.core.numerics import Array
from relcore.core.wording import counted, listing
from relcore.readers.grid import Grid, matches
from relcore.readers.reading import AT_LEAST, Note, make_rows
from relcore.records.record import BELOW

BLANK = (
    r"(?i)^(|-+|–|—|\.|\?|\*\*+|m|mm|na|n/a|n\.a\.|nan|null|none|missing|no ?data|<na>|lücke|"
    r"nulo|mq|n/d|s/d|sin datos?|"
    r"#(n/a|nv|div/0!|value!|num!|ref!))$"
)
NUMBER = r"^[<>]?\s*[-+−]?(\d[\d\s\x{a0}\x{202f}'’.,]*|[.,]\d+)([eE][-+]?\d+)?$"
_PLAIN = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?$"
_GROUPED = r"^[-+]?[1-9]\d{{0,2}}([{0}]\d{{3}})+([{1}]\d*)?$"
_SPACES = r"\s\x{a0}\x{202f}'’"
_NINES = re.compile(r"-?9{2,}(\.9+)?|-7{3,}|-8{3,}|-3276[78]|-?[\d.]+e\+[23]\d")


def read_values(
    grid: Grid, column: int, times: Array, options: ReadOptions, codes: tuple[float, ...] = ()
) -> Array:
    """Rows with a column's values. `codes` are the numbers that stand for a missing one."""
    original = cells = grid.cells(column)
    words = [word.strip() for word in (options.missing or "").split("|")]
    absent = pc.is_in(cells, pa.array(words)).to_numpy(zero_copy_only=False)
    below = above = np.zeros(len(cells), bool)
    distinct = cells.unique()
    if (
        not set(distinct.filter(~matches(distinct, _PLAIN)).to_pylist()) <= set(words)
        or grid.delimiter == ";"
        or options.decimal
        or _looks_grouped(distinct)
    ):
        absent = absent | matches(cells, BLANK)
        below = matches(cells, "^<") & ~absent
        above = matches(cells, "^>")
        cells = pc.replace_substring_regex(cells, r"(?i)^(t|tr|trace)$", "0")
        cells = pc.replace_substring(pc.utf8_ltrim(cells, "<>= "), "−", "-")
        cells = _with_point(grid, pc.if_else(absent, "", cells), options.decimal)
        bad = ~absent & ~matches(cells, _PLAIN)
        if bad.any():
            raise grid.error(
                bad,
                f"'{original[int(np.argmax(bad))]}' in column '{grid.names[column]}' is not a "
                "number. "
                "Correct it, or list it under `missing` if it marks a missing value.",
            )
    values = pc.cast(pc.if_else(absent, None, cells), pa.float64()).to_numpy(zero_copy_only=False)
    rows = make_rows(
        times, np.where(np.isin(values, [*codes, *listed_codes(options)]), np.nan, values)
    )
    rows["status"][below & ~np.isnan(rows["value"])] = BELOW
    rows["remark"][above] = AT_LEAST
    return rows


def listed_codes(options: ReadOptions) -> list[float]:
    """The numbers among the user's codes for a missing value."""
    words = (word.strip() for word in (options.missing or "").split("|"))
    return [float(word) for word in words if re.match(_PLAIN, word)]


def _looks_grouped(cells: pa.Array) -> bool:
    return (
        bool(matches(cells, r"\.\d{3}$").any()) and not matches(cells, r"\.(\d{0,2}|\d{4,})$").any()
    )


def _with_point(grid: Grid, cells: pa.Array, decimal: str | None) -> pa.Array:
    """The same numbers with a decimal point and no thousands marks."""
    mark = {"point": ".", "comma": ","}[decimal] if decimal else _decimal_mark(grid, cells)
    thousands = _SPACES + ("," if mark == "." else ".")
    grouped = matches(cells, _GROUPED.format(thousands, mark))
    if grouped.any():
        cells = pc.if_else(grouped, pc.replace_substring_regex(cells, f"[{thousands}]", ""), cells)
    if mark == ",":
        cells = pc.replace_substring(pc.replace_substring(cells, ".", "?"), ",", ".")
    return cells


def _decimal_mark(grid: Grid, cells: pa.Array) -> str:
    holds = {mark: matches(cells, f"[{mark}]") for mark in ".,"}
    other = {".": ",", ",": "."}
    proof = {
        mark: (holds[mark] & ~matches(cells, _GROUPED.format(mark, other[mark]))).sum()
        + matches(cells, f"[{other[mark]}].*[{other[mark]}]").sum()
        for mark in ".,"
    }
    if any(proof.values()) or not (holds["."] | holds[","]).any():
        return max(proof, key=lambda mark: proof[mark])
    # Every mark left has three digits after it. Whole numbers in the hundreds beside them show
    # that it parts thousands, since fixed decimals would stand on those too.
    mark = "," if holds[","].any() else "."
    hundreds = matches(cells, r"^-?\d{3}$").any() and not matches(cells, r"^-?\d{4,}$").any()
    if hundreds and mark == ("." if grid.delimiter == ";" else ","):
        return other[mark]
    if mark == "." and (grid.delimiter == "," or (grid.delimiter != ";" and not hundreds)):
        return "."
    raise grid.error(
        holds[mark],
        f"'{cells[int(np.argmax(holds[mark]))]}' is ambiguous: its '{mark}' may mark decimals or "
        "thousands. Set `decimal` to point or comma.",
    )


def blank_codes(rows: Array, options: ReadOptions) -> list[Note]:
    """Take runs of nines and the like for missing values, if they lie far from all others."""
    values = rows["value"]
    distinct = np.unique(values[~np.isnan(values)])
    ends = {*distinct[:3], *distinct[-3:]} if options.missing != "none" else set()
    nines = [value for value in ends if _NINES.fullmatch(f"{value:.10g}")]
    rest = distinct[~np.isin(distinct, nines)]
    codes = []
    for value in sorted(nines):
        nearest = np.max(rest * np.sign(value), initial=0)
        if abs(value) > nearest * (1.5 if np.sum(values == value) > 1 else 4):
            codes.append(value)
    coded = np.isin(values, codes)
    if not coded.any():
        return []
    rows[coded] = make_rows(rows["time"][coded], np.full(coded.sum(), np.nan))
    text = (
        f"{listing([f'{code:.10g}' for code in codes])}, in {counted(coded.sum(), 'row')}, was "
        "read as a missing-value code. Set `missing` to none if it is real."
    )
    return [Note(text, warning=True)]
