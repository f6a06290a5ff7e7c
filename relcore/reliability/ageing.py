"""Failure of a falling strength under one load, on a grid of times and with no paths.

A load event is judged when it ends, which is where it meets its lowest strength. The first failure
comes at an event that is too large, unless one came before. So its measure F solves

    F(dt) = q(t) [U(dt) - integral of R(dt - s) F(ds)]

where q is the chance that an event is too large, U counts events, and R counts those that follow
one. The first term is a sum of positive numbers, which keeps the far tail accurate.
"""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from relcore.distributions import Law
from relcore.numerics import Array, Numbers, extrapolate
from relcore.processes import Alternating, Poisson, Renewal
from relcore.reliability.combination import masses
from relcore.reliability.loads import Load
from relcore.reliability.resistance import Decay, GammaProcess, Resistance, nodes
from relcore.renewal.lattice import Lattice
from relcore.renewal.waits import Timing

_FINER = 32  # lattice steps, for counting events, in each step of the grid
_MOST_STEPS = 500  # of the coarsest grid that is made to pass through several times


class _Events(NamedTuple):
    new: Array  # the expected number that end in each step
    after: Array | None  # the same, k steps after one has ended; None for Poisson events
    on: Array | None = None  # P(a load is on at the step's end); None for shocks
    on_after: Array | None = None  # the same, k steps after an event; None if it always is


def _events(load: Load, grid: Array) -> _Events:
    steps, arrivals = len(grid) - 1, load.arrivals
    on = None if load.shock else np.ones(steps)
    if arrivals is None or isinstance(arrivals, Poisson):
        return _Events(
            np.diff(arrivals.mean_count(grid)) if arrivals else np.zeros(steps), None, on
        )
    count = Lattice(grid[-1], _FINER * steps).mean_count

    def step_means(fine: Array) -> Array:
        return (fine[1:] + fine[:-1]).reshape(steps, _FINER).mean(axis=1) / 2

    if isinstance(arrivals, Renewal):
        later = count(Timing(arrivals.gap, (arrivals.gap,)))
        return _Events(
            np.diff(count(arrivals.timing)[::_FINER]), np.diff(step_means(later), prepend=0), on
        )
    assert isinstance(arrivals, Alternating)
    ends = sum(phase.weight * count(phase.ends) for phase in arrivals.phases())
    starts = sum(phase.weight * (phase.on + count(phase.starts)) for phase in arrivals.phases())
    cycle = (arrivals.duration, arrivals.pause)
    next_starts, next_ends = (
        count(Timing(arrivals.pause, cycle, delay)) for delay in ((), cycle[:1])
    )
    return _Events(
        np.diff(np.asarray(ends)[::_FINER]),
        np.diff(step_means(next_ends), prepend=0),
        np.asarray(starts - ends)[_FINER::_FINER],
        step_means(next_starts - next_ends),
    )


def _known_paths(load: Load, resistance: Resistance, grid: Array, count: int) -> Array:
    """Each node of the initial strength and the rate gives one known path of strength."""
    decay = resistance.loss if isinstance(resistance.loss, Decay) else Decay("linear", 0.0)
    (initial, first), (rates, second) = nodes(resistance.initial, count), nodes(decay.rate, count)
    weights = np.outer(first, second).ravel()
    likely = weights > 1e-25
    initial, rates = (part.ravel()[likely] for part in np.meshgrid(initial, rates, indexing="ij"))

    def too_large(times: Array) -> Array:
        return load.magnitude.sf(initial * decay.share_left(rates, times[:, None]))

    events, q = _events(load, grid), too_large((grid[1:] + grid[:-1]) / 2)
    expected = np.cumsum(events.new[:, None] * q, axis=0)
    if events.after is None:
        failed = -np.expm1(-expected)
    else:
        fails, weights_back = np.zeros_like(q), events.after[::-1].copy()
        for j in range(len(q)):
            reached = events.new[j] - weights_back[-j - 1 : -1] @ fails[:j]
            fails[j] = q[j] * reached / (1 + q[j] * events.after[0])
        failed = np.cumsum(fails, axis=0)
    if events.on is not None:
        ended = failed
        if events.on_after is not None:
            size = 2 * len(q)
            spectrum = (
                np.fft.rfft(fails, size, axis=0) * np.fft.rfft(events.on_after, size)[:, None]
            )
            ended = np.fft.irfft(spectrum, size, axis=0)[: len(q)]
        last = too_large(grid[1:])
        failed, expected = (
            failed + last * (events.on[:, None] - ended),
            expected + last * events.on[:, None],
        )
    return np.array([failed.clip(0, 1) @ weights[likely], expected @ weights[likely]])


class _Strengths:
    """A lattice of strengths, falling by `step` from `top`, and a last cell for all below.

    The loss keeps the gamma process's jumps of whole steps, which makes it negative binomial. Extra
    single steps restore the mean. Every other moment is then right to second order in the step.
    """

    def __init__(
        self, load: Load, resistance: Resistance, process: GammaProcess, years: float, level: int
    ) -> None:
        initial, shape = resistance.initial, process.shape(years)
        top, bottom = (
            initial.at_score(np.array([6.5, -10]))
            if isinstance(initial, Law)
            else (initial, initial)
        )
        bottom -= process.scale * special.gammainccinv(shape, 1e-25)
        if bottom < (floor := float(load.magnitude.at_score(-8.0))) < top:
            bottom = floor  # where every load is too large
        self.size = int(np.clip(1.5 * (top - bottom) / process.scale, 128, 512)) * 2**level
        step, cells = (top - bottom) / self.size, np.arange(self.size + 1)
        self.q = load.magnitude.sf(top - step * cells)
        self.start = (cells == 0) * 1.0
        if isinstance(initial, Law):
            self.start = masses(
                initial, np.concatenate([[np.inf], top - step * (cells[:-1] + 0.5), [-np.inf]])
            )
        self.ratio = np.exp(-min(step / process.scale, 200))
        self.singles = process.scale / step - self.ratio / (1 - self.ratio)
        self.damping = 1e-4 ** (cells[:-1] / self.size)
        z = self.damping[1] * np.exp(-1j * np.pi * cells / self.size)
        self.log_spectrum = np.log((1 - self.ratio) / (1 - self.ratio * z)) + self.singles * (z - 1)
        self.increment = cache(self._increment)

    def _increment(self, shape: float) -> tuple[Array, float, Array]:
        """The chances of each number of steps, of leaving the lattice, and the damped spectrum."""
        k, mean = np.arange(self.size), shape * self.singles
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
        kernel, beyond, spectrum = self.increment(float(f"{shape:.11e}"))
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


def _trimmed(logs: Array) -> Array:
    return np.exp(logs[: max(np.flatnonzero(logs > -80), default=0) + 1])


def _gamma_loss(
    load: Load, resistance: Resistance, process: GammaProcess, grid: Array, level: int
) -> Array:
    """The same equation for each strength. Earlier failures are carried forward as spectra."""
    events, lattice = _events(load, grid), _Strengths(load, resistance, process, grid[-1], level)
    steps, q, chances = len(grid) - 1, lattice.q, lattice.start
    halves = process.shape(np.linspace(0, grid[-1], 2 * steps + 1))
    memory = 1 if events.after is None else steps  # Poisson events need only the sum of the past
    spectra, totals = np.zeros((memory, lattice.size + 1), complex), np.zeros(memory)
    result, expected = np.zeros((2, steps)), 0.0
    for j in range(steps):
        slot = min(j, memory - 1)
        chances, spectrum = lattice.advance(
            chances, halves[2 * j + 1] - halves[max(2 * j - (events.on is None), 0)]
        )
        spectra[: slot + 1] *= spectrum
        follow = events.new[j : j + 1] if events.after is None else events.after[j::-1]
        within = events.new[j] / 2 if events.after is None else events.after[0]
        repeats = lattice.backward(follow @ spectra[: slot + 1], follow @ totals[: slot + 1])
        fails = q * (events.new[j] * chances - repeats) / (1 + q * within)
        spectra[slot] += lattice.forward(fails)
        totals[slot] += fails.sum()
        expected += events.new[j] * (q @ chances)
        result[:, j] = totals.sum(), expected
        if events.on is not None:
            chances, spectrum = lattice.advance(chances, halves[2 * j + 2] - halves[2 * j + 1])
            spectra[: slot + 1] *= spectrum
            again = np.ones(slot + 1) if events.on_after is None else events.on_after[j::-1]
            ended = lattice.backward(again @ spectra[: slot + 1], again @ totals[: slot + 1])
            result[:, j] += events.on[j] * (q @ chances) - np.array([q @ ended, 0])
    return result


def on_grid(load: Load, resistance: Resistance, years: float, steps: int, level: int = 0) -> Array:
    """Two rows, at the end of each step: P(failed), and the expected number of events too large.

    Each `level` halves the steps of everything but time.
    """
    grid, loss = np.linspace(0, years, steps + 1), resistance.loss
    if isinstance(loss, GammaProcess):
        return _gamma_loss(load, resistance, loss, grid, level)
    return _known_paths(
        load, resistance, grid, (96 if _random_inputs(resistance) < 2 else 32) * 2**level
    )


def _random_inputs(resistance: Resistance) -> int:
    rate = resistance.loss.rate if isinstance(resistance.loss, Decay) else 0.0
    return isinstance(resistance.initial, Law) + isinstance(rate, Law)


def _refinements(load: Load, resistance: Resistance, years: float, steps: int) -> Iterator[Array]:
    """Three grids, and more while they stay within about a second."""
    gamma, random = isinstance(resistance.loss, GammaProcess), _random_inputs(resistance)
    remembers = not (load.is_poisson or load.arrivals is None)
    for level in range(9):
        count = steps * 2**level
        width = 200 * 2**level if gamma else (1, 96 * 2**level, 1024 * 4**level)[random]
        work = (
            count
            * width
            * (remembers * count * (8 if gamma else 1) + (width / 2 if gamma else 150))
        )
        if level > 2 and work + remembers * count * 2e5 > 1.5e9:
            return
        yield on_grid(load, resistance, years, count, level)[:, 2**level - 1 :: 2**level]


def failure(load: Load, resistance: Resistance, times: Array) -> Array:
    """Three rows for `times`: P(failed), its error, and the expected number of events too large."""
    tolerance = 1e-4 if isinstance(resistance.loss, GammaProcess) else 1e-5
    result, pending = np.full((3, len(times)), np.inf), np.ones(len(times), bool)
    while pending.any():
        years = times[pending].max()
        places = np.arange(1, _MOST_STEPS + 1)[:, None] * times / years
        fits = pending & (np.abs(places - np.round(places)) < 1e-9) & (places > 0.5)
        coarsest = int(np.argmax(fits.sum(axis=1))) + 1
        steps, chosen = coarsest * -(-32 // coarsest), np.flatnonzero(fits[coarsest - 1])
        index = np.round(times[chosen] / years * steps).astype(int) - 1
        # Early times are coarsely resolved; those that miss the tolerance get a grid of their own.
        late = times[chosen] > years / 8
        grids = (both[:, index] for both in _refinements(load, resistance, years, steps))
        wanted = np.array([np.where(late, tolerance, 1e30), np.full(len(late), 1e30)])
        (value, bound), (error, _) = extrapolate(grids, wanted)
        result[:, chosen] = value.clip(0, 1), error + 1e-10 * np.abs(value), bound
        pending[chosen] = ~late & (error > 3 * tolerance * value)
    return result
