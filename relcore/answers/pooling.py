"""What a site gains from its region."""

from collections.abc import Iterator

import numpy as np

from relcore.core.findings import Finding, warning
from relcore.core.numerics import Array, find_root
from relcore.core.wording import listing
from relcore.models.annual import GEV, GEV_CHANGING
from relcore.models.regional import REGIONAL
from relcore.models.results import Result, Results
from relcore.site.context import Context
from relcore.tables.table import Rows


def rows(context: Context, results: Results) -> Iterator[Rows | Finding]:
    pooled = results.of(REGIONAL)
    if not pooled:
        return
    periods = np.array(context.settings.return_periods_years)
    confidence = context.settings.confidence
    levels = pooled.levels(1 / periods, 1, confidence)
    block = levels | {
        "return_period_years": periods,
        "predictive_level": _predictive_levels(pooled, periods),
    }
    if unpooled := results.of(GEV_CHANGING if pooled.changes else GEV):
        alone = unpooled.levels(1 / periods, 1, confidence)
        # An interval narrows as the root of the record's length.
        narrowing = _width(context, alone) / _width(context, levels)
        block |= {
            "alone": alone["level"],
            "alone_lower": alone["lower"],
            "alone_upper": alone["upper"],
            "worth_years": len(context.maxima) * narrowing**2,
        }
    yield "pooling", block
    yield from _findings(context, pooled)


def _predictive_levels(result: Result, periods: Array) -> Array:
    """Those whose mean chance of exceedance over the draws is 1 in each period."""
    draws = result.drawn.level(1 / periods, 1)

    def log_rarity(levels: Array) -> Array:
        return -np.log(result.drawn.exceedance(levels, 1).mean(axis=0) * periods)

    return find_root(log_rarity, draws.min(axis=0), draws.max(axis=0), 1e-4)


@np.errstate(all="ignore")
def _width(context: Context, levels: dict[str, Array]) -> Array:
    """Where there is a true zero it is in logarithms, which suits heavy tails."""
    if context.variable.true_zero:
        return np.log(levels["upper"] / levels["lower"])
    return levels["upper"] - levels["lower"]


def _findings(context: Context, pooled: Result) -> Iterator[Finding]:
    site = context.site
    prior = context.regional_prior(pooled.key)
    assert prior and pooled.fitted.posterior
    is_odd = prior.chance_of_being_odd(pooled.fitted.posterior.laws) > 0.5
    if is_odd or site.site in context.pool.discordant:
        yield warning(
            "odd_in_region",
            f"The site's maxima are at odds with the region '{site.region}'.",
            "The pooled model lets it differ, but check its record, and whether it belongs in "
            "that `region`.",
        )
    if context.pool.failed:
        yield warning(
            "members_failed",
            f"The pool lacks {listing(context.pool.failed)}, since the last run failed there.",
            "Mend that, and run the study again.",
        )
    if reason := context.pool.left_out.get(site.site):
        message = f"The site draws on its region but adds nothing to it: {reason}"
        yield warning("left_out_of_pool", message)
    if not context.pool.growth:
        yield warning(
            "only_shape_pooled",
            "The variable has no true zero, so only the tail's shape is pooled, and there is no "
            "index flood.",
            "`true_zero` overrides this.",
        )
