"""One likelihood for the rate and the sizes of Poisson storms, with any trends and history."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from relcore.arrivals.processes import Poisson
from relcore.core.numerics import DAYS_PER_YEAR, Array, Numbers
from relcore.core.times import decimal_year, mid_year, year_of, year_start
from relcore.fitting.model import LEAST_LOG, Model
from relcore.fitting.priors import tail_shape
from relcore.hazard.hazard import Hazard
from relcore.hazard.maxima import Maximum
from relcore.laws.law import Law, log_complement, reduced_variate
from relcore.records.record import Coverage
from relcore.sampling.sample import Sample
from relcore.sampling.series import Series

_PARTS_OF_A_YEAR = 48  # in which its observed time is measured
_NEAREST_END = 0.05  # the share of its scale that a GPD keeps when it is extended downward


@dataclass(frozen=True, kw_only=True)
class YearOfStorms(Law):
    """A year's largest storm, which is below x with chance exp(-rate × S(x))."""

    rate: Numbers
    peaks: Law
    name = "year_of_storms"
    free = positive = ()

    def _logsf(self, z: Numbers) -> Numbers:
        return log_complement(-self.rate * self.peaks.sf(z))

    def _logpdf(self, z: Numbers) -> Numbers:
        return np.log(self.rate) + self.peaks.logpdf(z) - self.rate * self.peaks.sf(z)


@dataclass(frozen=True, kw_only=True)
class StormModel(Model):
    """`origin` is the distribution of the peaks, which starts at the threshold.

    A slope of "loc" shifts every storm, as in the point process of Smith (1989). Above the fixed
    threshold that shows as a change in both the rate and the scale.

    Attributes:
        sample: The peaks.
        rate: Storms a year at the origin.
        exposure_years: The observed time, in pieces that have the `exposure_covariates`.
        history: The maxima of years that are known from the history, and not from their storms.
    """

    sample: Sample
    rate: float
    exposure_years: Array
    exposure_covariates: Mapping[str, Array]
    history: Sample | None
    first_month: int

    @property
    def free(self) -> tuple[str, ...]:
        return (*self.origin.free, "rate")

    @property
    def size(self) -> int:
        return len(self.sample) + len(self.exposure_years) + len(self.history or ())

    def is_positive(self, parameter: str) -> bool:
        return parameter == "rate" or super().is_positive(parameter)

    def storms_at(
        self, points: Array, covariates: Mapping[str, Array] | None = None
    ) -> tuple[Numbers, Law]:
        """The rate of storms above the threshold, and the distribution of their peaks."""
        steps = self.steps(points, covariates)
        rate = self.rate * np.exp(steps["rate"])
        peaks = self.law_after(steps)
        if "loc" not in steps:
            return rate, peaks
        return _shifted(rate, peaks, steps["loc"] * self._unit("loc"))

    def moved_to(self, point: Array) -> Self:
        rate, peaks = self.storms_at(point)
        return replace(self, origin=peaks, rate=rate)

    def values_at(self, point: Array) -> dict[str, float]:
        return super().values_at(point) | {"rate": float(self.storms_at(point)[0])}

    @np.errstate(all="ignore")
    def log_likelihood(self, points: Array) -> Array:
        of_sizes, of_counts = self.log_likelihoods(points)
        return of_sizes + of_counts

    def log_likelihoods(self, points: Array) -> tuple[Array, Array]:
        """That of the sizes and the history, and that of the times at which storms came."""
        rates, peaks = self.storms_at(points, self.sample.covariates)
        of_sizes = self.sample.log_likelihood(peaks)
        if self.history:
            yearly_rates, yearly_peaks = self.storms_at(points, self.history.covariates)
            years = YearOfStorms(rate=yearly_rates, peaks=yearly_peaks)
            of_sizes = of_sizes + self.history.log_likelihood(years)
        seen = np.log(rates).mean(axis=-1) * len(self.sample)
        expected = self.storms_at(points, self.exposure_covariates)[0] * self.exposure_years
        return of_sizes, seen - expected.sum(axis=-1)

    def steady_hazard(self, points: Array, covariates: Mapping[str, Array] | None) -> Hazard:
        """A year's storms are taken at its middle."""
        if covariates and "time" in covariates:
            covariates = {**covariates, "time": mid_year(covariates["time"], self.first_month)}
        rate, peaks = self.storms_at(points, covariates)
        return Maximum(arrivals=Poisson(rate_per_year=rate), peaks=peaks)


@np.errstate(all="ignore")
def _shifted(rate: Numbers, peaks: Law, shift: Numbers) -> tuple[Numbers, Law]:
    """The same GPD or exponential storms, all higher by `shift`, as seen above the threshold.

    A heavy tail has a lower end, so it is extended down toward the threshold no further than that.
    """
    shape = tail_shape(peaks)
    scale = vars(peaks)["scale"]
    extension = np.where(shape > 0, np.minimum(shift, (1 - _NEAREST_END) * scale / shape), shift)
    log_factor = -reduced_variate(-extension / scale, shape)
    moved = {
        "loc": peaks.loc + shift - extension,
        "scale": np.maximum(scale - shape * extension, scale * np.exp(LEAST_LOG)),
    }
    return rate * np.exp(np.clip(log_factor, LEAST_LOG, -LEAST_LOG)), peaks.with_valid(moved)


def model_of(series: Series, peaks: Law, with_covariates: bool = False) -> StormModel:
    """The steady model of a series, which starts from these `peaks` and the observed rate.

    A year that the history supplies enters by its maximum alone, so that no storm counts twice.
    """
    storms = series.peaks_over_threshold
    told = series.history.times if series.history else np.empty(0)
    years = year_of(storms.times, series.first_month)
    is_kept = ~np.isin(years, told)
    times = decimal_year(storms.times + series.step_seconds / 2)
    sample = Sample.of(storms.peaks[is_kept], times[is_kept])
    history = _above_threshold(series.history, storms.threshold) if series.history else None

    seen_years, seen_times, weights = _exposure(storms.coverage, series.first_month)
    is_seen = ~np.isin(seen_years, told)
    exposure_covariates = {}
    if with_covariates:
        covariates_at = series.covariates.at
        sample = replace(sample, covariates=covariates_at(years[is_kept], sample.times))
        exposure_covariates = covariates_at(seen_years[is_seen], seen_times[is_seen])
        if history:
            middles = mid_year(told, series.first_month)
            history = replace(history, covariates=covariates_at(told, middles))
    return StormModel(
        origin=peaks,
        sample=sample,
        rate=storms.rate_per_year,
        exposure_years=weights[is_seen],
        exposure_covariates=exposure_covariates,
        history=history,
        first_month=series.first_month,
    )


def _above_threshold(history: Sample, threshold: float) -> Sample:
    """The model tells no values below its threshold apart: all mean a year with no storm."""
    lower = np.where(history.lower > threshold, history.lower, -np.inf)
    return replace(history, lower=lower, upper=np.maximum(history.upper, threshold))


def _exposure(coverage: Coverage, first_month: int) -> tuple[Array, Array, Array]:
    """Calendar years, decimal times and their weights in years, for an integral over observed time.

    Each year has two times, which keep the mean and variance of its observed ones.
    """
    first, last = year_of([coverage.starts[0], coverage.ends[-1] - 1], first_month)
    years = np.arange(first, last + 1)
    opens = year_start(years, first_month)
    closes = year_start(years + 1, first_month)
    edges = np.linspace(opens, closes, _PARTS_OF_A_YEAR + 1).T
    seen = np.diff(coverage.clock(edges)) / DAYS_PER_YEAR
    middles = decimal_year((edges[:, 1:] + edges[:, :-1]) / 2)

    is_seen = seen.sum(axis=1) > 0
    seen = seen[is_seen]
    middles = middles[is_seen]
    total = seen.sum(axis=1)
    mean = (seen * middles).sum(axis=1) / total
    spread = np.sqrt((seen * (middles - mean[:, None]) ** 2).sum(axis=1) / total)
    times = np.append(mean - spread, mean + spread)
    return np.tile(years[is_seen], 2), times, np.tile(total / 2, 2)
