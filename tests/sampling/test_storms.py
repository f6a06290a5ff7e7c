from dataclasses import astuple

import numpy as np
import pytest

from relcore.core.times import DAY
from relcore.records.record import Coverage
from relcore.sampling.storms import Storms, resolution


def test_waits_keep_open_ends_and_empty_stretches():
    coverage = Coverage(np.array([0, 200, 400]) * DAY, np.array([100, 250, 500]) * DAY)
    storms = Storms(
        threshold=0, times=np.array([10, 40, 470]) * DAY, peaks=np.ones(3), coverage=coverage
    )
    assert storms.gap_days == pytest.approx([np.nan, 30, np.nan], nan_ok=True)
    assert [list(part) for part in astuple(storms.waits)] == [[30], [10, 70, 60, 30], [50]]
    assert storms.quiet_years == pytest.approx(30 / 365.25)


@pytest.mark.parametrize("step", [0.1, 1, 1.852])
def test_resolution(step):
    values = 40 * np.random.default_rng(0).weibull(2, 2000)
    assert resolution(np.round(values / step) * step) == pytest.approx(step)
    assert resolution(values) == 0
