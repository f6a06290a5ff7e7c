"""Turn a scenario into the problem that it states, and solve it into a table."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import ndtr

from relcore.arrivals.processes import Alternating, Poisson, Renewal
from relcore.arrivals.solver import Solution
from relcore.config.scenario import (
    DamageSpec,
    Elapsed,
    GrowingRate,
    InspectionSpec,
    LawSpec,
    LoadEffect,
    LoadSpec,
    ResistanceSpec,
    Scenario,
)
from relcore.core.errors import ConfigError, RelcoreError
from relcore.core.numerics import DAYS_PER_YEAR, Array
from relcore.laws import distribution
from relcore.laws.law import Law
from relcore.reliability import indices
from relcore.reliability.closed_forms import StochasticRate, TwoShocks
from relcore.reliability.damage import Damage, Inspection, paris_factor
from relcore.reliability.loads import Load
from relcore.reliability.resistance import (
    Decay,
    GammaProcess,
    Resistance,
    Response,
    require_mostly_positive,
)
from relcore.reliability.routes import Loaded, Problem
from relcore.tables.table import Table

_ALWAYS = ("horizon_years", "level", "model", "probability", "reliability_index", "error", "method")


@contextmanager
def located(place: str) -> Iterator[None]:
    """Say where in a scenario or config a model's parameters went wrong."""
    try:
        yield
    except RelcoreError as error:
        raise ConfigError(f"{place}: {error}") from None


def _law(spec: LawSpec) -> Law:
    given = spec.model_dump(exclude_none=True)
    unit = given.pop("unit", "years")
    name = given.pop("distribution")
    law = distribution(name, **given)
    return law.scaled(1 / DAYS_PER_YEAR) if unit == "days" else law


def _uncertain(spec: float | LawSpec) -> float | Law:
    return _law(spec) if isinstance(spec, LawSpec) else spec


def _load(spec: LoadSpec) -> Load:
    start = spec.start.elapsed_years if isinstance(spec.start, Elapsed) else spec.start
    arrivals: Poisson | Renewal | Alternating | None = None
    if spec.interarrival:
        arrivals = Renewal(gap=_law(spec.interarrival), start=start)
    elif spec.duration and spec.pause:
        arrivals = Alternating(duration=_law(spec.duration), pause=_law(spec.pause), start=start)
    elif isinstance(spec.rate, GrowingRate):
        arrivals = Poisson(rate_per_year=spec.rate.initial, growth=spec.rate.growth)
    elif spec.rate:
        arrivals = Poisson(rate_per_year=spec.rate)
    return Load(magnitude=_law(spec.magnitude), arrivals=arrivals, shock=spec.kind == "shock")


def resistance(spec: ResistanceSpec, effect: LoadEffect | None = None) -> Resistance:
    """Errors name the key that is at fault."""
    with located("resistance"):
        strength = _strength(spec)
    if not effect:
        return strength
    with located("load_effect"):
        response = Response(
            coefficient=_factor(effect.coefficient),
            permanent=_factor(effect.permanent),
            exponent=effect.exponent,
        )
    return replace(strength, response=response)


def _factor(spec: float | LawSpec) -> float | Law:
    """A strength, or a part of a load effect. A cov of 2 or more is a mistyped percentage."""
    if isinstance(spec, LawSpec) and (cov := spec.cov or 0) >= 2:
        raise ConfigError(
            f"cov is a share, not a percentage. Write {cov / 100:g} for {cov:g} %, or give so wide "
            "a law by its own parameters."
        )
    return _uncertain(spec)


def _strength(spec: ResistanceSpec) -> Resistance:
    initial = _factor(spec.initial)
    wear = spec.deterioration
    require_mostly_positive("initial", initial)
    if isinstance(initial, Law) and not np.isfinite(initial.mean()):
        raise ConfigError("initial: this law has no finite mean. Lower its shape.")
    if wear is None:
        return Resistance(initial)
    if wear.rate is not None:
        return Resistance(initial, Decay(wear.model, _uncertain(wear.rate)))
    exponent = wear.exponent or 1.0
    if wear.shape_rate and wear.scale:
        return Resistance(
            initial, GammaProcess(shape_rate=wear.shape_rate, scale=wear.scale, exponent=exponent)
        )
    return Resistance(
        initial,
        GammaProcess.fit([(series.years, series.loss) for series in wear.measured or ()], exponent),
    )


def _damage(spec: DamageSpec, plan: InspectionSpec | None) -> Damage:
    exponent = spec.exponent or 0.0
    rate = _uncertain(spec.rate or 0.0)
    if paris := spec.paris:
        factor = paris_factor(
            paris.m, paris.geometry, _uncertain(paris.stress_range), paris.cycles_per_year
        )
        c = _uncertain(paris.c)
        exponent = paris.m / 2
        rate = c.scaled(factor) if isinstance(c, Law) else c * factor
    inspection = (
        Inspection(plan.every_years, _law(plan.detection), plan.after_repair == "as_new")
        if plan
        else None
    )
    return Damage(
        initial=spec.initial,
        critical=spec.critical,
        exponent=exponent,
        rate=rate,
        inspection=inspection,
    )


def problems(scenario: Scenario) -> list[tuple[float, Problem]]:
    """Each level with its problem. A failure probability has the level NaN."""
    if scenario.damage:
        with located("damage"):
            return [(np.nan, _damage(scenario.damage, scenario.inspection))]
    if rate := scenario.failure_rate:
        return [
            (
                np.nan,
                StochasticRate(
                    GammaProcess(shape_rate=rate.shape_rate, scale=rate.scale), rate.factor
                ),
            )
        ]
    loads = []
    for number, spec in enumerate(scenario.loads or (), 1):
        with located(f"loads[{number}]"):
            loads.append(_load(spec))
            if (
                isinstance(spec.rate, GrowingRate)
                and spec.rate.growth * max(scenario.horizons) > 50
            ):
                raise ConfigError(
                    "the rate would grow beyond all bounds. `growth` is a share a year, such "
                    "as 0.01."
                )
    if not scenario.resistance:
        return [
            (level, Loaded(tuple(loads), Resistance(level), scenario.seed))
            for level in dict.fromkeys(scenario.levels or ())
        ]
    strength = resistance(scenario.resistance, scenario.load_effect)
    with located("resistance"):
        loss = strength.loss
        if isinstance(loss, GammaProcess):
            longest = max(*scenario.horizons, scenario.target.years if scenario.target else 0)
            if np.log10(loss.shape_rate) + loss.exponent * np.log10(longest) > 12:
                raise ConfigError(
                    "the loss's shape, shape_rate × t^exponent, passes 1e12. Lower the exponent, "
                    "or use the linear model for a loss with no scatter."
                )
    if scenario.two_shocks:
        return [(np.nan, TwoShocks(strength, scenario.two_shocks.dependence))]
    return [(np.nan, Loaded(tuple(loads), strength, scenario.seed))]


def solve(scenario: Scenario) -> Table:
    """One row for each horizon, level and model."""
    table = Table.of(
        "scenario",
        (
            block
            for level, problem in problems(scenario)
            for block in _blocks(scenario, level, problem)
        ),
    )
    return table.take(np.argsort(table["horizon_years"], kind="stable"))


def columns_shown(table: Table) -> list[str]:
    """The columns that every scenario has, and the others that this one fills."""
    return [name for name in table.columns if name in _ALWAYS or table.distinct(name)]


def _blocks(scenario: Scenario, level: float, problem: Problem) -> Iterator[dict[str, Any]]:
    horizons = np.unique(scenario.horizons)
    survived = scenario.survived_years or 0.0
    target = (scenario.target.index, scenario.target.years) if scenario.target else None
    # A level's curve, and a fixed number of shocks, have no year-by-year history unless asked.
    history = not (scenario.levels or scenario.two_shocks) or bool(target or survived)
    times = indices.times_needed(horizons, survived, yearly=bool(target)) if history else horizons

    def columns(solution: Solution) -> dict[str, Any]:
        every = indices.over_time(times, solution, horizons, survived, target)
        return {"level": level} | {
            key: value for key, value in every.items() if history or not key.startswith("annual")
        }

    simulated = scenario.method == "simulation"
    exact = columns(
        problem.simulate(times, np.random.default_rng(scenario.seed))
        if simulated
        else problem.failure(times)
    )
    if isinstance(problem, Damage):
        exact |= problem.details(horizons)
    if not isinstance(problem, Loaded):
        yield exact | {"model": "exact"}
        return
    exact["outcrossing_bound"] = problem.outcrossing_bound(horizons)
    if target and scenario.resistance:
        exact["required_initial"] = problem.required_initial(ndtr(-target[0]), target[1])
    for name, sign in (("lower", -1), ("higher", 1)) if scenario.rate_sensitivity else ():
        changed = problem.faster(1 + sign * (scenario.rate_sensitivity or 0))
        exact[f"probability_{name}_rate"] = changed.failure(horizons).probability
    yield exact | {"model": "exact"}
    for name, approximate in problem.approximations().items():
        block = columns(approximate(times))
        base = np.where(exact["probability"] > 0, exact["probability"], np.nan)
        yield block | {"model": name, "relative_difference": block["probability"] / base - 1}


def curves(scenario: Scenario) -> Table:
    """The same scenario on a grid of times, and on one of levels if it has any, for figures."""
    longest = max(scenario.horizons)
    times: Array = np.linspace(0, longest, 21)[1:]
    if scenario.inspection and longest / scenario.inspection.every_years <= 100:
        times = np.append(
            times,
            np.arange(1, longest / scenario.inspection.every_years + 1e-9)
            * scenario.inspection.every_years,
        )
    plain = scenario.model_copy(update={"target": None, "rate_sensitivity": None})
    levels = sorted(scenario.levels or ())
    grids = [
        {"horizons": times.round(9).tolist(), "levels": levels[len(levels) // 2 :][:1] or None}
    ]
    if len(levels) > 1:
        grids.append({"levels": np.linspace(levels[0], levels[-1], 21).tolist()})
    solved = [solve(plain.model_copy(update=grid)) for grid in grids]
    for table, axis in zip(solved, ("time", "level"), strict=False):
        table["axis"][:] = axis
    return Table.of("scenario", (table.columns for table in solved))
