"""A site's answer in brief: the level, whether to rely on it, and whether renewal matters."""

from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any

import numpy as np

from relcore.core.wording import counted
from relcore.stages import doubts, models
from relcore.stages.context import Context
from relcore.tables.table import Table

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


def of(context: Context, tables: Mapping[str, Table], lost: list[str]) -> dict[str, Any]:
    """`lost` says which fitted thresholds gave no result."""
    threshold = context.samples[0].threshold if context.samples else np.nan
    diagnostics, period = context.table("diagnostics"), models.headline_period(context)
    checks = {row.check: row for row in diagnostics.where(threshold=threshold)}
    answer = tables["return_levels"].where(primary=True, return_period_years=period).first()
    found = {
        "status": "ok" if answer else "failed",
        "message": " ".join([*_unfitted(context), *lost])
        if answer
        else checks["sample_size"].message,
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
        grave = list(doubts.of(context, answer, checks, tables))
        quiet = _DESCRIPTIVE + (() if matters else _OF_GAPS)
        warnings = [note["text"] for note in context.about["account"] if note["warning"]]
        warnings += [
            row.message
            for row in checks.values()
            if row.verdict == "warn" and row.check not in quiet
        ]
        warnings += doubts.unsteady(context, answer, tables["sensitivity"])
        warnings += doubts.off_rate(context, 0.5, 0.85)
        found |= {"level": answer.level, "lower": answer.lower, "upper": answer.upper}
        found |= {"reliable": not grave, "doubts": grave, "warnings": warnings}
        found |= {"renewal_matters": matters, "renewal": sentence}
    return {key: None if value != value else value for key, value in found.items()}


def _unfitted(context: Context) -> list[str]:
    """Why further thresholds got no estimate. Rare tornado categories are no one's mistake."""
    fitted = context.table("fits").distinct("threshold")
    sizes = context.table("diagnostics").where(check="sample_size")
    if not context.samples or context.is_tornado:
        return []
    return [row.message for row in sizes if row.threshold not in fitted]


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
