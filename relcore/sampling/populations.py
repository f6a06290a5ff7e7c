"""Split a record into populations: kinds of storm, seasons, sectors or categories."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from relcore.core.numerics import Array
from relcore.records.declustering import decluster

_JUST_BELOW = 1e-9  # a threshold that is lowered by this share is exceeded by a value equal to it


@dataclass(frozen=True, kw_only=True)
class Population:
    """The storms of one kind. The whole record is the population with no name.

    The values of each of the `pools` are declustered together, and the storms whose peak is
    `owned` are kept. Both mark the record's measured values, and None marks them all.
    """

    name: str | None = None
    thresholds: Sequence[float] | None  # None leaves the choice to the data
    window_days: float
    rule: str
    outage_days: float
    pools: Sequence[Array] | None = None
    owned: Array | None = None
    inclusive: bool = False  # whether a value at the threshold counts, as a category's does

    def peaks(self, times: Array, values: Array, threshold: float) -> Array:
        """The index of each storm's peak."""
        level = threshold - _JUST_BELOW * abs(threshold) if self.inclusive else threshold
        pooled = [np.where(pool, values, -np.inf) for pool in self.pools or ()] or [values]
        found = [decluster(times, pool, level, self.window_days, self.rule) for pool in pooled]
        index = np.sort(np.concatenate(found))
        return index if self.owned is None else index[self.owned[index]]

    def values(self, values: Array) -> Array:
        return values if self.owned is None else values[self.owned]


def in_sector(directions: Array, first: float, last: float) -> Array:
    """Whether each direction lies from `first`, clockwise, up to but not including `last`."""
    width = (last - first) % 360 or 360
    return (directions - first) % 360 < width


def partition(
    kinds: Sequence[Array], sectors: Sequence[Array | None]
) -> list[tuple[list[Array], Array]]:
    """Each population's pools and the values that it owns. A value goes to the first that takes it.

    `kinds` marks the values that meet each population's conditions apart from direction, and
    `sectors` those in its directions. Values that only direction tells apart make one pool, so a
    storm that veers is counted once. The last population must take everything.
    """
    size = len(kinds[0])
    owner = np.full(size, -1)
    # Each value has a bit for each of the populations that its direction picks among.
    choices = np.zeros(size, np.int64)
    is_free = np.ones(size, bool)
    for number, (kind, sector) in enumerate(zip(kinds, sectors, strict=True)):
        takes = kind if sector is None else kind & sector
        owner[(owner < 0) & takes] = number
        choices[is_free & kind] += 1 << number
        if sector is None:
            is_free &= ~kind
    pools = {bits: choices == bits for bits in np.unique(choices)}
    populations = []
    for number in range(len(kinds)):
        owned = owner == number
        its_pools = [pools[bits] for bits in np.unique(choices[owned])]
        populations.append((its_pools, owned))
    return populations
