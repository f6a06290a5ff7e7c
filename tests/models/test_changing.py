"""Trends, covariates and a rising sea, against published fits, closed forms and simulation."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats
from support import codes, daily_gusts, estimates, expected, headline, of_maxima, primary, said

import relcore
from relcore.fitting import posterior
from relcore.fitting.model import Model, Slope
from relcore.fitting.optimiser import maximise
from relcore.fitting.trends import Term, slopes_of
from relcore.hazard import rise
from relcore.hazard.changing import Changing
from relcore.hazard.maxima import AnnualMaximum
from relcore.laws.gumbel import Gumbel
from relcore.laws.lognormal import Lognormal
from relcore.records.sea_level import rise_of
from relcore.sampling.sample import Sample

SHORT = {"horizons_years": [50], "risks": [0.1, 0.01], "return_periods_years": [100]}


def rising(seed, slope=0.02, years=60):
    return np.random.default_rng(seed).gumbel(3, 0.3, years) + slope * np.arange(years)


def slopes(result, model):
    return estimates(result["fits"], distribution=model)


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("loc_t", {"location": ["time"]}),
        ("scale_t", {"scale": ["time"]}),
        ("loc_t_scale_t", {"location": ["time"], "scale": ["time"]}),
        ("loc_t_soi", {"location": ["time", "soi"]}),
    ],
)
def test_fremantle_has_coless_fits(real_data, name, change):
    path, right = real_data / "change/fremantle.csv", expected("fremantle_gev_covariates")["models"]
    settings = {
        "change": change | {"covariates": str(path)},
        "first_year": 1989,
        "horizons_years": [1],
    }
    result = relcore.analyse(path, settings, column="SeaLevel", kind="annual_maxima")
    law = result["laws"].query("model == 'gev_changing'").iloc[0]
    assert law.log_likelihood == approx(right[name]["log_likelihood"], abs=1e-4)
    assert law.deviance == approx(
        2 * (right[name]["log_likelihood"] - right["stationary"]["log_likelihood"]), abs=2e-4
    )
    fitted = result["fits"].query("distribution == 'gev_changing'").set_index("parameter")
    for key in set(right[name]["estimates"]) - {"loc", "log_scale"}:
        own = fitted.loc[key.replace("_t", "_time")]
        assert [own.estimate, own.standard_error] == approx(
            [right[name]["estimates"][key], right[name]["standard_errors"][key]], rel=5e-3
        )


def test_fremantles_design_life_level_and_its_limits(real_data):
    settings = SHORT | {"change": {"location": ["time"], "after_record": "continue"}}
    result = relcore.analyse(
        real_data / "change/fremantle.csv", settings, column="SeaLevel", kind="annual_maxima"
    )
    right, row = (
        expected("fremantle_gev_covariates")["levels_from_loc_t"],
        primary(result["lifetime_levels"]).iloc[0],
    )
    assert row.level == approx(right["design_life"]["p"]["0.1"]["level"], rel=1e-4)
    assert [row.lower, row.upper] == approx(
        right["design_life"]["p"]["0.1"]["profile_95"], rel=0.04
    )
    by_year = result["yearly_levels"].set_index("year").level
    assert list(by_year[[1897, 1989, 2039]]) == approx(
        list(right["level_100_in_year"].values()), rel=1e-4
    )


def test_storms_with_trends_in_rate_and_size(real_data):
    rain = pd.read_csv(real_data / "textbook/rain.csv")["dat"]
    rain.index = pd.date_range("1914-01-01", periods=len(rain))
    change = {"scale": ["time"], "rate": ["time"], "after_record": "continue"}
    result = relcore.analyse(
        rain,
        SHORT
        | {
            "thresholds": [30],
            "declustering": {"window_days": 0},
            "change": change,
            "first_year": 1962,
        },
    )
    right, fitted = expected("rain_pot_trend"), slopes(result, "hpp_changing")
    assert fitted["log_rate_time"] == approx(
        right["rate_trend"]["estimates"]["log_rate_t"], rel=1e-3
    )
    assert fitted["log_scale_time"] == approx(
        right["size_trend"]["estimates"]["log_scale_t"], rel=1e-3
    )
    assert list(result["laws"].query("model == 'hpp_changing'").log_likelihood) == approx(
        [right[part]["log_likelihood"] for part in ("size_trend", "rate_trend")], abs=1e-4
    )
    assert list(primary(result["lifetime_levels"]).level) == approx(
        list(right["design_life_both_trends"]["p"].values()), rel=1e-4
    )


def test_an_outage_is_no_trend_in_the_rate():
    gusts = daily_gusts(2, 60)
    result = relcore.analyse(
        gusts[(gusts.index.year < 2005) | (gusts.index.year > 2030)],
        {"thresholds": [85], "change": {"rate": ["time"]}},
    )
    assert abs(slopes(result, "hpp_changing")["log_rate_time"]) < 0.005


def test_a_trend_is_held_unless_it_is_continued():
    held, continued = (
        of_maxima(rising(1), SHORT | {"change": {"location": ["time"], "after_record": how}})
        for how in ("hold", "continue")
    )
    assert held["yearly_levels"].query("year >= 2020").level.nunique() == 1
    assert continued.level(100) - held.level(100) == approx(
        slopes(held, "gev_changing")["loc_time"], rel=1e-5
    )
    assert "held at its value of 2020" in headline(held)["method"]


def test_a_covariates_origin_and_unit_change_nothing(tmp_path):
    index, results = np.random.default_rng(5).normal(size=120), []
    for values in (index, 7e5 - 300 * index):
        pd.DataFrame({"year": range(1961, 2081), "index": values}).to_csv(
            tmp_path / "c.csv", index=False
        )
        result = of_maxima(
            rising(2) + 0.2 * index[:60],
            SHORT
            | {"change": {"location": ["time", "index"], "covariates": str(tmp_path / "c.csv")}},
        )
        results.append(primary(result["lifetime_levels"]).iloc[0])
    assert results[0].level == approx(results[1].level, rel=1e-6)
    assert results[0].upper == approx(results[1].upper, rel=0.03)
    with pytest.raises(relcore.ConfigError, match=r"c\.csv: has no index for the years 2081, 2082"):
        of_maxima(
            rising(2),
            SHORT
            | {
                "first_year": 2033,
                "change": {"location": ["index"], "covariates": str(tmp_path / "c.csv")},
            },
        )


def test_each_scenario_of_a_covariate_has_its_levels(tmp_path):
    past = pd.DataFrame({"year": range(1961, 2021), "warmth": np.arange(60) / 60})
    futures = [
        pd.DataFrame({"year": range(2021, 2071), "warmth": value, "scenario": name})
        for name, value in (("mild", 1), ("hot", 3))
    ]
    pd.concat([past, *futures]).to_csv(tmp_path / "c.csv", index=False)
    result = of_maxima(
        rising(3),
        SHORT | {"change": {"location": ["warmth"], "covariates": str(tmp_path / "c.csv")}},
    )
    levels = result["projected_levels"].query("risk == 0.1").set_index("scenario").level
    assert levels["hot"] - levels["mild"] == approx(
        2 * slopes(result, "gev_changing")["loc_warmth"], rel=1e-6
    )


def test_a_trend_is_not_fitted_unasked_but_its_warning_says_how():
    result = of_maxima(rising(1))
    assert "`change: {location: [time]}`" in said(result)
    assert "gev_changing" not in set(result["return_levels"].model)
    assert "yearly_levels" not in result


def test_design_life_levels_of_closed_forms():
    slope = Slope("loc", "time", centre=2026, spread=1)
    model = Model(origin=Gumbel(loc=3.0, scale=0.2), sample=None, slopes=(slope,))
    rising_by_a_hundredth = model.hazard(np.array([0, 0, 0.01 / 0.2]))
    life = Changing(
        conditional=rising_by_a_hundredth, first_year=2026, covariates=lambda years: {"time": years}
    )
    assert list(life.level(np.array([0.1, 0.05, 0.01]), 50)) == approx(
        list(expected("design_life_gumbel_exact")["p"].values()), rel=1e-7
    )
    years, table = (
        np.arange(2030, 2100),
        ([0.1, 0.22, 0.38, 0.58, 0.82], [0, 0.04, 0.09, 0.16, 0.25]),
    )
    rises = np.column_stack([np.interp(years, range(2020, 2101, 20), column) for column in table])
    for name, own in (("known_rise", rises * [1, 0]), ("uncertain_rise", rises)):
        levels = rise.over_a_life(AnnualMaximum(Gumbel(loc=1.5, scale=0.12)), 2030, own).level(
            np.array([0.5, 0.1, 0.01]), 70
        )
        assert list(levels) == approx(
            list(expected("sea_level_projection_gumbel")[name]["p"].values()), rel=1e-6
        )


def test_fort_myers_is_detrended_as_noaa_does(real_data):
    record, right = (
        relcore.read_record(real_data / "coops/fort_myers", unit="m"),
        expected("fort_myers_detrend"),
    )
    assert "mean sea level is rising, by 6.5 mm a year" in said(relcore.analyse(record))
    result = relcore.analyse(
        record, {"sea_level": {"detrend": "linear", "epoch": 1992}, "primary": "gev"}
    )
    fitted = result["sea_level"].iloc[0]
    assert 1000 * fitted.rate_per_year == approx(right["slope_mm_per_year"], rel=1e-4)
    reach_mm = 1000 * (fitted.upper - fitted.lower) / 2
    assert reach_mm == approx(1.98 * right["se_inflated_mm"], rel=0.01)
    assert result.level(100) == approx(right["own_slope"]["levels"]["100"], rel=1e-3)


def test_a_known_rise_and_a_datum_shift_every_level(tmp_path):
    (tmp_path / "rise.csv").write_text("scenario,year,rise\nflat,2000,0.5\nflat,2100,0.5\n")
    sea = {
        "detrend": {"rate_per_year": 0.02},
        "epoch": 1961,
        "datum": {"name": "NAVD88", "offset": 0.13},
        "projections": str(tmp_path / "rise.csv"),
    }
    result, steady = (
        of_maxima(rising(4), SHORT | {"sea_level": sea}),
        of_maxima(rising(4, 0), SHORT),
    )
    assert result.level(100) == approx(steady.level(100) + 0.13, abs=1e-3)
    assert list(primary(result["projected_levels"]).level) == approx(
        list(primary(steady["lifetime_levels"]).level + 0.63), abs=1e-3
    )
    with pytest.raises(relcore.ConfigError, match="no rise under 'flat' for the years 2101"):
        of_maxima(rising(4), {"sea_level": sea})
    with pytest.raises(relcore.ConfigError, match="count the rise twice"):
        of_maxima(rising(4), SHORT | {"sea_level": sea, "change": {"location": ["time"]}})


def test_intervals_of_the_rise_allow_for_autocorrelation():
    from scipy.signal import lfilter

    months, rng = np.arange(360), np.random.default_rng(0)
    rises = [
        rise_of(
            months, lfilter([1], [1, -0.6], rng.normal(size=360)) + np.cos(months * np.pi / 6), 12
        ).limits(0.95)
        for _ in range(400)
    ]
    assert 0.91 < np.mean([lower < 0 < upper for lower, upper in rises]) < 0.98


def test_the_posterior_of_eight_parameters_is_that_of_least_squares():
    rng = np.random.default_rng(1)
    covariates = {name: rng.normal(size=80) for name in "abcdef"}
    values, design = (
        rng.normal(size=80) + covariates["a"],
        np.column_stack([np.ones(80), *covariates.values()]),
    )
    model = Model(
        origin=Lognormal(mu=0.0, sigma=1.0),
        sample=replace(Sample.of(np.exp(values)), covariates=covariates),
        slopes=slopes_of([Term("mu", name) for name in covariates], covariates),
    )
    draws = posterior.sample(model, rng, start=maximise(model))
    best, (squares,), *_ = np.linalg.lstsq(design, values)
    error = np.sqrt(squares / 73 * np.linalg.inv(design.T @ design)[1, 1])
    slopes = [model.parameters(point)["mu_a"] for point in draws.points]
    assert list(np.quantile(slopes, [0.05, 0.5, 0.95])) == approx(
        best[1] + error * stats.t.ppf([0.05, 0.5, 0.95], 73), abs=0.2 * error
    )
    assert draws.effective_draws > 2000


def test_fort_myers_keeps_its_likelihood_fit_under_noaas_rate(real_data):
    sea = {"detrend": {"rate_per_year": 0.0041752}, "epoch": 1992}
    record = relcore.read_record(real_data / "coops/fort_myers", unit="m")
    result = relcore.analyse(record, {"sea_level": sea, "primary": "gev"})
    right = expected("fort_myers_detrend")["given_slope"]["levels"]
    assert [result.level(10), result.level(100)] == approx(list(right.values()), rel=1e-3)
    assert "sea_of_epoch" in codes(result)


def projected(tmp_path, table, **sea):
    (tmp_path / "rise.csv").write_text(table)
    sea = {"detrend": "linear", "epoch": 2000, "projections": str(tmp_path / "rise.csv")} | sea
    return of_maxima(rising(1, 0.01), SHORT | {"sea_level": sea}, unit="m")


@pytest.mark.parametrize(
    ("table", "text"),
    [
        ("scenario,year,rise\nlow,2000,0\n,2100,1\nhigh,2000,0\n,2090,2\n", "line 3: has no scen"),
        ("year,rise,std\n2000,0,0\n2100,1,0.2\n", "call it sd"),
        ("year,rise,sd\n2000,0,0\n2050,1,0.1\n2100,2,\n", "line 4: sd is blank"),
        ("year,rise (kg)\n2000,0\n2100,1\n", "column 'rise'"),
        ("year,rise\n2000,0\n2060,1\n", "`horizons_years` to 40 or less"),
    ],
)
def test_projections_that_would_be_misread_are_refused(tmp_path, table, text):
    with pytest.raises(relcore.ConfigError, match=text):
        projected(tmp_path, table)


@pytest.mark.parametrize(
    ("table", "sea", "code"),
    [
        ("year,rise\n2000,0\n2100,80\n", {}, "projection_too_fast"),
        ("year,rise\n2000,0\n2100,0.02\n", {}, "projection_too_slow"),
        ("year,rise\n2020,0\n2100,2\n", {}, "projection_from_other_year"),
        ("year,rise\n2020,0\n2100,2\n", {"detrend": "none", "epoch": 2020}, "record_not_at_epoch"),
        ("year,rise\n2000,0\n2100,2\n", {"detrend": {"rate_per_year": 3}}, "rise_not_the_records"),
    ],
)
def test_a_rise_in_the_wrong_unit_or_from_the_wrong_year_is_named(tmp_path, table, sea, code):
    assert code in codes(projected(tmp_path, table, **sea))


def test_projections_may_state_their_unit(tmp_path):
    metres = projected(tmp_path, "year,rise,sd\n2000,0,\n2100,2,0.3\n")
    other = projected(tmp_path, "Year,Rise (cm),sd\n2000,0,\n2100,200,30\n")
    assert list(other["projected_levels"].level) == approx(list(metres["projected_levels"].level))
    assert "rise.csv" not in said(other)


def test_observed_covariates_prevail_over_a_scenarios_past_and_must_differ(tmp_path):
    index = np.random.default_rng(5).normal(size=60)
    past = pd.DataFrame({"year": range(1961, 2021), "index": index, "twice": 2 * index})
    later = pd.DataFrame({"year": range(2000, 2071), "index": 1, "twice": 2, "scenario": "a"})
    fitted = []
    for first in (2021, 2000):
        pd.concat([past, later[later.year >= first]]).to_csv(tmp_path / "c.csv", index=False)
        change = {"location": ["index"], "covariates": str(tmp_path / "c.csv")}
        fitted.append(
            slopes(of_maxima(rising(2, 0) + index, SHORT | {"change": change}), "gev_changing")
        )
    assert fitted[0] == fitted[1]
    with pytest.raises(relcore.FitError, match="index and twice move together"):
        of_maxima(rising(2), SHORT | {"change": change | {"location": ["index", "twice"]}})


def test_the_notebook_shows_the_design_life_and_its_structures():
    wall = {"name": "<wall>", "resistance": {"initial": 6}, "target": {"index": 3}}
    result = of_maxima(rising(1), SHORT | {"change": {"location": ["time"]}, "structures": [wall]})
    page, last = result._repr_html_(), result["reliability"].iloc[-1]
    assert "From 2021" in page and "&lt;wall&gt; first misses" in page
    assert f"β of {last.predictive_index:.2f} over 50 years" in page
    assert set(result["projected_levels"].first_year) == {2021}


def test_a_bare_rate_and_an_unnamed_datum_are_taken():
    sea = {"detrend": 0.02, "epoch": 1961, "datum": {"offset": 0.13}}
    assert of_maxima(rising(4), {"sea_level": sea}).level(100) == approx(
        of_maxima(rising(4, 0)).level(100) + 0.13, abs=1e-3
    )
