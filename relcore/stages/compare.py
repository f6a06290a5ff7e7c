"""Compare the rival models of the maximum: curves, levels, and what renewal changes."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from relcore import design
from relcore.core.errors import FitError, RelcoreError
from relcore.core.numerics import Array
from relcore.hazard.maxima import AnnualMaximum, Maximum, hazard, implied_gev
from relcore.hazard.uncertainty import Estimate, StormModels
from relcore.laws.gev import GEV
from relcore.laws.gpd import GPD
from relcore.stages import headline, historical, models, sensitivity
from relcore.stages.context import Context, Outputs
from relcore.tables.schemas import tables_of
from relcore.tables.table import Table

Block = dict[str, Any]
_REFERENCE_RISK = 0.1
_BLOCK_YEARS = (1, 2, 5, 10, 20, 50)


def run(context: Context) -> Outputs:
    settings, blocks = context.settings, defaultdict[str, list[Block]](list)
    fitted = list(
        filter(None, (models.storm_models(context, storms) for storms in context.samples))
    )
    estimates, lost = [], []
    for sample in fitted:
        try:
            estimates += (own := sample.estimates())
        except RelcoreError as error:
            lost.append(
                f"The {len(sample.storms)} storms above {context.amount(sample.storms.threshold)} "
                f"give no result: {str(error).partition('. ')[0]}. Lower that threshold, or choose "
                "other laws."
            )
            if sample.storms is context.samples[0]:
                raise FitError(lost[0]) from None
            continue
        blocks["renewal_effect"] += _renewal_effect(context, own)
        blocks["renewal_function"] += _renewal_function(sample, max(settings.horizons_years))
        if isinstance(sample.peaks, GPD):
            law = implied_gev(sample.storms.rate_per_year, sample.peaks)
            blocks["implied_gev"].append(
                {"threshold": sample.storms.threshold, "source": "implied", **vars(law)}
            )
    estimates += models.rare_categories(context) + models.annual_models(context)
    primary = next((one for one in estimates if models.is_primary(context, one)), None)
    levels = _levels(context, estimates) if estimates else np.empty(0)
    for one in estimates:
        key = {
            "threshold": one.threshold,
            "model": one.name,
            "start": one.start,
            "primary": one is primary,
        }
        for name, block in _answers(context, one, levels):
            blocks[name].append(key | block)
        if isinstance(one.best, AnnualMaximum) and isinstance(one.best.law, GEV):
            blocks["implied_gev"].append({"source": "fitted", **vars(one.best.law)})
    periods = np.array(settings.return_periods_years)
    blocks["design_life"] = [
        {
            "return_period_years": periods,
            "horizon_years": years,
            "risk_binomial": design.lifetime_risk(periods, years),
            "risk_poisson": design.lifetime_risk(periods, years, "poisson"),
        }
        for years in settings.horizons_years
    ]
    if primary:
        blocks["sensitivity"] += sensitivity.blocks(context, fitted[0] if fitted else None)
    blocks["historical"] += historical.blocks(context)
    tables = {name: Table.of(name, blocks[name]) for name in tables_of("compare")}
    return {**tables, "headline.json": headline.of(context, tables, lost)}


def _levels(context: Context, estimates: list[Estimate]) -> Array:
    """The configured levels, or round ones from the thresholds to past the rarest return level."""
    if context.settings.levels != "auto":
        return np.sort(context.settings.levels)
    lead = next((one for one in estimates if models.is_primary(context, one)), estimates[0])
    rarest = min(1e-4, 1 / max(context.settings.return_periods_years))
    thresholds = [one.threshold for one in estimates if not np.isnan(one.threshold)]
    low = min(thresholds) if thresholds else context.maxima["value"].min()
    found = lead.levels(np.array([0.01, rarest / 3]), 1, 0.9)
    centuries, top = found["level"]
    # A bounded fit ends abruptly, while its interval goes on.
    top = np.fmin(found["upper"][1], low + 1.5 * (top - low))
    top = np.nanmax([top, context.record.measured[1].max()])
    near = top if not top - low > 2.5 * (centuries - low) > 0 else low + 2.5 * (centuries - low)
    steps = 10 ** np.floor(np.log10((near - low) / 40)) * np.array([1, 2, 2.5, 5, 10])
    step = steps[np.argmax(steps >= (near - low) / 45)]
    # Steps grow toward the far end of a heavy tail.
    far = low + np.geomspace(near - low, (top - low) * 1.08, 10)
    grid = np.ceil(np.concatenate([np.arange(low, near, step), far]) / step) * step
    return np.unique([float(f"{level:.10g}") for level in grid] + thresholds)


def _answers(context: Context, one: Estimate, levels: Array) -> Iterator[tuple[str, Block]]:
    settings, confidence = context.settings, context.settings.confidence
    periods, risks = np.array(settings.return_periods_years), np.array(settings.risks)
    fine = 1 / -np.expm1(-1 / np.geomspace(0.4, max(*periods, 100), 24))
    found = one.levels(1 / np.append(periods, fine), 1, confidence)
    for name, own, part in (
        ("return_levels", periods, slice(len(periods))),
        ("return_curves", fine, slice(len(periods), None)),
    ):
        yield (
            name,
            {"return_period_years": own, **{key: value[part] for key, value in found.items()}},
        )
    curves = one.curves(levels, settings.horizons_years, confidence)
    for years, curve in zip(settings.horizons_years, curves, strict=True):
        yield "exceedance", {"horizon_years": years, "level": levels, **curve}
        asked = {
            "horizon_years": years,
            "risk": risks,
            "percentile": np.round(100 - 100 * risks, 10),
        }
        yield "lifetime_levels", asked | one.levels(risks, years, confidence)
    # A block of the record begins at an arbitrary date, so the other starts do not compare.
    maxima = _yearly(context) if one.start in (None, "stationary") else np.empty(0)
    for years in (size for size in _BLOCK_YEARS if len(maxima) >= 3 * size):
        tops = np.sort(maxima[: len(maxima) // years * years].reshape(-1, years).max(axis=1))
        observed, known = 1 - np.arange(1, len(tops) + 1) / (len(tops) + 1), np.isfinite(tops)
        if known.any():
            chance = np.where(
                tops[known] < one.threshold, np.nan, one.best.exceedance(tops[known], years)
            )
            yield (
                "block_maxima",
                {
                    "block_years": years,
                    "level": tops[known],
                    "observed": observed[known],
                    "probability": chance,
                },
            )


def _yearly(context: Context) -> Array:
    """The maxima of complete years. In an event list, a year with no event lies below them all."""
    table = context.table("annual_maxima")
    complete = table["completeness"] >= context.settings.years.min_completeness
    return np.nan_to_num(table["value"][complete], nan=-np.inf)


def _renewal_effect(context: Context, estimates: list[Estimate]) -> Iterator[Block]:
    by_name = {
        one.start or one.name: one.best for one in estimates if isinstance(one.best, Maximum)
    }
    chosen, poisson = context.settings.start, by_name["hpp"]
    for years in context.settings.horizons_years:
        if (q := hazard(_REFERENCE_RISK) / poisson.arrivals.mean_count(years)) > 1:
            continue
        chance = {
            name: one.arrivals.any_marked(q, years).probability[0] for name, one in by_name.items()
        }
        yield {
            "threshold": estimates[0].threshold,
            "horizon_years": years,
            "poisson_level": poisson.peaks.isf(q),
            "renewal_level": by_name[chosen].level(np.array([_REFERENCE_RISK]), years)[0],
            "probability": chance[chosen],
            "ratio": chance[chosen] / chance["hpp"],
            "rate_factor": chance["hpp_limit"] / chance["hpp"],
            "gap_law_factor": chance["stationary"] / chance["hpp_limit"],
            "start_factor": chance[chosen] / chance["stationary"],
            "fresh_factor": chance["fresh"] / chance["stationary"],
            "elapsed_factor": chance["elapsed"] / chance["stationary"],
        }


def _renewal_function(fitted: StormModels, longest: float) -> Iterator[Block]:
    years = np.array([one for one in (0.25, 0.5, 1, 2, 5, 15, 50, 200) if one <= max(longest, 1)])
    for start in ("fresh", "stationary", "elapsed"):
        arrivals, rate = fitted.arrivals(start), 1 / fitted.arrivals(start).gap.mean()
        pairs = [
            (rate * t, rate) if start == "stationary" else arrivals.count_and_density(t)
            for t in years
        ]
        counts, densities = np.transpose(pairs)
        yield {
            "threshold": fitted.storms.threshold,
            "start": start,
            "years": years,
            "expected_storms": counts,
            "density": densities,
        }
