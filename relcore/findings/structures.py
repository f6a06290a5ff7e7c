"""Each structure's failure probability at a site, year by year and for each scenario."""

from collections.abc import Iterator
from itertools import product

import numpy as np
from scipy import special

from relcore.config.scenario import Structure
from relcore.core.numerics import Array
from relcore.hazard.changing import Changing
from relcore.hazard.uncertainty import Estimate, chance_interval
from relcore.models.family import Estimates
from relcore.reliability import indices, scenarios
from relcore.reliability.lives import LimitState
from relcore.reliability.sites import Exposed
from relcore.site import future
from relcore.site.context import Context
from relcore.tables.table import Rows, Table


def rows(context: Context, estimates: Estimates) -> Iterator[Rows]:
    if not (primary := estimates.primary):
        return
    poisson = [
        each
        for each in estimates.every
        if each.name == "hpp" and each.key is primary.key and primary.name == "renewal"
    ]
    for structure, estimate, scenario in product(
        context.settings.structures, [primary, *poisson], future.scenarios_of(context)
    ):
        if (
            scenario == future.scenarios_of(context)[0]
            or estimate.futures
            or "projections" in context.about
        ):
            yield from _of_structure(context, structure, estimate, scenario, estimate is primary)


def _of_structure(
    context: Context,
    structure: Structure,
    estimate: Estimate,
    scenario: str | None,
    is_primary: bool,
) -> Iterator[Rows]:
    rises = (
        future.rises_in(context, future.life_years(context), scenario)
        if "projections" in context.about
        else None
    )
    state = LimitState(
        scenarios.resistance(structure.resistance, structure.load_effect),
        structure.life_years,
        rises,
        context.settings.seed,
    )
    exposed = Exposed(state, estimate.futures.get(scenario, estimate), future.first_year(context))
    years, target = (
        exposed.years,
        (structure.target.index, structure.target.years) if structure.target else None,
    )
    best, predictive = (
        indices.over_time(years, each, years, structure.survived_years, target)
        for each in (exposed.best, exposed.predictive)
    )
    limits = chance_interval(exposed.best.probability, exposed.hazards, context.settings.confidence)
    is_dated = bool(estimate.futures) or rises is not None
    key = {"structure": structure.name, "scenario": scenario if is_dated else None}
    # A steady hazard has no calendar, so a structure that stands already is dated by its age.
    age = 0 if is_dated or context.settings.first_year else structure.survived_years
    block = (
        key
        | best
        | limits
        | {
            "model": estimate.name,
            "primary": is_primary,
            "year": exposed.first_year - age + years - 1,
            "index_lower": indices.reliability_index(limits["upper"]),
            "index_upper": indices.reliability_index(limits["lower"]),
            "predictive": predictive["probability"],
            "predictive_index": predictive["reliability_index"],
            "first_missed_year": predictive.get("first_missed_year"),
            "best_fit_missed_year": best.get("first_missed_year"),
            "predictive_conditional_index": predictive["conditional_index"],
            "warning": " ".join(_warnings(context, structure, exposed)) or None,
        }
    )
    if target and is_primary:
        block["required_initial"], block["predictive_required_initial"] = exposed.required_initial(
            special.ndtr(-target[0]), target[1]
        )
    yield "reliability", block
    if is_primary and (shares := exposed.importance()):
        yield "importance", key | {"source": list(shares), "share": list(shares.values())}


def _warnings(context: Context, structure: Structure, exposed: Exposed) -> Iterator[str]:
    """Whether the answer leans on what the model cannot know, or answers another question."""
    if context.is_rated:
        yield (
            "This takes every tornado in the region to strike the structure, so the true "
            "probability is far smaller. For strikes, give a wind site `tornadoes`."
        )
        return
    if exposed.best.probability[-1] == 0:
        unbounded = (
            "`primary: gumbel`"
            if np.isnan(exposed.estimate.floor)
            else "`fitting.excess: exponential`"
        )
        instead = "the predictive value" if exposed.predictive.probability[-1] else unbounded
        yield (
            "The best fit bounds the load below this strength. That bound is uncertain, so do not "
            f"read its 0 as safe: go by {instead}."
        )
    elif exposed.best.probability[0] > 0.9:
        typical = context.amount(context.record.measured[1].max())
        yield (
            "It is all but sure to fail in its first year. Check that `resistance` is in the unit "
            f"of the `load_effect`, which takes values such as {typical}."
        )
    elif _falls_below_threshold(exposed):
        yield (
            "The strength may fall below the load effect of the threshold. Smaller storms, which "
            "the model leaves out, could then cause failure, so this probability is too low. "
            "Check the units of the resistance, or lower `thresholds`."
        )
    if not exposed.is_resolved:
        yield (
            "The predictive value hangs on the severest draw of the fit, so it may be too low. "
            "Compare `primary: gev`, whose draws reach further."
        )
    today = exposed.first_year + structure.survived_years
    is_dated = isinstance(exposed.estimate.best, Changing) or exposed.state.rises is not None
    if is_dated and structure.survived_years and exposed.first_year > future.last_year(context):
        yield (
            f"Its life begins in {exposed.first_year}, so it is taken to have survived until "
            f"{today}. If it stands already, set `first_year` to the year in which it was built."
        )
    if structure.target and structure.target.years > structure.life_years:
        yield (
            f"The target is for {structure.target.years:g} years, but the check ends with year "
            f"{structure.life_years}. Raise `life_years`."
        )


def _falls_below_threshold(exposed: Exposed) -> bool:
    if np.isnan(exposed.estimate.floor):
        return False
    state = exposed.state

    def is_weak(scores: Array) -> Array:
        return 1.0 * (
            state.tolerated(scores, np.full(3, state.years - 1e-9)) < exposed.estimate.floor
        )

    lives = state.lives(is_weak, 2048)
    return bool(is_weak(lives.scores)[-1] @ lives.weights > 0.05 * exposed.best.probability[-1])


def notable(table: Table) -> Iterator[str]:
    """What the study's summary should say of these structures."""
    for row in table.where(primary=True, horizon_years=1):
        name = f"{row.structure}{f' under {row.scenario}' if row.scenario else ''}"
        if not np.isnan(row.first_missed_year):
            yield f"{name} first misses its target in year {row.first_missed_year:g}."
        if row.warning:
            yield f"{name}: {row.warning}"
