"""A site's annual maxima at each duration: from moving windows over a series, or as listed."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from relcore.config.settings import Settings
from relcore.core import units
from relcore.core.errors import ConfigError
from relcore.core.numerics import Array
from relcore.core.times import day_text
from relcore.core.units import duration_hours, duration_text
from relcore.core.wording import counted, listing
from relcore.readers.reading import Reading
from relcore.readers.variables import variable_in
from relcore.records import durations
from relcore.records.durations import Stretch
from relcore.records.record import BELOW, OBSERVED, Notice, Record, period_starts
from relcore.sampling.annual import year_maxima
from relcore.site.adjusting import Adjusted
from relcore.tables.table import Block

_NOTABLE_LOSS, _GRAVE_LOSS = 0.01, 0.05  # of the mean annual maximum, through gaps
_ROUNDING = 0.1  # the share by which a listed depth may fall short of a shorter duration's


def accumulates(variable: str) -> bool:
    """Whether values add up over time. A day's wettest hour does not."""
    is_depth = variable_in(variable) == "precipitation" or variable.lower() in ("snow", "snowfall")
    return is_depth and variable != "hourly_precipitation"


def to_depths(reading: Reading, stretches: Sequence[Stretch]) -> Iterator[Notice]:
    """Make each row of a series of rain the depth that fell in its step, so that rows add up."""
    rows, depth = reading.rows, units.depth_of(reading.unit)
    if depth and (not reading.variable or accumulates(reading.variable)):
        for part, step in stretches:
            rows["value"][part] = np.round(rows["value"][part] * step / 3600, 10)
        yield Notice(f"Intensities in {reading.unit} were multiplied by the step, to give depths.")
        reading.unit, reading.variable = depth, reading.variable or "precipitation"
    if accumulates(reading.variable) and (trace := rows["status"] == BELOW).any():
        rows["status"][trace], rows["value"][trace] = OBSERVED, 0
        yield Notice(f"{counted(trace.sum(), 'value')} below a reporting limit count as 0.")


def of_series(record: Record, variable: str, settings: Settings) -> Adjusted:
    """Each duration's annual maxima, and the moving values of the first."""
    if record.kind != "series":
        raise ConfigError(
            "`durations` need a continuous series, with its dry or calm times, or annual maxima "
            "with a column for each duration. Remove them, or correct `kind`."
        )
    times, is_total = period_starts(record.times), accumulates(variable)
    stretches = durations.stretches(times)
    is_regular = durations.on_grid(times, stretches)
    values = np.where((record.status == OBSERVED) & is_regular, record.values, np.nan)
    adjusted, factors = Adjusted(), []
    if not is_regular.all():
        adjusted.notices.append(
            Notice(
                f"{counted((~is_regular).sum(), 'row')} lie off the record's step and count as "
                f"gaps, the first on {day_text(times[~is_regular][0])}. Put them on it in the "
                "file.",
                warning=True,
            )
        )
    for hours in map(duration_hours, settings.durations or ()):
        counts, coverage = durations.steps_in(hours, stretches), record.coverage
        moving, at_least, correction = np.full((3, len(times)), np.nan)
        for (part, step), count in zip(stretches, counts, strict=True):
            if not count:
                coverage = coverage.without(times[part][0], times[part][-1] + step)
                adjusted.notices.append(_too_coarse(hours, times[part], step))
                continue
            factor = durations.clock_factor(count, settings.clock_correction) if is_total else 1
            weight, correction[part] = factor if is_total else 1 / count, factor
            moving[part] = weight * durations.moving_totals(times[part], values[part], step, count)
            at_least[part] = weight * durations.seen_totals(times[part], values[part], step, count)
            factors.append(f"{duration_text(hours)} by {factor:.3f}")
        # The limit stays with a calm row, so that no threshold is set below it.
        moving = np.where(record.status == BELOW, record.values, moving)
        own = replace(record, values=moving, coverage=coverage)
        maxima = _maxima(own, hours, settings, correction)
        adjusted.rows.append(("duration_maxima", maxima))
        if is_total:
            seen = replace(own, values=at_least, status=np.zeros(len(times), np.int8))
            adjusted.notices += _lost_in_gaps(maxima, _maxima(seen, hours, settings, correction))
        if adjusted.values is None:
            adjusted.values, adjusted.coverage = moving, coverage
            adjusted.basis, adjusted.about = _basis(hours, is_total), {"duration_hours": hours}
    adjusted.notices.append(_account(variable, settings, list(dict.fromkeys(factors)), values))
    return adjusted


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


def _too_coarse(hours: float, times: Array, step: int) -> Notice:
    return Notice(
        f"From {day_text(times[0])} to {day_text(times[-1])} the step is "
        f"{duration_text(step / 3600)}, so that time is unobserved at {duration_text(hours)}. To "
        "have the same years at every duration, set `start` or `end`.",
        warning=True,
    )


def _lost_in_gaps(maxima: Block, at_least: Block) -> Iterator[Notice]:
    """What fell in a window with a gap shows how much leaving it out has cost, at the least."""
    used = maxima["used"]
    counts, fell = maxima["value"][used], at_least["value"][used]
    if fell.sum() > 0 and (loss := 1 - counts.sum() / fell.sum()) >= _NOTABLE_LOSS:
        years = maxima["year"][used][fell > counts * (1 + 1e-6)]
        yield Notice(
            f"At {duration_text(maxima['duration_hours'])}, more fell in a window with a gap than "
            f"in any whole one in {listing(years.tolist())}, so the maxima are at least "
            f"{100 * loss:.0f} % too low on average. Fill the gaps in the file, or `exclude` those "
            "years.",
            warning=True,
            doubt=bool(loss >= _GRAVE_LOSS),
        )


def _account(variable: str, settings: Settings, factors: list[str], values: Array) -> Notice:
    text = "A window with a gap does not count."
    if not accumulates(variable):
        looks_like_rain = not variable_in(variable) and np.mean(values == 0) > 0.3
        return Notice(
            f"{text} Durations are moving means, since the variable is '{variable}'. For totals, "
            "set `variable` to precipitation.",
            warning=not variable_in(variable),
            doubt=bool(looks_like_rain),
        )
    if settings.clock_correction == "none":
        return Notice(
            f"{text} Totals were not corrected for clock intervals, so they understate true "
            "sliding maxima."
        )
    return Notice(
        f"{text} For clock intervals, totals were multiplied by "
        f"{settings.clock_correction.title()}'s factors: {', '.join(factors)}."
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
        notices=[Notice(text)],
        about={"duration_hours": first.duration_hours},
    )
    if not first.are_means and (odd := list(_falling(maxima))):
        adjusted.notices.append(
            Notice(
                f"A longer duration has less depth than a shorter one in {listing(odd)}, which "
                "cannot be. Correct the table, or `exclude` those years.",
                warning=True,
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
