"""A table of text cells that knows the line on which each row stood."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from itertools import islice
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
from numpy.typing import DTypeLike

from relcore.config.validation import suggestion
from relcore.core.errors import DataError
from relcore.core.numerics import Array
from relcore.readers.documents import MAX_ROWS, Document, too_large
from relcore.text import rows as text_rows
from relcore.text.rows import OPEN_QUOTE, QuoteError, quoted_rows, split

PADDING = " \t\xa0\ufeff\x1a'\"="  # and the quotes that keep a spreadsheet from changing a cell
# A spreadsheet's errors, such as #N/A and ####, are cells; so is a column called '#'.
COMMENT = r"^\s*#($|[^#,;A-Z]|#{1,2}([^#]|$)|#+(\s|$)|[A-Z]+([^A-Z!?/]|$))"
LETTER = r"[A-Za-zÀ-\x{1fff}\x{3000}-\x{d7ff}]"  # \pL takes milliseconds to compile
_SWALLOWED_ROW = re.compile(r"\n.*\d\W\d+\W\d|\n\d{4}")  # a dated line inside a quoted cell
# Text is parsed in batches, so that little of it is held as Python objects at once.
_BATCH_ROWS = 50_000
_BATCH_CHARACTERS = 2_000_000
_EXTRA_CELLS_CHECKED = 50  # beyond the header's last column
_LONGEST_FOOTER = 50  # lines
_PROSE = re.compile(r"\W*[^\W\d]+\b")
_FIGURE = re.compile(r"[-\d./: ]*\d[-\d./: ]*")
_TITLE_LINES = 9  # in which a table with no header has to start


def key(name: str) -> str:
    """A column's name without its case, padding or comment mark."""
    return " ".join(name.strip("# \t\"'\ufeff").casefold().split())


def _filled_keys(names: list[str]) -> list[str]:
    return list(filter(None, map(key, names)))


def without_unit(name: str) -> str:
    return re.sub(r"\s*[(\[].*", "", name)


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
        whole = pc.binary_join(cells, "")
        others = np.flatnonzero(~starts_with_digit(whole))
        texts = whole.take(others)
        skipped = matches(texts, r"^[\s\x1a\x{a0}]*$|" + COMMENT)
        if names:
            skipped |= _repeats_header(texts, names)
        lines = first + np.arange(count)
        blank = np.zeros(count, bool)
        blank[others] = skipped
        muted = tuple(lines[others][skipped & matches(texts, r"^\s*#\s*\d")].tolist())
        grid = cls(document, [name.strip() for name in names], cells, lines, mark, muted)
        return grid.select(~blank)

    @classmethod
    def parse(cls, document: Document, names: list[str], delimiter: str, skip: int) -> Self:
        """The rows after the first `skip` lines."""
        rows: Iterable[pa.Array]
        quoted = b'"' in document.data
        even = _even_rows(document, delimiter, skip) if quoted and delimiter != " " else []
        if even:
            rows = even
        elif quoted or delimiter == " ":
            rows = in_batches(_rows(document, delimiter, skip))
        else:
            rows = (pc.split_pattern(lines, delimiter) for lines in _lines(document, skip))
        return cls.of(document, names, rows, skip + 1, delimiter)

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
        rows = _as_rows([cells for _, cells in columns])
        return replace(self, names=[name for name, _ in columns], rows=rows, lines=lines)

    def error(self, rows: Array, text: str) -> DataError:
        """An error at the first of the marked rows."""
        return self.document.error(text, int(self.lines[np.argmax(rows)]))


def _repeats_header(texts: pa.Array, names: list[str]) -> Array:
    """Which rows, given as their cells run together, spell the header again."""
    repeats = np.zeros(len(texts), bool)
    lettered = ~matches(texts, r"^\s*\d")
    if lettered.any():
        header = "".join("".join(names).lower().split())
        bare = pc.replace_substring_regex(texts.filter(lettered), r'[\s"\x{feff}]', "")
        repeats[lettered] = pc.equal(pc.utf8_lower(bare), header).to_numpy(zero_copy_only=False)
    return repeats


def find_header(document: Document, required: Sequence[str]) -> tuple[int, str] | None:
    """The line that names all the `required` columns, and its delimiter."""
    if required[0] not in document.folded_head:
        return None
    likely = (line if required[0] in line.casefold() else "" for line in document.head)
    return text_rows.find_header(likely, lambda cells: set(required) <= set(map(key, cells)))


def require_header(document: Document, required: Sequence[str]) -> tuple[int, str]:
    if header := find_header(document, required):
        return header
    raise document.error(
        f"has no header with {', '.join(required)}, which this format needs. "
        "Remove `format` to have it recognised."
    )


def first_row(document: Document, row: re.Pattern[str]) -> tuple[int, str] | None:
    """Where a table that needs no header starts, and its delimiter, which `row` captures."""
    for number, line in enumerate(document.head[:_TITLE_LINES]):
        if match := row.match(line):
            # Any row of figures above it is damaged data, not a title.
            figures = (i for i in range(number) if re.search(r"\d\W\d+\W\w", document.head[i]))
            return next(figures, number), match[1]
    return None


def in_batches(rows: Iterator[list[str]]) -> Iterator[pa.Array]:
    while batch := list(islice(rows, _BATCH_ROWS)):
        yield pa.array(batch, pa.list_(pa.string()))


def _lines(document: Document, skip: int) -> Iterator[pa.Array]:
    """Batches of the lines after the first `skip`."""
    stream = document.lines()
    for _ in range(skip):
        stream.readline()
    while text := stream.read(_BATCH_CHARACTERS) + stream.readline():
        yield pc.split_pattern(pa.array([text.removesuffix("\n")]), "\n").values


def _as_rows(columns: Sequence[pa.Array]) -> pa.Array:
    width = len(columns)
    count = len(columns[0])
    cells = pa.concat_arrays(columns).take(np.arange(width * count).reshape(width, count).T.ravel())
    return pa.ListArray.from_arrays(np.arange(count + 1, dtype=np.int32) * width, cells)


def _even_rows(document: Document, delimiter: str, skip: int) -> list[pa.Array]:
    """Batches of rows by Arrow's fast parser. None unless each line is a row of the same width."""
    stream = document.lines()
    first = "".join(islice(stream, skip, skip + 1))
    text = first + stream.read()
    padded = matches(pa.array([text]), rf'(?m)(^|[{delimiter}]) +"')[0]  # Arrow keeps such quotes
    if not first or text.count('"') % 2 or padded:
        return []
    names = [str(i) for i in range(len(split(first.rstrip("\n"), delimiter)))]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(text.encode()),
            pyarrow.csv.ReadOptions(use_threads=False, column_names=names),
            pyarrow.csv.ParseOptions(delimiter=delimiter, newlines_in_values=True),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return []
    if len(table) != text.rstrip("\n").count("\n") + 1:
        return []
    return [_as_rows(batch.columns) for batch in table.to_batches()]


def _rows(document: Document, delimiter: str, skip: int) -> Iterator[list[str]]:
    """One row for each line, so that a row's place tells its line."""
    lines = islice(document.lines(), skip, None)
    if delimiter == " ":
        worded = re.compile(r"[^-+.\d\s]").search
        yield from (split(line, " ") if worded(line) else line.split() for line in lines)
        return
    expected = skip + 1
    try:
        for line, cells in quoted_rows(lines, delimiter, skip + 1):
            if _SWALLOWED_ROW.search(" ".join(cells)):
                raise QuoteError(line, OPEN_QUOTE)
            yield from [[]] * (line - expected)
            yield cells
            expected = line + 1
    except QuoteError as error:
        raise document.error(
            f"{error}, so the file is damaged or cut short. Check the quotes, or download "
            "it again.",
            error.line,
        ) from None
