"""The law of a strength under gamma-process loss, carried on a lattice."""

from functools import cache

import numpy as np
from scipy import special

from relcore.core.numerics import Array, Numbers, bisect
from relcore.laws.law import Law
from relcore.reliability.combination import masses
from relcore.reliability.resistance import GammaProcess


def _make_up(step: Numbers, scale: float) -> tuple[Numbers, Numbers]:
    """For each unit of shape: the single steps that restore the variance, and the drift."""
    x = step / scale
    jumps = 1 / np.expm1(np.minimum(x, 200))
    singles = np.where(x < 0.01, 1 / 12 - x * x / 240, 1 / x**2 - jumps * (1 + jumps))
    return singles, scale - step * (jumps + singles)


def _trimmed(logs: Array) -> Array:
    return np.exp(logs[: max(np.flatnonzero(logs > -80), default=0) + 1])


def _fast_size(least: float) -> int:
    """A number of cells that suits the FFT."""
    unit = 2 ** max(int(np.log2(least)) - 3, 0)
    return unit * int(np.ceil(least / unit))


class Strengths:
    """Strengths that fall by `step` from cell to cell, and a last cell for all below.

    The loss keeps the gamma process's jumps of whole steps, which makes it negative binomial. Extra
    single steps restore the variance, and a drift of the whole lattice restores the mean. So a
    nearly deterministic loss needs no step as small as its jumps. Each `level` halves the step.
    """

    def __init__(
        self, load: Law, initial: float | Law, process: GammaProcess, years: float, level: int
    ) -> None:
        shape = process.shape(years)
        scale = process.scale
        top, bottom = (
            initial.at_score(np.array([6.5, -10])) if isinstance(initial, Law) else (initial,) * 2
        )
        whole = top - bottom + scale * max(special.gammainccinv(shape, 1e-25), 1)
        room = top - float(load.at_score(-8.0))  # any lower, and every load is too large

        def cells_needed(step: Numbers) -> Numbers:
            span = whole - shape * _make_up(step, scale)[1]
            return (np.minimum(span, room) if room > 0 else span) / step

        wanted = 4 * np.clip(1.5 * cells_needed(scale), 128, 384)
        widest = np.log(whole / wanted)
        third = bisect(lambda x: -cells_needed(np.exp(x)), -wanted, widest - 40, widest, 30)
        step = float(np.exp(third)) * 4 / 2**level
        self.size = _fast_size(cells_needed(step) - 1e-3)
        cells = np.arange(self.size + 1)
        self.load = load
        self.values = top - step * cells
        self.start = (cells == 0) * 1.0
        if isinstance(initial, Law):
            edges = np.concatenate([[np.inf], self.values[:-1] - step / 2, [-np.inf]])
            self.start = masses(initial, edges)
        self.ratio = np.exp(-min(step / scale, 200))
        self.singles, self.drift = map(float, _make_up(step, scale))
        self.damping = 1e-4 ** (cells[:-1] / self.size)
        z = self.damping[1] * np.exp(-1j * np.pi * cells / self.size)
        self.log_spectrum = np.log((1 - self.ratio) / (1 - self.ratio * z)) + self.singles * (z - 1)
        self.increment = cache(self._increment)

    def too_large(self, shape: float) -> Array:
        """The chance that a load tops each cell, once the loss has reached this shape."""
        return self.load.sf(self.values - shape * self.drift)

    def _increment(self, shape: float) -> tuple[Array, float, Array]:
        """The chances of each number of steps, of leaving the lattice, and the damped spectrum."""
        k = np.arange(self.size)
        mean = shape * self.singles
        factorial = special.gammaln(k + 1)
        jumps = (
            special.gammaln(shape + k)
            - special.gammaln(shape)
            + k * np.log(self.ratio)
            + shape * np.log1p(-self.ratio)
        )
        chances = np.convolve(
            _trimmed(jumps - factorial), _trimmed(k * np.log(mean) - mean - factorial)
        )
        beyond = special.betainc(self.size, shape, self.ratio) + special.gammainc(self.size, mean)
        return (
            chances[: self.size],
            min(beyond + chances[self.size :].sum(), 1),
            np.exp(shape * self.log_spectrum),
        )

    def advance(self, chances: Array, shape: float) -> tuple[Array, Array]:
        """The law of the strength after a further loss of this shape, and that loss's spectrum."""
        kernel, beyond, spectrum = self.increment(float(f"{max(shape, 1e-100):.11e}"))
        moved = np.convolve(chances[:-1], kernel)
        moved[moved < 1e-60] = 0  # far smaller numbers are slow
        return np.append(
            moved[: self.size], chances[-1] + moved[self.size :].sum() + beyond * chances[:-1].sum()
        ), spectrum

    def forward(self, cells: Array) -> Array:
        return np.fft.rfft(cells[:-1] * self.damping, 2 * self.size)

    def backward(self, spectrum: Array, total: Numbers) -> Array:
        inside = np.fft.irfft(spectrum)[: self.size] / self.damping
        return np.append(inside, total - inside.sum())
