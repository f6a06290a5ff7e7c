"""What a family of models gives to the stages."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from relcore.core.numerics import Array
from relcore.diagnostics.verdicts import Verdict
from relcore.hazard.uncertainty import Estimate
from relcore.records.record import Notice
from relcore.sampling.sample import SampleKey
from relcore.site import future
from relcore.site.context import Context
from relcore.tables.table import Block, Rows


class Checked(NamedTuple):
    """The verdicts on one sample."""

    key: SampleKey
    verdicts: list[Verdict]


class NoEstimate(NamedTuple):
    name: str
    reason: str


class Estimates(NamedTuple):
    every: list[Estimate]
    primary: Estimate | None
    primary_name: str
    absent: dict[str, str]  # why each model that was asked for has no estimate

    def named(self, name: str) -> Estimate | None:
        """The estimate of a model that a site has at most one of."""
        return next((each for each in self.every if each.name == name), None)


class Traits(NamedTuple):
    """What the headline and the advice need to know of a model."""

    description: str
    takes_history: bool = False
    takes_prior: bool = True  # whether `fitting.shape_prior` acts on it
    can_be_pooled: bool = True  # whether a `region` would take its place
    is_pooled: bool = False


def _nothing(*_: object) -> Iterable[Any]:
    return ()


@dataclass(frozen=True, kw_only=True)
class Family:
    """Related models. Each function gives nothing at a site whose settings do not ask for them."""

    models: Mapping[str, Traits] = field(default_factory=dict)  # by name
    # At the stage `fit`: rows of its tables, and verdicts.
    fits: Callable[[Context], Iterable[Rows | Checked]] = _nothing
    # Later: its models with their draws, given those of the families before it.
    estimates: Callable[[Context, Sequence[Estimate]], Iterable[Estimate | NoEstimate]] = _nothing
    # At the stage `compare`: rows beyond those that every model has, and warnings.
    answers: Callable[[Context, Estimates], Iterable[Rows | Notice]] = _nothing
    # The checks whose warnings do not bear on the answer when this family leads.
    supersedes: tuple[str, ...] = ()


def by_year(years: Array, periods: Array, columns: Mapping[str, Array]) -> Block:
    """Rows of `yearly_levels`, from arrays of years by return periods."""
    return {
        "year": np.repeat(years, len(periods)),
        "return_period_years": np.tile(periods, len(years)),
    } | {name: values.ravel() for name, values in columns.items()}


def by_horizon(horizons: Sequence[float], name: str, values: Array) -> Block:
    """The columns that pair each horizon in turn with all the `values` of the column `name`."""
    return {"horizon_years": np.repeat(horizons, len(values)), name: np.tile(values, len(horizons))}


def projected(context: Context, columns: Block) -> Rows:
    """Rows of `projected_levels`, from columns that have each risk for each horizon in turn."""
    lives = by_horizon(context.settings.horizons_years, "risk", np.array(context.settings.risks))
    return "projected_levels", lives | columns | {"first_year": future.first_year(context)}


def is_of_main_sample(context: Context, estimate: Estimate) -> bool:
    """Whether it describes the whole record, and at the primary threshold if it has one."""
    threshold = estimate.key.threshold
    return estimate.key.population is None and (
        np.isnan(threshold) or threshold == context.main_key.threshold
    )
