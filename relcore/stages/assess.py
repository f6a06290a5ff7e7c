"""Carry a site's hazard into the failure probability of each structure, year by year."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from relcore.arrivals.processes import Poisson, Renewal
from relcore.config.scenario import Structure
from relcore.core.numerics import Array
from relcore.hazard.maxima import AnnualMaximum, hazard, implied_peaks
from relcore.hazard.uncertainty import DRAWS, GAP_DRAWS, Estimate, chance_interval
from relcore.laws.gev import GEV
from relcore.laws.law import Law
from relcore.laws.mixture import Mixture
from relcore.reliability import ageing, indices, scenarios
from relcore.reliability.loads import Effect, Load
from relcore.reliability.resistance import GammaProcess, Resistance, nodes
from relcore.reliability.routes import Loaded
from relcore.stages import models
from relcore.stages.context import Context, Outputs
from relcore.tables.table import Table

_SOLVED_DRAWS = 128
_ANNUAL_RATE = (
    10.0  # of the Poisson peaks that stand for annual maxima; exp(-10) of years have none
)


def run(context: Context) -> Outputs:
    if not context.settings.structures:
        return {}
    if context.samples:
        fitted = models.storm_models(context, context.samples[0])
        estimates = [
            one
            for one in (fitted.estimates() if fitted else ())
            if one.name == "hpp" or models.is_primary(context, one)
        ]
    else:
        estimates = [one for one in models.annual_models(context) if one.name == "gev"]
    blocks = (
        _block(context, structure, one)
        for structure in context.settings.structures
        for one in estimates
    )
    table = Table.of("reliability", blocks)
    return {"reliability": table, "structures.json": {"warnings": list(_notable(table))}}


def _notable(table: Table) -> Iterator[str]:
    """What the study's summary should say of these structures."""
    for row in table.where(primary=True, horizon_years=1):
        if not np.isnan(row.first_missed_year):
            yield f"{row.structure} first misses its target in year {row.first_missed_year:g}."
        if row.warning:
            yield f"{row.structure}: {row.warning}"


def _as_peaks(model: Any) -> tuple[Poisson | Renewal, Law]:
    if not isinstance(model, AnnualMaximum):
        return model.arrivals, model.peaks
    law = model.law if isinstance(model.law, GEV) else GEV(shape=0.0, **vars(model.law))
    return Poisson(rate_per_year=_ANNUAL_RATE), implied_peaks(_ANNUAL_RATE, law)


def _draws(estimate: Estimate, probability: float) -> Iterator[tuple[Poisson | Renewal, Law]]:
    """A few draws, spread evenly over the level that each gives this annual probability."""
    arrivals, peaks = _as_peaks(estimate.drawn)
    order = np.argsort(
        np.nan_to_num(estimate.drawn.level(np.array([probability]), 1)[:, 0], nan=-np.inf)
    )
    for draw in order[DRAWS // _SOLVED_DRAWS // 2 :: DRAWS // _SOLVED_DRAWS]:
        own = (
            replace(peaks, shares=peaks.shares[draw, 0])
            if isinstance(peaks, Mixture)
            else peaks.pick((draw, 0))
        )
        if isinstance(arrivals, Renewal):
            yield replace(arrivals, gap=arrivals.gap.pick((draw % GAP_DRAWS, 0))), own
        else:
            yield Poisson(rate_per_year=np.resize(arrivals.rate_per_year, DRAWS)[draw]), own


def _block(context: Context, structure: Structure, estimate: Estimate) -> dict[str, Any]:
    def load(arrivals: Poisson | Renewal, peaks: Law) -> Load:
        return Load(
            magnitude=Effect(cause=peaks, **structure.load_effect.model_dump()),
            arrivals=arrivals,
            shock=True,
        )

    resistance, best = scenarios.resistance(structure.resistance), load(*_as_peaks(estimate.best))
    problem, years = (
        Loaded((best,), resistance, context.settings.seed),
        np.arange(1.0, structure.life_years + 1),
    )
    found, primary = problem.failure(years), models.is_primary(context, estimate)
    target = (structure.target.index, structure.target.years) if structure.target else None
    block = indices.over_time(years, found, years, structure.survived_years, target)

    def rough(one: Load) -> Array:
        return hazard(ageing.on_grid(one, resistance, years[-1], len(years))[0].clip(0, 1 - 1e-12))

    # Draws are solved on the coarsest grid, whose error at the best fit is then divided out.
    coarse, fine = rough(best), hazard(found.probability.clip(0, 1 - 1e-12))
    correction = np.divide(fine, coarse, out=np.ones(len(years)), where=coarse > 1e-30).clip(0.5, 2)
    yearly = float(np.clip(fine[-1] / years[-1], 1e-5, 0.1))
    draws = correction * np.array([rough(load(*draw)) for draw in _draws(estimate, yearly)])
    limits = chance_interval(found.probability, draws, context.settings.confidence)
    block |= limits | {
        "index_lower": indices.reliability_index(limits["upper"]),
        "index_upper": indices.reliability_index(limits["lower"]),
    }
    if target and primary:
        block["required_initial"] = problem.required_initial(special.ndtr(-target[0]), target[1])
    warning = _warning(context, best.magnitude, resistance, found.probability[-1], years[-1])
    return block | {
        "structure": structure.name,
        "model": estimate.name,
        "primary": primary,
        "warning": warning,
    }


def _warning(
    context: Context, effect: Law, resistance: Resistance, probability: float, years: float
) -> str | None:
    """Whether the answer leans on what the site's model cannot know."""
    if context.is_tornado:
        return (
            "This takes every tornado in the region to strike the structure, so the true "
            "probability "
            "is far smaller."
        )
    if probability == 0:
        return (
            "The best fit bounds the load below this strength. That bound is uncertain, so do not "
            "read 0 as safe: go by the upper limit, or if that is 0 too, by `excess: exponential`."
        )
    initial, weights = nodes(resistance.initial, 200)
    loss, least = resistance.loss, effect.ppf(0.0)
    if isinstance(loss, GammaProcess):
        weak = weights @ special.gammaincc(
            loss.shape(years), np.maximum(initial - least, 0) / loss.scale
        )
    else:
        rates, shares = nodes(loss.rate if loss else 0.0, 200)
        left = loss.share_left(rates, years) if loss else np.ones(1)
        weak = weights @ (initial[:, None] * left < least) @ shares
    if context.samples and weak > 0.05 * probability:
        return (
            "The strength may fall below the load effect of the threshold. Smaller storms, which "
            "the model leaves out, could then cause failure, so this probability is too low. Check "
            "the units of the resistance, or lower the threshold."
        )
    return None
