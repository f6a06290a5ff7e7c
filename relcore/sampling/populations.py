"""Split a record into populations: kinds of storm, seasons, sectors or categories."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from relcore.core.numerics import Array
from relcore.records.declustering import decluster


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
        level = threshold - 1e-9 * abs(threshold) if self.inclusive else threshold
        pooled = [np.where(pool, values, -np.inf) for pool in self.pools or ()] or [values]
        found = [decluster(times, each, level, self.window_days, self.rule) for each in pooled]
        index = np.sort(np.concatenate(found))
        return index if self.owned is None else index[self.owned[index]]

    def values(self, values: Array) -> Array:
        return values if self.owned is None else values[self.owned]


def in_sector(directions: Array, first: float, last: float) -> Array:
    """Whether each direction lies from `first`, clockwise, up to but not including `last`."""
    return (directions - first) % 360 < ((last - first) % 360 or 360)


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
    reach = np.zeros(size, np.int64)
    is_free = np.ones(size, bool)
    for number, (kind, sector) in enumerate(zip(kinds, sectors, strict=True)):
        owner[(owner < 0) & (kind if sector is None else kind & sector)] = number
        reach[is_free & kind] += 1 << number  # the populations that a value's direction picks among
        if sector is None:
            is_free &= ~kind
    pools = {mark: reach == mark for mark in np.unique(reach)}
    return [
        ([pools[mark] for mark in np.unique(reach[owner == number])], owner == number)
        for number in range(len(kinds))
    ]
