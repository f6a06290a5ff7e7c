"""Minima, years of zero and snow loads, against their mirror images and published results."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import codes, daily_gusts, estimates, of_maxima, primary

import relcore
from relcore.records import snow

QUICK = {"horizons_years": [1, 50]}
ROOF = {"name": "a", "resistance": {"initial": 140}, "life_years": 10}


@pytest.mark.parametrize(
    "settings",
    [
        {"structures": [ROOF]},
        {"fitting": {"method": "bayesian"}, "change": {"location": ["time"]}},
    ],
    ids=["structure", "trend"],
)
def test_the_minima_of_a_negated_record_mirror_its_maxima(settings, tmp_path):
    gusts = daily_gusts(1)
    high = relcore.analyse(gusts, QUICK | settings, true_zero=False)
    low = relcore.analyse(-gusts, QUICK | settings, extreme="minimum")
    for name in ("return_levels", "lifetime_levels", "summary"):
        mirrored = -low[name][["level", "upper", "lower"]].to_numpy()
        assert mirrored == pytest.approx(
            high[name][["level", "lower", "upper"]].to_numpy(), nan_ok=True
        )
    assert list(-low["storms"].value) == list(high["storms"].value)
    assert list(low["exceedance"].probability.fillna(2)) == list(
        high["exceedance"].probability.fillna(2)
    )
    assert low.level(70) == pytest.approx(-high.level(70))
    if "structures" in settings:
        assert list(low["reliability"].predictive) == list(high["reliability"].predictive)
        page = low.report(tmp_path / "a.html").read_text()
        assert "annual minima" in page and "Storms" not in page


def test_dry_years_are_a_point_mass_beside_the_moments_of_the_others():
    wet = 10 ** stats.pearson3.rvs(-0.4, 0, 0.25, 36, random_state=1)
    flows = np.random.default_rng(0).permutation(np.append(wet, np.zeros(4)))
    intake = {"name": "intake", "resistance": {"initial": 0.5}, "life_years": 1}
    settings = {"primary": "lp3", "return_periods_years": [2, 5, 20], "structures": [intake]}
    analysis = of_maxima(flows, settings, variable="discharge", extreme="minimum")
    logs = np.log10(wet)
    law = stats.pearson3(stats.skew(logs, bias=False), logs.mean(), logs.std(ddof=1))
    levels = primary(analysis["return_levels"])
    assert list(levels.level) == pytest.approx([*10 ** law.ppf([0.4 / 0.9, 0.1 / 0.9]), 0])
    assert ((levels.lower <= levels.level) & (levels.level <= levels.upper)).all()
    assert estimates(analysis["fits"], distribution="lp3")["zero_share"] == 0.1
    short = 0.1 + 0.9 * law.cdf(np.log10(0.5))
    assert analysis["reliability"].probability.item() == pytest.approx(short)


def test_snowless_winters_are_data():
    loads = stats.gumbel_r.rvs(1, 0.3, 20, random_state=2)
    winters = np.random.default_rng(0).permutation(np.append(loads, np.zeros(30)))
    analysis = of_maxima(winters, {"primary": "gumbel", "return_periods_years": [2, 50]})
    law = stats.gumbel_r(*stats.gumbel_r.fit(loads))
    assert list(primary(analysis["return_levels"]).level) == pytest.approx(
        [0, law.isf(0.02 / 0.4)], rel=1e-4
    )


def winters_of_snow():
    days = pd.date_range("1980-10-01", "2010-09-30", name="date")
    peaks = np.random.default_rng(3).gumbel(60, 15, 31)[
        (days + pd.DateOffset(months=3)).year - 1981
    ]
    depths = pd.Series(peaks * np.cos((days.day_of_year - 45) / 58.1).to_numpy().clip(0) ** 2, days)
    return depths[~days.month.isin([6, 7, 8, 9])].round(1)


def test_a_snow_load_is_by_winter_though_the_station_shuts_in_summer():
    depths = winters_of_snow()
    analysis = relcore.analyse(
        depths, QUICK | {"snow": {"density": 300}}, variable="snow_depth", unit="cm"
    )
    maxima = analysis["annual_maxima"].query("used")
    assert len(maxima) == 30
    assert maxima.value.max() == pytest.approx(depths.max() / 100 * 300 * 9.80665 / 1000)
    assert analysis["summary"][["unit", "model", "reliable"]].iloc[0].tolist() == [
        "kPa",
        "gev",
        True,
    ]
    assert codes(analysis) == {"snow_density_assumed"}
    with pytest.raises(relcore.ConfigError, match="depth of snow needs"):
        relcore.analyse(depths, {"snow": {}}, variable="snow_depth", unit="cm")


def test_a_class_of_snow_settles_with_depth_and_age():
    times = np.array(["2021-02-09", "2021-12-01"], "datetime64[s]").astype(int)
    water = snow.water_equivalent(np.array([0.8, 0.8]), times, "alpine", is_southern=False)
    densities = 0.3738 * (1 - np.exp(-0.0012 * 80 - 0.0038 * np.array([40, -31]))) + 0.2237
    assert water == pytest.approx(0.8 * densities)


def test_mission_creeks_7q10(real_data):
    path = real_data / "minima/mission_creek_7day_minima.csv"
    analysis = relcore.analyse(path, {"primary": "lp3"}, extreme="minimum")
    assert analysis.level(10) == pytest.approx(0.331858, rel=0.002)


def test_central_parks_cold(real_data):
    path = real_data / "ghcn/USW00094728.dly.gz"
    analysis = relcore.analyse(
        path, QUICK | {"primary": "gev"}, variable="temperature", extreme="minimum"
    )
    assert [analysis.level(years) for years in (10, 50, 100)] == pytest.approx(
        [-19.652, -22.577, -23.589], abs=0.3
    )


PUBLISHED_PSF = {
    "tower": 459,
    "vail_mountain": 224,
    "lake_eldora": 120,
    "grizzly_peak": 185,
    "porphyry_creek": 162,
    "park_reservoir": 304,
    "red_mountain_pass": 240,
    "wolf_creek_summit": 350,
    "north_lost_trail": 164,
    "butte": 153,
}


@pytest.mark.parametrize("station", PUBLISHED_PSF)
def test_the_50_year_loads_of_snotel_stations(real_data, station):
    settings = {"snow": {}, "fitting": {"method": "bayesian"}, "horizons_years": [1]}
    analysis = relcore.analyse(real_data / f"snow/snotel_{station}.csv.gz", settings)
    assert analysis.level(50) == pytest.approx(PUBLISHED_PSF[station] * 0.04788, rel=0.12)
