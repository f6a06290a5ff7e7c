"""Excel workbooks. A sheet is written out as text, and then read like any other table."""

import csv
import datetime
import io
import re
import warnings
from collections.abc import Iterable, Iterator
from typing import Any

from relcore.config.reading import ReadOptions
from relcore.core.wording import listing
from relcore.readers.documents import Document
from relcore.readers.reading import Format, Reading

_LIKE_DATA = re.compile(r"(^|\t)(\d+[-/. ]\w+[-/. ]\d|[-<]?\d.*\t[-<]?\d)")
_XLS = b"\xd0\xcf\x11\xe0"  # how such a file starts
_XLSX = b"PK\x03\x04"
_FEWEST_DATA_LINES = 3  # a legend or a cover sheet has fewer with a date, or with two numbers

_Sheet = tuple[str, Iterable[Iterable[Any]]]  # its title and its rows


def _text(cell: Any) -> str:
    if isinstance(cell, datetime.datetime):
        rounded_up = cell + datetime.timedelta(seconds=0.5)  # isoformat cuts the fraction off
        return rounded_up.isoformat(" ", "seconds")
    if isinstance(cell, float):
        return re.sub(r"(\.\d{3})$", r"\g<1>0", f"{cell:.15g}")  # never mistaken for thousands
    return "" if cell is None else " ".join(str(cell).split())


def _xlsx_sheets(data: bytes) -> Iterator[_Sheet]:
    import openpyxl

    for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True):
        sheet.reset_dimensions()  # some programs state them wrongly
        yield sheet.title, sheet.iter_rows(values_only=True)


def _xls_sheets(data: bytes) -> Iterator[_Sheet]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO())

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return "#N/A"
        if cell.ctype != xlrd.XL_CELL_DATE:
            return cell.value
        moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
        return moment.time() if cell.value < 1 else moment

    for sheet in book.sheets():
        yield sheet.name, (map(value, row) for row in sheet.get_rows())


def _tab_separated(rows: Iterable[Iterable[Any]]) -> bytes:
    cells = [list(map(_text, row)) for row in rows]
    width = max(map(len, cells), default=0)
    stream = io.StringIO()
    csv.writer(stream, "excel-tab").writerows(row + [""] * (width - len(row)) for row in cells)
    return stream.getvalue().encode()


def _as_text(document: Document) -> dict[str, Document]:
    sheets = _xls_sheets if document.data.startswith(_XLS) else _xlsx_sheets
    try:
        with warnings.catch_warnings(action="ignore"):
            return {
                title: Document(f"{document.name}, sheet '{title}'", _tab_separated(rows))
                for title, rows in sheets(document.data)
            }
    except Exception as error:  # these libraries raise many kinds on a damaged file
        raise document.error(f"is not a readable workbook ({error}). Save it again.") from None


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


FORMATS = [Format("xlsx", lambda document: document.data.startswith((_XLSX, _XLS)), _read)]
