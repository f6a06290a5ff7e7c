"""The cells of an Excel workbook."""

import io
import warnings
from collections.abc import Iterable, Iterator
from typing import Any

from relcore.text.document import Document

_XLS = b"\xd0\xcf\x11\xe0"  # how such a file starts
_XLSX = b"PK\x03\x04"

_Sheet = tuple[str, Iterable[Iterable[Any]]]  # its title and its rows


def is_workbook(data: bytes) -> bool:
    return data.startswith((_XLSX, _XLS))


def sheets(document: Document) -> dict[str, list[list[Any]]]:
    """The rows of each sheet, by its title."""
    read = _xls_sheets if document.data.startswith(_XLS) else _xlsx_sheets
    try:
        with warnings.catch_warnings(action="ignore"):
            return {title: list(map(list, rows)) for title, rows in read(document.data)}
    except Exception as error:  # these libraries raise many kinds on a damaged file
        raise document.error(f"is not a readable workbook ({error}). Save it again.") from None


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
