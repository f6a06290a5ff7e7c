"""Any table with dates and a column of numbers."""

import re
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow.compute as pc

from relcore.config.reading import ReadOptions
from relcore.core import units
from relcore.core.findings import Finding, note, warning
from relcore.core.times import DAY, day_text, seconds, year_of, year_start
from relcore.core.wording import listing
from relcore.readers import columns, conditions, datums, durations, preamble, strays, values, wide
from relcore.readers.agency import cut_note, for_station, note_datum, without_unsampled
from relcore.readers.head import NO_DATA
from relcore.readers.layout import Layout, find_table
from relcore.readers.numbers import blank_codes
from relcore.readers.reading import WATER_YEAR_MONTH, Format, Reading, is_asked_for
from relcore.readers.timing import Timing, find_timing
from relcore.readers.variables import conflict, require_variable, speaks_of, variable_in
from relcore.text import dates
from relcore.text.cells import matches
from relcore.text.dates import BY_YEAR
from relcore.text.document import Document
from relcore.text.grid import Grid

_SETTINGS = frozenset(["column", "time_column", "header_row", "scale", "flag_column"])
_NOMINAL_START = "1901-01-01"  # of a table with no dates
_ENDS_IN_ZONE = r":\d\d ?([A-Z]{3,4}|Z|[+-][\d:]+)$"
_SEASON = r"^\d{4}[-/]\d+$"
_ROWS_A_YEAR_FOR_DURATIONS = 1.5  # on average; with fewer, a year has one maximum


@dataclass(frozen=True)
class _Table:
    """A table, and what its columns hold."""

    grid: Grid
    sample: Grid
    preamble: list[str]
    timing: Timing
    column: int  # of the values, or the first of a spread
    spread: wide.Spread | None = None
    # What the preamble says of each column that may hold values.
    legends: dict[int, str] = field(default_factory=dict)
    duration_columns: dict[float, int] = field(default_factory=dict)  # by their hours
    duration_labels: int | None = None  # the column that may give each row's duration


def read_layout(layout: Layout, options: ReadOptions) -> Reading:
    """The record in a table whose header and rows have been found."""
    document = layout.grid.document
    if not len(layout.grid):
        raise document.error(NO_DATA)
    preamble.require_one_station(document, layout.preamble)
    table, column_notes = _assign_columns(layout, options)

    grid, row_notes = _rows_of_data(table, options)
    stations = columns.station_columns(grid, [*table.timing.columns, table.column], options)
    grid, station = for_station(grid, options, *stations)
    grid, name = _one_element(grid, table, options)
    by_duration = _by_duration(grid, table, options)
    if by_duration:
        grid, _ = by_duration[durations.choose(grid, by_duration, options)]
    row_notes += strays.lost_rows(grid, table.column)
    if not station:
        row_notes += columns.unnamed_stations(grid)

    reading = _read_rows(grid, name, table, options)
    reading.station = station or _station_in_words([name, *table.preamble], options)
    reading.notes = layout.notes + column_notes + row_notes + reading.notes
    if table.duration_columns:
        durations.describe_wide(reading, grid, table.duration_columns, options)
    elif by_duration:
        durations.describe(reading, by_duration, options)
    if not table.spread:
        _add_conditions(reading, grid, table, options)
    if datum := datums.named_in(name, table.preamble):
        note_datum(reading, datum)
    return without_unsampled(reading, by_day=False)


def _assign_columns(layout: Layout, options: ReadOptions) -> tuple[_Table, list[Finding]]:
    grid = layout.grid if options.column else wide.with_day_names(layout.grid)
    sample = columns.sample_of(grid)
    spread = wide.find_spread(sample, options)
    if spread and spread.step == "month":  # its day, if it has one, is read as one of January
        day = columns.named(grid, columns.DAY)
        names = ["day" if i in day else name for i, name in enumerate(grid.names)]
        grid = replace(grid, names=names)
        sample = replace(sample, names=names)
    timing = find_timing(sample, options)
    is_yearly = len(timing.parts) == 1
    if spread and (spread.step == "month" or not is_yearly):
        timing = timing._replace(clock=[])
        return _Table(grid, sample, layout.preamble, timing, spread.columns[0], spread), []

    offered = columns.value_columns(sample, timing.columns, options)
    are_maxima = is_yearly or options.duration or options.kind == "annual_maxima"
    labels = durations.label_column(grid) if are_maxima else None
    held = durations.columns_of(sample, offered, options) if are_maxima else {}
    legends = {i: preamble.legend(layout.preamble, grid.names[i]) for i in offered if i != labels}
    if held and not options.column:
        column = held[durations.choose(grid, held, options)]
        notes = durations.warn_of_others(sample, [i for i in offered if i not in held.values()])
    else:
        column, notes = columns.choose_value(sample, legends, options)
    table = _Table(grid, sample, layout.preamble, timing, column)
    return replace(table, legends=legends, duration_columns=held, duration_labels=labels), notes


def _rows_of_data(table: _Table, options: ReadOptions) -> tuple[Grid, list[Finding]]:
    grid = table.grid
    timing = table.timing
    notes = list[Finding]()
    if timing.columns:
        grid, notes = strays.without_text(grid, timing.columns[0], table.column)
    if len(timing.parts) == 3 and not table.spread:
        grid, padding_notes = wide.without_padding(grid, timing.parts, table.column)
        notes += padding_notes
    if grid.delimiter == " ":
        whole = grid
        if table.spread and table.spread.step == "hour":
            whole = wide.without_unfinished_day(grid, _dates(grid, timing, options).times)
        strays.require_aligned(whole, table.sample, timing.columns)
    elif grid.delimiter == ",":
        strays.require_unsplit(grid, table.column)
    grid = strays.with_remarks(grid)
    return grid.checked(short=len(grid.names)), notes


def _one_element(grid: Grid, table: _Table, options: ReadOptions) -> tuple[Grid, str]:
    """The rows of one variable and its name. A column may say what each row holds."""
    name = table.spread.name if table.spread else grid.names[table.column]
    labels = [i for i in columns.named(grid, columns.ELEMENT) if i != table.column]
    if not labels or not len(grid):
        return grid, name
    held = grid.cells(labels[0]).unique().to_pylist()
    chosen = held if len(held) == 1 else [label for label in held if speaks_of(label, options)]
    if len(chosen) != 1:
        raise grid.document.error(f"mixes {listing(held)}. Choose one with `variable`.")
    keep = pc.equal(grid.cells(labels[0]), chosen[0]).to_numpy(zero_copy_only=False)
    return grid.select(keep), f"{chosen[0]} {name}"


def _by_duration(grid: Grid, table: _Table, options: ReadOptions) -> dict[float, tuple[Grid, int]]:
    """The rows of each duration, in a table that has a row for each year and duration."""
    if table.duration_labels is None or table.duration_columns or not len(grid):
        return {}
    years = year_of(_dates(grid, table.timing, options).times)
    if not options.duration and len(years) < _ROWS_A_YEAR_FOR_DURATIONS * len(np.unique(years)):
        return {}  # the column says how long each event lasted
    row_hours = durations.hours_of_rows(grid, table.duration_labels)
    held = np.unique(row_hours).tolist()
    return {hours: (grid.select(row_hours == hours), table.column) for hours in held}


def _read_rows(grid: Grid, name: str, table: _Table, options: ReadOptions) -> Reading:
    """The times and values in the rows of one station, variable and duration."""
    document = grid.document
    measure = _measure(grid, name, table, options)
    require_variable(document, name, measure.unit, options)
    when = _dates(grid, table.timing, options)
    has_water_years = bool(columns.named(grid, columns.WATER_YEAR))
    column = table.column
    if table.spread:
        has_seasons = bool(matches(grid.cells(table.timing.columns[0]), _SEASON).all())
        grid, when = wide.lengthen(grid, table.spread, when, has_water_years or has_seasons)
        column = 0

    codes = preamble.missing_codes(table.preamble)
    rows, marks = values.read_flagged(grid, column, list(table.legends), when.times, codes, options)
    notes = values.note_codes(codes) + when.notes
    notes += blank_codes(rows, options, options.variable or variable_in(name))
    notes += cut_note(document)
    rows["remark"] = np.maximum(rows["remark"], when.remarks)
    values.add_periods(rows, grid)
    notes += values.apply_flags(rows, marks, options)
    notes += values.apply_scale(document, rows, measure, options)
    if not options.scale and measure.scale == 1:
        notes += values.warn_of_factor(table.preamble, name)

    legend = table.legends.get(table.column, "")
    is_yearly = len(rows) > 0 and (when.remarks == BY_YEAR).all()
    return Reading(
        rows=rows,
        column=name,
        unit=measure.unit,
        variable=options.variable or variable_in(name) or variable_in(legend),
        kind="annual_maxima" if is_yearly else "series",
        first_month=WATER_YEAR_MONTH if has_water_years else 1,
        honours=(_SETTINGS | {"reject_flags"}) if marks else _SETTINGS,
        notes=notes,
    )


def _measure(grid: Grid, name: str, table: _Table, options: ReadOptions) -> preamble.Measure:
    alone = len(table.legends) <= max(len(table.duration_columns), 1)
    measure = preamble.measure(table.preamble, name, alone)
    if measure.guessed_from and options.unit and measure.scale == 1:
        measure = preamble.Measure()
    stated = _unit_in_column(grid)
    if stated and not units.in_name(name):
        return preamble.Measure(stated)
    return measure


def _unit_in_column(grid: Grid) -> str:
    named = columns.named(grid, columns.UNIT)
    if not named:
        return ""
    texts = grid.cells(named[0]).unique().to_pylist()
    stated = sorted({units.standard(text) for text in texts if text})
    if len(stated) > 1:
        raise grid.document.error(f"mixes the units {listing(stated)}. Save each to its own file.")
    return stated[0] if stated else ""


def _dates(grid: Grid, timing: Timing, options: ReadOptions) -> dates.Dates:
    if not timing.columns:
        return _counted_dates(len(grid), options)
    if timing.full:
        when = dates.from_text(grid, timing.full[0], options.date_order, timing.clock)
    else:
        when = dates.from_columns(grid, timing.parts, timing.clock)
    zones = columns.named(grid, columns.ZONE)
    if zones and not any(matches(grid.cells(i), _ENDS_IN_ZONE).any() for i in timing.columns):
        when = dates.in_zones(grid, when, zones[0])
    names = listing([repr(grid.names[i]) for i in timing.columns])
    return when._replace(notes=[*when.notes, note("date_columns", f"Dates are from {names}.")])


def _counted_dates(count: int, options: ReadOptions) -> dates.Dates:
    start = seconds(options.start or _NOMINAL_START)
    steps = np.arange(count)
    if options.kind == "annual_maxima":
        step = "years"
        times = year_start(year_of(start) + steps)
        remarks = np.full(count, BY_YEAR)
    else:
        step = "days"
        times = start + DAY * steps
        remarks = np.zeros(count, np.int8)
    guess = warning(
        "no_dates",
        f"The table has no dates, so its rows were taken for {step} in a row from "
        f"{day_text(start)}.",
        "`start` gives the first date; for years, set `kind` to annual_maxima.",
    )
    return dates.Dates(times, remarks, [guess])


def _station_in_words(lines: list[str], options: ReadOptions) -> str:
    """The `station` asked for, if it names the column or stands in the text above the table."""
    if not options.station:
        return ""
    for line in lines:
        for word in (*re.split(r"[,;:\t]", line), *re.findall(r"[\w.-]+", line)):
            word = word.strip(' "')
            if is_asked_for(word, options):
                return word
    return ""


def _add_conditions(reading: Reading, grid: Grid, table: _Table, options: ReadOptions) -> None:
    bearings = columns.directions(grid)
    if not bearings:
        bearings = [i for i, words in table.legends.items() if variable_in(words) == "direction"]
    if conflict(reading.variable, "wind") and reading.variable != "wave_height":
        bearings = []
    found = {
        "direction_column": [i for i in bearings if i != table.column],
        "weather_column": columns.named(grid, conditions.WEATHER),
    }
    reading.notes += conditions.from_table(grid, reading.rows, found, options)
    reading.honours |= set(found)


def _read(document: Document, options: ReadOptions) -> Reading:
    return read_layout(find_table(document, options.header_row), options)


FORMATS = [Format("plain_csv", lambda document: True, _read)]
