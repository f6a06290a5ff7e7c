"""A site's answer in brief: the level, whether to rely on it, and whether renewal matters."""

from collections.abc import Iterator, Mapping
from types import SimpleNamespace
from typing import Any

import numpy as np

from relcore.diagnostics.verdicts import ENOUGH
from relcore.steps import models
from relcore.steps.context import Context
from relcore.tables import Table
from relcore.wording import counted

# These describe the arrivals, which the primary model allows for; they do not weaken its level.
_DESCRIPTIVE = (
    "seasonality",
    "dispersion",
    "poisson_arrivals",
    "poisson_given_season",
    "annual_fit",
    "annual_estimate",
)
_OF_GAPS = ("interarrival_fit", "gap_dependence")
_NOTABLE = 0.1  # a change in probability that an engineer would notice


def of(context: Context, tables: Mapping[str, Table]) -> dict[str, Any]:
    threshold = context.samples[0].threshold if context.samples else np.nan
    diagnostics, period = context.table("diagnostics"), models.headline_period(context)
    checks = {row.check: row for row in diagnostics.where(threshold=threshold)}
    answer = tables["return_levels"].where(primary=True, return_period_years=period).first()
    found = {
        "status": "ok" if answer else "failed",
        "message": _lost_thresholds(context) if answer else checks["sample_size"].message,
        "variable": "regional tornado wind speed"
        if context.is_tornado
        else context.about["variable"],
        "unit": context.about["unit"],
        "observed_years": context.coverage.years,
        "threshold": threshold,
        "storms": len(context.samples[0]) if context.samples else None,
        "return_period_years": period,
    }
    if answer:
        matters, sentence = _renewal(
            context, checks, tables["renewal_effect"].where(threshold=threshold)
        )
        doubts = list(_doubts(context, answer, checks, tables))
        quiet = _DESCRIPTIVE + (() if matters else _OF_GAPS)
        warnings = [note["text"] for note in context.about["account"] if note["warning"]]
        warnings += [
            row.message
            for row in checks.values()
            if row.verdict == "warn" and row.check not in quiet
        ]
        warnings += _unsteady(context, answer, tables["sensitivity"])
        found |= {"level": answer.level, "lower": answer.lower, "upper": answer.upper}
        found |= {"reliable": not doubts, "doubts": doubts, "warnings": warnings}
        found |= {"renewal_matters": matters, "renewal": sentence}
    return {key: None if value != value else value for key, value in found.items()}


def _lost_thresholds(context: Context) -> str:
    """Why further thresholds got no estimate. Rare tornado categories are no one's mistake."""
    fitted = context.table("fits").distinct("threshold")
    sizes = context.table("diagnostics").where(check="sample_size")
    if not context.samples or context.is_tornado:
        return ""
    return " ".join(row.message for row in sizes if row.threshold not in fitted)


def _renewal(
    context: Context, checks: dict[str, SimpleNamespace], effect: Table
) -> tuple[bool, str]:
    if not len(effect):
        return False, ""
    worst = list(effect)[np.argmax(np.abs(np.log(effect["ratio"] + 1e-300)))]
    evident, notable = checks["poisson_arrivals"].verdict == "warn", abs(worst.ratio - 1) > _NOTABLE
    size = "At no horizon does the risk change by 1 % of itself."
    if abs(worst.ratio - 1) >= 0.01:
        size = (
            f"The largest effect is over {counted(worst.horizon_years, 'year')}, where a risk of "
            f"10 % under Poisson arrivals becomes {100 * worst.probability:.1f} %."
        )
    if notable:
        factors = {
            "the fitted mean gap": worst.rate_factor,
            "the gap law": worst.gap_law_factor,
            f"the {context.settings.start} start": worst.start_factor,
        }
        size += (
            " Most of it is due to "
            f"{max(factors, key=lambda name: abs(np.log(factors[name] + 1e-300)))}."
        )
    seasonal = checks["poisson_given_season"].verdict == "pass"
    if evident and seasonal:
        return False, (
            "Renewal does not matter at this site. The gaps are uneven, but the season alone "
            f"explains that. {size}"
            + " That effect comes from taking seasons for bursts, so use the Poisson result where "
            "it is the higher." * notable
        )
    verdict = {
        (True, True): "Renewal matters at this site.",
        (True, False): "Renewal matters little at this site.",
        (False, True): "Renewal changes the result, but the record does not show that it should.",
        (False, False): "Renewal does not matter at this site.",
    }[evident, notable]
    evidence = "The gaps are not those of Poisson arrivals, and no season explains that."
    return (
        evident and notable,
        f"{verdict} {evidence if evident else checks['poisson_arrivals'].message} {size}",
    )


def _height(context: Context, level: float) -> float:
    """A level's size, measured from the record's usual value if that is negative."""
    return level - min(0, np.median(context.record.measured[1]))


def _unsteady(context: Context, answer: SimpleNamespace, sensitivity: Table) -> Iterator[str]:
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


def _doubts(
    context: Context,
    answer: SimpleNamespace,
    checks: dict[str, SimpleNamespace],
    tables: Mapping[str, Table],
) -> Iterator[str]:
    """Reasons not to design to the headline level as it stands."""
    what, years = f"the {answer.return_period_years:g}-year level", context.coverage.years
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
