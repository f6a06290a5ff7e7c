"""Cut a document into rows of cells, with one row for each line."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from relcore.text.cells import matches
from relcore.text.document import Document
from relcore.text.rows import QuoteError, quoted_rows, split

_DATED_LINE = re.compile(r"\n.*\d\W\d+\W\d|\n\d{4}")
# Text is parsed in batches, so that little of it is held as Python objects at once.
_BATCH_ROWS = 50_000
_BATCH_CHARACTERS = 2_000_000


def cut(document: Document, delimiter: str, skip: int, strict: bool = False) -> Iterable[pa.Array]:
    """Batches of the rows after the first `skip` lines. `strict` is that of `quoted_rows`."""
    if delimiter == " ":
        return in_batches(_spaced_rows(document, skip))
    if b'"' not in document.data:
        return (pc.split_pattern(lines, delimiter) for lines in _lines(document, skip))
    even = [] if strict else _even_rows(document, delimiter, skip)
    return even or in_batches(_quoted_rows(document, delimiter, skip, strict))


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


def as_rows(columns: Sequence[pa.Array]) -> pa.Array:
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
    return [as_rows(batch.columns) for batch in table.to_batches()]


def _spaced_rows(document: Document, skip: int) -> Iterator[list[str]]:
    worded = re.compile(r"[^-+.\d\s]").search
    lines = islice(document.lines(), skip, None)
    return (split(line, " ") if worded(line) else line.split() for line in lines)


def _quoted_rows(
    document: Document, delimiter: str, skip: int, strict: bool
) -> Iterator[list[str]]:
    """An empty row stands for each further line that a quoted cell takes."""
    lines = islice(document.lines(), skip, None)
    expected = skip + 1
    try:
        for line, cells in quoted_rows(lines, delimiter, skip + 1, strict):
            if _swallows_rows(cells, delimiter, strict):
                raise QuoteError(line, "a quote opens here and takes in the rows below")
            yield from [[]] * (line - expected)
            yield cells
            expected = line + 1
    except QuoteError as error:
        raise document.error(
            f"{error}, so the file is damaged or cut short. Check the quotes and any ditto marks.",
            error.line,
        ) from None


def _swallows_rows(cells: list[str], delimiter: str, strict: bool) -> bool:
    """Whether a quoted cell holds a further line that looks like a row."""
    if not strict:
        return bool(_DATED_LINE.search(" ".join(cells)))
    lines = delimiter.join(cells).split("\n")
    is_full_row = [line.count(delimiter) + 1 >= len(cells) for line in lines]
    return is_full_row[0] and any(is_full_row[1:])
