"""Fit the rival laws of one quantity, and say which leads and why."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from relcore.core.errors import FitError
from relcore.core.numerics import Array
from relcore.core.wording import law_name
from relcore.fitting.fits import RIVALS, Fit, applies, fit, fit_waits
from relcore.laws.gev import GEV
from relcore.laws.gpd import GPD
from relcore.sampling.storms import Storms


class Lead(NamedTuple):
    fit: Fit
    fallback: str  # why this is not the fit that was asked for, or ""


class Rivals:
    """The fits to one sample, each made when it is first needed."""

    def __init__(
        self, quantity: str, values: Array, likeliest: Callable[[str], Fit] | None = None
    ) -> None:
        self.quantity, self.values = quantity, values
        self._likeliest = likeliest or partial(fit, values)
        self._made: dict[tuple[str, str], Fit | str] = {}
        self.passed_over: dict[str, str] = {}  # the laws that "best" may not choose, and why

    @classmethod
    def of_gaps(cls, storms: Storms) -> "Rivals":
        """Likelihood sees open ends, outages and dead time; other methods see whole gaps alone."""
        gaps = storms.gap_days()
        likeliest = partial(fit_waits, storms.waits(), dead_days=storms.dead_days)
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
        for name in RIVALS[self.quantity][1:]:  # the first, the exponential, always remains
            found = self.attempt(name, "likelihood")
            if isinstance(found, Fit) and (share := storms.share_of_rate(found.law.mean())) < 0.95:
                self.passed_over[name] = (
                    f"Not eligible as best: storms have a season, and this law gives only "
                    f"{100 * share:.0f} % of their observed rate."
                )

    def _fit_to_lead(self, name: str, method: str) -> Fit | str:
        found = self.attempt(name, method)
        if isinstance(found, str) or not isinstance(found.law, GPD | GEV):
            return found
        if found.law.sf(self.values.max()) == 0:
            return "its upper bound lies below a value that was observed"
        if name == "gev" and method == "likelihood" and found.law.shape > 0.5:
            return f"its shape of {found.law.shape:.2f} is above 0.5, where likelihood is erratic"
        return found

    def lead(self, wanted: str, method: str) -> Lead:
        """The fit asked for, or else the first sound fallback. "best" has the lowest BIC."""
        if wanted == "best":
            names = (name for name in RIVALS[self.quantity] if name not in self.passed_over)
            tried = [self.attempt(name, "likelihood") for name in names if applies(name, method)]
            found = [one for one in tried if isinstance(one, Fit)]
            wanted = min(found, key=lambda one: one.bic).law.name if found else "exponential"
        simplest = "gumbel" if self.quantity == "annual_maximum" else "exponential"
        order = [(wanted, method), (wanted, "likelihood"), (simplest, "likelihood")]
        if wanted == "gev":
            order.insert(2, ("gev", "l_moments"))
        reasons: list[str] = []
        for name, how in dict.fromkeys(order):
            result = self._fit_to_lead(name, how)
            if isinstance(result, Fit):
                instead = f"The fallback is {law_name(name)} by {_words(how)}."
                return Lead(result, f"{reasons[0]}. {instead}" if reasons else "")
            reasons.append(f"No {law_name(name)} estimate by {_words(how)} is used: {result}")
        raise FitError(reasons[-1].partition(": ")[2])


def _words(method: str) -> str:
    return method.replace("l_m", "L-m").replace("_", " ")
