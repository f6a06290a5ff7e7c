"""Cut lines of text into cells."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

MARKS = ("\t", ";", "|", ",")
DELIMITERS = (*MARKS, " ")  # " " stands for any run of blanks
COMMENT_LINE = re.compile(r" *#(?!N/A)")
BRACKETED = r"[(\[][^()\[\]]*[)\]]"
_ALL_BRACKETED = re.compile(rf"\s*({BRACKETED}\s*)+")
_LONGEST_QUOTED_LINE = 100_000  # characters, which is within the csv module's limit for a cell
_END = "\x1a"  # a blank last line, which only an open quote can swallow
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


def quoted_rows(
    lines: Iterable[str], delimiter: str, first_line: int, strict: bool = False
) -> Iterator[Row]:
    """The rows of CSV, in which a quoted cell may go on over further lines.

    If it is `strict`, text may follow a closing quote only where the quotes hold no delimiter,
    and a comment's quotes open nothing.
    """
    line = first_line

    def with_needed_quotes() -> Iterator[str]:
        for number, text in enumerate(lines, first_line):
            starts_row = number == line
            yield _without_idle_quotes(text, delimiter) if starts_row else text

    source = with_needed_quotes() if strict else lines
    reader = csv.reader(
        chain(source, [_END]), delimiter=delimiter, skipinitialspace=True, strict=strict
    )
    try:
        for cells in reader:
            next_line = first_line + reader.line_num
            if next_line > line + 1 and cells[-1].endswith(_END):
                raise QuoteError(line, "a quote opens here and is not closed")
            yield Row(line, [] if cells == [_END] else cells)
            line = next_line
    except csv.Error as error:
        raise QuoteError(line, str(error)) from None


def _without_idle_quotes(line: str, delimiter: str) -> str:
    """Less the quotes of a comment, and those round the first words of a cell."""
    if COMMENT_LINE.match(line):
        return line.replace('"', "")
    plain = rf'[^"\n{delimiter}]'
    return re.sub(rf'(^|[{delimiter}]) *"({plain}+)"(?={plain})', r"\1\2", line)
