"""Log-Pearson III by the Expected Moments Algorithm of Bulletin 17C (England et al. 2018)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from relcore.core.errors import FitError
from relcore.core.numerics import Array
from relcore.estimators.fitted import Fitted, Summary
from relcore.fitting.bulletin17c.study import FloodStudy, law_of
from relcore.fitting.posterior import DRAWS
from relcore.fitting.priors import Prior
from relcore.fitting.trends import Term
from relcore.hazard.maxima import AnnualMaximum
from relcore.sampling.series import Series

# The annual exceedance probabilities of PeakFQ's table.
PROBABILITIES = np.array(
    [0.995, 0.99, 0.95, 0.9, 0.8, 0.6667, 0.5, 0.4292, 0.2, 0.1, 0.04, 0.02, 0.01, 0.005, 0.002]
)


@dataclass(frozen=True, kw_only=True)
class FloodFit(Fitted):
    """Its draws are the curves of Bulletin 17C's limits, at evenly spaced confidence."""

    skew: float
    low_outlier_threshold: float
    station_levels: Array  # at the `PROBABILITIES`, with the station's own skew
    variances: Array  # of the logarithm of the level, at the same


@dataclass(frozen=True, kw_only=True)
class Bulletin17C:
    """The fields are those of a `FloodStudy`, and the `confidence` at which limits are exact."""

    low_outliers: str | float = "mgbt"
    regional_skew: float = 0
    regional_mse: float = np.inf
    weighting: str = "inv"
    confidence: float = 0.95

    def fit(
        self,
        series: Series,
        *,
        terms: Sequence[Term],
        prior: Prior | None,
        rng: np.random.Generator,
    ) -> Fitted:
        if not len(series.maxima):
            raise FitError("no year has a usable peak")
        study = FloodStudy(
            sample=series.maxima,
            low_outliers=self.low_outliers,
            regional_skew=self.regional_skew,
            regional_mse=self.regional_mse,
            weighting=self.weighting,
        )
        mean, variance, skew = study.moments
        estimates = {
            "mean": mean,
            "sd": np.sqrt(variance),
            "skew": skew,
            "station_skew": study.station[2],
            "station_skew_mse": study.skew_mse(study.station[None])[0],
            "low_outlier_threshold": study.threshold,
        }
        curves, variance_at = study.limits(DRAWS, self.confidence)
        return FloodFit(
            best=AnnualMaximum(study.law),
            drawn=AnnualMaximum(curves),
            summaries=(Summary(quantity="annual_maximum", method="ema", estimates=estimates),),
            skew=skew,
            low_outlier_threshold=study.threshold,
            station_levels=10 ** law_of(study.station).isf(PROBABILITIES),
            variances=variance_at(PROBABILITIES),
        )
