"""What came with each value: the wind's direction, and whether there was a thunderstorm."""

import re

import numpy as np
import pyarrow as pa

from relcore.config.reading import ReadOptions
from relcore.core.findings import Finding, note, warning
from relcore.core.numerics import Array
from relcore.core.wording import counted, listing
from relcore.readers.numbers import BLANK
from relcore.readers.reading import UNKNOWN_THUNDER
from relcore.text.cells import map_cells, matches
from relcore.text.grid import Grid

DIRECTION = (
    r"(.*[^a-z])?(dir|direction|wdir|winddir(ection)?|drct|^wd|\w*richtung|\w*richting|\w*riktning|"
    r"direcci[oó]n|dire[cç][aã]o|風向|风向)([^a-z].*)?"
)
WEATHER = r"thunder(storms?)?|(present.?)?weather(.?(codes?|type))?|wx(codes)?|storm.?type|gewitter"
METAR_THUNDER = r"(^|[\s+-]|VC)TS([A-Z]{2}){0,3}($|\s)"
_POINTS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW"
_COMPASS = {point: 22.5 * place for place, point in enumerate(_POINTS.split())} | {"N": 360.0}
_TENS = re.compile(r"10'?s|tens|deca|deka")
_FEWEST_TO_JUDGE = 30  # directions, before their range is taken to show their unit
_UNKNOWN_IN_TENS = 99  # a code, and no direction
_YES = r"(?i)^(1(\.0)?|y|yes|t|true|x)$"
_NO = r"(?i)^(0(\.0)?|n|no|f|false)$"
_THUNDER_WORDS = r"(?i)thunder|tstm|gewitter|orage|onweer|tormenta"
_NEGATED = r"(?i)^(no|non|not|kein|sans)[ _-]?(thunder|tstm|gewitter|orage)"


def _number(text: str) -> float:
    return float(text.replace(",", ".")) if re.fullmatch(r"[0-9]+([.,][0-9]*)?", text) else np.nan


def bearings(degrees: Array, zero_is_north: bool = False) -> Array:
    """Above 0 and up to 360, which is north. Any other number is a code for calm or unknown."""
    degrees = np.where(zero_is_north & (degrees == 0), 360, degrees)
    return np.where((degrees > 0) & (degrees <= 360), degrees, np.nan)


def directions(cells: pa.Array, step: float = 1, zero_is_north: bool = False) -> Array:
    """Degrees from cells that count steps of `step` degrees."""
    return bearings(step * map_cells(cells, _number, float), zero_is_north)


def from_table(
    grid: Grid, rows: Array, found: dict[str, list[int]], options: ReadOptions
) -> list[Finding]:
    """Fill in a plain table's rows. `found` has the columns that each setting may mean."""
    notes = []
    for setting, fill in (
        ("direction_column", _fill_directions),
        ("weather_column", _fill_thunder),
    ):
        name = getattr(options, setting)
        columns = [grid.require(name, setting)] if name else found[setting]
        if len(columns) == 1:
            notes += fill(rows, grid.cells(columns[0]), grid.names[columns[0]])
        elif columns:
            names = listing(grid.quoted(columns))
            message = f"To use one of the columns {names}, name it as `{setting}`."
            notes.append(note("columns_unused", message))
    return notes


def _fill_directions(rows: Array, cells: pa.Array, name: str) -> list[Finding]:
    numbers = map_cells(cells, _number, float)
    points = map_cells(cells, lambda text: _COMPASS.get(text.upper(), np.nan), float)
    notes = [note("direction_column", f"Directions are from '{name}'.")]
    step = 1
    if _TENS.search(name.casefold()):
        step = 10
    elif _ends_at_36(numbers):
        step = 10
        message = f"'{name}' ends at 36, so it was read in tens of degrees."
        notes.append(warning("directions_in_tens", message))
    degrees = np.fmax(bearings(step * numbers, zero_is_north=True), points)
    is_calm = (numbers == 0) & ~(rows["value"] > 0)
    rows["direction"] = np.where(is_calm, np.nan, degrees)
    odd = np.isnan(degrees) & ~matches(cells, BLANK)
    if odd.any():
        shown = listing(sorted(cells.filter(odd).unique().to_pylist()))
        message = f"The direction is unknown in {counted(odd.sum(), 'row')}: {shown}."
        notes.append(note("directions_unknown", message))
    return notes


def _ends_at_36(numbers: Array) -> bool:
    """Whether many directions go most of the way round a circle of 36, and no further."""
    possible = numbers[numbers <= 360]
    largest = possible[possible != _UNKNOWN_IN_TENS].max(initial=0)
    return len(possible) >= _FEWEST_TO_JUDGE and 30 <= largest <= 36


def _fill_thunder(rows: Array, cells: pa.Array, name: str) -> list[Finding]:
    """From words, METAR codes, or a column of yes and no."""
    yes = matches(cells, _YES)
    no = matches(cells, _NO)
    blank = matches(cells, BLANK)
    if not (yes | no | blank).all():
        if matches(cells, r"^\d+(\.0)?$")[~blank].all():
            message = f"The codes in '{name}' were not used."
            return [
                note("weather_codes_unused", message, "Write thunderstorm where there was one.")
            ]
        yes = matches(cells, _THUNDER_WORDS) & ~matches(cells, _NEGATED)
        yes |= matches(cells, METAR_THUNDER)
    # A blank means no, unless the column has a word for that.
    rows["thunder"] = np.where(blank & no.any(), UNKNOWN_THUNDER, yes)
    message = f"'{name}' marks a thunderstorm in {counted(yes.sum(), 'row')}."
    return [note("weather_column", message)]
