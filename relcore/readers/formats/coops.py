"""NOAA CO-OPS water levels, from the web export or the API."""

from functools import partial

import numpy as np

from relcore.config.reading import ReadOptions
from relcore.core import units
from relcore.core.times import day_text
from relcore.core.wording import counted, listing
from relcore.readers import flags
from relcore.readers.agency import Element, read_element
from relcore.readers.reading import Format, Reading
from relcore.records.record import MISSING, OBSERVED
from relcore.text import dates
from relcore.text.cells import matches
from relcore.text.document import Document
from relcore.text.grid import Grid
from relcore.text.search import find_header

_API = ("sigma", "date time", "water level")
# The variable in each column of the web export, by the first word of its name.
_WEB_VARIABLES = {"verified": "water_level", "preliminary": "preliminary", "predicted": "tide"}


def _web_header(document: Document) -> tuple[str, ...]:
    headers = (("date", f"verified ({unit})") for unit in ("ft", "m"))
    return next((names for names in headers if find_header(document, names[::-1])), ())


def _read_web(document: Document, options: ReadOptions) -> Reading:
    grid = Grid.with_header(document, _web_header(document) or ("date", "verified (m)"))
    clock = [i for i, name in enumerate(grid.keys) if name.startswith("time")][:1]
    when = dates.from_text(grid, grid.require("Date"), options.date_order, clock)
    names = {name.split()[0].lower(): name for name in grid.names if units.in_name(name)}
    elements = [
        Element(names[word], variable, units.in_name(names[word]))
        for word, variable in _WEB_VARIABLES.items()
        if word in names
    ]
    asked = options.model_copy(update={"variable": options.variable or "water_level"})
    reading = read_element(grid, elements, when, asked, "")
    reading.note("datum_unstated", "The file does not state its datum.")
    if clock:
        reading.note("time_zone", f"Times are as in the column '{grid.names[clock[0]]}'.")
    if reading.variable == "water_level" and "preliminary" in names:
        _warn_of_unverified(reading, grid, names["preliminary"])
    return reading


def _warn_of_unverified(reading: Reading, grid: Grid, preliminary: str) -> None:
    waiting = matches(grid.cells(preliminary), r"\d") & (reading.rows["status"] == MISSING)
    if waiting.any():
        reading.warn(
            "unverified_values",
            f"{grid.document.name}: {waiting.sum()} preliminary levels are not yet verified, and "
            "count as missing.",
            f"Set `column` to '{preliminary}' to read those.",
        )


def _read_api(document: Document, options: ReadOptions) -> Reading:
    grid = Grid.with_header(document, _API)
    when = dates.from_text(grid, grid.require("Date Time"), options.date_order)
    reading = read_element(grid, [Element("Water Level", "water_level", "")], when, options, "")
    reading.note("datum_unstated", "The file does not state its datum or time zone.")
    # F: too flat; R: changed too fast; L or T: beyond the expected range. O only counts samples.
    failed = np.zeros(len(grid), bool)
    for name in {"f", "r", "l", "t"} & set(grid.keys):
        failed |= matches(grid.cells(name), "^1$")
    if grid.has("Quality"):
        flags.reject(reading.rows, failed & ~matches(grid.cells("Quality"), "^v$"))
    # A verified level has been reviewed since, and a record surge is beyond the expected range.
    passed = reading.rows["time"][failed & (reading.rows["status"] == OBSERVED)]
    if len(passed):
        reading.warn(
            "failed_check_kept",
            f"{document.name}: {counted(len(passed), 'verified level')} failed an automatic check "
            f"and were kept, on {listing(sorted(set(map(day_text, passed))))}.",
            "`exclude` leaves them out.",
        )
    return reading


FORMATS = [
    Format("coops_web_csv", _web_header, _read_web),
    Format("coops_api_csv", partial(find_header, required=_API), _read_api),
]
