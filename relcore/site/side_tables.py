"""Read the small tables that settings name: covariates, projections and dates of storms."""

import hashlib
import os
import re
from collections.abc import Callable, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from relcore.config.validation import read_bytes
from relcore.core import units
from relcore.core.errors import ConfigError, DataError
from relcore.core.numerics import Array
from relcore.core.times import DAY
from relcore.core.wording import suggestion
from relcore.readers.numbers import likely_codes
from relcore.records.description import Transform
from relcore.text import date_text, dates, decimals
from relcore.text.document import StudyFile
from relcore.text.tables import read_table

_MOST_BYTES = 20_000_000
_STATED = re.compile(r"\s*[(\[]([^()\[\]]+)[)\]]$")
_STARTS_AS_FIGURE = re.compile(r"[-+−]?\d")
_STEEPEST_STEP = 10  # a short table may really rise by this factor to a value such as 99
SPREAD = re.compile(r"(?<![a-z])s[de](?![a-z])|std|sigma|deviation|uncertain|error")


def has_times(cells: list[str]) -> bool:
    """It names a column of times. Of these, only dates make a table by themselves."""
    names = {_STATED.sub("", cell.strip()).casefold() for cell in cells}
    if len(cells) == 1:
        return "date" in names
    return not names.isdisjoint({"year", "date", "start", "scenario"})


def has_two_names(cells: list[str]) -> bool:
    names = list(filter(None, map(str.strip, cells)))
    return len(names) == 2 and not decimals.is_figure(names[0])


def _may_be_real(code: float, values: Array) -> bool:
    """Whether a column could rise to this value, which looks like a code for a missing one."""
    lower = values[values < code]
    if not lower.any():  # zeros give no scale, so only a value such as 99 passes
        return 0 < code < 100
    return bool(code <= _STEEPEST_STEP * lower.max())


class SideTable:
    """Rows of text by column name, whose errors name the line."""

    def __init__(
        self, folder: Path, name: str, is_header: Callable[[list[str]], bool] = has_times
    ) -> None:
        self.name = name
        path = folder / os.path.expanduser(name)
        if path.is_file() and path.stat().st_size > _MOST_BYTES:
            raise ConfigError(
                f"{name}: is larger than 20 MB, the limit for such a table. Check the path."
            )
        data = read_bytes(path)
        self.checksum = hashlib.sha256(data).hexdigest()
        self._grid, _, muted = read_table(StudyFile(name, data), is_header)
        if not len(self._grid):
            raise ConfigError(f"{name}: needs a header and at least one row. Save it as CSV.")
        for line, cells in muted:
            if any(_STARTS_AS_FIGURE.match(cell.lstrip("#")) for cell in cells):
                raise self.error(
                    line,
                    "starts with #, yet looks like a row. Put its first cell in double quotes, or "
                    "a space after the #",
                )
        header = self._grid.names
        rows = [row.cells for row in self._grid.as_written()]
        self.lines: list[int] = self._grid.lines.tolist()
        self._marks = decimals.TableMarks(chain.from_iterable(rows), self._grid.delimiter)
        self.titles = header
        self.header = [cell.casefold() for cell in header]
        self.units = {}  # of the columns that state one, as `rise (cm)` does
        for place, cell in enumerate(header):
            if stated := _STATED.search(cell):
                self.header[place] = cell[: stated.start()].casefold()
                self.units[self.header[place]] = stated[1]
        for number, row in zip(self.lines, rows, strict=True):
            if any(row[len(header) :]):
                raise self.error(
                    number,
                    "has more cells than the header. Write decimals with a point, and put a cell "
                    "that holds a comma in double quotes",
                )
        self._rows = [row + [""] * len(header) for row in rows]

    def error(self, line: int, text: str) -> ConfigError:
        return ConfigError(f"{self.name}, line {line}: {text}.")

    def texts(self, column: str) -> list[str]:
        name = _STATED.sub("", column).casefold()
        if name not in self.header:
            raise ConfigError(
                f"{self.name}: has no column '{column}'. {suggestion(column, self.header)}"
            )
        if self.header.count(name) > 1:
            raise ConfigError(
                f"{self.name}: has several columns called '{name}'. Rename or remove one."
            )
        place = self.header.index(name)
        return ["" if row[place] in ("NA", "NaN", "nan") else row[place] for row in self._rows]

    def numbers(self, column: str, may_be_blank: bool = False) -> list[float | None]:
        cells = self.texts(column)
        doubts = self._marks.doubts(cells)
        for line, cell in zip(self.lines, cells, strict=True):
            if not decimals.is_figure(cell) and (cell or not may_be_blank):
                raise self.error(
                    line,
                    f"{column} should be a number, not '{cell[:40]}'. Correct it, or start any "
                    "title or note with #",
                )
            if cell in doubts:
                raise self.error(line, f"{column}: {doubts[cell]}")
        values = np.array([decimals.plain(cell) or "nan" for cell in cells], float)
        self._refuse_codes(column, values)
        return [None if np.isnan(value) else value for value in values.tolist()]

    def _refuse_codes(self, column: str, values: Array) -> None:
        for code in likely_codes(values):
            if not _may_be_real(code, values):
                raise self.error(
                    self.lines[np.argmax(values == code)],
                    f"{column} is {code:g}, which seems to be a code for a missing value. Give the "
                    "value, or leave the cell empty. If it is real, round it off",
                )

    def times(self, columns: Sequence[str]) -> Array:
        """A row of times for each column. All share one date order. A zone is left out."""
        cells = pa.array([cell for column in columns for cell in self.texts(column)])
        stacked = self._grid.holding([("date", cells)], np.tile(self.lines, len(columns)))
        when = dates.parse(stacked, cells, None, ())
        if when.remarks.any() or any(not note.is_note for note in when.notes):  # a part was guessed
            raise stacked.error(when.remarks, "write dates as YYYY-MM-DD, with or without a time.")
        return (when.times + when.lead).reshape(len(columns), -1)

    def by_scenario(self, columns: Mapping[str, list[float | None]]) -> dict[str, list[list[Any]]]:
        """Rows of the year and these columns. Those of no scenario are under ''."""
        names = self.texts("scenario") if "scenario" in self.header else [""] * len(self.lines)
        grouped: dict[str, dict[Any, list[Any]]] = {name: {} for name in names}
        for line, name, year, *values in zip(
            self.lines, names, self.numbers("year"), *columns.values(), strict=True
        ):
            if year in grouped[name]:
                raise self.error(line, f"the year {year:g} is given twice. Keep one row")
            grouped[name][year] = [year, *values]
        return {name: [rows[year] for year in sorted(rows)] for name, rows in grouped.items()}


def covariates(table: SideTable, names: Sequence[str]) -> dict[str, list[list[Any]]]:
    return table.by_scenario({name: table.numbers(name, True) for name in names if name != "time"})


def factor_of(table: SideTable, column: str, unit: str) -> float:
    """From the unit that a column states, or else that `rise` does, to that of the results."""
    stated = table.units.get(column) or table.units.get("rise")
    try:
        return units.factor(units.standard(stated), unit) if stated else 1.0
    except DataError as error:
        raise ConfigError(f"{table.name}: column '{column}': {error}") from None


def projections(table: SideTable, unit: str) -> dict[str, list[list[Any]]]:
    """In relcore's own layout, with one `rise` and its `sd` for each scenario and year."""
    for column in table.header:
        if column != "sd" and SPREAD.search(column) and "sd" not in table.header:
            raise ConfigError(
                f"{table.name}: the column '{column}' would not be read. If it is the standard "
                "deviation of the rise, call it sd; otherwise remove it."
            )
    blank: list[Any] = [None] * len(table.lines)
    spreads = table.numbers("sd", True) if "sd" in table.header else blank
    names = table.texts("scenario") if "scenario" in table.header else blank
    years = table.numbers("year")
    uncertain = set()
    latest = None
    for line, name, year, spread in zip(table.lines, names, years, spreads, strict=True):
        if (spread or 0) < 0:
            raise table.error(line, "sd is below 0. Correct it")
        if spread is None and name in uncertain:
            raise table.error(line, "sd is blank, though earlier years have one. Fill it in")
        if not name and latest and year and year > latest:
            raise table.error(
                line, "has no scenario. Name it in every row, and put rows that all share first"
            )
        uncertain |= {name} if spread else set()
        latest = year if name else latest
    columns = {"rise": table.numbers("rise"), "sd": spreads}
    return table.by_scenario(
        {
            name: [(value or 0.0) * factor_of(table, name, unit) for value in values]
            for name, values in columns.items()
        }
    )


def spans(table: SideTable) -> list[tuple[int, int]]:
    """Each row's first second, and the second after its last. A date alone means the whole day."""
    first = "start" if "start" in table.header else "date"
    names = (first, "end" if first == "start" or "end" in table.header else first)
    if len(table.header) == 1 and first == "date":
        names = (table.header[0], table.header[0])
    if re.match(rf"\d{{4}}|{date_text.LOOKS_LIKE}", names[0]):
        raise ConfigError(f"{table.name}: has no header. Start it with the line 'date'.")
    starts, ends = table.times(names)
    ends = ends + np.where(ends % DAY, 1, DAY)
    if (ends <= starts).any():
        raise table.error(
            table.lines[np.argmax(ends <= starts)], "ends before it starts. Swap them"
        )
    return list(zip(starts.tolist(), ends.tolist(), strict=True))


def _two_names(table: SideTable, example: str) -> list[str]:
    """The columns of a curve. One with no name, such as pandas's row numbers, is left out."""
    names = list(filter(None, table.header))
    if len(names) != 2 or len(table.lines) < 2:
        raise ConfigError(
            f"{table.name}: needs two columns and two rows or more. Name them, as in {example}."
        )
    if decimals.is_figure(names[0]):
        raise ConfigError(f"{table.name}: has no header. Name both columns, as in {example}.")
    return names


def transform(table: SideTable, unit: str) -> Transform:
    """The first column is in the unit of the results, unless it states another."""
    first, second = _two_names(table, "`flow (m3/s)` and `stage (m)`")
    columns = {name: np.array(table.numbers(name), float) for name in (first, second)}
    for name, column in columns.items():
        fails_to_rise = np.diff(column) <= 0
        if fails_to_rise.any():
            raise table.error(
                table.lines[fails_to_rise.argmax() + 1],
                f"{name} does not rise. Sort the rows, and keep one for each value",
            )
    return Transform(
        name=second,
        unit=table.units.get(second, ""),
        levels=(columns[first] * (factor_of(table, first, unit) if unit else 1)).tolist(),
        values=columns[second].tolist(),
    )


def fragility(table: SideTable, unit: str) -> tuple[list[float], list[float]]:
    first, second = _two_names(table, "level and probability")
    levels, chances = (np.array(table.numbers(name), float) for name in (first, second))
    is_wrong = (
        (np.diff(levels, prepend=-np.inf) <= 0) | (np.diff(chances, prepend=0) < 0) | (chances > 1)
    )
    if is_wrong.any():
        raise table.error(
            table.lines[is_wrong.argmax()],
            f"{first} must rise, and {second} must run from 0 to 1 without falling. Correct it",
        )
    return (levels * (factor_of(table, first, unit) if unit else 1)).tolist(), chances.tolist()
