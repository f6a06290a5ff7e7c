"""The UK National River Flow Archive's annual maxima (.AM) and peaks over a threshold (.PT)."""

import re
from functools import partial

import numpy as np
import pyarrow as pa

from relcore.config.reading import ReadOptions
from relcore.core.times import DAY, HOUR, day_text, year_of, year_start
from relcore.core.wording import counted, listing
from relcore.readers import flags
from relcore.readers.agency import Element, of_station, read_element, with_default_variable
from relcore.readers.reading import WATER_YEAR_MONTH, Format, Reading
from relcore.text import date_text, dates
from relcore.text.cells import matches
from relcore.text.document import Document
from relcore.text.grid import Grid

_ELEMENTS = [
    Element("flow", "discharge", "m3/s", codes=(-9999, -9.999, -1)),
    Element("stage", "stage", "m", codes=(-9999, -9.999)),
]
_WATER_DAY_STARTS = 9 * HOUR


def _sections(document: Document, required: str) -> dict[str, Grid]:
    """The rows between each [Heading] and its [END]. The name '' has an empty section."""
    delimiter = next((line[-1] for line in document.head if re.match(r"\[.*\][;\t]+$", line)), ",")
    grid = Grid.parse(document, ["date", "flow", "stage"], delimiter, 0)
    labels = [text.casefold() for text in grid.cells(0).to_pylist()]
    marks = np.flatnonzero(matches(grid.cells(0), r"^\[.*\]$")).tolist()
    rows = np.arange(len(grid))
    sections = {}
    for start, end in zip(marks, [*marks[1:], None], strict=False):
        if labels[start] == "[end]":
            continue
        if end is None or labels[end] != "[end]":
            raise grid.error(
                rows == start, "this section has no [END], so it is cut short. Download it again."
            )
        name = labels[start][1:-1]
        if name in sections:
            raise grid.error(
                rows == start, "a second station starts here. Save each to its own file."
            )
        sections[name] = grid.select((rows > start) & (rows < end))
    if required not in sections:
        raise document.error(f"has no section [{required}]. Remove `format` to have it recognised.")
    return {"": grid.select(rows < 0), **sections}


def _section(sections: dict[str, Grid], name: str) -> Grid:
    return sections.get(name, sections[""])


def _peaks(sections: dict[str, Grid], name: str, options: ReadOptions) -> Reading:
    station = "".join(_section(sections, "station number").cells(0).to_pylist()[:1])
    grid = of_station(sections[name].checked(short=1), station, options)
    options = with_default_variable(options, "discharge")
    when = dates.from_text(grid, 0, options.date_order)
    return read_element(grid, _ELEMENTS, when, options, station)


def _read_maxima(document: Document, options: ReadOptions) -> Reading:
    sections = _sections(document, "am values")
    reading = _peaks(sections, "am values", options)
    named = _section(sections, "am details").cells(2).to_pylist()
    month = next(filter(None, map(date_text.month_named, named)), WATER_YEAR_MONTH)
    reading.kind = "annual_maxima"
    reading.first_month = month
    if month == WATER_YEAR_MONTH:
        _into_own_water_year(reading)
    _reject_years(reading, _section(sections, "am rejected"))
    return reading


def _reject_years(reading: Reading, rejected: Grid) -> None:
    """The archive names a year after its start, and relcore after its end."""
    begun = year_of(reading.rows["time"], reading.first_month) - (reading.first_month > 1)
    for row, line in zip(rejected.rows.to_pylist(), rejected.lines.tolist(), strict=True):
        ends = [cell.strip() for cell in row if cell.strip()]
        if len(ends) % 2 or not all(re.fullmatch(r"[0-9]{4}", end) for end in ends):
            raise rejected.document.error(
                "is not a range of years, such as 1990,1991. Correct it.", line
            )
        for first, last in zip(ends[::2], ends[1::2], strict=True):
            flags.reject(reading.rows, (begun >= int(first)) & (begun <= int(last)))


def _into_own_water_year(reading: Reading) -> None:
    """A water year starts at 09:00, so a peak of 1 October may be the last of the year before."""
    times = reading.rows["time"]
    years = year_of(times, WATER_YEAR_MONTH)
    into = times - year_start(years, WATER_YEAR_MONTH)
    shares_year = (years[:, None] == years).sum(axis=1) > 1
    # Midnight may only mean that the time is not given, so it takes a second peak to move one.
    early = (into < _WATER_DAY_STARTS) & ((into > 0) | shares_year)
    early &= ~np.isin(years - 1, years)
    if early.any():
        days = listing([day_text(time) for time in times[early]])
        reading.note(
            "peaks_redated",
            f"The peak of {days} ends the water year before, and is dated 30 September.",
        )
        times[early] -= into[early] + DAY


def _periods(grid: Grid, first: int, options: ReadOptions) -> list[tuple[int, int]]:
    """Each row's start and end, from the days in the column `first` and the next."""
    ends = pa.concat_arrays([grid.cells(first), grid.cells(first + 1)])
    both = grid.holding([("date", ends)], np.tile(grid.lines, 2))
    days = dates.from_text(both, 0, options.date_order).times // DAY * DAY
    first_days, last_days = days.reshape(2, -1)
    return list(zip(first_days.tolist(), (last_days + DAY).tolist(), strict=True))


def _without(periods: list[tuple[int, int]], gap: tuple[int, int]) -> list[tuple[int, int]]:
    gap_start, gap_end = gap
    pieces = []
    for start, end in periods:
        pieces.append((start, min(end, gap_start)))
        pieces.append((max(start, gap_end), end))
    return [(start, end) for start, end in pieces if end > start]


def _read_threshold_peaks(document: Document, options: ReadOptions) -> Reading:
    sections = _sections(document, "pot values")
    reading = _peaks(sections, "pot values", options)
    reading.kind = "events"
    reading.first_month = WATER_YEAR_MONTH
    details = _section(sections, "pot details")
    times = reading.rows["time"]
    periods = _periods(_labelled(details, "record period"), 1, options)
    rejected = _periods(_section(sections, "pot rejected"), 0, options)
    for start, end in rejected:
        flags.reject(reading.rows, (times >= start) & (times < end))
    gaps = rejected + _periods(_section(sections, "pot gaps"), 0, options)
    for gap in gaps:
        periods = _without(periods, gap)
    if periods and len(times):
        reading.periods = tuple(periods)
        first_day = day_text(periods[0][0])
        last_day = day_text(periods[-1][1] - DAY)
        reading.note(
            "complete_period",
            f"The list is complete from {first_day} to {last_day}, but for "
            f"{counted(len(gaps), 'gap')}.",
        )
    for limit in _labelled(details, "threshold").cells(1).to_pylist():
        message = f"It holds only peaks above {limit} m3/s, so use no lower threshold."
        reading.note("reporting_limit", message)
    return reading


def _labelled(details: Grid, label: str) -> Grid:
    return details.select(matches(details.cells(0), f"(?i)^{label}$"))


def _has_section(name: str, document: Document) -> bool:
    lines = document.head if name in document.folded_head else []
    return any(line.lstrip('"').casefold().startswith(name) for line in lines)


FORMATS = [
    Format("nrfa_am", partial(_has_section, "[am values]"), _read_maxima),
    Format("nrfa_pt", partial(_has_section, "[pot details]"), _read_threshold_peaks),
]
