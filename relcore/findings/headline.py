"""A site's answer in brief: the level, its basis, and whether to rely on it."""

from collections.abc import Iterator, Mapping, Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np

from relcore import models
from relcore.core.times import DAY
from relcore.core.wording import counted
from relcore.diagnostics.verdicts import ENOUGH
from relcore.findings import doubts, remedies, sea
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
_SHOWN = ("return_period_years", "level", "lower", "upper", "pressure_pa", "verdict")
_JUDGED = ("return_levels", "projected_levels")
_NOTABLE = 0.1  # a change in probability that an engineer would notice


def of(
    context: Context, estimates: Estimates, tables: Mapping[str, Table], notices: Sequence[Notice]
) -> dict[str, Any]:
    """Also gives each primary level its verdict."""
    key, primary = context.main_key, estimates.primary
    checks = {row.check: row for row in context.table("diagnostics").where(**key.columns())}
    headline = {
        "status": "ok" if primary else "failed",
        "message": " ".join([*_unfitted(context), *estimates.absent.values()])
        if primary
        else failure(context, estimates),
        "variable": "regional tornado wind speed"
        if context.is_tornado
        else context.about["variable"],
        "unit": context.about["unit"],
        "observed_years": context.coverage.years,
        "threshold": key.threshold,
        "storms": len(context.samples[0]) if context.samples else None,
        "return_period_years": context.headline_period,
        "model": estimates.primary_name,
        "first_year": future.first_year(context),
        "basis": _basis(context, primary),
    }
    if primary:
        levels, notices = tables["return_levels"], [*notices, *sea.notices(context)]
        answer = next(iter(levels.where(primary=True, return_period_years=context.headline_period)))
        grave = [
            *doubts.doubts_of_record(context),
            *(notice.text for notice in notices if notice.doubt),
            *doubts.of_model(context, primary, checks, tables),
        ]
        for table in (tables[name] for name in _JUDGED if name in tables):
            table["verdict"][table["primary"]] = [
                "unreliable" if grave or doubts.is_unsound(context, row) else "reliable"
                for row in table.where(primary=True)
            ]
        grave += filter(None, [doubts.of_level(context, primary.name, answer)])
        matters, sentence = _renewal(
            context, checks, tables["renewal_effect"].where(**key.columns())
        )
        warnings = [notice.text for notice in notices if not notice.doubt]
        warnings += _warnings(context, primary, checks, matters)
        if primary.name == "renewal":
            warnings += [
                *doubts.unsteady(context, answer, tables["sensitivity"]),
                *doubts.off_rate(context, 0.5, 0.85),
            ]
        headline |= {
            "level": answer.level,
            "lower": answer.lower,
            "upper": answer.upper,
            "reliable": not grave,
            "doubts": grave,
            "warnings": warnings,
        }
        headline |= {
            "renewal_matters": matters,
            "renewal": sentence,
            "method": " ".join(_method(context, primary)),
            "steadier": remedies.steadier(context, primary.name),
            "levels": [
                {
                    name: value if value == value else None
                    for name in _SHOWN
                    for value in [vars(row)[name]]
                }
                for row in levels.where(primary=True)
            ],
        }
    return {name: None if value != value else value for name, value in headline.items()}


def failure(context: Context, estimates: Estimates) -> str:
    """Why the primary model has no estimate, and what to do."""
    name = estimates.primary_name
    size = context.table("diagnostics").where(check="sample_size", **context.main_key.columns())
    if name == "gev_joint" and not context.about["duration_hours"]:
        return "The primary model, gev_joint, needs `durations`. Add them, or choose another."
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


def _basis(context: Context, primary: Estimate | None) -> str | None:
    """What the level is a level of, beyond its variable and unit."""
    parts = [context.about["basis"]]
    if primary and primary.futures:
        scenario = next(iter(primary.futures))
        parts.append(f"in {future.first_year(context)}{f' under {scenario}' if scenario else ''}")
    return ", ".join(filter(None, parts)) or None


def _method(context: Context, primary: Estimate) -> Iterator[str]:
    """Sentences that name the primary model, and the choices that shape it."""
    settings, what = context.settings, models.FAMILY_OF[primary.name].names[primary.name]
    if not np.isnan(primary.key.threshold) and not context.is_tornado:
        what += (
            f", fitted to {len(context.samples[0])} peaks above "
            f"{context.amount(float(f'{primary.key.threshold:.5g}'))}"
        )
    if primary.start:
        what += f", with the {primary.start} start"
    yield (
        f"The primary model{'' if settings.primary == 'auto' else ', chosen by `primary`,'} is "
        f"{what}."
    )
    if settings.floods and primary.name == "lp3":
        yield f"It uses the {settings.floods.skew} skew."
    if (prior := settings.fitting.shape_prior) != "none" and primary.name in remedies.TAKE_NO_PRIOR:
        yield "`fitting.shape_prior` does not enter it."
    elif prior != "none":
        stated = (
            "the prior of Martins and Stedinger (2000)"
            if isinstance(prior, str)
            else f"a normal prior of mean {prior.mean:g} and sd {prior.sd:g}"
        )
        yield f"The shape of a GEV or GPD has {stated}."
    if settings.history and context.table("flood_years").where(historic=True):
        is_used = primary.name in remedies.TAKE_HISTORY
        yield (
            f"With its history it covers {len(context.table('flood_years')):,} years."
            if is_used
            else (
                "The history does not enter it; set `primary` to gev to lead with a model that it "
                "does."
            )
        )
    if primary.futures and (
        settings.fitting.method != "likelihood"
        or (
            primary.name == "hpp_changing" and settings.fitting.excess not in ("gpd", "exponential")
        )
    ):
        yield "It is a GEV or GPD fitted by likelihood; `fitting` chooses only the steady models."
    if settings.change and not primary.futures:
        yield "It is steady: the terms of `change` do not enter it."
    if settings.change and primary.futures and "time" in settings.change.names:
        is_held = settings.change.after_record == "hold"
        treated = "held at its value of" if is_held else "continued beyond"
        yield (
            f"The trend in time is {treated} {future.last_year(context)}, the record's last year."
        )


def _unfitted(context: Context) -> list[str]:
    """Why the whole record's thresholds got no estimate."""
    fitted = context.table("fits").where(population=None).distinct("threshold")
    sizes = context.table("diagnostics").where(check="sample_size", population=None)
    return [row.message for row in sizes if row.threshold not in fitted] if context.samples else []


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
