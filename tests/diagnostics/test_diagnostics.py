"""Each check warns about what it names, and seldom otherwise."""

import numpy as np
import pandas as pd
import pytest
import validation
from validation import station

import relcore


def verdicts(series):
    tables = relcore.analyse(series, {"thresholds": [100], "horizons_years": [1]})
    return tables["diagnostics"].set_index("check").verdict, tables["summary"].iloc[0]


def changed(change):
    series = station(np.random.default_rng(5), rate=4)
    storms = series[series > 100]
    series[storms.index] = change(storms.copy(), np.linspace(0, 1, len(storms)))
    return series


FAULTS = {
    "magnitude_trend": lambda peaks, age: peaks + 12 * age,
    "change_point": lambda peaks, age: peaks + 8 * (age > 0.5),
    "size_dependence": lambda peaks, age: np.repeat(peaks.to_numpy()[::2], 2)[: len(peaks)],
    "rate_trend": lambda peaks, age: peaks.where(
        np.random.default_rng(0).random(len(age)) < 0.2 + 0.8 * age, 40
    ),
    "seasonality": lambda peaks, age: peaks.where(peaks.index.month < 7, 40),
    "dispersion": lambda peaks, age: peaks.where(peaks.index.year % 2 == 0, 40),
    "outliers": lambda peaks, age: peaks.where(peaks < peaks.max(), 400),
    "rounding": lambda peaks, age: np.ceil(peaks / 10) * 10,
    "excess_fit": lambda peaks, age: peaks + 15,
    "season_coverage": None,
}


@pytest.fixture(scope="module")
def sound():
    return verdicts(changed(lambda peaks, age: peaks))[0]


@pytest.mark.parametrize("check", FAULTS)
def test_a_fault_draws_its_warning(check, sound):
    if FAULTS[check]:
        series = changed(FAULTS[check])
    else:
        series = changed(lambda peaks, age: peaks)
        series = series[series.index.month != 7]
    assert (sound[check], verdicts(series)[0][check]) == ("pass", "warn")


def test_gaps_that_alternate_are_dependent_and_misfit():
    series = pd.Series(40.0, pd.date_range("1961", periods=20_000))
    rng = np.random.default_rng(0)
    days = np.cumsum(np.tile([20, 300], 55) + rng.integers(0, 20, 110))
    series.iloc[days] = 100 + rng.exponential(10, len(days))
    checks, _ = verdicts(series)
    assert (checks["gap_dependence"], checks["interarrival_fit"]) == ("warn", "warn")


def test_a_season_is_not_mistaken_for_renewal():
    series = station(np.random.default_rng(1), rate=14)
    checks, summary = verdicts(series.where(series.index.month < 6, 40))
    assert (
        checks["poisson_arrivals"],
        checks["poisson_given_season"],
        summary.renewal_matters,
    ) == (
        "warn",
        "pass",
        False,
    )


def test_bursts_alone_seldom_look_like_a_trend():
    assert validation.trend_warnings(200, rate=1, gap_shape=0.6, rise=1) <= 0.1


@pytest.mark.parametrize("step", [0, 2])
def test_fit_tests_keep_their_level(step):
    assert 0.02 <= validation.fit_rejections(300, "gpd", step) <= 0.08


def test_intervals_hold_the_truth():
    held, above, _ = validation.coverage(60, gap_shape=0.6, shape=0)
    assert held >= 0.85  # 3.5 standard errors below 0.95
    assert above <= 0.1
