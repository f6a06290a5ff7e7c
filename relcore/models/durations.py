"""Intensity, duration and frequency: each duration by itself, and all in one model."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import special

from relcore.core.errors import FitError
from relcore.core.numerics import Array, even_points
from relcore.core.units import duration_text
from relcore.core.wording import listing
from relcore.fitting import likelihood, posterior
from relcore.fitting.durations import JointModel, fit_jointly
from relcore.fitting.fits import FEWEST, Fit, fit
from relcore.fitting.model import Model, tail_shape
from relcore.fitting.optimiser import Optimum
from relcore.fitting.posterior import DRAWS
from relcore.hazard.maxima import AnnualMaximum
from relcore.hazard.uncertainty import Estimate
from relcore.models.annual import estimate_of
from relcore.models.family import Estimates, Family, NoEstimate, Traits
from relcore.models.fitted import parameter_rows
from relcore.records.record import Notice
from relcore.site.context import Context, once
from relcore.tables.table import Block, Rows, Table

_MOST_APART = 0.15  # the share by which the joint model may differ from one duration's own level


@once
def _by_duration(context: Context) -> dict[float, Table]:
    """The used maxima of each duration that has enough of them, shortest first."""
    table = context.table("duration_maxima")
    each = {
        hours: table.where(duration_hours=hours, used=True)
        for hours in sorted(table.distinct("duration_hours"))
    }
    return {
        hours: rows for hours, rows in each.items() if len(rows) >= FEWEST and np.ptp(rows["value"])
    }


def _is_total(context: Context) -> bool:
    return bool(context.about["basis"].endswith("total"))


@once
def _joint(context: Context) -> tuple[JointModel, Optimum] | str:
    years, hours, values = (
        np.concatenate([rows[name] for rows in _by_duration(context).values()])
        for name in ("year", "duration_hours", "value")
    )
    try:
        return fit_jointly(
            years, hours, values / hours if _is_total(context) else values, context.shape_prior
        )
    except FitError as error:
        return str(error)


def _gumbel(context: Context, maxima: Table) -> Fit:
    return fit(maxima["value"], "gumbel", context.settings.fitting.method)


def fits(context: Context) -> Iterator[Rows]:
    for hours, maxima in _by_duration(context).items():
        alone = _gumbel(context, maxima)
        columns = {
            "duration_hours": hours,
            "quantity": "depth",
            "distribution": "gumbel",
            "method": alone.method,
        }
        yield parameter_rows(columns, vars(alone.law), alone.standard_errors)
    if _by_duration(context) and not isinstance(joint := _joint(context), str):
        (model, optimum), columns = (
            joint,
            {"quantity": "intensity", "distribution": "gev_joint", "method": "likelihood"},
        )
        estimates = model.parameters(optimum.point)
        moved = [
            list(model.parameters(optimum.point + step).values())
            for step in 1e-6 * np.eye(len(optimum.point))
        ]
        slopes = (np.array(moved) - list(estimates.values())) / 1e-6
        yield parameter_rows(
            columns,
            estimates,
            dict(
                zip(
                    estimates,
                    np.sqrt(np.abs(np.diag(slopes.T @ optimum.covariance @ slopes))),
                    strict=True,
                )
            ),
        )
        yield "laws", columns | {"model": "gev_joint", "log_likelihood": optimum.log_likelihood}


@once
def _scores(context: Context) -> Array:
    return special.ndtri(even_points(DRAWS, 3, context.rng("draws", "gev_joint")))


def _at(context: Context, model: JointModel, optimum: Optimum, hours: float) -> Estimate:
    best, drawn = (
        law.scaled(hours if _is_total(context) else 1)
        for law in (
            model.law_for(optimum.point, hours),
            model.draws_for(optimum, hours, _scores(context)),
        )
    )
    return Estimate(
        name="gev_joint",
        key=context.key(),
        best=AnnualMaximum(best),
        drawn=AnnualMaximum(drawn),
        shape=float(tail_shape(best)),
    )


def estimates(context: Context, _: Sequence[Estimate]) -> Iterator[Estimate | NoEstimate]:
    if context.about["duration_hours"] in _by_duration(context):
        joint = _joint(context)
        yield (
            NoEstimate(
                "gev_joint",
                f"The joint model of all durations has no estimate: {joint}. Check each "
                "duration's maxima.",
            )
            if isinstance(joint, str)
            else _at(context, *joint, context.about["duration_hours"])
        )


def _alone(context: Context, hours: float, maxima: Table, chances: Array) -> Block:
    law, confidence = _gumbel(context, maxima).law, context.settings.confidence
    if context.settings.fitting.method != "moments":
        draws = posterior.sample(
            Model(origin=law, likelihood=likelihood.of_values(maxima["value"])),
            context.rng("duration", hours),
        )
        return estimate_of(context, "gumbel", law, draws).levels(chances, 1, confidence)
    depth, sd = law.isf(chances), np.sqrt(law.variance())  # with Environment Canada's limits
    k = (depth - law.mean()) / sd
    reach = (
        special.ndtri((1 + confidence) / 2)
        * sd
        * np.sqrt((1 + 1.14 * k + 1.1 * k**2) / len(maxima))
    )
    return {"level": depth, "lower": depth - reach, "upper": depth + reach}


def _rows(context: Context, model: str, hours: float, levels: Block) -> Rows:
    least = 0 if context.has_true_zero else -np.inf
    depth, lower, upper = (np.maximum(levels[name], least) for name in ("level", "lower", "upper"))
    return "idf", context.periods | {
        "model": model,
        "duration_hours": hours,
        "depth": depth,
        "lower": lower,
        "upper": upper,
        "intensity": depth / hours if _is_total(context) else None,
    }


def _disagreement(context: Context, estimates: Estimates) -> Iterator[Notice]:
    """Where the joint model departs from the headline's duration, as that is fitted by itself."""
    joint = estimates.named("gev_joint")
    alone = estimates.named("gev") if estimates.primary is joint else estimates.primary
    if not joint or not alone:
        return
    period = context.headline_period
    together, own = (each.best.level(np.array([1 / period]), 1)[0] for each in (joint, alone))
    if abs(together - own) > _MOST_APART * abs(own):
        first, second = (context.amount(float(f"{level:.3g}")) for level in (together, own))
        yield Notice(
            f"The {period:g}-year level over {duration_text(context.about['duration_hours'])} is "
            f"{first} by the joint model, but {second} from that duration by itself. The joint "
            "model gives every duration one tail. Compare it with each duration's maxima in the "
            "figure, and take the higher level unless you can rule it out.",
            warning=True,
        )


def answers(context: Context, estimates: Estimates) -> Iterator[Rows | Notice]:
    by_duration, periods = _by_duration(context), context.periods["return_period_years"]
    if short := [
        duration_text(hours)
        for hours in context.table("duration_maxima").distinct("duration_hours")
        if hours not in by_duration
    ]:
        yield Notice(
            f"There are fewer than {FEWEST} annual maxima for {listing(short)}, which `idf` "
            "therefore lacks. Add years, or lower `years.min_completeness`.",
            warning=True,
        )
    if not by_duration:
        return
    hours = np.array(list(by_duration))
    alone = [_alone(context, each, maxima, 1 / periods) for each, maxima in by_duration.items()]
    yield from (_rows(context, "gumbel", *pair) for pair in zip(hours, alone, strict=True))
    to_depth = hours if _is_total(context) else np.ones(len(hours))
    rates = np.array([levels["level"] for levels in alone]) / to_depth[:, None]
    if len(hours) > 1 and (usable := (rates > 0).all(axis=0)).any():
        exponent, constant = np.polyfit(np.log(hours), np.log(rates[:, usable]), 1)
        yield (
            "idf_formula",
            {
                "model": "gumbel",
                "return_period_years": periods[usable],
                "coefficient": np.exp(constant),
                "offset_hours": 0,
                "exponent": exponent,
            },
        )
    if not isinstance(joint := _joint(context), str):
        yield from _joint_rows(context, *joint, hours)
        yield from _disagreement(context, estimates)


def _joint_rows(
    context: Context, model: JointModel, optimum: Optimum, durations: Array
) -> Iterator[Rows]:
    periods = context.periods["return_period_years"]
    for hours in durations:
        yield _rows(
            context,
            "gev_joint",
            hours,
            _at(context, model, optimum, hours).levels(1 / periods, 1, context.settings.confidence),
        )
    eta, theta = model.decay(optimum.point)
    yield (
        "idf_formula",
        {
            "model": "gev_joint",
            "return_period_years": periods,
            "coefficient": model.law_for(optimum.point, 1.0).isf(1 / periods) * (1 + theta) ** eta,
            "offset_hours": theta,
            "exponent": -eta,
        },
    )


FAMILY = Family(
    models={
        "gev_joint": Traits(
            "one GEV law for the annual maxima of all durations", can_be_pooled=False
        )
    },
    fits=fits,
    estimates=estimates,
    answers=answers,
)
