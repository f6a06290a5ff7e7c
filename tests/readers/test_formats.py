"""A small made-up sample of every agency format: whole, saved again, and damaged."""

import csv
import datetime as dt
import io
import random
import subprocess
import sys
import zipfile
from functools import partial

import netCDF4
import numpy as np
import openpyxl
import pytest
import xlwt
from format_samples import GUST, SAMPLES, dly, march, shown, usgs_json
from support import read_as

from relcore.core.errors import DataError
from relcore.readers.formats import FORMATS


@pytest.fixture
def read(tmp_path):
    return partial(read_as, tmp_path / "sample")


UNSEPARATED = ("rws", "ghcn_dly", "usgs_json", "usgs_watstore", "eccc_idf", "zrxp", "gesla", "bodc")
SEPARATED = [name for name in SAMPLES if not name.startswith(UNSEPARATED)]


def cells_of(name):
    text = SAMPLES[name][0].lstrip("\ufeff")
    mark = {"dwd_": ";", "grdc": ";", "usgs": "\t", "ndbc": " "}.get(name[:4], ",")
    return list(csv.reader(text.splitlines(), delimiter=mark, skipinitialspace=True))


def workbook(**sheets):
    book = openpyxl.Workbook()
    stream = io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


def old_workbook():
    book = xlwt.Workbook()
    stream = io.BytesIO()
    sheet = book.add_sheet("Flow")
    style = xlwt.easyxf(num_format_str="DD/MM/YYYY")
    for row, (day, value) in enumerate([(13, 1.125), (14, 950)]):
        sheet.write(row, 0, dt.date(2001, 3, day), style)
        sheet.write(row, 1, value)
    book.save(stream)
    return stream.getvalue()


def netcdf(path, form="NETCDF4", calendar="standard", steps=(0, 1, 2), stations=0):
    with netCDF4.Dataset(path, "w", format=form) as data:
        data.createDimension("time", None)
        time = data.createVariable("time", "f8", ("time",))
        time.units = "days since 2001-03-13"
        time.calendar = calendar
        time[:] = steps
        if stations:
            data.createDimension("station", stations)
            data.createVariable("name", str, ("station",))[:] = np.array(["Pier", "Mill"], object)
        gust = data.createVariable(
            "gust", "i2", ("time", "station")[: 1 + bool(stations)], fill_value=-1
        )
        gust.units = "m s-1"
        gust.scale_factor = 0.5
        values = np.ma.masked_equal([20.5, 0, 31], 0)
        gust[:] = np.ma.column_stack([values, 2 * values]) if stations else values
    return path.read_bytes()


def test_every_format_has_a_sample():
    tested_apart = {"xlsx", "netcdf", "plain_csv", "ghcnh", "imgw", "json", "parquet"}
    assert set(FORMATS) - set(SAMPLES) == tested_apart


@pytest.mark.parametrize("name", SAMPLES)
def test_samples(read, name):
    text, options, unit, rows = SAMPLES[name]
    for data in (
        text,
        text.replace("\n", "\r\n").encode("utf-16"),
        text.encode("cp1252", "ignore"),
    ):
        published = read(data, **options)
        assert published.formats == name.split()[:1]
        assert (published.reading.unit, shown(published)) == (unit, rows)


@pytest.mark.parametrize("name", SEPARATED)
def test_samples_saved_again_by_a_spreadsheet(read, name):
    _, options, unit, rows = SAMPLES[name]
    cells = cells_of(name)
    stream = io.StringIO()
    width = max(map(len, cells))
    csv.writer(stream, delimiter=";").writerows(
        [cell.replace(".", ",") if cell[-1:].isdigit() else cell for cell in row]
        + [""] * (width - len(row))
        for row in [["My copy"], [], *cells, []]
    )
    for data in (stream.getvalue(), workbook(Data=cells)):
        published = read(data, decimal="comma" if isinstance(data, str) else None, **options)
        assert (published.reading.unit, shown(published)) == (unit, rows)


@pytest.mark.parametrize("name", SAMPLES)
def test_a_sample_cut_inside_its_last_row_is_never_silently_different(read, name):
    text, options, _, rows = SAMPLES[name]
    start = text.rstrip("\n").rfind("\n") + 2
    for end in range(start, len(text), 1 + (len(text) - start) // 25):
        try:
            published = read(text[:end], **options)
        except DataError:
            continue
        told = any("cut short" in note.text for note in published.account())
        assert told or shown(published) == rows, text[start - 1 : end]


def damaged(data, rng):
    start = rng.randrange(len(data))
    filler = rng.choice([b"", b'"', b"\n", b",", b"9" * 25, b"-", rng.randbytes(3)])
    return data[:start] + filler + data[start + rng.choice([0, 1, 9, len(data)]) :]


@pytest.mark.parametrize("name", SAMPLES)
def test_damage_gives_no_traceback(read, name):
    text, options, _, _ = SAMPLES[name]
    rng = random.Random(name)
    for _ in range(15):
        try:
            read(damaged(text.encode(), rng), **options).account()
        except DataError as error:
            assert "sample" in str(error)


def test_a_gust_carries_its_sustained_wind(read):
    text = dly("WSF5", {13: "  300  0", 14: "  200  0"}) + dly("WSF2", {14: "  150  0"})
    np.testing.assert_equal(read(text, **GUST).reading.rows["sustained"], [np.nan, 15])


def test_a_station_in_pakistan_is_no_workbook(read):
    assert shown(read(dly("TMAX", {13: "  -12  0"}, "PK000041515"))) == march(-1.2)


def test_one_station_of_several_in_a_dly_file(read):
    text = dly("TMAX", {13: "  -12  0"}) + dly("TMAX", {13: "   30  0"}, "USW00000002")
    with pytest.raises(DataError, match="`station`"):
        read(text)
    with pytest.raises(DataError, match="has no station 'X'"):
        read(text, station="X")
    assert shown(read(text, station="USW00000001")) == march(-1.2)


def test_joined_downloads_with_other_columns_are_refused(read):
    text = "# STN,YYYYMMDD,FXX\n260,20010313,210\n# STN,YYYYMMDD,RH\n260,20010314,5\n"
    with pytest.raises(DataError, match="line 3: a table with other columns"):
        read(text)


@pytest.mark.parametrize(
    ("code", "words", "phrase"),
    [
        ("6", ["REGULATED"], "1 peak as affected by regulation"),
        ("2,3", ["ESTIMATED", "DAMFAILURE"], "1 peak as from a dam failure"),
        ("8", ["GREATERTHAN"], "1 marked 'a lower bound'"),
        ("4", ["LESSTHAN"], "1 below a reporting limit"),
        ("7", ["HISTORIC"], "1 marked 'historic peak'"),
    ],
)
def test_peak_qualifiers_mean_the_same_in_files_and_the_api(read, code, words, phrase):
    rdb = f"agency_cd\tsite_no\tpeak_dt\tpeak_va\tpeak_cd\nUSGS\t01\t1950-11-03\t5\t{code}\n"
    for text in (rdb, usgs_json(("1950-11-03", "5"), water_year=1951, qualifier=words)):
        assert any(phrase in note.text for note in read(text, variable="discharge").account())


def test_a_date_that_the_api_filled_in_is_marked(read):
    text = usgs_json(("1884-01-01", "5"), water_year=1884, qualifier=["DAYUNKNOWN", "MONTHUNKNOWN"])
    assert any("dated by year only" in note.text for note in read(text).account())


def test_peaks_are_water_year_maxima(read):
    for text in (SAMPLES["usgs_rdb_peaks"][0], usgs_json(("1950-11-03", "5"), water_year=1951)):
        reading = read(text, variable="discharge").reading
        assert (reading.kind, reading.first_month) == ("annual_maxima", 10)


def test_a_zip_with_documentation(read):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("Metadaten_Geographie_00044.txt", "Stations_id;Stationshoehe\n44;44\n")
        archive.writestr("produkt_klima_tag_00044.txt", SAMPLES["dwd_klima_tag"][0])
    assert shown(read(stream.getvalue(), **GUST)) == march(21.5, "nan")


def test_workbooks(read):
    rows = [["Date", "Flow"], [dt.date(2001, 3, 13), 1.125], [dt.date(2001, 3, 14), 950]]
    for data in (workbook(Legend=[["A", "approved"]], Flow=rows), old_workbook()):
        assert shown(read(data)) == march(1.125, 950)
    with pytest.raises(DataError, match="`sheet`"):
        read(workbook(A=rows, B=rows))
    assert shown(read(workbook(A=rows, B=rows[:2]), sheet="b")) == march(1.125)


@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_netcdf(read, tmp_path, form):
    data = netcdf(tmp_path / "made.nc", form)
    published = read(data)
    assert (published.reading.unit, shown(published)) == ("m/s", march(20.5, "nan", 31))
    for end in (20, len(data) // 2, len(data) - 4):
        with pytest.raises(DataError):
            read(data[:end])


def test_netcdf_calendars_and_stations(read, tmp_path):
    data = netcdf(tmp_path / "made.nc", calendar="noleap", steps=(0, 1, 1460.5), stations=2)
    with pytest.raises(DataError, match="Mill, Pier"):
        read(data)
    assert shown(read(data, station="mill")) == [*march(41, "nan"), "2005-03-13T12:00 62"]


def test_netcdf_names_its_extra(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "netCDF4", None)
    with pytest.raises(DataError, match="extra `netcdf`"):
        read(b"CDF\x01\0\0\0\0")


def test_readers_work_without_pandas(tmp_path):
    (tmp_path / "a.csv").write_text("date,v\n2001-03-13,1\n")
    script = (
        "import sys\n"
        "class Without:\n"
        "    def find_spec(name, *_):\n"
        "        if name == 'pandas': raise ModuleNotFoundError(name)\n"
        "sys.meta_path.insert(0, Without)\n"
        "from relcore.readers.merge import ReadOptions, read_files\n"
        "read_files(sys.argv[1:], ReadOptions())"
    )
    subprocess.run([sys.executable, "-c", script, tmp_path / "a.csv"], check=True)
