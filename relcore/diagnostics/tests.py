"""Statistical tests. Each returns its statistic and p-value."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from relcore.core.numerics import DAYS_PER_YEAR, Array, ranks
from relcore.core.times import DAY, year_of, year_start
from relcore.fitting.direct import by_l_moments, l_moments, with_l_moments
from relcore.laws.gpd import GPD
from relcore.records.record import Coverage

_YEAR = DAYS_PER_YEAR * DAY
_SIMULATIONS = 199


class Test(NamedTuple):
    statistic: float
    p_value: float


NO_TEST = Test(np.nan, np.nan)  # where there are too few values


def _two_sided(z: float) -> Test:
    return Test(float(z), float(2 * special.ndtr(-abs(z))))


def _monte_carlo(observed: float, simulated: Array) -> Test:
    """The p-value is the share of statistics, the observed included, that are at least as large."""
    as_large = np.sum(simulated >= observed - 1e-12)
    return Test(float(observed), float((1 + as_large) / (1 + len(simulated))))


def _rank_scores(values: Array) -> Array:
    centred = ranks(values) - (len(values) + 1) / 2
    return centred / (centred.std() or 1.0)


def trend(values: Array) -> Test:
    """Spearman's correlation with the order of the values, as a normal score."""
    n = len(values)
    return _two_sided(np.mean(_rank_scores(values) * _rank_scores(np.arange(n))) * np.sqrt(n - 1))


def rate_trend(times: Array, coverage: Coverage, rng: np.random.Generator) -> Test:
    """Laplace's statistic on the clock of observed time, against the same gaps shuffled.

    Shuffling keeps the distribution of the gaps, so clustering alone is not taken for a trend. The
    waits before the first storm and after the last keep their sum, which is split at random. Highly
    variable gaps are first raised to a power below 1, which makes the test more powerful.
    """
    place = coverage.clock(times) / (coverage.years * DAYS_PER_YEAR)
    gaps = np.diff(place)
    ends = 1 - np.ptp(place)
    count = 2 * _SIMULATIONS + 1
    power = min(1.0, 1.25 * gaps.mean() / (gaps.std() + 1e-300)) ** 1.5
    first = np.append(place[0], ends * rng.random(count))
    evened = np.tile(gaps**power, (count + 1, 1))
    rng.permuted(evened[1:], axis=1, out=evened[1:])
    weights = 0.5 - np.arange(1, len(times)) / len(times)
    drift = evened @ weights + (first**power - np.maximum(ends - first, 0) ** power) / 2
    p_value = _monte_carlo(abs(drift[0]), np.abs(drift[1:])).p_value
    return Test(drift[0] / (drift[1:].std() or 1.0), p_value)


def change_point(values: Array) -> tuple[Test, int]:
    """Pettitt's (1979) test for one shift, and the index of the first value after it."""
    n = len(values)
    sums = np.abs(2 * np.cumsum(ranks(values) - (n + 1) / 2))[:-1]
    p_value = min(1.0, 2 * np.exp(-6 * sums.max() ** 2 / (n**3 + n**2)))
    return Test(float(sums.max()), p_value), int(np.argmax(sums)) + 1


def odd_era(values: Array) -> tuple[Test, int, int]:
    """Kuiper's test on ranks for one run that lies high or low, with its first and last index."""
    sums = np.append(0, np.cumsum(_rank_scores(values)))
    # 1.17 corrects the range of a discrete walk to that of a Brownian bridge.
    reach = (np.ptp(sums) + 1.17) / np.sqrt(len(values))
    k = np.arange(1, 30)
    p_value = 2 * np.sum((4 * (k * reach) ** 2 - 1) * np.exp(-2 * (k * reach) ** 2))
    first, after = sorted([int(np.argmin(sums)), int(np.argmax(sums))])
    return Test(float(reach), min(float(p_value), 1.0)), first, max(after - 1, first)


def serial_dependence(values: Array) -> Test:
    """The rank correlation of each value with the next."""
    scores = _rank_scores(values)
    n = len(values)
    correlation = scores[1:] @ scores[:-1] / n
    deviation = np.sqrt((n - 2) ** 2 / (n * n * (n - 1)))
    return Test(float(correlation), _two_sided((correlation + 1 / n) / deviation).p_value)


def _years(times: Array, coverage: Coverage) -> tuple[Array, Array]:
    """The edges of the record's years, and the year that each time falls in."""
    first, last = year_of([coverage.starts[0], coverage.ends[-1] - 1])
    return year_start(np.arange(first, last + 2)), year_of(times) - first


def seasonality(times: Array, coverage: Coverage) -> Test:
    """Rayleigh's test on two harmonics of the year, corrected for seasons with missing data.

    Whole years are the independent units, so that a cluster of storms counts once.
    """
    edges, year = _years(times, coverage)
    cuts = np.linspace(edges[:-1], edges[1:], 25).T
    expected = np.diff(coverage.clock(cuts)) * len(times) / (coverage.years * DAYS_PER_YEAR)
    phase = (times - edges[year]) / np.diff(edges)[year]
    statistic = 0.0
    for harmonic in (2j * np.pi, 4j * np.pi):
        sums = -(expected @ np.exp(harmonic * (np.arange(24) + 0.5) / 24))
        np.add.at(sums, year, np.exp(harmonic * phase))
        statistic += 2 * abs(sums.sum()) ** 2 / np.sum(np.abs(sums) ** 2)
    return Test(statistic, float(special.chdtrc(4, statistic)))


def seasonal_clock(times: Array, coverage: Coverage) -> Callable[[Array], Array]:
    """A map from times to observed days, weighted by the smoothed seasonal rate of storms."""
    bins = 48
    grid = np.arange(coverage.starts[0], coverage.ends[-1] + _YEAR / bins, _YEAR / bins)
    observed = np.diff(coverage.clock(grid))
    season = np.arange(len(grid) - 1) % bins
    distance = (np.arange(bins)[:, None] - np.arange(bins)) * 2 * np.pi / bins
    kernel = np.exp(12 * np.cos(distance))
    counts = np.bincount(season, np.histogram(times, grid)[0], bins)
    speed = (kernel @ counts / (kernel @ np.bincount(season, observed, bins)))[season]
    elapsed = np.append(0, np.cumsum(observed * speed)) * observed.sum() / len(times)
    return lambda when: np.interp(when, grid, elapsed)


def dispersion(times: Array, coverage: Coverage) -> Test:
    """Variance over mean of the yearly counts, which is 1 for Poisson arrivals."""
    edges, year = _years(times, coverage)
    exposure = np.diff(coverage.clock(edges))
    full = exposure > DAYS_PER_YEAR / 2
    counts = np.bincount(year, minlength=len(full))[full]
    freedom = full.sum() - 1
    if freedom < 4 or not counts.any():
        return NO_TEST
    expected = exposure[full] * counts.sum() / exposure[full].sum()
    total = np.sum((counts - expected) ** 2 / expected)
    above = special.chdtrc(freedom, total)
    return Test(total / freedom, float(2 * min(above, 1 - above)))


def against_simulation(
    values: Array, name: str, step: float, rng: np.random.Generator
) -> tuple[Test, Test]:
    """Whether the family `name` fits, and whether the largest value stands too far from the rest.

    Samples are simulated from the fitted law, rounded to `step` as the values are, and refitted.
    So the Anderson-Darling statistic allows for both fitted parameters and ties. All these fits are
    by L-moments, which is quick and cannot fail to converge. For a law that starts at 0, `values`
    must be measured from the lower edge of a rounding step.
    """
    law = by_l_moments(name, _untied(np.sort(values)[None], step)[0])
    if isinstance(law, GPD) and law.shape < -0.8:  # so erratic that any misfit would pass
        law = GPD(shape=-0.8, scale=1.8 * values.mean())
    samples = law.sample((_SIMULATIONS, len(values)), rng)
    if step:
        centre = values.min() if name in ("gumbel", "gev") else step / 2
        samples = centre + step * np.floor((samples - centre) / step + 0.5)
    samples = np.vstack([values, samples])
    samples.sort()
    samples = _untied(samples, step)
    n = len(values)
    top = samples[:, : -min(len(values), 11) - 1 : -1]
    below = with_l_moments(name, *l_moments(samples)).pick((slice(None), None)).cdf(samples)
    below = np.clip(below, 0.05 / n, 1 - 0.05 / n)
    distance = -n - np.log(below * (1 - below[:, ::-1])) @ (2 * np.arange(n) + 1.0) / n
    apart = (top[:, 0] - top[:, 1]) / (top[:, 1] - top[:, -1] + 1e-300)
    return _monte_carlo(distance[0], distance[1:]), _monte_carlo(apart[0], apart[1:])


def _untied(ordered: Array, step: float) -> Array:
    """Sorted rows, with each run of equal values spread evenly over its rounding step."""
    if not step:
        return ordered
    opens = np.ones(ordered.shape, bool)
    np.greater(ordered[:, 1:], ordered[:, :-1], out=opens[:, 1:])
    starts = np.flatnonzero(opens)
    counts = np.diff(starts, append=ordered.size)
    spread = np.arange(0.5, ordered.size)
    spread -= np.repeat(starts + counts / 2, counts)
    spread *= np.repeat(step / counts, counts)
    untied = spread.reshape(ordered.shape) + ordered
    untied.sort()
    return untied
