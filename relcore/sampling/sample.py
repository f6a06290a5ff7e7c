"""What a model is fitted to, and the key that names it in tables."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from relcore.core.numerics import Array


class SampleKey(NamedTuple):
    """Which values of a record a sample holds. The defaults mean its annual maxima."""

    threshold: float = np.nan
    population: str | None = None
    duration_hours: float = np.nan

    def columns(self) -> dict[str, Any]:
        return self._asdict()


@dataclass(frozen=True, kw_only=True)
class Sample:
    """Values that are each known to lie from `lower` to `upper`. An exact value has both equal.

    `times` are in calendar years. A value could have been observed only if it lay from
    `perception_lower` to `perception_upper`. A `historic` one was recorded because it was large.
    """

    lower: Array
    upper: Array
    times: Array
    perception_lower: Array
    perception_upper: Array
    historic: Array
    covariates: Mapping[str, Array] = field(default_factory=dict)

    @classmethod
    def of(cls, values: Array, times: Array | None = None) -> Self:
        """A sample of exact values, any of which would have been observed."""
        count = len(values)
        return cls(
            lower=values,
            upper=values,
            times=np.full(count, np.nan) if times is None else times,
            perception_lower=np.full(count, -np.inf),
            perception_upper=np.full(count, np.inf),
            historic=np.zeros(count, bool),
        )

    def __len__(self) -> int:
        return len(self.lower)

    @cached_property
    def is_exact(self) -> Array:
        return self.lower == self.upper

    @property
    def is_plain(self) -> bool:
        """Whether the values alone say all that is known."""
        return bool(self.is_exact.all() and not self.historic.any())

    @cached_property
    def gauged_values(self) -> Array:
        """A number for each value that is not historic: itself, or its range's finite end."""
        ends = np.where(np.isfinite(self.upper), self.upper, self.lower)
        return ends[~self.historic]

    def take(self, index: Array) -> Self:
        names = (each.name for each in fields(self) if each.name != "covariates")
        arrays = {name: getattr(self, name)[index] for name in names}
        covariates = {name: value[index] for name, value in self.covariates.items()}
        return type(self)(**arrays, covariates=covariates)
