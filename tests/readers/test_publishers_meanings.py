"""What publishers' documents say of their files, each shown on a synthetic one."""

import json
from functools import partial

import netCDF4
import numpy as np
import pandas as pd
import pytest
from format_samples import RAIN, SPC, march, shown, usgs_json
from support import read_as

import relcore
from relcore.core import units
from relcore.core.errors import DataError
from relcore.core.times import DAY, year_of
from relcore.records import observed


@pytest.fixture
def read(tmp_path):
    return partial(read_as, tmp_path / "sample")


def warnings(published):
    return " ".join(note.text for note in published.account() if not note.is_note)


def test_each_variable_of_a_buoy_has_its_own_step(read):
    """Waves come hourly for 10 days and half-hourly for 10 more, then fail for 5."""
    lines = ["#YY  MM DD hh mm WSPD GST WVHT\n"]
    for time in pd.date_range("2021-03-01", periods=25 * 144, freq="10min"):
        sampled = time.minute in ((40,) if time.day <= 10 else (10, 40)) and time.day <= 20
        lines.append(f"{time:%Y %m %d %H %M} 5.0 6.0 {'1.50' if sampled else '99.00'}\n")
    for variable, days in (("wave_height", 20), ("wind", 25)):
        coverage = observed.of_series(read("".join(lines), variable=variable).reading.rows)
        assert (coverage.ends - coverage.starts).sum() / DAY == pytest.approx(days, abs=0.05)


def test_two_series_of_one_parameter_are_never_mixed(read):
    replies = [usgs_json(("2001-03-13", v), time_series_id=i) for i, v in (("a", "5"), ("b", "9"))]
    text = json.dumps({"features": [json.loads(reply)["features"][0] for reply in replies]})
    with pytest.raises(DataError, match=r"'00060_a'.*'00060_b'.*`column`"):
        read(text, variable="discharge")
    assert shown(read(text, column="00060_b")) == march(9)


def test_a_peak_belongs_to_the_water_year_given_whatever_its_date_in_utc(read):
    reading = read(usgs_json(("1950-10-01", "5"), water_year=1950)).reading
    assert year_of(reading.rows["time"], reading.first_month).tolist() == [1950]


PEAKS = (
    "agency_cd\tsite_no\tpeak_dt\tpeak_va\tpeak_cd\tgage_ht\tgage_ht_cd\tag_dt\tag_gage_ht\t"
    "ag_gage_ht_cd\nUSGS\t01\t1950-04-03\t500\t1\t13.7\t2\t1950-02-11\t19.8\t1\n"
    "USGS\t01\t1951-04-03\t90\t\t2.5\t4\t\t\t\n"
)


def test_the_highest_stage_of_a_year_and_its_own_codes(read):
    assert shown(read(PEAKS, variable="stage")) == ["1950-02-11 19.8", "1951-04-03 2.5 below"]
    flows = read(PEAKS, variable="discharge")
    assert shown(flows) == ["1950-04-03 500", "1951-04-03 90"]
    assert "1 marked 'a daily mean, not a peak'" in warnings(flows)


def test_each_site_of_an_rdb_file_has_its_own_header(read):
    text = "".join(
        f"# site\nagency_cd\tsite_no\tdatetime\t{series}_00060_00003\t{series}_00060_00003_cd\n"
        f"5s\t15s\t20d\t14n\t10s\nUSGS\t{site}\t2001-03-13\t{flow}\tA\n"
        for series, site, flow in ((7, "01000001", 35), (8, "01000002", 410))
    )
    with pytest.raises(DataError, match=r"2 stations \(01000001, 01000002\)"):
        read(text)
    assert shown(read(text, station="01000002")) == march(410)


def test_the_units_of_a_ghcn_export_follow_from_its_values_or_are_asked(read):
    text = "STATION,NAME,DATE,WSF2\nUSW00000001,PIER,2001-03-13,14.1\n"
    with pytest.raises(DataError, match="US or metric"):
        read(text)
    stated = read(text, unit="m/s")
    assert (shown(stated), stated.reading.unit) == (march(14.1), "m/s")
    with pytest.raises(DataError, match="US or metric"):  # in the order of the other layout
        read("STATION,DATE,NAME,WSF2\nUSW00000001,2001-03-13,PIER,14.1\n")


SNOW = {
    "gsod": ("STATION,DATE,MXSPD,FRSHTT,SNDP", "7,{0:%Y-%m-%d},9,0,{1}", "999.9"),
    "eccc": (
        "Year,Month,Day,Max Temp (°C),Snow on Grnd (cm),Spd of Max Gust Flag",
        *("{0:%Y,%m,%d},3.5,{1},", ""),
    ),
}


@pytest.mark.parametrize("name", SNOW)
def test_a_day_without_snow_is_observed(tmp_path, name):
    header, row, blank = SNOW[name]
    days = pd.date_range("1991", "2010-12-31")
    rng = np.random.default_rng(0)
    depths = np.where(days.month < 3, rng.gamma(3, 4, len(days)).round(1).astype(str), blank)
    (tmp_path / "a.csv").write_text("\n".join([header, *map(row.format, days, depths), ""]))
    tables = relcore.analyse(tmp_path / "a.csv", variable="snow_depth")
    assert tables["summary"].observed_years[0] == pytest.approx(20, abs=0.01)


def test_the_flags_of_a_preliminary_water_level(read):
    text = (
        "Date Time, Water Level, Sigma, O, F, R, L, Quality \n2001-03-13 00:00,1.5,0.01,3,0,0,0,p\n"
        "2001-03-14 00:00,9.5,0.01,0,0,1,0,p\n2001-03-15 00:00,4.5,0.01,0,0,0,1,v\n"
    )
    published = read(text)
    assert shown(published) == march(1.5, "9.5 rejected", 4.5)
    assert "1 verified level failed an automatic check" in warnings(published)


def test_the_meanings_of_netcdf_flags(read, tmp_path):
    with netCDF4.Dataset(tmp_path / "made.nc", "w") as data:
        data.createDimension("time", 3)
        time, level, marks = (data.createVariable(n, "i4", ("time",)) for n in ("time", "h", "qc"))
        time.units = "days since 2001-03-13"
        time[:] = [0, 1, 2]
        level.ancillary_variables = "qc"
        level[:] = [1, 9, 5]
        marks.flag_values = [1, 4, 5]
        marks.flag_meanings = "good bad changed"
        marks[:] = [1, 4, 5]
    content = (tmp_path / "made.nc").read_bytes()
    assert shown(read(content)) == march(1, "9 rejected", 5)
    assert "flags as changed were kept" in warnings(read(content))
    assert shown(read(content, reject_flags="bad|changed")) == march(1, "9 rejected", "5 rejected")


def test_kilonewtons_are_not_knots(read):
    assert [units.standard(text) for text in ("kN", "kn", "KN")] == ["kN", "kn", "kn"]
    assert read("date,load (kN)\n2001-03-13,5\n").reading.unit == "kN"
    with pytest.raises(DataError, match="cannot convert kN to m/s"):
        units.factor("kN", "m/s")


def test_canadian_totals_of_several_days_are_marked(read):
    rows = [f"2001,3,{day},80,{flag},\n" for day, flag in ((13, "A"), (14, "F"), (15, "E"))]
    text = "Year,Month,Day,Total Precip (mm),Total Precip Flag,Spd of Max Gust Flag\n"
    published = read(text + "".join(rows), **RAIN)
    assert "2 marked 'total of several days': 2001-03-13, 2001-03-14." in warnings(published)


def test_an_unrated_tornado_is_in_no_category(read):
    published = read(SPC.replace("OK,40,1,2,", "OK,40,1,-9,"), latitude=35, longitude=-97)
    assert shown(published) == ["2001-03-13T15:00 nan"]
    assert "1 of the 1 tornadoes nearby have no rating" in warnings(published)
