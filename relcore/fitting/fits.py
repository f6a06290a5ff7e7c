"""Fit a law by any method, and choose among the fits."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from relcore.core.errors import ConfigError, FitError
from relcore.core.numerics import Array
from relcore.fitting import direct, likelihood
from relcore.laws.gev import GEV
from relcore.laws.law import Law
from relcore.sampling.storms import Waits

FEWEST = 10  # storms or annual maxima from which a study fits anything
METHODS = ("likelihood", "probability_paper", "moments", "l_moments")
RIVALS = {
    "interarrival": ("exponential", "weibull", "gamma", "lognormal"),
    "excess": ("gpd", "exponential", "weibull", "lognormal"),
    "annual_maximum": ("gev", "gumbel", "exponential", "weibull", "lognormal"),
}
_DIRECT = {
    "probability_paper": direct.by_probability_paper,
    "moments": direct.by_moments,
    "l_moments": direct.by_l_moments,
}


@dataclass(frozen=True)
class Fit:
    """A fitted `law`. Likelihood fits carry their `log_likelihood` and `standard_errors`."""

    law: Law
    method: str
    count: int
    log_likelihood: float = np.nan
    standard_errors: dict[str, float] = field(default_factory=dict)

    @property
    def bic(self) -> float:
        """Schwarz's information criterion; lower is better."""
        return len(self.law.free) * np.log(self.count) - 2 * self.log_likelihood


def applies(name: str, method: str) -> bool:
    return method != "probability_paper" or name in direct.PAPERS


def fit(values: ArrayLike, distribution: str, method: str = "likelihood") -> Fit:
    """Fit a law to a sample: excesses for "gpd", maxima for "gumbel" and "gev".

    Raises `FitError` where no estimate exists.
    """
    sample = np.asarray(values, float).ravel()
    known = sorted({name for names in RIVALS.values() for name in names})
    if distribution not in known or method not in METHODS or not applies(distribution, method):
        raise ConfigError(
            f"cannot fit '{distribution}' by '{method}'. The laws are {', '.join(known)}; the "
            f"methods are {', '.join(METHODS)}; papers exist for {', '.join(direct.PAPERS)}."
        )
    _require_sample(sample, distribution)
    if method != "likelihood":
        return Fit(_DIRECT[method](distribution, sample), method, len(sample))
    return _likeliest(_starts(distribution, sample), likelihood.of_values(sample), len(sample))


def fit_waits(waits: Waits, distribution: str, dead_days: float = 0) -> Fit:
    """Fit a gap law by the stationary likelihood, shifted by the time in which no gap can end."""
    count = len(waits.gaps) + len(waits.open_ends) // 2
    if distribution != "exponential":
        _require_sample(waits.gaps - dead_days, distribution)
    # Outages cut long gaps short, so the search starts from the observed time for each storm.
    each = max(sum(part.sum() for part in waits) / count - dead_days, 1e-3 * dead_days)
    start = direct.by_moments(distribution, np.array([0.3, 1.7]) * each)
    return _likeliest([replace(start, loc=dead_days)], likelihood.of_waits(waits), count)


def _require_sample(sample: Array, name: str) -> None:
    if len(sample) < 3 or not np.isfinite(sample).all():
        raise FitError(f"a fit needs at least 3 values, all finite; there are {len(sample)}")
    if np.ptp(sample) <= 1e-12 * np.abs(sample).max():
        raise FitError(f"all {len(sample)} values equal {sample[0]:g}")
    if name not in ("gumbel", "gev") and sample.min() <= 0:
        raise FitError(f"the {name} law needs values above 0, and the least is {sample.min():g}")


def _starts(name: str, sample: Array) -> list[Law]:
    if name == "gpd":
        return [likelihood.gpd_start(sample)]
    if name == "gev":
        gumbel = direct.by_moments("gumbel", sample)
        return [GEV(shape=0.0, **vars(gumbel)), direct.by_l_moments(name, sample)]
    paper = name in ("weibull", "lognormal")
    return [(direct.by_probability_paper if paper else direct.by_moments)(name, sample)]


def _likeliest(starts: Sequence[Law], function: likelihood.Likelihood, count: int) -> Fit:
    """The highest maximum reached from `starts`."""
    found = []
    for start in starts:
        with suppress(FitError):
            law, height, errors = likelihood.maximise(start, function)
            found.append(Fit(law, "likelihood", count, height, errors))
    if not found:
        reason = ", as it rises while the shape falls to -1" * (starts[0].name == "gpd")
        raise FitError(f"the likelihood has no regular maximum{reason}")
    return max(found, key=lambda one: one.log_likelihood)
