"""How the headline level moves with the threshold, the window and the suspect values."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from relcore.core.errors import FitError
from relcore.fitting.fits import FEWEST, Fit
from relcore.fitting.selection import Rivals
from relcore.hazard.maxima import Maximum
from relcore.hazard.uncertainty import StormModels
from relcore.laws.gpd import GPD
from relcore.records.declustering import extremal_index
from relcore.records.record import Record
from relcore.sampling.annual import year_maxima
from relcore.sampling.storms import Storms
from relcore.stages import models
from relcore.stages.context import Context
from relcore.stages.decluster import storms_above

_WINDOWS = (1, 2, 4, 7, 14)


def blocks(context: Context, primary: StormModels | None) -> Iterator[dict[str, Any]]:
    if context.is_tornado:
        return
    record, period = context.record, models.headline_period(context)
    clean = record
    for suspect in context.table("screening").where(verdict="suspect"):
        clean = clean.without(int(suspect.time), int(suspect.end))
    if primary is None:
        if clean is not record:
            yield {
                "varied": "suspects",
                "return_period_years": period,
                "level": _annual_level(context, clean),
            }
        return
    u, window = primary.storms.threshold, context.settings.declustering.window_days
    variants = [("threshold", record, other, window) for other in _ladder(context, primary.storms)]
    variants += [("window", record, u, days) for days in sorted({*_WINDOWS, window})]
    variants += [("suspects", clean, u, window)] * (clean is not record)
    for varied, own, threshold, days in variants:
        storms = storms_above(context, own, threshold, days)
        row = {
            "varied": varied,
            "threshold": threshold,
            "window_days": days,
            "storms": len(storms),
            "return_period_years": period,
        }
        if len(storms) >= FEWEST:
            row |= _refitted(context, storms, primary)
        if own.kind == "series":
            row["extremal_index"] = extremal_index(
                np.flatnonzero(own.values[own.status <= 1] > threshold)
            )
        yield row


def _ladder(context: Context, storms: Storms) -> list[float]:
    """Thresholds either side of the primary one, each midway between two values."""
    values = context.record.measured[1]
    distinct, above = np.unique(values), np.sum(values > storms.threshold)
    edges = np.round((distinct[1:] + distinct[:-1]) / 2, 10)
    counts = np.clip(above * np.geomspace(2.5, min(0.5, 15 / len(storms)), 7), 1, len(values) - 1)
    near = np.searchsorted(distinct, np.sort(values)[-counts.astype(int)]).clip(1, len(edges)) - 1
    return sorted(
        {
            storms.threshold,
            *(u for u in edges[near].tolist() if u >= context.record.reporting_limit),
        }
    )


def _refitted(context: Context, storms: Storms, primary: StormModels) -> dict[str, float]:
    """The same laws and method as the primary model's, on another sample."""
    excesses, method = storms.excesses, context.settings.fitting.method
    row = {
        "mean_excess": excesses.mean(),
        "mean_excess_error": excesses.std(ddof=1) / np.sqrt(len(storms)),
    }
    sizes = Rivals("excess", excesses)
    if isinstance(gpd := sizes.attempt("gpd", "likelihood"), Fit) and isinstance(gpd.law, GPD):
        row |= {"shape": gpd.law.shape, "shape_error": gpd.standard_errors["shape"]}
        row["modified_scale"] = gpd.law.scale - gpd.law.shape * storms.threshold
    with suppress(FitError):  # the level stays null
        peaks = replace(sizes.lead(primary.peaks.name, method).fit.law, loc=storms.threshold)
        gaps = Rivals.of_gaps(storms).lead(primary.gap_days.name, method).fit.law
        arrivals = models.with_laws(context, storms, gaps, peaks).arrivals(context.settings.start)
        row["level"] = Maximum(arrivals=arrivals, peaks=peaks).level(
            1 / models.headline_period(context), 1
        )[0]
    return row


def _annual_level(context: Context, record: Record) -> float:
    _, index, completeness = year_maxima(record)
    maxima = record.values[index[completeness > 0.5]]
    with suppress(FitError):
        law = Rivals("annual_maximum", maxima).lead("gev", context.settings.fitting.method).fit.law
        return float(law.isf(1 / models.headline_period(context)))
    return np.nan
