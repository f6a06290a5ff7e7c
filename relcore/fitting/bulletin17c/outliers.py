"""The Multiple Grubbs-Beck test for low outliers (Cohn et al. 2013)."""

import numpy as np
from scipy import special

from relcore.core.errors import FitError
from relcore.core.numerics import Array
from relcore.laws.law import LOG_ROOT_TAU

_SCORES = np.linspace(-4.8, 4.8, 33)
_WEIGHTS = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()


def p_values(ordered: Array) -> Array:
    """For each of the lower half of a sorted normal sample, the chance of lying so far below."""
    count = len(ordered)
    rank = np.arange(1, count // 2 + 1)[:, None]
    distance = np.array(
        [
            [(ordered[r - 1] - ordered[r:].mean()) / max(ordered[r:].std(ddof=1), 1e-12)]
            for r in rank.flat
        ]
    )
    larger = count - rank
    below = special.betaincinv(rank, larger + 1, special.ndtr(_SCORES))
    z = special.ndtri(below)
    # The moments of the larger values, which are normal but cut off at z.
    first = np.exp(-(z**2) / 2 - LOG_ROOT_TAU) / (1 - below)
    second = 1 + first * z
    third = 2 * first + first * z**2
    fourth = 3 * second + first * z**3
    variance = second - first**2
    lopsided = third - 3 * second * first + 2 * first**3
    peaked = fourth - 4 * third * first + 6 * second * first**2 - 3 * first**4
    pairs = larger * (larger - 1)
    shape = variance**2 / ((peaked - variance**2) / larger + 2 * variance**2 / pairs)
    sd = np.sqrt(variance / shape) * special.poch(shape, 0.5)
    covariance = lopsided / (2 * sd * np.sqrt(pairs))
    slope = covariance / (variance - sd**2)
    left = np.maximum(variance / larger - slope * covariance, 1e-12)
    centre = (first - slope * sd - z) / np.sqrt(left)
    q = -(distance + slope) * np.sqrt(variance / left)
    freedom = 2 * shape
    passed = special.ndtr(
        (centre - q * (1 - 1 / (4 * freedom))) / np.sqrt(1 + q**2 / (2 * freedom))
    )
    few = freedom <= 20
    exact = 1 - special.nctdtr(freedom[few], centre[few], q[few])
    passed[few] = np.where(np.isnan(exact), passed[few], exact)  # it fails only far out in a tail
    return passed @ _WEIGHTS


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
    if zeros >= len(flows) // 2:  # the single Grubbs-Beck test
        logs = np.log10(positive)
        size = np.log10(len(positive))
        cut = 10 ** (
            logs.mean() - logs.std(ddof=1) * (-0.9043 + 3.345 * np.sqrt(size) - 0.4046 * size)
        )
        return float(positive[positive >= cut][0]), float(cut)
    chances = p_values(np.log10(np.maximum(flows, 1e-20)))
    from_middle = np.flatnonzero(chances < 0.005).max(initial=-1) + 1
    count = max(from_middle, np.argmin(np.append(chances < 0.10, False)), zeros)
    return (float(flows[count]),) * 2 if count else (0.0, 0.0)
