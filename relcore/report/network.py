"""The index of a study, and its summary for spreadsheets."""

import csv
import io
import re
import textwrap
from collections import Counter
from functools import partial
from typing import Any

import numpy as np
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell

from relcore.report import pages
from relcore.tables.table import Table

_MOST_LABELS, _MOST_MAPS = 10, 6


def files(
    title: str,
    summary: Table,
    sites: dict[str, Any],
    scenarios: dict[str, Any],
    titles: dict[str, str],
) -> dict[str, bytes]:
    page = {
        "title": title,
        "summary": summary,
        "sites": sites,
        "scenarios": scenarios,
        "titles": titles,
        "shown": _maps(title, summary),
    }
    rows: list[list[Any]] = [
        list(summary.columns),
        *([v if pages.known(v) else None for v in vars(row).values()] for row in summary),
    ]
    return {
        "index.html": pages.render("index.html", page),
        "summary.csv": _csv(rows),
        "summary.xlsx": _workbook(rows),
    }


def _maps(title: str, summary: Table) -> dict[str, dict[str, str]]:
    """A few sites are labelled on one map. Many get a colour scale for each kind of level."""
    placed = summary.take(np.isfinite(summary["latitude"] + summary["level"]))
    if not len(placed):
        return {}
    # Of the two ways to number longitudes, take the one that does not cut the network in two.
    east = placed["longitude"] % 360
    placed["longitude"][:] = min((east + 180) % 360 - 180, east, key=np.ptp)
    from relcore.figures import network
    from relcore.report import gallery

    if len(placed) <= _MOST_LABELS:
        labels = [f"{textwrap.fill(row.name, 48)}\n{pages.level(row)} {row.unit}" for row in placed]
        return gallery.draw({"map": partial(network.labelled, title, placed, labels)})[1]
    makers: dict[str, Any] = {}
    kinds = Counter((row.variable, row.unit, row.return_period_years) for row in placed)
    for (variable, unit, period), _ in kinds.most_common(_MOST_MAPS):
        quantity = f"{period:g}-year {pages.words(variable)} ({unit or 'unit not stated'})"
        own = placed.where(variable=variable, unit=unit, return_period_years=period)
        makers[f"map_{len(makers)}"] = partial(network.coloured, title, own, quantity)
    return gallery.draw(makers)[1]


def _csv(rows: list[list[Any]]) -> bytes:
    """With a byte-order mark for Excel, and an apostrophe before text that it would run."""

    def cell(value: Any) -> Any:
        if isinstance(value, str):
            return "'" * bool(re.match(r"\s*[=+\-@]", value)) + value
        return f"{value:.10g}" if isinstance(value, float) else value

    text = io.StringIO()
    csv.writer(text).writerows(map(cell, row) for row in rows)
    return text.getvalue().encode("utf-8-sig", "replace")


def _workbook(rows: list[list[Any]]) -> bytes:
    """Here text is typed as text, so that names and leading zeros stay exactly as they are."""
    book, stream = Workbook(write_only=True), io.BytesIO()
    sheet = book.create_sheet("summary")

    def cell(value: Any) -> Any:
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, re.sub(r"[\x00-\x1f\ud800-\udfff]", " ", value))
        text.data_type = "s"
        return text

    for row in rows:
        sheet.append(list(map(cell, row)))
    book.save(stream)
    return stream.getvalue()
