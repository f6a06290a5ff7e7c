"""From annual peaks to the fitted distribution: low outliers, the weighted skew, and limits."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from relcore.core.errors import FitError
from relcore.core.numerics import Array
from relcore.fitting.bulletin17c import covariance, outliers
from relcore.fitting.bulletin17c.covariance import FAR, SMALL_SKEW, Ranges
from relcore.fitting.bulletin17c.moments import expected_moments
from relcore.laws.pearson import LogPearson3, Pearson3
from relcore.laws.tabulated import Tabulated
from relcore.sampling.sample import Sample

# These are conventions of PeakFQ.
_INFINITE_FLOW = 1e20
_LOW_OUTLIER_FLOOR = 1e-6  # a low outlier lies between this flow and the threshold
_LONGEST_FORMULA_YEARS = 150  # the longest record that `complete_record_mse` is scaled from
_LEAST_HWN_SKEW = 0.04  # nearer to 0 than this, the HWN weighting is the same as INV
_LARGEST_COVARIANCE_SKEW = 1.5  # the skew is clipped to this for the limits
_FEWEST_FREEDOM = 5  # of the t distribution of a limit
_LEAST_DIVISOR = 0.5  # the correction for a varying standard error at most doubles a margin

_MOST_FREEDOM = 1e6  # with so many, the t distribution is normal
_UNCENSORED_SCORE = 30  # a range that reaches so many standard deviations each way censors nothing
_TINY_VARIANCE = 1e-20  # keeps a divisor above 0
_LARGEST_LOG = 30  # keeps an extreme limit finite

# The normal scores of the quantiles at which limits are worked out, closest where designs lie.
_SCORES = np.concatenate(
    [np.arange(-13, 5) * 0.2, np.arange(20, 70) * 0.05, np.arange(18, 37) * 0.2]
)
# The normal scores of confidence at which quantiles of t are exact. Others are interpolated.
_T_KNOTS = np.linspace(-3.4, 3.4, 273)


def _logs(flows: Array) -> Array:
    return np.log10(np.clip(flows, outliers.ZERO_FLOW, _INFINITE_FLOW))


def law_of(moments: Array) -> Pearson3:
    """The distribution of the logarithms. A batch gives parameters with a last axis of 1."""
    if moments.ndim > 1:
        moments = np.moveaxis(moments[..., None], -2, 0)
    mean, variance, skew = moments
    return Pearson3(loc=mean, sd=np.sqrt(variance), skew=skew)


def complete_record_mse(years: float, skew: Array) -> Array:
    """The mean square error of the skew of a complete record, by the formula of Bulletin 17B."""
    size = np.abs(skew)
    a = np.where(size <= 0.9, -0.33 + 0.08 * size, -0.52 + 0.30 * size)
    b = np.where(size <= 1.5, 0.94 - 0.26 * size, 0.55)
    return 10 ** (a - b * np.log10(years / 10))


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
        """The low-outlier threshold, and the level to which it raises perception thresholds."""
        sample = self.sample
        if sample.upper.min() < 0:
            raise FitError(
                f"log-Pearson III needs flows of 0 or more, and the least is {sample.upper.min():g}"
            )
        if not isinstance(self.low_outliers, str):
            has_zeros = sample.upper.min() == 0 and sample.upper.max() > 0
            above_zeros = sample.upper[sample.upper > 0].min() if has_zeros else 0
            fixed = max(self.low_outliers, above_zeros)
            return fixed, fixed
        gauged = sample.take(~sample.historic)
        exact = gauged.lower[gauged.is_exact]
        # An interval is tested, at its upper end, only if it lies below every exact peak.
        is_small = ~gauged.is_exact & (gauged.upper <= exact.min(initial=np.inf))
        return outliers.threshold(np.append(exact, gauged.upper[is_small]))

    @property
    def threshold(self) -> float:
        """Flows below it are low outliers, known only to be so small."""
        return self._cuts[0]

    @property
    def is_low_outlier(self) -> Array:
        return self.sample.upper < self.threshold

    @cached_property
    def _intervals(self) -> tuple[Array, Array]:
        """The bounds on each year's logarithm, with the low outliers censored."""
        is_low = self.is_low_outlier
        sample = self.sample
        lower = _logs(np.where(is_low, _LOW_OUTLIER_FLOOR, sample.lower))
        upper = _logs(np.where(is_low, self.threshold, sample.upper))
        exact = lower[lower == upper]
        if len(exact) < 3 or not np.ptp(exact):
            raise FitError(
                "log-Pearson III needs 3 exact peaks above the low outliers, not all equal, and "
                f"there are {len(exact)}. Add years"
            )
        return lower, upper

    @cached_property
    def _ranges(self) -> Ranges:
        _, least_perceived = self._cuts
        low = _logs(np.maximum(self.sample.perception_lower, least_perceived))
        high = np.maximum(_logs(self.sample.perception_upper), low)
        return Ranges.of(low, high)

    @cached_property
    def station(self) -> Array:
        """The moments with the station's own skew."""
        return expected_moments(*self._intervals)

    def skew_mse(self, moments: Array) -> Array:
        """The mean square error of the station's skew, at each row of `moments`.

        It is that of a complete record, scaled by the effect of censoring on the skew's variance.
        PeakFQ does not scale it where the Multiple Grubbs-Beck test has found low outliers.
        """
        skew = moments[:, 2]
        years = len(self.sample)
        if self.low_outliers == "mgbt" and self.threshold:
            return complete_record_mse(years, skew)
        ranges = self._ranges.standard(moments)
        if _censors_nothing(ranges) and years <= _LONGEST_FORMULA_YEARS:
            return complete_record_mse(years, skew)
        complete_years = min(years, _LONGEST_FORMULA_YEARS)
        far = np.full((len(skew), 1), FAR)
        complete = Ranges(-far, far, np.array([complete_years]))
        mse = complete_record_mse(complete_years, skew)
        return mse * _skew_variance(ranges, skew) / _skew_variance(complete, skew)

    def _weighting_factor(self) -> float:
        """What multiplies the weight of the regional skew. Only the HWN weighting has one."""
        if self.weighting != "hwn" or abs(self.station[2]) < _LEAST_HWN_SKEW:
            return 1.0
        station = self.station[None]
        skew = station[:, 2]
        feedback = covariance.feedback(self._ranges.standard(station), skew)
        (information,) = (np.eye(3) - feedback) @ covariance.jacobian(skew)
        return np.linalg.det(information) / np.linalg.det(information[:2, :2])

    def _regional_share(self) -> float:
        """The weight of the regional skew in the fit, from 0 to 1."""
        if not self.regional_mse:
            return 1.0
        (station_mse,) = self.skew_mse(self.station[None])
        odds = self._weighting_factor() * station_mse / self.regional_mse
        return odds / (1 + odds)

    @cached_property
    def moments(self) -> Array:
        if np.isinf(self.regional_mse):
            return self.station
        return expected_moments(*self._intervals, self.regional_skew, self._regional_share())

    @property
    def law(self) -> LogPearson3:
        return LogPearson3(logarithm=law_of(self.moments))

    def _station_share(self, moments: Array) -> Array:
        """The weight of the station's skew in the covariance, at each row of `moments`."""
        if np.isinf(self.regional_mse):
            return np.ones(len(moments))
        if not self.regional_mse:
            return np.zeros(len(moments))
        return self.regional_mse / (self.regional_mse + self.skew_mse(moments))

    def _covariance(self, moments: Array) -> Array:
        """The covariance of the moments at each row of them, allowing for the regional skew."""
        variance = moments[:, 1]
        skew = moments[:, 2].clip(-_LARGEST_COVARIANCE_SKEW, _LARGEST_COVARIANCE_SKEW)
        moments = np.column_stack([moments[:, :2], skew])
        standard = covariance.standard_covariance(self._ranges.standard(moments), skew)
        station_share = self._station_share(moments)
        scales = np.column_stack([np.sqrt(variance), variance, station_share])
        matrix = standard * scales[:, :, None] * scales[:, None]
        if np.isfinite(self.regional_mse):
            matrix[:, 2, 2] += (1 - station_share) ** 2 * self.regional_mse
        return matrix

    def _standard_errors(self, moments: Array) -> Array:
        """The standard error of each log quantile, at each row of `moments`."""
        points, weights = covariance.grid(moments, self._covariance(moments))
        weights = weights[..., None]
        quantiles = law_of(points).at_score(_SCORES)
        offsets = quantiles - (weights * quantiles).sum(axis=1, keepdims=True)
        return np.sqrt((weights * offsets**2).sum(axis=1))

    def _log_limits(self, moments: Array, confidence_scores: Array) -> tuple[Array, Array]:
        """The limits at each normal score of confidence, and the variance, of each log quantile.

        A quantile and its standard error are correlated, so the limits of Student's t are corrected
        by the regression of the error on the quantile (Cohn, Lane and Stedinger 2001).
        """
        points, weights = covariance.grid(moments, self._covariance(moments[None])[0])
        quantiles = law_of(points).at_score(_SCORES)
        errors = self._standard_errors(points)
        quantile_offsets = quantiles - weights @ quantiles
        error_offsets = errors - weights @ errors

        variance = np.maximum(weights @ quantile_offsets**2, _TINY_VARIANCE)
        cross_moment = weights @ (quantile_offsets * error_offsets)
        slope = cross_moment / variance
        residual_variance = weights @ error_offsets**2 - cross_moment**2 / variance
        freedom = variance / (2 * np.maximum(residual_variance, _TINY_VARIANCE))

        t = _t_quantiles(freedom.clip(_FEWEST_FREEDOM, _MOST_FREEDOM), confidence_scores)
        margin = np.sqrt(variance) * t / np.maximum(_LEAST_DIVISOR, 1 - slope * t)
        return law_of(moments).at_score(_SCORES) + margin, variance

    def _fitted_log_limits(self, confidence_scores: Array) -> tuple[Array, Array]:
        """`_log_limits` at the fit. Near a skew of 0, PeakFQ interpolates the limits."""
        mean, variance, skew = self.moments
        if abs(skew) > SMALL_SKEW:
            return self._log_limits(self.moments, confidence_scores)
        negative = np.array([mean, variance, -SMALL_SKEW])
        positive = np.array([mean, variance, SMALL_SKEW])
        below, _ = self._log_limits(negative, confidence_scores)
        above, variances = self._log_limits(positive, confidence_scores)
        return below + (above - below) * (skew + SMALL_SKEW) / (2 * SMALL_SKEW), variances

    def limits(self, count: int, confidence: float) -> tuple[Tabulated, Callable[[Array], Array]]:
        """`count` curves at evenly spaced confidence, which stand in for a posterior sample.

        With them comes the variance of the log quantile, as a function of its probability.
        """
        confidence_scores = special.ndtri((np.arange(count) + 0.5) / count)
        # A slight stretch puts one curve exactly at each limit.
        tail = (1 - confidence) / 2
        confidence_scores *= special.ndtri(tail) / confidence_scores[int(count * tail)]
        logs, variances = self._fitted_log_limits(confidence_scores)

        # Working outward from the median, no limit may turn back.
        middle = int(np.argmin(np.abs(_SCORES)))
        logs[:, middle:] = np.maximum.accumulate(logs[:, middle:], axis=1)
        logs[:, middle::-1] = np.minimum.accumulate(logs[:, middle::-1], axis=1)
        natural_logs = np.log(10) * logs.clip(-_LARGEST_LOG, _LARGEST_LOG)

        def variance_at(exceedance: Array) -> Array:
            return np.interp(-special.ndtri(exceedance), _SCORES, variances)

        return Tabulated(scores=_SCORES, logs=natural_logs), variance_at


def _t_quantiles(freedom: Array, scores: Array) -> Array:
    """Quantiles of Student's t, with a row for each normal score and a column for each freedom."""
    exact = special.stdtrit(freedom[:, None], special.ndtr(_T_KNOTS))
    # The inverse hyperbolic sine makes them nearly linear in the score.
    return np.sinh([np.interp(scores, _T_KNOTS, np.arcsinh(row)) for row in exact]).T


def _censors_nothing(ranges: Ranges) -> bool:
    return bool((ranges.low < -_UNCENSORED_SCORE).all() and (ranges.high > _UNCENSORED_SCORE).all())


def _skew_variance(ranges: Ranges, skew: Array) -> Array:
    """The sampling variance of the skew. Near 0 it is combined from those at ±`SMALL_SKEW`."""
    is_small = np.abs(skew) <= SMALL_SKEW
    above = covariance.standard_covariance(ranges, np.where(is_small, SMALL_SKEW, skew))[:, 2, 2]
    if not is_small.any():
        return above
    below = covariance.standard_covariance(ranges, np.full(len(skew), -SMALL_SKEW))[:, 2, 2]
    # Interpolation would give this weight the other sign. This one is PeakFQ's.
    weight = np.where(is_small, (skew - SMALL_SKEW) / (2 * SMALL_SKEW), 0)
    return weight * below + (1 - weight) * above
