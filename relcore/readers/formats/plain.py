"""Any table with dates and a column of numbers."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from relcore.config.reading import ReadOptions
from relcore.core import units
from relcore.core.numerics import Array
from relcore.core.times import DAY, day_text, seconds, year_of, year_start
from relcore.core.wording import listing
from relcore.readers import columns, conditions, dates, durations, flags, preamble, strays, wide
from relcore.readers.agency import cut_note, for_station, without_unsampled
from relcore.readers.documents import Document
from relcore.readers.grid import Grid, matches
from relcore.readers.layout import Layout, find_table
from relcore.readers.numbers import blank_codes, read_values
from relcore.readers.reading import ACCUMULATED, BY_YEAR, Format, Note, Reading, is_asked_for
from relcore.readers.variables import conflict, require_variable, speaks_of, variable_in

_SETTINGS = frozenset(["column", "time_column", "header_row", "scale", "flag_column"])
_NOMINAL_START = "1901-01-01"


def _one_element(grid: Grid, value: int, name: str, options: ReadOptions) -> tuple[Grid, str]:
    """The rows of one variable and its name, where a column says what each row holds."""
    labels = [i for i in columns.named(grid, columns.ELEMENT) if i != value]
    if not labels or not len(grid):
        return grid, name
    held = grid.cells(labels[0]).unique().to_pylist()
    chosen = held if len(held) == 1 else [label for label in held if speaks_of(label, options)]
    if len(chosen) != 1:
        raise grid.document.error(f"mixes {listing(held)}. Choose one with `variable`.")
    keep = pc.equal(grid.cells(labels[0]), chosen[0]).to_numpy(zero_copy_only=False)
    return grid.select(keep), f"{chosen[0]} {name}"


def _dates(grid: Grid, timing: columns.Timing, options: ReadOptions) -> dates.Dates:
    if not timing.columns:
        return _counted_dates(len(grid), options)
    if timing.full:
        when = dates.from_text(grid, timing.full[0], options.date_order, timing.clock)
    else:
        when = dates.from_columns(grid, timing.parts, timing.clock)
    if zones := columns.named(grid, columns.ZONE):
        zoned = any(
            matches(grid.cells(i), r":\d\d ?([A-Z]{3,4}|Z|[+-][\d:]+)$").any()
            for i in timing.columns
        )
        when = when if zoned else dates.in_zones(grid, when, zones[0])
    source = Note(f"Dates are from {listing([repr(grid.names[i]) for i in timing.columns])}.")
    return when._replace(notes=[*when.notes, source])


def _counted_dates(count: int, options: ReadOptions) -> dates.Dates:
    start = seconds(options.start or _NOMINAL_START)
    yearly = options.kind == "annual_maxima"
    steps = np.arange(count)
    times = year_start(year_of(start) + steps) if yearly else start + DAY * steps
    text = (
        f"The table has no dates, so its rows were taken for {'years' if yearly else 'days'} in a "
        f"row from {day_text(start)}. `start` gives the first date; for years, set `kind` to "
        "annual_maxima."
    )
    return dates.Dates(times, np.full(count, BY_YEAR * yearly), [Note(text, warning=True)])


def _flagged_values(
    grid: Grid,
    column: int,
    marks: list[int],
    times: Array,
    codes: tuple[float, ...],
    options: ReadOptions,
) -> tuple[Array, dict[str, pa.Array]]:
    """The rows, and their flags by name: from the columns `marks`, or glued to the numbers."""
    flagging = {grid.names[i]: grid.cells(i) for i in marks}
    parted = flags.unglue(grid, column)
    if parted is not None:
        lettered = matches(parted.cells(1), "[A-Za-z]")
        if lettered.any() and options.reject_flags:
            flagging = {} if not options.flag_column else flagging
        elif lettered.any():
            cells = grid.cells(column).filter(lettered).to_pylist()
            if set(cells) - set((options.missing or "").split("|")):
                raise grid.error(
                    lettered,
                    f"'{cells[0]}' in column '{grid.names[column]}' is not a number. Correct it; "
                    "or if its letters are flags, list the bad ones in `reject_flags`, or none.",
                )
            return read_values(grid, column, times, options, codes), flagging
        flagging[grid.names[column]] = parted.cells(1)
        grid = parted
        column = 0
    return read_values(grid, column, times, options, codes), flagging


def _apply_flags(rows: Array, flagging: dict[str, pa.Array], options: ReadOptions) -> list[Note]:
    if not options.reject_flags:
        return [note for name in flagging for note in flags.unapplied(name, flagging[name], rows)]
    for cells in flagging.values():
        flags.reject_listed(rows, cells, options)
    return [
        Note(f"`reject_flags` was applied to '{name}'.")
        for name in flagging
        if flags.listed(options)
    ]


def _apply_scale(
    document: Document, rows: Array, measure: preamble.Measure, options: ReadOptions
) -> list[Note]:
    scale = options.scale or measure.scale
    notes = []
    if not options.scale and scale < 1 and (rows["value"] % 1 > 0).any():
        raise document.error(
            f"speaks of {scale:g} {measure.unit}, yet its numbers have decimals. Set `scale` to "
            f"{scale:g} if they count such steps, or to 1 if they are in {measure.unit}."
        )
    if scale != 1:
        rows["value"] = np.round(rows["value"] * scale, 10)
        notes.append(Note(f"The numbers were multiplied by {scale:g}."))
    if measure.guessed_from:
        text = (
            f"The unit {measure.unit} was taken from '{measure.guessed_from}'. `unit` overrides it."
        )
        notes.append(Note(text, warning=True))
    return notes


class _Layout(NamedTuple):
    """What the columns of a table hold."""

    grid: Grid
    sample: Grid
    timing: columns.Timing
    spread: wide.Spread | None
    legends: dict[int, str]  # what the text above says of each column that may hold values
    durations: dict[float, int]
    column: int
    notes: list[Note]
    labels: int | None = None  # the column that may give each row's duration


def _lay_out(table: Layout, options: ReadOptions) -> _Layout:
    grid = table.grid if options.column else wide.with_day_names(table.grid)
    sample = columns.sample_of(grid)
    spread = wide.find_spread(sample, options)
    if spread and spread.step == "month":  # its day, if it has one, is read as one of January
        day = columns.named(grid, columns.PARTS[2])
        names = ["day" if i in day else name for i, name in enumerate(grid.names)]
        grid = replace(grid, names=names)
        sample = replace(sample, names=names)
    timing = columns.find_timing(sample, options)
    yearly = len(timing.parts) == 1
    if spread and (spread.step == "month" or not yearly):
        timing = timing._replace(clock=[])
        return _Layout(grid, sample, timing, spread, {}, {}, spread.columns[0], [])
    offered = columns.value_columns(sample, timing.columns, options)
    maxima = yearly or options.duration or options.kind == "annual_maxima"
    labels = durations.label_column(grid) if maxima else None
    legends = {i: preamble.legend(table.preamble, grid.names[i]) for i in offered if i != labels}
    held = durations.columns_of(sample, offered, options) if maxima else {}
    if held and not options.column:
        column = held[durations.choose(grid, held, options)]
        notes = list[Note]()
    else:
        column, notes = columns.choose_value(sample, legends, options)
    return _Layout(grid, sample, timing, None, legends, held, column, notes, labels)


def _rows_of_data(layout: _Layout) -> tuple[Grid, list[Note]]:
    grid = layout.grid
    timing = layout.timing
    column = layout.column
    notes = list[Note]()
    if timing.columns:
        grid, notes = strays.without_text(grid, timing.columns[0], column)
    if len(timing.parts) == 3 and not layout.spread:
        grid, passed = wide.without_padding(grid, timing.parts, column)
        notes += passed
    if grid.delimiter == " ":
        strays.require_aligned(grid, layout.sample, timing.columns)
    elif grid.delimiter == ",":
        strays.require_unsplit(grid, column)
    grid = strays.with_remarks(grid)
    return grid.checked(short=len(grid.names)), notes


def _by_duration(
    grid: Grid, layout: _Layout, options: ReadOptions
) -> dict[float, tuple[Grid, int]]:
    """The rows of each duration, in a table that has a row for each year and duration."""
    if layout.labels is None or layout.durations or not len(grid):
        return {}
    years = year_of(_dates(grid, layout.timing, options).times)
    if not options.duration and len(years) < 1.5 * len(np.unique(years)):
        return {}  # with one maximum a year, the column says how long each event lasted
    hours = durations.hours_of_rows(grid, layout.labels)
    return {each: (grid.select(hours == each), layout.column) for each in np.unique(hours).tolist()}


def _measure(
    grid: Grid, name: str, above: list[str], layout: _Layout, options: ReadOptions
) -> preamble.Measure:
    alone = len(layout.legends) <= max(len(layout.durations), 1)
    measure = preamble.measure(above, name, alone)
    if measure.guessed_from and options.unit and measure.scale == 1:
        measure = preamble.Measure()
    stated = _unit_column(grid)
    if stated and not units.in_name(name):
        return preamble.Measure(stated)
    return measure


def _add_conditions(reading: Reading, grid: Grid, layout: _Layout, options: ReadOptions) -> None:
    bearings = columns.directions(grid) or [
        i for i, words in layout.legends.items() if variable_in(words) == "direction"
    ]
    if conflict(reading.variable, "wind") and reading.variable != "wave_height":
        bearings = []
    found = {
        "direction_column": [i for i in bearings if i != layout.column],
        "weather_column": columns.named(grid, conditions.WEATHER),
    }
    reading.notes += conditions.from_table(grid, reading.rows, found, options)
    reading.honours |= set(found)


def read_layout(table: Layout, options: ReadOptions) -> Reading:
    document = table.grid.document
    above = table.preamble
    if not len(table.grid):
        raise document.error("holds no rows with a date and a number. Check that it is the data.")
    preamble.require_one_station(document, above)
    layout = _lay_out(table, options)
    timing = layout.timing
    spread = layout.spread
    column = layout.column
    grid, notes = _rows_of_data(layout)
    stations = columns.station_columns(grid, [*timing.columns, column], options)
    grid, station = for_station(grid, options, *stations)
    grid, name = _one_element(grid, column, spread.name if spread else grid.names[column], options)
    if by_duration := _by_duration(grid, layout, options):
        grid = by_duration[durations.choose(grid, by_duration, options)][0]
    measure = _measure(grid, name, above, layout, options)
    require_variable(document, name, measure.unit, options)
    when = _dates(grid, timing, options)
    water_years = columns.named(grid, columns.WATER_YEAR)
    notes += strays.lost_rows(grid, column) + ([] if station else columns.unnamed_stations(grid))
    if spread:
        seasons = matches(grid.cells(timing.columns[0]), r"^\d{4}[-/]\d+$").all()
        grid, when = wide.lengthen(grid, spread, when, bool(water_years or seasons))
        column = 0
    if options.flag_column:
        marks = [grid.require(options.flag_column, "flag_column")]
    else:
        marks = flags.columns_for(grid, column, list(layout.legends))
    if codes := preamble.missing_codes(above):
        shown = listing([f"{code:g}" for code in codes])
        notes.append(Note(f"The file marks a missing value by {shown}."))
    rows, flagging = _flagged_values(grid, column, marks, when.times, codes, options)
    notes += when.notes + blank_codes(rows, options) + cut_note(document)
    rows["remark"] = np.maximum(rows["remark"], when.remarks)
    for days in columns.named(grid, columns.DAYS_SUMMED):
        rows["remark"][matches(grid.cells(days), r"^([2-9]|[1-9]\d+)\b")] = ACCUMULATED
    notes += _apply_flags(rows, flagging, options) + _apply_scale(document, rows, measure, options)
    if (
        not options.scale
        and measure.scale == 1
        and (words := preamble.unapplied_scale(above, name))
    ):
        text = f"The factor in '{words}' was not applied. Set `scale` to the multiplier, or to 1."
        notes.append(Note(text, warning=True))
    said = layout.legends.get(layout.column, "")
    reading = Reading(
        rows=rows,
        column=name,
        unit=measure.unit,
        variable=options.variable or variable_in(name) or variable_in(said),
        kind="annual_maxima" if len(rows) and (when.remarks == BY_YEAR).all() else "series",
        station=station or _station_in_words([name, *above], options),
        first_month=10 if water_years else 1,
        honours=_SETTINGS | frozenset(["reject_flags"] if flagging else []),
        notes=table.notes + layout.notes + notes,
    )
    if layout.durations:
        durations.describe_wide(reading, grid, layout.durations, options)
    elif by_duration:
        durations.describe(reading, by_duration, options)
    if not spread:
        _add_conditions(reading, grid, layout, options)
    return without_unsampled(reading, by_day=False)


def _station_in_words(lines: list[str], options: ReadOptions) -> str:
    """The `station` asked for, if it names the column or stands in the text above the table."""
    for line in lines if options.station else ():
        for word in (*re.split(r"[,;:\t]", line), *re.findall(r"[\w.-]+", line)):
            word = word.strip(' "')
            if is_asked_for(word, options):
                return word
    return ""


def _unit_column(grid: Grid) -> str:
    named = columns.named(grid, columns.UNIT)
    if not named:
        return ""
    stated = sorted(
        {units.standard(text) for text in grid.cells(named[0]).unique().to_pylist() if text}
    )
    if len(stated) > 1:
        raise grid.document.error(f"mixes the units {listing(stated)}. Save each to its own file.")
    return "".join(stated)


def _read(document: Document, options: ReadOptions) -> Reading:
    return read_layout(find_table(document, options.header_row), options)


FORMATS = [Format("plain_csv", lambda document: True, _read)]
