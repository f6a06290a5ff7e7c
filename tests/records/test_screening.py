import numpy as np
import pandas as pd
import pytest
from support import daily_gusts

import relcore


def screened(series, settings=None, variable="gust", unit="km/h"):
    return relcore.analyse(
        series, {"horizons_years": [1], **(settings or {})}, variable=variable, unit=unit
    )


def with_values(values):
    series = daily_gusts(0)
    for days, value in values:
        series[days] = value
    return series


@pytest.mark.parametrize("seed", range(4))
def test_a_sound_record_gets_no_finding(seed):
    assert screened(daily_gusts(seed))["screening"].empty


def test_impossible_values_are_rejected_and_stay_on_record():
    tables = screened(with_values([("1999-10-03", 505), ("2000-01-01", -5)]))
    assert list(tables["screening"].verdict) == ["rejected", "rejected"]
    assert list(tables["observations"].query("status == 'rejected'").value) == [505, -5]
    assert tables["storms"].value.max() < 200


def test_a_spike_stays_in_and_the_level_without_it_is_given():
    tables = screened(with_values([("1999-10-03", 260)]))
    assert list(tables["screening"].verdict) == ["suspect"]
    assert tables["storms"].value.max() == 260
    assert (
        tables["sensitivity"].query("varied == 'suspects'").level.item()
        < 0.95 * tables["summary"].level[0]
    )
    assert not tables["summary"].reliable[0]


@pytest.mark.parametrize(("value", "reason"), [(55.5, "stuck"), (0, "calm")])
def test_flat_spells(value, reason):
    (finding,) = screened(with_values([(slice("1990-01-01", "1990-12-31"), value)]))[
        "screening"
    ].itertuples()
    assert (str(finding.time.date()), str(finding.end.date())) == ("1990-01-01", "1990-12-31")
    assert reason in finding.reason


def test_false_calms_do_not_hide_one_another():
    years = ["1985", "1990", "1995"]
    tables = screened(with_values([(year, 0) for year in years]))["screening"]
    assert [str(time.year) for time in tables.time] == years


def test_a_surge_is_real_and_a_one_hour_jump_is_suspect():
    hours = np.arange(24 * 365 * 6)
    water = pd.Series(
        np.sin(hours / 1.977) + 0.2 * np.random.default_rng(0).standard_normal(len(hours)),
        pd.date_range("2001", periods=len(hours), freq="h"),
    )
    water += 6 * np.exp(-(((hours - 9000) / 6) ** 2)) + 5 * (hours == 20_000)
    assert list(screened(water, variable="water_level", unit="ft")["screening"].time) == [
        water.index[20_000]
    ]


def test_the_user_overrules_with_a_reason():
    series = with_values([("1999-10-03", 420)])
    settings = {
        "keep": [{"date": "1999-10-03", "reason": "A tornado"}],
        "exclude": [{"start": "1990", "end": "1991", "reason": "Moved"}],
    }
    tables = screened(series, settings)
    assert tables["screening"][["verdict", "reason"]].values.tolist() == [
        ["excluded", "Moved"],
        ["kept", "A tornado"],
    ]
    assert tables["storms"].value.max() == 420
    assert tables["summary"].observed_years[0] == pytest.approx(38, abs=0.01)


def test_a_wrong_unit_is_an_error_and_not_a_mass_rejection():
    with pytest.raises(relcore.DataError, match="Check `unit`"):
        screened(daily_gusts(0) * 4, unit="m/s")


def gsod(path, gusts, winds):
    table = pd.DataFrame(
        {"STATION": 1, "DATE": gusts.index, "MXSPD": winds, "GUST": gusts, "FRSHTT": 0}
    )
    table.to_csv(path, index=False)
    return relcore.analyse(path, {"horizons_years": [1]}, variable="gust")


def test_blank_gusts_are_calm_only_while_the_station_works(tmp_path):
    gusts = (daily_gusts(0, 10) / 2).round(1)
    winds = (gusts / 1.5).round(1)
    gusts = gusts.where(gusts > 15, 999.9)
    winds["1983"] = gusts["1983"] = gusts["1986"] = 999.9
    gusts["1988-05-05"], winds["1988-05-05"] = 120, 6
    tables = gsod(tmp_path / "gsod.csv", gusts, winds)
    assert tables["summary"].observed_years[0] == pytest.approx(8, abs=0.03)
    assert "contradicted by a sustained wind of only 6 kn" in tables["screening"].reason.item()


def test_a_spike_that_hides_behind_a_greater_one_is_named_with_it():
    tables = screened(with_values([("1999-10-03", 400), ("1999-10-04", 230)]))
    assert list(tables["screening"].value) == [400, 230]
    clean = screened(daily_gusts(0), {"thresholds": list(tables["thresholds"].threshold)})
    without = tables["sensitivity"].query("varied == 'suspects'").level.item()
    assert without == pytest.approx(clean.level(100), rel=1e-3)
