"""Rain that is written down in many ways gives the depths of the same rain by the hour."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from support import codes, read_as

import relcore
from relcore.config.reading import ReadOptions, Site
from relcore.config.settings import Settings
from relcore.site.context import Context
from relcore.stages import ingest

HOURS = pd.date_range("2001-01-01 01:00", "2004-01-01", freq="h", name="time")
RNG = np.random.default_rng(0)
IS_WET = np.convolve(RNG.random(len(HOURS)) < 0.02, np.ones(4), "same") > 0
RAIN = pd.Series(np.round(IS_WET * RNG.exponential(2, len(HOURS)), 1), HOURS, name="rain (mm)")
DURATIONS = {"durations": ["1h", "24h"], "clock_correction": "none"}


def ingested(folder, table, settings=DURATIONS, **options):
    table.to_csv(folder / "rain.csv")
    site = Site(site="a", path=str(folder / "rain.csv"), **options)
    return ingest.run(Context(site=site, settings=Settings.model_validate(settings)))


def depths(made, hours):
    return list(made["duration_maxima"].where(duration_hours=hours, used=True)["value"])


def largest(series, steps):
    totals = series.rolling(steps).sum()
    return list(totals.groupby(totals.index.year).max())[:3]


def since(period):
    return RAIN.groupby((HOURS - pd.Timedelta("1s")).to_period(period)).cumsum().round(1)


@pytest.mark.parametrize("period", ["D", "M", "Y"])
def test_a_running_total_is_asked_about_and_then_differenced(tmp_path, period):
    with pytest.raises(relcore.DataError, match="Set `totals` to running"):
        ingested(tmp_path, since(period))
    made = ingested(tmp_path, since(period), totals="running")
    assert depths(made, 1) == approx(largest(RAIN, 1))
    assert depths(made, 24) == approx(largest(RAIN, 24))


def test_a_counter_that_wavers_is_not_taken_for_reset(tmp_path):
    text = "date,rain\n" + "".join(
        f"2001-03-{day},{total}\n" for day, total in enumerate([500, 502, 501.9, 502, 510, 3], 13)
    )
    values = read_as(tmp_path / "a.csv", text, totals="running").values()
    assert list(values) == approx([np.nan, 2, 0, 0, 8, 3], nan_ok=True)


def test_a_record_in_memory_is_differenced_once(tmp_path):
    since("D").to_csv(tmp_path / "a.csv")
    record = relcore.read_record(tmp_path / "a.csv", totals="running")
    assert list(record.value[1:]) == approx(list(RAIN[1:]))
    again = type(record._published).of(record._published.reading, ReadOptions(totals="running"), "")
    assert list(again.values()[1:]) == approx(list(RAIN[1:]))


def test_a_rolling_total_is_refused_for_durations_and_named_otherwise(tmp_path):
    rolling = RAIN.rolling(24, min_periods=1).sum().round(1)
    with pytest.raises(relcore.DataError, match="rolling total of 24h"):
        ingested(tmp_path, rolling)
    findings = ingested(tmp_path, rolling, {})["record.json"]["findings"]
    assert "rolling_totals" in [finding["code"] for finding in findings]


@pytest.mark.parametrize(
    ("step", "count", "share_kept"), [("1h", 24, 0.98), ("12h", 2, 1), ("24h", 3, 1)]
)
def test_a_rolling_total_is_found_with_gaps_and_with_a_short_window(
    tmp_path, step, count, share_kept
):
    rolling = RAIN.resample(step).sum().rolling(count, min_periods=1).sum().round(1)
    kept = rolling[np.random.default_rng(0).random(len(rolling)) < share_kept]
    with pytest.raises(relcore.DataError, match="rolling total"):
        ingested(tmp_path, kept, {"durations": ["3d"]})


def test_coarse_or_noisy_running_totals_are_asked_about(tmp_path):
    noise = np.random.default_rng(0).normal(0, 0.05, len(RAIN))
    for series in (since("D")[5::6], (RAIN.cumsum() + noise).round(2)):
        with pytest.raises(relcore.DataError, match="Set `totals`"):
            ingested(tmp_path, series, {})


@pytest.mark.parametrize(
    ("counter", "amounts"),
    [
        ([850, 851, 450, 460], [np.nan, 1, np.nan, 10]),  # it was partly emptied
        ([850, 851, 0, 0, 853], [np.nan, 1, np.nan, np.nan, 2]),  # it dropped out
    ],
)
def test_a_counters_faults_invent_and_hide_no_rain(tmp_path, counter, amounts):
    text = "date,rain\n" + "".join(
        f"2001-03-{day},{total}\n" for day, total in enumerate(counter, 13)
    )
    values = read_as(tmp_path / "a.csv", text, totals="running").values()
    assert list(values) == approx(amounts, nan_ok=True)


def test_a_count_that_began_in_a_gap_is_not_one_hours_rain(tmp_path):
    counter = since("D").drop(pd.date_range("2002-06-01", periods=20, freq="h"))
    counter["2002-06-01 20:00":"2002-06-02 00:00"] += 90
    assert depths(ingested(tmp_path, counter, totals="running"), 1) == approx(largest(RAIN, 1))


def with_rows_in_rain(share_of_hour):
    """Each heavy hour has a further row, at which this share of it has fallen."""
    heavy = RAIN[RAIN > 3]
    early = (heavy * share_of_hour).set_axis(heavy.index - pd.Timedelta("23min"))
    return heavy, early


def test_further_rows_in_rain_are_summed_into_their_hours(tmp_path):
    heavy, early = with_rows_in_rain(0.5)
    made = ingested(tmp_path, pd.concat([RAIN.sub(heavy / 2, fill_value=0), early]).sort_index())
    assert depths(made, 1) == approx(largest(RAIN, 1))
    assert depths(made, 24) == approx(largest(RAIN, 24))


def test_an_airports_special_reports_are_not_counted_twice(tmp_path):
    _, early = with_rows_in_rain(0.5)
    reports = pd.concat([RAIN, early]).sort_index()
    table = pd.DataFrame({"station": "XXX", "p01m": reports}).rename_axis("valid")
    made = ingested(tmp_path, table.shift(-9, freq="min"))
    assert depths(made, 1) == approx(largest(RAIN, 1))
    assert depths(made, 24) == approx(largest(RAIN, 24))


def test_a_log_of_tips_is_a_record(tmp_path):
    wet = RAIN[RAIN > 0].shift(-7, freq="min")
    made = ingested(tmp_path, wet, kind="events", start="2001-01-01", end="2003-12-31")
    assert depths(made, 24) == approx(largest(RAIN, 24))


@pytest.mark.parametrize("layout", ["hours", "ghcn"])
def test_a_total_of_three_days_counts_at_three_days_and_bounds_one(tmp_path, layout):
    days = RAIN.resample("D").sum().round(1)[:"2003"].rename_axis("DATE")
    days["2002-06-01":"2002-06-03"] = np.nan
    end = days.index == "2002-06-03"
    if layout == "hours":
        table = pd.DataFrame({"rain (mm)": days.mask(end, 600), "PERIOD [hrs]": 24 + 48 * end})
    else:
        table = pd.DataFrame(
            {"STATION": "USW00000001", "PRCP": (10 * days).round().astype("Int64")}
        )
        table["MDPR"] = pd.Series(6000, table.index, "Int64").where(end)
        table["DAPR"] = pd.Series(3, table.index, "Int64").where(end)
    options = {"variable": "precipitation"}
    made = ingested(tmp_path, table, DURATIONS | {"durations": ["1d", "3d"]}, **options)
    assert depths(made, 72)[1] == 600
    assert depths(made, 24) == approx(largest(days, 1))
    assert "maxima_lost_in_gaps" in [item["code"] for item in made["record.json"]["findings"]]
    observations = ingested(tmp_path, table, {}, **options)["observations"]
    assert list(observations.where(period_hours=72)["status"]) == ["missing"]


@pytest.mark.parametrize(("unit", "per_mm"), [("kg m-2 s-1", 1 / 86_400), ("kg m-2", 1)])
def test_a_climate_models_rain_is_a_depth_on_any_calendar(tmp_path, unit, per_mm):
    netcdf = pytest.importorskip("netCDF4")
    amounts = np.arange(720.0)
    with netcdf.Dataset(tmp_path / "pr.nc", "w") as data:
        data.createDimension("time", len(amounts))
        time = data.createVariable("time", "f8", ["time"])
        time.setncatts({"units": "days since 2001-01-01", "calendar": "360_day"})
        time[:] = np.arange(len(amounts)) + 0.5
        data.createVariable("pr", "f8", ["time"]).units = unit
        data["pr"][:] = amounts * per_mm
    record = relcore.read_record(tmp_path / "pr.nc")
    assert (record.attrs["unit"], list(record.value)) == ("mm", approx(list(amounts)))
    assert list(record.time.dt.year.value_counts()) == [360, 360]


def test_sound_daily_rain_draws_no_question():
    days = pd.date_range("1981", "2020-12-31")
    rng = np.random.default_rng(1)
    rain = pd.Series(
        np.round((rng.random(len(days)) < 0.9) * rng.gamma(0.7, 6, len(days)), 1), days
    )
    found = codes(relcore.analyse(rain, variable="precipitation", unit="mm"))
    assert not found & {"rolling_totals", "season_split", "rows_absent"}
