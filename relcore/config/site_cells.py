"""Respell the cells of the table of sites, where only other cells can tell what they mean."""

import re
from collections.abc import Collection, Sequence
from itertools import chain

from relcore.core.errors import ConfigError
from relcore.text import date_text, dates, decimals

Cells = dict[str, str]  # those of a row that hold a value, by column

_YEAR_LAST = re.compile(r"\d\d?([-/])\d\d?\1\d{4}\b")  # dots would put the day first
COORDINATES = ("latitude", "longitude")  # never in the thousands


def restore_whole_numbers(rows: Collection[Cells], keys: Sequence[str]) -> None:
    """In a column with an empty cell, pandas writes the station 6158731 as 6158731.0."""
    for key in keys:
        filled = [row for row in rows if key in row]
        if len(filled) < len(rows) and all(re.fullmatch(r"-?\d+\.0", row[key]) for row in filled):
            for row in filled:
                row[key] = row[key].removesuffix(".0")


def settle_date_order(rows: Collection[Cells]) -> None:
    """One date such as 12/31/1999 shows the order of day and month in all of the table."""
    found = [
        (row, key, match[0])
        for row in rows
        for key in ("start", "end")
        if (match := _YEAR_LAST.match(row.get(key, "")))
    ]
    order = dates.only_order([date for *_, date in found])
    if order:
        for row, key, date in found:
            year, month, day = date_text.year_month_day(date, order)
            row[key] = row[key].replace(date, f"{year:04}-{month}-{day}")


def doubtful_numbers(
    rows: Collection[Cells], keys: Sequence[str], delimiter: str
) -> dict[str, dict[str, str]]:
    """For each of these columns, the cells whose mark may part thousands, with the reason."""
    columns = {key: [row[key] for row in rows if key in row] for key in keys}
    marks = decimals.TableMarks(chain.from_iterable(columns.values()), delimiter)
    return {key: marks.doubts(cells) for key, cells in columns.items()}


def with_point(cell: str, key: str, doubts: dict[str, str], where: str) -> str:
    """The cell of a column of numbers, with a decimal point."""
    if key not in COORDINATES and cell in doubts:
        raise ConfigError(f"{where}: {key}: {doubts[cell]}.")
    return decimals.plain(cell) if decimals.is_figure(cell) else cell
