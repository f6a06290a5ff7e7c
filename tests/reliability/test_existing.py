"""Inspection, decisions, fragilities and loads from records, against formulas and simulation."""

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy import integrate, optimize, stats
from support import Study, daily_gusts, midpoints, of_maxima

import relcore
from relcore.reliability.fragility import Fragility

SHOCKS = {"kind": "shock", "rate": 2, "magnitude": {"distribution": "exponential", "scale": 10}}
WEAR = {"model": "gamma_process", "shape_rate": 0.2, "scale": 2}
LIVES = 200_000


def solved(resistance, **more):
    scenario = {"horizons": [60], "loads": [SHOCKS], "resistance": resistance, "survived_years": 40}
    return relcore.solve(scenario | more).query("model == 'exact'").iloc[-1]


def chance_ahead(strengths, weights=1.0):
    """Of failing from year 40 to 60, from each life's strength at the middle of every year."""
    hazards = 2 * np.exp(-strengths / 10)
    alive = weights * np.exp(-hazards[:, :40].sum(axis=1))
    return np.average(-np.expm1(-hazards[:, 40:].sum(axis=1)), weights=alive)


def likelihood(losses, readings):
    return np.prod(
        [stats.norm.pdf(one["loss"], losses(one["years"]), one["sd"]) for one in readings], axis=0
    )


@pytest.mark.parametrize("loss", [0, 4, 28])
def test_an_exact_reading_fixes_where_a_gamma_process_goes_on_from(loss):
    halves = np.random.default_rng(0).gamma(0.1, 2, (LIVES // 4, 40)).cumsum(axis=1)[:, ::2]
    strengths = np.hstack([np.full((len(halves), 40), 110.0), 110 - loss - halves])
    row = solved(
        {"initial": 110, "deterioration": WEAR, "inspected": [{"years": 40, "loss": loss}]}
    )
    assert row.conditional_probability == pytest.approx(chance_ahead(strengths), rel=0.02)
    assert row.probability == pytest.approx(
        solved({"initial": 110, "deterioration": WEAR}).probability
    )


def test_noisy_readings_may_fall():
    readings = [{"years": 30, "loss": 24, "sd": 3}, {"years": 40, "loss": 22, "sd": 3}]
    paths = np.random.default_rng(0).gamma(0.1, 2, (LIVES // 4, 120)).cumsum(axis=1)
    weights = likelihood(lambda years: paths[:, 2 * years - 1], readings)
    row = solved({"initial": 110, "deterioration": WEAR, "inspected": readings})
    assert row.conditional_probability == pytest.approx(
        chance_ahead(110 - paths[:, ::2], weights), rel=0.04
    )


def test_a_reading_updates_both_the_strength_and_its_rate_of_loss():
    rng = np.random.default_rng(0)
    initial = rng.lognormal(4.7, 0.1, (LIVES, 1))
    rates = rng.lognormal(-5.8, 0.5, (LIVES, 1))
    readings = [{"years": 40, "loss": 25, "sd": 2}]
    weights = likelihood(lambda years: (initial * rates * years)[:, 0], readings)
    resistance = {
        "initial": {"distribution": "lognormal", "mu": 4.7, "sigma": 0.1},
        "deterioration": {
            "model": "linear",
            "rate": {"distribution": "lognormal", "mu": -5.8, "sigma": 0.5},
        },
        "inspected": readings,
    }
    expected = chance_ahead(initial * (1 - rates * (np.arange(60) + 0.5)), weights)
    assert solved(resistance).conditional_probability == pytest.approx(expected, rel=0.04)


def test_the_strength_that_is_needed_today():
    row = solved(
        {"initial": 110, "deterioration": {"model": "linear", "rate": 0.004}},
        target={"index": 3, "years": 50},
    )

    def excess(today):
        hazard = integrate.quad(
            lambda age: 2 * np.exp(-today * (1 - 0.004 * age) / 0.84 / 10), 40, 60
        )[0]
        return -np.expm1(-hazard) - stats.norm.sf(3) * 20 / 50

    assert row.required_today == pytest.approx(optimize.brentq(excess, 50, 300), rel=2e-3)


def test_the_design_point_is_the_nearest_in_normal_scores():
    row = solved(
        {"initial": {"distribution": "normal", "mean": 120, "sd": 12}},
        target={"index": 3},
        survived_years=None,
    )
    levels = np.linspace(60, 130, 7001)
    distances = ((levels - 120) / 12) ** 2 + stats.norm.isf(
        -np.expm1(-120 * np.exp(-levels / 10))
    ) ** 2
    level = levels[distances.argmin()]
    assert row.design_value == pytest.approx(level, rel=1e-3)
    assert row.design_period_years == pytest.approx(
        -1 / np.expm1(-2 * np.exp(-level / 10)), rel=0.02
    )


def test_a_power_law_hazard_has_its_closed_form():
    fragility = Fragility.lognormal(2, 0.3, 0.4)
    assert fragility.mean_frequency(lambda x: 1e-3 * x**-3.0) == pytest.approx(
        1e-3 / 8 * np.exp(9 * 0.25 / 2), rel=1e-4
    )
    assert fragility.hclpf == pytest.approx(2 * np.exp(-1.645 * 0.7), rel=1e-3)


def test_the_risk_targeted_level_of_the_usgs(real_data):
    levels, rates = np.log(
        pd.read_csv(real_data / "fragility/usgs_rtgm_hazard_curve.csv").to_numpy().T
    )

    def excess(design):
        fragility = Fragility.lognormal(design * np.exp(1.28155 * 0.8), 0.8, 0)
        rate = fragility.mean_frequency(
            lambda x: np.exp(np.interp(np.log(x), levels, rates, right=-np.inf))
        )
        return rate + np.log(0.99) / 50

    assert optimize.brentq(excess, 0.3, 1) == pytest.approx(0.645635, rel=1e-3)


def test_a_sites_fragility_is_the_integral_of_its_mean_curve(tmp_path):
    levels = np.arange(80.0, 500, 2)
    pd.DataFrame(
        {"level": levels, "probability": stats.lognorm.cdf(levels, 0.15, scale=220)}
    ).to_csv(tmp_path / "f.csv", index=False)
    structures = [
        {"name": "formula", "fragility": {"median": 220, "beta_r": 0.09, "beta_u": 0.12}},
        {"name": "table", "fragility": {"table": str(tmp_path / "f.csv")}},
    ]
    settings = {
        "structures": structures,
        "fractiles": [0.05, 0.5, 0.95],
        "levels": levels.tolist(),
        "primary": "gumbel",
    }
    analysis = of_maxima(stats.gumbel_r.rvs(100, 15, 50, random_state=1), settings)
    curves = analysis["hazard_curves"]
    mean = curves[curves.fractile.isna()].rate_per_year
    expected = np.trapezoid(mean * stats.lognorm.pdf(levels, 0.15, scale=220), levels)
    failures = analysis["failure_frequency"]
    assert list(failures[failures.fractile.isna()].rate_per_year) == pytest.approx(
        [expected] * 2, rel=0.01
    )
    assert (
        failures.dropna(subset="fractile")
        .groupby("structure")
        .rate_per_year.is_monotonic_increasing.all()
    )
    assert "HCLPF" in analysis.report(tmp_path / "a.html").read_text()


def test_a_fragility_meets_every_projection_with_its_spread(tmp_path):
    """Under a Gumbel hazard, a normal rise multiplies every rate by the same factor."""
    (tmp_path / "rise.csv").write_text(
        "scenario,year,rise,sd\nlow,2000,0,0\nlow,2100,0,0\nhigh,2000,0,0\nhigh,2100,0.4,0.2\n"
    )
    settings = {
        "sea_level": {"projections": str(tmp_path / "rise.csv"), "epoch": 2000},
        "first_year": 2100,
        "horizons_years": [1],
        "primary": "gumbel",
        "structures": [
            {"name": "a", "life_years": 1, "fragility": {"median": 3.4, "beta_r": 0.02}}
        ],
    }
    maxima = stats.gumbel_r.ppf(np.random.default_rng(0).permutation(midpoints(1000)), 2, 0.2)
    failures = of_maxima(maxima, settings, first=1001, unit="m")["failure_frequency"]
    mean = failures[failures.fractile.isna()].set_index("scenario").rate_per_year
    assert mean.high / mean.low == pytest.approx(np.exp(0.4 / 0.2 + 0.5), rel=0.03)


def test_a_first_date_does_not_make_a_standing_structure_new():
    old = {"name": "a", "resistance": {"initial": 200}, "survived_years": 40, "life_years": 60}
    settings = {"structures": [old], "first_date": "2030-06-01"}
    rows = relcore.analyse(daily_gusts(0, 20), settings)["reliability"]
    assert set(rows.query("horizon_years == 41").year) == {2030}


def exponential(scale):
    return {"distribution": "exponential", "scale": scale}


def test_spells_under_shocks_agree_with_the_simulator():
    snow = {
        "kind": "alternating",
        "magnitude": exponential(0.4),
        "duration": exponential(0.2),
        "pause": exponential(0.8),
    }
    wind = {
        "kind": "shock",
        "rate": 3,
        "magnitude": exponential(0.5),
        "effect": {"coefficient": 0.7},
    }
    scenario = {
        "horizons": [10],
        "loads": [snow, wind],
        "resistance": {"initial": 3.5, "deterioration": {"model": "linear", "rate": 0.01}},
    }
    quick, simulated = (
        relcore.solve(scenario | {"method": method}).iloc[0] for method in ("auto", "simulation")
    )
    assert quick.method == "spells"
    assert quick.probability == pytest.approx(simulated.probability, rel=0.02)


DAYS = pd.date_range("1901", "2020-12-31", name="date")
ROOF = {
    "initial": {"distribution": "lognormal", "mean": 1.4, "cov": 0.1},
    "deterioration": {"model": "linear", "rate": 0.002},
}
PRESSURE = {"coefficient": 5e-5, "exponent": 2}


@pytest.fixture(scope="module")
def roof(tmp_path_factory):
    """Snow lies for the first 60 days of each year, when half of all storms come."""
    study = Study(tmp_path_factory.mktemp("roof"))
    rng = np.random.default_rng(5)
    is_winter = DAYS.day_of_year <= 60
    snow = (
        is_winter
        * (1 + rng.exponential(0.4, 120)[DAYS.year - 1901])
        * (1 - 1e-6 * DAYS.day_of_year)
    )
    is_storm = rng.random(len(DAYS)) < np.where(is_winter, 2 / 60, 2 / 305)
    study.add("snow", pd.Series(snow, DAYS, name="load"))
    study.add(
        "storm", pd.Series(is_storm * (1 + rng.exponential(0.3, len(DAYS))), DAYS, name="load")
    )
    study.add("wind", daily_gusts(1))
    study.add("lost")
    both = [{"site": "storm"}, {"site": "snow", "kind": "alternating"}]
    scenarios = {
        "one": {"loads": [{"site": "wind", "effect": PRESSURE}], "resistance": ROOF},
        "both": {"loads": both, "resistance": {"initial": 4.5}},
        "low": {"loads": [{"site": "wind"}], "levels": [50]},
        "weak": {
            "loads": both,
            "resistance": {"initial": {"distribution": "uniform", "low": 0.5, "high": 5}},
        },
        "none": {"loads": [{"site": "lost"}], "levels": [1]},
    }
    for name, scenario in scenarios.items():
        (study.folder / f"{name}.yaml").write_text(yaml.safe_dump(scenario | {"horizons": [20]}))
    simple = {"thresholds": [1], "fitting": {"excess": "exponential"}, "primary": "hpp"}
    overrides = {
        "snow": simple,
        "storm": simple | {"declustering": {"window_days": 0}},
        "wind": {
            "structures": [
                {"name": "a", "resistance": ROOF, "load_effect": PRESSURE, "life_years": 20}
            ]
        },
    }
    study.configure(
        scenarios=[f"{name}.yaml" for name in scenarios], overrides=overrides, reports=False
    )
    study.said = study.run_directly().stderr
    return study


def table_of(study, name):
    return pd.read_parquet(study.results / f"scenarios/{name}/scenario.parquet").set_index("model")


def test_one_sites_load_gives_its_own_structures_result(roof):
    own = roof.table("wind", "reliability").query("primary").iloc[-1]
    row = table_of(roof, "one").loc["exact"]
    assert [row.probability, row.predictive] == pytest.approx([own.probability, own.predictive])


def test_a_scenario_does_not_pass_over_the_storms_below_a_threshold(roof):
    assert "levels: 50 is less than the load at a site's threshold" in roof.said
    assert "this probability is too low" in table_of(roof, "weak").warning["exact"]
    assert "too low" not in table_of(roof, "both").warning["exact"]


def test_storms_that_come_with_the_snow_are_added_to_it_as_often(roof):
    snow, storms = (roof.table(site, "storms") for site in ("snow", "storm"))
    in_winter = (storms.time.dt.day_of_year <= 60).sum() / 120
    rng = np.random.default_rng(0)
    room = 4.5 - 1 - rng.exponential(snow.value.mean() - 1, 1_000_000)
    exceeding = stats.expon(1, storms.value.mean() - 1).sf
    winter = np.mean(np.where(room < 0, 1, -np.expm1(-in_winter * exceeding(room))))
    yearly = winter + (len(storms) / 120 - in_winter) * exceeding(4.5)
    table = table_of(roof, "both")
    assert table.probability["exact"] == pytest.approx(-np.expm1(-20 * yearly), rel=0.03)
    assert table.predictive["exact"] > table.probability["exact"] > table.probability["hpp"]
    assert "wen" in table.index
    assert "times as often as by chance" in table.warning["exact"]


def test_a_failed_site_fails_its_scenario_alone_and_new_data_redoes_only_its_own(roof):
    assert "scenario \"none\": it draws on the site 'lost', which failed" in roof.said
    stamps = roof.files(lambda path: path.stat().st_mtime_ns, "scenarios/*/scenario.parquet")
    roof.add("wind", daily_gusts(2))
    roof.run_directly()
    after = roof.files(lambda path: path.stat().st_mtime_ns, "scenarios/*/scenario.parquet")
    assert [name for name in stamps if stamps[name] != after[name]] == [
        "scenarios/one/scenario.parquet"
    ]
