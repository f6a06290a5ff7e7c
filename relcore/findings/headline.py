"""A site's answer in brief: the level, its basis, and whether to rely on it."""

from collections.abc import Iterator, Mapping, Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np

from relcore import models
from relcore.core.times import DAY
from relcore.diagnostics.verdicts import ENOUGH
from relcore.findings import doubts, remedies, sea, statements
from relcore.hazard.uncertainty import Estimate
from relcore.models.family import Estimates
from relcore.records.record import Notice
from relcore.site import future
from relcore.site.context import Context
from relcore.tables.table import Table

# These describe the arrivals, which the primary model allows for; they do not weaken its level.
_DESCRIPTIVE = ("seasonality", "dispersion", "poisson_arrivals", "poisson_given_season")
_OF_GAPS = ("interarrival_fit", "gap_dependence")
_OF_ANNUAL = ("annual_fit", "annual_estimate")
_OF_STORMS = ("excess_fit", "excess_estimate", "tail", "interarrival_estimate")
_SHOWN = (
    "return_period_years",
    "recurrence_interval_years",
    "level",
    "lower",
    "upper",
    "pressure_pa",
    "verdict",
)
_JUDGED = ("return_levels", "projected_levels")


def of(
    context: Context, estimates: Estimates, tables: Mapping[str, Table], notices: Sequence[Notice]
) -> dict[str, Any]:
    """The headline. It also writes each primary level's `verdict` into `tables`."""
    primary = estimates.primary
    headline = {
        "variable": "regional tornado wind speed"
        if context.is_rated
        else context.about["variable"],
        "unit": context.about["unit"],
        "observed_years": context.coverage.years,
        "threshold": context.main_key.threshold,
        "storms": len(context.samples[0]) if context.samples else None,
        "return_period_years": context.headline_period,
        "model": estimates.primary_name,
        "first_year": future.first_year(context),
        "basis": statements.basis(context, primary),
    }
    if primary:
        headline |= {
            "status": "ok",
            "message": " ".join([*_unfitted(context), *estimates.absent.values()]),
        }
        headline |= _answer(context, primary, tables, [*notices, *sea.notices(context)])
    else:
        headline |= {"status": "failed", "message": failure(context, estimates)}
    return _without_nan(headline)


def _without_nan(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: None if value != value else value for name, value in values.items()}


def _answer(
    context: Context, primary: Estimate, tables: Mapping[str, Table], notices: Sequence[Notice]
) -> dict[str, Any]:
    key, levels = context.main_key.columns(), tables["return_levels"]
    checks = {row.check: row for row in context.table("diagnostics").where(**key)}
    answer = next(iter(levels.where(primary=True, return_period_years=context.headline_period)))
    grave = [
        *doubts.doubts_of_record(context),
        *(notice.text for notice in notices if notice.doubt),
        *doubts.of_model(context, primary, checks, tables),
    ]
    _give_verdicts(context, tables, is_doubted=bool(grave))
    grave += filter(None, [doubts.of_level(context, primary.name, answer)])
    matters, sentence = statements.on_renewal(
        context, checks, tables["renewal_effect"].where(**key)
    )
    warnings = [notice.text for notice in notices if not notice.doubt]
    warnings += _warnings(context, primary, checks, matters)
    if primary.name == "renewal":
        warnings += doubts.unsteady(context, answer, tables["sensitivity"])
        warnings += doubts.off_rate(context, 0.5, 0.85)
    return {
        "level": answer.level,
        "lower": answer.lower,
        "upper": answer.upper,
        "reliable": not grave,
        "doubts": grave,
        "warnings": warnings,
        "renewal_matters": matters,
        "renewal": sentence,
        "method": " ".join(statements.method(context, primary)),
        "superseded": models.FAMILY_OF[primary.name].supersedes,
        "annual_maxima": len(context.maxima) if np.isnan(primary.floor) else None,
        "steadier": remedies.steadier(context, primary.name),
        "levels": [
            _without_nan({name: vars(row)[name] for name in _SHOWN})
            for row in levels.where(primary=True)
        ],
    }


def _give_verdicts(context: Context, tables: Mapping[str, Table], is_doubted: bool) -> None:
    for table in (tables[name] for name in _JUDGED if name in tables):
        table["verdict"][table["primary"]] = [
            "unreliable" if is_doubted or doubts.is_unsound(context, row) else "reliable"
            for row in table.where(primary=True)
        ]


def failure(context: Context, estimates: Estimates) -> str:
    """Why the primary model has no estimate, and what to do."""
    name = estimates.primary_name
    size = context.table("diagnostics").where(check="sample_size", **context.main_key.columns())
    if reason := estimates.absent.get(name) or (
        estimates.absent.get("regional") if name == "index_flood" else None
    ):
        return reason
    if size["verdict"][0] == "warn" and (name not in ("gev", "gumbel") or not context.samples):
        return str(size["message"][0])
    return (
        f"The primary model, {name}, has no estimate from these {len(context.maxima)} annual "
        "maxima. Add years, or choose another `primary`."
    )


def _warnings(
    context: Context,
    primary: Estimate,
    checks: Mapping[str, SimpleNamespace],
    renewal_matters: bool,
) -> Iterator[str]:
    yield from (
        note["text"] for note in context.about["account"] if note["warning"] and not note["doubt"]
    )
    quiet = (
        _DESCRIPTIVE
        + models.FAMILY_OF[primary.name].supersedes
        + (() if renewal_matters else _OF_GAPS)
    )
    if context.samples:
        quiet += _OF_STORMS if np.isnan(primary.floor) else _OF_ANNUAL
    if np.isnan(primary.floor) and checks["record_length"].verdict == "warn":
        quiet += ("sample_size",)  # it says the same
    if not 15 <= round(doubts.years_behind(context, primary), 1) < ENOUGH and (
        context.settings.floods or context.settings.history
    ):
        quiet += ("record_length",)  # the history makes up for it, or a doubt says more
    if context.about.get("mean_moves"):
        quiet += ("magnitude_trend", "rate_trend", "change_point", "odd_era")  # it is their cause
    yield from (
        row.message for row in checks.values() if row.verdict == "warn" and row.check not in quiet
    )
    record = context.record
    if (
        context.about["variable"] == "discharge"
        and record.kind == "series"
        and not context.settings.durations
        and np.median(np.diff(record.times)) >= DAY
    ):
        yield (
            "These are daily flows, and a flood's peak is higher than its day's mean. For a "
            "design peak, set `path` to the gauge's annual peaks."
        )
    if primary.effective_draws < 200:
        yield (
            f"The intervals rest on only {primary.effective_draws:.0f} effective draws. Compare "
            "another `seed`, or fit fewer terms."
        )


def _unfitted(context: Context) -> list[str]:
    """Why the whole record's thresholds got no estimate."""
    fitted = context.table("fits").where(population=None).distinct("threshold")
    sizes = context.table("diagnostics").where(check="sample_size", population=None)
    return [row.message for row in sizes if row.threshold not in fitted] if context.samples else []
