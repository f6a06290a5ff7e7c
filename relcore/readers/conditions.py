"""What came with each value: the wind's direction, and whether there was a thunderstorm."""

import re
from collections.abc import Callable

import numpy as np
import pyarrow as pa

from relcore.config.reading import ReadOptions
from relcore.core.numerics import Array
from relcore.core.wording import counted, listing
from relcore.readers.grid import Grid, matches
from relcore.readers.numbers import BLANK
from relcore.readers.reading import Note

DIRECTION = (
    r"(.*[^a-z])?(dir|direction|wdir|winddir(ection)?|drct|^wd|\w*richtung|\w*richting|\w*riktning|"
    r"direcci[oó]n|dire[cç][aã]o|風向|风向)([^a-z].*)?"
)
WEATHER = r"thunder(storms?)?|(present.?)?weather(.?(codes?|type))?|wx(codes)?|storm.?type|gewitter"
METAR_THUNDER = r"(^|[\s+-]|VC)TS([A-Z]{2}){0,3}($|\s)"
_POINTS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW"
_COMPASS = {point: 22.5 * place or 360.0 for place, point in enumerate(_POINTS.split())}
_TENS = re.compile(r"10'?s|tens|deca|deka")
_THUNDER_WORDS = r"(?i)thunder|tstm|gewitter|orage|onweer|tormenta"
_NEGATED = r"(?i)^(no|non|not|kein|sans)[ _-]?(thunder|tstm|gewitter|orage)"


def _each(cells: pa.Array, convert: Callable[[str], float]) -> Array:
    encoded = cells.dictionary_encode()
    distinct = np.array([convert(text) for text in encoded.dictionary.to_pylist()], float)
    return distinct[encoded.indices.to_numpy()]


def _number(text: str) -> float:
    return float(text.replace(",", ".")) if re.fullmatch(r"[0-9]+([.,][0-9]*)?", text) else np.nan


def bearings(degrees: Array, zero_is_north: bool = False) -> Array:
    """Above 0 and up to 360, which is north. Any other number is a code for calm or unknown."""
    degrees = np.where(zero_is_north & (degrees == 0), 360, degrees)
    return np.where((degrees > 0) & (degrees <= 360), degrees, np.nan)


def directions(cells: pa.Array, step: float = 1, zero_is_north: bool = False) -> Array:
    """Degrees from cells that count steps of `step` degrees."""
    return bearings(step * _each(cells, _number), zero_is_north)


def from_table(
    grid: Grid, rows: Array, found: dict[str, list[int]], options: ReadOptions
) -> list[Note]:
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
            names = listing([f"'{grid.names[i]}'" for i in columns])
            notes.append(Note(f"To use one of the columns {names}, name it as `{setting}`."))
    return notes


def _fill_directions(rows: Array, cells: pa.Array, name: str) -> list[Note]:
    numbers = _each(cells, _number)
    points = _each(cells, lambda t: _COMPASS.get(t.upper(), np.nan))
    possible = numbers[numbers <= 360]
    notes = [Note(f"Directions are from '{name}'.")]
    tens = bool(_TENS.search(name.casefold()))
    if not tens and len(possible) >= 30 and 30 <= possible[possible != 99].max(initial=0) <= 36:
        tens = True
        notes.append(Note(f"'{name}' ends at 36, so it was read in tens of degrees.", warning=True))
    degrees = np.fmax(bearings(numbers * (10 if tens else 1), zero_is_north=True), points)
    rows["direction"] = np.where((numbers == 0) & ~(rows["value"] > 0), np.nan, degrees)
    odd = np.isnan(degrees) & ~matches(cells, BLANK)
    if odd.any():
        shown = listing(sorted(cells.filter(odd).unique().to_pylist()))
        notes.append(Note(f"The direction is unknown in {counted(odd.sum(), 'row')}: {shown}."))
    return notes


def _fill_thunder(rows: Array, cells: pa.Array, name: str) -> list[Note]:
    """From words, METAR codes, or a column of yes and no."""
    yes, no = (
        matches(cells, rf"(?i)^({words})$")
        for words in (r"1(\.0)?|y|yes|t|true|x", r"0(\.0)?|n|no|f|false")
    )
    blank = matches(cells, BLANK)
    if not (yes | no | blank).all():
        if matches(cells, r"^\d+(\.0)?$")[~blank].all():
            text = f"The codes in '{name}' were not used. Write thunderstorm where there was one."
            return [Note(text)]
        yes = matches(cells, _THUNDER_WORDS) & ~matches(cells, _NEGATED)
        yes |= matches(cells, METAR_THUNDER)
    rows["thunder"] = np.where(blank & no.any(), -1, yes)
    return [Note(f"'{name}' marks a thunderstorm in {counted(yes.sum(), 'row')}.")]
