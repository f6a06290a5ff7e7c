"""A small made-up sample of every agency format: whole, saved again, and damaged."""

import csv
import datetime as dt
import io
import json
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
from support import read_as

from relcore.core.errors import DataError
from relcore.core.times import dates
from relcore.readers.formats import FORMATS
from relcore.records.record import STATUSES


@pytest.fixture
def read(tmp_path):
    return partial(read_as, tmp_path / "sample")


def shown(published):
    """Each row as 'time value', with its status unless it is observed or missing."""
    rows = published.reading.rows
    times = [str(time)[:16].removesuffix("T00:00") for time in dates(rows["time"])]
    return [
        f"{time} {row['value']:g}" + f" {STATUSES[row['status']]}" * int(row["status"] % 2)
        for time, row in zip(times, rows, strict=True)
    ]


def march(*values):
    return [f"2001-03-{day} {value}" for day, value in enumerate(values, 13)]


def dly(element, slots, station="USW00000001", month="200103"):
    return (
        station + month + element + "".join(slots.get(d, "-9999   ") for d in range(1, 32)) + "\n"
    )


def usgs_json(*rows, **extra):
    common = {"monitoring_location_id": "USGS-01000001", "parameter_code": "00060"}
    common |= {"unit_of_measure": "ft^3/s", **extra}
    features = [{"properties": {**common, "time": t, "value": v}} for t, v in rows]
    return json.dumps({"type": "FeatureCollection", "features": features, "links": []})


ECCC_NAMES = '"Date/Time","Year","Month","Day","Spd of Max Gust (km/h)","Spd of Max Gust Flag"'
ECCC_ROWS = [
    '"2001-03-13","2001","03","13","<31",""',
    '"2001-03-14","2001","03","14","74","E"',
    '"2001-03-15","2001","03","15","","M"',
]
ECCC = march("31 below", 74, "nan")
FRENCH = (
    '"Nom de la Station","QUAI"\n"Identification Climat","7000001"\n\n'
    '"Date/Heure","Année","Mois","Jour","Précip. tot. (mm)","Précip. tot. Indicateur",'
    '"Vit. raf. max. (km/h)","Vit. raf. max. Indicateur"\n'
    '"2001-03-13","2001","03","13","1,2","","<31",""\n'
    '"2001-03-14","2001","03","14","0,0","T","74",""\n'
)
SPC_NAMES = (
    "om,yr,mo,dy,date,time,tz,st,stf,stn,mag,inj,fat,loss,closs,slat,slon,elat,elon,len,wid,ns,sn,"
    "sg,f1,f2,f3,f4,fc"
)
SPC = (
    "1,2001,3,13,2001-03-13,15:00:00,3,OK,40,1,2,0,0,0,0,35.1,-97.2,35.2,-97.1,5,50,2,0,1,0,0,0,0,0\n"
    "1,2001,3,13,2001-03-13,15:00:00,3,OK,40,1,1,0,0,0,0,35.1,-97.2,35.2,-97.1,5,50,2,1,2,1,0,0,0,0\n"
    "2,2001,3,14,2001-03-14,16:30:00,3,KS,20,1,4,0,0,0,0,39.0,-97.0,0,0,1,10,1,1,1,3,0,0,0,0\n"
)
TORNADOES = ["2001-03-13T15:00 2", "2001-03-14T16:30 4"]
RDB = (
    "# made up\nagency_cd\tsite_no\tdatetime\t7_00060_00003\t7_00060_00003_cd\n"
    "5s\t15s\t20d\t14n\t10s\n"
)
GUST, RAIN = {"variable": "gust"}, {"variable": "precipitation"}

# For each format, and variant of it: the file, the settings, the unit and the rows.
SAMPLES = {
    "eccc_bulk_old": (
        f'"Station Name","PIER"\n"Climate Identifier","6000001"\n\n"M","Missing"\n\n{ECCC_NAMES}\n'
        + "".join(f"{row}\n" for row in ECCC_ROWS),
        *(GUST, "km/h", ECCC),
    ),
    "eccc_bulk_new": (
        f'\ufeff"Longitude (x)","Climate ID",{ECCC_NAMES}\n'
        + "".join(f'"-79.6","6000001",{row}\n' for row in ECCC_ROWS),
        *(GUST, "km/h", ECCC),
    ),
    "eccc_bulk_french": (FRENCH, RAIN, "mm", march(1.2, 0)),
    "eccc_geomet": (
        "x,SPEED_MAX_GUST,LOCAL_DATE,CLIMATE_IDENTIFIER,SPEED_MAX_GUST_FLAG\n"
        "-73,74,2001-03-14 00:00:00,702S001,\n-73,0,2001-03-13 00:00:00,702S001,\n"
        "-73,,2001-03-15 00:00:00,702S001,M\n",
        *(GUST, "km/h", ECCC),
    ),
    "ghcn_dly": (
        dly("TMAX", {13: "  -12  0", 15: "    5  0"})
        + dly("PRCP", {13: "  125  0", 14: " 9000 X0"}),
        *(RAIN, "mm", march(12.5, "900 rejected", "nan")),
    ),
    "ghcn_by_station_csv": (
        "ID,DATE,ELEMENT,DATA_VALUE,M_FLAG,Q_FLAG,S_FLAG,OBS_TIME\n"
        "USW00000001,20010313,PRCP,125,,,0,0700\nUSW00000001,20010314,PRCP,9000,,X,0,\n"
        "USW00000001,20010315,TMAX,-5,,,0,\n",
        *(RAIN, "mm", march(12.5, "900 rejected", "nan")),
    ),
    "ghcn_access_csv": (
        '"STATION","DATE","NAME","PRCP","PRCP_ATTRIBUTES"\n'
        '"USW00000001","2001-03-13","PIER, NY US","  125",",,0"\n'
        '"USW00000001","2001-03-14","PIER, NY US"," 9000",",X,0"\n',
        *(RAIN, "mm", march(12.5, "900 rejected")),
    ),
    "ghcn_cdo_csv": (
        '"STATION","NAME","DATE","PRCP","WSF5"\n"USW00000001","PIER","2001-03-13","0.25","40.9"\n',
        *(GUST, "mph", march(40.9)),
    ),
    "ghcn_cdo_csv metric": (
        '"STATION","NAME","DATE","PRCP","WSF5"\n"USW00000001","PIER","2001-03-13","6.4","18.3"\n',
        *(GUST, "m/s", march(18.3)),
    ),
    "ghcn_cdo_csv in tenths": (
        "STATION,STATION_NAME,DATE,PRCP,Measurement Flag,Quality Flag,TMAX\n"
        "GHCND:USW00000001,PIER,20010313,125, , ,72\nGHCND:USW00000001,PIER,20010314,9000, ,X,61\n"
        "GHCND:USW00000001,PIER,20010315,-9999, , ,50\n",
        *(RAIN, "mm", march(12.5, "900 rejected", "nan")),
    ),
    "gsod_csv": (
        '"STATION","DATE","MXSPD","GUST","FRSHTT"\n'
        '"72000000001","2001-03-13"," 20.0"," 31.1","010000"\n'
        '"72000000001","2001-03-14","  8.0","999.9","000000"\n',
        *(GUST, "kn", march(31.1, "nan")),
    ),
    "knmi_etmgeg": (
        "BRON: made up\n\n# STN,YYYYMMDD,  FXX,   RH\n\n  260,20010313,  210,   -1\n"
        "  260,20010314,     ,  125\n",
        *(RAIN, "mm", march(0, 12.5)),
    ),
    "knmi_etmgeg by script": (
        "# STN  LON(east)  LAT(north)\n# 260  5.180  52.100\n# STN,YYYYMMDD,  FXX\n#\n"
        "  260,20010313,  210\n  280,20010313,  300\n  260,20010314,     \n",
        *({"station": "260"}, "m/s", march(21, "nan")),
    ),
    "dwd_klima_tag": (
        "STATIONS_ID;MESS_DATUM;QN_3;  FX; RSK;eor\n   44;20010313;  10;  21.5; 0.0;eor\n"
        "   44;20010314;-999;-999; 1.0;eor\n",
        *(GUST, "m/s", march(21.5, "nan")),
    ),
    "usgs_rdb_daily": (
        RDB + "USGS\t01000001\t2001-03-13\t-35\tA\nUSGS\t01000001\t2001-03-14\tIce\tP\n"
        "USGS\t01000001\t2001-03-15\t-999999\tP\n",
        *({}, "ft3/s", march(-35, "nan", "nan")),
    ),
    "usgs_rdb_peaks": (
        "agency_cd\tsite_no\tpeak_dt\tpeak_tm\tpeak_va\tpeak_cd\tgage_ht\tgage_ht_cd\n"
        "USGS\t01000001\t1894-00-00\t\t52000\t7\t\t\nUSGS\t01000001\t1950-11-03\t\t210\t2,4\t9.1\t\n",
        *({"variable": "discharge"}, "ft3/s", ["1894-01-01 52000", "1950-11-03 210 below"]),
    ),
    "usgs_json": (
        usgs_json(("2001-03-14", None), ("2001-03-13", "1.125"), statistic_id="00003"),
        *({}, "ft3/s", march(1.125, "nan")),
    ),
    "coops_web_csv": (
        '"Date","Time (GMT)","Predicted (m)","Preliminary (m)","Verified (m)"\n'
        '"2001/03/13","00:00","0.5","-","-0.25"\n"2001/03/13","01:00","0.6","-","-"\n',
        *({}, "m", ["2001-03-13 -0.25", "2001-03-13T01:00 nan"]),
    ),
    "coops_api_csv": (
        "Date Time, Water Level, Sigma, O, F, R, L, Quality \n"
        "2001-03-13 00:06,1.125,0.01,0,0,0,0,v\n",
        *({}, "", ["2001-03-13T00:06 1.125"]),
    ),
    "ndbc_stdmet": (
        "YY MM DD hh WD WSPD GST WVHT DPD\n"
        "98 03 13 01 99 5.0 6.1 .52 4\n98 03 13 02 99 5.0 6.1 99.00 4\n",
        *({"variable": "wave_height"}, "m", ["1998-03-13T01:00 0.52", "1998-03-13T02:00 nan"]),
    ),
    "ndbc_stdmet recent": (
        "#YY  MM DD hh mm WDIR WSPD GST  WVHT TIDE\n#yr  mo dy hr mn degT m/s  m/s  m ft\n"
        "2021 03 13 01 50 120 5.0 MM 1.2 MM\n2021 03 13 01 40 120 5.0 6.1 MM MM\n",
        *(GUST, "m/s", ["2021-03-13T01:40 6.1", "2021-03-13T01:50 nan"]),
    ),
    "iem_asos": (
        "station,valid,sknt,gust\nORD,2001-03-13 00:51,20.00,31.00\nORD,2001-03-13 01:51,8.00,M\n",
        *(GUST, "kn", ["2001-03-13T00:51 31", "2001-03-13T01:51 nan"]),
    ),
    "spc_tornado": (SPC, {}, "category", TORNADOES),
    "spc_tornado with a header": (f"{SPC_NAMES}\n{SPC}", {}, "category", TORNADOES),
    "spc_tornado with more columns": (
        f"{SPC_NAMES},edat,etime\n" + SPC.replace("\n", ",2001-03-14,17:00:00\n"),
        *({"latitude": 35, "longitude": -97, "radius_km": 100}, "category", TORNADOES[:1]),
    ),
    "canadian_tornado": (
        "YYYY_LOCAL,MM_LOCAL,DD_LOCAL,FUJITA,START_LAT_,START_LON_,END_LAT_N,END_LON_W\n"
        "2001,3,13,2,44.1,-79.2,-999,-999\n",
        *({}, "category", march(2)),
    ),
}
SEPARATED = [name for name in SAMPLES if not name.startswith(("ghcn_dly", "usgs_json"))]


def cells_of(name):
    text = SAMPLES[name][0].lstrip("\ufeff")
    mark = {"dwd_": ";", "usgs": "\t", "ndbc": " "}.get(name[:4], ",")
    return list(csv.reader(text.splitlines(), delimiter=mark, skipinitialspace=True))


def workbook(**sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


def old_workbook():
    book, stream = xlwt.Workbook(), io.BytesIO()
    sheet, style = book.add_sheet("Flow"), xlwt.easyxf(num_format_str="DD/MM/YYYY")
    for row, (day, value) in enumerate([(13, 1.125), (14, 950)]):
        sheet.write(row, 0, dt.date(2001, 3, day), style)
        sheet.write(row, 1, value)
    book.save(stream)
    return stream.getvalue()


def netcdf(path, form="NETCDF4", calendar="standard", steps=(0, 1, 2), stations=0):
    with netCDF4.Dataset(path, "w", format=form) as data:
        data.createDimension("time", None)
        time = data.createVariable("time", "f8", ("time",))
        time.units, time.calendar, time[:] = "days since 2001-03-13", calendar, steps
        if stations:
            data.createDimension("station", stations)
            data.createVariable("name", str, ("station",))[:] = np.array(["Pier", "Mill"], object)
        gust = data.createVariable(
            "gust", "i2", ("time", "station")[: 1 + bool(stations)], fill_value=-1
        )
        gust.units, gust.scale_factor = "m s-1", 0.5
        values = np.ma.masked_equal([20.5, 0, 31], 0)
        gust[:] = np.ma.column_stack([values, 2 * values]) if stations else values
    return path.read_bytes()


def test_every_format_has_a_sample():
    assert set(FORMATS) - set(SAMPLES) == {"xlsx", "netcdf", "plain_csv"}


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
    cells, stream = cells_of(name), io.StringIO()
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
    ("code", "words", "said"),
    [
        ("6", ["REGULATED"], "1 peak as affected by regulation"),
        ("2,3", ["ESTIMATED", "DAMFAILURE"], "1 peak as from a dam failure"),
        ("8", ["GREATERTHAN"], "1 marked 'a lower bound'"),
        ("4", ["LESSTHAN"], "1 below a reporting limit"),
        ("7", ["HISTORIC"], "1 marked 'historic peak'"),
    ],
)
def test_peak_qualifiers_mean_the_same_in_files_and_the_api(read, code, words, said):
    rdb = f"agency_cd\tsite_no\tpeak_dt\tpeak_va\tpeak_cd\nUSGS\t01\t1950-11-03\t5\t{code}\n"
    for text in (rdb, usgs_json(("1950-11-03", "5"), water_year=1951, qualifier=words)):
        assert any(said in note.text for note in read(text, variable="discharge").account())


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
