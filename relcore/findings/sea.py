"""Signs that a sea level's settings do not say what the user means."""

from collections.abc import Iterator

import numpy as np

from relcore.config.change import SeaLevel
from relcore.core import units
from relcore.core.findings import Finding, fault, warning
from relcore.core.numerics import Array
from relcore.records.description import SeaShift
from relcore.site import future
from relcore.site.context import Context

_FASTEST_M_A_YEAR = 0.06  # well above the highest published projections
_NEAR_YEARS = 10  # within which a record's middle may stand for the epoch
_KEEPING_UP = 0.9  # the share of the record's own rate that some scenario should reach
_NEAR_ZERO = 0.02  # the share of a projection's largest rise that it may have at the epoch
_STATE_UNIT = "If it is in another unit than the results, state that in its header, as `rise (cm)`."


def of_site(context: Context) -> Iterator[Finding]:
    sea = context.settings.sea_level
    shift = context.about.shift
    if not sea or not shift:
        return
    amount = context.variable.amount
    years = context.maxima["year"]
    values = context.maxima["value"]
    if len(years) > 2 and values.std() > 2 * (values + shift.rise(years)).std():
        yield fault(
            "rise_not_the_records",
            f"Removing a rise of {amount(shift.rate_per_year)} a year scatters the annual maxima, "
            "so it is not the record's.",
            "Check the unit of `sea_level.detrend` or `sea_level.means`.",
        )
    first = future.first_year(context)
    if sea.projections:
        yield from _of_projections(context, sea, shift)
    elif shift.rate_per_year and first > shift.epoch:
        yield warning(
            "sea_of_epoch",
            f"Levels and structures are for the sea of {shift.epoch}. At the record's rate it "
            f"differs by {amount(shift.rise(first), 2)} in {first}, and more later.",
            "For a design life, add `sea_level.projections`.",
        )


def _of_projections(context: Context, sea: SeaLevel, shift: SeaShift) -> Iterator[Finding]:
    epoch = shift.epoch
    years = context.maxima["year"]
    if sea.detrend == "none" and len(years) and abs(years.mean() - epoch) > _NEAR_YEARS:
        yield warning(
            "record_not_at_epoch",
            f"The projections start from the sea of {epoch}, but the record is not brought to it "
            f"and centres on {years.mean():.0f}.",
            "Unless that was done beforehand, set `sea_level.detrend`.",
        )
    tables = [
        future.rows_of(context, context.about.projections, scenario)
        for scenario in future.scenarios_of(context)
    ]
    last_rows = [rows[-1] for rows in tables]
    fastest = max((rise / (year - epoch) for year, rise, _ in last_rows if year > epoch), default=0)
    speed = f"{context.variable.amount(fastest, 2)} a year"
    if fastest * (units.in_si(context.variable.unit, "length") or 0) > _FASTEST_M_A_YEAR:
        message = f"{sea.projections} rises by up to {speed}, as no sea does."
        yield fault("projection_too_fast", message, _STATE_UNIT)
    elif 0 < fastest < _KEEPING_UP * shift.rate_per_year:
        yield warning(
            "projection_too_slow",
            f"No scenario of {sea.projections} keeps up with the record's own rise: the fastest "
            f"averages {speed}.",
            _STATE_UNIT,
        )
    if any(_counts_from_another_year(rows, epoch) for rows in tables):
        yield warning(
            "projection_from_other_year",
            f"{sea.projections} does not seem to count its rise from {epoch}.",
            "Shift it to that year, or set `sea_level.epoch` to the year at which it is 0.",
        )


def _counts_from_another_year(rows: Array, epoch: int) -> bool:
    years, rises, _ = rows.T
    at_epoch = np.interp(epoch, years, rises, left=0, right=0)
    opens_with_zero_later = rises[0] == 0 and years[0] > epoch + 1
    return bool(abs(at_epoch) > _NEAR_ZERO * np.abs(rises).max() or opens_with_zero_later)
