"""One GEV for the intensities of all durations (Koutsoyiannis, Kozonis and Manetas 1998)."""

from dataclasses import dataclass, replace

import numpy as np

from relcore.core.numerics import Array, Numbers
from relcore.fitting import direct, likelihood
from relcore.fitting.model import Model, Prior
from relcore.fitting.optimiser import Optimum, maximise
from relcore.laws.gev import GEV
from relcore.laws.law import Law
from relcore.sampling.sample import Sample


@dataclass(frozen=True, kw_only=True)
class JointModel(Model):
    """Intensity is that of one hour times ((d + θ)/(1 + θ))^-η, with d in hours.

    The coordinates keep 0 ≤ η ≤ 1 and θ ≥ 0, so a longer duration never has less depth. η needs
    two durations and θ three, and each is 0 without them.
    """

    hours: Array  # of each value in the sample

    @property
    def names(self) -> list[str]:
        return [*self.origin.free, *("eta", "theta")[: len(np.unique(self.hours)) - 1]]

    def decay(self, points: Array) -> tuple[Numbers, Numbers]:
        """η and θ."""
        extra = [step[:, None] if step.ndim else step for step in points.T[3:]]
        return np.sin(1 + extra[0]) ** 2 if extra else 0.0, self.hours.min() * (
            1 + extra[1]
        ) ** 2 if extra[1:] else 0.0

    def law_for(self, points: Array, hours: Numbers) -> Law:
        eta, theta = self.decay(points)
        return self.law_at(points).scaled(((hours + theta) / (1 + theta)) ** -eta)

    def draws_for(self, optimum: Optimum, hours: float, scores: Array) -> Law:
        """Normal draws of one duration's shape, location and log scale, from three `scores` each.

        η and θ can trade off along a long curved ridge, which normal draws of them would leave.
        The law at a fitted duration is well fixed all along it.
        """
        size = len(optimum.point)
        law = self.law_for(optimum.point + 1e-6 * np.eye(size + 1, size, -1), hours)
        own = vars(law)
        centre, *moved = np.hstack([own["shape"], own["loc"], np.log(own["scale"])])
        slopes = (np.array(moved) - centre) / 1e-6
        root = np.linalg.cholesky(slopes.T @ optimum.covariance @ slopes)
        shape, loc, log_scale = (centre + scores @ root.T).T[..., None]
        return GEV(shape=shape, loc=loc, scale=np.exp(log_scale))

    def log_likelihood(self, points: Array) -> Array:
        with np.errstate(all="ignore"):
            return self.likelihood(self.law_for(points, self.hours))

    def parameters(self, point: Array) -> dict[str, float]:
        law = self.law_at(point)
        values = [*(getattr(law, name) for name in law.free), *self.decay(point)]
        return dict(zip([*law.free, "eta", "theta"], map(float, values), strict=True))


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
    )
    hourly = intensities / vars(start.law_for(np.zeros(len(start.names)), hours))["scale"]
    model = replace(start, origin=GEV(shape=0.0, **vars(direct.by_moments("gumbel", hourly))))
    optimum = maximise(model)
    steps = 1e-5 * np.eye(len(optimum.point))
    above, below = (
        model.law_for(optimum.point + sign * steps, hours).logpdf(intensities) for sign in (1, -1)
    )
    scores = (above - below) / 2e-5 @ (years[:, None] == np.unique(years))
    return model, optimum._replace(
        covariance=optimum.covariance @ scores @ scores.T @ optimum.covariance
    )
