"""Values from Noubary and Noubary (2015), with their misprints put right."""

import numpy as np
import pandas as pd
import pytest
from support import ROOT

import relcore
from relcore import design


def test_return_period_against_design_life():
    for model, period in (("binomial", 487.893), ("poisson", 487.393)):
        assert design.return_period(0.05, 25, model) == pytest.approx(period, abs=5e-4)
        assert design.lifetime_risk(period, 25, model) == pytest.approx(0.05, abs=1e-7)


def test_records():
    chances = [
        design.new_record_probability(100, 30, method) for method in ("exact", "mean", "median")
    ]
    assert chances == pytest.approx([0.230769, 0.258077, 0.187748], abs=5e-7)
    assert design.expected_records(4) == pytest.approx(25 / 12)
    waits = [design.median_record_wait(record) for record in range(2, 9)]
    assert waits == [4, 10, 26, 68, 182, 489, 1315]


@pytest.mark.parametrize(("rank", "mean", "variance"), [(1, 0.7317, 1.2068), (2, 1.4634, 2.3532)])
def test_exceedances_of_a_historical_value(rank, mean, variance):
    exceedances = design.Exceedances(rank=rank, past=40, future=30)
    counts = np.arange(31)
    assert (exceedances.mean, exceedances.variance) == pytest.approx((mean, variance), abs=5e-5)
    chances = exceedances.probabilities()
    assert (
        chances.sum(),
        chances @ counts,
        chances @ (counts - exceedances.mean) ** 2,
    ) == pytest.approx((1, exceedances.mean, exceedances.variance))


def test_rank_to_design_to():
    assert design.design_rank(past=60, future=20, exceedances=4) == 12


def test_bloomsburg_hill_tail():
    tail = design.hill_tail(
        pd.read_csv(ROOT / "resources/bloomsburg.csv").crest_ft, design.hill_count(107, 1)
    )
    assert (tail.anchor, tail.index, tail.share) == pytest.approx((23.4, 7.1359, 18 / 38), abs=5e-5)
    assert tail.exceedance([32.75, 33, 34]) == pytest.approx([0.04302, 0.04075, 0.03293], abs=5e-6)


def test_bloomsburg_site_shows_them():
    tables = relcore.analyse(
        ROOT / "resources/bloomsburg.csv",
        {"thresholds": [19]},
        kind="events",
        start="1850",
        end="2012",
    )
    assert len(tables["storms"]) == 37
    assert tables["thresholds"].observed_years[0] == pytest.approx(163, abs=0.01)
    found = tables["historical"].set_index("quantity").estimate
    assert (found["hill_index"], found["hill_one_event"]) == pytest.approx(
        (7.1359, 0.04302), abs=5e-5
    )
    assert not tables["annual_maxima"].used.any()


def test_senseless_questions():
    with pytest.raises(relcore.ConfigError, match="1 - risk"):
        design.return_period(5, 25)
