"""Design questions that need no fitted model.

Those about historical events follow Noubary and Noubary (2015). They hold for independent values
of one continuous law, whatever it is. `past` and `future` count such values, usually years.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from relcore.core.errors import ConfigError, FitError, require_choice
from relcore.core.numerics import Array, Numbers, gauss_panels, require_positive


def expected_records(count: Numbers) -> Numbers:
    """The expected number of records among `count` values: 1 + 1/2 + ... + 1/count."""
    return special.digamma(np.add(count, 1)) + np.euler_gamma


def new_record_probability(
    past: float, future: float, method: Literal["exact", "mean", "median"] = "exact"
) -> float:
    """The chance that the record falls: exactly, or from the mean or median chance of one value."""
    require_choice(method, "exact", "mean", "median")
    require_positive("new_record_probability", past=past, future=future)
    if method == "exact":
        return future / (past + future)
    return float(
        -np.expm1(-future * (np.log1p(1 / past) if method == "mean" else np.log(2) / past))
    )


@dataclass(frozen=True, kw_only=True)
class Exceedances:
    """How often the `rank`-th largest of `past` values is passed by `future` ones."""

    rank: int
    past: int
    future: int

    def __post_init__(self) -> None:
        if not 1 <= self.rank <= self.past or self.future < 0:
            raise ConfigError(f"rank must be from 1 to past, and future not negative: {self}.")

    @property
    def mean(self) -> float:
        return self.future * self.rank / (self.past + 1)

    @property
    def variance(self) -> float:
        n = self.past
        return self.mean * (n - self.rank + 1) * (self.future + n + 1) / ((n + 1) * (n + 2))

    def probabilities(self) -> Array:
        """The chances of 0, 1, ... `future` exceedances: a beta-binomial law."""
        k, rest = np.arange(self.future + 1), self.past - self.rank + 1
        ways = -np.log1p(self.future) - special.betaln(k + 1, self.future - k + 1)
        mixed = special.betaln(k + self.rank, self.future - k + rest)
        return np.exp(ways + mixed - special.betaln(self.rank, rest))


def design_rank(past: int, future: float, exceedances: float) -> int:
    """The lowest-lying rank that is passed at most `exceedances` times on average; 0 if none is."""
    require_positive("design_rank", past=past, future=future, exceedances=exceedances)
    return min(int(exceedances * (past + 1) / future + 1e-9), past)


def median_record_wait(record: int) -> int:
    """The median number of values from record number `record` to the next. The first value is 1.

    On the scale -log(chance of being passed), record r has a gamma law of shape r.
    """
    require_positive("median_record_wait", record=record)
    x, weights = (part.ravel() for part in gauss_panels(np.arange(0.0, 3 * record + 50)))
    weights = weights * np.exp((record - 1) * np.log(x) - x - special.gammaln(record))
    low, high = 0, 3**record
    while high - low > 1:
        middle = (low + high) // 2
        longer = weights @ np.exp(middle * np.log1p(-np.exp(-x))) > 0.5 + 1e-12
        low, high = (middle, high) if longer else (low, middle)
    return high


@dataclass(frozen=True)
class HillTail:
    """P(one value > y) = share (y / anchor)^-index, for y above the anchor (Hill 1975)."""

    anchor: float
    index: float
    share: float

    def exceedance(self, level: Numbers, events: float = 1) -> Numbers:
        """The chance that any of `events` values passes `level`; NaN below the anchor."""
        ratio = np.where(np.asarray(level) >= self.anchor, np.divide(level, self.anchor), np.nan)
        return -np.expm1(events * np.log1p(-self.share * ratio**-self.index))


def hill_tail(values: ArrayLike, count: int) -> HillTail:
    """The Pareto tail of the `count` largest values, anchored at the next."""
    ordered = np.sort(np.asarray(values, float))[::-1]
    if not 1 <= count < len(ordered) or not 0 < ordered[count] < ordered[0]:
        raise FitError(
            f"a Hill tail of {count} values needs more values than that, positive and not all equal"
        )
    index = 1 / np.log(ordered[:count] / ordered[count]).mean()
    return HillTail(float(ordered[count]), float(index), count / len(ordered))


def hill_count(between_last_records: float, since_last_record: float) -> int:
    """Tata's choice of the number of values in a Hill tail, from two waits in years."""
    return int(np.sqrt(np.e * between_last_records) + np.sqrt(since_last_record))
