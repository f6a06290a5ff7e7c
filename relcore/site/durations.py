"""A site's annual maxima at each duration: from moving windows over a series, or as listed."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from relcore.config.settings import Settings
from relcore.core import units
from relcore.core.errors import ConfigError
from relcore.core.findings import Finding, note, warning
from relcore.core.numerics import Array
from relcore.core.times import HOUR, day_text
from relcore.core.units import duration_hours, duration_text
from relcore.core.variables import Variable
from relcore.core.wording import counted, listing
from relcore.readers.reading import Reading
from relcore.readers.variables import variable_in
from relcore.records import durations
from relcore.records.durations import Stretch
from relcore.records.record import BELOW, OBSERVED, Coverage, Record, period_starts
from relcore.sampling.annual import year_maxima
from relcore.site.adjusting import Adjusted
from relcore.site.variable import named
from relcore.tables.table import Block

# The shares of the mean annual maximum that gaps may cost before a warning, and before a fault.
_NOTABLE_LOSS = 0.01
_GRAVE_LOSS = 0.05
_ROUNDING = 0.1  # the share by which a listed depth may fall short of a shorter duration's
_DRY_SHARE = 0.3  # of zeros, from which an unnamed variable looks like rain


def to_depths(reading: Reading, stretches: Sequence[Stretch]) -> Iterator[Finding]:
    """Make each row of a series of rain the depth that fell in its step, so that rows add up."""
    rows = reading.rows
    depth = units.depth_of(reading.unit)
    if depth and named(reading.variable or "precipitation", depth).accumulates:
        for part, step in stretches:
            rows["value"][part] = np.round(rows["value"][part] * step / HOUR, 10)
        yield note(
            "intensities_to_depths",
            f"Intensities in {reading.unit} were multiplied by the step, to give depths.",
        )
        reading.unit = depth
        reading.variable = reading.variable or "precipitation"
    yield from to_zero_traces(reading)


def to_zero_traces(reading: Reading) -> Iterator[Finding]:
    rows = reading.rows
    is_trace = rows["status"] == BELOW
    if named(reading.variable, reading.unit).accumulates and is_trace.any():
        rows["status"][is_trace] = OBSERVED
        rows["value"][is_trace] = 0
        yield note(
            "traces_as_zero",
            f"{counted(is_trace.sum(), 'value')} below a reporting limit count as 0.",
        )


class _Moving(NamedTuple):
    """A series over one duration, with an entry for each row of the record."""

    values: Array
    at_least: Array  # what was seen to fall, even in a window with a gap
    correction: Array  # for clock intervals
    coverage: Coverage
    findings: list[Finding]


def of_series(record: Record, variable: Variable, settings: Settings) -> Adjusted:
    """Each duration's annual maxima, and the moving values of the first."""
    if record.kind != "series":
        raise ConfigError(
            "`durations` need a continuous series, with its dry or calm times, or annual maxima "
            "with a column for each duration. Remove them, or correct `kind`."
        )
    times = period_starts(record.times)
    stretches = durations.stretches(times)
    is_regular = durations.on_grid(times, stretches)
    values = np.where((record.status == OBSERVED) & is_regular, record.values, np.nan)
    regular = replace(record, times=times, values=values)
    adjusted = Adjusted(findings=list(_off_step(times[~is_regular])))
    factors = []
    for hours in map(duration_hours, settings.durations or ()):
        moving = _moving(regular, stretches, hours, variable, settings)
        # The limit stays with a calm row, so that no threshold is set below it.
        totals = np.where(record.status == BELOW, record.values, moving.values)
        over_duration = replace(record, values=totals, coverage=moving.coverage)
        maxima = _maxima(over_duration, hours, settings, moving.correction)
        adjusted.rows.append(("duration_maxima", maxima))
        adjusted.findings += moving.findings
        if variable.accumulates:
            seen = replace(over_duration, values=moving.at_least, status=0 * record.status)
            at_least = _maxima(seen, hours, settings, moving.correction)
            adjusted.findings += _lost_in_gaps(maxima, at_least)
        corrections = list(dict.fromkeys(moving.correction[~np.isnan(moving.correction)].tolist()))
        factors += [f"{duration_text(hours)} by {factor:.3f}" for factor in corrections]
        if adjusted.values is None:
            adjusted.values = totals
            adjusted.coverage = moving.coverage
            adjusted.basis = _basis(hours, variable.accumulates)
            adjusted.about = {"duration_hours": hours, "clock_factor": corrections[0]}
    adjusted.findings.append(_account(variable, settings, factors, values))
    return adjusted


def _moving(
    record: Record,
    stretches: Sequence[Stretch],
    hours: float,
    variable: Variable,
    settings: Settings,
) -> _Moving:
    """Totals of a variable that accumulates, and means of any other."""
    values, at_least, correction = np.full((3, len(record.times)), np.nan)
    coverage = record.coverage
    findings = []
    for (part, step), count in zip(stretches, durations.steps_in(hours, stretches), strict=True):
        times = record.times[part]
        if not count:
            coverage = coverage.without(times[0], times[-1] + step)
            findings.append(_too_coarse(hours, times, step))
            continue
        if variable.accumulates:
            correction[part] = weight = durations.clock_factor(count, settings.clock_correction)
        else:
            correction[part] = 1
            weight = 1 / count
        periods = record.table.get("period_hours", np.full(len(record.times), np.nan))[part]
        steps = np.round(np.nan_to_num(periods * HOUR / step, nan=1)) if variable.accumulates else 1
        window = (times, record.values[part], step, count, steps)
        values[part] = weight * durations.moving_totals(*window)
        at_least[part] = weight * durations.seen_totals(*window)
    return _Moving(values, at_least, correction, coverage, findings)


def _off_step(times: Array) -> Iterator[Finding]:
    if len(times):
        yield warning(
            "rows_off_step",
            f"{counted(len(times), 'row')} lie off the record's step and count as gaps, the first "
            f"on {day_text(times[0])}.",
            "Put them on it in the file.",
        )


def _basis(hours: float, is_total: bool) -> str:
    return f"{duration_text(hours)} {'total' if is_total else 'mean'}"


def _maxima(record: Record, hours: float, settings: Settings, correction: Array) -> Block:
    years, index, completeness = year_maxima(record)
    return {
        "duration_hours": hours,
        "year": years,
        "value": np.where(index >= 0, record.values[index], np.nan),
        "completeness": completeness,
        "used": (index >= 0) & (completeness >= settings.years.min_completeness),
        "correction": np.where(index >= 0, correction[index], np.nan),
    }


def _too_coarse(hours: float, times: Array, step: int) -> Finding:
    return warning(
        "step_too_coarse",
        f"From {day_text(times[0])} to {day_text(times[-1])} the step is "
        f"{duration_text(step / HOUR)}, so that time is unobserved at {duration_text(hours)}.",
        "To have the same years at every duration, set `start` or `end`.",
    )


def _lost_in_gaps(maxima: Block, at_least: Block) -> Iterator[Finding]:
    """What fell in a window with a gap shows how much leaving it out has cost, at the least."""
    used = maxima["used"]
    counted_depths = maxima["value"][used]
    fell = np.fmax(at_least["value"][used], counted_depths)
    loss = 1 - counted_depths.sum() / fell.sum() if fell.sum() > 0 else 0
    if loss >= _NOTABLE_LOSS:
        years = maxima["year"][used][fell > counted_depths * (1 + 1e-6)]
        yield warning(
            "maxima_lost_in_gaps",
            f"At {duration_text(maxima['duration_hours'])}, more fell in a window with a gap than "
            f"in any whole one in {listing(years.tolist())}, so the maxima are at least "
            f"{100 * loss:.0f} % too low on average.",
            "Fill the gaps in the file, or `exclude` those years.",
            is_fault=loss >= _GRAVE_LOSS,
        )


def _account(variable: Variable, settings: Settings, factors: list[str], values: Array) -> Finding:
    text = "A window with a gap does not count."
    if not variable.accumulates:
        text += f" Durations are moving means, since the variable is '{variable.name}'."
        remedy = "For totals, set `variable` to precipitation."
        if variable_in(variable.name):
            return note("moving_means", text, remedy)
        return warning("moving_means", text, remedy, is_fault=np.mean(values == 0) > _DRY_SHARE)
    if settings.clock_correction == "none":
        return note(
            "clock_correction",
            f"{text} Totals were not corrected for clock intervals, so they understate true "
            "sliding maxima.",
        )
    return note(
        "clock_correction",
        f"{text} For clock intervals, totals were multiplied by "
        f"{settings.clock_correction.title()}'s factors: {', '.join(factors)}.",
    )


def of_table(records: Mapping[float, Record], first: Reading, settings: Settings) -> Adjusted:
    """From the annual maxima of each duration. `first` is the one that the other tables are for."""
    maxima = {
        hours: _maxima(record, hours, settings, np.ones(len(record.times)))
        for hours, record in sorted(records.items())
    }
    text = (
        "The listed maxima are taken as true sliding ones, and not corrected for clock intervals."
    )
    adjusted = Adjusted(
        basis=_basis(first.duration_hours, not first.are_means),
        rows=[("duration_maxima", block) for block in maxima.values()],
        findings=[note("clock_correction", text)],
        about={"duration_hours": first.duration_hours, "accumulates": not first.are_means},
    )
    odd = [] if first.are_means else list(_falling(maxima))
    if odd:
        adjusted.findings.append(
            warning(
                "depth_falls_with_duration",
                f"A longer duration has less depth than a shorter one in {listing(odd)}, which "
                "cannot be.",
                "Correct the table, or `exclude` those years.",
            )
        )
    return adjusted


def _falling(maxima: Mapping[float, Block]) -> Iterator[str]:
    depths = {
        hours: dict(zip(block["year"][block["used"]], block["value"][block["used"]], strict=True))
        for hours, block in maxima.items()
    }
    for short, long in pairwise(depths):
        for year, depth in depths[long].items():
            if depth < (1 - _ROUNDING) * depths[short].get(year, 0):
                yield f"{year} ({duration_text(short)} and {duration_text(long)})"
