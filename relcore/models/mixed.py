"""Kinds of storm, seasons, sectors and tornado strikes, whose hazards add."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from relcore.arrivals.processes import Poisson
from relcore.core.numerics import Array
from relcore.core.times import year_of
from relcore.core.wording import listing
from relcore.fitting.fits import FEWEST
from relcore.fitting.posterior import DRAWS
from relcore.hazard.hazard import Sum
from relcore.hazard.maxima import Maximum
from relcore.hazard.uncertainty import Estimate
from relcore.laws.mixture import Mixture, band_law
from relcore.models.family import Estimates, Family, NoEstimate, Traits
from relcore.records.record import THUNDERSTORM, Notice
from relcore.site import populations
from relcore.site.context import Context
from relcore.tables.table import Rows

_STRIKES = "tornado strikes"


def _parts(context: Context, earlier: Sequence[Estimate]) -> list[Estimate]:
    """Each population at its first threshold, or else the whole record."""
    first = {storms.key.population: storms.key for storms in reversed(context.samples)}
    keys = [key for name, key in first.items() if bool(name) == bool(context.settings.populations)]
    return [
        estimate
        for estimate in earlier
        if estimate.name == "hpp" and any(estimate.key is key for key in keys)
    ]


def _borrowed(context: Context, earlier: Sequence[Estimate]) -> Iterator[Estimate]:
    """A population with no fit keeps its own rate, and takes the whole record's law of peaks."""
    fitted = {part.key.population for part in _parts(context, earlier)}
    keys = {storms.key.population: storms.key for storms in reversed(context.samples)}
    whole = next((each for each in earlier if each.name == "hpp" and each.key is keys[None]), None)
    if not whole or not fitted or keys.keys() <= {None, *fitted}:
        return
    assert isinstance(whole.best, Maximum) and isinstance(whole.drawn, Maximum)
    for population in populations.of_site(context)[1:]:
        count = len(population.peaks(*context.record.measured, whole.floor))
        if count and population.name not in fitted:
            years, rng = context.coverage.years, context.rng("borrowed", population.name)
            rates = rng.standard_gamma(count + 0.5, (DRAWS, 1)) / years
            yield replace(
                whole,
                key=keys[population.name],
                best=Maximum(arrivals=Poisson(rate_per_year=count / years), peaks=whole.best.peaks),
                drawn=Maximum(arrivals=Poisson(rate_per_year=rates), peaks=whole.drawn.peaks),
            )


def _strike_areas(context: Context) -> tuple[Array, Array, Array]:
    """The yearly share of the region that each category sweeps, its draws, and the counts.

    The unrated come first. The draws weight each path at random (Rubin 1981).
    """
    paths = context.about["paths"]
    members = np.equal.outer(paths["categories"], np.arange(-1, len(paths["bands"])))
    swept = members * np.array(paths["areas_km2"])[:, None] / (paths["region_km2"] * paths["years"])
    return (
        swept.sum(axis=0),
        context.rng("strikes").standard_exponential((DRAWS, len(swept))) @ swept,
        members.sum(axis=0),
    )


def _strikes(context: Context) -> Estimate | None:
    """Takes a whole path to meet the speed of its category, and an unrated tornado to be F0."""

    def hazard(rates: Array) -> Maximum:
        shares = np.concatenate(
            [rates[..., :2].sum(axis=-1, keepdims=True), rates[..., 2:]], axis=-1
        )
        total = shares.sum(axis=-1)
        return Maximum(
            arrivals=Poisson(rate_per_year=total),
            peaks=Mixture(
                parts=band_law(*np.transpose(context.about["paths"]["bands"])),
                shares=shares / total[..., None],
            ),
        )

    best, drawn, _ = _strike_areas(context)
    return (
        Estimate(
            name="hpp",
            key=context.key(population=_STRIKES),
            best=hazard(best),
            drawn=hazard(drawn[:, None]),
        )
        if best.any()
        else None
    )


def estimates(context: Context, earlier: Sequence[Estimate]) -> Iterator[Estimate | NoEstimate]:
    if not context.settings.populations and not context.settings.tornadoes:
        return
    borrowed = list(_borrowed(context, earlier))
    yield from borrowed
    if not (parts := _parts(context, [*earlier, *borrowed])):
        yield NoEstimate(
            "mixed",
            "No population has enough storms to fit. Lower their `thresholds`, or add years.",
        )
        return
    floor = max(part.floor for part in parts)
    if context.settings.tornadoes and (strikes := _strikes(context)):
        parts.append(strikes)
        yield strikes
    shuffled = []
    for part in parts:  # whose draws are sorted, and would otherwise move together
        assert isinstance(part.drawn, Maximum) and isinstance(part.drawn.arrivals, Poisson)
        order = context.rng("mixed", part.key.population).permutation(DRAWS)
        shuffled.append(
            Maximum(
                arrivals=Poisson(rate_per_year=part.drawn.arrivals.rate_per_year[order]),
                peaks=part.drawn.peaks.pick(order),
            )
        )
    yield Estimate(
        name="mixed",
        key=context.key(),
        best=Sum(tuple(part.best for part in parts), floor),
        drawn=Sum(tuple(shuffled), floor),
        floor=floor,
        shape=max(part.shape for part in parts),
        effective_draws=np.nanmin([part.effective_draws for part in parts]),
    )


def answers(context: Context, estimates: Estimates) -> Iterator[Rows | Notice]:
    if "paths" in context.about:
        yield from _strike_rates(context)
    if not (mixed := estimates.named("mixed")):
        return
    parts = _parts(context, estimates.every) + [
        each for each in estimates.every if each.key.population == _STRIKES
    ]
    periods = np.array(context.settings.return_periods_years)
    levels = mixed.best.level(1 / periods, 1)
    hazards = np.array([part.best.cumulative(levels, 1) for part in parts])
    for number, part in enumerate(parts):
        spec, own = (
            context.settings.populations.get(part.key.population or ""),
            part.best.level(1 / periods, 1),
        )
        first, last = spec.directions if spec and spec.directions else (None, None)
        yield (
            "population_shares",
            {
                "population": part.key.population or "other winds",
                "return_period_years": periods,
                "share": hazards[number] / hazards.sum(axis=0),
                "governs": (hazards.argmax(axis=0) == number) & ~np.isnan(levels),
                "level": own,
                "factor": own / levels,
                "first_direction": first,
                "last_direction": last,
            },
        )
    yield from _weak_populations(context, mixed, parts)
    yield from _thunder_coverage(context)


def _weak_populations(
    context: Context, mixed: Estimate, parts: Sequence[Estimate]
) -> Iterator[Notice]:
    """A weak fit is a doubt if the population has passed the 10-year level, or adds a tenth."""
    first = {storms.key.population: storms for storms in reversed(context.samples)}
    by_name = {part.key.population: part for part in parts}
    common, rare = np.fmax(
        mixed.best.level(np.array([0.1, 1 / context.headline_period]), 1), mixed.floor
    )
    for population in populations.of_site(context)[1:]:
        name, storms = population.name, first[population.name]
        checks = context.table("diagnostics").where(**storms.key.columns(), verdict="warn")
        is_fitted = len(context.table("fits").where(**storms.key.columns(), selected=True))
        if is_fitted and len(storms) >= FEWEST:
            is_unfit = {"excess_fit", "excess_estimate"} <= set(checks["check"])
            yield from (
                Notice(f"Population '{name}': {row.message}", warning=True, doubt=is_unfit)
                for row in checks
                if row.check in ("excess_fit", "excess_estimate", "tail")
            )
            continue
        if is_fitted:
            text = (
                f"has only {len(storms)} storms, so its tail is taken as exponential. Lower its "
                "`thresholds`, or join it with another."
            )
        else:
            text = (
                "has no fit of its own, so its storms take the whole record's law. "
                if name in by_name
                else "is left out of the mixed model. "
            ) + checks.where(check="sample_size")["message"][0]
        matters = population.values(context.record.measured[1]).max(initial=-np.inf) > common
        if name in by_name:
            own, total = (
                each.best.cumulative(np.array([rare]), 1)[0] for each in (by_name[name], mixed)
            )
            matters |= own > 0.1 * total
        if matters or len(storms) or name in context.settings.populations or name in by_name:
            yield Notice(f"The population '{name}' {text}", warning=True, doubt=bool(matters))


def _thunder_coverage(context: Context) -> Iterator[Notice]:
    """A year with far fewer marks than usual was probably not watched for thunder."""
    if any(spec.weather for spec in context.settings.populations.values()):
        record, years = context.record, context.maxima["year"]
        marked = year_of(record.times[record.table["weather"] == THUNDERSTORM], record.first_month)
        counts = (marked[:, None] == years).sum(axis=0)
        usual = np.quantile(counts, 0.75) if len(counts) else 0
        if usual >= 10 and len(sparse := years[counts < usual / 4]):
            yield Notice(
                f"Thunder is seldom marked in {listing(sparse.astype(int).tolist())}, against "
                f"about {usual:.0f} times in other years, so thunderstorms come out too rare. "
                "`exclude` those years.",
                warning=True,
            )


def _strike_rates(context: Context) -> Iterator[Rows | Notice]:
    paths, outside = context.about["paths"], (1 - context.settings.confidence) / 2
    best, drawn, counts = (
        np.cumsum(each[..., ::-1], axis=-1)[..., ::-1] for each in _strike_areas(context)
    )
    lower, upper = np.quantile(drawn, [outside, 1 - outside], axis=0)
    yield (
        "strikes",
        {
            "category": ["any", *(f"F{number}" for number in range(len(paths["bands"])))],
            "tornadoes": counts,
            "path_area_km2": best * paths["region_km2"] * paths["years"],
            "rate_per_year": best,
            "lower": np.where(counts > 0, lower, np.nan),
            "upper": np.where(counts > 0, upper, np.nan),
            "probability": -np.expm1(-best),
        },
    )
    if paths["unmeasured"]:
        yield Notice(
            f"The catalogue has no path area for {paths['unmeasured']} of {counts[0]} tornadoes, "
            "so strikes come out too rare. Choose years with measured paths.",
            warning=True,
        )
    if context.settings.tornadoes:
        yield Notice(
            "A tornado's whole path is taken to meet its category's speed, which overstates the "
            "chance of high speeds. Those speeds are not put on any `wind` basis. Compare the "
            "result without `tornadoes`.",
            warning=True,
        )


FAMILY = Family(
    models={
        "mixed": Traits(
            "the sum of its populations' hazards, each with Poisson arrivals", can_be_pooled=False
        )
    },
    estimates=estimates,
    answers=answers,
    supersedes=(
        "excess_fit",
        "excess_estimate",
        "tail",
        "outliers",
        "interarrival_fit",
        "interarrival_estimate",
        "gap_dependence",
    ),
)
