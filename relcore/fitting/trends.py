"""Fits whose parameters move with time or other covariates, each beside the steady fit."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from relcore.core.errors import FitError
from relcore.core.numerics import DAYS_PER_YEAR, Array
from relcore.core.times import decimal_year, year_of, year_start
from relcore.fitting import direct, likelihood
from relcore.fitting.likelihood import Likelihood
from relcore.fitting.model import Model, Prior, Term
from relcore.fitting.optimiser import Optimum, highest_maximum
from relcore.laws.exponential import Exponential
from relcore.laws.gev import GEV
from relcore.laws.law import Law
from relcore.records.record import Coverage
from relcore.sampling.sample import Sample


class Trend(NamedTuple):
    optimum: Optimum
    steady_log_likelihood: float
    size: int  # of the sample

    @property
    def model(self) -> Model:
        return self.optimum.model

    def comparison(self) -> dict[str, float]:
        """The likelihood ratio test against the steady fit, and the BIC of both."""
        own, added = self.optimum.log_likelihood, len(self.model.terms)
        deviance, penalty = max(2 * (own - self.steady_log_likelihood), 0), np.log(self.size)
        return {
            "log_likelihood": own,
            "bic": len(self.model.names) * penalty - 2 * own,
            "steady_bic": len(self.model.origin.free) * penalty - 2 * self.steady_log_likelihood,
            "deviance": deviance if added else np.nan,
            "p_value": special.chdtrc(added, deviance) if added else np.nan,
        }


def _fit(
    origins: Sequence[Law],
    function: Likelihood,
    count: int,
    terms: Sequence[Term],
    covariates: Mapping[str, Array],
    prior: Prior | None,
) -> Trend:
    used = {name: covariates[name] for _, name in terms}
    for name, values in used.items():
        if np.ptp(values) <= 1e-12 * np.abs(values).max():
            raise FitError(f"the covariate {name} does not vary over the record")
    for parameter in {term.parameter for term in terms}:
        names = [name for own, name in terms if own == parameter]
        scores = [(used[name] - used[name].mean()) / used[name].std() for name in names]
        if np.linalg.matrix_rank(scores, 1e-5) < len(names):
            raise FitError(
                f"{' and '.join(names)} move together, so their slopes cannot be told apart"
            )
    steady = highest_maximum(
        Model(origin=origin, likelihood=function, prior=prior) for origin in origins
    )
    starts = [steady.model.law_at(steady.point), *origins]
    best = highest_maximum(
        Model(origin=origin, likelihood=function, prior=prior, terms=tuple(terms), covariates=used)
        for origin in starts
    )
    return Trend(best, steady.log_likelihood, count)


def of_maxima(sample: Sample, terms: Sequence[Term], prior: Prior | None = None) -> Trend:
    """A GEV with a constant shape (Coles 2001, chapter 6)."""
    values = sample.gauged_values
    origins = [
        GEV(shape=0.0, **vars(direct.by_moments("gumbel", values))),
        direct.by_l_moments("gev", values),
    ]
    return _fit(origins, likelihood.of_each(sample), len(sample), terms, sample.covariates, prior)


def of_peaks(
    sample: Sample, steady: Law, terms: Sequence[Term], prior: Prior | None = None
) -> Trend:
    return _fit([steady], likelihood.of_each(sample), len(sample), terms, sample.covariates, prior)


def of_rate(
    count: int, exposure_years: Array, terms: Sequence[Term], covariates: Mapping[str, Array]
) -> Trend:
    """Poisson storms, as a mean wait. `covariates` are at each storm, then at each exposure."""
    origin = Exponential(scale=exposure_years.sum() / count)
    return _fit(
        [origin], likelihood.of_events(count, exposure_years), count, terms, covariates, None
    )


def exposure(coverage: Coverage, first_month: int) -> tuple[Array, Array, Array]:
    """Calendar years, decimal times and their weights in years, for an integral over observed time.

    Each year has two times, which keep the mean and variance of its observed ones.
    """
    first, last = year_of([coverage.starts[0], coverage.ends[-1] - 1], first_month)
    years = np.arange(first, last + 1)
    edges = np.linspace(year_start(years, first_month), year_start(years + 1, first_month), 49).T
    seen = np.diff(coverage.clock(edges)) / DAYS_PER_YEAR
    is_seen = seen.sum(axis=1) > 0
    years, seen, middles = (
        years[is_seen],
        seen[is_seen],
        decimal_year((edges[:, 1:] + edges[:, :-1]) / 2)[is_seen],
    )
    total = seen.sum(axis=1)
    mean = (seen * middles).sum(axis=1) / total
    spread = np.sqrt((seen * (middles - mean[:, None]) ** 2).sum(axis=1) / total)
    return np.tile(years, 2), np.append(mean - spread, mean + spread), np.tile(total / 2, 2)
