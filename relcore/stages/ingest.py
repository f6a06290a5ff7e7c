"""Read a site's files, screen them, and store the record with its account."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from relcore.config.reading import ReadOptions
from relcore.config.settings import Settings
from relcore.core import units
from relcore.core.errors import DataError
from relcore.core.numerics import Array
from relcore.core.paths import find_files
from relcore.core.times import day_text
from relcore.readers.formats.tornado import FUJITA_KM_H
from relcore.readers.merge import Published, convert, read_files
from relcore.readers.reading import (
    FLAGGED,
    REMARKS,
    Note,
    Reading,
)
from relcore.records import screening
from relcore.records.record import MISSING, OBSERVED, REJECTED, STATUSES
from relcore.stages import observed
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
    notes, reading = published.account(), published.reading
    try:
        bands = _categories_to_speeds(reading, options) if reading.unit == "category" else None
        factor = _convert(reading, settings, notes)
        reading.first_month = settings.years.first_month or reading.first_month
        notes += observed.count_calms(reading)
        notes += _stray_periods(reading, settings)
        findings = list(_screen(reading, settings, rated=bands is not None))
        findings += [
            {
                "time": time,
                "end": time + 1,
                "value": kept * factor,
                "verdict": "conflict",
                "reason": f"is also given as {other * factor:g}; the larger was kept",
            }
            for time, kept, other in published.conflicts
        ]
        coverage = observed.coverage_of(reading, options, settings)
        notes += observed.holes(reading, coverage)
    except DataError as error:
        raise DataError(f"{where}: {error}") from None
    return {
        "observations": _observations(reading.rows),
        "coverage": Table.of("coverage", [{"start": coverage.starts, "end": coverage.ends}]),
        "screening": Table.of("screening", sorted(findings, key=lambda one: one["time"])),
        "record.json": {
            "variable": reading.variable or "value",
            "unit": reading.unit,
            "kind": reading.kind,
            "station": reading.station,
            "first_month": reading.first_month,
            "observed_years": coverage.years,
            "categories": [] if bands is None else np.round(bands * factor, 10).tolist(),
            "account": [{"text": note.text, "warning": bool(note.warning)} for note in notes],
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


def _convert(reading: Reading, settings: Settings, notes: list[Note]) -> float:
    target = units.standard(settings.convert_to or reading.unit)
    factor = units.factor(reading.unit, target)
    if target != reading.unit:
        convert(reading.rows, factor)
        notes.append(Note(f"Values in {reading.unit} were converted to {target}."))
        reading.unit = target
    return factor


def _stray_periods(reading: Reading, settings: Settings) -> Iterator[Note]:
    """A period that holds no row is most likely a mistyped date. An event list may have none."""
    for period in (*settings.exclude, *settings.keep) if reading.kind != "events" else ():
        if not np.ptp(np.searchsorted(reading.rows["time"], observed.bounds(period))):
            text = (
                f"No row lies in the period from {period.start} to {period.end} ({period.reason})"
            )
            yield Note(f"{text}. Check its dates under `exclude` or `keep`.", warning=True)


def _screen(reading: Reading, settings: Settings, rated: bool) -> Iterator[dict[str, Any]]:
    """Reject what is false or excluded, and list everything found."""
    rows, times = reading.rows, reading.rows["time"]
    kept = np.zeros(len(rows), bool)

    def listed(finding: screening.Finding, verdict: str) -> dict[str, Any]:
        first, last, reason = finding
        when = {"time": times[first], "end": times[last] + 1}
        return {**when, "value": rows["value"][first], "verdict": verdict, "reason": reason}

    for verdict, periods in (("kept", settings.keep), ("excluded", settings.exclude)):
        for period in periods:
            start, end = observed.bounds(period)
            inside = (times >= start) & (times < end) & (rows["status"] != MISSING)
            if verdict == "kept":
                kept |= inside
                rows["status"][inside & (rows["status"] == REJECTED)] = OBSERVED
            else:
                rows["status"][inside] = REJECTED
            value = np.fmax.reduce(rows["value"][inside], initial=np.nan)
            when = {"time": start, "end": end}
            yield {**when, "value": value, "verdict": verdict, "reason": period.reason}
    for row in np.flatnonzero((rows["remark"] == FLAGGED) & ~kept).tolist():
        yield listed(screening.Finding(row, row, REMARKS[FLAGGED]), "rejected")
    if rated:
        return
    found = screening.impossible(rows, reading.variable, reading.unit, reading.gust_factor)
    false = [one for one in found if not kept[one.first]]
    if len(false) > max(20, 0.2 * np.sum(rows["status"] == OBSERVED)):
        raise DataError(
            f"{len(false):,} values are impossible for {reading.variable} in "
            f"{reading.unit or 'any unit'}, the first "
            f"on {day_text(times[false[0].first])}. Check `unit`, `variable` and `missing`."
        )
    rows["status"][[one.first for one in false]] = REJECTED
    yield from (listed(one, "rejected") for one in false)
    suspects = list(
        screening.spikes(
            rows, reading.variable, faulty=sum(rows["value"][one.first] > 0 for one in false) >= 3
        )
    )
    if reading.kind == "series":
        suspects += screening.flat_spells(rows, reading.variable)
    yield from (
        listed(one, "suspect") for one in suspects if not kept[one.first : one.last + 1].all()
    )
