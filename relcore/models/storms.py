"""Storms above a threshold, arriving as a renewal or a Poisson process (Manzana 2018)."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, lru_cache, partial
from typing import Any

import numpy as np
from scipy import special

from relcore.arrivals.processes import Poisson, Renewal, Start
from relcore.core.errors import FitError, RelcoreError
from relcore.core.numerics import DAYS_PER_YEAR, Array
from relcore.diagnostics import tests, verdicts
from relcore.diagnostics.verdicts import OF_ARRIVALS, OF_SIZES, Verdict, skipped
from relcore.fitting import likelihood, posterior
from relcore.fitting.fits import FEWEST, fit_waits
from relcore.fitting.model import Model, tail_shape
from relcore.fitting.posterior import DRAWS, Posterior
from relcore.fitting.selection import Candidates, Selected
from relcore.hazard.hazard import Hazard
from relcore.hazard.maxima import Maximum, RenewalTable, implied_gev
from relcore.hazard.uncertainty import Estimate
from relcore.laws.gpd import GPD
from relcore.laws.law import Law
from relcore.laws.mixture import Mixture, band_law
from relcore.models import renewal
from relcore.models.family import Checked, Estimates, Family, NoEstimate, Traits
from relcore.models.fitted import law_in, no_estimate, parameter_rows, rows_of
from relcore.sampling.sample import Sample
from relcore.sampling.storms import Storms
from relcore.site.context import Context
from relcore.tables.table import Rows

STARTS = ("fresh", "stationary", "elapsed")
FEWEST_OF_A_KIND = 3  # storms from which a population gets an exponential tail
_GAP_DRAWS = 64


def fits(context: Context) -> Iterator[Rows | Checked]:
    problems = context.table("thresholds")["problem"]
    for storms, problem in zip(context.samples, problems, strict=True):
        try:
            if storms.key.population and not rated_law(context, storms):
                yield from list(_fit_population(context, storms, problem))
            elif problem:
                yield no_estimate(storms.key, problem, len(storms), OF_SIZES + OF_ARRIVALS)
            else:
                yield from list(_fit(context, storms))
        except FitError as error:
            cause = error if np.ptp(storms.peaks) else "they all peak at one value"
            problem = (
                f"The {len(storms)} storms above {context.amount(storms.threshold)} give no "
                f"estimate: {cause}. The largest is {context.amount(storms.peaks.max())}. Lower "
                "the threshold, or check the record."
            )
            yield no_estimate(storms.key, problem, len(storms), OF_SIZES + OF_ARRIVALS)


def excess_candidates(context: Context, storms: Storms) -> Candidates:
    return Candidates.of_sample("excess", Sample.of(storms.excesses), context.shape_prior)


def _fit(context: Context, storms: Storms) -> Iterator[Rows | Checked]:
    fitting, rng, is_main = (
        context.settings.fitting,
        context.rng("checks", len(storms)),
        storms is context.samples[0],
    )
    gaps = Candidates.of_gaps(storms)
    if (
        fitting.interarrival == "best"
        and tests.seasonality(storms.times, storms.coverage).p_value <= 0.01
    ):
        gaps.keep_rate(storms)
    selected = gaps.select(fitting.interarrival, fitting.method)
    yield from rows_of(gaps, storms.key, {"": selected}, is_main)
    checks = [
        verdicts.of_sample_size(len(storms), "storms"),
        *verdicts.of_arrivals(storms, gaps, selected, rng),
    ]
    if law := rated_law(context, storms):
        columns = storms.key.columns() | {
            "quantity": "speed",
            "distribution": law.name,
            "method": "band",
        }
        if law.free:
            yield parameter_rows(columns, {name: getattr(law, name) for name in law.free}, {}, True)
        checks += skipped(
            OF_SIZES, "Tornado speeds come from their categories, and are not fitted."
        )
    else:
        sizes = excess_candidates(context, storms)
        selected = sizes.select(fitting.excess, fitting.method)
        yield from rows_of(sizes, storms.key, {"": selected}, is_main)
        checks += _of_sizes(context, storms, selected, rng)
    yield Checked(storms.key, checks)


def _of_sizes(
    context: Context, storms: Storms, selected: Selected, rng: np.random.Generator
) -> Iterator[Verdict]:
    step = verdicts.rounding_step(storms.peaks, context.record.measured[1])
    return verdicts.of_sizes(storms.times, storms.excesses, selected, step, "storm peaks", rng)


def _fit_population(
    context: Context, storms: Storms, problem: str | None
) -> Iterator[Rows | Checked]:
    """One kind of storm has seasons of its own, so its gaps are not modelled."""
    fitting, sizes = context.settings.fitting, excess_candidates(context, storms)
    is_sparse = (
        FEWEST_OF_A_KIND <= len(storms) < FEWEST
        and storms.threshold >= context.record.reporting_limit
    )
    if problem and not is_sparse:
        yield no_estimate(storms.key, problem, len(storms), OF_SIZES)
        return
    selected = sizes.select(
        *(("exponential", "likelihood") if is_sparse else (fitting.excess, fitting.method))
    )
    yield from rows_of(sizes, storms.key, {"": selected}, False)
    rng = context.rng("checks", storms.key.population)
    own = (
        skipped(OF_SIZES, "There are too few storms.")
        if is_sparse
        else _of_sizes(context, storms, selected, rng)
    )
    yield Checked(storms.key, [verdicts.of_sample_size(len(storms), "storms"), *own])


def rated_law(context: Context, storms: Storms) -> Law | None:
    """The law of values that are rated by category, and not measured."""
    if not context.about["categories"] or not len(storms):
        return None
    low, high = np.transpose(context.about["categories"])
    shares = np.isclose(storms.peaks[:, None], low).mean(axis=0)
    if storms.key.population:
        return band_law(low[shares.argmax()], high[shares.argmax()])
    return Mixture(parts=band_law(low, high), shares=shares)


def laws_of(context: Context, storms: Storms) -> tuple[Law | None, Law | None]:
    """The selected laws of the peaks, and of the gaps in days, where they exist."""
    selected = context.table("fits").where(**storms.key.columns(), selected=True)
    excess, gaps = (selected.where(quantity=name) for name in ("excess", "interarrival"))
    peaks = replace(law_in(excess), loc=storms.threshold) if len(excess) else None
    if len(gaps) or storms.key.population:
        peaks = peaks or rated_law(context, storms)
    return peaks, law_in(gaps) if len(gaps) else None


def arrivals(context: Context, storms: Storms, gap_days: Law, start: str) -> Renewal:
    elapsed = context.settings.elapsed_years
    starts: dict[str, Start] = {
        "fresh": "fresh",
        "stationary": "stationary",
        "elapsed": storms.quiet_years if elapsed is None else elapsed,
    }
    return Renewal(gap=gap_days.scaled(1 / DAYS_PER_YEAR), start=starts[start])


def estimates(context: Context, _: Sequence[Estimate]) -> Iterator[Estimate | NoEstimate]:
    for storms in context.samples:
        peaks, gap_days = laws_of(context, storms)
        try:
            yield from list(_estimates(context, storms, peaks, gap_days)) if peaks else ()
        except RelcoreError as error:
            yield NoEstimate(
                "renewal",
                f"The {len(storms)} storms above {context.amount(storms.threshold)} give no "
                f"result: {str(error).partition('. ')[0]}. Lower that threshold, or choose other "
                "laws.",
            )


def _estimates(
    context: Context, storms: Storms, peaks: Law, gap_days: Law | None
) -> Iterator[Estimate]:
    rng = partial(context.rng, "draws", len(storms))
    drawn, draws = _peak_draws(context, storms, peaks, rng("peaks"))

    def estimate(drawn: Maximum | RenewalTable, **own: Any) -> Estimate:
        return Estimate(
            key=storms.key,
            drawn=drawn,
            wide=cache(lambda: _widened(drawn, draws, rng("wide"))) if draws else None,
            floor=storms.threshold,
            shape=float(tail_shape(peaks)),
            effective_draws=draws.effective_draws if draws else DRAWS,
            **own,
        )

    def poisson(name: str, rate: float, rates: Array) -> Estimate:
        return estimate(
            name=name,
            best=Maximum(arrivals=Poisson(rate_per_year=rate), peaks=peaks),
            drawn=Maximum(arrivals=Poisson(rate_per_year=rates), peaks=drawn),
        )

    counts = _expected_counts(len(storms))[posterior.partners(DRAWS, rng("rate"))]
    observed = poisson("hpp", storms.rate_per_year, counts[:, None] / storms.coverage.years)
    if not gap_days:
        yield observed
        return
    gaps = _gap_draws(storms, gap_days, rng("gaps"))
    for start in STARTS:
        yield estimate(
            name="renewal",
            start=start,
            best=Maximum(arrivals=arrivals(context, storms, gap_days, start), peaks=peaks),
            drawn=RenewalTable(arrivals=arrivals(context, storms, gaps, start), peaks=drawn),
        )
    yield observed
    yield poisson(
        "hpp_limit",
        DAYS_PER_YEAR / gap_days.mean(),
        np.resize(DAYS_PER_YEAR / gaps.mean(), (DRAWS, 1)),
    )


@lru_cache(1024)
def _expected_counts(seen: int) -> Array:
    """Rising draws of the mean of a Poisson count, under Jeffreys's prior."""
    return special.gammaincinv(seen + 0.5, (np.arange(DRAWS) + 0.5) / DRAWS)


def _peak_draws(
    context: Context, storms: Storms, peaks: Law, rng: np.random.Generator
) -> tuple[Law, Posterior | None]:
    if isinstance(peaks, Mixture):
        return replace(
            peaks, shares=rng.dirichlet(peaks.shares * len(storms) + 0.5, DRAWS)[:, None]
        ), None
    if rated_law(context, storms):
        return replace(peaks, loc=np.zeros((DRAWS, 1))), None
    draws = posterior.sample(
        Model(
            origin=peaks, likelihood=likelihood.of_values(storms.peaks), prior=context.shape_prior
        ),
        rng,
    )
    return draws.laws, draws


def _widened(
    drawn: Maximum | RenewalTable, peaks: Posterior, rng: np.random.Generator
) -> tuple[Hazard, Array]:
    points, weights = peaks.wide(rng)
    if isinstance(drawn, Maximum) and isinstance(drawn.arrivals, Poisson):
        rates = np.resize(drawn.arrivals.rate_per_year, (len(points), 1))
        drawn = replace(drawn, arrivals=Poisson(rate_per_year=rates))
    return replace(drawn, peaks=peaks.model.law_at(points)), weights


def _gap_draws(storms: Storms, gap_days: Law, rng: np.random.Generator) -> Law:
    waits, centre = storms.waits, replace(gap_days, loc=storms.dead_days)
    with suppress(FitError):  # other estimators ignore the open ends, and can lie far off
        centre = fit_waits(waits, centre.name, storms.dead_days).law
    draws = posterior.sample(
        Model(origin=centre, likelihood=likelihood.of_waits(waits)), rng, _GAP_DRAWS
    )
    return draws.laws.pick(posterior.partners(_GAP_DRAWS, rng))


def answers(context: Context, estimates: Estimates) -> Iterator[Rows]:
    for storms in context.samples:
        own = {
            estimate.start or estimate.name: estimate.best
            for estimate in estimates.every
            if estimate.key is storms.key and isinstance(estimate.best, Maximum)
        }
        if "stationary" in own:
            yield from renewal.effect(context.settings, storms.key, own)
            yield from renewal.function(max(context.settings.horizons_years), storms.key, own)
            if isinstance(peaks := own["hpp"].peaks, GPD):
                yield (
                    "implied_gev",
                    storms.key.columns()
                    | {"source": "implied", **vars(implied_gev(storms.rate_per_year, peaks))},
                )


FAMILY = Family(
    models={
        "renewal": Traits("a renewal process of storms"),
        "hpp": Traits("Poisson storms at the observed rate"),
        "hpp_limit": Traits("Poisson storms at the rate of the fitted mean gap"),
    },
    fits=fits,
    estimates=estimates,
    answers=answers,
)
