"""Choose the thresholds, and draw the samples of storms and annual maxima from the record."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from relcore.core.numerics import Array
from relcore.core.seeds import stream
from relcore.fitting import thresholds
from relcore.fitting.fits import FEWEST
from relcore.records.declustering import decluster
from relcore.records.record import BELOW, Record
from relcore.sampling.annual import year_maxima
from relcore.sampling.storms import Storms
from relcore.stages.context import Context, Outputs
from relcore.tables.table import Table

_SHORTEST_YEARS = 3  # in which `auto` looks for a threshold


def run(context: Context) -> Outputs:
    record, choice, labels = context.record, list[dict[str, Any]](), {}
    if context.is_tornado:
        labelled = _by_category(context)
        samples, labels = (
            list(labelled.values()),
            {s.threshold: name for name, s in labelled.items()},
        )
    elif record.kind == "annual_maxima":
        samples = []
    elif context.settings.thresholds == "auto":
        choice = _candidates(context)
        chosen = [row["threshold"] for row in choice if row["chosen"]] or [
            record.measured[1].max(initial=0)
        ]
        samples = [storms_above(context, record, chosen[0])]
    else:
        samples = [storms_above(context, record, u) for u in context.settings.thresholds]
    maxima = _annual_maxima(context)
    described = [_described(np.nan, "annual_maximum", maxima.where(used=True)["value"])]
    for storms in samples:
        described += [_described(storms.threshold, "interarrival", storms.gap_days())]
        described += [_described(storms.threshold, "peak", storms.peaks)] * (not context.is_tornado)
    return {
        "thresholds": Table.of(
            "thresholds",
            (
                {
                    "threshold": storms.threshold,
                    "label": labels.get(storms.threshold),
                    "primary": storms is samples[0],
                    "automatic": context.settings.thresholds == "auto" and not labels,
                    "storms": len(storms),
                    "observed_years": storms.coverage.years,
                    "rate_per_year": storms.rate_per_year,
                    "problem": _problem(context, storms, labels.get(storms.threshold)),
                }
                for storms in samples
            ),
        ),
        "storms": Table.of(
            "storms",
            (
                {
                    "threshold": s.threshold,
                    "time": s.times,
                    "value": s.peaks,
                    "gap_days": s.gap_days(),
                }
                for s in samples
            ),
        ),
        "annual_maxima": maxima,
        "samples": Table.of("samples", filter(None, described)),
        "threshold_choice": Table.of("threshold_choice", choice),
    }


def storms_above(
    context: Context, record: Record, threshold: float, window: float | None = None
) -> Storms:
    rules, (times, values) = context.settings.declustering, record.measured
    window = rules.window_days if window is None else window
    peaks = decluster(times, values, threshold, window, rules.rule)
    storms = context.storms_at(threshold, times[peaks], values[peaks])
    return replace(storms, coverage=record.coverage, dead_days=window * (rules.rule == "chained"))


def _by_category(context: Context) -> dict[str, Storms]:
    """All tornadoes, where an outbreak counts as its strongest, then each category by itself."""
    rules, (times, speeds) = context.settings.declustering, context.record.measured
    samples = {"all categories": storms_above(context, context.record, 0.0)}
    for category, (low, _) in enumerate(context.about["categories"]):
        peaks = decluster(times, 1.0 * (speeds == low), 0, rules.window_days, rules.rule)
        samples[f"F{category}"] = context.storms_at(low, times[peaks], speeds[peaks])
    return samples


def _candidates(context: Context) -> list[dict[str, Any]]:
    record, rules = context.record, context.settings.declustering
    times, values = record.measured

    def peaks(threshold: float) -> Array:
        return values[decluster(times, values, threshold, rules.window_days, rules.rule)]

    # Not keyed by the site, so that a record's level does not depend on its name.
    rows, rng = list[dict[str, Any]](), stream(context.settings.seed, "threshold")
    years, listed = record.coverage.years, record.kind == "events"
    for u in thresholds.candidates(
        values, lambda u: len(peaks(u)), years, record.reporting_limit, listed
    ):
        excesses = peaks(u) - u
        row = {
            "threshold": u,
            "storms": len(excesses),
            "discrepancy": np.inf,
            "tail_fits": False,
            "chosen": False,
        }
        if len(excesses) >= FEWEST:
            row["discrepancy"] = thresholds.discrepancy(excesses, rng)
            row["tail_fits"] = np.isfinite(row["discrepancy"]) and thresholds.tail_fits(excesses)
        rows.append(row)
    # A GPD above one threshold is a GPD above the next, so a misfit there counts against it too.
    for row, higher in pairwise(rows):
        row["tail_fits"] &= higher["tail_fits"] or np.isinf(higher["discrepancy"])
    if rows:
        min(rows, key=lambda row: (not row["tail_fits"], row["discrepancy"]))["chosen"] = True
    return [row | {"discrepancy": None} if np.isinf(row["discrepancy"]) else row for row in rows]


def _problem(context: Context, storms: Storms, label: str | None) -> str | None:
    """Why nothing can be fitted above this threshold, and what to change."""
    record, years, amount = context.record, storms.coverage.years, context.amount
    automatic, key = (
        context.settings.thresholds == "auto",
        f"overrides.{context.site.site}.thresholds",
    )
    if label:
        text = (
            f"{label}: {len(storms)} storms in {years:.1f} years are too few to fit; {FEWEST} "
            "are needed. Widen `radius_km`, or add years."
        )
        return text if len(storms) < FEWEST else None
    if automatic and years < _SHORTEST_YEARS:
        return (
            f"Only {years:.2g} years were observed, too short a record for a design level; "
            "at least "
            f"{_SHORTEST_YEARS} are needed, and 30 are advised. Add more years of data."
        )
    if storms.threshold < record.reporting_limit:
        return (
            f"The threshold {amount(storms.threshold)} lies below the reporting limit of "
            f"{amount(record.reporting_limit)}, so some storms went unrecorded. Raise {key}."
        )
    values = record.measured[1]
    if record.kind == "series" and np.sum(values > storms.threshold) > 0.5 * np.sum(
        record.status <= BELOW
    ):
        return (
            f"Most of the record exceeds {amount(storms.threshold)}, so its peaks are not "
            f"extremes. Raise {key}, or check its unit."
        )
    if len(storms) >= FEWEST:
        return None
    text = (
        f"{len(storms)} storm{'s exceed' if len(storms) != 1 else ' exceeds'} "
        f"{amount(storms.threshold)} in "
        f"{years:.1f} observed years, too few to fit; {FEWEST} are needed."
    )
    text += f" The largest value is {amount(values.max())}." if len(values) else ""
    lower = np.unique(values[(values < storms.threshold) & (values >= record.reporting_limit)])[
        ::-1
    ]
    for rung in (
        np.unique(np.geomspace(1, len(lower), 60).astype(int)) - 1
        if len(lower) and not automatic
        else ()
    ):
        if (count := len(storms_above(context, record, lower[rung]))) >= 3 * FEWEST:
            return (
                f"{text} Lower {key} in config/config.yaml; {amount(lower[rung])} would give "
                f"{count} storms."
            )
    return (
        f"{text} Add more years of "
        f"data{'' if automatic else f', or lower {key} in config/config.yaml'}."
    )


def _annual_maxima(context: Context) -> Table:
    record, least = context.record, context.settings.years.min_completeness
    years, index, completeness = year_maxima(record)
    found, complete = index >= 0, completeness >= least
    reason = np.full(len(years), None, object)
    if record.kind == "events" and (complete & ~found).any():
        reason[:] = "other years had no listed event, so the years that did are a biased sample"
    if context.is_tornado:
        reason[:] = "tornadoes are rated, not measured"
    short = f"less than {100 * least:g} % observed"
    reason[~complete] = (
        "historic peak, outside the years of record" if record.kind == "annual_maxima" else short
    )
    reason[~found] = "no usable value"
    block = {
        "year": years,
        "time": np.where(found, record.times[index], np.nan),
        "value": np.where(found, record.values[index], np.nan),
        "completeness": completeness,
        "used": [one is None for one in reason],
        "reason": reason,
    }
    return Table.of("annual_maxima", [block])


def _described(threshold: float, quantity: str, sample: Array) -> dict[str, Any]:
    sample = sample[~np.isnan(sample)]
    if not len(sample):
        return {}
    variance = sample.var(ddof=1) if len(sample) > 1 else np.nan
    return {
        "threshold": threshold,
        "quantity": quantity,
        "count": len(sample),
        "minimum": sample.min(),
        "maximum": sample.max(),
        "median": np.median(sample),
        "mean": sample.mean(),
        "variance": variance,
        "cov": np.sqrt(variance) / (sample.mean() or np.nan),
    }
