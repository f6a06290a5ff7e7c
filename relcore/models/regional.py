"""A site's models that draw on its region: the hierarchical GEV, and the index flood."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy import special

from relcore.core.errors import FitError
from relcore.core.numerics import find_root
from relcore.fitting.posterior import DRAWS, Posterior
from relcore.fitting.regions import ratios
from relcore.fitting.regions.hierarchy import SitePrior, growth_draws, pooled
from relcore.hazard.maxima import AnnualMaximum
from relcore.hazard.uncertainty import Estimate
from relcore.laws.law import Law
from relcore.models.annual import estimate_of
from relcore.models.family import Estimates, Family, NoEstimate, Traits
from relcore.records.record import Notice
from relcore.site import maxima
from relcore.site.context import Context, Store, once
from relcore.tables.table import Rows


def _pool(context: Context) -> dict[str, Any] | str:
    """What the region's pooling gives to its sites, or why it gives nothing."""
    if not isinstance(context.region, Store):
        return context.region or "pooling needs a study of several sites."
    pool = context.region.document("region.json")
    return pool.get("problem") or pool


@once
def _pooled(context: Context) -> tuple[Law, Posterior, SitePrior] | str:
    sample = maxima.sample_of(context)
    if isinstance(pool := _pool(context), str):
        return pool
    if len(np.unique(sample.gauged_values)) < 5:
        return "it needs 5 unequal annual maxima. Add years."
    prior = SitePrior(*pool["priors"].get(context.site.site, pool["prior_of_others"]))
    try:
        return (*pooled(sample, prior, context.rng("draws", "regional")), prior)
    except FitError as error:
        return f"{error}. Check the record."


def estimates(context: Context, _: Sequence[Estimate]) -> Iterator[Estimate | NoEstimate]:
    if not context.site.region:
        return
    if isinstance(outcome := _pooled(context), str):
        yield NoEstimate(
            "regional", f"The site is not pooled with the region '{context.site.region}': {outcome}"
        )
        return
    yield estimate_of(context, "regional", *outcome[:2])
    pool, values = _pool(context), maxima.sample_of(context).gauged_values
    if isinstance(pool, dict) and (growth := pool.get("growth")):
        curves, scores = growth_draws(
            **growth, count=DRAWS, rng=context.rng("draws", "index_flood")
        )
        best = ratios.with_ratios(growth["family"], 1.0, *growth["centre"])
        means = values.mean() * np.exp(
            scores * values.std(ddof=1) / values.mean() / np.sqrt(len(values))
        )
        yield Estimate(
            name="index_flood",
            key=context.key(),
            best=AnnualMaximum(best.scaled(values.mean())),
            drawn=AnnualMaximum(curves.scaled(means)),
        )
    elif context.settings.primary == "index_flood":
        yield NoEstimate(
            "index_flood",
            "The index flood needs a variable with a true zero at every site of the region. Set "
            "`primary` to regional.",
        )


def answers(context: Context, estimates: Estimates) -> Iterator[Rows | Notice]:
    if (
        not (regional := estimates.named("regional"))
        or isinstance(outcome := _pooled(context), str)
        or isinstance(pool := _pool(context), str)
    ):
        return
    periods, confidence = (
        np.array(context.settings.return_periods_years),
        context.settings.confidence,
    )
    own, drawn = regional.levels(1 / periods, 1, confidence), regional.drawn
    draws = drawn.level(1 / periods, 1)
    predictive = find_root(
        lambda x: -np.log(drawn.exceedance(x, 1).mean(axis=0) * periods),
        draws.min(axis=0),
        draws.max(axis=0),
        1e-4,
    )
    block = own | {"return_period_years": periods, "predictive_level": predictive}
    if gev := estimates.named("gev"):
        alone = gev.levels(1 / periods, 1, confidence)
        # An interval narrows as the root of the record's length. Heavy tails are judged in logs.
        with np.errstate(all="ignore"):
            before, after = (
                np.log(each["upper"] / each["lower"])
                if context.has_true_zero
                else each["upper"] - each["lower"]
                for each in (alone, own)
            )
            block |= {
                "alone": alone["level"],
                "alone_lower": alone["lower"],
                "alone_upper": alone["upper"],
                "worth_years": len(context.maxima) * (before / after) ** 2,
            }
    yield "pooling", block
    like, odd = outcome[2].components(outcome[1].laws)
    if special.expit(odd - like).mean() > 0.5 or context.site.site in pool["discordant"]:
        yield Notice(
            f"The site's maxima are at odds with the region '{context.site.region}'. The pooled "
            "model lets it differ, but check its record, and whether it belongs in that `region`.",
            warning=True,
        )
    if reason := pool["left_out"].get(context.site.site):
        yield Notice(f"The site draws on its region but adds nothing to it: {reason}", warning=True)
    if not pool.get("growth"):
        yield Notice(
            "The variable has no true zero, so only the tail's shape is pooled, and there is no "
            "index flood. `pooling.true_zero` overrides this.",
            warning=True,
        )


FAMILY = Family(
    models={
        "regional": Traits(
            "a GEV law of the annual maxima, with a prior from its region",
            takes_history=True,
            takes_prior=False,
            is_pooled=True,
        ),
        "index_flood": Traits(
            "the site's mean annual maximum times its region's growth curve",
            takes_prior=False,
            is_pooled=True,
        ),
    },
    estimates=estimates,
    answers=answers,
    supersedes=("tail", "excess_estimate", "annual_estimate", "sample_size", "record_length"),
)
