"""Renewal sums on a lattice of times that keeps each wait's mean, by damped FFT."""

import numpy as np

from relcore.arrivals.waits import Timing
from relcore.core.numerics import Array
from relcore.laws.law import Law

_PADDING = 4  # The FFT is this many times as long as the lattice.
_WRAPPED = 1e-13  # Whatever wraps once round the padded lattice is damped by this.


def spreads_in(cycle: tuple[Law, ...], years: float) -> float:
    """How many times a cycle's interquartile range fits into `years`. Steps must resolve it."""
    spread = sum(float(wait.ppf(0.75) - wait.ppf(0.25)) for wait in cycle)
    return years / max(spread, 1e-9 * years)


class Lattice:
    """Generating functions of sequences on `steps` equal steps up to `years`."""

    def __init__(self, years: float, steps: int) -> None:
        self.steps = steps
        self.size = _PADDING * steps
        self.times = np.arange(steps + 2) * (years / steps)
        self.log_z = (np.log(_WRAPPED) - 2j * np.pi * np.arange(self.size // 2 + 1)) / self.size
        self.damping = np.exp(self.log_z[0].real * np.arange(steps + 1))

    def forward(self, sequence: Array) -> Array:
        return np.fft.rfft(sequence[: self.steps + 1] * self.damping, self.size)

    def backward(self, transform: Array) -> Array:
        return np.fft.irfft(transform, self.size)[: self.steps + 1] / self.damping

    def last(self) -> Array:
        """Weights that take a transform to its sequence's value at the horizon."""
        weights = 2 * np.exp(-self.log_z * self.steps) / self.size
        weights[[0, -1]] /= 2
        return weights

    def complement(self, waits: tuple[Law, ...]) -> Array:
        """One minus the generating function of the sum of `waits`."""
        total = np.zeros(1, complex)
        for wait in waits:
            survival = -np.diff(wait.stop_loss(self.times)) / self.times[1]
            if wait.mean() > 100 * self.times[-1]:  # Rounding may swamp those differences.
                ends = wait.sf(self.times)
                survival = survival.clip(ends[1:], ends[:-1])
            total = total + (1 - total) * self.complement_of(survival)
        return total

    def complement_of(self, mean_survival: Array) -> Array:
        """The same, for a wait given by its survival function's mean over each step."""
        return -np.expm1(self.log_z) * self.forward(mean_survival)

    def transforms(self, timing: Timing) -> tuple[Array, Array]:
        """The transform of the first wait's distribution function, and the cycle's complement."""
        first = self.forward(timing.first.cdf(self.times)) * (1 - self.complement(timing.delay))
        return first, self.complement(timing.cycle)

    def mean_count(self, timing: Timing) -> Array:
        """The expected number of events up to each lattice time."""
        first, cycle = self.transforms(timing)
        count = self.backward(first / cycle)
        reached = timing.first.cdf(self.times[:-1])
        # Before the first event is likely, rounding in the FFT would swamp the count.
        return np.where(reached < 1e-9, 0.0 if timing.delay else reached, np.maximum(count, 0))
