"""Synthetic tables in the layouts of agencies, and the settings that describe other layouts."""

from functools import partial

import pytest
from format_samples import GUST, RAIN, march, shown
from support import read_as

from relcore.core.errors import DataError


@pytest.fixture
def read(tmp_path):
    return partial(read_as, tmp_path / "sample")


def warnings(published, code):
    found = [note for note in published.account() if note.code == code and not note.is_note]
    return " ".join(note.text for note in found)


# The file, its settings, its unit and its rows.
LAYOUTS = {
    "tabs that line up the header": (
        "DATE\t\tPRECIP\tEVAP\n\t\t(mm)\t(mm)\n2001-03-13\t0\t3.5\n2001-03-14\tNULO\t4.5\n",
        *(RAIN, "mm", march(0, "nan")),
    ),
    "a legend above the table": (
        "Height: 71 M\n\nhg:  -  Highest Gust (knot)\nrain:  -  Precipitation (mm)\n\n"
        "date,ind,rain,ind,hg\n13-mar-2001,0,1.5,1, \n14-mar-2001,0,2.5,0,41\n",
        *({"variable": "gust"}, "kn", march("nan", 41)),
    ),
    "flags glued to another column, then a remark": (
        "yyyy  mm   rain     sun\n             mm   hours\n2001   3   85.0    ---\n"
        "2001   4   14.0*   57.2#\n2001   5   35.0    60.1#  Provisional\n",
        *(RAIN, "mm", ["2001-03-01 85", "2001-04-01 14", "2001-05-01 35"]),
    ),
    "a blank row for a day that does not exist": (
        "Daily Rainfall (mm) at the Pier\n年/Year,月/Month,日/Day,數值/Value\n1900,2,28,Trace\n"
        "1900,2,29,***\n1900,3,1,7.5\n\n*** unavailable\n",
        *({}, "mm", ["1900-02-28 0", "1900-03-01 7.5"]),
    ),
    "a header of two rows, in Shift JIS": (
        "年月日,降水量(mm),降水量(mm)\n,,品質情報\n2001/3/13,22.5,8\n2001/3/14,0,8\n".encode(
            "cp932"
        ),
        *(RAIN, "mm", march(22.5, 0)),
    ),
    "Cyrillic": ("Дата;Расход (м3/с)\n13.03.2001;3,5\n".encode("cp1251"), {}, "m3/s", march(3.5)),
    "Chinese dates": (
        "日期,降水量(mm)\n2001年3月13日,3.5\n".encode("gb18030"),
        {},
        "mm",
        march(3.5),
    ),
    "month and year": (
        "Stasjon;Tid;Nedbør\nSN1;03.2001;8,5\nSN1;04.2001;-\n",
        *({}, "", ["2001-03-01 8.5", "2001-04-01 nan"]),
    ),
    "decimal years": (
        "2001.0000;6900\n2001.2000;6850\n",
        *({}, "", ["2001-01-01 6900", "2001-03-15 6850"]),
    ),
    "a date twice, and columns of codes": (
        "STATION_ID,SENSOR_NUMBER,DATE TIME,OBS DATE,VALUE,UNITS\nA,1,20010313 0000,,13.5,FEET\n"
        "A,1,20010314 0000,20010314 0000,---,FEET\n",
        *({}, "ft", march(13.5, "nan")),
    ),
    "rows of facts, and no header": (
        "station,id,99001\ndataType,parameter,Flow\ndataType,units,m3/s\ndata,first,2001-03-13\n"
        "2001-03-13,5.75\n2001-03-14,5.25\n2001-03-15,,M\n",
        *({}, "m3/s", march(5.75, 5.25, "nan")),
    ),
    "a scale and a missing code in the text": (
        "Missing values are -777\ndate,rain in 0.1 mm\n2001-03-13,125\n2001-03-14,-777\n",
        *({}, "mm", march(12.5, "nan")),
    ),
    "a zone for each row": (
        "time,tz,v\n2001-10-28 01:30,EDT,1\n2001-10-28 01:30,EST,2\n2001-10-28 02:00,EST,3\n",
        *({}, "", ["2001-10-28T05:30 1", "2001-10-28T06:30 2", "2001-10-28T07:00 3"]),
    ),
    "an hour after a dash": ("t,v\n2001-03-13-00,1\n2001-03-14-00,2\n", {}, "", march(1, 2)),
    "a scale in the header, below a title as wide": (
        "Mill River at Example\ndd mm yyyy rain(0.1mm)\n13 03 2001 265\n14 03 2001 5\n",
        *({}, "mm", march(26.5, 0.5)),
    ),
    "blanks before quotes": (
        'date, name, v\n2001-03-13, "A, B", 1\n2001-03-14, "A, B", 2\n',
        *({}, "", march(1, 2)),
    ),
    "a scale in a title": (
        "Values are in tenths of mm\ndate,rain\n2001-03-13,305\n",
        *({"unit": "mm"}, "mm", march(30.5)),
    ),
    "a height beside the word 'missing'": (
        "Elevation -3 m; missing is NA\ndate,v\n2001-03-13,-3\n",
        *({}, "", march(-3)),
    ),
    "a minimum after the hour": (
        "date,hour,min,max\n2001-03-13,9,5,10\n",
        *({"column": "max"}, "", ["2001-03-13T09:00 10"]),
    ),
    "the hours of rain beside its depth": (
        "time,precipitation_sum (mm),precipitation_hours (h)\n2001-03-13,3.5,14\n",
        *(RAIN, "mm", march(3.5)),
    ),
    "the same title above each year": (
        "Station A\ndate,v\n2001-03-13,1\nStation A\ndate,v\n2001-03-14,2\n",
        *({"station": "A"}, "", march(1, 2)),
    ),
    "a footer about the station": (
        "Site: Pier\ndate,v\n2001-03-13,1\n2001-03-14,2\nSite closed\n",
        *({}, "", march(1, 2)),
    ),
    "a row of units, all in brackets": (
        "year day radn rain\n ()  () (MJ/m^2) (mm)\n2001  72 22.5 1.5\n2001  73 21.5 0.0\n",
        *(RAIN, "mm", march(1.5, 0)),
    ),
    "a unit with its datum": ("date,level (cm above datum)\n2001-03-13,82\n", {}, "cm", march(82)),
    "durations between blanks": (
        "Year 5 min 1 h 24 h\n2001 6 20 48\n",
        *({"duration": "1h"}, "", ["2001-01-01 20"]),
    ),
    "24 durations, which are no hours of a day": (
        f"Year,{','.join(f'{h}h' for h in range(1, 25))}\n"
        f"2001,{','.join(map(str, range(10, 34)))}\n",
        *({"duration": "3h"}, "", ["2001-01-01 12"]),
    ),
    "header_row": (
        "opened,height\n1990-01-13,4\n1991-01-13,5\n1992-01-13,6\nday,v\n2001-03-13,1\n",
        *({"header_row": 5}, "", march(1)),
    ),
    "scale": ("date,v\n2001-03-13,125\n", {"scale": 0.1, "unit": "mm"}, "mm", march(12.5)),
    "flag_column": (
        "date,v,check\n2001-03-13,1,ok\n2001-03-14,9,bad\n2001-03-15,8,odd\n",
        {"flag_column": "check", "reject_flags": "bad|odd"},
        *("", march(1, "9 rejected", "8 rejected")),
    ),
    "reject_flags that are glued on": (
        "date,v\n2001-03-13,1.5T\n2001-03-14,9.5M\n2001-03-15,2.5\n",
        *({"reject_flags": "M"}, "", march(1.5, "9.5 rejected", 2.5)),
    ),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts(read, name):
    text, options, unit, rows = LAYOUTS[name]
    published = read(text, **options)
    assert (published.reading.unit, shown(published)) == (unit, rows)


def test_a_month_to_a_row_without_a_header(read):
    days = [f"{day / 10:.2f}" for day in range(1, 32)]
    text = f"2001 1 {' '.join(days)}\n2001 2 {' '.join(days[:28] + ['-99.99'] * 3)}\n"
    rows = shown(read(text))
    assert (len(rows), rows[30], rows[-1]) == (59, "2001-01-31 3.1", "2001-02-28 2.8")


@pytest.mark.parametrize(
    ("text", "code", "phrase"),
    [
        (
            "date,v,quality\n2001-03-13,1,Good\n2001-03-14,9,Suspect\n",
            "flags_not_applied",
            "flags (Good, Suspect)",
        ),
        ("year,peak,peak_cd\n2001,5,7\n2002,6,\n", "flags_not_applied", "flags (7)"),
        (
            "01 2001 03 13 5.5 A\n01 2001 03 14 6.5 A:e\n01 2001 03 15 6.5 A\n",
            "flags_not_applied",
            "flags (A, A:e)",
        ),
        (
            "date,value,method\n2001-03-13,1.5,8\n",
            "column_guessed",
            "'value' was read, and not 'method'",
        ),
        (
            "Scale factor: 0.1\ndate,v\n2001-03-13,305\n",
            "scale_not_applied",
            "'Scale factor: 0.1' was not applied",
        ),
        ("date,wind (m/s x 10)\n2001-03-13,305\n", "scale_not_applied", "Set `scale`"),
        (
            "id,year,v\n" + "".join(f"{11 + i // 10},{2001 + i},5.5\n" for i in range(20)),
            "possible_stations",
            "Column 'id' holds 11, 12",
        ),
        ("date,v\n2001-03-13,5\n2001-03-14,-999\n", "missing_code_guessed", "-999, in 1 row"),
        (
            "date,rain,Period over which rainfall was measured (days)\n"
            "2001-03-13,5,1\n2001-03-16,90,3\n",
            "inexact_values",
            "1 marked 'total of several days': 2001-03-16",
        ),
    ],
)
def test_what_is_guessed_or_not_applied_is_a_warning(read, text, code, phrase):
    assert phrase in warnings(read(text), code)


@pytest.mark.parametrize(
    ("text", "options", "asked"),
    [
        ("date,a,b\n2001-03-13,116.5,3.25\n", {}, "'a', 'b'. Choose one with `column`"),
        ("date,value,depth\n2001-03-13,116.5,3.25\n", {}, "Choose one with `column`"),
        ("from,to,v\n2001-03-13,2001-03-14,1\n", {}, "Choose one with `time_column`"),
        ("date,stage (m)\n2001-03-13,3.25\n", {"variable": "discharge"}, "seems to hold stage"),
        ("date,v\n2001-03-13,1\n", {"station": "A"}, "names no station"),
        ("date,v\n2001-03-13,1\n", {"reject_flags": "X"}, "has no effect"),
        ("date,rain (0.1 mm)\n2001-03-13,1.5\n", {}, "Set `scale`"),
        ("year,month,day,v\n2001,2,28,1\n2001,2,30,9\n", {}, "line 3: '2001 2 30' is not a date"),
        ("date,v\n2001-03-13,1\n2999-01-01,2\n2001-03-15,3\n", {}, "line 3: the year 2999"),
        ("date,rr,precip type\n2001-03-13,3.5,6\n", RAIN, "Choose one with `column`"),
        ("date,FX,hour of gust\n2001-03-13,30.5,14\n", GUST, "Choose one with `column`"),
        (
            "# Station: A\ndate,v\n2001-03-13,1\n# Station: B\ndate,v\n2002-03-13,9\n",
            *({"station": "A"}, "line 4: the table of another station"),
        ),
        ('[{"date": "2001-03-13", "value": 3}', {}, "is JSON"),
    ],
)
def test_what_is_ambiguous_is_asked(read, text, options, asked):
    with pytest.raises(DataError, match=asked):
        read(text, **options)


def test_a_direction_is_not_taken_from_a_like_name(read):
    text = "date,gust,smd_wd\n2001-03-13,20,45\n"
    assert read(text, variable="gust").reading.details() == {}
