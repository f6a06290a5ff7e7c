"""Worked scenarios, published values, and the messages for senseless scenarios."""

import json

import numpy as np
import pytest
from support import ROOT

import relcore
from relcore.core.errors import ConfigError
from relcore.reliability.indices import index_over, reliability_index, target_index

pytestmark = pytest.mark.filterwarnings("error")
CASES = json.loads((ROOT / "tests/reference" / "scenarios.json").read_text())
UNIT = {"distribution": "exponential", "scale": 1}
SHOCK = {"kind": "shock", "rate": 1, "magnitude": UNIT}
CRACK = {"initial": 0.5, "critical": 30, "exponent": 1.5, "rate": 0.03}


def probabilities(scenario, model="exact"):
    table = relcore.solve(scenario)
    return table[table.model == model].probability.to_numpy()


def reference_accuracy(case):
    """The stated accuracy where there is one, and else a tenth of the tolerance."""
    if "standard error" in case["checked"]:
        return 4 * 0.004
    return 2e-6 if "2e-6" in case["checked"] else case["rtol"] / 10


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_reference_case(case):
    table = relcore.solve(case["scenario"])
    for expected in case["expect"]:
        rows = table[table.model == expected.get("model", "exact")]
        rows = rows[rows.horizon_years == expected["horizon_years"]]
        if "level" in expected:
            rows = rows[rows.level == expected["level"]]
        (row,) = rows.itertuples()
        truth = expected["probability"]
        allowed = row.error * (4 if "simul" in row.method else 1)
        assert abs(row.probability - truth) <= case["rtol"] * truth
        assert abs(row.probability - truth) <= allowed + reference_accuracy(case) * truth


def test_wen_beside_the_exact_sum():
    scenario = {"loads": [SHOCK | {"kind": "pulse"}, SHOCK], "horizons": [15], "levels": [4.61, 8]}
    assert probabilities(scenario) == pytest.approx([0.54008, 0.04151], abs=5e-6)
    assert probabilities(scenario, "wen") == pytest.approx([0.63091, 0.04939], abs=5e-6)


@pytest.mark.parametrize(
    ("dependence", "survival"), [(0, 0.489215), (0.5, 0.447414), (1, 0.426395)]
)
def test_two_shocks(dependence, survival):
    strength = {"initial": 2, "deterioration": {"model": "exponential", "rate": 1}}
    scenario = {"two_shocks": {"dependence": dependence}, "resistance": strength, "horizons": [1]}
    assert 1 - probabilities(scenario)[0] == pytest.approx(survival, abs=5e-7)


def test_stochastic_rate():
    scenario = {"failure_rate": {"factor": 0.01, "shape_rate": 2, "scale": 0.1}, "horizons": [30]}
    assert 1 - probabilities(scenario)[0] == pytest.approx(0.410191, abs=5e-7)


def test_indices_and_targets():
    assert index_over(4.7, 50) == pytest.approx(3.8263, abs=5e-5)
    assert index_over(3.8, 1 / 50) == pytest.approx(4.6782, abs=5e-5)
    assert target_index(3.8, 50, 10) == pytest.approx(4.1817, abs=5e-5)
    assert reliability_index(np.array([1e-18, 0.9])) == pytest.approx([8.7573, -1.2816], abs=5e-5)


def test_the_five_pearson_probabilities():
    size = {"distribution": "exponential", "loc": 110, "scale": 10.0088}
    gap = {"distribution": "lognormal", "mu": 6.3625, "sigma": 2.0501, "unit": "days"}

    def above_125(model="exact", **timing):
        load = {"kind": "shock", "magnitude": size} | timing
        return probabilities({"loads": [load], "horizons": [15], "levels": [125]}, model)[0]

    starts = ("fresh", {"elapsed_years": 3.84}, "stationary")
    found = [above_125(interarrival=gap, start=start) for start in starts]
    found += [above_125("hpp", interarrival=gap), above_125(rate=365.25 / 2116)]
    assert found == pytest.approx([0.492, 0.352, 0.172, 0.228, 0.439], abs=5e-4)


def test_target_survival_and_required_strength():
    def failed(initial, years):
        slope = 0.004 * initial
        return -np.expm1(-np.exp(-initial) * np.expm1(slope * years) / slope)

    strength = {"initial": 12, "deterioration": {"model": "linear", "rate": 0.004}}
    asked = {"horizons": [100 / 3], "survived_years": 10, "target": {"index": 3.2, "years": 50}}
    (row,) = relcore.solve({"loads": [SHOCK], "resistance": strength} | asked).itertuples()
    before = failed(12, 10)
    years = np.arange(11, 34)
    assert row.conditional_probability == pytest.approx(
        (failed(12, 100 / 3) - before) / (1 - before)
    )
    assert reliability_index(failed(row.required_initial, 50)) == pytest.approx(3.2, abs=1e-4)
    assert row.outcrossing_bound == pytest.approx(-np.log1p(-row.probability))
    effect = {"load_effect": {"coefficient": 1}}
    same = relcore.solve({"loads": [SHOCK], "resistance": strength} | asked | effect)
    assert same.outcrossing_bound[0] == pytest.approx(row.outcrossing_bound)
    index = reliability_index((failed(12, years) - before) / (1 - before))
    assert row.first_missed_year == years[index < target_index(3.2, 50, years - 10)][0]


def with_interarrival(**distribution):
    return {
        "loads": [{"kind": "shock", "interarrival": distribution, "magnitude": UNIT}],
        "levels": [3],
    }


def with_loss(**loss):
    return {"loads": [SHOCK], "resistance": {"initial": 9, "deterioration": loss}}


def with_stress(**distribution):
    paris = {"c": 1e-12, "m": 3, "stress_range": distribution, "cycles_per_year": 1e6}
    return {"damage": {"initial": 1, "critical": 30, "paris": paris}}


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        ({"loads": [SHOCK]}, "levels"),
        ({"loads": [SHOCK], "levels": [3], "horizons": [1e-13]}, "horizons"),
        ({"loads": [SHOCK], "levels": [3], "horizons": [1e300]}, "horizons"),
        ({"loads": [SHOCK], "levels": [3], "target": {"index": 40}}, "index"),
        ({"loads": [SHOCK], "levels": [3], "target": {"index": 3}, "horizons": [1e6]}, "10,000"),
        ({"loads": [SHOCK], "levels": [3], "survived_years": 60}, "survived_years"),
        (with_interarrival(distribution="normal", mean=1, sd=1), "negative time"),
        (with_interarrival(distribution="gpd", shape=1.2, scale=1), "no finite mean"),
        (with_interarrival(distribution="lognormal", mu=-800, sigma=1), "times of 0"),
        (with_loss(model="gamma_process", shape_rate=1, scale=1, exponent=300), "exponent"),
        (
            with_loss(model="linear", rate={"distribution": "normal", "mean": 0, "sd": 1}),
            "negative",
        ),
        ({"damage": CRACK | {"exponent": 2000}}, "exponent"),
        ({"damage": CRACK | {"rate": {"distribution": "normal", "mean": -1, "sd": 1}}}, "negative"),
        (with_stress(distribution="gpd", shape=0.5, scale=10), "no usable mean"),
        (with_stress(distribution="normal", mean=-100, sd=1), "negative"),
    ],
)
def test_a_senseless_scenario_gets_a_message(scenario, words):
    with pytest.raises(ConfigError, match=words):
        relcore.solve({"horizons": [50]} | scenario)
