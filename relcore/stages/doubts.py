"""Reasons to doubt a site's headline level, beyond the verdicts of single checks."""

from collections.abc import Iterator, Mapping
from types import SimpleNamespace

import numpy as np

from relcore.diagnostics.verdicts import ENOUGH
from relcore.sampling.storms import resolution
from relcore.stages.context import Context
from relcore.tables.table import Table


def _height(context: Context, level: float) -> float:
    """A level's size, measured from the record's usual value if that is negative."""
    return level - min(0, np.median(context.record.measured[1]))


def unsteady(context: Context, answer: SimpleNamespace, sensitivity: Table) -> Iterator[str]:
    rows = sensitivity.where(varied="threshold")
    levels = rows["level"][(rows["storms"] >= ENOUGH) & ~np.isnan(rows["level"])]
    if np.any(np.abs(levels - answer.level) > 0.2 * _height(context, answer.level)):
        low, high = (
            context.amount(float(f"{level:.3g}")) for level in (levels.min(), levels.max())
        )
        yield (
            f"The {answer.return_period_years:g}-year level depends on the threshold: others give "
            f"from {low} to {high}. See how it moves, and justify the choice."
        )


def off_rate(context: Context, least: float, most: float) -> Iterator[str]:
    """Where the lesser of the fitted and the observed rate is this share of the greater."""
    for storms in context.samples[:1]:
        laws = context.table("laws").where(threshold=storms.threshold, selected=True)
        share = np.nan_to_num(storms.share_of_rate(laws.where(quantity="interarrival")["mean"][0]))
        if least <= (share if share < 1 else 1 / share) < most:
            yield (
                f"The law of the gaps gives {100 * share:.0f} % of the observed rate of storms, "
                "and risks move with it. Compare the Poisson result at the observed rate, or "
                "choose another `interarrival` law."
            )


def _below_list(context: Context) -> Iterator[str]:
    """Under a fitting threshold, the least of n excesses is about 1/n of their mean."""
    if context.record.kind == "events" and context.samples and not context.is_tornado:
        storms, values = context.samples[0], context.record.measured[1]
        room = values.min() - resolution(values) - storms.threshold
        if room * len(storms) > 10 * storms.excesses.mean():
            yield (
                f"The threshold lies well below the least listed value, "
                f"{context.amount(values.min())}, so the list is probably not complete down to it. "
                "Raise the threshold."
            )


def of(
    context: Context,
    answer: SimpleNamespace,
    checks: dict[str, SimpleNamespace],
    tables: Mapping[str, Table],
) -> Iterator[str]:
    """Reasons not to design to the headline level as it stands."""
    what, years = f"the {answer.return_period_years:g}-year level", context.coverage.years
    yield from off_rate(context, 0, 0.5)
    yield from _below_list(context)
    if np.isnan(answer.level):
        yield f"Storms above the threshold are too rare to give {what}. Lower the threshold."
        return
    if round(years, 1) < 15:
        yield f"{years:.1f} observed years are too few to fix {what}."
    height = _height(context, answer.level)
    if answer.upper - answer.level > height:
        yield f"The interval of {what} reaches beyond twice the level itself."
    if checks["tail"].verdict == "warn":
        yield (
            f"The fitted tail's shape, {checks['tail'].statistic:.2f}, is too extreme to "
            "extrapolate."
        )
    if (
        context.samples
        and checks["excess_estimate"].verdict == checks["excess_fit"].verdict == "warn"
    ):
        yield "The law that was asked for has no estimate, and its fallback does not fit."
    if checks["season_coverage"].verdict == "warn":
        yield "Parts of the year were seldom observed."
    if (without := tables["sensitivity"].where(varied="suspects").first()) and not abs(
        without.level - answer.level
    ) <= 0.05 * height:
        yield f"Suspect values move {what} by more than 5 %."
    if len(context.table("screening").where(verdict="rejected")) > max(10, years):
        yield "So many values were false that smaller false ones probably remain."
    largest = context.record.measured[1].max()
    rare = tables["return_levels"].where(primary=True)
    if (
        not context.is_tornado
        and (rare["level"][rare["return_period_years"] >= 30 * years] < largest).any()
    ):
        yield (
            "The fitted tail makes the largest value on record very improbable, as when two "
            "kinds of storm are mixed."
        )
