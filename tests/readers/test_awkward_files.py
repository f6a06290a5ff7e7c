"""Synthetic files in the layouts of many agencies, each with its right reading."""

import json
from pathlib import Path

import numpy as np
import pytest
from support import read_as

import relcore
from relcore.config.reading import ReadOptions
from relcore.core.errors import DataError
from relcore.core.times import DAY, dates, day_text
from relcore.readers.merge import read_files
from relcore.readers.reading import UNMEASURED
from relcore.records.record import BELOW

FOLDER = Path(__file__).parent / "awkward"
CASES = {
    case["name"]: case | {"folder": folder}
    for folder in (FOLDER, FOLDER.with_name("awkward_more"))
    for case in json.loads((folder / "expected.json").read_text())
}


def read(name):
    return read_files([name], ReadOptions(**CASES[name]["options"]), CASES[name]["folder"])


@pytest.mark.parametrize("name", [name for name in CASES if "refuse" not in CASES[name]])
def test_is_read_right(name):
    case = CASES[name]
    reading = read(name).reading
    usable = reading.rows[
        (reading.rows["status"] <= BELOW) & (reading.rows["remark"] != UNMEASURED)
    ]
    assert len(usable) == case.get("observed", case.get("years"))
    assert str(dates(usable["time"][0])).startswith(case.get("first", ""))
    assert str(dates(usable["time"][-1])).startswith(case.get("last", ""))
    if "max" in case:
        assert usable["value"].max() == pytest.approx(case["max"], rel=1e-9)
    for aspect in case.keys() & {"unit", "kind", "first_month"}:
        assert getattr(reading, aspect) == case[aspect]


def test_levels_are_not_taken_for_flows():
    with pytest.raises(DataError, match=r"no discharge column.*water_level"):
        read("wsc_level_only.csv")


def test_a_list_of_peaks_states_when_it_is_complete():
    case = CASES["nrfa_pot.pt"]
    periods = np.array(read("nrfa_pot.pt").reading.periods)
    assert (day_text(periods[0, 0]), day_text(periods[-1, 1] - DAY)) == (case["start"], case["end"])
    assert (periods[1:, 0] - periods[:-1, 1]).sum() == case["gap_days"] * DAY


def test_maxima_that_were_reached_twice_are_fitted_once():
    name = "tied_annual_maxima.csv"
    levels = relcore.analyse(FOLDER / name, **CASES[name]["options"])["return_levels"]
    level = levels.query("model == 'gev' and return_period_years == 100").level
    assert level.tolist() == pytest.approx([CASES[name]["level_100_ml"]], abs=0.005)


def test_equal_maxima_of_two_water_years_are_both_kept(tmp_path):
    text = "date,flow\n2001-03-01,50\n2001-11-01,50\n2003-01-05,70\n"
    assert read_as(tmp_path / "a", text, kind="annual_maxima").values().tolist() == [50, 50, 70]


def test_a_gauge_that_shuts_each_winter_has_its_true_rate():
    case = CASES["seasonal_gauge.csv"]
    settings = {"thresholds": [case["threshold"]], "season": list(range(3, 11))}
    found = relcore.analyse(FOLDER / case["name"], settings)["thresholds"].iloc[0]
    assert found.storms == case["storms"]
    assert found.rate_per_year == pytest.approx(case["rate_per_year"], abs=1e-4)
