"""Find the table in a plain file: its delimiter, its header, and the text around it."""

import re
from itertools import islice
from typing import NamedTuple

from relcore.core.findings import Finding, warning
from relcore.core.wording import listing
from relcore.readers import headers, sections
from relcore.readers.head import Body, Head, find_body
from relcore.text.delimiter import delimiter_of
from relcore.text.document import Document
from relcore.text.grid import Grid


class Layout(NamedTuple):
    grid: Grid
    preamble: list[str]  # the lines above it
    notes: list[Finding]


def find_table(document: Document, header_row: int | None = None) -> Layout:
    """The table of data. `header_row` counts from 1, as editors do, and 0 means no header."""
    document.lines()  # refuses binary data
    opening = document.head
    if header_row:
        document = _blanked_above(document, header_row)
    _refuse_markup(document)
    delimiter = delimiter_of(document.head)
    document = sections.with_year_in_rows(document, delimiter)
    head = Head(document, delimiter, first_data_line=header_row or 0)
    body = find_body(head, may_have_facts=header_row is None)
    names, top, skip = _names_and_extent(head, body, header_row)
    grid = Grid.parse(document, names, head.delimiter, skip)
    return Layout(grid, opening[:top], _warn_of_facts(head, body, skip))


def _blanked_above(document: Document, line: int) -> Document:
    """The document with the lines above this one emptied, so that the rest keep their numbers."""
    below = "".join(islice(document.lines(), line - 1, None))
    return Document(document.name, ("\n" * (line - 1) + below).encode())


def _names_and_extent(head: Head, body: Body, header_row: int | None) -> tuple[list[str], int, int]:
    """The columns' names, the number of lines above the table, and the number above its data."""
    if header_row is None:
        number = headers.find_row(head, body)
        skip = int(body.rows[0])
    else:
        has_names = header_row > 0 and len(head.rows[header_row - 1]) > 1
        number = header_row - 1 if has_names else None
        skip = header_row
    if number is None:
        return _numbered(body.usual_width), skip, skip
    header = headers.read(head, body, number)
    if not header.names:
        return _numbered(head.widest(body.rows)), skip, skip
    return header.names, number, header.end


def _numbered(count: int) -> list[str]:
    return [f"column {i + 1}" for i in range(count)]


def _warn_of_facts(head: Head, body: Body, skip: int) -> list[Finding]:
    """Rows that were passed over, and have a date and a number, may have been data after all."""
    lines = [
        int(row) + 1
        for row in body.facts
        if row < skip and head.is_date[row].any() and head.is_datum[row].sum() > 1
    ]
    if not lines:
        return []
    message = (
        f"{head.document.name}: the dated rows on line {listing(lines)} were taken for facts about "
        "the station, not for data."
    )
    return [warning("dated_rows_above_table", message, "`header_row` says where the table starts.")]


def _refuse_markup(document: Document) -> None:
    opening = "".join(document.head[:5])
    if re.match(r"\s*<(!doctype|html|\?xml)", opening, re.IGNORECASE):
        raise document.error("is a web page, not a table. Download the data again.")
