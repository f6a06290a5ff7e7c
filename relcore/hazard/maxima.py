"""The largest value in a span of years, under each rival model.

Models are built from parameters and know nothing of fitting. Given batches of laws, with a row for
each draw, they answer with a row for each draw.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

import numpy as np

from relcore.arrivals.processes import Poisson, Renewal
from relcore.core.numerics import Array, Numbers
from relcore.laws.gev import GEV
from relcore.laws.gpd import GPD
from relcore.laws.law import Law

_LOWEST, _LOG_STEP = -11.0, 0.5  # of log q in tables; below, the hazard is proportional to q
_LOG_Q = np.arange(_LOWEST, 0.1, _LOG_STEP)


class Draws(Protocol):
    """A model whose laws are batches. Its answers have a row for each draw."""

    def hazards(self, levels: Array, horizons: Sequence[float]) -> Iterator[Array]:
        """-log P(a level is not passed), for each horizon in turn."""

    def level(self, probability: Numbers, years: float) -> Array: ...


def hazard(probability: Numbers) -> Array:
    """-log(1 - p), the scale on which independent risks add."""
    with np.errstate(divide="ignore"):
        return -np.log1p(np.negative(probability))


@dataclass(frozen=True, kw_only=True)
class Maximum:
    """The largest of the `peaks` that come with `arrivals`."""

    arrivals: Poisson | Renewal
    peaks: Law

    def exceedance(self, level: Numbers, years: float) -> Array:
        """The chance that some peak tops `level` within `years`."""
        return self.arrivals.any_marked(self.peaks.sf(level), years).probability

    def level(self, probability: Numbers, years: float) -> Array:
        """The level topped with `probability` within `years`; NaN if even any peak is rarer."""
        if isinstance(self.arrivals, Poisson):
            q = hazard(probability) / self.arrivals.mean_count(years)
        else:
            q = self._mark(np.log(hazard(np.atleast_1d(probability))), years)
        return np.where(q <= 1, self.peaks.isf(np.minimum(q, 1)), np.nan)

    def _mark(self, target: Array, years: float) -> Array:
        """The chance for one peak that gives the log hazard `target`: a table, then Newton."""

        def log_hazard(log_q: Array) -> Array:
            found = self.arrivals.any_marked(np.exp(log_q), years).probability
            return np.log(hazard(np.clip(found, 1e-300, 1 - 1e-12)))

        table = np.maximum.accumulate(log_hazard(_LOG_Q))
        log_q = np.interp(target, table, _LOG_Q) + np.minimum(target - table[0], 0)
        reachable = target <= table[-1]
        for _ in range(20):
            at, lower = np.split(log_hazard(np.append(log_q, log_q - 1e-4)), 2)
            step = reachable * (target - at) / np.maximum((at - lower) / 1e-4, 1e-3)
            log_q = np.minimum(log_q + np.clip(step, -1, 1), 0)
            if np.abs(step).max() < 1e-3:
                break
        return np.where(reachable, np.exp(log_q), np.inf)


@dataclass(frozen=True, kw_only=True)
class PoissonDraws(Maximum):
    arrivals: Poisson

    def hazards(self, levels: Array, horizons: Sequence[float]) -> Iterator[Array]:
        yearly = (self.arrivals.rate_per_year * self.peaks.sf(levels)).astype(np.float32)
        return (yearly * years for years in horizons)


@dataclass(frozen=True, kw_only=True)
class RenewalDraws:
    """`Maximum` for many draws: a few of the gap law, each paired with several of the peaks' law.

    The solver runs once for each gap law on a grid of q, and every level reads from that table.
    """

    arrivals: Renewal
    peaks: Law
    _tables: dict[float, Array] = field(default_factory=dict)

    def _table(self, years: float) -> Array:
        if years not in self._tables:
            found = self.arrivals.any_marked(np.exp(_LOG_Q), years, tolerance=5e-3).probability
            log_hazard = np.log(hazard(np.clip(found, 1e-300, 1 - 1e-9)))
            self._tables[years] = np.maximum.accumulate(log_hazard, axis=1)
        return self._tables[years]

    @cached_property
    def _gap_of_draw(self) -> Array:
        return np.arange(len(self.peaks.isf(np.ones(1)))) % len(self.arrivals.gap.mean())

    def hazards(self, levels: Array, horizons: Sequence[float]) -> Iterator[Array]:
        log_q = self.peaks.logsf(levels).astype(np.float32)
        place = np.clip((log_q - _LOWEST) / _LOG_STEP, 0, len(_LOG_Q) - 1.0001)
        share = place - np.floor(place)
        cell = place.astype(np.intp) + len(_LOG_Q) * self._gap_of_draw[:, None]
        for years in horizons:
            factor = (self._table(years) - _LOG_Q).astype(np.float32).ravel()
            yield np.exp(log_q + factor.take(cell) + share * np.diff(factor).take(cell))

    def level(self, probability: Numbers, years: float) -> Array:
        target, table = np.log(hazard(probability)), self._table(years)
        cell = np.clip((table[..., None] < target).sum(axis=1) - 1, 0, len(_LOG_Q) - 2)
        below, above = (np.take_along_axis(table, cell + k, 1) for k in (0, 1))
        inside = _LOG_Q[cell] + _LOG_STEP * (target - below) / np.maximum(above - below, 1e-12)
        log_q = np.where(target < table[:, :1], _LOWEST + target - table[:, :1], inside)
        return self.peaks.isf(np.exp(np.where(log_q <= 0, log_q, np.nan))[self._gap_of_draw])


@dataclass(frozen=True)
class AnnualMaximum:
    """Independent years whose maxima follow `law`."""

    law: Law

    def exceedance(self, level: Numbers, years: float) -> Array:
        return -np.expm1(-years * hazard(self.law.sf(level)))

    def hazards(self, levels: Array, horizons: Sequence[float]) -> Iterator[Array]:
        yearly = hazard(self.law.sf(levels)).astype(np.float32)
        return (yearly * years for years in horizons)

    def level(self, probability: Numbers, years: float) -> Array:
        """NaN where a span far shorter than a year puts the level below any year's maximum."""
        yearly = hazard(probability) / years
        return self.law.isf(np.where(yearly < 14, -np.expm1(-yearly), np.nan))


def implied_gev(rate_per_year: float, peaks: GPD) -> GEV:
    """The law of the annual maximum, above the threshold, of GPD peaks with Poisson arrivals."""
    with np.errstate(all="ignore"):
        loc = peaks.isf(1 / rate_per_year)
    return GEV(shape=peaks.shape, loc=loc, scale=peaks.scale * rate_per_year**peaks.shape)


def implied_peaks(rate_per_year: float, annual: GEV) -> GPD:
    """The inverse of `implied_gev`: peaks that, at this rate, give this annual law."""
    scale = annual.scale * rate_per_year**-annual.shape
    return GPD(shape=annual.shape, loc=annual.ppf(np.exp(-rate_per_year)), scale=scale)
