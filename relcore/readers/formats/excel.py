"""Excel workbooks. A sheet is written out as text, and then read like any other table."""

import csv
import datetime
import io
import re
import warnings
from collections.abc import Iterable, Iterator
from typing import Any

from relcore.config.reading import ReadOptions
from relcore.core.errors import DataError
from relcore.core.wording import listing
from relcore.readers.documents import Document
from relcore.readers.reading import Format, Reading

_LIKE_DATA = re.compile(r"(^|\t)(\d+[-/. ]\w+[-/. ]\d|[-<]?\d.*\t[-<]?\d)")
_OLD_BINARY = b"\xd0\xcf\x11\xe0"


def _text(cell: Any) -> str:
    if isinstance(cell, datetime.datetime):
        return (cell + datetime.timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(cell, float):
        return re.sub(r"(\.\d{3})$", r"\g<1>0", f"{cell:.15g}")  # never mistaken for thousands
    return "" if cell is None else " ".join(str(cell).split())


def _sheets(document: Document) -> Iterator[tuple[str, Iterable[Iterable[Any]]]]:
    if not document.data.startswith(_OLD_BINARY):
        import openpyxl

        for sheet in openpyxl.load_workbook(io.BytesIO(document.data), True, data_only=True):
            sheet.reset_dimensions()  # some programs state them wrongly
            yield sheet.title, sheet.iter_rows(values_only=True)
        return
    import xlrd

    book = xlrd.open_workbook(file_contents=document.data, logfile=io.StringIO())

    def value(cell: Any) -> Any:
        if cell.ctype != xlrd.XL_CELL_DATE:
            return "#N/A" if cell.ctype == xlrd.XL_CELL_ERROR else cell.value
        moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
        return moment.time() if cell.value < 1 else moment

    yield from (
        (sheet.name, (map(value, row) for row in sheet.get_rows())) for sheet in book.sheets()
    )


def _as_text(document: Document) -> dict[str, Document]:
    texts = {}
    try:
        with warnings.catch_warnings(action="ignore"):
            for title, rows in _sheets(document):
                cells = [list(map(_text, row)) for row in rows]
                stream = io.StringIO()
                width = max(map(len, cells), default=0)
                csv.writer(stream, "excel-tab").writerows(
                    row + [""] * (width - len(row)) for row in cells
                )
                texts[title] = Document(
                    f"{document.name}, sheet '{title}'", stream.getvalue().encode()
                )
    except Exception as error:  # these libraries raise many kinds on a damaged file
        raise document.error(f"is not a readable workbook ({error}). Save it again.") from None
    return texts


def _read(document: Document, options: ReadOptions) -> Reading:
    from relcore.readers.formats import recognise

    sheets = _as_text(document)
    if options.sheet:
        chosen = [title for title in sheets if title.casefold() == options.sheet.casefold()]
    else:  # a legend or a cover sheet has few lines with a date, or with two numbers
        figures = {
            title: sum(map(bool, map(_LIKE_DATA.search, sheet.head)))
            for title, sheet in sheets.items()
        }
        chosen = [title for title in sheets if figures[title] >= min(3, max(figures.values()))]
    if len(chosen) != 1:
        raise DataError(
            f"{document.name}: has the sheets {listing(chosen or list(sheets))}. Choose one with "
            "`sheet`."
        )
    reading = recognise(sheets[chosen[0]]).read(sheets[chosen[0]], options)
    reading.note(f"Read the sheet '{chosen[0]}' of {listing(list(sheets))}.")
    reading.honours |= {"sheet"}
    return reading


FORMATS = [Format("xlsx", lambda document: document.data.startswith((b"PK", _OLD_BINARY)), _read)]
