"""Records that are read correctly, and yet do not mean what they seem to."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from support import ROOT, codes, daily_gusts, of_maxima, read_as, yearly

import relcore
from relcore.config.reading import Site
from relcore.config.settings import Settings
from relcore.site.context import Context
from relcore.stages import ingest

MORE = ROOT / "tests/readers/awkward_more"
DAYS = pd.date_range("1981", "2020-12-31", name="date")
YEARS = np.arange(len(DAYS)) / 365.25


def found_in(folder, series, settings=None, **options):
    series.to_csv(folder / "a.csv")
    site = Site(site="a", path=str(folder / "a.csv"), **options)
    made = ingest.run(Context(site=site, settings=Settings.model_validate(settings or {})))
    return {finding["code"]: finding for finding in made["record.json"]["findings"]}


def sea(rate, seed=0):
    rng = np.random.default_rng(seed)
    months = np.repeat(rng.normal(0, 0.05, len(DAYS) // 30 + 1), 30)[: len(DAYS)]
    levels = rate * YEARS + months + rng.gumbel(0, 0.1, len(DAYS))
    return pd.Series(levels.round(3), DAYS, name="water level (m)")


def test_a_step_in_a_gauges_zero_is_found_and_dated(tmp_path):
    found = found_in(tmp_path, sea(0.003) - 0.15 * (DAYS >= "2001"))["datum_shift"]
    assert found["severity"] == "fault"
    assert all(text in found["message"] for text in ("-0.1", "2001-01", "mm a year"))
    assert not any("datum_shift" in found_in(tmp_path, sea(0.003, seed)) for seed in range(5))


def test_a_zero_that_was_wrong_for_two_years_is_found(tmp_path):
    found = found_in(tmp_path, sea(0.003) + 0.5 * DAYS.year.isin([2004, 2005]))
    assert "of 2004, 2005 stands" in found["mean_level_apart"]["message"].replace(" and", ",")
    assert "mean_level_apart" not in found_in(tmp_path, sea(0.003))


@pytest.mark.parametrize("unit", ["mm", "mm/h"])
def test_more_rain_than_has_ever_fallen_in_an_hour_is_rejected(tmp_path, unit):
    hours = pd.date_range("2001", "2002", freq="h", name="time")
    rng = np.random.default_rng(0)
    rain = pd.Series((rng.random(len(hours)) < 0.08) * rng.exponential(2, len(hours)), hours)
    rain.iloc[[900, 4000]] = 844.6, 305
    rain.round(1).rename(f"rain ({unit})").to_csv(tmp_path / "a.csv")
    site = Site(site="a", path=str(tmp_path / "a.csv"))
    screening = ingest.run(Context(site=site, settings=Settings()))["screening"]
    assert list(screening.where(verdict="rejected")["value"]) == [844.6]


@pytest.mark.parametrize(("rate", "is_doubted"), [(0.003, False), (0.0104, True), (-0.0027, True)])
def test_a_rate_that_no_sea_has_is_doubted(tmp_path, rate, is_doubted):
    found = found_in(tmp_path, sea(rate), {"sea_level": {"detrend": "linear"}})
    assert ("rise_unusual" in found) == is_doubted


def test_files_on_two_datums_are_not_joined(tmp_path):
    for year, datum in ((2001, "MLLW"), (2002, "NAVD88")):
        (tmp_path / f"{year}.csv").write_text(f"date,level (m {datum})\n{year}-03-13,1.5\n")
    with pytest.raises(relcore.DataError, match=r"datums MLLW.*NAVD88"):
        relcore.read_record(tmp_path)


def test_means_with_no_unit_are_in_the_records(tmp_path):
    feet = 3 + 0.02 * np.arange(40)
    yearly(feet, name="mean").to_csv(tmp_path / "means.csv")
    settings = {
        "convert_to": "m",
        "sea_level": {"detrend": "linear", "means": str(tmp_path / "means.csv")},
    }
    site = of_maxima(feet + np.random.default_rng(0).gumbel(2, 0.4, 40), settings, unit="ft")
    assert site["sea_level"].rate_per_year[0] == approx(0.02 * 0.3048)


def test_hours_that_are_absent_at_random_are_counted(tmp_path):
    hours = pd.date_range("2001", "2004", freq="h", name="time")
    rng = np.random.default_rng(0)
    wind = pd.Series(8 * rng.weibull(2, len(hours)), hours, name="wind (m/s)").round(1)
    assert (
        found_in(tmp_path, wind[rng.random(len(wind)) < 0.12])["rows_absent"]["severity"] == "fault"
    )
    for regular in (wind, wind[::3], wind[wind.index.hour.isin([7, 14, 21])]):
        assert "rows_absent" not in found_in(tmp_path, regular)


def test_a_flood_season_about_new_year_gets_a_year_of_its_own(tmp_path):
    rng = np.random.default_rng(0)
    flow = pd.Series(rng.uniform(5, 20, len(DAYS)), DAYS, name="flow (m3/s)").round(1)
    for year in range(1982, 2021):
        flow[pd.Timestamp(str(year)) + pd.Timedelta(days=rng.integers(-30, 30))] = rng.gumbel(
            600, 200
        )
    assert "first_month: 7" in found_in(tmp_path, flow)["season_split"]["remedy"]
    assert "season_split" not in found_in(tmp_path, flow, {"years": {"first_month": 7}})
    assert "season_split" not in found_in(tmp_path, flow.shift(180, freq="D"))
    assert "season_split" not in found_in(tmp_path, daily_gusts(0))


@pytest.mark.parametrize("name", ["tmin", "Min Temp (°C)", "temperature_min"])
def test_minima_are_not_passed_for_maxima(tmp_path, name):
    found = found_in(tmp_path, (daily_gusts(0, 3) / 3 - 10).rename(name))
    assert found["minima_as_maxima"]["severity"] == "fault"


def test_any_column_of_an_agencys_table_can_be_read(tmp_path):
    text = "STATION,DATE,TMAX,TMIN,TAVG\nUSW00000001,2001-03-13,55,-122,-30\n"
    assert list(read_as(tmp_path / "a", text).values()) == [5.5]
    assert list(read_as(tmp_path / "a", text, column="TMIN").values()) == [-12.2]
    other = read_as(tmp_path / "a", text, column="TAVG")
    assert list(other.values()) == [-30]
    assert "column_unknown" in [finding.code for finding in other.account()]


def test_an_airports_gust_is_the_largest_that_its_file_holds(tmp_path):
    text = (
        "station,valid,sknt,gust,peak_wind_gust\nXXX,2001-03-13 10:51,20,30,41\n"
        "XXX,2001-03-13 11:51,20,33,M\nXXX,2001-03-13 12:51,15,M,28\n"
    )
    assert list(read_as(tmp_path / "a", text, variable="gust").values()) == [41, 33, 28]
    lines = (MORE / "isd_period_gusts.csv").read_text().splitlines(keepends=True)
    for kept in ((0, 1, 2), (0, 1, 3), (0, 1, 4)):  # by each of the three ways that it is given
        text = "".join(lines[i] for i in kept)
        assert np.nanmax(read_as(tmp_path / "a", text, variable="gust").values()) == 32


def said_of(name, **options):
    return " ".join(relcore.read_record(MORE / name, **options).attrs["account"])


def test_publishers_flags_are_applied_or_counted():
    assert "daily means" in said_of("wsc_daily_maxima.csv")
    assert "1 marked 'a lower bound'" in said_of("usgs_greater_than.rdb")
    assert list(relcore.read_record(MORE / "usgs_greater_than.rdb").value) == [5000, 20, 0, 0]
    assert "'primary_status' seems to hold flags" in said_of("zrxp_primary_status.zrx")
    hourly = relcore.read_record(MORE / "ghcnh.psv", variable="gust")
    assert (hourly.attrs["unit"], hourly.value.max(), hourly.status[2]) == ("m/s", 15, "rejected")


def test_canadas_deferred_days_belong_to_the_total_that_follows(tmp_path):
    header = "CLIMATE_IDENTIFIER,LOCAL_DATE,TOTAL_PRECIPITATION,TOTAL_PRECIPITATION_FLAG\n"
    cells = ["2,", "0,C", "0,L", "40,A", "1,"]
    text = header + "".join(f"1,2001-03-{day},{cell}\n" for day, cell in enumerate(cells, 13))
    rows = read_as(tmp_path / "a", text).reading.rows
    assert rows["period_hours"][3] == 72
    made = ingest.run(Context(site=Site(site="a", path=str(tmp_path / "a")), settings=Settings()))
    assert list(made["observations"]["status"]) == ["observed", *["missing"] * 3, "observed"]


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("flow", -100),
        ("flow", -1),
        ("rain", -99.99),
        ("rain", 13107),
        ("level", -327.67),
        ("gust", 514.39),
    ],
)
def test_a_code_for_a_missing_value_is_found_whatever_its_unit(tmp_path, name, code):
    series = daily_gusts(0, 1).rename(name)
    series.iloc[[5, 6, 90]] = code
    values = read_as(tmp_path / "a", series.to_csv()).values()
    assert list(np.flatnonzero(np.isnan(values))) == [5, 6, 90]


def test_two_codes_are_both_found(tmp_path):
    series = daily_gusts(0, 1).rename("flow")
    series.iloc[:8] = [-100, -200] * 4
    assert np.isnan(read_as(tmp_path / "a", series.to_csv()).values()).sum() == 8


@pytest.mark.parametrize(
    "text",
    [
        '{"date": "2001-03-13", "wind": 5}\n{"date": "2001-03-14", "wind": 6}\n',
        '{"columns": ["date", "wind"], "data": [["2001-03-13", 5], ["2001-03-14", 6]]}',
        '{"daily": {"time": ["2001-03-13", "2001-03-14"], "wind": [5, 6]}}',
        '[{"date": "2001-03-13", "wind": {"value": 5}, "temp": {"value": 20}},'
        ' {"date": "2001-03-14", "wind": {"value": 6}, "temp": {"value": 21}}]',
    ],
)
def test_json_is_read_in_its_usual_shapes(tmp_path, text):
    assert list(read_as(tmp_path / "a", text, variable="wind").values()) == [5, 6]


def test_a_flow_that_reverses_keeps_its_negative_values(tmp_path):
    assert not np.isnan(
        read_as(tmp_path / "a", (daily_gusts(0, 1) - 10).rename("flow").to_csv()).values()
    ).any()


def test_a_time_of_something_else_is_not_the_rows(tmp_path):
    text = "date,sunrise_hhmm,gust\n2001-03-13,06:41,50\n2001-03-14,06:39,60\n"
    assert not (read_as(tmp_path / "a", text, column="gust").reading.rows["time"] % 86_400).any()


def test_a_stations_name_and_position_come_from_its_file_unless_they_are_given(tmp_path):
    cards = [
        "H 01000100      4430000701500002323001SW01040002125.00           100.00",
        "N 01000100      Invented River at Mill",
    ]
    peaks = np.random.default_rng(0).lognormal(8, 0.4, 30)
    cards += [f"3 01000100      {1961 + i}0401{peak:7.0f}" for i, peak in enumerate(peaks)]
    (tmp_path / "a.txt").write_text("\n".join(cards) + "\n")
    row = relcore.analyse(tmp_path / "a.txt")["summary"].iloc[0]
    assert (row["name"], row.latitude, row.longitude) == ("Invented River at Mill", 44.5, -70.25)
    site = relcore.analyse(tmp_path / "a.txt", name="Mine", latitude=1, longitude=2)
    assert list(site["summary"][["name", "latitude"]].iloc[0]) == ["Mine", 1]
    assert "drainage_area" in codes(site, "note")


def test_a_page_of_documentation_in_a_folder_is_listed(tmp_path):
    daily_gusts(0, 1).to_csv(tmp_path / "a.csv")
    (tmp_path / "about.html").write_text("<html><body>About these data</body></html>")
    assert "about.html" in " ".join(relcore.read_record(tmp_path).attrs["account"])


def test_an_encoding_can_be_stated(tmp_path):
    text = "date,przepływ\n2001-03-13,5\n".encode("cp1250")
    assert read_as(tmp_path / "a", text, encoding="cp1250").reading.column == "przepływ"
    with pytest.raises(relcore.ConfigError, match="no text encoding"):
        relcore.read_record(tmp_path / "a", encoding="zip")


def test_rain_of_part_of_a_day_is_counted_in_a_warning(tmp_path):
    text = (MORE / "gsod_flag_i.csv").read_text().replace("0.29,G", "0.29,A", 1)
    account = read_as(tmp_path / "a", text, variable="precipitation").account()
    warnings = {finding.code: finding.message for finding in account if finding.is_warning}
    assert warnings["inexact_values"].startswith("1 marked 'a lower bound'")
    assert warnings["unmeasured_values"].startswith("70 marked")


def test_a_card_of_options_for_peakfq_is_not_skipped_in_silence(tmp_path):
    cards = ["I 01000100        -0.200"]
    cards += [f"3 01000100      {1961 + i}0401{900 + 37 * i:7d}" for i in range(30)]
    (tmp_path / "a.txt").write_text("\n".join(cards) + "\n")
    (tmp_path / "a.psf").write_text("Station 01000100\nSkewOpt Station\n")
    assert "I card" in " ".join(relcore.read_record(tmp_path / "a.txt").attrs["account"])
    with pytest.raises(relcore.DataError, match="I card"):
        relcore.analyse(tmp_path / "a.txt", specification=str(tmp_path / "a.psf"))
