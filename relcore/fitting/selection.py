"""Fit the candidate laws of one quantity, and say which is selected and why."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from relcore.core.errors import FitError
from relcore.core.numerics import Array
from relcore.core.wording import law_name
from relcore.fitting.fits import CANDIDATES, Fit, applies, fit, fit_sample, fit_waits
from relcore.fitting.model import Prior
from relcore.laws.gev import GEV
from relcore.laws.gpd import GPD
from relcore.sampling.sample import Sample
from relcore.sampling.storms import Storms


class Selected(NamedTuple):
    fit: Fit
    fallback: str  # why this is not the fit that was asked for, or ""


class Candidates:
    """The fits to one sample, each made when it is first needed."""

    def __init__(
        self, quantity: str, values: Array, likeliest: Callable[[str], Fit] | None = None
    ) -> None:
        self.quantity, self.values = quantity, values
        self._likeliest = likeliest or partial(fit, values)
        self._made: dict[tuple[str, str], Fit | str] = {}
        # Set where no other method can stand in, so that a heavy tail is kept and doubted.
        self.needs_likelihood = False
        self.passed_over: dict[str, str] = {}  # the laws that "best" may not choose, and why

    @classmethod
    def of_sample(cls, quantity: str, sample: Sample, prior: Prior | None = None) -> "Candidates":
        """Likelihood sees intervals, history and the prior; other methods see the gauged values."""
        return cls(quantity, sample.gauged_values, partial(fit_sample, sample, prior=prior))

    @classmethod
    def of_gaps(cls, storms: Storms) -> "Candidates":
        """Likelihood sees open ends, outages and dead time; other methods see whole gaps alone."""
        gaps = storms.gap_days
        likeliest = partial(fit_waits, storms.waits, dead_days=storms.dead_days)
        return cls("interarrival", gaps[~np.isnan(gaps)], likeliest)

    def attempt(self, name: str, method: str) -> Fit | str:
        """The fit, or why there is none."""
        if (name, method) not in self._made:
            try:
                if not applies(name, method):
                    raise FitError("it has no probability paper")
                own = method == "likelihood"
                self._made[name, method] = (
                    self._likeliest(name) if own else fit(self.values, name, method)
                )
            except FitError as error:
                self._made[name, method] = str(error)
        return self._made[name, method]

    def keep_rate(self, storms: Storms) -> None:
        """Pass over gap laws that would make storms over 5 % rarer than they were.

        Seasons give many short gaps and none of much over a year. A lognormal law matches the short
        ones best, and pays for it with a long tail and a mean that is too high.
        """
        for name in CANDIDATES[self.quantity][1:]:  # the first, the exponential, always remains
            result = self.attempt(name, "likelihood")
            if (
                isinstance(result, Fit)
                and (share := storms.share_of_rate(result.law.mean())) < 0.95
            ):
                self.passed_over[name] = (
                    f"Not eligible as best: storms have a season, and this law gives only "
                    f"{100 * share:.0f} % of their observed rate."
                )

    def _sound_fit(self, name: str, method: str) -> Fit | str:
        result = self.attempt(name, method)
        if isinstance(result, str) or not isinstance(result.law, GPD | GEV):
            return result
        if result.law.sf(self.values.max()) == 0:
            return "its upper bound lies below a value that was observed"
        is_erratic = name == "gev" and method == "likelihood" and result.law.shape > 0.5
        if is_erratic and not self.needs_likelihood:
            return f"its shape of {result.law.shape:.2f} is above 0.5, where likelihood is erratic"
        return result

    def select(self, wanted: str, method: str) -> Selected:
        """The fit asked for, or else the first sound fallback. "best" has the lowest BIC."""
        if wanted == "best":
            names = (name for name in CANDIDATES[self.quantity] if name not in self.passed_over)
            tried = [self.attempt(name, "likelihood") for name in names if applies(name, method)]
            fitted = [each for each in tried if isinstance(each, Fit)]
            wanted = min(fitted, key=lambda each: each.bic).law.name if fitted else "exponential"
        simplest = "gumbel" if self.quantity == "annual_maximum" else "exponential"
        order = [(wanted, method), (wanted, "likelihood"), (simplest, "likelihood")]
        if wanted == "gev" and not self.needs_likelihood:
            order.insert(2, ("gev", "l_moments"))
        reasons: list[str] = []
        for name, how in dict.fromkeys(order):
            result = self._sound_fit(name, how)
            if isinstance(result, Fit):
                instead = f"The fallback is {law_name(name)} by {_words(how)}."
                return Selected(result, f"{reasons[0]}. {instead}" if reasons else "")
            reasons.append(f"No {law_name(name)} estimate by {_words(how)} is used: {result}")
        raise FitError(reasons[-1].partition(": ")[2])


def _words(method: str) -> str:
    return method.replace("l_m", "L-m").replace("_", " ")
