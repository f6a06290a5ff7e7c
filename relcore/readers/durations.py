"""Tables of annual maxima with a column for each duration, such as `Year,5min,1h,24h`."""

import re
from collections import defaultdict

import numpy as np

from relcore.config.reading import ReadOptions
from relcore.core import units
from relcore.core.units import DURATION, duration_hours, duration_text
from relcore.core.wording import listing
from relcore.readers.grid import Grid, without_unit
from relcore.readers.numbers import read_values
from relcore.readers.reading import Reading

_NAME = re.compile(rf"(\D*?)({DURATION})((?:[ _]\D*)?)")


def columns_of(grid: Grid, offered: list[int], options: ReadOptions) -> dict[float, int]:
    """Each duration's column by its hours, if the names of several differ in nothing else."""
    sets: dict[tuple[str, str], dict[float, int]] = defaultdict(dict)
    for column in offered:
        if match := _NAME.fullmatch(without_unit(grid.keys[column])):
            sets[match[1], match[3]][duration_hours(match[2])] = column
    fewest = 1 if options.duration else 2
    several = [dict(sorted(found.items())) for found in sets.values() if len(found) >= fewest]
    return several[0] if len(several) == 1 else {}


def choose(grid: Grid, held: dict[float, int], options: ReadOptions) -> float:
    """The hours of the `duration` asked for, or else the longest."""
    hours = duration_hours(options.duration) if options.duration else max(held)
    if hours not in held:
        raise grid.document.error(
            f"has no duration {options.duration}, only {_shown(held)}. Correct `duration`."
        )
    return hours


def _shown(held: dict[float, int]) -> str:
    return listing([duration_text(hours) for hours in held], 30)


def describe(reading: Reading, grid: Grid, held: dict[float, int], options: ReadOptions) -> None:
    """Say which duration was read, and turn an intensity of rain into its depth."""
    reading.durations = tuple(held)
    if options.column:
        return
    reading.duration_hours = hours = choose(grid, held, options)
    reading.honours |= {"duration"}
    if not options.duration:
        reading.note(
            f"Of the durations {_shown(held)}, the longest was read. `duration` chooses another."
        )
    depth = units.depth_of(reading.unit or options.unit or "")
    if not depth and not _falls(grid, held, options):
        return
    if not depth and reading.variable not in ("precipitation", "rain"):
        if not reading.variable:
            reading.note(
                "The values fall as the duration grows, so they are not depths. If they are "
                "intensities of rain, set `unit` to mm/h or in/h.",
                warning=True,
            )
        return
    reading.rows["value"] = np.round(reading.rows["value"] * hours, 10)
    reading.unit, reading.variable = depth or reading.unit, reading.variable or "precipitation"
    reading.note(
        "Intensities were multiplied by the duration, to give depths."
        if depth
        else "The values fall as the duration grows, so they were taken for intensities per hour "
        "and multiplied by the duration. Set `unit` to mm/h or in/h to confirm it.",
        warning=not depth,
    )


def _falls(grid: Grid, held: dict[float, int], options: ReadOptions) -> bool:
    """Whether most years have less at the longest duration than at the shortest."""
    times = np.zeros(len(grid), np.int64)
    short, long = (
        read_values(grid, held[hours], times, options)["value"] for hours in (min(held), max(held))
    )
    both = (short > 0) & (long > 0)
    return bool(2 * (long < short)[both].sum() > both.sum())
