"""Read a table that is known by the names of its columns, such as sites.csv or a side table."""

import io
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import dropwhile
from typing import Any

from relcore.core.errors import ConfigError
from relcore.text import workbooks
from relcore.text.encodings import decoded
from relcore.text.rows import MARKS, QuoteError, Row, find_header, quoted_rows

IsHeader = Callable[[list[str]], bool]
_COMMENT = re.compile(r' *#(?!N/A)|"?sep=', re.IGNORECASE)  # the second is a hint for Excel
_OPENS_CELL = re.compile(r'(^|[,;|\t]) *"([^"]|"")*$')


@dataclass(frozen=True)
class NamedTable:
    rows: list[Row]  # the header and the rows below it, without titles, comments and empty rows
    delimiter: str = "\t"
    muted: list[int] = field(default_factory=list)  # the lines of comments that look like rows


def read_table(data: bytes, name: str, is_header: IsHeader) -> NamedTable:
    """From text or a workbook. In text, the first line stands in for a header that is not found."""
    if workbooks.is_workbook(data):
        return _from_workbook(data, name, is_header)
    text = decoded(data)
    if "\0" in text:
        raise ConfigError(f"{name}: is not text. Save it as CSV or as an .xlsx workbook.")
    written = list(io.StringIO(text, newline=None))
    lines = _without_comments(written)
    bare = [line.rstrip("\n") for line in lines]
    first, delimiter = find_header(bare, is_header, MARKS) or _first_line(bare)
    try:
        rows = _filled(quoted_rows(lines[first:], delimiter, first + 1, strict=True))
    except QuoteError as error:
        raise ConfigError(f"{name}, line {error.line}: {error}. Check the quotes.") from None
    muted = [
        place + 1
        for place, line in enumerate(written)
        if place > first and not bare[place] and re.match(r" *#\S", line) and delimiter in line
    ]
    return NamedTable(rows, delimiter, muted)


def _without_comments(lines: list[str]) -> list[str]:
    """Comments become empty lines, unless they lie inside a quoted cell."""
    kept = []
    is_in_quotes = False
    for line in lines:
        if is_in_quotes or not _COMMENT.match(line):
            kept.append(line)
            if line.count('"') % 2:  # which may be a mark for inches, and then opens nothing
                is_in_quotes = not is_in_quotes and bool(_OPENS_CELL.search(line))
        else:
            kept.append("\n")
    return kept


def _first_line(lines: list[str]) -> tuple[int, str]:
    for place, line in enumerate(lines):
        if line.strip(" " + "".join(MARKS)):
            return place, max(reversed(MARKS), key=line.count)
    return 0, ","


def _filled(rows: Iterable[Row]) -> list[Row]:
    trimmed = (Row(line, [cell.strip() for cell in cells]) for line, cells in rows)
    return [row for row in trimmed if any(row.cells)]


def _text(value: Any) -> str:
    is_whole = isinstance(value, float) and value.is_integer()  # .xls has no other numbers
    return "" if value is None else str(int(value) if is_whole else value)


def _from_workbook(data: bytes, name: str, is_header: IsHeader) -> NamedTable:
    try:
        sheets = workbooks.sheets(data)
    except workbooks.WorkbookError as error:
        raise ConfigError(f"{name}: {error}") from None
    tables = {}
    for title, values in sheets.items():
        rows = _filled(Row(line, list(map(_text, row))) for line, row in enumerate(values, 1))
        rows = [row for row in rows if not row.cells[0].startswith("# ")]
        rows = list(dropwhile(lambda row: not is_header(row.cells), rows))
        if rows:
            tables[title] = rows
    if len(tables) != 1:
        raise ConfigError(
            f"{name}: needs exactly one sheet with this table's header, but has "
            f"{', '.join(tables) or 'none'}. Save the table by itself."
        )
    (rows,) = tables.values()
    return NamedTable(rows)
