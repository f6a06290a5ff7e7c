"""Tables in which each year heads its own rows, one for each month."""

import re

from relcore.text import date_text
from relcore.text.document import Document
from relcore.text.rows import split

_YEAR_ALONE = re.compile(r"\W*((?:1[6-9]|20)\d\d)年?\W*")
_MONTH_NUMBER = re.compile(r"(0?[1-9]|1[0-2])月?")
_DAYS = 31


def _month(line: str, delimiter: str) -> int:
    """The month that a row starts with, or 0."""
    first = "".join(split(line, delimiter)[:1]).strip()
    if number := _MONTH_NUMBER.fullmatch(first):
        return int(number[1])
    return date_text.month_named(first) if first.rstrip(".").isalpha() else 0


def with_year_in_rows(document: Document, delimiter: str) -> Document:
    """The document with a year and a month in each row, if it has this layout."""
    head = document.head
    first = next((i for i, line in enumerate(head[:-1]) if _YEAR_ALONE.fullmatch(line)), 0)
    is_wide = first and len(split(head[first + 1], delimiter)) > _DAYS - 3
    if not is_wide or not _month(head[first + 1], delimiter):
        return document
    lines = [line.rstrip("\n") for line in document.lines()]
    header = max(range(first), key=lambda i: len(split(lines[i], delimiter)))
    lines[header] = delimiter.join(["year", "month", *_names(split(lines[header], delimiter))])
    year = ""
    for i in range(first, len(lines)):
        if alone := _YEAR_ALONE.fullmatch(lines[i]):
            year = alone[1]
            lines[i] = ""
        elif month := _month(lines[i], delimiter):
            lines[i] = delimiter.join([year, str(month), *split(lines[i], delimiter)[1:]])
    return Document(document.name, "\n".join([*lines, ""]).encode())


def _names(cells: list[str]) -> list[str]:
    """Those of the days. A column with no name after a day holds that day's flag."""
    first_day = next((i for i, cell in enumerate(cells) if re.search(r"\d", cell)), 0)
    return [cell.strip() or "flag" for cell in cells[first_day:]]
