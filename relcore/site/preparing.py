"""Make a record fit for analysis: convert it, screen it, and work out when it was observed."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from relcore.config.reading import ReadOptions
from relcore.config.settings import Settings
from relcore.core import units
from relcore.core.errors import ConfigError, DataError
from relcore.core.findings import Finding, note
from relcore.core.numerics import Array
from relcore.core.variables import Variable, declared
from relcore.readers.formats.tornado import FUJITA_KM_H
from relcore.readers.merge import Published
from relcore.readers.reading import (
    CALM,
    FLAGGED,
    HISTORIC,
    HISTORIC_INEXACT,
    REMARKS,
    UNMEASURED,
    Reading,
    convert,
    joined_rows,
    mark_missing,
)
from relcore.readers.variables import variable_in
from relcore.records import durations, observed, screening, season, soundness
from relcore.records.record import BELOW, OBSERVED, Coverage, Record, period_starts
from relcore.records.review import Review
from relcore.site import amounts
from relcore.site.durations import to_depths, to_zero_traces
from relcore.site.variable import named
from relcore.tables.table import Block


class Prepared(NamedTuple):
    record: Record
    reading: Reading
    variable: Variable
    screening: list[Block]
    findings: list[Finding]
    published_unit: str  # before `convert_to`


def prepared(published: Published, options: ReadOptions, settings: Settings) -> Prepared:
    reading = replace(published.reading, rows=joined_rows([published.reading.rows]))
    findings = published.account()
    mark_missing(reading.rows, reading.rows["remark"] == UNMEASURED)
    reading.first_month = settings.years.first_month or reading.first_month
    bands = _categories_to_speeds(reading, options) if reading.unit == "category" else None
    reading, stretches = _with_periods(reading, options, settings, findings)
    rows = reading.rows
    gauged = (rows["remark"] != HISTORIC) & (rows["remark"] != HISTORIC_INEXACT)
    factor = _convert(reading, settings, findings)
    findings += _count_calms(reading)
    variable = named(reading.variable, reading.unit)
    if bands is not None:
        variable = replace(variable, bands=tuple(map(tuple, np.round(bands * factor, 10).tolist())))
    review = Review(rows, reading.kind, variable)
    review.apply_periods(settings.keep, settings.exclude)
    review.list_flagged(rows["remark"] == FLAGGED, REMARKS[FLAGGED])
    if bands is None:
        review.screen(reading.gust_factor, gauged, [part for part, _ in stretches])
    findings += review.findings
    for time, kept, other in published.conflicts:
        reason = f"is also given as {other * factor:g}; the larger was kept"
        review.add(time, time + 1, kept * factor, "conflict", reason)
    record = Record(
        times=rows["time"],
        values=rows["value"],
        status=rows["status"],
        coverage=_coverage(reading, gauged, options, settings, findings),
        kind=reading.kind,
        first_month=reading.first_month,
        table=reading.details(),
    )
    if declared(variable_in(reading.column)).is_minimum or variable.is_minimum:
        findings.append(soundness.minima_as_maxima(reading.column))
    if reading.kind == "series":
        findings += soundness.thinned(record)
    if reading.kind != "annual_maxima" and bands is None and not settings.years.first_month:
        findings += soundness.split_season(record)
    screened = sorted(review.listed, key=lambda row: row["time"])
    return Prepared(record, reading, variable, screened, findings, published.reading.unit)


def _with_periods(
    reading: Reading, options: ReadOptions, settings: Settings, findings: list[Finding]
) -> tuple[Reading, list[durations.Stretch]]:
    """Settle the period that each value covers. For `durations`, also find the record's steps."""
    adds_up = named(reading.variable, reading.unit).accumulates
    is_amount = adds_up and not units.depth_of(reading.unit)
    if is_amount and settings.durations and reading.kind == "events":
        reading = amounts.tips_as_series(reading, options, settings)
        findings.append(note("tips_summed", "The log's entries were summed into even steps."))
    elif is_amount and reading.kind == "series":
        findings += amounts.require_steps(reading, options, settings)
    if reading.kind != "series":
        return reading, []
    if is_amount and (settings.durations or reading.reset_seconds):
        findings += to_zero_traces(reading)
        findings += amounts.on_even_steps(reading)
    if adds_up:
        findings += amounts.mark_long_totals(reading, settings)
    if not settings.durations:
        return reading, []
    stretches = durations.stretches(period_starts(reading.rows["time"]))
    findings += to_depths(reading, stretches)
    return reading, stretches


def _categories_to_speeds(reading: Reading, options: ReadOptions) -> Array:
    """Give each tornado the lowest speed of its category."""
    if options.latitude is None:
        raise DataError(
            "a tornado catalogue needs the site's `latitude` and `longitude`. Add them."
        )
    rows = reading.rows
    rated = reading.rows["status"] == OBSERVED
    rows["value"][rated] = FUJITA_KM_H[rows["value"][rated].astype(int), 0]
    reading.unit = "km/h"
    return FUJITA_KM_H


def _convert(reading: Reading, settings: Settings, findings: list[Finding]) -> float:
    target = units.standard(settings.convert_to or reading.unit)
    try:
        factor = units.factor(reading.unit, target)
    except DataError as error:
        raise ConfigError(f"`convert_to`: {error}") from None
    if target != reading.unit:
        convert(reading.rows, factor)
        findings.append(
            note("unit_converted", f"Values in {reading.unit} were converted to {target}.")
        )
        reading.unit = target
    return factor


def _count_calms(reading: Reading) -> Iterator[Finding]:
    """Where gusts are reported only when they occur, a working station's blank is observed time."""
    rows = reading.rows
    blank = reading.rows["remark"] == CALM
    if not blank.any():
        return
    calm = screening.calm_blanks(rows["time"], rows["status"] <= BELOW, blank, reading.calm_days)
    rows["remark"][blank & ~calm] = 0
    rows["status"][calm] = BELOW
    if calm.any():
        yield note("blanks_as_calm", f"{calm.sum():,} blanks at a working station count as calm.")


def _coverage(
    reading: Reading,
    gauged: Array,
    options: ReadOptions,
    settings: Settings,
    findings: list[Finding],
) -> Coverage:
    rows = reading.rows
    if not (rows["status"] <= BELOW).any():
        raise DataError(
            "no tornado lies within the radius. Check that a western `longitude` is negative, "
            "or widen `radius_km`."
            if reading.years
            else f"column '{reading.column}' holds no usable value. Choose another `variable`, or "
            "check the file."
        )
    if reading.kind == "annual_maxima":
        if settings.season:
            findings.append(
                note("season_unused", "`season` has no effect on a record of annual maxima.")
            )
        return observed.of_annual_maxima(rows[gauged], reading.first_month)
    is_series = reading.kind == "series"
    coverage = (
        observed.of_series(rows)
        if is_series
        else observed.of_events(reading.years, options, reading.periods)
    )
    for period in settings.exclude:
        coverage = coverage.without(*observed.bounds(period))
    if is_series:
        findings += observed.holes(rows, coverage)
        findings += season.proposal(coverage, settings.season)
    if settings.season:
        findings += season.account(rows, settings.season, reading.first_month)
        return season.with_closed_months(coverage, rows, settings.season, reading.first_month)
    return coverage
