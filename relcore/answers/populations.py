"""What each kind of storm, and tornado strikes, add to a site's hazard."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from relcore.config.storms import STRIKES
from relcore.core.findings import Finding, warning
from relcore.core.times import year_of
from relcore.core.wording import listing
from relcore.estimators.populations import SumFit
from relcore.estimators.rated import StrikeRates
from relcore.hazard.hazard import Sum
from relcore.models.results import Result, Results, parts_of
from relcore.records.description import Paths
from relcore.records.record import THUNDERSTORM
from relcore.sampling.series import Series
from relcore.site import populations, series
from relcore.site.context import Context
from relcore.tables.table import Rows

# A weakly fitted population matters if it has exceeded the level of this annual chance,
_COMMON = 0.1
# or gives this share of the hazard at the headline's level.
_NOTABLE_SHARE = 0.1
_USUAL_THUNDER = 10  # marks a year, from which a year with a quarter as many looks unwatched


def rows(context: Context, results: Results) -> Iterator[Rows | Finding]:
    if paths := context.about.paths:
        yield from _strike_rates(context, paths)
    for total in results.every:
        if isinstance(total.fitted, SumFit):
            parts = list(parts_of(context, total.fitted))
            yield from _shares(context, total, parts)
            yield from _weak_populations(context, total, parts)
            yield from _thunder_coverage(context)
            yield from _without_tornadoes(context, total, parts)


def _shares(context: Context, total: Result, parts: Sequence[Result]) -> Iterator[Rows]:
    periods = np.array(context.settings.return_periods_years)
    levels = total.best.level(1 / periods, 1)
    hazards = np.array([part.best.cumulative(levels, 1) for part in parts])
    for number, part in enumerate(parts):
        spec = context.settings.populations.get(part.key.population or "")
        first, last = spec.directions if spec and spec.directions else (None, None)
        alone = part.best.level(1 / periods, 1)
        yield (
            "population_shares",
            {
                "population": part.key.population or "other winds",
                "return_period_years": periods,
                "share": hazards[number] / hazards.sum(axis=0),
                "governs": (hazards.argmax(axis=0) == number) & ~np.isnan(levels),
                "level": alone,
                "factor": alone / levels,
                "first_direction": first,
                "last_direction": last,
            },
        )


def _without_tornadoes(
    context: Context, total: Result, parts: Sequence[Result]
) -> Iterator[Finding]:
    others = [part.best for part in parts if part.key.population != STRIKES]
    if not others or len(others) == len(parts) or not isinstance(total.best, Sum):
        return
    chance = np.array([1 / context.headline_period])
    with_them, without = (
        context.variable.amount(hazard.level(chance, 1)[0], 3)
        for hazard in (total.best, replace(total.best, parts=tuple(others)))
    )
    yield warning(
        "tornadoes_apart",
        f"The {context.headline_period:g}-year speed is {with_them} with tornado strikes, and "
        f"{without} without. A code's basic wind speed leaves them out, and ASCE 7-22 treats them "
        "as a load of their own.",
        "For the basic wind speed, remove `tornadoes`.",
    )


def _weak_populations(
    context: Context, total: Result, parts: Sequence[Result]
) -> Iterator[Finding]:
    first = series.first_of_each_population(context)
    by_name = {part.key.population: part for part in parts}
    chances = np.array([_COMMON, 1 / context.headline_period])
    common, rare = np.fmax(total.best.level(chances, 1), total.floor)
    for population in populations.of_site(context)[1:]:
        one = first[population.name]
        part = by_name.get(population.name)
        if part and part.fitted.posterior and not one.is_sparse:
            yield from _misfits(context, one)
            continue
        matters = population.values(context.record.measured[1]).max(initial=-np.inf) > common
        if part:
            at_rare = np.array([rare])
            share = part.best.cumulative(at_rare, 1)[0] / total.best.cumulative(at_rare, 1)[0]
            matters |= share > _NOTABLE_SHARE
        if matters or part or one.storms or population.name in context.settings.populations:
            weakness, remedy = _weakness(context, one, part)
            message = f"The population '{population.name}' {weakness}"
            yield warning("weak_population", message, remedy, is_fault=matters)


def _misfits(context: Context, one: Series) -> Iterator[Finding]:
    checks = context.table("diagnostics").where(**one.key.columns(), verdict="warn")
    is_unfit = {"excess_fit", "excess_estimate"} <= set(checks["check"])
    for row in checks:
        if row.check in ("excess_fit", "excess_estimate", "tail"):
            message = f"Population '{one.key.population}': {row.message}"
            yield warning(row.check, message, row.remedy or "", is_fault=is_unfit)


def _weakness(context: Context, one: Series, part: Result | None) -> tuple[str, str]:
    """What was done for want of storms, and the remedy."""
    steady = " It is taken as steady." if context.settings.change and part else ""
    if part and part.fitted.posterior:
        count = len(one.peaks_over_threshold)
        return (
            f"has only {count} storms, so its tail is taken as exponential.{steady}",
            "Lower its `thresholds`, or join it with another.",
        )
    size = context.table("diagnostics").where(**one.key.columns(), check="sample_size")
    if part:
        fate = "has no fit of its own, so its storms take the whole record's distribution."
    else:
        fate = "is left out of the mixed model."
    return fate + steady, size["message"][0]


def _thunder_coverage(context: Context) -> Iterator[Finding]:
    """A year with far fewer marks than usual was probably not watched for thunder."""
    if not any(spec.weather for spec in context.settings.populations.values()):
        return
    record = context.record
    years = context.maxima["year"]
    marked = year_of(record.times[record.table["weather"] == THUNDERSTORM], record.first_month)
    counts = (marked[:, None] == years).sum(axis=0)
    usual = np.quantile(counts, 0.75) if len(counts) else 0
    sparse = years[counts < usual / 4]
    if usual >= _USUAL_THUNDER and len(sparse):
        yield warning(
            "thunder_unwatched",
            f"Thunder is seldom marked in {listing(sparse.astype(int).tolist())}, against about "
            f"{usual:.0f} times in other years, so thunderstorms come out too rare.",
            "`exclude` those years.",
        )


def _at_least(by_category: np.ndarray) -> np.ndarray:
    """The sum over each category and all stronger ones."""
    return np.cumsum(by_category[..., ::-1], axis=-1)[..., ::-1]


def _strike_rates(context: Context, paths: Paths) -> Iterator[Rows | Finding]:
    rates = StrikeRates.of(paths, context.rng("strikes"))
    best = _at_least(rates.best)
    counts = _at_least(rates.counts)
    outside = (1 - context.settings.confidence) / 2
    lower, upper = np.quantile(_at_least(rates.drawn), [outside, 1 - outside], axis=0)
    yield (
        "strikes",
        {
            "category": ["any", *(f"F{number}" for number in range(len(paths.bands)))],
            "tornadoes": counts,
            "path_area_km2": best * paths.region_km2 * paths.years,
            "rate_per_year": best,
            "lower": np.where(counts > 0, lower, np.nan),
            "upper": np.where(counts > 0, upper, np.nan),
            "probability": -np.expm1(-best),
        },
    )
    if paths.unmeasured:
        yield warning(
            "unmeasured_paths",
            f"The catalogue has no path area for {paths.unmeasured} of {counts[0]} tornadoes, so "
            "strikes come out too rare.",
            "Choose years with measured paths.",
        )
    if context.settings.tornadoes:
        yield warning(
            "whole_path_speed",
            "A tornado's whole path, at its listed width, is taken to meet the gust of its "
            "Enhanced Fujita category. That width is the greatest, and speed falls across a "
            "path, so high speeds come out too likely. Those gusts are not put on any `wind` "
            "basis.",
            "Compare the result without `tornadoes`.",
        )
