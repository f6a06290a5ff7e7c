import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import flat

import relcore
from relcore.core.times import DAY, seconds, year_of
from relcore.records.declustering import extremal_index
from relcore.records.record import Coverage, spans
from relcore.sampling.sample import SampleKey
from relcore.sampling.storms import Storms, resolution

MONTH = flat(
    "2001-01-01",
    "2001-01-31",
    {
        f"2001-01-{day}": peak
        for day, peak in {1: 95, 5: 101, 9: 97, 14: 93, 20: 90, 26: 99, 27: 99, 31: 92}.items()
    },
)


@pytest.mark.parametrize(
    ("window", "rule", "days"),
    [
        (4, "chained", [5, 14, 26]),
        (3, "chained", [1, 5, 9, 14, 26, 31]),
        (4, "fixed", [5, 9, 14, 26, 31]),
        (0, "chained", [1, 5, 9, 14, 26, 27, 31]),
    ],
)
def test_edges_of_declustering(window, rule, days):
    for series in (MONTH, MONTH[MONTH > 40], MONTH[::-1]):
        assert list(relcore.decluster(series, 90, window, rule).index.day) == days


@settings(derandomize=True, deadline=None, database=None)
@given(
    st.dictionaries(st.integers(0, 80), st.integers(0, 9), min_size=1),
    st.integers(1, 6),
    st.sampled_from(["chained", "fixed"]),
)
def test_declustering_equals_a_plain_loop(values, window, rule):
    storms = []
    for day in sorted(day for day, value in values.items() if value > 3):
        if storms and day - storms[-1][-1 if rule == "chained" else 0] <= window:
            storms[-1].append(day)
        else:
            storms.append([day])
    series = pd.Series(list(values.values()), pd.to_datetime(list(values), unit="D"))
    found = seconds(relcore.decluster(series, 3, window, rule).index.to_numpy()) // DAY
    assert list(found) == [max(days, key=values.get) for days in storms]


def observed_days(times):
    return spans(np.asarray(times, np.int64)).sum() / DAY


def test_observed_time_follows_a_changing_interval():
    daily, hourly, fine = (
        np.arange(0, 1000 * DAY, DAY),
        np.arange(1000 * DAY, 1200 * DAY, 3600),
        np.arange(1200 * DAY, 1230 * DAY, 360),
    )
    assert observed_days([*daily, *hourly, *fine]) == pytest.approx(1230)
    assert observed_days(np.sort(-np.array([*daily, *hourly, *fine]))) == pytest.approx(
        1231, abs=0.01
    )


@pytest.mark.parametrize("absent", [0.05, 0.3, 0.5])
def test_absent_rows_are_unobserved(absent):
    days = np.flatnonzero(np.random.default_rng(0).random(20_000) > absent)
    assert observed_days(days * DAY) == pytest.approx(len(days), rel=0.01)


def test_irregular_reports_cover_their_span_but_no_outage():
    times = np.unique(np.cumsum(np.random.default_rng(0).uniform(600, 5400, 20_000)).astype(int))
    assert observed_days(np.append(times, times + times[-1] + 100 * DAY)) == pytest.approx(
        2 * times[-1] / DAY, rel=0.01
    )


def test_water_years_are_named_after_their_end():
    assert list(year_of(seconds(["1950-03-28", "1950-09-30", "1950-10-01", "1869-12-31"]), 10)) == [
        1950,
        1950,
        1951,
        1870,
    ]


def test_waits_keep_open_ends_and_empty_stretches():
    coverage = Coverage(np.array([0, 200, 400]) * DAY, np.array([100, 250, 500]) * DAY)
    storms = Storms(
        key=SampleKey(0), times=np.array([10, 40, 470]) * DAY, peaks=np.ones(3), coverage=coverage
    )
    assert storms.gap_days() == pytest.approx([np.nan, 30, np.nan], nan_ok=True)
    assert [list(part) for part in storms.waits()] == [[30], [10, 70, 60, 30], [50]]
    assert storms.quiet_years == pytest.approx(30 / 365.25)


@pytest.mark.parametrize("step", [0.1, 1, 1.852])
def test_resolution(step):
    values = 40 * np.random.default_rng(0).weibull(2, 2000)
    assert resolution(np.round(values / step) * step) == pytest.approx(step)
    assert resolution(values) == 0


def test_extremal_index_of_a_moving_maximum_is_a_half():
    noise = np.random.default_rng(0).random(200_000)
    assert extremal_index(
        np.flatnonzero(np.maximum(noise[1:], noise[:-1]) > 0.99)
    ) == pytest.approx(0.5, abs=0.05)
