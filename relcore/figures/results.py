"""One site's results, as figures and reports see them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from relcore.tables.table import Table


@dataclass(frozen=True)
class Results:
    name: str
    table: Callable[[str], Table]
    about: dict[str, Any]
    headline: dict[str, Any]
    confidence: float

    @property
    def threshold(self) -> float:
        """The primary one; NaN for annual maxima."""
        return np.nan if self.headline["threshold"] is None else float(self.headline["threshold"])

    @property
    def variable(self) -> str:
        return (
            "tornado wind speed"
            if self.about["categories"]
            else str(self.about["variable"]).replace("_", " ")
        )

    def with_unit(self, text: str) -> str:
        return f"{text} ({self.about['unit'] or 'unit not stated'})"

    @property
    def axis(self) -> str:
        return self.with_unit(self.variable[:1].upper() + self.variable[1:])

    @property
    def interval(self) -> str:
        return f"{100 * self.confidence:g} % interval"

    def leading(self, name: str) -> Table:
        """A table's rows for the whole record: at the primary threshold, and for annual maxima."""
        table = self.table(name)
        table = table.where(population=None)
        return table.take((table["threshold"] == self.threshold) | np.isnan(table["threshold"]))


def by_model(table: Table) -> Iterator[tuple[tuple[str, str | None, bool], Table]]:
    """Each model's name, start and primacy with its rows, the primary one first."""
    keys = dict.fromkeys(
        zip(table["model"], table["start"], table["primary"].tolist(), strict=True)
    )
    for key in sorted(keys, key=lambda one: not one[2]):
        yield key, table.where(model=key[0], start=key[1])
