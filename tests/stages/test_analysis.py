"""A whole site, through the library."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import daily_gusts, estimates, flat, midpoints, primary
from validation import station

import relcore
from relcore.diagnostics.verdicts import OF_ARRIVALS, OF_SIZES

SIMPLE = {"thresholds": [90], "fitting": {"excess": "exponential", "interarrival": "exponential"}}


@pytest.fixture(scope="module")
def tables():
    return relcore.analyse(
        station(np.random.default_rng(0), rate=3, gap_shape=0.6),
        {"thresholds": [100, 110, 500]},
        unit="km/h",
    )


def test_curves_are_ordered_and_null_below_their_threshold(tables):
    curves = tables["exceedance"]
    assert (curves.probability.isna() == (curves.level < curves.threshold)).all()
    known = curves.dropna(subset="probability")
    assert (
        (known.lower >= 0)
        & (known.lower <= known.probability)
        & (known.probability <= known.upper)
        & (known.upper <= 1)
    ).all()
    for _, curve in known.groupby(["threshold", "model", "start", "horizon_years"], dropna=False):
        assert (np.diff(curve.probability) <= 1e-9).all()
    assert set(curves.model) == {"renewal", "hpp", "hpp_limit", "gumbel", "gev"}
    assert primary(curves)[["threshold", "model", "start"]].drop_duplicates().values.tolist() == [
        [100, "renewal", "stationary"]
    ]


def test_return_levels_invert_the_curves(tables):
    levels = tables["return_levels"].query("return_period_years == 50")
    series = station(np.random.default_rng(0), rate=3, gap_shape=0.6)
    again = relcore.analyse(
        series,
        {"thresholds": [100, 110], "levels": sorted(set(levels.level)), "horizons_years": [1]},
    )
    found = levels.merge(again["exceedance"], on=["threshold", "model", "start", "level"])
    assert list(found.probability) == pytest.approx([0.02] * 12, rel=1e-5)


def test_predictive_probability_exceeds_the_best_fit_in_the_far_tail(tables):
    far = primary(tables["exceedance"]).query("horizon_years == 1").iloc[-1]
    assert far.predictive > far.probability


def test_one_verdict_for_each_threshold_and_check(tables):
    checks = tables["diagnostics"]
    assert set(checks.groupby("check").size()) == {3}
    assert {*OF_SIZES, *OF_ARRIVALS} <= set(checks.check)
    empty = checks[checks.threshold == 500].set_index("check")
    assert empty.verdict["rate_trend"] == "not_applicable"
    assert "0 storms exceed 500 km/h" in empty.message["sample_size"]


def test_bursts_are_found_and_their_effect_adds_up(tables):
    assert tables["summary"].renewal_matters[0]
    effect = tables["renewal_effect"]
    assert list(effect.rate_factor * effect.gap_law_factor * effect.start_factor) == pytest.approx(
        list(effect.ratio)
    )
    assert (effect.fresh_factor > 1).all()


def test_implied_gev_is_the_poisson_model(tables):
    gev = tables["implied_gev"].iloc[0]
    level = (
        tables["return_levels"]
        .query("model == 'hpp' and threshold == 100 and return_period_years == 100")
        .level.item()
    )
    assert stats.genextreme.isf(0.01, -gev["shape"], gev["loc"], gev["scale"]) == pytest.approx(
        level
    )


def test_an_outage_is_not_calm_weather():
    days = [
        f"{year}-{month}-15"
        for year in [*range(1981, 1991), *range(2011, 2021)]
        for month in (3, 9)
    ]
    series = flat(
        "1981", "2020-12-31", dict(zip(days, 90 - 10 * np.log1p(-midpoints(40)), strict=True))
    )
    found = relcore.analyse(series.drop(series["1991":"2010"].index), SIMPLE)
    assert found["thresholds"].observed_years[0] == pytest.approx(20)
    assert found["storms"].gap_days.count() == 38
    assert estimates(found["fits"], quantity="excess", selected=True) == pytest.approx(
        {"scale": 9.913617}
    )
    assert found["return_levels"].query(
        "model == 'hpp' and return_period_years == 50"
    ).level.item() == pytest.approx(135.554, abs=5e-4)


@pytest.mark.parametrize("loss", ["18 years", "scattered days"])
def test_lost_data_bias_neither_rate_nor_gaps(loss):
    rates = []
    for seed in range(8):
        rng = np.random.default_rng(seed)
        series = station(rng, rate=6, gap_shape=0.8)
        series[
            (series.index.year % 10 < 3) if loss == "18 years" else rng.random(len(series)) < 0.3
        ] = np.nan
        found = relcore.analyse(
            series,
            {"thresholds": [100], "horizons_years": [1], "fitting": {"interarrival": "weibull"}},
        )
        mean_gap = found["laws"].query("selected and quantity == 'interarrival'")["mean"].item()
        rates.append((found["thresholds"].rate_per_year[0], 365.25 / mean_gap))
    assert np.mean(rates, axis=0) == pytest.approx([6, 6], rel=0.07)  # 2.6 standard errors


def test_storms_that_outages_all_part_still_give_a_rate():
    days = [f"{year}-06-15" for year in range(1961, 2021, 2)]
    series = flat(
        "1961", "2020-12-31", dict(zip(days, 90 - 10 * np.log1p(-midpoints(30)), strict=True))
    )
    found = relcore.analyse(series[series.index.year % 2 == 1], {"thresholds": [90]})
    assert found["storms"].gap_days.isna().all()
    assert found["laws"].query("selected and quantity == 'interarrival'")[
        "mean"
    ].item() == pytest.approx(365.25, rel=0.02)


def test_wet_days_alone_draw_a_warning():
    rain = daily_gusts(0)
    whole, wet = (
        relcore.analyse(series)["summary"].warnings[0] for series in (rain, rain[rain > 35])
    )
    assert wet > whole


def test_a_year_is_a_calendar_block_and_a_stub_is_none():
    peaks = {
        "2001-06-01": 80,
        "2001-12-31": 110,
        "2002-01-01": 105,
        "2002-07-01": 70,
        "2003-03-01": 90,
        "2004-11-01": 95,
    }
    series = pd.concat([daily_gusts(0, 10, "1991"), flat("2001", "2005-01-10", peaks)])
    found = relcore.analyse(series, SIMPLE)
    last = found["annual_maxima"].tail(5)
    assert (list(last.value), list(last.used)) == ([110, 105, 90, 95, 40], [True] * 4 + [False])
    assert list(found["storms"].tail(2).value) == [110, 95]


def test_historic_peaks_are_not_years_of_record(tmp_path):
    gauged = [
        f"USGS\t01\t{year}-03-01\t{1000 + 37 * (year * 7 % 23)}\t" for year in range(1952, 1972)
    ]
    rows = [
        "1894-00-00\t52000\t7",
        "1921-06-00\t47000\t7",
        "1950-03-28\t18000\t",
        "1950-11-03\t21000\t",
    ]
    (tmp_path / "peaks").write_text(
        "\n".join(
            [
                "agency_cd\tsite_no\tpeak_dt\tpeak_va\tpeak_cd",
                *(f"USGS\t01\t{row}" for row in rows),
                *gauged,
                "",
            ]
        )
    )
    found = relcore.analyse(tmp_path / "peaks")
    first = found["annual_maxima"].head(4)
    assert (list(first.year), list(first.used), first.value.mean()) == (
        [1894, 1921, 1950, 1951],
        [False, False, True, True],
        34500,
    )
    assert found["summary"].observed_years[0] == pytest.approx(22, abs=0.01)
    assert set(primary(found["return_levels"]).model) == {"gev"}


@pytest.mark.parametrize(
    ("series", "settings", "options", "said"),
    [
        (
            daily_gusts(0),
            {"thresholds": [500]},
            {},
            r"0 storms exceed 500 .* largest value is 1\d\d.* would give \d+ storms",
        ),
        (daily_gusts(0), {"thresholds": [5]}, {}, "Most of the record exceeds 5"),
        (daily_gusts(0, years=1), {}, {}, "too short"),
        (flat("1981", "2000", {}), {}, {}, "0 storms"),
        (
            pd.Series(93.0, pd.date_range("1981", periods=20, freq="YS")),
            {},
            {"kind": "annual_maxima"},
            "all 20 values equal 93",
        ),
        (pd.Series(range(20), pd.date_range("1981", periods=20, freq="YS")), {}, {}, "Set `kind`"),
        (daily_gusts(0), {}, {"kind": "annual_maxima"}, "one value a year"),
        (daily_gusts(0), {}, {"kind": "events"}, "Set `start` and `end`"),
        (daily_gusts(0), {"convert_to": "mm"}, {"unit": "km/h"}, "cannot convert km/h to mm"),
        (
            daily_gusts(0),
            {"exclude": [{"start": 1900, "end": 2100, "reason": "all"}]},
            {},
            "no usable value",
        ),
    ],
)
def test_no_level_comes_with_its_cause(series, settings, options, said):
    with pytest.raises(relcore.RelcoreError, match=said):
        relcore.analyse(series, settings, **options)


def test_results_follow_the_unit():
    kilometres, metres = (
        relcore.analyse(daily_gusts(1), {"convert_to": unit}, unit="km/h")["return_levels"]
        for unit in ("km/h", "m/s")
    )
    assert metres.attrs["units"]["level"] == "m/s"
    for column in ("level", "upper"):
        assert list(3.6 * metres[column]) == pytest.approx(list(kilometres[column]), rel=1e-4)


def test_auto_copes_with_rounded_rain_that_is_mostly_zero():
    rng, days = np.random.default_rng(0), pd.date_range("1961", "2020-12-31")
    found = relcore.analyse(
        pd.Series(np.round(rng.exponential(8, len(days)) * (rng.random(len(days)) < 0.05)), days)
    )
    row = found["summary"].iloc[0]
    assert row.threshold % 1 == 0.5
    assert row.lower < 8 * np.log(0.05 * 365.25 / 0.01005) < row.upper


@pytest.mark.parametrize("method", ["probability_paper", "moments", "l_moments"])
@pytest.mark.parametrize("rule", ["chained", "fixed"])
def test_other_methods_lead_when_asked(method, rule):
    found = relcore.analyse(
        daily_gusts(2),
        {"fitting": {"method": method, "excess": "best"}, "declustering": {"rule": rule}},
    )
    assert set(found["fits"].query("selected and quantity != 'annual_maximum'").method) == {method}
    levels = primary(found["return_levels"])
    assert ((levels.lower < levels.level) & (levels.level < levels.upper)).all()


def test_a_structure_of_fixed_strength_fails_as_its_level_is_passed():
    mast = {
        "name": "mast",
        "resistance": {"initial": 0.5 * 130**2},
        "load_effect": {"coefficient": 0.5, "exponent": 2},
        "target": {"index": 2},
    }
    series = station(np.random.default_rng(0), rate=2, gap_shape=0.6)
    for record, kind in ((series, "series"), (series.resample("YS").max(), "annual_maxima")):
        found = relcore.analyse(
            record, {"thresholds": [100], "levels": [130], "structures": [mast]}, kind=kind
        )
        both = found["reliability"].merge(
            found["exceedance"].query("start != 'fresh' and start != 'elapsed'"),
            on=["model", "horizon_years"],
        )
        assert len(both) == (6 if kind == "series" else 3)
        assert list(both.probability_x) == pytest.approx(list(both.probability_y), rel=1e-6)
        assert list(both.upper_x) == pytest.approx(list(both.upper_y), rel=0.2)
        assert both.first_missed_year[0] == 1


def test_an_ageing_structure_equals_its_scenario():
    resistance = {
        "initial": 190,
        "deterioration": {"model": "gamma_process", "shape_rate": 0.2, "scale": 3},
    }
    weak = {"name": "weak", "resistance": {"initial": 80}, "life_years": 2}
    settings = SIMPLE | {
        "structures": [{"name": "mast", "resistance": resistance, "life_years": 20}, weak]
    }
    found = relcore.analyse(daily_gusts(3), settings)
    magnitude = {
        "distribution": "exponential",
        "loc": 90,
        **estimates(found["fits"], quantity="excess", selected=True),
    }
    load = {"kind": "shock", "rate": found["thresholds"].rate_per_year[0], "magnitude": magnitude}
    expected = relcore.solve(
        {"loads": [load], "resistance": resistance, "horizons": [20]}
    ).probability[0]
    row = found["reliability"].query("model == 'hpp' and horizon_years == 20").iloc[0]
    assert row.probability == pytest.approx(expected, rel=1e-3)
    assert row.lower < row.probability < row.upper
    assert (
        found["reliability"]
        .query("structure == 'weak'")
        .warning.str.contains("below the load effect")
        .all()
    )


def test_a_structure_that_cannot_have_survived_misses_its_target():
    doomed = {
        "name": "a",
        "resistance": {"initial": 1},
        "survived_years": 20,
        "target": {"index": 3.3},
    }
    found = relcore.analyse(daily_gusts(3), SIMPLE | {"structures": [doomed]})
    assert set(found["reliability"].first_missed_year) == {21}
    assert set(found["reliability"].query("horizon_years == 21").year) == {2021}  # next year


def test_limits_agree_between_horizons_whatever_the_estimator():
    maxima = pd.Series(
        relcore.distribution("gev", loc=10, scale=5, shape=0.9).ppf(midpoints(60)),
        pd.date_range("1961", periods=60, freq="YS"),
    )
    curves = primary(
        relcore.analyse(maxima, {"levels": [300], "horizons_years": [1, 50]}, kind="annual_maxima")[
            "exceedance"
        ]
    )
    for limit in (curves.lower, curves.upper):
        assert limit.iloc[1] == pytest.approx(1 - (1 - limit.iloc[0]) ** 50, rel=1e-5)


def test_lower_limits_stay_among_the_data_when_a_fallback_leads():
    floods = relcore.distribution("gev", loc=10, scale=10, shape=1.1).ppf(midpoints(70))
    maxima = pd.Series(floods, pd.date_range("1951", periods=70, freq="YS"))
    levels = primary(relcore.analyse(maxima, kind="annual_maxima")["return_levels"])
    assert levels.lower.is_monotonic_increasing
    assert levels.lower.between(np.median(floods), levels.level).all()


def test_a_level_does_not_depend_on_the_sites_name():
    assert (
        len({relcore.analyse(daily_gusts(4, 12), site=name)["summary"].level[0] for name in "abcd"})
        == 1
    )
