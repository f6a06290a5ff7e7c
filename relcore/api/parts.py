"""Single steps of a study, for those who want to put them together themselves."""

from collections.abc import Mapping
from os import PathLike, fspath
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from relcore.api.records import timed
from relcore.config.scenario import Scenario
from relcore.config.storms import Declustering
from relcore.config.study import load_scenario
from relcore.config.validation import dotted, validate
from relcore.core.errors import ConfigError, DataError
from relcore.core.numerics import Array
from relcore.core.seeds import stream
from relcore.fitting.fits import CANDIDATES, Fit, fit_waits
from relcore.fitting.regions import index_flood as method
from relcore.fitting.regions import ratios
from relcore.fitting.regions.index_flood import IndexFlood
from relcore.records import declustering
from relcore.reliability import scenarios
from relcore.sampling import storms
from relcore.tables.table import to_frame

# The columns of a table of L-moments, with Hosking's names for them.
_L_MOMENTS = {"years": "n", "l_cv": "t", "l_skewness": "t3", "l_kurtosis": "t4"}
_FEWEST_YEARS = 5  # one more than the L-moments that a site must give


def decluster(
    series: pd.Series,
    threshold: float,
    window_days: float = 4,
    rule: Literal["chained", "fixed"] = "chained",
) -> pd.Series:
    """Pick out the peak of each storm.

    Args:
        series: Values indexed by time, in any unit.
        threshold: In that unit. Only values strictly above it count.
        window_days: Exceedances at most this far apart are one storm.
        rule: "chained" measures from the previous exceedance, and "fixed" from the storm's first.

    Returns:
        The part of the series that holds the peaks.
    """
    validate(
        Declustering,
        {"window_days": window_days, "rule": rule},
        lambda place: f"decluster{dotted(place)}",
    )
    series = series.sort_index(kind="stable")
    return series.iloc[declustering.decluster(*timed(series), threshold, window_days, rule)]


def fit_gaps(
    gaps: ArrayLike, distribution: str, *, first_wait: float, last_wait: float, dead_time: float = 0
) -> Fit:
    """Fit the interarrival times of an unbroken record by the stationary likelihood.

    Args:
        gaps: The times between events, in any unit.
        distribution: exponential, weibull, gamma or lognormal.
        first_wait: From the start of the record to its first event.
        last_wait: From its last event to its end.
        dead_time: The time after an event in which no other can come.

    Returns:
        The fit, in the unit of `gaps`.
    """
    candidates = CANDIDATES["interarrival"]
    if distribution not in candidates:
        raise ConfigError(f"the interarrival distribution is one of {', '.join(candidates)}.")
    open_ends = np.array([first_wait, last_wait], float)
    waits = storms.Waits(np.asarray(gaps, float), open_ends, np.empty(0))
    return fit_waits(waits, distribution, dead_time)


def solve(scenario: str | PathLike[str] | Mapping[str, Any]) -> pd.DataFrame:
    """Solve a scenario.

    Args:
        scenario: A YAML or JSON file, or the same as a dictionary.

    Returns:
        What `relcore solve` prints: a row for each horizon, level and model.
    """
    if isinstance(scenario, Mapping):
        checked = validate(Scenario, dict(scenario), lambda place: f"scenario{dotted(place)}")
    else:
        checked = load_scenario(Path(scenario), fspath(scenario))
    table = scenarios.solve(checked)
    return to_frame(table.to_arrow())[scenarios.columns_shown(table)]


def index_flood(
    table: pd.DataFrame | Mapping[str, ArrayLike], seed: int = 0, simulations: int = 500
) -> IndexFlood:
    """Test a region and find its growth curve (Hosking and Wallis 1997).

    Args:
        table: A row for each site with `years`, `l_cv`, `l_skewness` and `l_kurtosis` (or `n`,
            `t`, `t3` and `t4`); or annual maxima in the columns `site` and `value`, in any unit.
        seed: Fixes the simulation.
        simulations: How many like regions to simulate, at least 100.

    Returns:
        The tests and the growth curve.
    """
    rows = _site_rows(pd.DataFrame(table))
    if len(rows) < 2 or not all(map(_is_valid, rows)):
        raise DataError(
            "a region needs two sites or more, each with five unequal years, an L-CV from 0 to 1, "
            "and other ratios from -1 to 1."
        )
    if simulations < 100:
        raise ConfigError(f"simulations must be at least 100, not {simulations}.")
    return method.tested(rows[:, 0], rows[:, 1:], stream(seed, "pool"), simulations)


def _site_rows(frame: pd.DataFrame) -> Array:
    """A row of years, L-CV, L-skewness and L-kurtosis for each site."""
    frame = frame.rename(columns={short: name for name, short in _L_MOMENTS.items()})
    if {"site", "value"} <= set(frame.columns):
        by_site = frame.dropna(subset="value").groupby("site", sort=False)["value"]
        return np.array([_site_row(maxima.to_numpy(float)) for _, maxima in by_site])
    if _L_MOMENTS.keys() <= set(frame.columns):
        return frame[list(_L_MOMENTS)].to_numpy(float)
    raise DataError(f"the table needs the columns {', '.join(_L_MOMENTS)}, or else site and value.")


def _site_row(maxima: Array) -> list[float]:
    if len(set(maxima)) < _FEWEST_YEARS:
        return [len(maxima), np.nan, np.nan, np.nan]
    return [len(maxima), *method.in_ratios(ratios.of_samples(maxima))]


def _is_valid(row: Array) -> bool:
    years, cv, skewness, kurtosis = row
    return years >= _FEWEST_YEARS and 0 < cv < 1 and abs(skewness) < 1 and abs(kurtosis) < 1
