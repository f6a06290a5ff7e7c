"""How the headline level moves with the threshold, the window and the suspect values."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from relcore.arrivals.processes import Renewal, Start
from relcore.core.errors import ConfigError, FitError
from relcore.fitting.fits import FEWEST, Fit
from relcore.fitting.selection import Candidates
from relcore.hazard.maxima import Maximum
from relcore.hazard.uncertainty import Estimate
from relcore.laws.gpd import GPD
from relcore.laws.law import Law, stacked
from relcore.models.storms import arrivals, excess_candidates, laws_of
from relcore.records.declustering import extremal_index
from relcore.records.record import BELOW, Record
from relcore.sampling.annual import year_maxima
from relcore.sampling.sample import Sample
from relcore.sampling.storms import Storms
from relcore.site import populations
from relcore.site.context import Context
from relcore.tables.table import Block

_WINDOWS = (1, 2, 4, 7, 14)


def blocks(context: Context, primary: Estimate | None) -> Iterator[Block]:
    """Of the whole record's steady model: that of its storms if it has one, or else the GEV."""
    if not primary or context.is_rated:
        return
    record, period = context.record, context.headline_period
    clean = record
    for suspect in context.table("screening").where(verdict="suspect"):
        clean = clean.without(int(suspect.time), int(suspect.end))
    peaks, gaps = laws_of(context, context.samples[0]) if context.samples else (None, None)
    if clean is not record and (primary.name != "renewal" or not gaps):
        # The primary level moves about as the GEV's does.
        moved = _annual_level(context, clean) - _annual_level(context, record)
        yield {
            "varied": "suspects",
            "return_period_years": period,
            "level": primary.best.level(np.array([1 / period]), 1)[0] + moved,
        }
    if peaks and gaps:
        yield from _of_storms(
            context, peaks.name, gaps.name, clean if primary.name == "renewal" else record
        )


def _of_storms(context: Context, excess_law: str, gap_law: str, clean: Record) -> list[Block]:
    """Refit the storms of other thresholds and windows, and of the record without its suspects."""
    record, period = context.record, context.headline_period
    whole, main = populations.whole_record(context), context.samples[0].threshold
    variants = [
        ("threshold", record, other, whole.window_days)
        for other in _ladder(context, context.samples[0])
    ]
    variants += [("window", record, main, days) for days in sorted({*_WINDOWS, whole.window_days})]
    if clean is not record:
        variants.append(("suspects", clean, main, whole.window_days))
    rows, models = list[Block](), dict[int, Maximum]()
    refitted: dict[tuple[bool, float, float], tuple[Block, Maximum | None]] = {}
    for number, (varied, own, threshold, days) in enumerate(variants):
        if (key := (own is record, threshold, days)) not in refitted:
            population = replace(whole, window_days=days)
            storms = populations.storms_of(context, population, threshold, own)
            refitted[key] = _refitted(context, storms, excess_law, gap_law)
        row, model = refitted[key]
        rows.append(
            row
            | {
                "varied": varied,
                "threshold": threshold,
                "window_days": days,
                "return_period_years": period,
                "extremal_index": _extremal_index(own, threshold),
            }
        )
        if model:
            models[number] = model
    for number, level in _levels(models, 1 / period):
        rows[number]["level"] = level
    return rows


def _extremal_index(record: Record, threshold: float) -> float:
    if record.kind != "series":
        return np.nan
    return extremal_index(np.flatnonzero((record.values > threshold)[record.status <= BELOW]))


def _levels(models: dict[int, Maximum], chance: float) -> Iterator[tuple[int, float]]:
    """Each model's yearly level. Those with the same laws and start are solved as one batch."""
    alike = defaultdict[tuple[str, str, Start], dict[int, tuple[Law, Law]]](dict)
    for number, model in models.items():
        process = model.arrivals
        assert isinstance(process, Renewal)
        alike[model.peaks.name, process.gap.name, process.start][number] = model.peaks, process.gap
    for (*_, start), group in alike.items():
        peaks, gaps = map(stacked, zip(*group.values(), strict=True))
        batch = Maximum(arrivals=Renewal(gap=gaps, start=start), peaks=peaks)
        yield from zip(group, batch.level(chance, 1)[:, 0], strict=True)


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


def _refitted(
    context: Context, storms: Storms, excess_law: str, gap_law: str
) -> tuple[Block, Maximum | None]:
    """The same laws and method as the primary model's, on another sample."""
    if len(storms) < FEWEST:
        return {"storms": len(storms)}, None
    excesses, method = storms.excesses, context.settings.fitting.method
    row = {
        "storms": len(storms),
        "mean_excess": excesses.mean(),
        "mean_excess_error": excesses.std(ddof=1) / np.sqrt(len(storms)),
    }
    sizes = excess_candidates(context, storms)
    if isinstance(gpd := sizes.attempt("gpd", "likelihood"), Fit) and isinstance(gpd.law, GPD):
        row |= {"shape": gpd.law.shape, "shape_error": gpd.standard_errors["shape"]}
        row["modified_scale"] = gpd.law.scale - gpd.law.shape * storms.threshold
    # The level stays null without a fit, or if this sample's gaps cannot last `elapsed_years`.
    with suppress(FitError, ConfigError):
        peaks = replace(sizes.select(excess_law, method).fit.law, loc=storms.threshold)
        gaps = Candidates.of_gaps(storms).select(gap_law, method).fit.law
        process = arrivals(context, storms, gaps, context.settings.start)
        return row, Maximum(arrivals=process, peaks=peaks)
    return row, None


def _annual_level(context: Context, record: Record) -> float:
    """The GEV's, from the maxima of this record in the years that count."""
    years, index, _ = year_maxima(record)
    maxima = record.values[index[np.isin(years, context.maxima["year"]) & (index >= 0)]]
    with suppress(FitError):
        law = (
            Candidates.of_sample("annual_maximum", Sample.of(maxima), context.shape_prior)
            .select("gev", context.settings.fitting.method)
            .fit.law
        )
        return float(law.isf(1 / context.headline_period))
    return np.nan
