"""From annual peaks to the fitted law: low outliers, the skew and its weight, and limits."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from relcore.core.errors import FitError
from relcore.core.numerics import Array
from relcore.fitting.bulletin17c import covariance, outliers
from relcore.fitting.bulletin17c.covariance import SMALL_SKEW, Ranges
from relcore.fitting.bulletin17c.moments import expected_moments
from relcore.laws.pearson import LogPearson3, Pearson3
from relcore.laws.tabulated import Tabulated
from relcore.sampling.sample import Sample

_ZERO = 1e-20
_INFINITE = 1e20
# The normal scores of the quantiles at which limits are worked out, closest where designs lie.
_SCORES = np.concatenate(
    [np.arange(-13, 5) * 0.2, np.arange(20, 70) * 0.05, np.arange(18, 37) * 0.2]
)
_RANKS = np.linspace(-3.4, 3.4, 35)


def _logs(flows: Array) -> Array:
    return np.log10(np.clip(flows, _ZERO, _INFINITE))


def law_of(moments: Array) -> Pearson3:
    """The law of the logarithms. A batch of moments gives parameters with a last axis of 1."""
    mean, variance, skew = moments if moments.ndim == 1 else np.moveaxis(moments[..., None], -2, 0)
    return Pearson3(loc=mean, sd=np.sqrt(variance), skew=skew)


def complete_record_mse(years: float, skew: Array) -> Array:
    """The mean square error of the skew of a complete record (Bulletin 17B)."""
    size = np.abs(skew)
    level = np.where(size <= 0.9, -0.33 + 0.08 * size, -0.52 + 0.30 * size)
    return 10 ** (level - np.where(size <= 1.5, 0.94 - 0.26 * size, 0.55) * np.log10(years / 10))


@dataclass(frozen=True, kw_only=True)
class FloodStudy:
    """One gauge. `regional_mse` is infinite for the station's skew, and 0 for the region's alone.

    `low_outliers` is "mgbt", or a fixed threshold.
    """

    sample: Sample
    low_outliers: str | float = "mgbt"
    regional_skew: float = 0
    regional_mse: float = np.inf
    weighting: str = "inv"

    @cached_property
    def _cuts(self) -> tuple[float, float]:
        sample = self.sample
        if sample.upper.min() < 0:
            raise FitError(
                f"log-Pearson III needs flows of 0 or more, and the least is {sample.upper.min():g}"
            )
        if not isinstance(self.low_outliers, str):
            zeros = sample.upper.min() == 0 and sample.upper.max() > 0
            fixed = max(self.low_outliers, sample.upper[sample.upper > 0].min() if zeros else 0)
            return fixed, fixed
        gauged = sample.take(~sample.historic)
        exact = gauged.lower[gauged.is_exact]
        small = gauged.upper[~gauged.is_exact & (gauged.upper <= exact.min(initial=np.inf))]
        return outliers.threshold(np.append(exact, small))

    @property
    def threshold(self) -> float:
        """Flows below it are low outliers, known only to be so small."""
        return self._cuts[0]

    @property
    def is_low_outlier(self) -> Array:
        return self.sample.upper < self.threshold

    @cached_property
    def _intervals(self) -> tuple[Array, Array]:
        low = self.is_low_outlier
        sample = self.sample
        lower = _logs(np.where(low, 1e-6, sample.lower))
        upper = _logs(np.where(low, self.threshold, sample.upper))
        exact = lower[lower == upper]
        if len(exact) < 3 or not np.ptp(exact):
            raise FitError(
                "log-Pearson III needs 3 exact peaks above the low outliers, not all equal, and "
                f"there are {len(exact)}. Add years"
            )
        return lower, upper

    @cached_property
    def _ranges(self) -> Ranges:
        low = _logs(np.maximum(self.sample.perception_lower, self._cuts[1]))
        return Ranges.of(low, np.maximum(_logs(self.sample.perception_upper), low))

    @cached_property
    def station(self) -> Array:
        """The moments with the station's own skew."""
        return expected_moments(*self._intervals)

    def skew_mse(self, moments: Array) -> Array:
        """The mean square error of the station's skew, at each row of `moments`."""
        skew = moments[:, 2]
        years = len(self.sample)
        if self.low_outliers == "mgbt" and self.threshold:
            return complete_record_mse(years, skew)
        ranges = self._ranges.standard(moments)
        like = min(years, 150)
        if (ranges.low < -30).all() and (ranges.high > 30).all() and years == like:
            return complete_record_mse(years, skew)
        far = np.full((len(skew), 1), 1e3)
        complete = Ranges(-far, far, np.array([like]))
        return (
            complete_record_mse(like, skew)
            * _skew_variance(ranges, skew)
            / _skew_variance(complete, skew)
        )

    @cached_property
    def moments(self) -> Array:
        if np.isinf(self.regional_mse):
            return self.station
        share = 1.0
        if self.regional_mse:
            station = self.station[None]
            weight = 1.0
            if self.weighting == "hwn" and abs(self.station[2]) >= 0.04:
                feedback = covariance.feedback(self._ranges.standard(station), station[:, 2])
                (information,) = (np.eye(3) - feedback) @ covariance.jacobian(station[:, 2])
                weight = np.linalg.det(information) / np.linalg.det(information[:2, :2])
            ratio = weight * self.skew_mse(station)[0] / self.regional_mse
            share = ratio / (1 + ratio)
        return expected_moments(*self._intervals, self.regional_skew, share)

    @property
    def law(self) -> LogPearson3:
        return LogPearson3(logarithm=law_of(self.moments))

    def _covariance(self, moments: Array) -> Array:
        """That of the moments, at each row of them, with the regional skew allowed for."""
        moments = np.column_stack([moments[:, :2], moments[:, 2].clip(-1.5, 1.5)])
        matrix = covariance.standard_covariance(self._ranges.standard(moments), moments[:, 2])
        own = np.full(len(moments), float(self.regional_mse > 0))
        if 0 < self.regional_mse < np.inf:
            own = self.regional_mse / (self.regional_mse + self.skew_mse(moments))
        scales = np.column_stack([np.sqrt(moments[:, 1]), moments[:, 1], own])
        matrix = matrix * scales[:, :, None] * scales[:, None]
        matrix[:, 2, 2] += (1 - own) ** 2 * np.nan_to_num(self.regional_mse, posinf=0)
        return matrix

    def _spread(self, moments: Array, ranks: Array) -> tuple[Array, Array]:
        """The limits at each normal score of confidence, and the variance, of each log quantile."""
        outer, weights = covariance.grid(moments, self._covariance(moments[None])[0])
        inner, inner_weights = covariance.grid(outer, self._covariance(outer))
        quantiles = law_of(inner).at_score(_SCORES)
        quantiles = quantiles - (inner_weights[..., None] * quantiles).sum(axis=1, keepdims=True)
        errors = np.sqrt((inner_weights[..., None] * quantiles**2).sum(axis=1))
        y, s = (each - weights @ each for each in (law_of(outer).at_score(_SCORES), errors))
        variance = np.maximum(weights @ y**2, 1e-20)
        together = weights @ (y * s)
        freedom = np.clip(
            variance / (2 * np.maximum(weights @ s**2 - together**2 / variance, 1e-20)), 5, 1e6
        )
        knots = special.stdtrit(freedom[:, None], special.ndtr(_RANKS))
        t = np.sinh([np.interp(ranks, _RANKS, np.arcsinh(row)) for row in knots]).T
        reach = np.sqrt(variance) * t / np.maximum(0.5, 1 - together / variance * t)
        return law_of(moments).at_score(_SCORES) + reach, variance

    def limits(self, count: int, confidence: float) -> tuple[Tabulated, Callable[[Array], Array]]:
        """`count` curves at evenly spaced confidence, which serve as draws of the law.

        With them comes the variance of the log quantile, as a function of its probability.
        """
        ranks = special.ndtri((np.arange(count) + 0.5) / count)
        (mean, variance, skew) = self.moments
        # A slight stretch puts one curve exactly at each limit.
        ranks *= special.ndtri((1 - confidence) / 2) / ranks[int(count * (1 - confidence) / 2)]
        if abs(skew) > SMALL_SKEW:
            logs, variances = self._spread(self.moments, ranks)
        else:
            (below, _), (above, variances) = (
                self._spread(np.array([mean, variance, side * SMALL_SKEW]), ranks)
                for side in (-1, 1)
            )
            logs = below + (above - below) * (skew + SMALL_SKEW) / (2 * SMALL_SKEW)
        # Working outward from the median, no limit may turn back.
        middle = int(np.argmin(np.abs(_SCORES)))
        logs[:, middle:] = np.maximum.accumulate(logs[:, middle:], axis=1)
        logs[:, middle::-1] = np.minimum.accumulate(logs[:, middle::-1], axis=1)

        return Tabulated(scores=_SCORES, logs=np.log(10) * logs.clip(-30, 30)), lambda p: np.interp(
            -special.ndtri(p), _SCORES, variances
        )


def _skew_variance(ranges: Ranges, skew: Array) -> Array:
    is_small = np.abs(skew) <= SMALL_SKEW
    above = covariance.standard_covariance(ranges, np.where(is_small, SMALL_SKEW, skew))[:, 2, 2]
    if not is_small.any():
        return above
    below = covariance.standard_covariance(ranges, np.full(len(skew), -SMALL_SKEW))[:, 2, 2]
    weight = np.where(is_small, (skew - SMALL_SKEW) / (2 * SMALL_SKEW), 0)  # the sign is PeakFQ's
    return weight * below + (1 - weight) * above
