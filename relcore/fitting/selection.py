"""Fit the candidate distributions of one quantity, and say which is selected and why."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from relcore.core.errors import FitError
from relcore.core.numerics import Array
from relcore.core.wording import law_name
from relcore.fitting import fits
from relcore.fitting import storms as storm_model
from relcore.fitting.fits import CANDIDATES, Fit, applies, fit, fit_sample, fit_waits
from relcore.fitting.priors import Prior, has_tail_shape, tail_shape
from relcore.sampling.sample import Sample
from relcore.sampling.series import Series
from relcore.sampling.storms import Storms

_ERRATIC_SHAPE = 0.5  # above it a GEV has no variance, and its likelihood fit is erratic
_LEAST_SHARE_OF_RATE = 0.95  # that the best distribution of seasonal interarrival times must give


class Selected(NamedTuple):
    fit: Fit
    fallback: str  # why this is not the fit that was asked for, or ""


class Candidates:
    """The fits to one sample, each made when it is first needed.

    Likelihood sees all that is known: intervals, history, open ends and priors. The other methods
    see only the `values`.
    """

    def __init__(
        self, quantity: str, values: Array, likeliest: Callable[[str], Fit] | None = None
    ) -> None:
        self.quantity = quantity
        self.values = values
        self.passed_over: dict[str, str] = {}  # those that "best" may not choose, and why
        self._likeliest = likeliest or partial(fit, values)
        self._made: dict[tuple[str, str], Fit | str] = {}

    @classmethod
    def of_maxima(cls, sample: Sample, prior: Prior | None = None) -> Self:
        return cls("annual_maximum", sample.gauged_values, partial(fit_sample, sample, prior=prior))

    @classmethod
    def of_excesses(cls, series: Series, prior: Prior | None = None) -> Self:
        excesses = series.peaks_over_threshold.excesses
        if series.history:
            return cls("excess", excesses, partial(_fit_with_history, series, prior))
        return cls("excess", excesses, partial(fit_sample, Sample.of(excesses), prior=prior))

    @classmethod
    def of_gaps(cls, storms: Storms) -> Self:
        gaps = storms.gap_days
        likeliest = partial(fit_waits, storms.waits, dead_days=storms.dead_days)
        return cls("interarrival", gaps[~np.isnan(gaps)], likeliest)

    def attempt(self, name: str, method: str) -> Fit | str:
        """The fit, or why there is none."""
        if (name, method) not in self._made:
            try:
                self._made[name, method] = self._fit(name, method)
            except FitError as error:
                self._made[name, method] = str(error)
        return self._made[name, method]

    def _fit(self, name: str, method: str) -> Fit:
        if not applies(name, method):
            raise FitError("it has no probability paper")
        return self._likeliest(name) if method == "likelihood" else fit(self.values, name, method)

    def keep_rate(self, storms: Storms) -> None:
        """Pass over distributions of interarrival times that would make storms too rare.

        Seasons give many short gaps and none of much over a year. A lognormal distribution matches
        the short ones best, and pays for it with a long tail and a mean that is too high.
        """
        for name in CANDIDATES[self.quantity][1:]:  # the first, the exponential, always remains
            result = self.attempt(name, "likelihood")
            if isinstance(result, str):
                continue
            share = storms.share_of_rate(result.law.mean())
            if share < _LEAST_SHARE_OF_RATE:
                self.passed_over[name] = (
                    "Not eligible as best: storms have a season, and this distribution gives only "
                    f"{100 * share:.0f} % of their observed rate."
                )

    def select(self, wanted: str, method: str, needs_likelihood: bool = False) -> Selected:
        """The fit asked for, or else the first sound fallback. "best" has the lowest BIC.

        Where no other method can stand in, `needs_likelihood` keeps even an erratic GEV.
        """
        if wanted == "best":
            wanted = self._best(method)
        may_use_l_moments = wanted == "gev" and not needs_likelihood
        order = [(wanted, method), (wanted, "likelihood")]
        if may_use_l_moments:
            order.append((wanted, "l_moments"))
        simplest = "gumbel" if self.quantity == "annual_maximum" else "exponential"
        order.append((simplest, "likelihood"))

        first_refusal = ""
        for name, how in dict.fromkeys(order):
            result = self._sound_fit(name, how, may_use_l_moments and how == "likelihood")
            if isinstance(result, Fit):
                instead = f"The fallback is {law_name(name)} by {_words(how)}."
                return Selected(result, first_refusal and f"{first_refusal}. {instead}")
            refusal = f"No {law_name(name)} estimate by {_words(how)} is used: {result}"
            first_refusal = first_refusal or refusal
        raise FitError(result)

    def _best(self, method: str) -> str:
        names = [name for name in CANDIDATES[self.quantity] if name not in self.passed_over]
        tried = [self.attempt(name, "likelihood") for name in names if applies(name, method)]
        fitted = [result for result in tried if isinstance(result, Fit)]
        return min(fitted, key=lambda result: result.bic).law.name if fitted else "exponential"

    def _sound_fit(self, name: str, method: str, refuses_erratic: bool) -> Fit | str:
        result = self.attempt(name, method)
        if isinstance(result, str) or not has_tail_shape(result.law):
            return result
        if result.law.sf(self.values.max()) == 0:
            return "its upper bound lies below a value that was observed"
        shape = tail_shape(result.law)
        if refuses_erratic and shape > _ERRATIC_SHAPE:
            return (
                f"its shape of {shape:.2f} is above {_ERRATIC_SHAPE}, where likelihood is erratic"
            )
        return result


def _fit_with_history(series: Series, prior: Prior | None, distribution: str) -> Fit:
    """The excesses' distribution, fitted together with the rate of storms, as a history needs."""
    storms = series.peaks_over_threshold
    starts = fits.starts_for(distribution, Sample.of(storms.excesses), needs_mild_start=True)
    models = (storm_model.model_of(series, replace(law, loc=storms.threshold)) for law in starts)
    result = fits.likeliest(replace(model, prior=prior) for model in models)
    return replace(result, law=replace(result.law, loc=0.0))


def _words(method: str) -> str:
    return method.replace("l_m", "L-m").replace("_", " ")
