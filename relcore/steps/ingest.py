"""Read a site's files, screen them, and work out when the site was observed."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from relcore import screening, units
from relcore.config.settings import Period, ReadOptions, Settings
from relcore.config.study import find_files
from relcore.errors import DataError
from relcore.numerics import Array
from relcore.readers.formats.tornado import FUJITA_KM_H
from relcore.readers.merge import Published, convert, read_files
from relcore.readers.reading import (
    CALM,
    FLAGGED,
    HISTORIC,
    HISTORIC_INEXACT,
    REMARKS,
    Note,
    Reading,
)
from relcore.series import (
    BELOW,
    DAY,
    MISSING,
    OBSERVED,
    REJECTED,
    STATUSES,
    Coverage,
    day_text,
    seconds,
    spans,
    year_of,
    year_start,
)
from relcore.steps.context import Context, Outputs
from relcore.tables import Table
from relcore.wording import listing


def run(context: Context) -> Outputs:
    site = context.site
    if site.source and not find_files(site.path, context.study):
        raise DataError(f"{site.path}: has not been fetched yet. Run `relcore download`.")
    return from_published(
        read_files([site.path], site, context.study), site, context.settings, site.path
    )


def from_published(
    published: Published, options: ReadOptions, settings: Settings, where: str
) -> Outputs:
    notes, reading = published.account(), published.reading
    try:
        bands = _categories_to_speeds(reading, options) if reading.unit == "category" else None
        factor = _convert(reading, settings, notes)
        reading.first_month = settings.years.first_month or reading.first_month
        rows = reading.rows
        if reading.calm_days:
            calm = screening.calm_blanks(
                rows["time"], rows["status"] <= BELOW, rows["remark"] == CALM, reading.calm_days
            )
            rows["remark"][(rows["remark"] == CALM) & ~calm] = 0
            rows["status"][calm] = BELOW
            notes += [Note(f"{calm.sum():,} blanks at a working station count as calm.")] * int(
                calm.any()
            )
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
        coverage = _coverage(reading, options, settings)
        notes += _holes(reading, coverage, settings)
    except DataError as error:
        raise DataError(f"{where}: {error}") from None
    return {
        "observations": Table.of(
            "observations",
            [
                {
                    "time": rows["time"],
                    "value": rows["value"],
                    "status": np.array(STATUSES, object)[rows["status"]],
                    "remark": np.array([None, *REMARKS[1:]], object)[rows["remark"]],
                }
            ],
        ),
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


def _bounds(period: Period) -> tuple[int, int]:
    return int(seconds(period.start)), int(seconds(period.end)) + DAY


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
            start, end = _bounds(period)
            inside = (times >= start) & (times < end) & (rows["status"] != MISSING)
            if verdict == "kept":
                kept |= inside
                rows["status"][inside & (rows["status"] == REJECTED)] = OBSERVED
            else:
                rows["status"][inside] = REJECTED
            value = np.fmax.reduce(rows["value"][inside], initial=np.nan)
            reason = period.reason + " (the record has no value in this period)" * (
                not inside.any()
            )
            yield {"time": start, "end": end, "value": value, "verdict": verdict, "reason": reason}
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
    suspects = list(screening.spikes(rows, reading.variable, trust_sustained=len(false) < 3))
    if reading.kind == "series":
        suspects += screening.flat_spells(rows, reading.variable)
    yield from (
        listed(one, "suspect") for one in suspects if not kept[one.first : one.last + 1].all()
    )


def _coverage(reading: Reading, options: ReadOptions, settings: Settings) -> Coverage:
    rows = reading.rows
    times, seen = rows["time"], rows["status"] <= BELOW
    if not seen.any():
        what = (
            "no tornado lies within the radius"
            if reading.years
            else f"column '{reading.column}' holds no usable value"
        )
        raise DataError(
            f"{what}. Choose another `{'radius_km' if reading.years else 'variable'}`, or check "
            "the file."
        )
    if reading.kind == "annual_maxima":
        return _whole_years(_years_of_record(reading), reading.first_month)
    if reading.kind == "series":
        if len(times) > 2 and np.median(np.diff(times)) > 35 * DAY:
            raise DataError(
                "its dates lie months apart, so it is not a continuous series. Set `kind` to "
                "annual_maxima, or to events with `start` and `end`."
            )
        coverage = Coverage.joining(times[seen], (times + spans(times))[seen])
    elif reading.years:
        coverage = _whole_years(np.array(reading.years), 1)
        if options.start:
            coverage = coverage.without(coverage.starts[0] - 1, int(seconds(options.start)))
        if options.end:
            coverage = coverage.without(
                int(seconds(options.end)) + DAY,
                max(coverage.ends[-1], int(seconds(options.end)) + DAY),
            )
    elif options.start and options.end:
        coverage = Coverage.joining(seconds(options.start), seconds(options.end) + DAY)
    else:
        raise DataError(
            "an event list needs the dates between which it is complete. Set `start` and `end`."
        )
    for period in settings.exclude:
        coverage = coverage.without(*_bounds(period))
    return coverage


def _holes(reading: Reading, coverage: Coverage, settings: Settings) -> Iterator[Note]:
    """Rows left out for having nothing to report look like lost data, and would inflate rates."""
    share = coverage.years / coverage.stretches(settings.declustering.outage_days).years
    if reading.kind == "series" and share < 0.75:
        yield Note(
            f"Between outages only {100 * share:.0f} % of the time was observed. If calm or dry "
            "times were simply left out, storms a year come out too high: set `kind` to events.",
            warning=True,
        )


def _whole_years(years: Array, first_month: int) -> Coverage:
    return Coverage.joining(year_start(years, first_month), year_start(years + 1, first_month))


def _years_of_record(reading: Reading) -> Array:
    """The years whose maximum was gauged. A historic peak's year, known for its size, is not."""
    rows = reading.rows[reading.rows["status"] <= BELOW]
    rows = rows[~np.isin(rows["remark"], (HISTORIC, HISTORIC_INEXACT))]
    years, counts = np.unique(year_of(rows["time"], reading.first_month), return_counts=True)
    if not len(years) or (counts > 1).any():
        raise DataError(
            "annual maxima need one value a year, but there are several in "
            f"{listing(years[counts > 1].tolist())}. "
            "For water years set `years: {first_month: 10}`; for a list of floods set `kind` "
            "to events."
            if len(years)
            else "holds only historic peaks, and no years of record. Add the gauged years."
        )
    return years
