"""Read a site's files, screen them, and store the record with its account."""

from collections.abc import Iterator

import numpy as np

from relcore.config.reading import ReadOptions
from relcore.config.settings import Settings
from relcore.core import units
from relcore.core.errors import ConfigError, DataError
from relcore.core.numerics import Array
from relcore.core.paths import find_files
from relcore.readers.formats.tornado import FUJITA_KM_H
from relcore.readers.merge import Published, convert, read_files
from relcore.readers.reading import CALM, FLAGGED, HISTORIC, HISTORIC_INEXACT, REMARKS, Reading
from relcore.records import observed, screening, season
from relcore.records.record import BELOW, OBSERVED, STATUSES, Coverage, Notice
from relcore.records.review import Review
from relcore.stages.context import Context, Outputs
from relcore.tables.table import Table


def run(context: Context) -> Outputs:
    site = context.site
    if site.source and not find_files(site.path, context.study):
        raise DataError(f"{site.path}: has not been fetched yet. Run `relcore download`.")
    published = read_files([site.path], site, context.study)
    return from_published(published, site, context.settings, site.path)


def from_published(
    published: Published, options: ReadOptions, settings: Settings, where: str
) -> Outputs:
    reading, rows = published.reading, published.reading.rows
    notices = [Notice(note.text, bool(note.warning)) for note in published.account()]
    reading.first_month = settings.years.first_month or reading.first_month
    gauged = ~np.isin(rows["remark"], (HISTORIC, HISTORIC_INEXACT))
    try:
        bands = _categories_to_speeds(reading, options) if reading.unit == "category" else None
        factor = _convert(reading, settings, notices)
        notices += _count_calms(reading)
        review = Review(rows, reading.kind, reading.variable, reading.unit)
        review.apply_periods(settings.keep, settings.exclude)
        review.list_flagged(rows["remark"] == FLAGGED, REMARKS[FLAGGED])
        if bands is None:
            review.screen(reading.gust_factor, gauged)
        notices += review.notices
        coverage = _coverage(reading, gauged, options, settings, notices)
    except (ConfigError, DataError) as error:
        raise type(error)(f"{where}: {error}") from None
    for time, kept, other in published.conflicts:
        reason = f"is also given as {other * factor:g}; the larger was kept"
        review.add(time, time + 1, kept * factor, "conflict", reason)
    return {
        "observations": _observations(rows),
        "coverage": Table.of("coverage", [{"start": coverage.starts, "end": coverage.ends}]),
        "screening": Table.of("screening", sorted(review.findings, key=lambda row: row["time"])),
        "record.json": {
            "variable": reading.variable or "value",
            "unit": reading.unit,
            "kind": reading.kind,
            "station": reading.station,
            "first_month": reading.first_month,
            "observed_years": coverage.years,
            "categories": [] if bands is None else np.round(bands * factor, 10).tolist(),
            "account": [notice._asdict() for notice in notices],
            "inputs": published.checksums,
        },
    }


def _observations(rows: Array) -> Table:
    status = np.array(STATUSES, object)[rows["status"]]
    remark = np.array([None, *REMARKS[1:]], object)[rows["remark"]]
    block = {"time": rows["time"], "value": rows["value"], "status": status, "remark": remark}
    return Table.of("observations", [block])


def _categories_to_speeds(reading: Reading, options: ReadOptions) -> Array:
    """Give each tornado the lowest speed of its category."""
    if options.latitude is None:
        raise DataError(
            "a tornado catalogue needs the site's `latitude` and `longitude`. Add them."
        )
    rows, rated = reading.rows, reading.rows["status"] == OBSERVED
    rows["value"][rated] = FUJITA_KM_H[rows["value"][rated].astype(int), 0]
    reading.unit = "km/h"
    return FUJITA_KM_H


def _convert(reading: Reading, settings: Settings, notices: list[Notice]) -> float:
    target = units.standard(settings.convert_to or reading.unit)
    try:
        factor = units.factor(reading.unit, target)
    except DataError as error:
        raise ConfigError(f"`convert_to`: {error}") from None
    if target != reading.unit:
        convert(reading.rows, factor)
        notices.append(Notice(f"Values in {reading.unit} were converted to {target}."))
        reading.unit = target
    return factor


def _count_calms(reading: Reading) -> Iterator[Notice]:
    """Where gusts are reported only when they occur, a working station's blank is observed time."""
    rows, blank = reading.rows, reading.rows["remark"] == CALM
    calm = screening.calm_blanks(rows["time"], rows["status"] <= BELOW, blank, reading.calm_days)
    rows["remark"][blank & ~calm], rows["status"][calm] = 0, BELOW
    if calm.any():
        yield Notice(f"{calm.sum():,} blanks at a working station count as calm.")


def _coverage(
    reading: Reading, gauged: Array, options: ReadOptions, settings: Settings, notices: list[Notice]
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
            notices.append(Notice("`season` has no effect on a record of annual maxima."))
        return observed.of_annual_maxima(rows[gauged], reading.first_month)
    is_series = reading.kind == "series"
    coverage = observed.of_series(rows) if is_series else observed.of_events(reading.years, options)
    for period in settings.exclude:
        coverage = coverage.without(*observed.bounds(period))
    if is_series:
        notices += observed.holes(rows, coverage)
        notices += season.proposal(coverage, settings.season)
    if settings.season:
        notices += season.account(rows, settings.season, reading.first_month)
        return season.with_closed_months(coverage, rows, settings.season, reading.first_month)
    return coverage
