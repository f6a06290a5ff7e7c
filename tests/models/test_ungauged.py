"""Sites with no gauge, rating curves, allowances and design storms."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import Study, codes, daily_gusts, of_maxima, primary, yearly
from support import relcore as command

import relcore
from relcore.config.study import inspect_study
from relcore.fitting.regions.kriging import Kriging, Places

GROWTH = stats.gumbel_r(0.85, 0.26)
WALL = {"name": "wall", "resistance": {"initial": 4.0}, "life_years": 10}


@pytest.fixture(scope="module")
def county(tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("county"))
    rng = np.random.default_rng(0)
    for number, area in enumerate(np.geomspace(50, 2000, 9)):
        flows = 2 * area**0.8 * rng.lognormal(0, 0.1) * GROWTH.rvs(40, random_state=rng)
        place = {"latitude": 45 + rng.random(), "longitude": rng.random()}
        study.add(
            f"g{number}",
            yearly(flows, name="flow (m3/s)"),
            region="r",
            area=area,
            kind="annual_maxima",
            **place,
        )
    study.add("culvert", path="", region="r", area=300, latitude=45.5, longitude=0.5)
    study.add("estuary", path="", region="r", area=9000, latitude=45.5, longitude=0.5)
    study.add("bridge", path="")
    study.add("weir", path="")
    (study.folder / "rating.csv").write_text(
        "A survey\nflow (m3/s);stage (m)\n0;0\n200;2\n1200;7\n"
    )
    (study.folder / "feet.csv").write_text("flow (cfs),stage (m)\n0,0\n100000,10\n")
    bridge = {
        "transfer": {"site": "g4", "ratio": 1.2, "exponent": 0.8},
        "transform": "rating.csv",
        "allowances": {"upper": 1.4},
        "structures": [WALL],
        "reports": True,
    }
    overrides = {
        "bridge": bridge,
        "weir": {"transfer": {"site": "bridge", "ratio": 2}},
        "culvert": {"reports": True, "transform": "feet.csv"},
    }
    study.configure(pooling={"descriptors": {"area": "log"}}, overrides=overrides, reports=False)
    done = study.run_directly()
    assert done.returncode == 0, done.stderr
    return study


def levels(study, site):
    return primary(study.table(site, "return_levels")).set_index("return_period_years")


def test_a_transfer_scales_the_pooled_gauge_and_widens_its_interval(county):
    gauge, bridge, weir = (levels(county, name) for name in ("g4", "bridge", "weir"))
    assert list(bridge.level) == pytest.approx(list(gauge.level * 1.2**0.8))
    assert list(weir.level) == pytest.approx(list(2 * bridge.level))
    assert bridge.upper[10] / bridge.lower[10] > gauge.upper[10] / gauge.lower[10]
    assert "transfer_too_far" in set(county.table("weir", "findings").code)


def test_a_rating_and_an_allowance_reach_the_levels_and_the_structure(county):
    bridge = levels(county, "bridge")
    assert bridge.transformed[100] == pytest.approx(2 + (bridge.level[100] - 200) / 200)
    raised = county.table("bridge", "scenario_levels")
    assert list(raised.level) == pytest.approx(list(1.4 * bridge.level))
    gauge = relcore.open_site(county.results / "sites/g4")
    first = county.table("bridge", "reliability").query("horizon_years == 1")
    for factor, chance in zip((1, 1.4), first.probability, strict=True):
        assert gauge.level(1 / chance) * 1.2**0.8 * factor == pytest.approx(600, rel=5e-3)


def test_a_region_predicts_a_site_from_its_descriptors(county):
    culvert = levels(county, "culvert")
    truth = 2 * 300**0.8 * GROWTH.isf(0.01)
    assert culvert.level[100] == pytest.approx(truth, rel=0.15)
    assert culvert.lower[100] < truth < culvert.upper[100]
    assert set(culvert.unit) == {"m3/s"}
    assert "outside_descriptors" in set(county.table("estuary", "findings").code)
    assert "outside_descriptors" not in set(county.table("culvert", "findings").code)
    assert len(pd.read_parquet(county.results / "regions/r/leave_one_out.parquet")) == 9


def test_leaving_a_gauge_out_by_formula_equals_doing_so():
    rng = np.random.default_rng(1)
    design = np.column_stack([np.ones(15), rng.normal(size=15)])
    degrees = rng.random((15, 2))
    values = design[:, 1] + np.sin(4 * degrees[:, 0]) + rng.normal(0, 0.1, 15)
    whole = Kriging(Places(design, degrees), values, np.full(15, 0.01))
    rest = Kriging(Places(design[1:], degrees[1:]), values[1:], np.full(14, 0.01))
    vars(rest)["parameters"] = whole.parameters
    (mean,), (sd,) = rest.at(Places(design[:1], degrees[:1]))
    assert np.array(whole.left_out())[:, 0] == pytest.approx(
        [mean, np.sqrt(sd**2 + 0.01)], rel=1e-4
    )


def test_circles_and_missing_descriptors_are_refused(tmp_path):
    study = Study(tmp_path)
    study.add("a", path="")
    study.add("b", path="")
    study.add("c", path="", region="r", area="")
    circle = {name: {"transfer": {"site": other, "ratio": 1}} for name, other in ("ab", "ba")}
    study.configure(overrides=circle, pooling={"descriptors": {"area": "log"}})
    problems = " ".join(inspect_study(study.folder)[1])
    assert "leads in a circle" in problems
    assert "line 4: area: is missing" in problems


def test_a_table_that_does_not_rise_is_refused(tmp_path):
    (tmp_path / "t.csv").write_text("flow,stage\n1,1\n2,3\n3,2\n")
    with pytest.raises(relcore.ConfigError, match="line 4: stage does not rise"):
        of_maxima(np.arange(1.0, 30), {"transform": str(tmp_path / "t.csv")})


def test_a_design_storm_holds_each_durations_depth(tmp_path):
    study = Study(tmp_path)
    days = pd.date_range("1981", "2010-12-31", name="date")
    rng = np.random.default_rng(2)
    rain = pd.Series(np.round(rng.gamma(0.3, 12, len(days)), 1), days, name="rain (mm)")
    study.add("city", rain, variable="precipitation")
    storm = {"duration": "5d", "step": "1d", "return_period_years": 100}
    study.configure(
        durations=["1d", "2d", "5d"], design_storm=storm, allowances={"wet": 1.2}, reports=False
    )
    assert study.run_directly().returncode == 0
    blocks = pd.read_csv(study.results / "sites/city/design_storm.csv")["depth (mm)"]
    idf = study.table("city", "idf").query("model == 'gev_joint' and return_period_years == 100")
    today = idf[idf.scenario.isna()].depth.to_numpy()
    assert [blocks.rolling(days).sum().max() for days in (1, 2, 5)] == pytest.approx(today)
    assert blocks.idxmax() == 2
    assert list(idf.query("scenario == 'wet'").depth) == pytest.approx(1.2 * today)


def test_a_predicted_site_reads_its_rating_in_the_ratings_own_unit(county):
    culvert = levels(county, "culvert")
    assert culvert.transformed[100] == pytest.approx(culvert.level[100] / 0.3048**3 / 10_000)


def with_transfer(folder, record, own, columns, **settings):
    study = Study(folder)
    study.add("gauge", record, **columns)
    study.add("same", path="")
    overrides = {"same": {"transfer": {"site": "gauge", "ratio": 1}} | own}
    study.configure(reports=False, overrides=overrides, **settings)
    return study


def test_a_transfer_follows_a_trend_to_its_own_year(tmp_path):
    flows = 100 + np.arange(50) + GROWTH.rvs(50, random_state=0) * 60
    trend = {"change": {"location": ["time"], "after_record": "continue"}}
    own = {"first_year": 2100}
    study = with_transfer(tmp_path, yearly(flows), own, {"kind": "annual_maxima"}, **trend)
    study.run_directly()
    right = of_maxima(flows, trend | own).level(100)
    assert levels(study, "same").level[100] == pytest.approx(right, rel=1e-4)


def test_a_transfer_has_its_gauges_season(tmp_path):
    gusts = daily_gusts(0, 30)
    gusts *= np.where(gusts.index.month.isin([12, 1, 2]), 1.3, 1)
    winter = {"first_date": "2030-12-01", "horizons_years": [0.25], "levels": [150]}
    study = with_transfer(tmp_path, gusts, {}, {}, **winter)
    study.run_directly()
    gauge, same = (primary(study.table(site, "exceedance")) for site in ("gauge", "same"))
    assert list(same.probability) == pytest.approx(list(gauge.probability))


def test_a_setting_of_the_fit_is_refused_where_nothing_is_fitted(tmp_path):
    with_transfer(tmp_path, None, {"fitting": {"method": "bayesian"}}, {})
    assert "same.fitting: acts on a record" in " ".join(inspect_study(tmp_path)[1])


def test_check_names_a_mistyped_gauge_and_goes_on(tmp_path):
    study = Study(tmp_path)
    for name in ("01AL002", "01BU002"):
        study.add(name, yearly(GROWTH.rvs(30, random_state=0)), kind="annual_maxima")
    study.add("bridge", path="")
    study.configure(overrides={"bridge": {"transfer": {"site": "01AL02", "ratio": 1}}})
    done = command("check", tmp_path)
    assert done.returncode == 2
    assert "Did you mean '01AL002'?" in done.stdout + done.stderr


def test_an_allowance_that_eases_and_a_need_beyond_the_table_are_warned_of(tmp_path):
    (tmp_path / "a.csv").write_text("flow,stage (m)\n0,0\n2,4\n")
    settings = {
        "transform": str(tmp_path / "a.csv"),
        "allowances": {"meant as a rise": 0.2},
        "structures": [
            WALL | {"resistance": {"initial": 3.9}, "target": {"index": 3, "years": 10}}
        ],
    }
    analysis = of_maxima(GROWTH.rvs(40, random_state=0), settings)
    assert {"allowance_eases", "strength_beyond_transform"} <= codes(analysis)


@pytest.mark.parametrize(("crest", "is_beyond"), [(3.9, False), (4.1, True)])
def test_a_scenario_says_when_its_strength_lies_beyond_its_sites_table(tmp_path, crest, is_beyond):
    (tmp_path / "rating.csv").write_text("flow,stage (m)\n0,0\n2,4\n")
    (tmp_path / "wall.yaml").write_text(
        f"loads: [{{site: river}}]\nresistance: {{initial: {crest}}}\nhorizons: [10]\n"
    )
    study = Study(tmp_path)
    study.add("river", yearly(GROWTH.rvs(40, random_state=0)), kind="annual_maxima")
    study.configure(reports=False, transform="rating.csv", scenarios=["wall.yaml"])
    assert study.run_directly().returncode == 0
    said = relcore.read_table(study.results / "scenarios/wall/scenario.parquet").warning
    assert ("beyond the ends of the table" in str(said[0])) == is_beyond
