"""Split a record into populations: kinds of storm, seasons, sectors or categories."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from relcore.core.numerics import Array
from relcore.records.declustering import decluster


@dataclass(frozen=True, kw_only=True)
class Population:
    """The storms of one kind. The whole record is the population with no name.

    The values in `pool` are declustered together, and the storms whose peak is `owned` are kept.
    Both mark the record's measured values, and None marks them all.
    """

    name: str | None = None
    thresholds: Sequence[float] | None  # None leaves the choice to the data
    window_days: float
    rule: str
    pool: Array | None = None
    owned: Array | None = None
    inclusive: bool = False  # whether a value at the threshold counts, as a category's does

    def peaks(self, times: Array, values: Array, threshold: float) -> Array:
        """The index of each storm's peak."""
        level = threshold - 1e-9 * abs(threshold) if self.inclusive else threshold
        candidates = values if self.pool is None else np.where(self.pool, values, -np.inf)
        index = decluster(times, candidates, level, self.window_days, self.rule)
        return index if self.owned is None else index[self.owned[index]]

    def values(self, values: Array) -> Array:
        return values if self.owned is None else values[self.owned]


def in_sector(directions: Array, first: float, last: float) -> Array:
    """Whether each direction lies from `first`, clockwise, up to but not including `last`."""
    return (directions - first) % 360 < ((last - first) % 360 or 360)


def partition(kinds: Sequence[Array], sectors: Sequence[Array | None]) -> list[tuple[Array, Array]]:
    """Each population's pool and the values that it owns. A value goes to the first that takes it.

    `kinds` marks the values that meet each population's conditions apart from direction, and
    `sectors` those in its directions. A sector is declustered with its neighbours, so that a storm
    that veers is counted once. The last population must take everything.
    """
    takes = [
        kind if sector is None else kind & sector
        for kind, sector in zip(kinds, sectors, strict=True)
    ]
    owner = np.argmax(takes, axis=0)
    undirected = np.argmax(
        [kind & (sector is None) for kind, sector in zip(kinds, sectors, strict=True)], axis=0
    )
    return [
        (kind & np.isin(undirected, np.unique(undirected[owner == number])), owner == number)
        for number, kind in enumerate(kinds)
    ]
