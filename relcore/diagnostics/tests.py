"""Statistical tests. Each returns its statistic and p-value."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from relcore.core.numerics import DAYS_PER_YEAR, TINY, Array, ranks
from relcore.core.times import DAY, year_of, year_start
from relcore.fitting.direct import by_l_moments, l_moments, with_l_moments
from relcore.laws.gpd import GPD
from relcore.records.record import Coverage

_YEAR = DAYS_PER_YEAR * DAY
_SIMULATIONS = 199  # with the observed sample these make 200, so p-values are multiples of 0.005
_SHUFFLES = 399  # likewise, and more because a shuffle needs no fit
_ROUNDING_ERROR = 1e-12  # statistics this close are tied

# `_evening_power` is (_EVEN_CV / CV) ** _EVENING_RATE. Both numbers are empirical and have no
# published source. They set the test's sensitivity, while its p-value comes from the shuffles.
_EVEN_CV = 1.25  # a little above the coefficient of variation of Poisson arrivals, which is 1
_EVENING_RATE = 1.5

# A random walk of unit steps falls short of each extreme of a Brownian path by about 0.583.
_RANGE_CORRECTION = 1.17
_KUIPER_TERMS = np.arange(1, 30)

_HALF_MONTHS = 24  # the parts of a year in which `seasonality` counts the observed time
_CLOCK_BINS = 48  # the parts of a year in `seasonal_clock`
_CLOCK_CONCENTRATION = 12  # of its von Mises kernel, whose standard deviation is then 17 days

_FEWEST_DISPERSION_YEARS = 5

# Samples from a GPD of lower shape are so erratic that no misfit would stand out among them.
_LEAST_SIMULATED_SHAPE = -0.8
# No probability is nearer to 0 or 1 than this over the sample size, so that a value outside the
# fitted support adds a finite term to the Anderson-Darling statistic.
_LEAST_TAIL_COUNT = 0.05
_RUNNERS_UP = 10  # the largest value's lead is compared with the range of so many after it


class Test(NamedTuple):
    statistic: float
    p_value: float


NO_TEST = Test(np.nan, np.nan)  # where there are too few values


def _two_sided(z: float) -> Test:
    return Test(float(z), float(2 * special.ndtr(-abs(z))))


def _monte_carlo(observed: float, simulated: Array) -> Test:
    """The p-value is the share of statistics, the observed included, that are at least as large."""
    as_large = np.sum(simulated >= observed - _ROUNDING_ERROR)
    return Test(float(observed), float((1 + as_large) / (1 + len(simulated))))


def _rank_scores(values: Array) -> Array:
    centred = ranks(values) - (len(values) + 1) / 2
    return centred / (centred.std() or 1.0)


def trend(values: Array) -> Test:
    """Spearman's correlation with the order of the values, as a normal score."""
    n = len(values)
    correlation = np.mean(_rank_scores(values) * _rank_scores(np.arange(n)))
    return _two_sided(correlation * np.sqrt(n - 1))


def _evening_power(interarrivals: Array) -> float:
    """A power, at most 1, that keeps a few long interarrival times from hiding a trend."""
    evenness = _EVEN_CV * interarrivals.mean() / (interarrivals.std() + TINY)
    return min(1.0, evenness) ** _EVENING_RATE


def rate_trend(times: Array, coverage: Coverage, rng: np.random.Generator) -> Test:
    """Laplace's statistic on the clock of observed time, against shuffled interarrival times.

    Shuffling keeps their distribution, so clustering alone is not taken for a trend. The waits
    before the first storm and after the last keep their sum, which is split at random.
    """
    position = coverage.clock(times) / (coverage.years * DAYS_PER_YEAR)  # from 0 to 1
    interarrivals = np.diff(position)
    power = _evening_power(interarrivals)

    # Row 0 is the record itself, and the other rows are shuffled.
    both_waits = 1 - np.ptp(position)
    first_wait = np.append(position[0], both_waits * rng.random(_SHUFFLES))
    last_wait = np.maximum(both_waits - first_wait, 0)
    evened = np.tile(interarrivals**power, (_SHUFFLES + 1, 1))
    rng.permuted(evened[1:], axis=1, out=evened[1:])

    # The drift is the mean time of the storms less the middle of the record.
    weights = 0.5 - np.arange(1, len(times)) / len(times)
    drift = evened @ weights + (first_wait**power - last_wait**power) / 2
    observed = drift[0]
    shuffled = drift[1:]
    p_value = _monte_carlo(abs(observed), np.abs(shuffled)).p_value
    return Test(observed / (shuffled.std() or 1.0), p_value)


def change_point(values: Array) -> tuple[Test, int]:
    """Pettitt's (1979) test for one shift, and the index of the first value after it."""
    n = len(values)
    centred_ranks = ranks(values) - (n + 1) / 2
    sums = np.abs(2 * np.cumsum(centred_ranks))[:-1]
    statistic = sums.max()
    p_value = min(1.0, 2 * np.exp(-6 * statistic**2 / (n**3 + n**2)))
    return Test(float(statistic), p_value), int(np.argmax(sums)) + 1


def odd_era(values: Array) -> tuple[Test, int, int]:
    """Kuiper's test on ranks for one run that lies high or low, with its first and last index."""
    sums = np.append(0, np.cumsum(_rank_scores(values)))
    statistic = (np.ptp(sums) + _RANGE_CORRECTION) / np.sqrt(len(values))
    squares = (_KUIPER_TERMS * statistic) ** 2
    p_value = 2 * np.sum((4 * squares - 1) * np.exp(-2 * squares))
    first, after = sorted([int(np.argmin(sums)), int(np.argmax(sums))])
    last = max(after - 1, first)
    return Test(float(statistic), min(float(p_value), 1.0)), first, last


def serial_dependence(values: Array) -> Test:
    """The rank correlation of each value with the next."""
    scores = _rank_scores(values)
    n = len(values)
    correlation = scores[1:] @ scores[:-1] / n
    null_mean = -1 / n
    null_sd = np.sqrt((n - 2) ** 2 / (n * n * (n - 1)))
    p_value = _two_sided((correlation - null_mean) / null_sd).p_value
    return Test(float(correlation), p_value)


def _years(times: Array, coverage: Coverage) -> tuple[Array, Array]:
    """The edges of the record's years, and the year that each time falls in."""
    first, last = year_of([coverage.starts[0], coverage.ends[-1] - 1])
    return year_start(np.arange(first, last + 2)), year_of(times) - first


def seasonality(times: Array, coverage: Coverage) -> Test:
    """Rayleigh's test on two harmonics of the year, corrected for seasons with missing data.

    Whole years are the independent units, so that a cluster of storms counts once.
    """
    edges, year = _years(times, coverage)
    cuts = np.linspace(edges[:-1], edges[1:], _HALF_MONTHS + 1).T
    observed_days = np.diff(coverage.clock(cuts))
    expected_counts = observed_days * len(times) / (coverage.years * DAYS_PER_YEAR)
    midpoints = np.arange(_HALF_MONTHS) + 0.5
    phase = (times - edges[year]) / np.diff(edges)[year]
    statistic = 0.0
    for harmonic in (2j * np.pi, 4j * np.pi):
        # Each year has the sum of its storms' unit vectors, less what a steady rate would give.
        sums = -(expected_counts @ np.exp(harmonic * midpoints / _HALF_MONTHS))
        np.add.at(sums, year, np.exp(harmonic * phase))
        statistic += 2 * abs(sums.sum()) ** 2 / np.sum(np.abs(sums) ** 2)
    p_value = special.chdtrc(4, statistic)  # each harmonic has two degrees of freedom
    return Test(statistic, float(p_value))


def seasonal_clock(times: Array, coverage: Coverage) -> Callable[[Array], Array]:
    """A map from times to observed days, weighted by the smoothed seasonal rate of storms."""
    width = _YEAR / _CLOCK_BINS
    grid = np.arange(coverage.starts[0], coverage.ends[-1] + width, width)
    observed_days = np.diff(coverage.clock(grid))
    counts, _ = np.histogram(times, grid)
    season = np.arange(len(grid) - 1) % _CLOCK_BINS

    bins = np.arange(_CLOCK_BINS)
    angles = (bins[:, None] - bins) * 2 * np.pi / _CLOCK_BINS
    kernel = np.exp(_CLOCK_CONCENTRATION * np.cos(angles))
    smoothed_counts = kernel @ np.bincount(season, counts, _CLOCK_BINS)
    smoothed_days = kernel @ np.bincount(season, observed_days, _CLOCK_BINS)
    rate = (smoothed_counts / smoothed_days)[season]

    expected_storms = np.append(0, np.cumsum(observed_days * rate))
    elapsed = expected_storms * observed_days.sum() / len(times)
    return lambda when: np.interp(when, grid, elapsed)


def dispersion(times: Array, coverage: Coverage) -> Test:
    """Variance over mean of the yearly counts, which is 1 for Poisson arrivals."""
    edges, year = _years(times, coverage)
    exposure = np.diff(coverage.clock(edges))
    is_counted = exposure > DAYS_PER_YEAR / 2
    counts = np.bincount(year, minlength=len(exposure))[is_counted]
    if len(counts) < _FEWEST_DISPERSION_YEARS or not counts.any():
        return NO_TEST
    exposure = exposure[is_counted]
    expected = exposure * counts.sum() / exposure.sum()
    chi_square = np.sum((counts - expected) ** 2 / expected)
    freedom = len(counts) - 1
    upper_tail = special.chdtrc(freedom, chi_square)
    return Test(chi_square / freedom, float(2 * min(upper_tail, 1 - upper_tail)))


def against_simulation(
    values: Array, name: str, step: float, rng: np.random.Generator
) -> tuple[Test, Test]:
    """Whether the family `name` fits, and whether the largest value stands too far from the rest.

    Samples are simulated from the fitted distribution, rounded to `step` as the values are, and
    refitted. So the Anderson-Darling statistic allows for both fitted parameters and ties. All
    these fits are by L-moments, which is quick and cannot fail to converge. For a distribution that
    starts at 0, `values` must be measured from the lower edge of a rounding step.
    """
    samples = np.vstack([values, _simulated_like(values, name, step, rng)])
    samples.sort()
    samples = _untied(samples, step)
    misfit = _anderson_darling(samples, name)
    lead = _lead_of_largest(samples)
    return _monte_carlo(misfit[0], misfit[1:]), _monte_carlo(lead[0], lead[1:])


def _simulated_like(values: Array, name: str, step: float, rng: np.random.Generator) -> Array:
    """Rows of samples from the distribution that is fitted to `values`, rounded as they are."""
    (untied,) = _untied(np.sort(values)[None], step)
    law = by_l_moments(name, untied)
    if isinstance(law, GPD) and law.shape < _LEAST_SIMULATED_SHAPE:
        scale = (1 - _LEAST_SIMULATED_SHAPE) * values.mean()  # this keeps the mean
        law = GPD(shape=_LEAST_SIMULATED_SHAPE, scale=scale)
    samples = law.sample((_SIMULATIONS, len(values)), rng)
    if not step:
        return samples
    origin = values.min() if name in ("gumbel", "gev") else step / 2
    return origin + step * np.floor((samples - origin) / step + 0.5)


def _anderson_darling(ordered: Array, name: str) -> Array:
    """The statistic of each sorted row, against its own fit of the family `name`."""
    n = ordered.shape[1]
    fits = with_l_moments(name, *l_moments(ordered)).pick(np.s_[:, None])
    margin = _LEAST_TAIL_COUNT / n
    cdf = np.clip(fits.cdf(ordered), margin, 1 - margin)
    weights = 2 * np.arange(n) + 1.0
    return -n - np.log(cdf * (1 - cdf[:, ::-1])) @ weights / n


def _lead_of_largest(ordered: Array) -> Array:
    """The lead of each sorted row's largest value, over the range of its runners-up."""
    top = ordered[:, -(_RUNNERS_UP + 1) :]
    largest = top[:, -1]
    second = top[:, -2]
    return (largest - second) / (second - top[:, 0] + TINY)


def _untied(ordered: Array, step: float) -> Array:
    """Sorted rows, with each run of equal values spread evenly over its rounding step."""
    if not step:
        return ordered
    starts_run = np.ones(ordered.shape, bool)
    starts_run[:, 1:] = ordered[:, 1:] > ordered[:, :-1]
    starts = np.flatnonzero(starts_run)
    lengths = np.diff(starts, append=ordered.size)
    # A value's offset is its distance from the middle of its run, scaled to fill the step.
    offsets = np.arange(0.5, ordered.size)
    offsets -= np.repeat(starts + lengths / 2, lengths)
    offsets *= np.repeat(step / lengths, lengths)
    untied = offsets.reshape(ordered.shape) + ordered
    untied.sort()
    return untied
