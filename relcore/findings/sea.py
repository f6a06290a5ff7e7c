"""Signs that a sea level's settings do not say what the user means."""

from collections.abc import Iterator

import numpy as np

from relcore.config.change import SeaLevel
from relcore.core import units
from relcore.records.record import Notice
from relcore.site import future
from relcore.site.context import Context

_FASTEST = 0.06  # metres a year, well above the highest published projections


def notices(context: Context) -> Iterator[Notice]:
    if not (sea := context.settings.sea_level):
        return
    rate, epoch = (context.about["shift"][key] for key in ("rate_per_year", "epoch"))
    years, values = context.maxima["year"], context.maxima["value"]
    if len(years) > 2 and values.std() > 2 * (values + rate * years).std():
        yield Notice(
            f"Removing a rise of {context.amount(rate)} a year scatters the annual maxima, so it "
            "is not the record's. Check the unit of `sea_level.detrend` or `sea_level.means`.",
            warning=True,
            doubt=True,
        )
    if sea.projections:
        yield from _of_projections(context, sea, rate, epoch)
    elif rate and (ahead := future.first_year(context) - epoch) > 0:
        yield Notice(
            f"Levels and structures are for the sea of {epoch}. At the record's rate it differs by "
            f"{context.amount(float(f'{rate * ahead:.2g}'))} in {epoch + ahead}, and more later. "
            "For a design life, add `sea_level.projections`.",
            warning=True,
        )


def _of_projections(context: Context, sea: SeaLevel, rate: float, epoch: int) -> Iterator[Notice]:
    years = context.maxima["year"]
    if sea.detrend == "none" and len(years) and abs(years.mean() - epoch) > 10:
        yield Notice(
            f"The projections start from the sea of {epoch}, but the record is not brought to "
            f"it and centres on {years.mean():.0f}. Unless that was done beforehand, set "
            "`sea_level.detrend`.",
            warning=True,
        )
    tables = [future.rows_of(context, "projections", name) for name in future.scenarios_of(context)]
    fastest = max(
        (rows[-1, 1] / (rows[-1, 0] - epoch) for rows in tables if rows[-1, 0] > epoch), default=0
    )
    speed = f"{context.amount(float(f'{fastest:.2g}'))} a year"
    check = "If it is in another unit than the results, state that in its header, as `rise (cm)`."
    if fastest * (units.in_si(context.about["unit"], "length") or 0) > _FASTEST:
        yield Notice(
            f"{sea.projections} rises by up to {speed}, as no sea does. {check}",
            warning=True,
            doubt=True,
        )
    elif 0 < fastest < rate * 0.9:
        yield Notice(
            f"No scenario of {sea.projections} keeps up with the record's own rise: the fastest "
            f"averages {speed}. {check}",
            warning=True,
        )
    for rows in tables:
        start = np.interp(epoch, rows[:, 0], rows[:, 1], left=0, right=0)
        # A table that opens with 0 in a later year counts from that year.
        if abs(start) > 0.02 * np.abs(rows[:, 1]).max() or (
            rows[0, 1] == 0 and rows[0, 0] > epoch + 1
        ):
            yield Notice(
                f"{sea.projections} does not seem to count its rise from {epoch}. Shift it to that "
                "year, or set `sea_level.epoch` to the year at which it is 0.",
                warning=True,
            )
            return
