"""Reasons to doubt a site's headline level, beyond the verdicts of single checks."""

from collections.abc import Iterator, Mapping
from types import SimpleNamespace

import numpy as np

from relcore.diagnostics.verdicts import ENOUGH
from relcore.findings import remedies
from relcore.hazard.uncertainty import Estimate
from relcore.models import TRAITS
from relcore.sampling.storms import resolution
from relcore.site.context import Context
from relcore.tables.table import Table


def _height(context: Context, level: float) -> float:
    """A level's size, measured from the record's usual value if that is negative."""
    values = context.record.measured[1]
    return level - min(0, np.median(values)) if values.min() < 0 else level


def unsteady(context: Context, answer: SimpleNamespace, sensitivity: Table) -> Iterator[str]:
    rows = sensitivity.where(varied="threshold")
    levels = rows["level"][(rows["storms"] >= ENOUGH) & ~np.isnan(rows["level"])]
    if np.any(np.abs(levels - answer.level) > 0.2 * _height(context, answer.level)):
        low, high = (
            context.amount(float(f"{level:.3g}")) for level in (levels.min(), levels.max())
        )
        yield (
            f"The {answer.return_period_years:g}-year level depends on the threshold: others give "
            f"from {low} to {high}. See how it moves, and set `thresholds` where it is steady."
        )


def off_rate(context: Context, least: float, most: float) -> Iterator[str]:
    """Where the lesser of the fitted and the observed rate is this share of the greater."""
    for storms in context.samples[:1]:
        laws = context.table("laws").where(**storms.key.columns(), selected=True)
        share = np.nan_to_num(storms.share_of_rate(laws.where(quantity="interarrival")["mean"][0]))
        if least <= (share if share < 1 else 1 / share) < most:
            yield (
                f"The law of the gaps gives {100 * share:.0f} % of the observed rate of storms, "
                "and risks move with it. Compare the Poisson result at the observed rate, or "
                "choose another `fitting.interarrival`."
            )


def _below_list(context: Context) -> Iterator[str]:
    """Under a fitting threshold, the least of n excesses is about 1/n of their mean."""
    if context.record.kind == "events" and context.samples and not context.is_rated:
        storms, values = context.samples[0], context.record.measured[1]
        room = values.min() - resolution(values) - storms.threshold
        if room * len(storms) > 10 * storms.excesses.mean():
            yield (
                f"The threshold lies well below the least listed value, "
                f"{context.amount(values.min())}, so the list is probably not complete down to it. "
                "Raise `thresholds`."
            )


def doubts_of_record(context: Context) -> Iterator[str]:
    """Faults of the record itself, whatever model is fitted to it."""
    yield from (note["text"] for note in context.about["account"] if note["doubt"])
    if len(context.table("diagnostics").where(check="season_coverage", verdict="warn")):
        yield (
            "Parts of the year were seldom observed. If the station shuts each year, set "
            "`season`; otherwise `exclude` the broken years."
        )
    if len(context.table("screening").where(verdict="rejected")) > max(10, context.coverage.years):
        yield (
            "So many values were false that smaller false ones probably remain. `exclude` the "
            "faulty period, or use a checked copy of the record."
        )


def years_behind(context: Context, primary: Estimate) -> float:
    """The observed years, or those of the history where the model takes it."""
    history = len(context.table("flood_years")) if TRAITS[primary.name].takes_history else 0
    return history or context.coverage.years


def of_model(
    context: Context,
    primary: Estimate,
    checks: Mapping[str, SimpleNamespace],
    tables: Mapping[str, Table],
) -> Iterator[str]:
    """Reasons not to design to any of the primary model's levels."""
    levels = tables["return_levels"].where(primary=True)
    is_plain_storms = primary.name in ("renewal", "hpp", "hpp_limit")
    if primary.name in ("renewal", "hpp_limit"):
        yield from off_rate(context, 0, 0.5)
    if not np.isnan(primary.floor):
        yield from _below_list(context)
    known_years = years_behind(context, primary)
    if round(known_years, 1) < 15 and not TRAITS[primary.name].is_pooled:
        yield (
            f"{known_years:.1f} observed years are too few to fix a design level. "
            + remedies.more_evidence(context, primary.name)
        )
    if abs(primary.shape) > 0.5:
        unbounded = "" if primary.has_upper_limits else ", and no upper limit can be given"
        yield (
            f"The fitted tail's shape, {primary.shape:.2f}, is too extreme to "
            f"extrapolate{unbounded}. {remedies.steadier(context, primary.name)}"
        )
    if (
        is_plain_storms
        and checks["excess_estimate"].verdict == checks["excess_fit"].verdict == "warn"
    ):
        yield (
            "The law that was asked for has no estimate, and its fallback does not fit. Choose "
            "another `fitting.excess`, or other `thresholds`."
        )
    answer = levels.where(return_period_years=context.headline_period).first()
    without = tables["sensitivity"].where(varied="suspects").first()
    if (
        answer
        and without
        and not abs(without.level - answer.level) <= 0.05 * _height(context, answer.level)
    ):
        yield (
            f"Suspect values move the {answer.return_period_years:g}-year level by more than 5 %. "
            "List each under `exclude` or `keep`."
        )
    rare = levels["level"][levels["return_period_years"] >= 30 * known_years]
    if (
        not context.is_rated
        and not primary.futures
        and (rare < context.record.measured[1].max()).any()
    ):
        yield (
            "The fitted tail makes the largest value on record very improbable, as when two kinds "
            f"of storm are mixed. Check that value, and if it is true, "
            f"{remedies.other_kinds(context)}."
        )


def of_level(context: Context, model: str, answer: SimpleNamespace) -> str | None:
    """A reason not to design to one return period's level."""
    what = f"the {answer.return_period_years:g}-year level"
    if np.isnan(answer.level):
        return f"Storms above the threshold are too rare to give {what}. Lower `thresholds`."
    if _is_low_outlier(context, answer):
        return (
            f"The curve does not describe {what}, which lies among the low outliers. Ask for "
            "longer `return_periods_years`, or lower `floods.low_outliers`."
        )
    if is_unsound(context, answer):
        remedy = remedies.steadier(context, model)
        return f"The interval of {what} reaches beyond twice the level itself. {remedy}"
    return None


def _is_low_outlier(context: Context, answer: SimpleNamespace) -> bool:
    fitted = context.table("fits").where(
        distribution=answer.model, parameter="low_outlier_threshold"
    )
    return bool((answer.level < fitted["estimate"]).any())


def is_unsound(context: Context, answer: SimpleNamespace) -> bool:
    """Whether a level is below what its model describes, or its interval reaches twice itself."""
    is_vague = answer.upper - answer.level > _height(context, answer.level)
    return bool(np.isnan(answer.level) or is_vague or _is_low_outlier(context, answer))
