"""Tornado catalogues: the US Storm Prediction Center's, and Canada's. A value is a category."""

import re
from functools import partial

import numpy as np
import pyarrow.compute as pc

from relcore.config.reading import ReadOptions
from relcore.core.numerics import Array
from relcore.core.times import day_text, year_of
from relcore.readers import dates
from relcore.readers.documents import Document
from relcore.readers.grid import Grid, find_header, first_row, matches
from relcore.readers.numbers import read_values
from relcore.readers.reading import Format, Reading

_SPC = (
    "om yr mo dy date time tz st stf stn mag inj fat loss closs slat slon elat elon len wid ns "
    "sn sg f1 f2 f3 f4 fc"
)
_SPC_ROW = re.compile(
    r'"?[\d-]+"?([,;\t])"?\d{4}"?\1("?\d\d?"?\1){2}"?[\d/.-]+"?\1"?[\d:]+"?\1"?\d"?\1"?[A-Z]{2}"?\1'
)
_SPC_HEADER = ("slat", "slon", "closs")
_CANADA = ("fujita", "yyyy_local", "start_lat_")
FUJITA_KM_H = np.array([(64, 116), (117, 180), (181, 252), (253, 330), (331, 417), (418, 509)])
_EARTH_KM = 6371.0
_MILE_BY_YARD_KM2 = 1.609344 * 0.0009144


def _read_spc(document: Document, options: ReadOptions) -> Reading:
    """Columns go by position where a copy of the catalogue has no header, or not the SPC's."""
    if find_header(document, (*_SPC_HEADER, "yr", "mo", "dy", "time", "tz", "mag", "stf", "stn")):
        grid = Grid.with_header(document, _SPC_HEADER)
    else:
        skip, delimiter = first_row(document, _SPC_ROW) or (0, ",")
        grid = Grid.parse(document, _SPC.split(), delimiter, skip)
        grid = grid.select(~matches(grid.cells("slat"), "(?i)^slat$")).checked(short=5)
    if grid.find("sg") is not None:  # rows with another sg repeat a tornado by state
        odd = ~matches(grid.cells("sg"), r"^-?\d$")
        if odd.any():
            raise grid.error(
                odd, "has no segment number (sg), so it is damaged. Download it again."
            )
        grid = grid.select(matches(grid.cells("sg"), "^1$"))
    if not len(grid):
        raise document.error("holds no whole tornado. Check that it is not a list of hail or wind.")
    days = dates.from_columns(grid, [grid.require(name) for name in ("yr", "mo", "dy")]).times
    clock = dates.clocks(grid, grid.cells("time"))[0]
    times = days + clock - 6 * 3600 * matches(grid.cells("tz"), "^9$")
    areas = _areas(grid, ("len", "wid"), _MILE_BY_YARD_KM2, options)
    reading = _nearby(grid, times, "mag", ("slat", "slon", "elat", "elon"), areas, options)
    reading.years = tuple(np.unique(year_of(days)))
    if len(days) > 200 and day_text(days.max())[5:] < "11":
        reading.note(
            f"{document.name} ends on {day_text(days.max())}, so it may be cut short. Set `end`.",
            True,
        )
    reading.note("Times are Central Standard Time. EF ratings, from 2007, are taken as F ratings.")
    return reading


def _read_canadian(document: Document, options: ReadOptions) -> Reading:
    grid = Grid.with_header(document, _CANADA)
    columns = [grid.require(f"{part}_LOCAL") for part in ("YYYY", "MM", "DD")]
    times = dates.from_columns(grid, columns).times
    track = ("START_LAT_", "START_LON_", "END_LAT_N", "END_LON_W")
    areas = _areas(grid, ("LENGTH_M", "WIDTH_MAX_"), 1e-6, options)
    reading = _nearby(grid, times, "FUJITA", track, areas, options)
    reading.years = tuple(np.unique(year_of(times)))
    return reading


def _areas(grid: Grid, sides: tuple[str, str], to_km2: float, options: ReadOptions) -> Array:
    """Each path's length times its width; NaN where either is unknown."""
    if any(grid.find(name) is None for name in sides):
        return np.full(len(grid), np.nan)
    times = np.zeros(len(grid), np.int64)
    length, width = (read_values(grid, grid.require(n), times, options)["value"] for n in sides)
    return np.where((length > 0) & (width > 0), length * width * to_km2, np.nan)


def _share_inside(start: Array, path: Array, radius: float) -> Array:
    """How much of each straight track lies in the circle. One with no length is wholly inside."""
    squared = np.maximum(np.abs(path) ** 2, 1e-12)
    nearest = -(start * path.conj()).real / squared
    half = np.sqrt(np.maximum(radius**2 - np.abs(start + nearest * path) ** 2, 0) / squared)
    return np.clip(nearest + half, 0, 1) - np.clip(nearest - half, 0, 1)


def _nearby(
    grid: Grid,
    times: Array,
    rating: str,
    track: tuple[str, ...],
    areas: Array,
    options: ReadOptions,
) -> Reading:
    """The tornadoes whose straight track comes within the radius of the site."""
    if options.variable not in (None, "tornado"):
        raise grid.document.error(f"lists tornadoes, not {options.variable}. Remove `variable`.")
    unknown = options.model_copy(update={"missing": f"{options.missing or ''}|U|FU|EFU"})
    rows = read_values(grid, grid.require(rating), times, unknown, (-9, -999))
    odd = ~np.isnan(rows["value"]) & ~np.isin(rows["value"], range(6))
    if odd.any():
        raise grid.error(odd, "the rating is not a category from 0 to 5. Correct it.")
    ends = [
        read_values(grid, grid.require(name), times, options, (0, -999))["value"] for name in track
    ]
    # Its number, or else its position, tells a tornado from another of the same time and rating.
    # They go in the fields for companion winds, which merging compares and a tornado lacks.
    number = grid.find("om")
    rows["sustained"] = (
        ends[0]
        if number is None
        else pc.cast(pc.replace_substring_regex(grid.cells(number), r"\D|^$", "0"), "float64")
    )
    rows["gust"] = ends[1]
    rows["area_km2"] = areas
    reading = Reading(rows=rows, column=rating, unit="category", variable="tornado", kind="events")
    if options.latitude is None or options.longitude is None:
        return reading
    reading.honours = frozenset(["radius_km", "area_km2"])
    radius = np.sqrt(options.circle_km2 / np.pi)
    start, end = (
        _seen_from(options.latitude, options.longitude, latitude, -np.abs(longitude))
        for latitude, longitude in (ends[:2], ends[2:])
    )
    path = np.nan_to_num(end - start)
    rows["share_inside"] = _share_inside(start, path, radius)
    reading.note(
        f"Tornadoes were taken within {radius:.0f} km of the site, an area of "
        f"{np.pi * radius**2:,.0f} km²."
    )
    if lost := np.isnan(start).sum():
        reading.note(f"{grid.document.name}: {lost} tornadoes have no position.", warning=True)
    reading = reading.take(rows["share_inside"] > 0)
    if unrated := np.isnan(reading.rows["value"]).sum():
        reading.note(
            f"{grid.document.name}: {unrated} of the {len(reading.rows)} tornadoes nearby have no "
            "rating, and are in no category. The rate of weak ones is too low by as many.",
            warning=True,
        )
    return reading


def _seen_from(site_north: float, site_east: float, north: Array, east: Array) -> Array:
    """Points in km as complex numbers, true in distance and bearing from the site."""
    a = np.radians(site_north)
    b = np.radians(north)
    turn = np.radians(east - site_east)
    x = np.cos(b) * np.sin(turn)
    y = np.cos(a) * np.sin(b) - np.sin(a) * np.cos(b) * np.cos(turn)
    angle = np.arctan2(np.hypot(x, y), np.sin(a) * np.sin(b) + np.cos(a) * np.cos(b) * np.cos(turn))
    return _EARTH_KM * angle * np.exp(1j * np.arctan2(y, x))


FORMATS = [
    Format(
        "spc_tornado",
        lambda document: first_row(document, _SPC_ROW) or find_header(document, _SPC_HEADER),
        _read_spc,
    ),
    Format("canadian_tornado", partial(find_header, required=_CANADA), _read_canadian),
]
