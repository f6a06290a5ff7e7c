"""A series' candidate distributions, which its estimators and its tables of fits share."""

from functools import lru_cache

from relcore.diagnostics import tests
from relcore.fitting.priors import Prior
from relcore.fitting.selection import Candidates
from relcore.sampling.series import Series

_SEASONAL = 0.01  # the p-value at which storms count as having a season
_kept = lru_cache(64)  # enough for the series of one site


@_kept
def of_maxima(series: Series, prior: Prior | None) -> Candidates:
    return Candidates.of_maxima(series.maxima, prior)


@_kept
def of_excesses(series: Series, prior: Prior | None) -> Candidates:
    return Candidates.of_excesses(series, prior)


@_kept
def of_gaps(series: Series, wanted: str) -> Candidates:
    """The choice of the best is narrowed where storms have a season."""
    storms = series.peaks_over_threshold
    candidates = Candidates.of_gaps(storms)
    if wanted == "best" and tests.seasonality(storms.times, storms.coverage).p_value <= _SEASONAL:
        candidates.keep_rate(storms)
    return candidates
