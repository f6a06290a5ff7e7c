"""Find the table in a plain file: its delimiter, its header, and the text around it."""

import re
from collections import Counter

import numpy as np
import pyarrow as pa

from relcore import units
from relcore.readers import dates
from relcore.readers.documents import Document
from relcore.readers.grid import DELIMITERS, Grid, matches, split
from relcore.readers.numbers import BLANK, NUMBER

DATUM = f"{NUMBER}|{dates.LOOKS_LIKE}|^\\d\\d?:\\d\\d"


def find_table(document: Document) -> Grid:
    """The table, from its first row of data on."""
    document.lines()  # refuses binary data
    if re.match(r"\s*<(!doctype|html|\?xml)", "".join(document.head[:5]), re.IGNORECASE):
        raise document.error("is a web page, not a table. Download the data again.")
    delimiter = _delimiter(document)
    rows = [[cell.strip() for cell in split(line, delimiter)] for line in document.head]
    width = max(map(len, rows))
    if width > 2000:
        raise document.error("has over 2,000 columns. Keep one row for each date.")
    cells = pa.array([cell for row in rows for cell in row + [""] * (width - len(row))])
    datum = matches(cells, DATUM).reshape(-1, width)
    text = ~datum & ~matches(cells, BLANK).reshape(-1, width)
    comment = np.array([line.lstrip().startswith("#") for line in document.head])
    body = np.flatnonzero(datum.any(axis=1) & ~comment)
    if not len(body):
        raise document.error("holds no rows with a date and a number. Check that it is the data.")
    late = body[len(body) // 2 :]
    figures = datum[late].sum(axis=0) > text[late].sum(axis=0)
    steady = datum[late].mean(axis=0) > 0.7
    # A row of data has figures wherever nearly all rows do, or at least in the first such column.
    lead = int(np.argmax(steady))
    whole = body[datum[body][:, steady].all(axis=1) & ~text[body][:, figures].any(axis=1)]
    first = int(whole[0] if len(whole) else body[0])
    for above in range(first - 1, -1, -1):
        if text[above, lead] and not datum[above, figures].any() and len(rows[above]) > 1:
            break
        if datum[above, lead] and (len(rows[above]) > 1 or text[:above, figures].all(axis=1).any()):
            first = first if comment[above] else above
    names, line = _names(rows[:first], text[:first], figures, comment[:first])
    usual = Counter(len(rows[i]) for i in late).most_common(1)[0][0]
    names = names or [f"column {i + 1}" for i in range(usual)]
    if len(names) == usual - 1 and [rows[i][0] for i in body[:2]] == ["1", "2"]:
        names = ["", *names]  # R leaves row numbers without a name
    return Grid.parse(document, names, delimiter, first if line is None else line + 1)


def _delimiter(document: Document) -> str:
    if hint := re.fullmatch(r'"?sep=([\t;|,])"?', document.head[0].strip("\r\n ")):
        return hint[1]
    lines = [line for line in document.head if re.search(r"\d", line) and line.lstrip()[0] != "#"]
    sample = lines[len(lines) // 2 :][:30]
    for delimiter in DELIMITERS:
        if sum(len(split(line, delimiter)) > 1 for line in sample) > 0.6 * len(sample):
            # In "2001-01-01 12,5" the comma is a decimal mark.
            spaced = all(
                re.fullmatch(r"\s*\S{8,10}\s+(\S+\s+)?-?\d+(,\d+)?\s*", line) for line in sample
            )
            return (
                " "
                if delimiter == "," and spaced and not re.search(r"\d,\s", sample[0])
                else delimiter
            )
    return ","


def _names(
    rows: list[list[str]], text: np.ndarray, figures: np.ndarray, comment: np.ndarray
) -> tuple[list[str], int | None]:
    """The header nearest above the data, joined with a row of units, and the last line of these."""
    named = [i for i in range(len(rows)) if text[i, figures].sum() >= min(2, figures.sum())]
    named = named or [
        i for i in range(len(rows)) if text[i].any() and len(rows[i]) >= len(figures) > 1
    ]
    named = [i for i in named if not comment[i]] or named
    if not named:
        return [], None

    def only_units(i: int) -> bool:
        cells = [cell.strip("()[] ") for cell in rows[i]]
        other = r"(?i)|-|[ymdh:/. -]+|utc"
        return any(map(units.recognise, cells)) and all(
            units.recognise(c) or re.fullmatch(other, c) or "°" in c for c in cells
        )

    line = named[-2] if len(named) > 1 and only_units(named[-1]) else named[-1]
    names = [name.lstrip("# ") for name in rows[line] if name != "#"]
    if line + 1 < len(rows) and only_units(line + 1):
        line += 1
        for i, cell in enumerate(rows[line][: len(names)]):
            names[i] += f" ({cell.strip('()[] ')})" if units.recognise(cell.strip("()[] ")) else ""
    return names, line
