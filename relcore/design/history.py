"""Design questions that need no fitted model.

Those about historical events follow Noubary and Noubary (2015). They hold for independent values
of any one continuous distribution. `past` and `future` count such values, usually years.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from relcore.core.errors import ConfigError, FitError, require_choice
from relcore.core.numerics import Array, Numbers, gauss_panels, require_positive


def expected_records(count: Numbers) -> Numbers:
    """How many records a series sets on average.

    Args:
        count: The number of independent values.

    Returns:
        1 + 1/2 + ... + 1/count.
    """
    return special.digamma(np.add(count, 1)) + np.euler_gamma


def new_record_probability(
    past: float, future: float, method: Literal["exact", "mean", "median"] = "exact"
) -> float:
    """The chance that the record is broken.

    Args:
        past: The number of independent values on record, usually years.
        future: The number to come.
        method: "exact", or from the "mean" or "median" chance of one value.

    Returns:
        The probability.
    """
    require_choice(method, "exact", "mean", "median")
    require_positive("new_record_probability", past=past, future=future)
    if method == "exact":
        return future / (past + future)
    rate = np.log1p(1 / past) if method == "mean" else np.log(2) / past
    return float(-np.expm1(-future * rate))


@dataclass(frozen=True, kw_only=True)
class Exceedances:
    """How often a value on record is exceeded. It has a `mean` and a `variance`.

    Attributes:
        rank: 1 for the largest value on record.
        past: The number of independent values on record, usually years.
        future: The number to come.
    """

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
        """The beta-binomial distribution of the count.

        Returns:
            The chances of 0, 1, ... `future` exceedances.
        """
        k = np.arange(self.future + 1)
        rest = self.past - self.rank + 1
        log_ways = -np.log1p(self.future) - special.betaln(k + 1, self.future - k + 1)
        log_mixed = special.betaln(k + self.rank, self.future - k + rest)
        return np.exp(log_ways + log_mixed - special.betaln(self.rank, rest))


def design_rank(past: int, future: float, exceedances: float) -> int:
    """Which value on record to design to.

    Args:
        past: The number of independent values on record, usually years.
        future: The number to come.
        exceedances: How often it may be exceeded, on average.

    Returns:
        The rank, from the largest, of the lowest such value; 0 if none is high enough.
    """
    require_positive("design_rank", past=past, future=future, exceedances=exceedances)
    return min(int(exceedances * (past + 1) / future + 1e-9), past)


def median_record_wait(record: int) -> int:
    """The median wait for the next record.

    On the scale -log(chance of being exceeded), record r has a gamma distribution of shape r.

    Args:
        record: The number of the present record. The first value is number 1.

    Returns:
        The number of values until the next.
    """
    require_positive("median_record_wait", record=record)
    # The quadrature reaches far past the gamma distribution's mean, which is `record`.
    x, widths = map(np.ravel, gauss_panels(np.arange(0.0, 3 * record + 50)))
    weights = widths * np.exp((record - 1) * np.log(x) - x - special.gammaln(record))
    log_not_exceeded = np.log1p(-np.exp(-x))
    low = 0
    high = 3**record  # The median grows by a factor of about e with each record.
    while high - low > 1:
        middle = (low + high) // 2
        still_waiting = weights @ np.exp(middle * log_not_exceeded)
        if still_waiting > 0.5 + 1e-12:  # A chance of exactly one half must not round upward.
            low = middle
        else:
            high = middle
    return high


@dataclass(frozen=True)
class HillTail:
    """P(one value > y) = share (y / anchor)^-index, for y above the anchor (Hill 1975).

    Attributes:
        anchor: Where the tail starts, in the values' unit.
        index: Its exponent.
        share: The share of values above the anchor.
    """

    anchor: float
    index: float
    share: float

    def exceedance(self, level: Numbers, events: float = 1) -> Numbers:
        """The chance that a level is exceeded.

        Args:
            level: In the values' unit.
            events: The number of values to come.

        Returns:
            The probability; NaN below the anchor.
        """
        ratio = np.where(np.asarray(level) >= self.anchor, np.divide(level, self.anchor), np.nan)
        return -np.expm1(events * np.log1p(-self.share * ratio**-self.index))


def hill_tail(values: ArrayLike, count: int) -> HillTail:
    """Fit a Pareto tail to the largest values.

    Args:
        values: Positive, in any unit.
        count: How many of the largest to use. The next is the anchor.

    Returns:
        The tail.
    """
    ordered = np.sort(np.asarray(values, float))[::-1]
    if not 1 <= count < len(ordered) or not 0 < ordered[count] < ordered[0]:
        raise FitError(
            f"a Hill tail of {count} values needs more values than that, positive and not all equal"
        )
    index = 1 / np.log(ordered[:count] / ordered[count]).mean()
    return HillTail(float(ordered[count]), float(index), count / len(ordered))


def hill_count(between_last_records: float, since_last_record: float) -> int:
    """Tata's choice of the number of values in a Hill tail.

    Args:
        between_last_records: The years between the last two records.
        since_last_record: The years since the last.

    Returns:
        The number of values.
    """
    return int(np.sqrt(np.e * between_last_records) + np.sqrt(since_last_record))
