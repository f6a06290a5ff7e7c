"""The table of a scenario whose loads come from sites."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from relcore.answers import structures
from relcore.answers.conversion import to_level
from relcore.answers.recorded_loads import RecordedLoads, primary_of
from relcore.config.scenario import LoadEffect, Scenario, Structure
from relcore.core.errors import ConfigError
from relcore.core.findings import Finding, warning
from relcore.hazard.hazard import Hazard
from relcore.hazard.uncertainty import Estimate
from relcore.models import results
from relcore.reliability import assessment, indices, scenarios
from relcore.reliability.lives import LimitState
from relcore.reliability.resistance import Resistance
from relcore.reliability.sites import Exposed
from relcore.site import future
from relcore.site.context import Context
from relcore.tables.table import Block, Table, columns_of


def solve(scenario: Scenario, sites: Mapping[str, Context]) -> tuple[Table, list[Finding]]:
    """It has a row for every year, of which the scenario's own table keeps its horizons."""
    scenario = scenarios.with_one_effect(scenario)
    site = next(iter(sites.values()))
    assert scenario.loads
    first, *others = scenario.loads
    is_sites_own = not others and first.kind == "shock" and not first.effect
    load = _sites_own(scenario, site) if is_sites_own else _sum(scenario, sites)
    findings = [*_of_sites(sites), *load.findings]

    strengths = {level: Resistance(level) for level in scenario.levels or ()}
    if scenario.resistance:
        strengths[np.nan] = scenarios.resistance(
            scenario.resistance, scenario.load_effect or LoadEffect()
        )
    blocks = []
    for level, resistance in strengths.items():
        state = replace(load.state, resistance=resistance)
        inspected = Exposed(state, load.estimate, future.first_year(site))
        designed = assessment.uninspected(inspected)
        if not np.isnan(level) and structures.falls_below(designed, load.floor):
            raise ConfigError(
                f"levels: {level:g} is less than the load at a site's threshold, below which its "
                "model says nothing. Raise the level, or lower that site's `thresholds`."
            )
        exact = _exact(scenario, designed, inspected, site)
        findings += load.doubts_of(designed, exact)
        blocks += [block | {"level": level} for block in (exact, *_rivals(load, designed, exact))]
    findings = list(dict.fromkeys(findings))
    said = " ".join(finding.text for finding in findings if not finding.is_note) or None
    table = Table.of("scenario", (block | {"warning": said} for block in blocks))
    return table.take(np.argsort(table["horizon_years"], kind="stable")), findings


class _Load(NamedTuple):
    """All of a scenario's loads as one hazard, and a limit state that lacks only its strength."""

    estimate: Estimate
    state: LimitState
    floor: float  # the greatest load of a storm that the hazard leaves out
    rivals: Mapping[str, Hazard]
    findings: list[Finding]
    doubts_of: Callable[[Exposed, Block], Iterable[Finding]]  # given its results


def _sites_own(scenario: Scenario, site: Context) -> _Load:
    """As a structure at that site meets it: with its transform, and its first projection."""
    life = int(max(scenario.horizons))
    stand_in = Structure.model_construct(
        name="",
        resistance=scenario.resistance,
        load_effect=scenario.load_effect or LoadEffect(),
        survived_years=int(scenario.survived_years or 0),
    )
    rises = None
    if site.about.projections:
        years = future.first_year(site) + np.arange(life)
        rises = future.rises_in(site, years, future.scenarios_of(site)[0])
    primary = primary_of(site)
    yardstick = primary.model.yardstick
    simpler = yardstick and results.of_site(site).of(yardstick, primary.key)

    def doubts_of(exposed: Exposed, block: Block) -> Iterator[Finding]:
        yield from structures.doubts_of(site, stand_in, primary, exposed)
        yield from structures.beyond_transform(site, stand_in, exposed, block)

    return _Load(
        estimate=primary,
        state=LimitState(
            Resistance(1.0), life, rises, scenario.seed, to_level(site, stand_in, None)
        ),
        floor=primary.floor,
        rivals={"hpp": simpler.best} if simpler else {},
        findings=[],
        doubts_of=doubts_of,
    )


def _sum(scenario: Scenario, sites: Mapping[str, Context]) -> _Load:
    assert scenario.loads
    loads = RecordedLoads(scenario.loads, sites)

    def doubts_of(exposed: Exposed, block: Block) -> Iterator[Finding]:
        if not exposed.is_resolved:
            yield structures.UNRESOLVED
        if structures.falls_below(exposed, loads.floor):
            yield structures.BELOW_THRESHOLD

    return _Load(
        estimate=loads.estimate(),
        state=LimitState(Resistance(1.0), int(max(scenario.horizons)), seed=scenario.seed),
        floor=loads.floor,
        rivals=loads.approximations(),
        findings=list(loads.findings()),
        doubts_of=doubts_of,
    )


def _rivals(load: _Load, designed: Exposed, exact: Block) -> Iterator[Block]:
    truth = np.where(exact["probability"] > 0, exact["probability"], np.nan)
    for name, hazard in load.rivals.items():
        solution = replace(designed, estimate=replace(load.estimate, best=hazard)).best
        block = indices.over_time(designed.years, solution, designed.years, 0, None)
        yield block | {"model": name, "relative_difference": block["probability"] / truth - 1}


def _exact(scenario: Scenario, designed: Exposed, inspected: Exposed, site: Context) -> Block:
    survived = int(scenario.survived_years or 0)
    block = assessment.over_time(
        designed, inspected, survived, scenario.target, site.settings.confidence
    )
    if scenario.target and scenario.resistance:
        block |= assessment.what_to_do(designed, inspected, survived, scenario.target)
    built = structures.year_built(site, primary_of(site), survived)
    block["first_missed_calendar_year"] = built + (block["first_missed_year"] or np.nan) - 1
    return {name: values for name, values in block.items() if name in columns_of("scenario")} | {
        "model": "exact"
    }


def _of_sites(sites: Mapping[str, Context]) -> Iterator[Finding]:
    for name, site in sites.items():
        findings = site.document("headline.json")["findings"]
        if faults := [one["message"] for one in findings if one["severity"] == "fault"]:
            yield warning(
                "load_unreliable",
                f"The hazard of '{name}' is unreliable: {' '.join(faults)}",
                "That site's page has the remedies.",
            )
        if site.settings.allowances or len(future.scenarios_of(site)) > 1:
            yield warning(
                "load_without_scenarios",
                f"The load of '{name}' takes no allowance, and only its first projection.",
                "List the structure under that site's `structures` to meet them all.",
            )
