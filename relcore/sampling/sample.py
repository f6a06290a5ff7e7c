"""What a model is fitted to, and the key that names it in tables."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from relcore.core.numerics import Array

if TYPE_CHECKING:
    from relcore.laws.law import Law


@dataclass(frozen=True)
class SampleKey:
    """Which values of a record a sample holds. The defaults mean its annual maxima."""

    threshold: float | None = None
    population: str | None = None
    duration_hours: float | None = None

    def columns(self) -> dict[str, Any]:
        return asdict(self)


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

    @classmethod
    def joining(cls, samples: Sequence["Sample"]) -> Self:
        """These samples end to end, without their covariates."""
        columns: dict[str, Any] = {
            name: np.concatenate([getattr(sample, name) for sample in samples]) for name in _COLUMNS
        }
        return cls(**columns)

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
        columns = {name: getattr(self, name)[index] for name in _COLUMNS}
        covariates = {name: values[index] for name, values in self.covariates.items()}
        return type(self)(**columns, covariates=covariates)

    def log_densities(self, law: "Law") -> Array:
        """Each exact value's log density, and each interval's log probability.

        Every value may have a distribution of its own, as it does under covariates.
        """
        terms: Array = law.logpdf(self.lower)
        if self.is_exact.all():
            return terms
        intervals: Array = law.log_between(self.lower, self.upper)
        return np.where(self.is_exact, terms, intervals)

    def log_likelihood(self, law: "Law") -> Array:
        """The sum of `log_densities`, for each distribution of a batch."""
        if self.covariates:
            return self.log_densities(law).sum(axis=-1)
        values, counts = self._distinct_values
        total = law.log_likelihood(values, counts) if len(values) else np.zeros(1)
        if self.is_exact.all():
            return total
        ends, counts = self._distinct_intervals
        return total + law.log_between(*ends.T) @ counts

    @cached_property
    def _distinct_values(self) -> tuple[Array, Array]:
        values, counts = np.unique(self.lower[self.is_exact], return_counts=True)
        return values, counts.astype(float)

    @cached_property
    def _distinct_intervals(self) -> tuple[Array, Array]:
        ends = np.column_stack([self.lower, self.upper])[~self.is_exact]
        distinct, counts = np.unique(ends, axis=0, return_counts=True)
        return distinct, counts.astype(float)


_COLUMNS = [column.name for column in fields(Sample) if column.name != "covariates"]
