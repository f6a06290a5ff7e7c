"""Log-Pearson III by Bulletin 17C."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

import numpy as np

from relcore.config.floods import Floods
from relcore.core.errors import FitError
from relcore.core.numerics import Array
from relcore.fitting.bulletin17c.study import FloodStudy, law_of
from relcore.fitting.posterior import DRAWS
from relcore.hazard.maxima import AnnualMaximum
from relcore.hazard.uncertainty import Estimate
from relcore.laws.law import Law
from relcore.models.annual import without_history
from relcore.models.family import Estimates, Family, NoEstimate, Traits
from relcore.models.fitted import parameter_rows
from relcore.records.record import Notice
from relcore.sampling.history import plotting_probabilities
from relcore.sampling.sample import Sample
from relcore.site import maxima
from relcore.site.context import Context, once
from relcore.tables.table import Block, Rows

# The annual exceedance probabilities of PeakFQ's table.
_PROBABILITIES = np.array(
    [0.995, 0.99, 0.95, 0.9, 0.8, 0.6667, 0.5, 0.4292, 0.2, 0.1, 0.04, 0.02, 0.01, 0.005, 0.002]
)


def _study(sample: Sample, floods: Floods) -> FloodStudy:
    regional = floods.regional_skew
    errors = {"station": np.inf, "regional": 0, "weighted": regional.mse if regional else None}
    return FloodStudy(
        sample=sample,
        low_outliers=0 if floods.low_outliers == "none" else floods.low_outliers,
        regional_skew=regional.value if regional else 0,
        regional_mse=errors[floods.skew] or 0,
        weighting=floods.weighting,
    )


@once
def _fitted(context: Context) -> FloodStudy | NoEstimate | None:
    if not context.settings.floods:
        return None
    study = _study(maxima.sample_of(context), context.settings.floods)
    try:
        if not len(study.sample):
            raise FitError("no year has a usable peak. Check `history.perception`")
        study.law.isf(0.01)
    except FitError as error:
        return NoEstimate(
            "lp3",
            " ".join([f"Bulletin 17C gives no estimate: {error}.", *maxima.set_aside(context)]),
        )
    return study


def fits(context: Context) -> Iterator[Rows]:
    study, sample = _fitted(context), maxima.sample_of(context)
    if context.settings.floods or context.settings.history:
        yield (
            "flood_years",
            _years(context, sample, study if isinstance(study, FloodStudy) else None),
        )
    if not isinstance(study, FloodStudy):
        return
    columns = context.key().columns() | {
        "quantity": "annual_maximum",
        "distribution": "lp3",
        "method": "ema",
    }
    mean, variance, skew = study.moments
    estimates = {
        "mean": mean,
        "sd": np.sqrt(variance),
        "skew": skew,
        "station_skew": study.station[2],
    }
    estimates |= {
        "station_skew_mse": study.skew_mse(study.station[None])[0],
        "low_outlier_threshold": study.threshold,
    }
    yield parameter_rows(columns, estimates, {})
    yield "laws", columns | {"model": "lp3"}


def _years(context: Context, sample: Sample, study: FloodStudy | None) -> Block:
    least = 0.0 if context.has_true_zero else np.nan
    lower, upper = (
        np.where(np.isneginf(sample.lower), least, sample.lower),
        np.where(np.isinf(sample.upper), np.nan, sample.upper),
    )
    with np.errstate(invalid="ignore"):
        middles = np.where(lower > 0, np.sqrt(lower * upper), (lower + upper) / 2)
    middles = np.where(
        sample.is_exact | np.isnan(upper),
        lower,
        np.where(np.isnan(middles), np.nextafter(upper, -np.inf), middles),
    )
    return {
        "year": sample.times,
        "low": lower,
        "high": upper,
        "perception_low": np.where(
            np.isinf(sample.perception_lower), least, sample.perception_lower
        ),
        "perception_high": np.where(
            np.isinf(sample.perception_upper), np.nan, sample.perception_upper
        ),
        "historic": sample.historic,
        "low_outlier": study.is_low_outlier if study else False,
        "plotting_probability": plotting_probabilities(sample, middles),
    }


@once
def _limits(context: Context) -> tuple[Law, Callable[[Array], Array]]:
    study = _fitted(context)
    assert isinstance(study, FloodStudy)
    return study.limits(DRAWS, context.settings.confidence)


def estimates(context: Context, _: Sequence[Estimate]) -> Iterator[Estimate | NoEstimate]:
    if isinstance(study := _fitted(context), FloodStudy):
        yield Estimate(
            name="lp3",
            key=context.key(),
            best=AnnualMaximum(study.law),
            drawn=AnnualMaximum(_limits(context)[0]),
        )
    elif study:
        yield study


def answers(context: Context, estimates: Estimates) -> Iterator[Rows | Notice]:
    study, settings = _fitted(context), context.settings
    estimate = estimates.named("lp3")
    if not estimate or not isinstance(study, FloodStudy) or not settings.floods:
        return
    yield (
        "flood_frequency",
        estimate.levels(_PROBABILITIES, 1, settings.confidence)
        | {
            "probability": _PROBABILITIES,
            "station_level": 10 ** law_of(study.station).isf(_PROBABILITIES),
            "variance": _limits(context)[1](_PROBABILITIES),
        },
    )
    if settings.history and estimates.primary is estimate and study.sample.historic.any():
        with suppress(FitError):  # the gauged years alone may give no estimate
            yield without_history(
                context, _study(maxima.gauged_sample(context), settings.floods).law
            )
    if estimates.primary is estimate:
        yield from _notices(context, study, settings.floods)


def _notices(context: Context, study: FloodStudy, floods: Floods) -> Iterator[Notice]:
    if floods.regional_skew and floods.skew == "station":
        yield Notice(
            "The regional skew is not used, since `floods.skew` is station. Bulletin 17C "
            "recommends `weighted`.",
            warning=True,
        )
    if abs(skew := study.moments[2]) > 1.4:
        remedy = (
            "Weight it with a regional one, by `floods.skew: weighted` and `floods.regional_skew`"
            if floods.skew == "station"
            else "Check `floods.regional_skew`"
        )
        yield Notice(
            f"The skew of {skew:.2f} is extreme. {remedy}, and check the largest and least peaks.",
            warning=True,
            doubt=abs(skew) > 3,
        )
    gauged = study.is_low_outlier[~study.sample.historic]
    if not isinstance(floods.low_outliers, str) and 2 * gauged.sum() > len(gauged):
        yield Notice(
            f"{gauged.sum()} of the {len(gauged)} gauged peaks lie below `floods.low_outliers`, "
            "and Bulletin 17C censors at most half. Check its unit, or lower it.",
            warning=True,
            doubt=True,
        )
    if context.record.kind != "annual_maxima" and not context.settings.years.first_month:
        yield Notice(
            "Bulletin 17C takes water years, and these maxima are of calendar years. Set "
            "`years: {first_month: 10}`.",
            warning=True,
        )


FAMILY = Family(
    models={
        "lp3": Traits(
            "log-Pearson III, fitted by the Expected Moments Algorithm of Bulletin 17C",
            takes_history=True,
            takes_prior=False,
            can_be_pooled=False,
        )
    },
    fits=fits,
    estimates=estimates,
    answers=answers,
    supersedes=(
        "excess_fit",
        "excess_estimate",
        "annual_fit",
        "annual_estimate",
        "tail",
        "outliers",
        "rounding",
        "sample_size",
    ),
)
