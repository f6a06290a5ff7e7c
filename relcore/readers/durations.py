"""Tables of annual maxima for several durations: `year,5min,1h,24h`, or `year,duration,depth`."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping

import numpy as np

from relcore.config.reading import ReadOptions
from relcore.core import units
from relcore.core.findings import Finding, warning
from relcore.core.numerics import Array
from relcore.core.units import DURATION, duration_hours, duration_text
from relcore.core.wording import listing
from relcore.readers.numbers import read_numbers
from relcore.readers.reading import Reading, scaled
from relcore.text.cells import factorize
from relcore.text.grid import Grid, without_unit

_NAME = re.compile(rf"(?P<before>\D*?)(?P<duration>{DURATION})(?P<after>(?:[ _]\D*)?)")
_LABELS = re.compile(
    r"(?:duration|durée|dauer(?:stufe)?|duur|duraci[oó]n)(?:[ _(\[]+(?:in )?(\w+)\W*)?"
)
_MOST_DURATIONS = 40  # a column with more holds measurements, not labels
_DURATIONS_SHOWN = 30


def columns_of(grid: Grid, offered: list[int], options: ReadOptions) -> dict[float, int]:
    """Each duration's column by its hours, if the names of several differ in nothing else."""
    sets: dict[tuple[str, str], dict[float, int]] = defaultdict(dict)
    for column in offered:
        if match := _NAME.fullmatch(without_unit(grid.keys[column])):
            hours = duration_hours(match["duration"])
            sets[match["before"], match["after"]][hours] = column
    fewest = 1 if options.duration else 2
    several = [dict(sorted(found.items())) for found in sets.values() if len(found) >= fewest]
    return several[0] if len(several) == 1 else {}


def warn_of_others(grid: Grid, others: list[int]) -> list[Finding]:
    """Columns with a number in their name may be durations that were not understood."""
    names = grid.quoted(i for i in others if re.search(r"\d", grid.names[i]))
    if not names:
        return []
    message = f"The columns {listing(names)} were not taken for durations, and are left out."
    return [warning("columns_left_out", message, "Name a duration as 5min, 6h or 2d.")]


def label_column(grid: Grid) -> int | None:
    """The column that says which of a few durations each row is for."""
    most = min(_MOST_DURATIONS, len(grid) / 2)
    for column, name in enumerate(grid.keys):
        if _LABELS.fullmatch(name) and len(grid.cells(column).unique()) <= most:
            return column
    return None


def hours_of_rows(grid: Grid, column: int) -> Array:
    """From labels such as 5min, or numbers whose unit is in the column's name."""
    named = _LABELS.fullmatch(grid.keys[column])
    labels, index = factorize(grid.cells(column))
    unit = (named and named[1]) or ""
    hours = []
    for number, label in enumerate(labels):
        try:
            hours.append(duration_hours(label if label[-1:].isalpha() else label + unit))
        except ValueError:
            raise grid.error(
                index == number,
                f"'{label}' is not a duration. Write it as 5min, 6h or 2d, or name the column "
                "duration_min or duration_h.",
            ) from None
    return np.array(hours)[index]


def choose(grid: Grid, held: Collection[float], options: ReadOptions) -> float:
    """The hours of the `duration` asked for, or else the longest."""
    hours = duration_hours(options.duration) if options.duration else max(held)
    if hours not in held:
        raise grid.document.error(
            f"has no duration {options.duration}, only {_shown(held)}. Choose among those in "
            "`durations`, or the site's `duration`."
        )
    return hours


def _shown(held: Collection[float]) -> str:
    return listing([duration_text(hours) for hours in held], _DURATIONS_SHOWN)


def describe_wide(
    reading: Reading, grid: Grid, held: dict[float, int], options: ReadOptions
) -> None:
    """Of a table with a column for each duration. A `column` that is named is read as it stands."""
    reading.durations = tuple(held)
    if not options.column:
        describe(reading, {hours: (grid, column) for hours, column in held.items()}, options)


def describe(
    reading: Reading, held: Mapping[float, tuple[Grid, int]], options: ReadOptions
) -> None:
    """Say which duration was read, and turn an intensity of rain into its depth.

    `held` has the rows and the column of each duration's values, shortest first.
    """
    reading.durations = tuple(held)
    grid, _ = held[max(held)]
    reading.duration_hours = choose(grid, held, options)
    reading.honours |= {"duration"}
    if not options.duration:
        reading.note(
            "longest_duration",
            f"Of the durations {_shown(held)}, the longest was read.",
            "`duration` chooses another.",
        )
    if depth_unit := units.depth_of(reading.unit or options.unit or ""):
        _to_depths(reading)
        reading.unit = depth_unit
        reading.note(
            "intensities_converted", "Intensities were multiplied by the duration, to give depths."
        )
    elif _falls(held, options):
        _take_for_rates(reading)


def _to_depths(reading: Reading) -> None:
    reading.rows["value"] = scaled(reading.rows["value"], reading.duration_hours)
    reading.variable = reading.variable or "precipitation"


def _take_for_rates(reading: Reading) -> None:
    """Values that fall with the duration are no totals: of rain intensities, and else means."""
    if reading.variable in ("precipitation", "rain"):
        _to_depths(reading)
        reading.warn(
            "intensities_guessed",
            "The values fall as the duration grows, so they were taken for intensities per hour "
            "and multiplied by the duration.",
            "Set `unit` to mm/h or in/h to confirm it.",
        )
        return
    reading.are_means = True
    if not reading.variable:
        reading.warn(
            "means_guessed",
            "The values fall as the duration grows, so they are not depths, and count as means.",
            "If they are intensities of rain, set `unit` to mm/h or in/h.",
        )


def _falls(held: Mapping[float, tuple[Grid, int]], options: ReadOptions) -> bool:
    """Whether the usual value is less at the longest duration than at the shortest."""
    at_shortest = _usual_value(*held[min(held)], options)
    at_longest = _usual_value(*held[max(held)], options)
    return at_longest < at_shortest


def _usual_value(grid: Grid, column: int, options: ReadOptions) -> float:
    values = read_numbers(grid, column, options)
    positive = values[values > 0]
    return float(np.median(positive)) if len(positive) else np.nan
