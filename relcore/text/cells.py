"""Operations on whole columns of text."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import DTypeLike

from relcore.core.numerics import Array

PADDING = " \t\xa0\ufeff\x1a'\"="  # and the quotes that keep a spreadsheet from changing a cell
LETTER = r"[A-Za-zÀ-\x{1fff}\x{3000}-\x{d7ff}]"  # \pL takes milliseconds to compile


def matches(cells: pa.Array, pattern: str) -> Array:
    return pc.match_substring_regex(cells, pattern).to_numpy(zero_copy_only=False)


def factorize(cells: pa.Array) -> tuple[list[str], Array]:
    """The distinct texts, and each cell's place among them."""
    encoded = cells.dictionary_encode()
    return encoded.dictionary.to_pylist(), encoded.indices.to_numpy()


def map_cells(cells: pa.Array, convert: Callable[[str], object], dtype: DTypeLike) -> Array:
    """Every cell converted, with one call for each distinct text."""
    texts, index = factorize(cells)
    return np.array([convert(text) for text in texts], dtype)[index]


def starts_with_digit(cells: pa.Array, least: str = "0") -> Array:
    """Several times as quick as a pattern, so it clears most rows before one is tried."""
    within = pc.and_(pc.greater_equal(cells, least), pc.less(cells, ":"))  # ':' follows '9'
    return within.to_numpy(zero_copy_only=False)
