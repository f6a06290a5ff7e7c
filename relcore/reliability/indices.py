"""Reliability over time: indices, annual and conditional probabilities, and targets."""

import numpy as np
from scipy import special

from relcore.arrivals.solver import Solution
from relcore.core.numerics import Array, Numbers

# A chance given survival is stated only where that of survival is well above the error.
_SURVIVAL_OVER_ERROR = 20
_ROUNDING = 1e-13


def reliability_index(probability: Numbers) -> Numbers:
    """Turn a failure probability into a reliability index.

    Args:
        probability: One or an array.

    Returns:
        The β with Φ(-β) = probability; negative where failure is likelier than not.
    """
    return 0.0 - special.ndtri(probability)  # Plain negation would give -0.0 for one half.


def index_over(index: Numbers, years: Numbers) -> Numbers:
    """Convert an index to another period, if periods are independent and alike.

    It does not hold with ageing or a random resistance.

    Args:
        index: The reliability index of one period.
        years: The number of periods; 1/50 goes from 50 years to one.

    Returns:
        The index over them all.
    """
    return special.ndtri_exp(np.multiply(years, special.log_ndtr(index)))


def target_index(index: float, life_years: float, years: Numbers) -> Numbers:
    """The target for part of a life, if the allowed risk grows evenly (Tatangelo et al. 2026).

    Args:
        index: The reliability index that the whole life must meet.
        life_years: The length of that life.
        years: The part of it, from its start.

    Returns:
        The index that this part must meet.
    """
    return reliability_index(np.minimum(special.ndtr(-index) * np.divide(years, life_years), 1))


def rounded(times: Array) -> Array:
    """Times cleared of rounding noise, so that equal ones compare equal."""
    return np.array([float(f"{years:.13g}") for years in times])


def times_needed(horizons: Array, survived: float, yearly: bool) -> Array:
    """The times at which `over_time` needs the probability."""
    every_year = np.arange(1, horizons.max()) if yearly else np.empty(0)
    times = np.unique(rounded(np.concatenate([horizons, horizons - 1, [survived], every_year])))
    return times[times > 1e-9]


def over_time(
    times: Array,
    solution: Solution,
    horizons: Array,
    survived: float,
    target: tuple[float, float] | None,
) -> dict[str, Numbers]:
    """Columns for each horizon. An annual probability is that of its last year, given survival."""
    known = np.append(0, times)
    failed = np.maximum.accumulate(np.append(0, solution.probability))
    error = np.append(0, solution.error)

    def given_survival(since: Numbers, until: Array) -> Array:
        before = np.interp(since, known, failed)
        after = np.interp(until, known, failed)
        # Once failure is all but certain, what is left is lost in the solver's error.
        noise = _SURVIVAL_OVER_ERROR * np.interp(since, known, error) + _ROUNDING
        is_known = (1 - before > noise) & (until > since)
        return np.where(is_known, (after - before) / np.maximum(1 - before, 1e-300), np.nan)

    probability = np.interp(rounded(horizons), times, solution.probability)
    columns = {
        "horizon_years": horizons,
        "probability": probability,
        "reliability_index": reliability_index(probability),
        "error": np.interp(horizons, known, error),
        "method": solution.method,
    }
    survived_to = {"annual": np.maximum(horizons - 1, 0), "conditional": survived or np.nan}
    for name, since in survived_to.items():
        chance = given_survival(since, horizons)
        columns |= {f"{name}_probability": chance, f"{name}_index": reliability_index(chance)}
    if target:
        # For a structure that has stood for some years, the target's clock starts today.
        ahead = np.where(horizons > survived, horizons - survived, np.nan)
        later = times[times > survived]
        # A chance that is lost in the error, since failure is all but certain, misses too.
        reached = reliability_index(given_survival(survived, later))
        missed = ~(reached >= target_index(*target, later - survived))
        columns |= {
            "target_index": target_index(*target, ahead),
            "first_missed_year": later[missed][0] if missed.any() else np.nan,
        }
    return columns
