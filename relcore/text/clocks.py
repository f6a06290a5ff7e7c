"""Times of day and their zones, as people write them."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from relcore.core.numerics import Array
from relcore.core.times import HOUR, MINUTE
from relcore.text.cells import factorize, map_cells, matches
from relcore.text.grid import Grid

# Each zone's lead on UTC, in hours.
_ZONES = {
    "z": 0,
    "utc": 0,
    "gmt": 0,
    "bst": 1,
    "cet": 1,
    "cest": 2,
    "mez": 1,
    "mesz": 2,
    "ast": -4,
    "adt": -3,
    "est": -5,
    "edt": -4,
    "cst": -6,
    "cdt": -5,
    "mst": -7,
    "mdt": -6,
    "pst": -8,
    "pdt": -7,
    "akst": -9,
    "akdt": -8,
    "hst": -10,
    "aest": 10,
    "aedt": 11,
}
_CLOCK = re.compile(
    r"(?P<hour>\d\d?)(?:[:h]?(?P<minute>\d\d)(?::?(?P<second>\d\d)(?:[.,]\d+)?)?)?"
    r"\s*(?:(?P<half>[ap])\.?m\.?)?"
    r"\s*(?P<zone>[a-z]{1,4})?"
    r"\s*(?:(?P<sign>[+-])(?P<lead_hours>\d\d?):?(?P<lead_minutes>\d\d)?)?",
    re.IGNORECASE,
)
_NO_TIME = (-1, 0)


def cells_of(grid: Grid, columns: Sequence[int]) -> pa.Array:
    """Times of day from one column, which may hold hours or HHMM, or from hours and minutes."""
    cells = [pc.replace_substring_regex(grid.cells(i), r"^(\d+)\.0+$", r"\1") for i in columns]
    if len(cells) > 1:
        minutes = pc.utf8_lpad(cells[1], 2, "0")
        return pc.binary_join_element_wise(cells[0], minutes, ":")
    # HHMMSS and HHMM lose their leading zeros when they are stored as numbers.
    if matches(cells[0], r"^\d{5,6}$").any():
        return pc.utf8_lpad(cells[0], 6, "0")
    if matches(cells[0], r"^\d{3,4}$").any():
        return pc.utf8_lpad(cells[0], 4, "0")
    return cells[0]


def read(grid: Grid, cells: pa.Array) -> tuple[Array, Array]:
    """Each cell's seconds into the day, and its zone's lead on UTC."""
    local, lead = map_cells(cells, _parse, np.int64).reshape(-1, 2).T
    if (local < 0).any():
        text = cells[int(np.argmin(local))]
        raise grid.error(local < 0, f"'{text}' is not a time of day. Write it as 14:30 or 14:30Z.")
    return local, lead


def zone_leads(grid: Grid, column: int) -> Array:
    """Each row's lead on UTC in seconds. A zone that is unknown passes if all rows share it."""
    zones, index = factorize(grid.cells(column))
    local, lead = np.array([_parse(f"00:00:00 {zone}") for zone in zones]).T
    unknown = local < 0
    if len(zones) > 1 and unknown.any():
        raise grid.error(
            unknown[index],
            f"the time zone '{zones[np.argmax(unknown)]}' is unknown. Write it as an offset, such "
            "as -05:00.",
        )
    return lead[index]


def _parse(text: str) -> tuple[int, int]:
    """The seconds into the day, or -1 if this is no time; and the zone's lead on UTC."""
    match = _CLOCK.fullmatch(text or "0")
    if not match:
        return _NO_TIME
    zone = (match["zone"] or "z").lower()
    hour = int(match["hour"])
    minute = int(match["minute"] or 0)
    second = int(match["second"] or 0)
    last_hour = 12 if match["half"] else 24
    if zone not in _ZONES or hour > last_hour or minute > 59 or second > 60:
        return _NO_TIME
    if match["half"]:
        hour %= 12
        if match["half"].lower() == "p":
            hour += 12
    lead = HOUR * int(match["lead_hours"] or 0) + MINUTE * int(match["lead_minutes"] or 0)
    if match["sign"] == "-":
        lead = -lead
    return HOUR * hour + MINUTE * minute + second, lead + HOUR * _ZONES[zone]
