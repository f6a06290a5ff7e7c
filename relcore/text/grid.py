"""A table of text cells that knows the line on which each row stood."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial
from itertools import islice
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from relcore.core.errors import RelcoreError
from relcore.core.numerics import Array
from relcore.core.wording import suggestion
from relcore.text import parsing
from relcore.text.cells import PADDING, matches, starts_with_digit
from relcore.text.document import MAX_ROWS, Document, too_large
from relcore.text.rows import Row, split
from relcore.text.search import key, require_header

# A spreadsheet's errors, such as #N/A and ####, are cells; so is a column called '#'.
COMMENT = r"^\s*#($|[^#,;A-Z]|#{1,2}([^#]|$)|#+(\s|$)|[A-Z]+([^A-Z!?/]|$))"
_EXTRA_CELLS_CHECKED = 50  # beyond the header's last column
_LONGEST_FOOTER = 50  # lines
_PROSE = re.compile(r"\W*[^\W\d]+\b")
_FIGURE = re.compile(r"[-\d./: ]*\d[-\d./: ]*")


def _filled_keys(names: list[str]) -> list[str]:
    return list(filter(None, map(key, names)))


def without_unit(name: str) -> str:
    return re.sub(r"\s*[(\[].*", "", name)


@dataclass(frozen=True)
class Grid:
    document: Document
    names: list[str]
    rows: pa.Array  # a list of cells for each row
    lines: Array
    delimiter: str = ","
    muted: tuple[int, ...] = ()  # the lines of comments that look like data
    # The column that was last cut out of the rows.
    _latest: dict[int, pa.Array] = field(default_factory=dict, init=False)

    @classmethod
    def of(
        cls, document: Document, names: list[str], rows: Iterable[pa.Array], first: int, mark: str
    ) -> Self:
        """From batches of rows from line `first` on, less empty ones and repeated headers."""
        chunks = []
        count = 0
        for chunk in rows:
            chunks.append(chunk)
            count += len(chunk)
            if count > MAX_ROWS:
                raise too_large(document.name, f"{MAX_ROWS:,} rows")
        cells = pa.concat_arrays(chunks) if chunks else pa.array([], pa.list_(pa.string()))
        del chunks
        names = [name.strip() for name in names]
        return cls(document, names, cells, first + np.arange(count), mark)._without_void_rows()

    @classmethod
    def parse(cls, document: Document, names: list[str], delimiter: str, skip: int) -> Self:
        """The rows after the first `skip` lines, less comments."""
        rows = parsing.cut(document, delimiter, skip)
        return cls.of(document, names, rows, skip + 1, delimiter)._without_comments()

    @classmethod
    def with_header(cls, document: Document, required: Sequence[str], short: int = 0) -> Self:
        """An agency's table. Its rows may lack `short` cells at the end, and no more."""
        line, delimiter = require_header(document, required)
        names = [name.strip("#\ufeff ") for name in split(document.head[line], delimiter)]
        header_keys = _filled_keys(names)
        for number, text in enumerate(islice(document.lines(), line + 1, None), line + 2):
            if required[0] in text.casefold():
                line_keys = _filled_keys(split(text.rstrip("\n"), delimiter))
                if line_keys != header_keys and set(required) <= set(line_keys):
                    raise document.error(
                        "a table with other columns starts here. Save each to its own file.", number
                    )
        return cls.parse(document, names, delimiter, line + 1).without_footer().checked(short)

    def _rows_where(self, test: Callable[[pa.Array], Array]) -> Array:
        """The rows whose cells, run together, pass a test. None that starts with a digit does."""
        whole = pc.binary_join(self.rows, "")
        passes = ~starts_with_digit(whole)
        passes[passes] = test(whole.filter(passes))
        return passes

    def _without_void_rows(self) -> Self:
        return self.select(~self._rows_where(partial(_is_void, names=self.names)))

    def _without_comments(self) -> Self:
        if b"#" not in self.document.data:
            return self
        comments = self.select(self._rows_where(partial(matches, pattern=COMMENT)))
        muted = comments.lines[comments._rows_where(partial(matches, pattern=r"^\s*#\s*\d"))]
        kept = self.select(~np.isin(self.lines, comments.lines))
        return replace(kept, muted=tuple(muted.tolist()))

    def under_first_row(self) -> Self:
        """The table whose header is the first of these rows."""
        names = [name.strip() for name in self.rows[0].as_py()]
        body = replace(self, names=names, rows=self.rows[1:], lines=self.lines[1:])
        return body._without_void_rows()

    def without_footer(self) -> Self:
        """Less any lines of prose that an empty line parts from the end of the table."""
        breaks = np.flatnonzero(np.diff(self.lines) > 1) + 1
        for first in breaks[breaks >= len(self) - _LONGEST_FOOTER]:
            rows = self.rows[first:].to_pylist()
            if all(_PROSE.match(row[0]) and not any(map(_FIGURE.fullmatch, row)) for row in rows):
                return self.select(np.arange(len(self)) < first)
        return self

    def checked(self, short: int) -> Self:
        """Refuse rows that were cut, or that run past the header."""
        width = max((i + 1 for i, name in enumerate(self.names) if name), default=1)
        cut = self.widths < width - short
        if len(cut) and not self.document.ends_in_newline:
            cut[-1] |= self.widths[-1] < self.widths[-2:].max() and self.widths[-1] < width
        if cut.any():
            raise self.error(
                cut,
                f"has {self.widths[cut][0]} of {width} cells, so the file is damaged or cut short. "
                "Save or download it again.",
            )
        end = min(self.widths.max(initial=0), width + _EXTRA_CELLS_CHECKED)
        for column in range(len(self.names), end):
            extra = matches(self.cells(column), ".")
            if extra.any():
                raise self.error(
                    extra,
                    f"has more cells than the header's {len(self.names)}. Quote any value that "
                    f"holds '{self.delimiter}', or mend the header.",
                )
        return self

    def __len__(self) -> int:
        return len(self.lines)

    @cached_property
    def widths(self) -> Array:
        return np.diff(self.rows.offsets.to_numpy())

    @cached_property
    def keys(self) -> list[str]:
        return [key(name) for name in self.names]

    @cached_property
    def count(self) -> Callable[[str], Array]:
        """How many cells of each column match a pattern. Each pattern is compiled and run once."""
        width = len(self.names)
        cells = pa.concat_arrays([self.cells(column) for column in range(width)])
        return cache(lambda pattern: matches(cells, pattern).reshape(width, len(self)).sum(axis=1))

    def find(self, *names: str) -> int | None:
        """The position of the first of these columns that the table has."""
        return next((self.keys.index(key(name)) for name in names if key(name) in self.keys), None)

    def has(self, *names: str) -> bool:
        """Whether the table has any of these columns."""
        return self.find(*names) is not None

    def require(self, name: str, setting: str = "column") -> int:
        """The position of the column that a user names, with or without its unit."""
        bare = list(map(without_unit, self.keys))
        for known in (self.keys, bare):
            if known.count(key(name)) == 1:
                return known.index(key(name))
            if key(name) in known:
                raise self.document.error(f"several columns are called '{name}'. Rename one.")
        hint = suggestion(name, list(filter(None, self.names)))
        raise self.document.error(f"has no column '{name}' (from `{setting}`). {hint}")

    def cells(self, column: int | str) -> pa.Array:
        """A column's text, trimmed; '' where a row is too short."""
        if isinstance(column, str):
            column = self.require(column, "format")
        if column not in self._latest:
            index = pa.array(self.rows.offsets.to_numpy()[:-1] + column, mask=self.widths <= column)
            self._latest.clear()
            self._latest[column] = pc.utf8_trim(self.rows.values.take(index).fill_null(""), PADDING)
        return self._latest[column]

    def as_written(self) -> list[Row]:
        """Each row with all its text, less only the blanks around each cell."""
        return [
            Row(line, [cell.strip() for cell in cells])
            for line, cells in zip(self.lines.tolist(), self.rows.to_pylist(), strict=True)
        ]

    def cells_or_blanks(self, name: str) -> pa.Array:
        """The text of a column that the table may lack."""
        return self.cells(name) if self.has(name) else pa.repeat("", len(self))

    def quoted(self, columns: Iterable[int]) -> list[str]:
        """The names of these columns, as a message shows them."""
        return [f"'{self.names[column]}'" for column in columns]

    def select(self, keep: Array) -> Self:
        if keep.all():
            return self
        return replace(self, rows=self.rows.filter(keep), lines=self.lines[keep])

    def holding(self, columns: Sequence[tuple[str, pa.Array]], lines: Array | None = None) -> Self:
        """A table of these named columns, which were made from this one's rows or from `lines`."""
        lines = self.lines if lines is None else lines
        rows = parsing.as_rows([cells for _, cells in columns])
        return replace(self, names=[name for name, _ in columns], rows=rows, lines=lines)

    def error(self, rows: Array, text: str, setting: str = "") -> RelcoreError:
        """An error at the first of the marked rows."""
        return self.document.error(text, int(self.lines[np.argmax(rows)]), setting)


def _is_void(texts: pa.Array, names: list[str]) -> Array:
    """Which rows, given as their cells run together, are empty or repeat the header."""
    is_empty = matches(texts, r"^[\s\x1a\x{a0}]*$")
    return is_empty | _repeats_header(texts, names) if names else is_empty


def _repeats_header(texts: pa.Array, names: list[str]) -> Array:
    repeats = np.zeros(len(texts), bool)
    lettered = ~matches(texts, r"^\s*\d")
    if lettered.any():
        header = "".join("".join(names).lower().split())
        bare = pc.replace_substring_regex(texts.filter(lettered), r'[\s"\x{feff}]', "")
        repeats[lettered] = pc.equal(pc.utf8_lower(bare), header).to_numpy(zero_copy_only=False)
    return repeats
