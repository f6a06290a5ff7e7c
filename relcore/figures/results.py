"""One site's results, as figures and reports see them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from relcore.records.description import Description
from relcore.tables.table import Table


@dataclass(frozen=True)
class Results:
    name: str
    table: Callable[[str], Table]
    about: Description
    headline: dict[str, Any]
    confidence: float

    @property
    def threshold(self) -> float:
        """The primary threshold; NaN for annual maxima."""
        return np.nan if self.headline["threshold"] is None else float(self.headline["threshold"])

    @property
    def variable(self) -> str:
        return self.about.measures.title or self.about.variable.replace("_", " ")

    def with_unit(self, text: str) -> str:
        return f"{text} ({self.about.unit or 'unit not stated'})"

    @property
    def axis(self) -> str:
        return self.with_unit(self.variable[:1].upper() + self.variable[1:])

    @property
    def interval(self) -> str:
        return f"{100 * self.confidence:g} % interval"

    def leading(self, name: str) -> Table:
        """A table's rows for the whole record: at the primary threshold, and for annual maxima."""
        table = self.table(name).where(population=None)
        return table.take((table["threshold"] == self.threshold) | np.isnan(table["threshold"]))


class ModelKey(NamedTuple):
    model: str
    start: str | None
    primary: bool


def by_model(table: Table) -> Iterator[tuple[ModelKey, Table]]:
    """Each model with its rows, the primary one first."""
    keys = dict.fromkeys(map(ModelKey, table["model"], table["start"], table["primary"].tolist()))
    for key in sorted(keys, key=lambda key: not key.primary):
        yield key, table.where(model=key.model, start=key.start)
