"""Fit every rival law to every sample, select the leading ones, and test the assumptions."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from relcore.core.errors import FitError
from relcore.core.times import day_text
from relcore.core.wording import listing
from relcore.diagnostics import tests, verdicts
from relcore.diagnostics.verdicts import OF_ARRIVALS, OF_SIZES, Verdict, flagged, skipped
from relcore.fitting import direct
from relcore.fitting.fits import FEWEST, METHODS, RIVALS, Fit, applies
from relcore.fitting.selection import Lead, Rivals
from relcore.laws.mixture import band_law
from relcore.sampling.storms import Storms, resolution
from relcore.stages.context import Context, Outputs
from relcore.tables.schemas import tables_of
from relcore.tables.table import Table

Blocks = defaultdict[str, list[dict[str, Any]]]


def run(context: Context) -> Outputs:
    blocks: Blocks = defaultdict(list)
    length, seasons = verdicts.of_coverage(context.coverage)
    if not context.samples:
        (seasons,) = skipped((seasons.check,), "Annual maxima do not show when storms come.")
    shared = [length, seasons, _screening(context)]
    annual = _fit_maxima(context, blocks)
    shared.append(verdicts.of_eras(context.maxima["year"], context.maxima["value"]))
    checked = {np.nan: annual + skipped(OF_ARRIVALS, "Annual maxima do not show when storms come.")}
    if context.samples:
        # Of the annual maxima's checks, those that the storms' own do not repeat.
        names = {"excess_fit": "annual_fit", "excess_estimate": "annual_estimate"}
        shared += [one._replace(check=names[one.check]) for one in annual if one.check in names]
        problems = context.table("thresholds")["problem"]
        checked = {
            storms.threshold: _fit_storms(context, storms, problem, blocks)
            for storms, problem in zip(context.samples, problems, strict=True)
        }
    for threshold, own in checked.items():
        blocks["diagnostics"] += [{"threshold": threshold, **one._asdict()} for one in own + shared]
    return {name: Table.of(name, blocks[name]) for name in tables_of("fit")}


def _no_estimate(problem: str, count: int, checks: tuple[str, ...]) -> list[Verdict]:
    return [
        Verdict("sample_size", "warn", problem, count),
        *skipped(checks, "There is no estimate to check."),
    ]


def _fit_storms(
    context: Context, storms: Storms, problem: str | None, blocks: Blocks
) -> list[Verdict]:
    if problem:
        return _no_estimate(problem, len(storms), OF_SIZES + OF_ARRIVALS)
    fitting, u, rng = (
        context.settings.fitting,
        storms.threshold,
        context.rng("checks", len(storms)),
    )
    gaps, sizes = Rivals.of_gaps(storms), Rivals("excess", storms.excesses)
    if (
        fitting.interarrival == "best"
        and tests.seasonality(storms.times, storms.coverage).p_value <= 0.01
    ):
        gaps.keep_rate(storms)
    try:
        gap_lead = gaps.lead(fitting.interarrival, fitting.method)
        size_lead = None if context.is_tornado else sizes.lead(fitting.excess, fitting.method)
    except FitError as error:
        problem = (
            f"The {len(storms)} storms above {context.amount(u)} give no estimate: {error}. The "
            f"largest is {context.amount(storms.peaks.max())}. Lower the threshold, or check "
            "the record."
        )
        return _no_estimate(problem, len(storms), OF_SIZES + OF_ARRIVALS)
    plotted = storms is context.samples[0]
    _tabulate(gaps, u, {"": gap_lead}, plotted, blocks)
    found = [
        verdicts.of_sample_size(len(storms), "storms"),
        *verdicts.of_arrivals(storms, gaps, gap_lead, rng),
    ]
    if size_lead is None:
        for low, high in context.about["categories"]:
            if low == u:
                law = band_law(low, high)
                key = {
                    "threshold": u,
                    "quantity": "speed",
                    "distribution": "weibull",
                    "method": "band",
                }
                blocks["fits"] += [
                    {
                        **key,
                        "parameter": law.free,
                        "estimate": [law.shape, law.scale],
                        "selected": True,
                    }
                ]
        return found + skipped(
            OF_SIZES, "Tornado speeds come from their categories, and are not fitted."
        )
    _tabulate(sizes, u, {"": size_lead}, plotted, blocks)
    step = verdicts.rounding_step(storms.peaks, context.record.measured[1])
    return found + list(
        verdicts.of_sizes(storms.times, storms.excesses, size_lead, step, "storm peaks", rng)
    )


def _fit_maxima(context: Context, blocks: Blocks) -> list[Verdict]:
    values, method = context.maxima["value"], context.settings.fitting.method
    rivals = Rivals("annual_maximum", values)
    try:
        if len(values) < FEWEST:
            raise FitError(f"{FEWEST} are needed")
        leads = {name: rivals.lead(name, method) for name in ("gev", "gumbel")}
    except FitError as error:
        largest = f" The largest is {context.amount(values.max())}." if len(values) else ""
        problem = (
            f"The {len(values)} annual maxima give no estimate: {error}.{largest} Add more "
            "years, or check the record."
        )
        return _no_estimate(problem, len(values), OF_SIZES)
    _tabulate(rivals, np.nan, leads, True, blocks)
    checks = verdicts.of_sizes(
        context.maxima["time"],
        values,
        leads["gev"],
        resolution(values),
        "annual maxima",
        context.rng("checks"),
    )
    return [verdicts.of_sample_size(len(values), "annual maxima"), *checks]


def _tabulate(
    rivals: Rivals, threshold: float, leads: dict[str, Lead], plotted: bool, blocks: Blocks
) -> None:
    """Add every rival's rows. `leads` has the fit that each model uses; the first is selected."""
    lead, shift = next(iter(leads.values())), threshold if rivals.quantity == "excess" else 0
    for name, method, fit in _attempts(rivals):
        key = {
            "threshold": threshold,
            "quantity": rivals.quantity,
            "distribution": name,
            "method": method,
        }
        if isinstance(fit, str):
            blocks["laws"].append({**key, "note": f"No estimate: {fit}."})
            continue
        law, selected = fit.law, fit is lead.fit
        names = [*law.free, *["loc"] * bool(law.loc and "loc" not in law.free)]
        errors = [fit.standard_errors.get(one, np.nan) for one in names]
        estimates = [getattr(law, one) for one in names]
        blocks["fits"].append(
            {
                **key,
                "parameter": names,
                "estimate": estimates,
                "standard_error": errors,
                "selected": selected,
            }
        )
        mean, variance, bound = law.mean() + shift, law.variance(), law.isf(0.0) + shift
        moments = {"mean": mean, "variance": variance, "upper_bound": bound}
        moments["cov"] = np.sqrt(variance) / mean if np.isfinite(variance) and mean else np.nan
        blocks["laws"].append(
            {
                **key,
                **{column: value for column, value in moments.items() if np.isfinite(value)},
                "selected": selected,
                "model": " ".join(model for model, one in leads.items() if one.fit is fit) or None,
                "r_squared": direct.r_squared(law, rivals.values),
                "log_likelihood": fit.log_likelihood,
                "bic": fit.bic,
                "note": (lead.fallback or None) if selected else rivals.passed_over.get(name),
            }
        )
        if (
            plotted
            and len(rivals.values)
            and (selected or method in ("probability_paper", lead.fit.method))
        ):
            p = direct.positions(len(rivals.values))
            variate = direct.PAPERS[name][0](p) if name in direct.PAPERS else None
            points = {
                "probability": p,
                "variate": variate,
                "observed": np.sort(rivals.values),
                "fitted": law.ppf(p),
            }
            blocks["probability_plots"].append({**key, **points})


def _attempts(rivals: Rivals) -> Iterator[tuple[str, str, Fit | str]]:
    for name in RIVALS[rivals.quantity]:
        yield from ((name, m, rivals.attempt(name, m)) for m in METHODS if applies(name, m))


def _screening(context: Context) -> Verdict:
    table = context.table("screening")
    suspects, rejected = table.where(verdict="suspect"), len(table.where(verdict="rejected"))
    shown = listing(
        [f"{day_text(row.time)} ({row.reason.removeprefix('is ')})" for row in suspects], 3
    )
    return flagged(
        "screening",
        len(suspects),
        f"No value is suspect{f'; {rejected} were rejected' if rejected else ''}.",
        f"Suspect values remain in the record: {shown}. Check each, then list it under `exclude` "
        "or `keep`.",
        len(suspects),
    )
