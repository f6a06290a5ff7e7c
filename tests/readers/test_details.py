"""What is kept beside each value: peak codes, directions, thunder, path areas and durations.

The samples are synthetic.
"""

import json
from functools import partial

import numpy as np
import pytest
from support import read_as

from relcore.config.reading import ReadOptions
from relcore.core.errors import DataError
from relcore.readers.merge import read_files
from relcore.records.record import STATUSES, Coverage, PeakCode, Record

NAN = np.nan


@pytest.fixture
def read(tmp_path):
    return partial(read_as, tmp_path / "sample")


def warning_codes(published):
    return [note.code for note in published.account() if not note.is_note]


PEAKS = [  # the date, the flow, its codes, their names in the API, and the water year
    ("1894-00-00", "52000", "7,Bm", ["HISTORIC", "MONTHUNKNOWN"], 1894),
    ("1920-11-00", "", "7,Bd", ["HISTORIC", "DAYUNKNOWN"], 1921),
    ("1950-03-28", "210", "4", ["LESSTHAN"], 1950),
    ("1950-11-03", "21000", "2,8", ["ESTIMATED", "GREATERTHAN"], 1951),
    ("1952-04-01", "900", "6,C", ["REGULATED", "URBAN"], 1952),
    ("1953-04-01", "0", "", None, 1953),
]


def card(station, day, flow, codes):
    day = day.replace("-00", "  ").replace("-", "")
    return f"3{station:<15}{day}{flow:>7}{codes.replace(',', ''):>12}    3.92    \n"


def feature(day, flow, _, names, year):
    values = {"time": day.replace("-00", "-01"), "value": flow or None, "qualifier": names}
    fixed = {"monitoring_location_id": "USGS-01000001", "parameter_code": "00060"}
    return {"properties": {**values, **fixed, "water_year": year, "unit_of_measure": "ft^3/s"}}


CARDS = "Z01000001.00                    USGS\nN01000001.00    MILL CREEK\n" + "".join(
    card(station, *peak[:3]) for station in ("01000001.00", "01000002.00") for peak in PEAKS
)
PEAK_FILES = {
    "usgs_watstore": CARDS,
    "usgs_rdb_peaks": "agency_cd\tsite_no\tpeak_dt\tpeak_tm\tpeak_va\tpeak_cd\n"
    + "".join(f"USGS\t01000001\t{day}\t\t{flow}\t{codes}\n" for day, flow, codes, *_ in PEAKS),
    "usgs_json": json.dumps({"features": [feature(*peak) for peak in PEAKS]}),
}


@pytest.mark.parametrize("form", PEAK_FILES)
def test_every_peak_keeps_its_codes_and_water_year(read, form):
    published = read(PEAK_FILES[form], station="1000001", variable="discharge")
    rows = published.reading.rows
    table = published.reading.details()
    assert published.formats == [form]
    np.testing.assert_array_equal(rows["value"], [52000, NAN, 210, 21000, 900, 0])
    assert [STATUSES[status] for status in rows["status"][:3]] == ["observed", "missing", "below"]
    assert table["water_year"].tolist() == [peak[-1] for peak in PEAKS]
    assert table["peak_codes"].tolist() == [
        PeakCode.HISTORIC | PeakCode.MONTH_UNSURE,
        PeakCode.HISTORIC | PeakCode.DAY_UNSURE,
        PeakCode.LESS_THAN,
        PeakCode.ESTIMATE | PeakCode.GREATER_THAN,
        PeakCode.REGULATED | PeakCode.URBAN,
        0,
    ]
    record = Record(
        times=rows["time"],
        values=rows["value"],
        status=rows["status"],
        coverage=Coverage.joining(0, 1),
        table=table,
    )
    assert np.flatnonzero(record.coded(PeakCode.LESS_THAN | PeakCode.URBAN)).tolist() == [2, 4]


def test_cards_of_several_gauges_ask_for_one(read):
    with pytest.raises(DataError, match=r"2 stations .*`station`"):
        read(CARDS)
    with pytest.raises(DataError, match="line 4: is not a WATSTORE card"):
        read(CARDS.replace("192011", "1x2011"), station="01000001")


@pytest.mark.parametrize("name", ["pk04031500", "pk04039500", "pk04059000", "montana_excerpt"])
def test_real_cards_lose_no_peak(real_data, name):
    path = real_data / "peakfq" / f"{name}.txt"
    cards = [line for line in path.read_text().splitlines() if line.startswith("3")]
    for station in {line[1:16].strip() for line in cards}:
        peaks = [line for line in cards if line[1:16].strip() == station]
        reading = read_files([str(path)], ReadOptions(station=station)).reading
        flows = [float(line[24:31].strip() or "nan") for line in peaks]
        np.testing.assert_array_equal(reading.rows["value"], flows)
        assert list(reading.rows["codes"] > 0) == [bool(line[31:43].strip()) for line in peaks]


def dly(element, *values):
    slots = [f"{value:5}   " for value in (*values, *[-9999] * (31 - len(values)))]
    return f"USW00000001200103{element}{''.join(slots)}\n"


STORM = ["thunderstorm", "other"]
WINDS = {  # two gusts, with their directions and weather
    "eccc": (
        "Year,Month,Day,Dir of Max Gust (10s deg),Spd of Max Gust (km/h),Spd of Max Gust Flag\n"
        "2001,3,1,27,74,\n2001,3,2,,<31,\n",
        *([270, NAN], None),
    ),
    "ghcn_dly": (dly("WSF5", 200, 90) + dly("WDF5", 270, 360) + dly("WT03", 1), [270, 360], STORM),
    "ghcn_csv": (
        "STATION,NAME,DATE,PRCP,WDF2,WDF5,WSF5,WT03\nUSW00000001,A,2001-03-01,0.25,10,270,40.9,1\n"
        "USW00000001,A,2001-03-02,0.00,10,,20.1,\n",
        *([270, NAN], STORM),
    ),
    "gsod": (
        "STATION,DATE,MXSPD,GUST,FRSHTT\n7,2001-03-01,20,31.1,10010\n7,2001-03-02,9,15,010001\n",
        *(None, STORM),
    ),
    "iem": (
        "station,valid,drct,gust,wxcodes\nORD,2001-03-01 00:51,270.00,31,+TSRA BR\n"
        "ORD,2001-03-01 01:51,0.00,20,M\n",
        *([270, NAN], STORM),
    ),
    "iem_metar": (
        "station,valid,gust,metar\nORD,2001-03-01 00:51,31,KORD 27020G31KT VCTS OVC010\n"
        "ORD,2001-03-01 01:51,20,KORD 27010G20KT OVC010 RMK TS MOV E TSNO\n",
        *(None, STORM),
    ),
    "ndbc": (
        "YY MM DD hh WD WSPD GST WVHT\n98 03 01 01 99 5 6.1 1\n98 03 01 02 999 5 6.1 1\n",
        *([99, NAN], None),
    ),
    "knmi": (
        "# STN,YYYYMMDD,DDVEC,FXX\n260,20010301,225,210\n260,20010302,0,30\n",
        *([225, NAN], None),
    ),
    "isd": (
        'STATION,DATE,REPORT_TYPE,WND,MW1,OC1\n7,2001-03-01T00:00:00,FM-15,"270,1,N,0100,1","95,1",'
        '"0200,1"\n7,2001-03-01T01:00:00,FM-15,"999,9,V,0020,1","61,1","0090,1"\n',
        *([270, NAN], STORM),
    ),
    "degrees": (
        "date,speed,dir,thunder\n2001-03-01,20,0,1\n2001-03-02,9,999,0\n",
        [360, NAN],
        STORM,
    ),
    "words": (
        "date,Gust direction,gust,weather\n2001-03-01,WSW,20,Thunderstorm\n"
        "2001-03-02,N,9,non-thunderstorm\n",
        *([247.5, 360], STORM),
    ),
}


@pytest.mark.parametrize("name", WINDS)
def test_direction_and_thunder(read, name):
    text, direction, weather = WINDS[name]
    table = read(text, variable="gust").reading.details()
    np.testing.assert_array_equal(table.get("direction", []), direction or [])
    assert list(table.get("weather", [])) == (weather or [])


def test_named_columns_of_direction_and_weather(read):
    text = "date,v,a,b\n2001-03-01,20,45,TS\n2001-03-02,9,90,RA\n2001-03-01,20,45,RA\n"
    published = read(text, direction_column="a", weather_column="b")
    table = published.reading.details()
    assert published.values().tolist() == [20, 9]
    assert (table["direction"].tolist(), table["weather"].tolist()) == ([45, 90], STORM)


def test_a_tornado_keeps_its_area_and_the_share_inside_the_circle(read):
    row = "{},2001,3,13,2001-03-13,15:00:00,3,OK,40,1,2,0,0,0,0,35,-97,{},{},{},880,1,1,1,0,0,0,0\n"
    text = row.format(1, 36, -97, 10) + row.format(2, 0, 0, 0)
    table = read(text, latitude=35, longitude=-97, radius_km=55.5975).reading.details()
    assert table["area_km2"] == pytest.approx([5 * 2.589988, NAN], nan_ok=True)  # 5 square miles
    assert table["share_inside"] == pytest.approx([0.5, 1], abs=1e-5)


DEPTHS = "Year,5min,1 h,24h\n2001,6,20,48\n2002,,30,72\n"
RATES = "Year,5min,1h,24h\n2001,72,20,2\n2002,,30,3\n"


def test_one_duration_of_several(read):
    reading = read(DEPTHS, duration="60min").reading
    assert (reading.rows["value"].tolist(), reading.kind) == ([20, 30], "annual_maxima")
    assert (reading.durations, reading.duration_hours) == ((5 / 60, 1, 24), 1)
    assert read(DEPTHS).values().tolist() == [48, 72]
    with pytest.raises(DataError, match="no duration 2h, only 5min, 1h"):
        read(DEPTHS, duration="2h")
    with pytest.raises(DataError, match="`duration` has no effect"):
        read("Year,rain\n2001,6\n2002,7\n", duration="2h")


def test_intensities_become_depths(read):
    stated = read(RATES, unit="mm/h")
    guessed = read(RATES, variable="precipitation")
    assert stated.values().tolist() == guessed.values().tolist() == [48, 72]
    assert (stated.reading.unit, warning_codes(stated)) == ("mm", [])
    assert "intensities_guessed" in warning_codes(guessed)
    assert "means_guessed" in warning_codes(read(RATES))
    assert read(RATES, column="24h").values().tolist() == [2, 3]


def test_a_real_idf_file(real_data):
    paths = [str(real_data / "change/idf_v-3*.txt")]
    minutes = [round(60 * hours) for hours in read_files(paths, ReadOptions()).reading.durations]
    assert minutes == [5, 10, 15, 30, 60, 120, 360, 720, 1440]
    for duration, years, mean in (("5min", 31, 5.5), ("6h", 32, 45.7)):  # as the file prints them
        values = read_files(paths, ReadOptions(duration=duration, station="8300301")).values()
        assert (np.isfinite(values).sum(), round(np.nanmean(values), 1)) == (years, mean)


def test_environment_canadas_hourly_files_keep_direction_and_thunder(read):
    text = (
        '"Date/Time (LST)","Wind Dir (10s deg)","Wind Spd (km/h)","Wind Spd Flag","Weather"\n'
        '"2001-07-01 00:00","27","61","","Thunderstorms,Rain Showers"\n'
        '"2001-07-01 01:00","36","20","","Mostly Cloudy"\n'
    )
    details = read(text, variable="wind").reading.details()
    assert (list(details["direction"]), list(details["weather"])) == ([270, 360], STORM)
