"""Each structure's failure probability at a site, year by year and for each scenario."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from relcore.answers import curves
from relcore.answers.conversion import states_need, to_level
from relcore.config.scenario import LoadEffect, Structure
from relcore.core.findings import Finding, warning
from relcore.core.numerics import Array
from relcore.models.results import Result, Results
from relcore.reliability import assessment, scenarios
from relcore.reliability.lives import LimitState
from relcore.reliability.sites import Exposed
from relcore.site import future
from relcore.site.context import Context
from relcore.site.future import Future
from relcore.tables.table import Block, Rows

_ALL_BUT_SURE = 0.9  # a probability of failure in the first year that suggests a wrong unit
_NOTABLE_SHARE = 0.05  # of the failure probability, that storms below the threshold could add
_LIVES = 2048  # from which that share is judged

UNRESOLVED = warning(
    "predictive_unresolved",
    "The predictive value is dominated by the most extreme posterior draw, so it may be too low.",
    "Compare `primary: gev`, whose draws reach further.",
)
BELOW_THRESHOLD = warning(
    "strength_below_threshold",
    "The strength may fall below the load effect of the threshold. Smaller storms, which the model "
    "leaves out, could then cause failure, so this probability is too low.",
    "Check the units of the resistance, or lower `thresholds`.",
)


def rows(context: Context, results: Results) -> Iterator[Rows | Finding]:
    primary = results.primary
    if not primary:
        return
    compared = [primary]
    if primary.model.yardstick and (simpler := results.of(primary.model.yardstick, primary.key)):
        compared.append(simpler)
    structures = context.settings.structures
    for structure in (one for one in structures if one.fragility):
        yield from curves.failure_frequency(context, primary, structure)
    for structure, result in product((one for one in structures if one.resistance), compared):
        for ahead in future.all_of(context, result.changes):
            if result is primary or not ahead.allowance:
                yield from _of_structure(context, structure, result, ahead, result is primary)


def year_built(context: Context, result: Result, survived: int) -> int:
    """A steady hazard has no calendar, so a structure that stands already is dated by its age."""
    has_calendar = future.is_dated(context, result.changes) or context.settings.first_year
    return future.first_year(context) - (0 if has_calendar else survived)


def _of_structure(
    context: Context, structure: Structure, result: Result, ahead: Future, is_primary: bool
) -> Iterator[Rows | Finding]:
    rises = None
    if context.about.projections:
        rises = future.rises_in(context, future.life_years(context), ahead.scenario)
    assert structure.resistance
    settings = context.settings
    resistance = scenarios.resistance(structure.resistance, structure.load_effect)
    convert = to_level(context, structure, ahead.allowance)
    state = LimitState(resistance, structure.life_years, rises, settings.seed, convert)
    inspected = Exposed(state, result.under(ahead.scenario), future.first_year(context))
    exposed = assessment.uninspected(inspected)
    findings = list(doubts_of(context, structure, result, exposed))

    key = {"structure": structure.name, "scenario": ahead.name}
    survived = structure.survived_years
    built = year_built(context, result, survived)
    block = assessment.over_time(
        exposed, inspected, survived, structure.target, settings.confidence
    )
    missed = block["first_missed_year"] or np.nan
    if structure.target and is_primary and not states_need(context, structure):
        block |= assessment.what_to_do(exposed, inspected, survived, structure.target)
    findings += beyond_transform(context, structure, exposed, block)
    block |= {
        "model": result.name,
        "primary": is_primary,
        "year": built + exposed.years - 1,
        "first_missed_calendar_year": built + missed - 1,
        "warning": " ".join(finding.text for finding in findings) or None,
    }
    yield "reliability", key | block
    if not is_primary:
        return
    if shares := inspected.importance():
        yield "importance", key | {"source": list(shares), "share": list(shares.values())}
    name = ahead.of(structure.name)
    if not np.isnan(missed):
        when = f"year {missed:g} of its life, which is {built + missed - 1:g}"
        yield warning("target_missed", f"{name} first misses its target in {when}.")
    yield from (replace(finding, message=f"{name}: {finding.message}") for finding in findings)


def doubts_of(
    context: Context, structure: Structure, result: Result, exposed: Exposed
) -> Iterator[Finding]:
    """Whether the answer leans on what the model cannot know, or answers another question."""
    if context.variable.is_regional:
        yield warning(
            "regional_hazard",
            "This takes every tornado in the region to strike the structure, so the true "
            "probability is far smaller.",
            "For strikes, give a wind site `tornadoes`.",
        )
        return
    yield from _of_probability(context, result, exposed)
    if not exposed.is_resolved:
        yield UNRESOLVED
    if exposed.is_correction_capped:
        yield warning(
            "interval_approximate",
            "The quick solution for the posterior draws is far from the accurate one at the best "
            "fit, so the interval and the predictive value are approximate.",
            "Compare `primary: hpp`, or a scenario with these parameters.",
        )
    is_new = exposed.first_year > future.last_year(context)
    if future.is_dated(context, result.changes) and structure.survived_years and is_new:
        yield warning(
            "survival_in_future",
            f"Its life begins in {exposed.first_year}, so it is taken to have survived until "
            f"{exposed.first_year + structure.survived_years}.",
            "If it stands already, set `first_year` to the year in which it was built.",
        )
    if structure.target and structure.target.years > structure.life_years:
        yield warning(
            "target_outlasts_life",
            f"The target is for {structure.target.years:g} years, but the check ends with year "
            f"{structure.life_years}.",
            "Raise `life_years`.",
        )


def beyond_transform(
    context: Context, structure: Structure, exposed: Exposed, block: Block
) -> Iterator[Finding]:
    transform = context.about.transform
    if not transform or structure.load_effect != LoadEffect():
        return
    strengths = {
        "Its resistance": exposed.state.resistance.typical,
        "The resistance that it needs": block.get("required_today")
        or block.get("predictive_required_initial"),
    }
    for name, strength in strengths.items():
        if strength and (strength < transform.values[0] or strength > transform.values[-1]):
            yield warning(
                "strength_beyond_transform",
                f"{name} lies beyond the ends of the table of {transform.name}, whose last step "
                "was continued.",
                f"Give the resistance as a {transform.name}, and extend `transform`.",
            )
            return


def _of_probability(context: Context, result: Result, exposed: Exposed) -> Iterator[Finding]:
    if exposed.best.probability[-1] == 0:
        instead = (
            "`fitting.excess: exponential`" if result.model.is_of_storms else "`primary: gumbel`"
        )
        if exposed.predictive.probability[-1]:
            instead = "the predictive value"
        yield warning(
            "bounded_load",
            "The best fit bounds the load below this strength.",
            f"That bound is uncertain, so do not read its 0 as safe: go by {instead}.",
        )
    elif exposed.best.probability[0] > _ALL_BUT_SURE:
        typical = context.variable.amount(result.best.level(np.array([0.1]), 1)[0], 3)
        yield warning(
            "fails_at_once",
            "It is all but sure to fail in its first year.",
            "Check that `resistance` is in the unit of the `load_effect`, which takes values such "
            f"as {typical}.",
        )
    elif result.model.is_of_storms and falls_below(exposed, exposed.estimate.floor):
        yield BELOW_THRESHOLD


def falls_below(exposed: Exposed, floor: float) -> bool:
    """Whether the strength may well fall so low that loads below `floor` could cause failure."""
    state = exposed.state
    at_end = np.full(3, state.years - 1e-9)

    def is_weak(scores: Array) -> Array:
        return 1.0 * (state.tolerated(scores, at_end) < floor)

    lives = state.lives(is_weak, _LIVES)
    chance = is_weak(lives.scores)[-1] @ lives.weights
    return bool(chance > _NOTABLE_SHARE * exposed.best.probability[-1])
