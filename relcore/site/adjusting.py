"""Adjust a record as its settings ask: to a wind basis, or to a sea level's epoch."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from relcore.config.change import SeaLevel
from relcore.config.wind import Wind
from relcore.core import units
from relcore.core.errors import ConfigError, DataError
from relcore.core.numerics import Array
from relcore.core.times import DAY, day_text, decimal_year, seconds, year_of, year_start
from relcore.core.wording import counted
from relcore.records import sea_level, wind
from relcore.records.record import BELOW, Coverage, Notice, Record
from relcore.records.sea_level import Rise
from relcore.tables.table import Rows


@dataclass
class Adjusted:
    """The values to analyse, if they differ from those read, and what says how they were made."""

    values: Array | None = None
    basis: str = ""
    rows: list[Rows] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    about: dict[str, Any] = field(default_factory=dict)
    coverage: Coverage | None = None  # if the values are known for less of the time


def to_wind_basis(record: Record, variable: str, unit: str, settings: Wind) -> Adjusted:
    if not (size := units.in_si(unit, "speed")):
        raise ConfigError(
            f"`wind` needs a record of speeds, but its unit is {unit or 'not stated'}. Set `unit`."
        )
    code = f"{settings.code.title.format(edition=settings.edition)}: " if settings.code else ""
    adjusted = Adjusted(
        values := np.full(len(record.times), np.nan), code + wind.described(settings.target)
    )
    adjusted.about["variable"] = "gust" if wind.is_gust(settings.target) else "wind"
    uncovered = record.status <= BELOW
    for entry in sorted(settings.measured, key=lambda entry: entry.start):
        start, end = (
            int(seconds(entry.start)),
            int(seconds(entry.end) if entry.end else record.times[-1]) + DAY,
        )
        inside = (record.times >= start) & (record.times < end)
        own, uncovered = record.values[inside], uncovered & ~inside
        values[inside] = own * wind.factors(entry, settings, own * size).whole
        shown = wind.factors(entry, settings, np.fmax.reduce(own * size, initial=0.0))
        block = {
            "start": start,
            "end": end,
            "measured": wind.described(entry),
            "source": shown.source,
            "factor": shown.whole,
        }
        parts = (
            {}
            if entry.factor
            else {"profile_factor": shown.profile, "averaging_factor": shown.averaging}
        )
        adjusted.rows.append(("wind_factors", block | parts))
        if not entry.factor and wind.is_gust(entry) != wind.is_gust(settings.target):
            adjusted.notices = [
                Notice(
                    "Gusts and means were converted by Durst's factors, which hold for steady "
                    "wind and not for thunderstorms. If those govern, use a gust `basis`, or set "
                    "a `factor`.",
                    warning=True,
                )
            ]
    if variable.endswith("gust") and not all(
        e.factor or wind.is_gust(e) for e in settings.measured
    ):
        adjusted.notices.append(
            Notice(
                "The record holds gusts, but `wind.measured` describes a mean of a minute or more. "
                "Give the instrument's `averaging_s`, usually 3, and not that of the basis.",
                warning=True,
            )
        )
    if uncovered.any():
        first, last = record.times[uncovered][[0, -1]]
        raise ConfigError(
            f"`wind.measured` has no entry for {counted(uncovered.sum(), 'value')} between "
            f"{day_text(first)} and {day_text(last)}. Add one, or leave those dates out with "
            "`start`, `end` or `exclude`."
        )
    return adjusted


def rise_in(record: Record) -> Rise:
    """From the monthly means of a series, and otherwise from one value a year."""
    times, values = record.measured
    if record.kind == "series":
        return sea_level.rise_of(*sea_level.monthly_means(times, values, record.coverage), 12)
    if record.kind == "events":
        raise ConfigError(
            "a list of events does not show the mean sea level. Give `sea_level.means`, or a "
            "known `detrend: {rate_per_year}`."
        )
    return sea_level.rise_of(year_of(times, record.first_month), values, 1)


def to_epoch(record: Record, unit: str, settings: SeaLevel, means: Record) -> Adjusted:
    """Subtract the rise since the middle of the epoch, and add the datum's offset."""
    epoch = settings.epoch or int(year_of(record.measured[0][-1], record.first_month))
    rise = Rise(0.0 if isinstance(settings.detrend, str) else settings.detrend.rate_per_year)
    adjusted, offset = Adjusted(), settings.datum.offset if settings.datum else 0.0
    if settings.detrend == "linear":
        rise = rise_in(means)
        if means is record and record.kind != "series":
            adjusted.notices.append(
                Notice(
                    "The rise was estimated from the annual maxima, which show it less surely "
                    "than means do. Give `sea_level.means` if you have them.",
                    warning=True,
                )
            )
    # A maximum that is known only by its year is taken at that year's middle.
    by_year = (
        record.kind == "annual_maxima" and (record.times == year_start(year_of(record.times))).all()
    )
    when = year_of(record.times) + 0.5 if by_year else decimal_year(record.times)
    adjusted.values = record.values - rise.rate_per_year * (when - epoch - 0.5) + offset
    parts = [f"above {settings.datum.name}"] if settings.datum else []
    if settings.detrend != "none":
        parts.append(f"at the mean sea level of {epoch}")
        adjusted.notices.append(
            Notice(
                f"A rise of {_rate(rise.rate_per_year, unit)} was removed, to the middle of "
                f"{epoch}."
            )
        )
    adjusted.basis = ", ".join(parts)
    adjusted.about = {
        "rise": [None if np.isnan(each) else each for each in rise],
        "shift": {"rate_per_year": rise.rate_per_year, "epoch": epoch, "offset": offset},
    }
    return adjusted


def _rate(rate_per_year: float, unit: str) -> str:
    metres = units.in_si(unit, "length")
    return (
        f"{1000 * metres * rate_per_year:.2g} mm a year"
        if metres
        else f"{rate_per_year:.2g} a year"
    )


def untreated_rise(record: Record, unit: str) -> Iterator[Notice]:
    """Say so if the mean of a series of sea levels moves."""
    with suppress(DataError):  # it is too short to tell
        rise = rise_in(record)
        lower, upper = rise.limits(0.95)
        if lower * upper > 0:
            yield Notice(
                f"The mean sea level is {'rising' if lower > 0 else 'falling'}, by "
                f"{_rate(abs(rise.rate_per_year), unit)}, so these levels hold for no one year. "
                f"Set `sea_level: {{detrend: linear}}`, and add `projections` for a design life.",
                warning=True,
            )
