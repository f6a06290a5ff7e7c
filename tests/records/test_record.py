import numpy as np
import pytest

from relcore.core.times import DAY
from relcore.records.record import spans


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
