"""Storms: their peaks, and the waits between them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relcore.core.numerics import DAYS_PER_YEAR, Array
from relcore.core.times import DAY
from relcore.laws.law import Law
from relcore.records.record import Coverage
from relcore.sampling.sample import Sample

_MOST_DISTINCT = 0.95  # with a greater share of distinct values, ties are put down to chance
_WEIGHT_OF_UNTIED = 0.1  # a step between two single values says little of the rounding


@dataclass(frozen=True)
class Waits:
    """What a record shows of the interarrival times, in observed days."""

    gaps: Array  # from each storm to the next
    open_ends: Array  # before the first and after the last storm of each stretch that has any
    empty: Array  # the lengths of stretches with no storm

    def __len__(self) -> int:
        """The number of storms."""
        return len(self.gaps) + len(self.open_ends) // 2

    @property
    def total_days(self) -> float:
        return float(self.gaps.sum() + self.open_ends.sum() + self.empty.sum())

    @cached_property
    def _whole_gaps(self) -> Sample:
        return Sample.of(self.gaps)

    def log_likelihood(self, law: Law) -> Array:
        """That of a stationary renewal process, seen in stretches.

        A stretch with storms gives S(first wait) / mean, f(gap) for each gap, and S(last wait). One
        without gives the chance that a wait from an arbitrary date outlasts it.
        """
        total = self._whole_gaps.log_likelihood(law) + law.logsf(self.open_ends).sum(axis=-1)
        if len(self.empty):
            total = total + np.log(law.stop_loss(self.empty)).sum(axis=-1)
        stretches = len(self.open_ends) // 2 + len(self.empty)
        return total - stretches * np.log(np.atleast_1d(law.mean()))[..., 0]


@dataclass(frozen=True, kw_only=True)
class Storms:
    """The storms above one threshold, with the observed time in which they were found."""

    threshold: float
    times: Array
    peaks: Array
    coverage: Coverage
    outage_days: float = 30
    dead_days: float = 0  # declustering leaves no gap this short

    def __len__(self) -> int:
        return len(self.peaks)

    @property
    def excesses(self) -> Array:
        return self.peaks - self.threshold

    @property
    def rate_per_year(self) -> float:
        return len(self) / self.coverage.years

    def share_of_rate(self, mean_gap_days: float) -> float:
        """The rate that gaps of this mean imply, over the observed one."""
        return float(DAYS_PER_YEAR / mean_gap_days / self.rate_per_year)

    @property
    def quiet_years(self) -> float:
        """From the last storm, or the last outage if that is later, to the end of the record."""
        stretches, _ = self._stretches
        quiet = stretches.ends[-1] - max(stretches.starts[-1], self.times[-1])
        return float(quiet) / DAY / DAYS_PER_YEAR

    @cached_property
    def _stretches(self) -> tuple[Coverage, Array]:
        """The stretches between outages, and the index of the one that holds each storm."""
        stretches = self.coverage.stretches(self.outage_days)
        return stretches, np.searchsorted(stretches.starts, self.times, "right") - 1

    @cached_property
    def gap_days(self) -> Array:
        """Calendar days since the previous storm; NaN for the first, and across an outage."""
        where = self._stretches[1]
        gaps = np.full(len(self), np.nan)
        gaps[1:] = np.where(where[1:] == where[:-1], np.diff(self.times) / DAY, np.nan)
        return gaps

    @cached_property
    def waits(self) -> Waits:
        """Gaps and open ends, less the short breaks in them when no storm could have been seen."""
        (stretches, where) = self._stretches
        clock = self.coverage.clock(self.times)
        opens, closes = self.coverage.clock([stretches.starts, stretches.ends])
        first = np.isnan(self.gap_days)
        last = np.append(first[1:], True)
        whole = self.gap_days[~first]
        seen = np.diff(clock)[~first[1:]]
        share = np.divide(seen, whole, out=np.ones(len(seen)), where=whole > 0)
        gaps = self.dead_days + (whole - self.dead_days) * np.minimum(share, 1)
        # Storms that bear the same date were still apart, by less than the dates can show.
        least = whole[whole > 0].min(initial=1.0) / 2
        return Waits(
            np.where(whole > 0, gaps, least),
            np.append(clock[first] - opens[where[first]], closes[where[last]] - clock[last]),
            (closes - opens)[np.bincount(where, minlength=len(opens)) == 0],
        )


def resolution(values: Array) -> float:
    """The step to which values are rounded, as their ties show it; 0 if they are not.

    It is the typical distance from a repeated value to its neighbours, so a record converted from
    another unit shows its original step.
    """
    distinct, counts = np.unique(values, return_counts=True)
    if len(distinct) < 3 or len(distinct) > _MOST_DISTINCT * len(values):
        return 0.0
    steps = np.diff(distinct)
    weights = np.sqrt(counts[1:] * counts[:-1]) - (1 - _WEIGHT_OF_UNTIED)
    order = np.argsort(steps)
    total = np.cumsum(weights[order])
    return float(steps[order][np.searchsorted(total, total[-1] / 2)])
