"""One GEV for the intensities of all durations (Koutsoyiannis, Kozonis and Manetas 1998)."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from relcore.core.numerics import Array, Numbers
from relcore.fitting import direct, likelihood
from relcore.fitting.model import Model, Prior
from relcore.fitting.optimiser import Optimum, maximise
from relcore.laws.gev import GEV
from relcore.laws.law import Law
from relcore.sampling.sample import Sample

# Not 1, or a whole step of the search would land on θ = 0, where its slope is always 0.
_START = 0.9
# The sandwich's upper limits fall short by about this over the number of years, in simulations.
_SHORTFALL = 20


@dataclass(frozen=True, kw_only=True)
class JointModel(Model):
    """Intensity is that of one hour times ((d + θ)/(1 + θ))^-η, with d in hours.

    The coordinates keep 0 ≤ η ≤ 1 and θ ≥ 0, so a longer duration never has less depth. η needs
    two durations and θ three, and each is 0 without them.
    """

    hours: Array  # of each value in the sample
    years: int  # that it covers

    @property
    def names(self) -> list[str]:
        return [*self.origin.free, *("eta", "theta")[: len(np.unique(self.hours)) - 1]]

    @cached_property
    def _middle(self) -> float:
        """The duration whose law the coordinates give, chosen where the data fix it best."""
        return float(np.exp(np.log(self.hours).mean()))

    def decay(self, points: Array) -> tuple[Numbers, Numbers]:
        """η and θ."""
        extra = [step[:, None] if step.ndim else step for step in points.T[3:]]
        eta = np.sin(_START + extra[0]) ** 2 if extra else 0.0
        return eta, self.hours.min() * (_START + extra[1]) ** 2 if extra[1:] else 0.0

    def law_for(self, points: Array, hours: Numbers) -> Law:
        eta, theta = self.decay(points)
        return self.law_at(points).scaled(((hours + theta) / (self._middle + theta)) ** -eta)

    def draws_for(self, optimum: Optimum, hours: float, scores: Array) -> Law:
        """Normal draws of one duration's shape, location and log scale, from three `scores` each.

        η and θ can trade off along a long curved ridge, which normal draws of them would leave.
        The law at a fitted duration is well fixed all along it. A sample that lacks great storms
        understates both its tail and its error, so the draws above the fit are spread further.
        """
        size = len(optimum.point)
        law = self.law_for(optimum.point + 1e-6 * np.eye(size + 1, size, -1), hours)
        own = vars(law)
        centre, *moved = np.hstack([own["shape"], own["loc"], np.log(own["scale"])])
        slopes = (np.array(moved) - centre) / 1e-6
        root = np.linalg.cholesky(slopes.T @ optimum.covariance @ slopes)
        steps = scores @ root.T
        is_above = _gev(centre + steps).isf(0.01) > _gev(centre[None]).isf(0.01)
        return _gev(centre + steps * (1 + is_above * _SHORTFALL / self.years))

    def log_likelihood(self, points: Array) -> Array:
        with np.errstate(all="ignore"):
            return self.likelihood(self.law_for(points, self.hours))

    def parameters(self, point: Array) -> dict[str, float]:
        law = self.law_for(point, 1.0)
        values = [*(getattr(law, name) for name in law.free), *self.decay(point)]
        return dict(zip([*law.free, "eta", "theta"], map(float, values), strict=True))


def _gev(rows: Array) -> GEV:
    shape, loc, log_scale = rows.T[..., None]
    return GEV(shape=shape, loc=loc, scale=np.exp(log_scale))


def fit_jointly(
    years: Array, hours: Array, intensities: Array, prior: Prior | None = None
) -> tuple[JointModel, Optimum]:
    """The fit as if all values were independent, with a covariance that knows they are not.

    One storm sets the maxima of several durations, so the scores are summed by year in a sandwich.
    """
    start = JointModel(
        origin=GEV(shape=0.0, scale=1.0),
        likelihood=likelihood.of_each(Sample.of(intensities)),
        prior=prior,
        hours=hours,
        years=len(np.unique(years)),
    )
    scaled = intensities / vars(start.law_for(np.zeros(len(start.names)), hours))["scale"]
    model = replace(start, origin=GEV(shape=0.0, **vars(direct.by_moments("gumbel", scaled))))
    optimum = maximise(model)
    steps = 1e-5 * np.eye(len(optimum.point))
    above, below = (
        model.law_for(optimum.point + sign * steps, hours).logpdf(intensities) for sign in (1, -1)
    )
    scores = (above - below) / 2e-5 @ (years[:, None] == np.unique(years))
    return model, optimum._replace(
        covariance=optimum.covariance @ scores @ scores.T @ optimum.covariance
    )
