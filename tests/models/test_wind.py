"""The wind basis, populations of storms and tornado strikes."""

import numpy as np
import pytest
from pytest import approx
from support import (
    codes,
    daily_gusts,
    expected,
    headline,
    of_maxima,
    primary,
    said,
    tornado_catalogue,
)

import relcore
from relcore.arrivals.processes import Poisson
from relcore.config.wind import Wind
from relcore.hazard.hazard import Sum
from relcore.hazard.maxima import AnnualMaximum, Maximum
from relcore.laws.gpd import GPD
from relcore.laws.gumbel import Gumbel
from relcore.records.wind import factors

OPEN = {"height_m": 10, "terrain": "C", "averaging_s": 3}
SIMPLE = {"fitting": {"excess": "exponential"}, "return_periods_years": [10, 50, 700]}


def factor(basis, speed=20.0, edition="7-22", **measured):
    wind = Wind.model_validate(
        {"basis": basis, "edition": edition, "measured": [{"start": 1900, **OPEN, **measured}]}
    )
    return factors(wind.measured[0], wind, np.array(speed)).whole


def test_factors_are_the_codes():
    for edition, right in expected("asce_profile")["editions"].items():
        assert factor("asce7", edition=edition, height_m=6.1) == approx(
            right["to_basis_from_6_1m_in_C"], rel=1e-7
        )
        assert factor("asce7", edition=edition, height_m=20, terrain="B") == approx(
            right["to_basis_from_20m_in_B"], rel=1e-7
        )
    # The code's formula gives 1.007 at 10 m in open country, where the basis is defined.
    on_basis = 0.19 * np.log(10 / 0.05)
    assert 20 * factor("en1991", height_m=15, terrain="III", averaging_s=600) / on_basis == approx(
        expected("en_profile")["vb_from_20_at_15m_in_III"], rel=1e-7
    )
    assert factor("asce7", averaging_s=5) == approx(
        expected("averaging_time")["gust_5s_to_3s"], rel=1e-7
    )
    assert 90 * factor("asce7", 90 * 0.44704, averaging_s="fastest_mile") == approx(
        105.255507, rel=1e-7
    )
    assert factor("nbcc", averaging_s=120, sampled=True) == approx(1)
    assert factor(
        {"height_m": 30, "roughness_m": 0.3, "averaging_s": 600},
        height_m=30,
        terrain="III",
        averaging_s=600,
    ) == approx(1)


@pytest.mark.parametrize("averaging_s", [3, 600])
@pytest.mark.parametrize("basis", ["asce7", "en1991", "nbcc"])
def test_the_same_ground_has_one_factor_however_it_is_written(basis, averaging_s):
    by_length = factor(basis, terrain=None, roughness_m=0.02, averaging_s=averaging_s)
    assert by_length == approx(factor(basis, terrain="C", averaging_s=averaging_s))


def test_open_country_is_the_basiss_own():
    assert factor("en1991", terrain="II", averaging_s=600) == approx(1)
    assert factor("en1991", terrain="C", averaging_s=600) == approx(0.909, abs=5e-4)
    assert factor("nbcc", terrain="II", averaging_s=3600) == approx(1 / 0.909, abs=1e-3)


@pytest.mark.parametrize(("basis", "key"), [("asce7", "asce"), ("en1991", "en"), ("nbcc", "nbcc")])
def test_one_wind_has_each_codes_pressure(basis, key):
    values = np.random.default_rng(1).gumbel(80, 8, 30)
    gust, result = (
        of_maxima(values).level(50) / 3.6,
        of_maxima(
            values,
            {
                "wind": {
                    "basis": basis,
                    "measured": [{"start": 1961, **OPEN, "terrain": "II" if key == "en" else "C"}],
                }
            },
            unit="km/h",
        ),
    )
    levels = primary(result["return_levels"]).set_index("return_period_years")
    assert levels.pressure_pa[50] == approx(
        expected("velocity_pressure")[f"{key}_pa"] * (gust / 40) ** 2, rel=1e-5
    )
    assert (700 in levels.index) == (basis == "asce7")


def test_a_moved_mast_gives_the_levels_of_its_unmoved_twin():
    twin = daily_gusts(4)
    moved = twin.where(twin.index.year > 1995, twin * (25 / 10) ** (1 / 9.8))
    measured = [{**OPEN, "start": 1981, "end": 1995, "height_m": 25}, {**OPEN, "start": 1996}]
    settings = {"thresholds": [85.05], "wind": {"basis": "asce7", "measured": measured}}
    result = relcore.analyse(moved, settings, unit="km/h")
    assert result.level(700) == approx(
        relcore.analyse(twin, {"thresholds": [85.05]}).level(700), rel=1e-6
    )
    assert list(result["observations"].standard_value) == approx(list(twin))
    with pytest.raises(
        relcore.ConfigError, match=r"no entry for .* between 1981-01-01 and 1995-12-31"
    ):
        relcore.analyse(moved, {"wind": {"basis": "asce7", "measured": measured[1:]}}, unit="km/h")
    unlisted = relcore.analyse(
        twin.where(twin.index.year > 1995, 1.2 * twin),
        {"wind": {"basis": "asce7", "measured": [{**OPEN, "start": 1981}]}},
        unit="km/h",
    )
    assert "That change matches no entry" in said(unlisted)


def test_sums_of_hazards_have_their_closed_forms():
    both = Sum(
        (AnnualMaximum(Gumbel(loc=24.0, scale=2.0)), AnnualMaximum(Gumbel(loc=20.0, scale=4.0))), 0
    )
    assert list(both.level(1 / np.array([2, 10, 50, 700]), 1)) == approx(
        list(expected("mixed_storms_exact")["combined"].values()), rel=1e-7
    )
    sectors = [
        Maximum(arrivals=Poisson(rate_per_year=rate), peaks=GPD(loc=20, scale=scale, shape=shape))
        for rate, scale, shape in ((0.5, 2, 0), (0.25, 3.5, 0), (1, 2.5, -0.1), (3, 3, -0.1))
    ]
    assert Sum(tuple(sectors), 20).level(np.array([0.02]), 1)[0] == approx(
        expected("direction_sectors_exact")["level_50_all"], rel=1e-7
    )


def test_thunderstorms_at_jfk_are_fitted_apart(real_data):
    populations = {
        "thunder": {"weather": "thunderstorm", "declustering": {"window_days": 0}},
        "other": {},
    }
    settings = SIMPLE | {
        "thresholds": [45],
        "populations": populations,
        "exclude": [{"date": "1999-10-03", "reason": "spike"}],
    }
    result = relcore.analyse(
        real_data / "ghcn/cdo_jfk", settings, column="WSF5", start=1997, end=2011
    )
    right = expected("jfk_thunder_split")
    assert list(result["thresholds"].dropna(subset="population").storms) == [26, 106]
    assert list(primary(result["return_levels"]).level) == approx(
        list(right["combined"].values()), rel=1e-7
    )
    assert list(
        result["population_shares"].query("governs").sort_values("return_period_years").population
    ) == [
        "other",
        "thunder",
        "thunder",
    ]


def with_directions(path):
    gusts = daily_gusts(5)
    directions = np.random.default_rng(5).integers(1, 37, len(gusts)) * 10.0
    directions[::50] = np.nan
    gusts.to_frame().assign(direction=directions).to_csv(path)
    return path


def test_sectors_share_out_the_storms_and_lose_none(tmp_path):
    sectors = {
        "north": {"directions": [315, 45]},
        "east": {"directions": [45, 135]},
        "rest": {"directions": [135, 315]},
    }
    result = relcore.analyse(
        with_directions(tmp_path / "a.csv"),
        SIMPLE | {"thresholds": [80], "populations": sectors},
        column="gust (km/h)",
    )
    storms = result["storms"]
    assert sorted(storms.dropna(subset="population").time) == list(
        storms[storms.population.isna()].time
    )
    assert set(storms.population.dropna()) == {*sectors, "other"}
    shares = result["population_shares"].query("return_period_years == 50")
    assert shares.share.sum() == approx(1) and (shares.factor.dropna() < 1).all()
    assert result.plot("rose").axes
    assert "One fit to all storms</td>" in result.report(tmp_path / "page.html").read_text()


def test_a_sparse_population_is_named(tmp_path):
    gusts = daily_gusts(6)
    days = gusts.nlargest(6).index
    for count, text in ((6, "'listed' has only 6 storms"), (2, "'listed' has no fit of its own")):
        (tmp_path / "d.csv").write_text("date\n" + "\n".join(days[:count].strftime("%Y-%m-%d")))
        result = relcore.analyse(
            gusts,
            {
                "thresholds": [85],
                "populations": {"all else": {}, "listed": {"dates": str(tmp_path / "d.csv")}},
            },
        )
        assert text in " ".join(headline(result)["doubts"])


def test_the_mixed_interval_is_that_of_independent_populations():
    gusts = daily_gusts(7)
    halves = {"first": {"months": [1, 2, 3, 4, 5, 6]}, "second": {}}
    levels = relcore.analyse(gusts, SIMPLE | {"thresholds": [85], "populations": halves})[
        "return_levels"
    ].query("return_period_years == 50")
    mixed, whole = (
        levels.query("model == 'mixed'").iloc[0],
        levels[(levels.model == "hpp") & levels.population.isna()].iloc[0],
    )
    assert mixed.upper - mixed.lower == approx(whole.upper - whole.lower, rel=0.2)


def test_strikes_are_the_swept_share_of_the_region_and_add_to_winds(tmp_path):
    path = tmp_path / "t.csv"
    path.write_text(tornado_catalogue())
    place = {"latitude": 35, "longitude": -97}
    strikes = relcore.analyse(path, **place, area_km2=20_000)["strikes"].set_index("category")
    rate = 3 * 5 * 1.609344**2 / 20_000
    assert [strikes.rate_per_year["any"], strikes.rate_per_year["F2"]] == approx(
        [rate, rate / 2], rel=1e-3
    )
    settings = {
        "thresholds": [85],
        "return_periods_years": [10, 1e5],
        "fitting": {"excess": "exponential"},
    }
    both = relcore.analyse(
        daily_gusts(1),
        settings | {"tornadoes": {"path": str(path), "radius_km": 80}},
        unit="km/h",
        **place,
    )
    assert list(both["population_shares"].query("governs").population) == [
        "other winds",
        "tornado strikes",
    ]
    # The strongest, a quarter of all, are rated 3: from 136 to 165 mph.
    strongest = 3 / 4 * 5 * 1.609344**2 / (np.pi * 80**2)
    assert both.level(1 / (0.025 * strongest)) == approx(165 * 1.609344, rel=0.005)
    assert "tornadoes_apart" in codes(both)


def counts(result):
    return dict(result["storms"].groupby("population").size())


def test_a_population_keeps_the_sites_declustering_where_it_sets_none():
    gusts, rules = daily_gusts(8), {"window_days": 20, "rule": "fixed"}
    settings = SIMPLE | {"thresholds": [70], "declustering": rules}
    for own in ({"window_days": 20}, {"rule": "fixed"}):
        result = relcore.analyse(gusts, settings | {"populations": {"all": {"declustering": own}}})
        assert counts(result)["all"] == result["thresholds"].storms[0]


def test_a_sector_hides_no_storm_of_another_kind(tmp_path):
    table = daily_gusts(9).clip(upper=60).to_frame().assign(direction=90, thunder=0)
    days = np.arange(30) * 400
    table.iloc[days] = [[100 + k, 90, 1] for k in range(30)]
    table.iloc[days + 1] = [[80 + k / 2, 270, 0] for k in range(30)]
    table.to_csv(tmp_path / "a.csv")
    west, thunder = {"directions": [225, 315]}, {"weather": "thunderstorm"}
    for kinds in (
        {"west": west, "thunder": thunder},
        {"thunder": thunder | {"directions": [0, 180]}, "west": west},
    ):
        settings = SIMPLE | {"thresholds": [70], "populations": kinds}
        result = relcore.analyse(tmp_path / "a.csv", settings, column="gust (km/h)")
        assert counts(result) == {"west": 30, "thunder": 30}


def test_a_storm_with_no_direction_stays_in_the_total(tmp_path):
    gusts = daily_gusts(5)
    settings = SIMPLE | {"thresholds": [85], "declustering": {"window_days": 0}}
    lost = gusts[gusts.between(86, 90)].index[:2]
    table = gusts.to_frame().assign(direction=np.where(gusts.index.isin(lost), np.nan, 200))
    table.to_csv(tmp_path / "a.csv")
    settings |= {"populations": {"known": {"directions": [0, 360]}}}
    result = relcore.analyse(tmp_path / "a.csv", settings, column="gust (km/h)")
    peaks, years = gusts[gusts > 85] - 85, len(gusts) / 365.25
    known, over = peaks.drop(lost), result.level(50) - 85
    rate = (len(known) * np.exp(-over / known.mean()) + 2 * np.exp(-over / peaks.mean())) / years
    assert -np.expm1(-rate) == approx(1 / 50)
    assert headline(result)["reliable"] and "'other' has no fit of its own" in said(result)


def test_gusts_that_are_described_as_means_are_pointed_out():
    wind = {"basis": "en1991", "measured": [{"start": 1961, **OPEN, "averaging_s": 600}]}
    values = np.random.default_rng(1).gumbel(80, 8, 30)
    assert "gusts_as_means" in codes(
        of_maxima(values, {"wind": wind}, unit="km/h", variable="gust")
    )


def test_a_sector_in_which_no_storm_peaks_needs_no_threshold(tmp_path):
    gusts = daily_gusts(5)
    gusts.to_frame().assign(direction=np.where(gusts < 5, 90, 270)).to_csv(tmp_path / "a.csv")
    sectors = {"east": {"directions": [0, 180]}, "west": {"directions": [180, 360]}}
    result = relcore.analyse(tmp_path / "a.csv", {"populations": sectors}, column="gust (km/h)")
    assert set(counts(result)) == {"west"} and headline(result)["reliable"]
    assert "'east' is left out" in said(result)


def test_a_threshold_among_a_seasons_ordinary_values_is_a_doubt():
    gusts = daily_gusts(1)
    kinds = {"summer": {"months": [6, 7, 8], "thresholds": [5]}, "july": {"months": [7]}}
    result = relcore.analyse(gusts, SIMPLE | {"thresholds": [85], "populations": kinds})
    assert "Most of the population exceeds 5" in headline(result)["doubts"][0]
    assert "an earlier population takes them all" in said(result)
    assert result.level(50) == approx(
        relcore.analyse(gusts, SIMPLE | {"thresholds": [85]}).level(50), rel=0.03
    )


def test_a_sampled_wind_follows_the_profile_of_means():
    place = {"height_m": 20, "terrain": "III"}
    assert factor("en1991", **place, averaging_s=5, sampled=True) == approx(
        factor("en1991", **place, averaging_s=3600)
    )
