import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import flat

import relcore
from relcore.core.times import DAY, seconds
from relcore.records.declustering import extremal_index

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


def test_extremal_index_of_a_moving_maximum_is_a_half():
    noise = np.random.default_rng(0).random(200_000)
    assert extremal_index(
        np.flatnonzero(np.maximum(noise[1:], noise[:-1]) > 0.99)
    ) == pytest.approx(0.5, abs=0.05)
