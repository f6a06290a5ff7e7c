"""Respell the cells of the table of sites, where only other cells can tell what they mean."""

import re
from collections.abc import Collection, Sequence

import pyarrow as pa

from relcore.core.errors import ConfigError
from relcore.text import date_text, dates, decimals

Cells = dict[str, str]  # those of a row that hold a value, by column

_YEAR_LAST = re.compile(r"\d\d?([-/])\d\d?\1\d{4}\b")  # dots would put the day first
_FRACTION = re.compile(r"[-+]?\d+[.,]\d+([eE][-+]?\d+)?")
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


def doubtful_numbers(rows: Collection[Cells], keys: Sequence[str]) -> set[str]:
    """Those in these columns whose comma or point may mark decimals or thousands."""
    texts = (_with_hyphen(row[key]) for row in rows for key in keys if key in row)
    fractions = pa.array(list(filter(_FRACTION.fullmatch, texts)), pa.string())
    return set(fractions.filter(decimals.doubtful(fractions)).to_pylist())


def with_point(cell: str, key: str, doubtful: set[str], where: str) -> str:
    """The cell of a column of numbers, with a decimal point."""
    cell = _with_hyphen(cell)
    if cell in doubtful and key not in COORDINATES:
        whole, mark, fraction = re.split("([.,])", cell)
        raise ConfigError(
            f"{where}: {key}: the {'point' if mark == '.' else 'comma'} in '{cell}' may be a "
            f"decimal or thousands mark. Write {whole}{fraction} or {whole}.{fraction}0."
        )
    return cell.replace(",", ".") if _FRACTION.fullmatch(cell) else cell


def _with_hyphen(cell: str) -> str:
    return cell.replace("\N{MINUS SIGN}", "-")
