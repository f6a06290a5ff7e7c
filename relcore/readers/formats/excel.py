"""Excel workbooks. A sheet is written out as text, and then read like any other table."""

import csv
import datetime
import io
import re
from collections.abc import Iterable
from typing import Any

from relcore.config.reading import ReadOptions
from relcore.core.wording import listing
from relcore.readers.reading import Format, Reading
from relcore.text import workbooks
from relcore.text.document import Document

_LIKE_DATA = re.compile(r"(^|\t)(\d+[-/. ]\w+[-/. ]\d|[-<]?\d.*\t[-<]?\d)")
_FEWEST_DATA_LINES = 3  # a legend or a cover sheet has fewer with a date, or with two numbers


def _text(cell: Any) -> str:
    if isinstance(cell, datetime.datetime):
        rounded_up = cell + datetime.timedelta(seconds=0.5)  # isoformat cuts the fraction off
        return rounded_up.isoformat(" ", "seconds")
    if isinstance(cell, float):
        return re.sub(r"(\.\d{3})$", r"\g<1>0", f"{cell:.15g}")  # never mistaken for thousands
    return "" if cell is None else " ".join(str(cell).split())


def _tab_separated(rows: Iterable[Iterable[Any]]) -> bytes:
    cells = [list(map(_text, row)) for row in rows]
    width = max(map(len, cells), default=0)
    stream = io.StringIO()
    csv.writer(stream, "excel-tab").writerows(row + [""] * (width - len(row)) for row in cells)
    return stream.getvalue().encode()


def _as_text(document: Document) -> dict[str, Document]:
    return {
        title: Document(f"{document.name}, sheet '{title}'", _tab_separated(rows))
        for title, rows in workbooks.sheets(document).items()
    }


def _choose_sheet(document: Document, sheets: dict[str, Document], options: ReadOptions) -> str:
    if options.sheet:
        chosen = [title for title in sheets if title.casefold() == options.sheet.casefold()]
    else:
        counts = {title: _count_data_lines(sheet) for title, sheet in sheets.items()}
        enough = min(_FEWEST_DATA_LINES, max(counts.values(), default=0))
        chosen = [title for title in sheets if counts[title] >= enough]
    if len(chosen) != 1:
        raise document.error(
            f"has the sheets {listing(chosen or list(sheets))}. Choose one with `sheet`."
        )
    return chosen[0]


def _count_data_lines(sheet: Document) -> int:
    return sum(1 for line in sheet.head if _LIKE_DATA.search(line))


def _read(document: Document, options: ReadOptions) -> Reading:
    from relcore.readers.formats import recognise

    sheets = _as_text(document)
    title = _choose_sheet(document, sheets, options)
    reading = recognise(sheets[title]).read(sheets[title], options)
    reading.note("sheet_read", f"Read the sheet '{title}' of {listing(list(sheets))}.")
    reading.honours |= {"sheet"}
    return reading


FORMATS = [Format("xlsx", lambda document: workbooks.is_workbook(document.data), _read)]
