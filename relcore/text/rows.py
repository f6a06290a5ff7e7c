"""Cut lines of text into cells, and find the line that names the columns."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

MARKS = ("\t", ";", "|", ",")
DELIMITERS = (*MARKS, " ")  # " " stands for any run of blanks
BRACKETED = r"[(\[][^()\[\]]*[)\]]"
_ALL_BRACKETED = re.compile(rf"\s*({BRACKETED}\s*)+")
_LONGEST_QUOTED_LINE = 100_000  # characters, which is within the csv module's limit for a cell
_END = "\x1a"  # a blank last line, which only an open quote can swallow
OPEN_QUOTE = "a quote opens here and is not closed"
# A cell between blanks. Quoted text, a date, a duration and a word with its unit stay whole.
_WORD = re.compile(
    r'"[^"]*"|\d\d? [^\W\d]{3,9}\.? \d{4}\b|[^\W\d]{3,9}\.? \d\d?, \d{4}\b|'
    r"\d+ (?:min|hr?)\b|\S+(?: [AP]M\b| [(\[]\S+[)\]])?"
)


class Row(NamedTuple):
    line: int  # on which it starts, counted from 1
    cells: list[str]


class QuoteError(ValueError):
    def __init__(self, line: int, cause: str) -> None:
        super().__init__(cause)
        self.line = line


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == " " and _ALL_BRACKETED.fullmatch(line):  # a row of units
        return re.findall(BRACKETED, line)
    if delimiter == " ":
        return [cell.strip('"') for cell in _WORD.findall(line)]
    if '"' not in line:
        return line.split(delimiter)
    return next(
        csv.reader([line[:_LONGEST_QUOTED_LINE]], delimiter=delimiter, skipinitialspace=True)
    )


def find_header(
    lines: Iterable[str],
    is_header: Callable[[list[str]], bool],
    delimiters: Sequence[str] = DELIMITERS,
) -> tuple[int, str] | None:
    """The place of the first line that some delimiter cuts into a header, and that delimiter."""
    for place, line in enumerate(lines):
        for delimiter in delimiters:
            if is_header(split(line, delimiter)):
                return place, delimiter
    return None


def quoted_rows(
    lines: Iterable[str], delimiter: str, first_line: int, strict: bool = False
) -> Iterator[Row]:
    """The rows of CSV, in which a quoted cell may go on over further lines.

    If it is `strict`, no text may follow a closing quote.
    """
    reader = csv.reader(
        chain(lines, [_END]), delimiter=delimiter, skipinitialspace=True, strict=strict
    )
    line = first_line
    try:
        for cells in reader:
            next_line = first_line + reader.line_num
            if next_line > line + 1 and cells[-1].endswith(_END):
                raise QuoteError(line, OPEN_QUOTE)
            yield Row(line, [] if cells == [_END] else cells)
            line = next_line
    except csv.Error as error:
        raise QuoteError(line, str(error)) from None
