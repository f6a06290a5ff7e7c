"""Failure under gamma-process loss, with the distribution of the strength carried on a lattice."""

from functools import cache

import numpy as np
from scipy import special

from relcore.core.numerics import Array, Numbers, bisect
from relcore.laws.law import Law
from relcore.reliability.combination import masses
from relcore.reliability.events import Events
from relcore.reliability.resistance import LARGEST_SCORE, GammaProcess

_TOP_SCORE = 6.5  # Higher initial strengths are rare and safe, so they share the first cell.
_LOSS_TAIL = 1e-25  # The lattice reaches the loss that is exceeded with this chance.
_DAMPING = 1e-4  # Spectra are damped by this over the lattice, so that little wraps round the FFT.
_LARGEST_EXPONENT = 200  # This keeps exp clear of overflow and underflow.
_LOG_NEGLIGIBLE = -80  # Kernels are cut off at this chance, to keep convolutions short.


def _moment_corrections(step: Numbers, scale: float) -> tuple[Numbers, Numbers]:
    """For each unit of shape: the single steps that restore the variance, and the drift."""
    x = step / scale
    jumps = 1 / np.expm1(np.minimum(x, _LARGEST_EXPONENT))
    # The series takes over where the difference would cancel.
    singles = np.where(x < 0.01, 1 / 12 - x * x / 240, 1 / x**2 - jumps * (1 + jumps))
    return singles, scale - step * (jumps + singles)


def _trimmed_exp(logs: Array) -> Array:
    """Chances from their logarithms, without the negligible ones at the end."""
    last = max(np.flatnonzero(logs > _LOG_NEGLIGIBLE), default=0)
    return np.exp(logs[: last + 1])


def _fast_size(least: float) -> int:
    """A number of cells that suits the FFT: a power of 2 times at most 16."""
    unit = 2 ** max(int(np.log2(least)) - 3, 0)
    return unit * int(np.ceil(least / unit))


def _layout(
    load: Law, initial: float | Law, process: GammaProcess, years: float, halvings: int
) -> tuple[float, float, int]:
    """The lattice's top strength, its step and its number of cells."""
    shape = process.shape(years)
    scale = process.scale
    if isinstance(initial, Law):
        top, bottom = initial.at_score(np.array([_TOP_SCORE, -LARGEST_SCORE]))
    else:
        top = bottom = initial
    whole_span = top - bottom + scale * max(special.gammainccinv(shape, _LOSS_TAIL), 1)
    room = top - float(load.at_score(-8.0))  # Any lower, and every load is too large.

    def cells_needed(step: Numbers) -> Numbers:
        _, drift = _moment_corrections(step, scale)
        span = whole_span - shape * drift
        if room > 0:
            span = np.minimum(span, room)
        return span / step

    # The step is found for the third lattice, which is the last that is always solved. It aims at
    # six cells to the scale of the loss, within limits on their number.
    cells_wanted = 4 * np.clip(1.5 * cells_needed(scale), 128, 384)
    log_widest = np.log(whole_span / cells_wanted)
    log_third_step = bisect(
        lambda log_step: -cells_needed(np.exp(log_step)),
        target=-cells_wanted,
        low=log_widest - 40,
        high=log_widest,
        steps=30,
    )
    step = float(np.exp(log_third_step)) * 4 / 2**halvings
    # The slack keeps the error of the search from adding a cell.
    return top, step, _fast_size(cells_needed(step) - 1e-3)


class Strengths:
    """Strengths that fall by one step from cell to cell, and a last cell for all below.

    The loss keeps the gamma process's jumps of whole steps, which makes it negative binomial. Extra
    single steps restore the variance, and a drift of the whole lattice restores the mean. So a
    nearly deterministic loss needs no step as small as its jumps.
    """

    def __init__(
        self, load: Law, initial: float | Law, process: GammaProcess, years: float, halvings: int
    ) -> None:
        self.load = load
        self.process = process
        top, step, self.size = _layout(load, initial, process, years, halvings)
        cells = np.arange(self.size + 1)
        self.values = top - step * cells
        if isinstance(initial, Law):
            edges = np.concatenate([[np.inf], self.values[:-1] - step / 2, [-np.inf]])
            self.start = masses(initial, edges)
        else:
            self.start = np.where(cells == 0, 1.0, 0.0)
        self.ratio = np.exp(-min(step / process.scale, _LARGEST_EXPONENT))
        self.singles, self.drift = map(float, _moment_corrections(step, process.scale))
        self.damping = _DAMPING ** (cells[:-1] / self.size)
        z = self.damping[1] * np.exp(-1j * np.pi * cells / self.size)
        self.log_spectrum = np.log((1 - self.ratio) / (1 - self.ratio * z)) + self.singles * (z - 1)
        self._cached_increment = cache(self._increment)

    def failure(self, grid: Array, events: Events) -> Array:
        """Two rows by step: P(failed), and the expected number of events too large.

        This solves the equation of `events` for each cell. The structures that failed in each
        earlier step go on losing strength, so they are carried forward as spectra.
        """
        steps = len(grid) - 1
        shapes = self.process.shape(np.linspace(0, grid[-1], 2 * steps + 1))
        shape_at_middle = shapes[1::2]
        shape_at_end = shapes[2::2]
        # Poisson events need only the sum of the earlier failures, so one row holds them all.
        rows = 1 if events.after is None else steps
        all_spectra = np.zeros((rows, self.size + 1), complex)
        all_totals = np.zeros(rows)

        chances = self.start
        shape_reached = shapes[0]
        q_at_end = self._too_large(0.0)
        expected = 0.0
        result = np.zeros((2, steps))
        for step in range(steps):
            spectra = all_spectra[: step + 1]
            totals = all_totals[: step + 1]
            q_at_start = q_at_end
            q_at_end = self._too_large(shape_at_end[step])
            q = (q_at_start + q_at_end) / 2
            chances, spectrum = self._advance(chances, shape_at_middle[step] - shape_reached)
            spectra *= spectrum
            shape_reached = shape_at_middle[step]

            # These count the step's events that follow a failure in each row, and in this step.
            if events.after is None:
                following = events.new[step : step + 1]
                within_step = events.new[step] / 2
            else:
                following = events.after[step::-1]
                within_step = events.after[0]
            after_failure = self._backward(following @ spectra, following @ totals)
            failures = q * (events.new[step] * chances - after_failure) / (1 + q * within_step)
            spectra[-1] += self._forward(failures)
            totals[-1] += failures.sum()
            expected += events.new[step] * (q @ chances)
            result[:, step] = all_totals.sum(), expected

            if events.on is not None:
                # An event that is still on at the step's end may be too large already.
                chances, spectrum = self._advance(chances, shape_at_end[step] - shape_reached)
                spectra *= spectrum
                shape_reached = shape_at_end[step]
                on = np.ones(len(totals)) if events.on_after is None else events.on_after[step::-1]
                on_and_failed = self._backward(on @ spectra, on @ totals)
                too_large_now = events.on[step] * (q_at_end @ chances)
                result[0, step] += too_large_now - q_at_end @ on_and_failed
                result[1, step] += too_large_now
        return result

    def _too_large(self, shape: float) -> Array:
        """The chance that a load exceeds each cell, once the loss has reached this shape."""
        return self.load.sf(self.values - shape * self.drift)

    def _increment(self, shape: float) -> tuple[Array, float, Array]:
        """The chances of each number of steps, of leaving the lattice, and the damped spectrum."""
        k = np.arange(self.size)
        mean_singles = shape * self.singles
        log_factorial = special.gammaln(k + 1)
        log_negative_binomial = (
            special.gammaln(shape + k)
            - special.gammaln(shape)
            + k * np.log(self.ratio)
            + shape * np.log1p(-self.ratio)
            - log_factorial
        )
        log_poisson = k * np.log(mean_singles) - mean_singles - log_factorial
        chances = np.convolve(_trimmed_exp(log_negative_binomial), _trimmed_exp(log_poisson))
        beyond = (
            special.betainc(self.size, shape, self.ratio)
            + special.gammainc(self.size, mean_singles)
            + chances[self.size :].sum()
        )
        return chances[: self.size], min(beyond, 1), np.exp(shape * self.log_spectrum)

    def _advance(self, chances: Array, shape: float) -> tuple[Array, Array]:
        """The cells' chances after a further loss of this shape, and that loss's spectrum."""
        # Rounding lets steps of the same length share one cached increment.
        rounded_shape = float(f"{max(shape, 1e-100):.11e}")
        kernel, beyond, spectrum = self._cached_increment(rounded_shape)
        moved = np.convolve(chances[:-1], kernel)
        moved[moved < 1e-60] = 0  # Far smaller numbers are slow.
        last_cell = chances[-1] + moved[self.size :].sum() + beyond * chances[:-1].sum()
        return np.append(moved[: self.size], last_cell), spectrum

    def _forward(self, cells: Array) -> Array:
        """The damped spectrum of all cells but the last."""
        return np.fft.rfft(cells[:-1] * self.damping, 2 * self.size)

    def _backward(self, spectrum: Array, total: Numbers) -> Array:
        """The cells of a spectrum. The last takes what is left of `total`."""
        inside = np.fft.irfft(spectrum)[: self.size] / self.damping
        return np.append(inside, total - inside.sum())
