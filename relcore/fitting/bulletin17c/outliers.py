"""The Multiple Grubbs-Beck test for low outliers (Cohn et al. 2013)."""

import numpy as np
from scipy import special

from relcore.core.errors import FitError
from relcore.core.numerics import Array
from relcore.laws.law import LOG_ROOT_TAU

ZERO_FLOW = 1e-20  # stands for 0, which has no logarithm

# The significance levels of the sweep outward from the median, and of that inward from the least.
_OUTWARD_LEVEL = 0.005
_INWARD_LEVEL = 0.10
_MOST_EXACT_FREEDOM = 20  # with more degrees of freedom, PeakFQ approximates the noncentral t
_TINY = 1e-12  # keeps a divisor above 0

# A quadrature rule for a standard normal variable.
_SCORES = np.linspace(-4.8, 4.8, 33)
_WEIGHTS = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()


def _statistic(value: float, larger: Array) -> float:
    """The distance of a value from the mean of the larger ones, in their standard deviations."""
    return (value - larger.mean()) / max(larger.std(ddof=1), _TINY)


def _truncated_moments(z: Array, below: Array) -> tuple[Array, Array, Array, Array]:
    """The mean and central moments 2 to 4 of a standard normal above z, its `below` quantile."""
    mean = np.exp(-(z**2) / 2 - LOG_ROOT_TAU) / (1 - below)
    second = 1 + mean * z
    third = 2 * mean + mean * z**2
    fourth = 3 * second + mean * z**3
    variance = second - mean**2
    third_central = third - 3 * second * mean + 2 * mean**3
    fourth_central = fourth - 4 * third * mean + 6 * second * mean**2 - 3 * mean**4
    return mean, variance, third_central, fourth_central


def _noncentral_t_sf(t: Array, freedom: Array, noncentrality: Array) -> Array:
    """The survival function, by a normal approximation where there are many degrees of freedom."""
    score = (noncentrality - t * (1 - 1 / (4 * freedom))) / np.sqrt(1 + t**2 / (2 * freedom))
    sf = special.ndtr(score)
    few = freedom <= _MOST_EXACT_FREEDOM
    exact = 1 - special.nctdtr(freedom[few], noncentrality[few], t[few])
    sf[few] = np.where(np.isnan(exact), sf[few], exact)  # SciPy gives NaN only far out in a tail
    return sf


def p_values(ordered: Array) -> Array:
    """For each of the lower half of a sorted normal sample, the chance of lying so far below.

    Given the value z of an order statistic, the larger values are a truncated normal sample, and
    the test statistic is nearly a noncentral t. Rows are ranks, and columns are the values of z.
    """
    rank = np.arange(1, len(ordered) // 2 + 1)[:, None]
    statistic = np.array([[_statistic(ordered[r - 1], ordered[r:])] for r in rank.flat])
    larger = len(ordered) - rank
    below = special.betaincinv(rank, larger + 1, special.ndtr(_SCORES))
    z = special.ndtri(below)
    mean, variance, third_central, fourth_central = _truncated_moments(z, below)

    # The sample variance of the larger values is taken to have a gamma distribution.
    pairs = larger * (larger - 1)
    variance_of_variance = (fourth_central - variance**2) / larger + 2 * variance**2 / pairs
    shape = variance**2 / variance_of_variance
    expected_sd = np.sqrt(variance / shape) * special.poch(shape, 0.5)

    # Their sample mean is regressed on their standard deviation, to leave an uncorrelated residual.
    covariance = third_central / (2 * expected_sd * np.sqrt(pairs))
    slope = covariance / (variance - expected_sd**2)
    residual_variance = np.maximum(variance / larger - slope * covariance, _TINY)

    noncentrality = (mean - slope * expected_sd - z) / np.sqrt(residual_variance)
    t = -(statistic + slope) * np.sqrt(variance / residual_variance)
    return _noncentral_t_sf(t, 2 * shape, noncentrality) @ _WEIGHTS


def _single_test_cut(flows: Array) -> float:
    """The flow below which the single Grubbs-Beck test of Bulletin 17B finds a low outlier."""
    logs = np.log10(flows)
    log_count = np.log10(len(flows))
    # This is PeakFQ's formula for the Bulletin's table of critical values at 10 %.
    critical_value = -0.9043 + 3.345 * np.sqrt(log_count) - 0.4046 * log_count
    return float(10 ** (logs.mean() - logs.std(ddof=1) * critical_value))


def threshold(flows: Array) -> tuple[float, float]:
    """The least flow that is no low outlier, and the level to which perception rises; 0 if none."""
    flows = np.sort(flows)
    positive = flows[flows > 0]
    zeros = int(np.sum(flows <= 0))
    if len(positive) <= 5:
        raise FitError(
            f"the test for low outliers needs over 5 peaks above 0, and there are {len(positive)}. "
            "Add years, or set `floods.low_outliers`"
        )
    if zeros >= len(flows) // 2:
        cut = _single_test_cut(positive)
        return float(positive[positive >= cut][0]), cut
    chances = p_values(np.log10(np.maximum(flows, ZERO_FLOW)))
    # Going outward, the first significant value is an outlier with all below it. Going inward, the
    # outliers end at the first value that is not significant.
    outward_count = np.flatnonzero(chances < _OUTWARD_LEVEL).max(initial=-1) + 1
    inward_count = np.argmin(np.append(chances < _INWARD_LEVEL, False))
    count = max(outward_count, inward_count, zeros)
    least_kept = float(flows[count]) if count else 0.0
    return least_kept, least_kept
