"""Annual maxima and storms whose laws depend on time or on covariates."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from relcore.arrivals.processes import Poisson
from relcore.config.change import Change
from relcore.core.errors import FitError
from relcore.core.numerics import Array, ranks
from relcore.core.times import decimal_year, year_of, year_start
from relcore.diagnostics import tests
from relcore.diagnostics.verdicts import LEVEL
from relcore.fitting import posterior, trends
from relcore.fitting.fits import FEWEST
from relcore.fitting.model import Term, tail_shape
from relcore.fitting.posterior import DRAWS
from relcore.fitting.trends import Trend
from relcore.hazard.changing import Changing
from relcore.hazard.hazard import Hazard
from relcore.hazard.maxima import AnnualMaximum, Maximum
from relcore.hazard.uncertainty import Estimate
from relcore.models.family import Estimates, Family, NoEstimate, Traits, by_year, projected
from relcore.models.fitted import parameter_rows
from relcore.models.storms import excess_candidates
from relcore.records.record import Notice
from relcore.sampling.sample import Sample, SampleKey
from relcore.site import future, maxima
from relcore.site.context import Context, once
from relcore.tables.table import Block, Rows


@dataclass(frozen=True)
class _Fitted:
    name: str
    key: SampleKey
    sample: Sample
    sizes: Trend
    rate: Trend | None = None

    @property
    def parts(self) -> dict[str, Trend]:
        return (
            {"excess": self.sizes, "rate": self.rate}
            if self.rate
            else {"annual_maximum": self.sizes}
        )

    def hazard(self, points: Sequence[Array], covariates: Mapping[str, Array]) -> Hazard:
        """The steady hazard at these covariates, for a point or draws of each part."""
        law = self.sizes.model.law_at(points[0], covariates)
        if not self.rate:
            return AnnualMaximum(law)
        return Maximum(
            arrivals=Poisson(
                rate_per_year=1 / self.rate.model.law_at(points[1], covariates).mean()
            ),
            peaks=law,
        )


def _terms(parameter: str, names: Sequence[str]) -> list[Term]:
    return [Term(parameter, name) for name in names]


def _covariates(context: Context, years: Array, times: Array) -> dict[str, Array]:
    return {"time": times, **future.covariates_in(context, years, future.scenarios_of(context)[0])}


def _of_maxima(context: Context, change: Change) -> _Fitted:
    sample = maxima.sample_of(context)
    terms = _terms("loc", change.location) + _terms("scale", change.scale)
    if len(sample) < FEWEST + 3 * len(terms):
        raise FitError(
            f"it needs {FEWEST + 3 * len(terms)} annual maxima, and there are {len(sample)}"
        )
    sample = replace(sample, covariates=_covariates(context, sample.times, sample.times))
    return _Fitted(
        "gev_changing", context.key(), sample, trends.of_maxima(sample, terms, context.shape_prior)
    )


def _of_storms(context: Context, change: Change) -> _Fitted:
    storms, first_month, record = context.samples[0], context.about["first_month"], context.record
    if problem := context.table("thresholds")["problem"][0]:
        raise FitError(problem.rstrip("."))
    wanted = "exponential" if context.settings.fitting.excess == "exponential" else "gpd"
    steady = excess_candidates(context, storms).select(wanted, "likelihood").fit.law
    step = np.median(np.diff(record.times)) if record.kind == "series" else 0
    years, times = year_of(storms.times, first_month), decimal_year(storms.times + step / 2)
    sample = replace(Sample.of(storms.peaks, times), covariates=_covariates(context, years, times))
    sizes = trends.of_peaks(
        sample,
        replace(steady, loc=storms.threshold),
        _terms("scale", change.scale),
        context.shape_prior,
    )
    seen_years, seen_times, weights = trends.exposure(storms.coverage, first_month)
    covariates = _covariates(context, np.append(years, seen_years), np.append(times, seen_times))
    return _Fitted(
        "hpp_changing",
        storms.key,
        sample,
        sizes,
        trends.of_rate(len(storms), weights, _terms("scale", change.rate), covariates),
    )


@once
def _fitted(context: Context) -> list[_Fitted | NoEstimate]:
    outcomes, change = list[_Fitted | NoEstimate](), context.settings.change
    if not change:
        return outcomes
    for name, make, is_asked in (
        ("gev_changing", _of_maxima, change.location or change.scale),
        ("hpp_changing", _of_storms, context.samples and (change.scale or change.rate)),
    ):
        try:
            outcomes += [make(context, change)] if is_asked else []
        except FitError as error:
            outcomes.append(
                NoEstimate(
                    name,
                    f"The model {name} has no estimate: {error}. Use fewer terms in `change`, or "
                    "add years.",
                )
            )
    return outcomes


def _sound(context: Context) -> list[_Fitted]:
    return [each for each in _fitted(context) if isinstance(each, _Fitted)]


def fits(context: Context) -> Iterator[Rows]:
    for fitted in _sound(context):
        for quantity, trend in fitted.parts.items():
            columns = fitted.key.columns() | {
                "quantity": quantity,
                "distribution": fitted.name,
                "method": "likelihood",
            }
            estimates, errors = (
                trend.model.parameters(trend.optimum.point),
                trend.optimum.standard_errors,
            )
            if trend is fitted.rate:  # which was fitted as a mean wait
                wait = estimates.pop("scale")
                estimates = {"rate": 1 / wait} | {
                    name.replace("scale", "rate", 1): -slope for name, slope in estimates.items()
                }
                errors = {
                    name.replace("scale", "rate", 1): error for name, error in errors.items()
                } | {"rate": errors["scale"] / wait**2}
            yield parameter_rows(
                columns,
                estimates
                | {f"origin_{name}": centre for name, centre in trend.model.centres.items()},
                errors,
            )
            yield "laws", columns | {"model": fitted.name, **trend.comparison()}


def _conditions(context: Context, fitted: _Fitted, scenario: str | None, years: Array) -> Array:
    """A row of the covariates for each calendar year. A storm's time is that of mid-year."""
    change = context.settings.change
    assert change
    held = np.minimum(years, future.last_year(context)) if change.after_record == "hold" else years
    times = (
        decimal_year(year_start(held.astype(int), context.about["first_month"])) + 0.5
        if fitted.rate
        else held
    )
    columns = {"time": times, **future.covariates_in(context, years, scenario)}
    return np.column_stack([columns[name] for name in change.names])


def _estimate(context: Context, fitted: _Fitted, names: Sequence[str]) -> Estimate:
    rng, parts = context.rng("draws", fitted.name), fitted.parts.values()
    draws = [posterior.sample(trend.model, rng, start=trend.optimum) for trend in parts]
    best, drawn = [trend.optimum.point for trend in parts], [each.points for each in draws]
    drawn[1:] = [points[posterior.partners(DRAWS, rng)] for points in drawn[1:]]

    def under(points: Sequence[Array], rows: Array, draw: int | None = None) -> Hazard:
        points = points if draw is None else [each[draw] for each in points]
        return fitted.hazard(
            points,
            {
                name: column.reshape(-1, *(1,) * points[0].ndim)
                for name, column in zip(names, rows.T, strict=True)
            },
        )

    def severity(rows: Array) -> Array:
        return np.nan_to_num(under(best, rows).level(np.array([1e-3]), 1)[:, 0])

    @cache
    def wide_points() -> tuple[list[Array], Array]:
        points, weights = draws[0].wide(context.rng("wide", fitted.name))
        rates = [np.resize(each, (len(points), each.shape[1])) for each in drawn[1:]]
        return [points, *rates], weights

    def wide(changing: Callable[..., Hazard]) -> tuple[Hazard, Array]:
        points, weights = wide_points()
        return changing(under=partial(under, points), severity=severity), weights

    futures = {}
    for scenario in future.scenarios_of(context):
        changing = partial(
            Changing,
            first_year=future.first_year(context),
            conditions=partial(_conditions, context, fitted, scenario),
        )
        futures[scenario] = Estimate(
            name=fitted.name,
            key=fitted.key,
            best=changing(under=partial(under, best)),
            drawn=changing(under=partial(under, drawn), severity=severity),
            wide=partial(wide, changing),
            floor=fitted.key.threshold,
            shape=float(tail_shape(fitted.sizes.model.law_at(best[0]))),
            effective_draws=min(each.effective_draws for each in draws),
            least=0 if context.has_true_zero else -np.inf,
        )
    return replace(next(iter(futures.values())), futures=futures)


def estimates(context: Context, _: Sequence[Estimate]) -> Iterator[Estimate | NoEstimate]:
    for fitted in _fitted(context):
        assert context.settings.change
        try:
            yield (
                _estimate(context, fitted, context.settings.change.names)
                if isinstance(fitted, _Fitted)
                else fitted
            )
        except FitError as error:
            yield NoEstimate(
                fitted.name,
                f"The model {fitted.name} has no estimate: {error}. Use fewer terms in `change`.",
            )


def answers(context: Context, estimates: Estimates) -> Iterator[Rows | Notice]:
    settings, risks = context.settings, np.array(context.settings.risks)
    for fitted in _sound(context):
        if not (estimate := estimates.named(fitted.name)):
            continue
        yield from _residuals(fitted, estimate is estimates.primary)
        years = np.union1d(context.maxima["year"], future.life_years(context))
        for scenario, own in estimate.futures.items():
            key = {
                "scenario": scenario,
                "model": own.name,
                "primary": estimate is estimates.primary,
            }
            yield "yearly_levels", key | _yearly(context, own, years)
            levels = own.lifetime_levels(risks, settings.horizons_years, settings.confidence)
            yield projected(context, key | levels)
    if (
        settings.change
        and "time" in settings.change.names
        and settings.change.after_record == "continue"
    ):
        beyond = future.life_years(context)[-1] - future.last_year(context)
        if beyond > context.coverage.years / 2:
            yield Notice(
                f"The trend is continued for up to {beyond:.0f} years beyond a record of "
                f"{context.coverage.years:.0f}. The intervals do not cover a wrong shape of "
                "trend, so compare `after_record: hold`.",
                warning=True,
            )


def _yearly(context: Context, estimate: Estimate, years: Array) -> Block:
    assert isinstance(estimate.best, Changing) and isinstance(estimate.drawn, Changing)
    periods = np.array(context.settings.return_periods_years)
    rows, inverse = np.unique(estimate.best.conditions(years), axis=0, return_inverse=True)
    steady = estimate.best.under(rows, None)
    best, draws = (
        steady.level(1 / periods, 1),
        estimate.drawn.under(rows, None).level(1 / periods, 1),
    )
    columns = estimate.level_interval(
        best.ravel(), np.moveaxis(draws, 1, 0).reshape(DRAWS, -1), context.settings.confidence
    )
    with np.errstate(divide="ignore"):
        columns["period_of_first_level"] = 1 / steady.exceedance(
            estimate.best.level(1 / periods, 1), 1
        )
    return by_year(
        years,
        periods,
        {name: values.reshape(len(rows), -1)[inverse.ravel()] for name, values in columns.items()},
    )


def _residuals(fitted: _Fitted, is_primary: bool) -> Iterator[Rows | Notice]:
    sample, law = (
        fitted.sample,
        fitted.sizes.model.law_at(fitted.sizes.optimum.point, fitted.sample.covariates),
    )
    p = ranks(law.cdf(sample.gauged_values)) / (len(sample) + 1)
    if fitted.rate:
        residuals, expected = -law.logsf(sample.gauged_values), -np.log1p(-p)
    else:
        residuals, expected = -np.log(-law.logcdf(sample.gauged_values)), -np.log(-np.log(p))
    yield (
        "residuals",
        {"model": fitted.name, "year": sample.times, "residual": residuals, "expected": expected},
    )
    if not is_primary:
        return
    if tests.trend(residuals).p_value <= LEVEL:
        yield Notice(
            "The residuals of the changing model still show a trend. Add `time` to another term "
            "of `change`.",
            warning=True,
        )
    for quantity, trend in fitted.parts.items():
        if (chance := trend.comparison()["p_value"]) > LEVEL:
            what = {
                "annual_maximum": "annual maxima",
                "excess": "storms' sizes",
                "rate": "storms' rate",
            }[quantity]
            yield Notice(
                f"The record does not show the fitted change in the {what} (p = {chance:.2f}). "
                "Keep it in `change` only if there is other evidence.",
                warning=True,
            )


FAMILY = Family(
    models={
        "gev_changing": Traits("a GEV law of the annual maxima that changes from year to year"),
        "hpp_changing": Traits("Poisson storms that change from year to year"),
    },
    fits=fits,
    estimates=estimates,
    answers=answers,
    supersedes=(
        "magnitude_trend",
        "rate_trend",
        "change_point",
        "odd_era",
        "size_dependence",
        "excess_fit",
        "excess_estimate",
        "annual_fit",
        "annual_estimate",
        "tail",
    ),
)
