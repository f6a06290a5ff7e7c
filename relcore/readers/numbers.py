"""A column of a record's values: numbers, bounds, and marks and codes for a missing value."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from relcore.config.reading import ReadOptions
from relcore.core.findings import Finding, warning
from relcore.core.numerics import Array
from relcore.core.variables import KNOWN
from relcore.core.wording import counted, listing
from relcore.readers.reading import AT_LEAST, make_rows
from relcore.records.record import BELOW
from relcore.text import decimals
from relcore.text.cells import matches
from relcore.text.grid import Grid

BLANK = (
    r"(?i)^(|-+|–|—|\.|\?|\*\*+|m|mm|na|n/a|n\.a\.|nan|null|none|missing|no ?data|<na>|lücke|"
    r"nulo|mq|n/d|s/d|sin datos?|"
    r"#(n/a|nv|div/0!|value!|num!|ref!))$"
)
_PLAIN = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?$"
# Numbers that often stand for a missing value: runs of a digit, and the limits of number types.
_USUAL_CODES = re.compile(r"-?9{2,}(\.9+)?|-7{3,}|-8{3,}|-3276[78]|-?[\d.]+e\+[23]\d")
_CONVERTED_CODES = (99.99, 999.9, 999.99, 9999, 9999.9, 99999, 999999, 32767, 65535)
# From inches, feet, miles an hour, knots and cubic feet, and the steps of loggers.
_CONVERSIONS = (
    25.4,
    2.54,
    0.254,
    0.3048,
    0.44704,
    1.609344,
    0.514444,
    1.852,
    0.0283168,
    1,
    0.1,
    0.2,
    0.01,
)
_CODE_DIGITS = 5
_MOST_CODES = 3
_FEWEST_REPEATS = 3
_CODE_ROUNDING = 2e-5
_EXTREMES_TRIED = 3  # at each end of a column's range
# Such a number is a code if it is this many times the size of any other value of its sign.
_FACTOR_IF_REPEATED = 1.5
_FACTOR_IF_SINGLE = 4


def read_values(
    grid: Grid, column: int, times: Array, options: ReadOptions, codes: tuple[float, ...] = ()
) -> Array:
    """Rows with a column's values. `codes` are the numbers that stand for a missing one."""
    cells = grid.cells(column)
    absent = pc.is_in(cells, pa.array(_missing_words(options))).to_numpy(zero_copy_only=False)
    below = above = np.zeros(len(cells), bool)
    if not _is_plain(grid, cells, options):
        absent = absent | matches(cells, BLANK)
        below = matches(cells, "^<") & ~absent
        above = matches(cells, "^>")
        cells = _made_plain(grid, column, absent, options)
    values = pc.cast(pc.if_else(absent, None, cells), pa.float64()).to_numpy(zero_copy_only=False)
    is_code = np.isin(values, [*codes, *listed_codes(options)])
    rows = make_rows(times, np.where(is_code, np.nan, values))
    rows["status"][below & ~np.isnan(rows["value"])] = BELOW
    rows["remark"][above] = AT_LEAST
    return rows


def read_numbers(
    grid: Grid, column: int, options: ReadOptions, codes: tuple[float, ...] = ()
) -> Array:
    """A column's values alone, with NaN for a missing one."""
    return read_values(grid, column, np.zeros(len(grid), np.int64), options, codes)["value"]


def _missing_words(options: ReadOptions) -> list[str]:
    return [word.strip() for word in (options.missing or "").split("|")]


def listed_codes(options: ReadOptions) -> list[float]:
    """The numbers among the user's codes for a missing value."""
    return [float(word) for word in _missing_words(options) if re.match(_PLAIN, word)]


def also_missing(options: ReadOptions, words: str) -> ReadOptions:
    """The options with a format's own marks for a missing value, which '|' parts, added."""
    return options.model_copy(update={"missing": f"{options.missing or ''}|{words}"})


def _is_plain(grid: Grid, cells: pa.Array, options: ReadOptions) -> bool:
    """Whether Arrow can read the cells as they stand, with no doubt about the decimal mark."""
    if grid.delimiter == ";" or options.decimal:
        return False
    distinct = cells.unique()
    others = distinct.filter(~matches(distinct, _PLAIN)).to_pylist()
    return set(others) <= set(_missing_words(options)) and not _looks_grouped(distinct)


def _looks_grouped(cells: pa.Array) -> bool:
    """Whether there are points, and each has exactly three digits after it."""
    if not matches(cells, r"\.\d{3}$").any():
        return False
    return not matches(cells, r"\.(\d{0,2}|\d{4,})$").any()


def _made_plain(grid: Grid, column: int, absent: Array, options: ReadOptions) -> pa.Array:
    """A column's numbers as Arrow reads them. A trace is 0, and a bound loses its sign."""
    original = grid.cells(column)
    cells = pc.replace_substring_regex(original, r"(?i)^(t|tr|trace|ip)$", "0")
    cells = pc.utf8_ltrim(cells, "<>= ")
    cells = pc.replace_substring(cells, "−", "-")
    cells = decimals.with_point(grid, pc.if_else(absent, "", cells), options.decimal)
    bad = ~absent & ~matches(cells, _PLAIN)
    if bad.any():
        raise grid.error(
            bad,
            f"'{original[int(np.argmax(bad))]}' in column '{grid.names[column]}' is not a number. "
            "Correct it.",
            setting="list it under `missing` if it marks a missing value",
        )
    return cells


def blank_codes(rows: Array, options: ReadOptions, variable: str = "") -> list[Finding]:
    """Take runs of nines and the like for missing values, if they lie far from all others."""
    codes = [] if options.missing == "none" else likely_codes(rows["value"], variable)
    if not codes:
        return []
    coded = np.isin(rows["value"], codes)
    rows[coded] = make_rows(rows["time"][coded], np.full(coded.sum(), np.nan))
    shown = listing([f"{code:.10g}" for code in codes])
    message = f"{shown}, in {counted(coded.sum(), 'row')}, was read as a missing-value code."
    return [warning("missing_code_guessed", message, "Set `missing` to none if it is real.")]


def likely_codes(values: Array, variable: str = "") -> list[float]:
    """The numbers that seem to stand for a missing value."""
    negative, counts = np.unique(values[values < 0], return_counts=True)
    cannot_be_negative = variable in KNOWN and KNOWN[variable].true_zero
    # A flow that does reverse takes many negative values, and codes are few.
    are_codes = cannot_be_negative and len(negative) <= _MOST_CODES
    repeated = negative[counts >= _FEWEST_REPEATS].tolist() if are_codes else []
    return sorted({*_outlying_codes(values), *repeated})


def _is_usual_code(value: float) -> bool:
    """Also after a change of unit or scale, which leaves a code's digits unlike a code."""
    converted = np.outer(_CONVERTED_CODES, _CONVERSIONS)
    is_converted = np.isclose(abs(value), converted, rtol=_CODE_ROUNDING, atol=0).any()
    digits = len(re.sub(r"\D", "", f"{value:.10g}").strip("0"))  # 999.99 times 0.2 is not 200
    return bool(
        _USUAL_CODES.fullmatch(f"{value:.10g}") or (is_converted and digits >= _CODE_DIGITS)
    )


def _outlying_codes(values: Array) -> list[float]:
    distinct = np.unique(values[~np.isnan(values)])
    extremes = {*distinct[:_EXTREMES_TRIED], *distinct[-_EXTREMES_TRIED:]}
    suspects = sorted(filter(_is_usual_code, extremes))
    rest = distinct[~np.isin(distinct, suspects)]
    codes = []
    for value in suspects:
        nearest = np.max(rest * np.sign(value), initial=0)
        factor = _FACTOR_IF_REPEATED if np.sum(values == value) > 1 else _FACTOR_IF_SINGLE
        if abs(value) > factor * nearest:
            codes.append(value)
    return codes
