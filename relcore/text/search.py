"""Find where a table starts and its delimiter, by what is known of its header or its rows."""

import re
from collections.abc import Callable, Iterable, Sequence

from relcore.text.document import Document
from relcore.text.rows import DELIMITERS, split

IsHeader = Callable[[list[str]], bool]
_TITLE_LINES = 9  # in which a table with no header has to start


def key(name: str) -> str:
    """A column's name without its case, padding or comment mark."""
    return " ".join(name.strip("# \t\"'\ufeff").casefold().split())


def header_among(
    lines: Iterable[str], is_header: IsHeader, delimiters: Sequence[str] = DELIMITERS
) -> tuple[int, str] | None:
    """The place of the first line that some delimiter cuts into a header, and that delimiter."""
    for place, line in enumerate(lines):
        for delimiter in delimiters:
            if is_header(split(line, delimiter)):
                return place, delimiter
    return None


def find_header(document: Document, required: Sequence[str]) -> tuple[int, str] | None:
    """The line that names all the `required` columns, and its delimiter."""
    if required[0] not in document.folded_head:
        return None
    likely = (line if required[0] in line.casefold() else "" for line in document.head)
    return header_among(likely, lambda cells: set(required) <= set(map(key, cells)))


def require_header(document: Document, required: Sequence[str]) -> tuple[int, str]:
    if header := find_header(document, required):
        return header
    raise document.error(
        f"has no header with {', '.join(required)}, which this format needs. "
        "Remove `format` to have it recognised."
    )


def first_row(document: Document, row: re.Pattern[str]) -> tuple[int, str] | None:
    """Where a table that needs no header starts, and its delimiter, which `row` captures."""
    for number, line in enumerate(document.head[:_TITLE_LINES]):
        if match := row.match(line):
            # Any row of figures above it is damaged data, not a title.
            figures = (i for i in range(number) if re.search(r"\d\W\d+\W\w", document.head[i]))
            return next(figures, number), match[1]
    return None
