"""The generalised logistic and generalised normal laws (Hosking and Wallis 1997)."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from relcore.core.numerics import Numbers
from relcore.laws.law import Law, from_reduced_variate, log_complement, reduced_variate


@dataclass(frozen=True, kw_only=True)
class GeneralisedLogistic(Law):
    """As for the GEV, a positive shape is a heavy tail; Hosking's k is minus the shape."""

    shape: Numbers
    scale: Numbers
    name = "glo"
    free = ("shape", "loc", "scale")

    def _logsf(self, z: Numbers) -> Numbers:
        return special.log_expit(-reduced_variate(z / self.scale, self.shape))

    def _logpdf(self, z: Numbers) -> Numbers:
        y = reduced_variate(z / self.scale, self.shape)
        logistic = special.log_expit(y) + special.log_expit(-y)
        return np.where(np.isinf(y), -np.inf, logistic - self.shape * y - np.log(self.scale))

    def _at_logsf(self, logsf: Numbers) -> Numbers:
        return self.scale * from_reduced_variate(log_complement(logsf) - logsf, self.shape)


@dataclass(frozen=True, kw_only=True)
class GeneralisedNormal(Law):
    """The three-parameter lognormal law, with its median at `loc` and a shape of either sign."""

    shape: Numbers
    scale: Numbers
    name = "gno"
    free = ("shape", "loc", "scale")

    def _logsf(self, z: Numbers) -> Numbers:
        return special.log_ndtr(-reduced_variate(z / self.scale, self.shape))

    def _at_logsf(self, logsf: Numbers) -> Numbers:
        return self.scale * from_reduced_variate(-special.ndtri_exp(logsf), self.shape)
