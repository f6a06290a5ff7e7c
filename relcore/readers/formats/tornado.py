"""Tornado catalogues: the US Storm Prediction Center's, and Canada's. A value is a category."""

import re
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from relcore.config.reading import ReadOptions
from relcore.core.numerics import Array
from relcore.core.times import HOUR, day_text, month_of, year_of
from relcore.readers.numbers import also_missing, read_numbers, read_values
from relcore.readers.reading import Format, Reading
from relcore.text import clocks, dates
from relcore.text.cells import matches
from relcore.text.document import Document
from relcore.text.grid import Grid
from relcore.text.search import find_header, first_row

_SPC = (
    "om yr mo dy date time tz st stf stn mag inj fat loss closs slat slon elat elon len wid ns "
    "sn sg f1 f2 f3 f4 fc"
)
_SPC_ROW = re.compile(
    r'"?[\d-]+"?([,;\t])"?\d{4}"?\1("?\d\d?"?\1){2}"?[\d/.-]+"?\1"?[\d:]+"?\1"?\d"?\1"?[A-Z]{2}"?\1'
)
_SPC_HEADER = ("slat", "slon", "closs")
_CANADA = ("fujita", "yyyy_local", "start_lat_")
# The lowest and highest wind speed of each category.
FUJITA_KM_H = np.array([(64, 116), (117, 180), (181, 252), (253, 330), (331, 417), (418, 509)])
_ENHANCED_MPH = [(65, 85), (86, 110), (111, 135), (136, 165), (166, 200), (201, 234)]
ENHANCED_FUJITA_KM_H = 1.609344 * np.array(_ENHANCED_MPH)  # gusts of 3 seconds
_EARTH_KM = 6371.0
_MILE_BY_YARD_KM2 = 1.609344 * 0.0009144
_SQUARE_METRE_KM2 = 1e-6
_CST_LAG = 6 * HOUR  # behind UTC
_LARGE_CATALOGUE = 200  # tornadoes; one that is larger should reach November of its last year
_TINY_KM2 = 1e-12  # the squared length given to a track that has none


def _spc_table(document: Document) -> Grid:
    """Columns go by position where a copy of the catalogue has no header, or not the SPC's."""
    if find_header(document, (*_SPC_HEADER, "yr", "mo", "dy", "time", "tz", "mag", "stf", "stn")):
        return Grid.with_header(document, _SPC_HEADER)
    skip, delimiter = first_row(document, _SPC_ROW) or (0, ",")
    grid = Grid.parse(document, _SPC.split(), delimiter, skip)
    return grid.select(~matches(grid.cells("slat"), "(?i)^slat$")).checked(short=5)


def _whole_tornadoes(grid: Grid) -> Grid:
    """Rows whose segment number is not 1 repeat a tornado by state."""
    if not grid.has("sg"):
        return grid
    odd = ~matches(grid.cells("sg"), r"^-?\d$")
    if odd.any():
        raise grid.error(odd, "has no segment number (sg), so it is damaged. Download it again.")
    return grid.select(matches(grid.cells("sg"), "^1$"))


def _read_spc(document: Document, options: ReadOptions) -> Reading:
    grid = _whole_tornadoes(_spc_table(document))
    if not len(grid):
        raise document.error("holds no whole tornado. Check that it is not a list of hail or wind.")
    days = dates.from_columns(grid, [grid.require(name) for name in ("yr", "mo", "dy")]).times
    clock, _ = clocks.read(grid, grid.cells("time"))
    is_utc = matches(grid.cells("tz"), "^9$")
    times = days + clock - _CST_LAG * is_utc
    areas = _areas(grid, ("len", "wid"), _MILE_BY_YARD_KM2, options)
    reading = _catalogue(grid, times, "mag", ("slat", "slon", "elat", "elon"), areas, options)
    reading.years = tuple(np.unique(year_of(days)))
    if len(days) > _LARGE_CATALOGUE and month_of(days.max()) < 11:
        message = f"{document.name} ends on {day_text(days.max())}, so it may be cut short."
        reading.warn("possibly_truncated", message, "Set `end`.")
    reading.note(
        "tornado_conventions",
        "Times are Central Standard Time. EF ratings, from 2007, are taken as F ratings.",
    )
    return reading


def _read_canadian(document: Document, options: ReadOptions) -> Reading:
    grid = Grid.with_header(document, _CANADA)
    columns = [grid.require(f"{part}_LOCAL") for part in ("YYYY", "MM", "DD")]
    times = dates.from_columns(grid, columns).times
    track = ("START_LAT_", "START_LON_", "END_LAT_N", "END_LON_W")
    areas = _areas(grid, ("LENGTH_M", "WIDTH_MAX_"), _SQUARE_METRE_KM2, options)
    reading = _catalogue(grid, times, "FUJITA", track, areas, options)
    reading.years = tuple(np.unique(year_of(times)))
    return reading


def _areas(grid: Grid, sides: tuple[str, str], to_km2: float, options: ReadOptions) -> Array:
    """Each path's length times its width; NaN where either is unknown."""
    if not all(map(grid.has, sides)):
        return np.full(len(grid), np.nan)
    length = read_numbers(grid, grid.require(sides[0]), options)
    width = read_numbers(grid, grid.require(sides[1]), options)
    return np.where((length > 0) & (width > 0), length * width * to_km2, np.nan)


def _share_inside(start: Array, path: Array, radius: float) -> Array:
    """How much of each straight track lies in the circle. One with no length is wholly inside."""
    squared = np.maximum(np.abs(path) ** 2, _TINY_KM2)
    # As shares of the track: where its line passes nearest the site, and half the chord there.
    nearest = -(start * path.conj()).real / squared
    half = np.sqrt(np.maximum(radius**2 - np.abs(start + nearest * path) ** 2, 0) / squared)
    return np.clip(nearest + half, 0, 1) - np.clip(nearest - half, 0, 1)


def _catalogue(
    grid: Grid,
    times: Array,
    rating: str,
    track: tuple[str, ...],
    areas: Array,
    options: ReadOptions,
) -> Reading:
    """The tornadoes near the site, or all if it has no position.

    `track` names the columns of the latitude and longitude of the start, and then of the end.
    """
    if options.variable not in (None, "tornado"):
        raise grid.document.error(f"lists tornadoes, not {options.variable}. Remove `variable`.")
    with_unrated = also_missing(options, "U|FU|EFU")
    rows = read_values(grid, grid.require(rating), times, with_unrated, codes=(-9, -999))
    odd = ~np.isnan(rows["value"]) & ~np.isin(rows["value"], range(len(FUJITA_KM_H)))
    if odd.any():
        raise grid.error(odd, "the rating is not a category from 0 to 5. Correct it.")
    degrees = [read_numbers(grid, grid.require(name), options, codes=(0, -999)) for name in track]
    start_latitude, start_longitude, end_latitude, end_longitude = degrees
    # Its number, or else its position, tells a tornado from another of the same time and rating.
    # They go in the fields for companion winds, which merging compares and a tornado lacks.
    number = grid.find("om")
    rows["sustained"] = start_latitude if number is None else _digits(grid.cells(number))
    rows["gust"] = start_longitude
    rows["area_km2"] = areas
    reading = Reading(rows=rows, column=rating, unit="category", variable="tornado", kind="events")
    if options.latitude is None or options.longitude is None:
        return reading
    # Every longitude is west, whichever sign the catalogue gives it.
    start = _seen_from(
        options.latitude, options.longitude, start_latitude, -np.abs(start_longitude)
    )
    end = _seen_from(options.latitude, options.longitude, end_latitude, -np.abs(end_longitude))
    return _nearby(reading, start, end, np.sqrt(options.circle_km2 / np.pi), grid.document.name)


def _digits(cells: pa.Array) -> pa.Array:
    """Each cell as a number, with 0 for any character that is no digit."""
    return pc.cast(pc.replace_substring_regex(cells, r"\D|^$", "0"), "float64")


def _nearby(reading: Reading, start: Array, end: Array, radius: float, file: str) -> Reading:
    """The tornadoes whose straight track comes within the radius of the site."""
    reading.honours = frozenset(["radius_km", "area_km2"])
    reading.rows["share_inside"] = _share_inside(start, np.nan_to_num(end - start), radius)
    reading.note(
        "tornado_circle",
        f"Tornadoes were taken within {radius:.0f} km of the site, an area of "
        f"{np.pi * radius**2:,.0f} km².",
    )
    if lost := np.isnan(start).sum():
        reading.warn("tornadoes_unplaced", f"{file}: {lost} tornadoes have no position.")
    reading = reading.take(reading.rows["share_inside"] > 0)
    if unrated := np.isnan(reading.rows["value"]).sum():
        reading.warn(
            "tornadoes_unrated",
            f"{file}: {unrated} of the {len(reading.rows)} tornadoes nearby have no rating, and "
            "are in no category. The rate of weak ones is too low by as many.",
        )
    return reading


def _seen_from(site_north: float, site_east: float, north: Array, east: Array) -> Array:
    """Points in km as complex numbers, true in distance and bearing from the site."""
    site = np.radians(site_north)
    point = np.radians(north)
    turn = np.radians(east - site_east)
    # The direction of each point from the Earth's centre, in the site's east, north and up.
    x = np.cos(point) * np.sin(turn)
    y = np.cos(site) * np.sin(point) - np.sin(site) * np.cos(point) * np.cos(turn)
    z = np.sin(site) * np.sin(point) + np.cos(site) * np.cos(point) * np.cos(turn)
    angle = np.arctan2(np.hypot(x, y), z)
    return _EARTH_KM * angle * np.exp(1j * np.arctan2(y, x))


FORMATS = [
    Format(
        "spc_tornado",
        lambda document: first_row(document, _SPC_ROW) or find_header(document, _SPC_HEADER),
        _read_spc,
    ),
    Format("canadian_tornado", partial(find_header, required=_CANADA), _read_canadian),
]
