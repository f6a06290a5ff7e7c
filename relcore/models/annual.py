"""The Gumbel and GEV laws of the annual maxima, with any history and intervals."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache

import numpy as np

from relcore.core.errors import FitError
from relcore.core.numerics import Array
from relcore.core.times import year_start
from relcore.core.wording import law_name
from relcore.diagnostics import verdicts
from relcore.diagnostics.verdicts import OF_SIZES
from relcore.fitting import likelihood, posterior
from relcore.fitting.fits import FEWEST
from relcore.fitting.model import Model, tail_shape
from relcore.fitting.posterior import Posterior
from relcore.fitting.selection import Candidates
from relcore.hazard.hazard import Hazard
from relcore.hazard.maxima import AnnualMaximum
from relcore.hazard.uncertainty import Estimate
from relcore.laws.law import Law
from relcore.models.family import Checked, Estimates, Family, NoEstimate, Traits
from relcore.models.fitted import law_in, no_estimate, rows_of
from relcore.records.record import Notice
from relcore.sampling.rounding import unrounded
from relcore.sampling.sample import Sample
from relcore.sampling.storms import resolution
from relcore.site import maxima
from relcore.site.context import Context
from relcore.tables.table import Rows


def _candidates(context: Context, sample: Sample) -> Candidates:
    """L-moments would drop a history or a prior, and NOAA's sea levels are by likelihood."""
    candidates = Candidates.of_sample("annual_maximum", sample, context.shape_prior)
    settings = context.settings
    candidates.needs_likelihood = settings.fitting.method == "likelihood" and bool(
        settings.history or settings.sea_level or context.shape_prior
    )
    return candidates


def fits(context: Context) -> Iterator[Rows | Checked]:
    sample, key = maxima.sample_of(context), context.key()
    candidates = _candidates(context, sample)
    values = candidates.values
    try:
        if len(values) < FEWEST:
            raise FitError(f"{FEWEST} are needed")
        used = {
            name: candidates.select(name, context.settings.fitting.method)
            for name in ("gev", "gumbel")
        }
    except FitError as error:
        largest = f" The largest is {context.amount(values.max())}." if len(values) else ""
        yield no_estimate(
            key,
            f"The {len(values)} annual maxima give no estimate: {error}.{largest} Add more years, "
            "or check the record.",
            len(values),
            OF_SIZES,
        )
        return
    yield from rows_of(candidates, key, used, True)
    dated = dict(zip(context.maxima["year"], context.maxima["time"], strict=True))
    times = np.array(
        [dated.get(year, year_start(int(year))) for year in sample.times[~sample.historic]]
    )
    checks = verdicts.of_sizes(
        times,
        values,
        used["gev"],
        resolution(values),
        "annual maxima",
        context.rng("checks"),
    )
    yield Checked(key, [verdicts.of_sample_size(len(values), "annual maxima"), *checks])


def estimate_of(context: Context, name: str, law: Law, draws: Posterior) -> Estimate:
    def wide() -> tuple[Hazard, Array]:
        points, weights = draws.wide(context.rng("wide", name))
        return AnnualMaximum(draws.model.law_at(points)), weights

    return Estimate(
        name=name,
        key=context.key(),
        wide=cache(wide),
        best=AnnualMaximum(law),
        drawn=AnnualMaximum(draws.laws),
        shape=float(tail_shape(law)),
        effective_draws=draws.effective_draws,
    )


def estimates(context: Context, _: Sequence[Estimate]) -> Iterator[Estimate | NoEstimate]:
    for row in context.table("laws").where(quantity="annual_maximum"):
        for name in (name for name in (row.model or "").split() if name in FAMILY.models):
            law = law_in(
                context.table("fits").where(
                    quantity=row.quantity, distribution=row.distribution, method=row.method
                )
            )
            model = Model(
                origin=law,
                likelihood=likelihood.of_sample(unrounded(maxima.sample_of(context))),
                prior=context.shape_prior,
            )
            try:
                yield estimate_of(
                    context, name, law, posterior.sample(model, context.rng("draws", name))
                )
            except FitError as error:
                yield NoEstimate(
                    name,
                    f"The annual maxima give no {law_name(name)} result: {error}. Check the "
                    "record.",
                )


def answers(context: Context, estimates: Estimates) -> Iterator[Rows | Notice]:
    yield from maxima.notices(context)
    if estimates.primary and np.isnan(estimates.primary.floor):
        yield from maxima.missed_extremes(context)
    for estimate in estimates.every:
        if (
            estimate.name == "gev"
            and isinstance(estimate.best, AnnualMaximum)
            and estimate.best.law.name == "gev"
        ):
            yield (
                "implied_gev",
                context.key().columns() | {"source": "fitted", **vars(estimate.best.law)},
            )
    if context.settings.history and (method := context.settings.fitting.method) != "likelihood":
        yield Notice(
            f"The GEV and Gumbel results leave out the history, since `fitting.method` is "
            f"{method}. Set it to likelihood.",
            warning=True,
        )
    if context.settings.history and estimates.primary_name in FAMILY.models:
        with suppress(FitError):  # the gauged years alone may give no estimate
            gauged = _candidates(context, maxima.gauged_sample(context))
            yield without_history(
                context, gauged.select(estimates.primary_name, "likelihood").fit.law
            )


def without_history(context: Context, law: Law) -> Rows:
    periods = np.array(context.settings.return_periods_years)
    return "sensitivity", {
        "varied": "history",
        "return_period_years": periods,
        "level": law.isf(1 / periods),
    }


FAMILY = Family(
    models={
        "gev": Traits("the GEV law of the annual maxima", takes_history=True),
        "gumbel": Traits(
            "the Gumbel law of the annual maxima", takes_history=True, takes_prior=False
        ),
    },
    fits=fits,
    estimates=estimates,
    answers=answers,
)
