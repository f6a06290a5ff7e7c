"""Moving totals, Environment Canada's tables, and the joint model of all durations."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from support import expected

import relcore
from relcore.fitting.durations import fit_jointly
from relcore.records.durations import moving_totals

PERIODS = [2, 10, 100]


def hourly_rain(seed, years=25):
    times, rng = (
        pd.date_range("1990", f"{1990 + years}", freq="h", inclusive="left"),
        np.random.default_rng(seed),
    )
    wet = np.repeat(rng.random(len(times) // 6) < 0.06, 6)
    return pd.Series(np.round(wet * rng.gamma(0.6, 3, len(times)), 1), times)


def test_a_window_with_a_gap_does_not_count():
    depths = np.array([0, 2, 5, 1, 0, 6, np.nan, 7, 0, 0, 3, 3])
    for rows in (slice(None), ~np.isnan(depths)):  # a blank row, and an absent one
        tops = [
            np.nanmax(moving_totals(3600 * np.arange(12)[rows], depths[rows], 3600, count))
            for count in (1, 2, 3, 4)
        ]
        assert tops == [7, 7, 10, 13]


def test_moving_maxima_are_those_of_pandas_with_weisss_factor():
    rain = hourly_rain(1)
    result = relcore.analyse(
        rain,
        {"durations": ["6h", "1h", "1d"], "recurrence_intervals_years": [1]},
        variable="precipitation",
    )
    for hours, rows in result["duration_maxima"].groupby("duration_hours"):
        totals = rain.rolling(int(hours)).sum()
        assert list(rows.value) == approx(
            list(totals.groupby(totals.index.year).max() / (1 - 1 / (8 * hours)))
        )
    joint = (
        result["idf"]
        .query("model == 'gev_joint'")
        .pivot(index="duration_hours", columns="return_period_years")
    )
    assert all((joint[name].diff().dropna() > 0).all(axis=None) for name in ("depth", "upper"))
    assert (joint["intensity"].diff().dropna() < 0).all(axis=None)
    assert joint["depth"].columns[0] == approx(1.5819767)
    assert set(result["return_levels"].duration_hours) == {6}


@pytest.mark.parametrize(
    ("duration", "message"),
    [
        ("30min", "shorter than the record's step of 1h"),
        ("90min", "not a whole multiple"),
        ("soon", "not a duration"),
    ],
)
def test_impossible_durations_are_refused(duration, message):
    with pytest.raises(relcore.ConfigError, match=message):
        relcore.analyse(hourly_rain(1, 2), {"durations": [duration]}, variable="precipitation")


def test_environment_canadas_tables_are_reproduced(real_data):
    right = expected("charlottetown_eccc_table")
    result = relcore.analyse(
        next((real_data / "change").glob("idf_v*")),
        {"fitting": {"method": "moments"}, "return_periods_years": right["return_periods"]},
    )
    rows, formula = (
        result["idf"].query("model == 'gumbel'"),
        result["idf_formula"].query("model == 'gumbel'"),
    )
    assert list(rows.depth) == approx(np.ravel(right["depth_mm"]), abs=0.06)
    assert list((rows.upper - rows.depth) / rows.duration_hours) == approx(
        np.ravel(right["half_width_mm_per_h"]), abs=0.06
    )
    assert list(formula.coefficient) == approx(right["A"], abs=0.06)
    assert list(formula.exponent) == approx(right["B"], abs=6e-4)


@pytest.mark.parametrize(
    ("case", "pattern", "options"),
    [("toronto", "idf_toronto*", {"unit": "mm/h"}), ("charlottetown", "idf_v*", {})],
)
def test_the_joint_model_has_its_fit_and_sandwich_errors(real_data, case, pattern, options):
    right = expected(f"{case}_duration_gev")["general"]
    result = relcore.analyse(
        next((real_data / "change").glob(pattern)), {"return_periods_years": PERIODS}, **options
    )
    fitted = result["fits"].query("distribution == 'gev_joint'").set_index("parameter")
    assert dict(fitted.estimate) == approx(right["estimates"], rel=2e-3)
    assert dict(fitted.standard_error) == approx(right["standard_errors_by_year"], rel=0.01)
    rows = result["idf"].query("model == 'gev_joint'")
    assert list(rows.intensity) == approx(
        np.transpose(list(right["intensity_mm_per_h"].values())).ravel(), rel=1e-3
    )


def test_theta_may_end_at_zero():
    hours, rng = np.repeat([1.0, 2, 6, 24], 40), np.random.default_rng(2)
    model, optimum = fit_jointly(
        np.tile(np.arange(40), 4), hours, rng.gumbel(20, 5, 160) * (hours - 0.4) ** -0.6
    )
    assert model.parameters(optimum.point)["theta"] == approx(0, abs=1e-6)
