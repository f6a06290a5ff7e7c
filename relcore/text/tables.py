"""Read a table that is known by the names of its columns, such as sites.csv or a side table.

Its cells may be any text, so its quotes must be sound, and a quoted # starts no comment.
"""

import re
from typing import Any, NamedTuple

import numpy as np

from relcore.text import parsing, workbooks
from relcore.text.delimiter import HINT, delimiter_of
from relcore.text.document import Document
from relcore.text.grid import Grid
from relcore.text.rows import COMMENT_LINE, MARKS, Row
from relcore.text.search import IsHeader, header_among


class NamedTable(NamedTuple):
    grid: Grid  # which has no names if the file has no rows
    header_line: int
    muted: list[Row]  # the comments below the header that may be rows


def read_table(document: Document, is_header: IsHeader) -> NamedTable:
    """From text or a workbook. In text, the first row stands in for a header that is not found."""
    if workbooks.is_workbook(document.data):
        rows, comments = _from_workbook(document, is_header), list[Row]()
    else:
        rows, comments = _from_text(document, is_header)
    if not len(rows):
        return NamedTable(rows, 0, [])
    header_line = int(rows.lines[0])
    muted = [row for row in comments if row.line > header_line and _looks_like_row(row.cells)]
    return NamedTable(rows.under_first_row(), header_line, muted)


def _from_text(document: Document, is_header: IsHeader) -> tuple[Grid, list[Row]]:
    """The header with the rows below it, and the comments among them."""
    lines = [line.rstrip("\n") for line in document.lines()]
    comments = [number for number, line in enumerate(lines, 1) if _is_comment(line)]
    found = header_among(("" if _is_comment(line) else line for line in lines), is_header, MARKS)
    skip, delimiter = found or (0, delimiter_of(document.head, MARKS))
    rows = parsing.cut(document, delimiter, skip, strict=True)
    grid = Grid.of(document, [], rows, skip + 1, delimiter)
    starts_with_comment = np.isin(grid.lines, comments)
    return grid.select(~starts_with_comment), grid.select(starts_with_comment).as_written()


def _is_comment(line: str) -> bool:
    return bool(COMMENT_LINE.match(line) or HINT.match(line))


def _looks_like_row(comment: list[str]) -> bool:
    return len(comment) > 1 and bool(re.match(r"#\S", comment[0]))


def _from_workbook(document: Document, is_header: IsHeader) -> Grid:
    """The header and the rows below it, of the one sheet that has that header."""
    tables = {}
    for title, values in workbooks.sheets(document).items():
        rows = [list(map(_text, row)) for row in values]
        rows = [[] if row and row[0].startswith("# ") else row for row in rows]
        skip = next((place for place, row in enumerate(rows) if is_header(row)), None)
        if skip is not None:
            batches = parsing.in_batches(iter(rows[skip:]))
            tables[title] = Grid.of(document, [], batches, skip + 1, ",")  # so points mark decimals
    if len(tables) != 1:
        raise document.error(
            "needs exactly one sheet with this table's header, but has "
            f"{', '.join(tables) or 'none'}. Save the table by itself."
        )
    (table,) = tables.values()
    return table


def _text(value: Any) -> str:
    is_whole = isinstance(value, float) and value.is_integer()  # .xls has no other numbers
    return "" if value is None else str(int(value) if is_whole else value).strip()
