import numpy as np
import pandas as pd
import pytest

import relcore

DAYS = pd.date_range("1981-01-01", "2020-12-31")
GUSTS = pd.Series(40 * np.random.default_rng(4).weibull(2, len(DAYS)), DAYS).round(1)


@pytest.mark.parametrize("start", ["stationary", "elapsed"])
def test_each_row_has_the_level_of_a_study_with_that_threshold_and_window(start):
    settings = {"start": start, "fitting": {"interarrival": "weibull"}}
    rows = relcore.analyse(GUSTS, settings | {"thresholds": [85.05]})["sensitivity"]
    assert len(rows) >= 12
    for row in rows.iloc[[0, 4, -4, -1]].itertuples():
        varied = {"thresholds": [row.threshold], "declustering": {"window_days": row.window_days}}
        levels = relcore.analyse(GUSTS, settings | varied)["return_levels"]
        own = levels.query("primary and return_period_years == 100").level.item()
        assert row.level == pytest.approx(own, rel=1e-6)
