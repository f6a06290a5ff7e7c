"""The answers that every model gives: levels, chances of exceedance, and their limits."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from relcore import design
from relcore.core import units
from relcore.core.numerics import Array
from relcore.hazard.uncertainty import Estimate
from relcore.models.family import Estimates, by_horizon
from relcore.site.context import Context
from relcore.tables.table import Block, Rows

_BLOCK_YEARS = (1, 2, 5, 10, 20, 50)


def rows(context: Context, estimates: Estimates) -> Iterator[Rows]:
    levels = _levels(context, estimates) if estimates.every else np.empty(0)
    longest = max(*context.periods["return_period_years"], 100)
    curve_periods, blocks = (
        1 / -np.expm1(-1 / np.geomspace(0.4, longest, 24)),
        list(_blocks(context)),
    )
    for estimate in estimates.every:
        key = estimate.columns() | {"primary": estimate is estimates.primary}
        for name, block in chain(
            _answers(context, estimate, levels, curve_periods),
            _against_blocks(context, estimate, blocks),
        ):
            yield name, key | block
    settings = context.settings
    lives = by_horizon(
        settings.horizons_years, "return_period_years", np.array(settings.return_periods_years)
    )
    periods, years = lives["return_period_years"], lives["horizon_years"]
    lives["risk_binomial"] = design.lifetime_risk(periods, years)
    lives["risk_poisson"] = design.lifetime_risk(periods, years, "poisson")
    yield "design_life", lives


def _answers(
    context: Context, estimate: Estimate, levels: Array, curve_periods: Array
) -> Iterator[Rows]:
    settings, confidence = context.settings, context.settings.confidence
    periods, risks = context.periods["return_period_years"], np.array(settings.risks)
    both = estimate.levels(1 / np.append(periods, curve_periods), 1, confidence)
    asked = {name: values[: len(periods)] for name, values in both.items()}
    if settings.wind:
        asked["pressure_pa"] = (
            settings.wind.density
            / 2
            * (asked["level"] * units.factor(context.about["unit"], "m/s")) ** 2
        )
    yield "return_levels", context.periods | asked | {"effective_draws": estimate.effective_draws}
    yield (
        "return_curves",
        {"return_period_years": curve_periods}
        | {name: values[len(periods) :] for name, values in both.items()},
    )
    horizons = settings.horizons_years
    curves = estimate.curves(levels, horizons, confidence)
    yield "exceedance", by_horizon(horizons, "level", levels) | curves
    lives = by_horizon(horizons, "risk", risks) | estimate.lifetime_levels(
        risks, horizons, confidence
    )
    yield "lifetime_levels", lives | {"percentile": np.round(100 - 100 * lives["risk"], 10)}


def _against_blocks(context: Context, estimate: Estimate, blocks: list[Block]) -> Iterator[Rows]:
    """A block of the record begins at an arbitrary date, under the climate of its own day."""
    if (
        estimate.start not in (None, "stationary")
        or estimate.futures
        or (estimate.key.population and not context.is_rated)
    ):
        return
    for block in blocks:
        chance = estimate.best.exceedance(block["level"], block["block_years"])
        known = np.where(block["level"] < estimate.floor, np.nan, chance)
        yield "block_maxima", block | {"probability": known}


def _blocks(context: Context) -> Iterator[Block]:
    """The maxima of blocks of complete years. A year with no listed event lies below them all."""
    table = context.table("annual_maxima")
    complete = table["completeness"] >= context.settings.years.min_completeness
    maxima = np.nan_to_num(table["value"][complete], nan=-np.inf)
    for years in (size for size in _BLOCK_YEARS if len(maxima) >= 3 * size):
        tops = np.sort(maxima[: len(maxima) // years * years].reshape(-1, years).max(axis=1))
        observed, known = 1 - np.arange(1, len(tops) + 1) / (len(tops) + 1), np.isfinite(tops)
        if known.any():
            yield {"block_years": years, "level": tops[known], "observed": observed[known]}


def _levels(context: Context, estimates: Estimates) -> Array:
    """The configured levels, or round ones from the thresholds to past the rarest return level."""
    if context.settings.levels != "auto":
        return np.sort(context.settings.levels)
    primary = estimates.primary or estimates.every[0]
    rarest = min(1e-4, 1 / max(context.settings.return_periods_years))
    thresholds = [each.floor for each in estimates.every if not np.isnan(each.floor)]
    low = (
        min(thresholds)
        if thresholds
        else (context.maxima["value"] if len(context.maxima) else context.record.measured[1]).min()
    )
    rare = primary.levels(np.array([0.01, rarest / 3]), 1, 0.9)
    centuries, top = rare["level"]
    # A bounded fit ends abruptly, while its interval goes on.
    top = np.fmin(rare["upper"][1], low + 1.5 * (top - low))
    top = np.nanmax([top, context.record.measured[1].max()])
    near = top if not top - low > 2.5 * (centuries - low) > 0 else low + 2.5 * (centuries - low)
    steps = 10 ** np.floor(np.log10((near - low) / 40)) * np.array([1, 2, 2.5, 5, 10])
    step = steps[np.argmax(steps >= (near - low) / 45)]
    # Steps grow toward the far end of a heavy tail.
    far = low + np.geomspace(near - low, (top - low) * 1.08, 10)
    grid = np.ceil(np.concatenate([np.arange(low, near, step), far]) / step) * step
    return np.unique([float(f"{level:.10g}") for level in grid] + thresholds)
