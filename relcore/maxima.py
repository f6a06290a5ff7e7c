"""The largest value in a span of years, under each rival model.

Models are built from parameters and know nothing of fitting. Given batches of laws, with a row for
each draw, they answer with a row for each draw.
"""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from relcore.distributions import GEV, GPD, Law
from relcore.numerics import Array, Numbers
from relcore.processes import Poisson, Renewal

_LOG_Q = np.linspace(-12, 0, 31)  # below this range, the hazard is proportional to q


class Model(Protocol):
    def exceedance(self, level: Numbers, years: float) -> Array: ...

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

    def exceedance(self, level: Numbers, years: float) -> Array:
        table, log_q = self._table(years), self.peaks.logsf(level)
        place = np.clip((log_q - _LOG_Q[0]) / (_LOG_Q[1] - _LOG_Q[0]), 0, len(_LOG_Q) - 1.000001)
        cell = place.astype(np.intp)
        flat = cell + len(_LOG_Q) * (np.arange(len(log_q)) % len(table))[:, None]
        excess = (table - _LOG_Q).ravel()
        log_hazard = log_q + excess[flat] + (place - cell) * np.diff(excess)[flat]
        return -np.expm1(-np.exp(log_hazard))

    def level(self, probability: Numbers, years: float) -> Array:
        target = np.log(hazard(probability))
        table = self._table(years)
        log_q = np.array([np.interp(target, row, _LOG_Q, right=np.nan) for row in table])
        q = np.exp(log_q + np.minimum(target - table[:, :1], 0))
        draws = len(self.peaks.isf(np.ones(1)))
        return self.peaks.isf(q[np.arange(draws) % len(table)])


@dataclass(frozen=True)
class AnnualMaximum:
    """Independent years whose maxima follow `law`."""

    law: Law

    def exceedance(self, level: Numbers, years: float) -> Array:
        return -np.expm1(-years * hazard(self.law.sf(level)))

    def level(self, probability: Numbers, years: float) -> Array:
        return self.law.isf(-np.expm1(-hazard(probability) / years))


def implied_gev(rate_per_year: float, peaks: GPD) -> GEV:
    """The law of the annual maximum, above the threshold, of GPD peaks with Poisson arrivals."""
    with np.errstate(all="ignore"):
        loc = peaks.isf(1 / rate_per_year)
    return GEV(shape=peaks.shape, loc=loc, scale=peaks.scale * rate_per_year**peaks.shape)


def implied_peaks(rate_per_year: float, annual: GEV) -> GPD:
    """The inverse of `implied_gev`: peaks that, at this rate, give this annual law."""
    scale = annual.scale * rate_per_year**-annual.shape
    return GPD(shape=annual.shape, loc=annual.ppf(np.exp(-rate_per_year)), scale=scale)
