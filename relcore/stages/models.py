"""Rebuild a site's fitted models from its tables."""

from dataclasses import replace
from functools import partial

import numpy as np

from relcore.hazard.uncertainty import Estimate, StormModels, annual_estimate, poisson_estimate
from relcore.laws import distribution
from relcore.laws.law import Law
from relcore.laws.mixture import Mixture, band_law
from relcore.sampling.storms import Storms
from relcore.stages.context import Context
from relcore.tables.table import Table


def _law(rows: Table) -> Law:
    return distribution(
        rows["distribution"][0], **dict(zip(rows["parameter"], rows["estimate"], strict=True))
    )


def with_laws(context: Context, storms: Storms, gap_days: Law, peaks: Law) -> StormModels:
    elapsed = context.settings.elapsed_years
    return StormModels(
        storms=storms,
        gap_days=gap_days,
        peaks=peaks,
        elapsed_years=storms.quiet_years if elapsed is None else elapsed,
        rng=partial(context.rng, "draws", len(storms)),
    )


def storm_models(context: Context, storms: Storms) -> StormModels | None:
    """The models above one threshold, unless it has no estimate."""
    fits = context.table("fits").where(threshold=storms.threshold, selected=True)
    if not len(fits):
        return None
    if len(excess := fits.where(quantity="excess")):
        peaks = replace(_law(excess), loc=storms.threshold)
    elif len(speed := fits.where(quantity="speed")):
        peaks = _law(speed)
    else:
        low, high = np.transpose(context.about["categories"])
        peaks = Mixture(
            parts=band_law(low, high), shares=(storms.peaks[:, None] == low).mean(axis=0)
        )
    return with_laws(context, storms, _law(fits.where(quantity="interarrival")), peaks)


def rare_categories(context: Context) -> list[Estimate]:
    """Tornado categories with too few storms for a law of gaps still have a rate."""
    found, fitted = [], context.table("fits").distinct("threshold")
    for (low, high), storms in zip(context.about["categories"], context.samples[1:], strict=False):
        if len(storms) and low not in fitted:
            speed = band_law(low, high)
            found.append(poisson_estimate(storms, speed, speed, context.rng("draws", len(storms))))
    return found


def annual_models(context: Context) -> list[Estimate]:
    found = []
    for row in context.table("laws").where(quantity="annual_maximum"):
        for name in (row.model or "").split():
            fits = context.table("fits").where(
                quantity=row.quantity, distribution=row.distribution, method=row.method
            )
            found.append(
                annual_estimate(
                    name, _law(fits), context.maxima["value"], context.rng("draws", name)
                )
            )
    return found


def is_primary(context: Context, estimate: Estimate) -> bool:
    if not context.samples:
        return estimate.name == "gev"
    return (
        estimate.threshold == context.samples[0].threshold
        and estimate.start == context.settings.start
    )


def headline_period(context: Context) -> float:
    return min(context.settings.return_periods_years, key=lambda period: abs(np.log(period / 100)))
