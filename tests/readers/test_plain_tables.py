"""Tables as people save them give the same record, or a message that names the cause."""

import csv
import datetime as dt
import io
import random
from functools import partial

import numpy as np
import pytest
from support import read_as

from relcore.core.errors import DataError
from relcore.core.times import dates
from relcore.records.record import STATUSES


@pytest.fixture
def read(tmp_path):
    return partial(read_as, tmp_path / "table.csv")


def pairs(published):
    rows = published.reading.rows
    times = [str(time).removesuffix("T00:00:00") for time in dates(rows["time"])]
    return [(t, None if np.isnan(v) else v) for t, v in zip(times, rows["value"], strict=True)]


def account(published):
    return "\n".join(note.text for note in published.account())


DAYS = ["2001-01-13", "2001-01-14", "2001-01-15"]
RECORD = list(zip(DAYS, [1.5, 20, 3.25], strict=True))
BODY = "2001-01-13,1.5\n2001-01-14,20\n2001-01-15,3.25\n"


def each(row, values=("1.5", "20", "3.25")):
    return "".join(row.format(d=13 + i, v=v, i=i + 1) + "\n" for i, v in enumerate(values))


COMMAS = ("1,5", "20", "3,25")
LAYOUTS = {
    "no header": BODY,
    "old line ends": f"date,v\n{BODY}".replace("\n", "\r"),
    "doubled line ends": f"date,v\n{BODY}".replace("\n", "\r\r\n"),
    "separator hint": "sep=;\ndate;v\n" + each("2001-01-{d};{v}", COMMAS),
    "title": f"Gusts at the pier, 2001\n\ndate,v\n{BODY}",
    "padded title": f"Gusts,\n,\ndate,v\n{BODY}",
    "facts above": f"Station,Pier\nLatitude,43.5\nElevation,173\n\ndate,v\n{BODY}",
    "dated facts above": f"Exported,2020-03-14\nFrom,2001-01-13\nRows,3\ndate,v\n{BODY}",
    "a date for a title": f"2020-03-14\ndate,v\n{BODY}",
    "long preamble": "Some words on the station\n" * 450 + f"date,v\n{BODY}",
    "long comments": "# a remark, 12\n" * 450 + f"date,v\n{BODY}",
    "preamble with semicolons": "a; 1\nb; 2\nc; 3\nd; 4\ne; 5\nf; 6\ng; 7\ndate,v\n" + BODY,
    "commented header": f"# from the logger\n# date,v\n{BODY}",
    "title without header": f"Gusts at the pier\n{BODY}",
    "footer": f"date,v\n{BODY}\nSource: the harbour, 2020, page 3\n",
    "totals": f"date,v\n{BODY}Total,24.75\nMean,8.25\nMax,20\nMin,1.5\nCount,3\n",
    "dated footer": f"date,v\n{BODY}Exported on 2020-03-14 10:00\n",
    "row count": f"date,v\n{BODY}(3 rows)\n",
    "numbered note": f"date,v\n{BODY}1) estimated\n",
    "footer with a quote": f'date,v\n{BODY}"Pier" is the name\n',
    "rule": "date       | v\n-----------+---\n" + each("2001-01-{d} | {v}") + "(3 rows)\n",
    "markdown": "| date | v |\n|---|---|\n" + each("| 2001-01-{d} | {v} |"),
    "empty rows": "date,v\n,\n" + each("2001-01-{d},{v}\n,\n"),
    "repeated header": each("Date,V\n2001-01-{d},{v}"),
    "empty columns": ",,date,,v,\n" + each(",,2001-01-{d},,{v},"),
    "trailing separator": "date,v\n" + each("2001-01-{d},{v},"),
    "row numbers": ",date,v\n" + each("{i},2001-01-{d},{v}"),
    "unnamed row numbers": '"date" "v"\n' + each('"{i}" "2001-01-{d}" {v}'),
    "unnamed dates": ",v\n" + BODY,
    "value first": "v,date\n" + each("{v},2001-01-{d}"),
    "value first, with a footer": "v,date\n" + each("{v},2001-01-{d}") + "Source: pier\n",
    "remarks": "date,v,remark\n" + each('2001-01-{d},{v},"wet; cold, windy"'),
    "bare semicolons in remarks": "date,v,remark\n" + each("2001-01-{d},{v},wet; cold"),
    "remarks over two lines": "date,v,remark\n" + each('2001-01-{d},{v},"wet\ncold"'),
    "header over two lines": f'date,"gust\n(m/s)"\n{BODY}',
    "a number for a name": f"date,03331500\n{BODY}",
    "blanks": "date   v\n" + each("2001-01-{d}   {v}"),
    "blanks and commas": "date v\n" + each("2001-01-{d} {v}", COMMAS),
    "blanks in names": "Date        Max gust (m/s)\n" + each("2001-01-{d}  {v}"),
    "blanks in dates": "Date         Gust\n" + each("{d} Jan 2001  {v}"),
    "padded": " date , v \n" + each(" 2001-01-{d} , {v} "),
    "padded quotes": '"date" , "v"\n' + each('"2001-01-{d}" , "{v}" '),
    "single quotes": "'date','v'\n" + each("'2001-01-{d}','{v}'"),
    "formula quotes": "date,v\n" + each('="2001-01-{d}",{v}'),
    "quoted commas": "date,v\n" + each('2001-01-{d},"{v}"', COMMAS),
    "parts": "Year,Month,Day,v\n" + each("2001,1,{d},{v}"),
    "parts backwards": "Tag;Monat;Jahr;v\n" + each("{d};Jan;2001;{v}"),
    "parts without header": each("2001 1 {d} {v}"),
    "parts by letter": "Y,M,D,v\n" + each("2001,1,{d},{v}"),
    "day of the year": "year,doy,v\n" + each("2001,{d},{v}"),
    "day of the year as day": "year,day,v\n" + each("2001,{d},{v}"),
    "parts and date": "date,year,month,v\n" + each("2001-01-{d},2001,1,{v}"),
    "values named mm": "date,year,mm\n" + each("2001-01-{d},2001,{v}"),
    "station named once": "site,date,v\nPier" + each(",2001-01-{d},{v}"),
    "hash first": "#,date,v\n" + each("{i},2001-01-{d},{v}"),
    "error first": "flag,date,v\n" + each("#N/A,2001-01-{d},{v}"),
    "end of file mark": f"date,v\n{BODY}\x1a",
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts(read, name):
    assert pairs(read(LAYOUTS[name])) == RECORD


@pytest.mark.parametrize(
    "form",
    [
        "{d}/01/2001",
        "1/{d}/2001",
        "{d}.1.2001",
        "{d}. 1. 2001",
        "2001/1/{d}",
        "200101{d}",
        "{d}012001",
        "01{d}2001",
        "{d}-Jan-01",
        "{d} January 2001",
        "Jan {d}, 2001",
        "January {d}th 2001",
        "{d}JAN2001",
        "2001-Jan-{d}",
        "Mon, {d} Jan 2001",
        "{d} janv. 2001",
        "{d}. Januar 2001",
        "{d} de enero de 2001",
        "1/{d}/01",
        "2001-01-{d}T00:00:00Z",
        "2001-01-{d} 00:00:00-05:00",
        "2001-01-{d}T00:00:00.000",
        "200101{d}0000",
        "1/{d}/2001 12:00:00 AM",
        "Mon {d}/01/2001",
        "200101{d}.0",
        "Mon Jan {d} 00:00:00 2001",
    ],
)
def test_dates(read, form):
    assert pairs(read("date;v\n" + each(form + ";{v}"))) == RECORD


@pytest.mark.parametrize(
    ("text", "times"),
    [
        ("t,v\n2001-01-13 23:00-05:00,1\n2001-01-14 00:00-05:00,2\n", ["14T04:00", "14T05:00"]),
        ("date,time,v\n2001-01-13,1:30 PM,1\n2001-01-13,24:00,2\n", ["13T13:30", "14T00:00"]),
        ("date,hour,v\n2001-01-13,1,1\n2001-01-13,2,2\n", ["13T01:00", "13T02:00"]),
        ("date,time,v\n2001-01-13,30,1\n2001-01-13,100,2\n", ["13T00:30", "13T01:00"]),
        ("date,hh,minute,v\n2001-01-13,1,6,1\n2001-01-13,1,12,2\n", ["13T01:06", "13T01:12"]),
        ("year,month,day,time,v\n2001,1,13,01:00,1\n2001,1,13,2:00,2\n", ["13T01:00", "13T02:00"]),
        ("YYYY MM DD hh mm v\n2001 1 13 1 6 1\n2001 1 13 1 12 2\n", ["13T01:06", "13T01:12"]),
        ("date time v\n2001-01-13 01:00 1\n2001-01-13 02:00 2\n", ["13T01:00", "13T02:00"]),
        ("t v\n2001-01-13 1:00 PM 1\n2001-01-13 2:00 PM 2\n", ["13T13:00", "13T14:00"]),
        ("time,v\n979347600,1\n979351200,2\n", ["13T01:00", "13T02:00"]),
        ("date,v\n36904.25,1\n36904.5,2\n", ["13T06:00", "13T12:00"]),
    ],
)
def test_times_of_day(read, text, times):
    published = read(text)
    assert [str(time)[8:16] for time in dates(published.reading.rows["time"])] == times
    assert published.values().tolist() == [1, 2]


def test_daily_values_keep_their_local_date_in_summer_time(read):
    text = "t,v\n2001-01-13T00:00+01:00,1\n2001-07-13T00:00+02:00,2\n"
    assert pairs(read(text)) == [("2001-01-13", 1), ("2001-07-13", 2)]


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        ("1,234.5|20|3", [1234.5, 20, 3]),
        ("1.234,5|20|3", [1234.5, 20, 3]),
        ("1 234,5|1'000|1\u202f000", [1234.5, 1000, 1000]),
        ("1,234|950|12,000", [1234, 950, 12000]),
        ("1,234,567|2,000|3", [1234567, 2000, 3]),
        ("−1.5|+2|1e3", [-1.5, 2, 1000]),
        ("NA|2|-", [None, 2, None]),
        ("#DIV/0!|2|#VALUE!", [None, 2, None]),
        ("-9999|2|3", [None, 2, 3]),
        ("-9999|-3|-999", [None, -3, None]),
        ("999.9|20|30", [None, 20, 30]),
        ("99|90|99", [99, 90, 99]),
        ("9.969209968386869e+36|2|3", [None, 2, 3]),
        ("T|2|trace", [0, 2, 0]),
    ],
)
def test_numbers(read, cells, values):
    text = "date\tv\n" + each("2001-01-{d}\t{v}", cells.split("|"))
    assert pairs(read(text)) == list(zip(DAYS, values, strict=True))


def test_a_first_row_without_a_number_is_kept(read):
    assert pairs(read("date,v\n2001-01-12,NA\n" + BODY)) == [("2001-01-12", None), *RECORD]


def test_a_header_repeated_below_a_blank_loses_no_row(read):
    assert len(pairs(read(f"date,v\n2001-01-12,\ndate,v\n{BODY}"))) == 4


def test_an_empty_cell_between_blanks_is_refused(read):
    with pytest.raises(DataError, match="line 3: lacks a cell"):
        read("date a b\n2001-01-13 1 2\n2001-01-14   5\n", column="a")


def test_names_stay_over_their_columns_between_blanks(read):
    for header in ("date time a b", "when a b"):
        assert read(header + "\n2001-01-13 01:00 1 2\n", column="a").values().tolist() == [1]


def test_one_variable_of_a_long_table(read):
    text = "d,element,v\n2001-01-13,rain,1\n2001-01-13,gust,20\n"
    assert pairs(read(text, variable="gust")) == [(DAYS[0], 20)]


def test_a_value_below_the_limit_is_observed(read):
    rows = read("date,v\n" + each("2001-01-{d},{v}", ["<31", "40", ""])).reading.rows
    assert [STATUSES[status] for status in rows["status"]] == ["below", "observed", "missing"]


def test_a_column_that_starts_late_is_found(read):
    days = np.arange("2000-01-01", "2003-01-01", dtype="datetime64[D]")
    rows = "".join(f"{day},{'' if i < 900 else 7}\n" for i, day in enumerate(days))
    reading = read("date,gust (m/s)\n" + rows).reading
    assert (len(reading.rows), reading.unit) == (len(days), "m/s")


@pytest.mark.parametrize(
    "text",
    [
        f"date,gust (km/h)\n{BODY}",
        f"date,gust_kmh\n{BODY}",
        f"date,gust in km/h\n{BODY}",
        f"date,gust\n,km/h\n{BODY}",
        f"date,gust\nyyyy-mm-dd,[km/h]\n{BODY}",
        f"date,km/h\n{BODY}",
        "date,gust,unit\n" + each("2001-01-{d},{v},kph"),
        "date gust (km/h)\n" + each("2001-01-{d} {v}"),
    ],
)
def test_units(read, text):
    published = read(text)
    assert (pairs(published), published.reading.unit) == (RECORD, "km/h")


def test_years_alone_are_annual_maxima(read):
    for header in ("year,peak\n", "Water Year,peak\n", "season,peak\n", ""):
        published = read(header + "1990,1950\n1991,2010\n1992,1800\n")
        assert published.reading.kind == "annual_maxima"
        assert pairs(published)[0] == ("1990-01-01", 1950)


@pytest.mark.parametrize("seasons", [("2000-01", "2001-02"), ("2000/2001", "2001/2002")])
def test_seasons_are_years_and_not_months(read, seasons):
    published = read("winter,peak\n{},5\n{},7\n".format(*seasons))
    assert pairs(published) == [("2001-01-01", 5), ("2002-01-01", 7)]
    assert published.reading.kind == "annual_maxima"


def test_water_years_start_in_october(read):
    assert read("water_year,peak\n1990,5\n1991,6\n").reading.first_month == 10


def test_partial_dates_are_kept_and_marked(read):
    published = read("date,q\n1894-00-00,52000\n1921-06-00,47000\n1939,9000\n1950-03-28,18000\n")
    assert published.values().tolist() == [52000, 47000, 9000, 18000]
    assert "2 marked 'dated by year only'" in account(published)


@pytest.mark.parametrize(
    ("text", "setting", "value", "first"),
    [
        ("d,v\n01/02/2001,1\n01/03/2001,2\n", "date_order", "dmy", ("2001-02-01", 1)),
        ("d,v\n01-02-03,1\n01-02-04,2\n", "date_order", "ymd", ("2001-02-03", 1)),
        ("d;v\n2001-01-13;1,234\n2001-01-14;2,345\n", "decimal", "comma", (DAYS[0], 1.234)),
        ("d;v\n2001-01-13;1.234\n2001-01-14;2.345\n", "decimal", "comma", (DAYS[0], 1234)),
        ("d,a,b\n2001-01-13,1,2\n", "column", "B", (DAYS[0], 2)),
        ("a,b,v\n2001-01-13,2001-01-14,2\n", "time_column", "b", (DAYS[1], 2)),
        ("site,d,v\nA,2001-01-13,1\nB,2001-01-14,2\n", "station", "b", (DAYS[1], 2)),
        ("Station Name,d,v\nA,2001-01-13,1\nB,2001-01-14,2\n", "station", "B", (DAYS[1], 2)),
        ("d,v\n2001-01-13,ice\n2001-01-14,2\n", "missing", "ice", (DAYS[0], None)),
    ],
)
def test_a_doubt_names_the_setting_that_settles_it(read, text, setting, value, first):
    with pytest.raises(DataError, match=f"`{setting}`"):
        read(text)
    assert pairs(read(text, **{setting: value}))[0] == first


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"date,v\n{BODY}2001-02-30,4\n", "line 5: '2001-02-30' is not a date"),
        (f"date,v\n2001-01-1x,99\n{BODY}", "line 2: '2001-01-1x'"),
        (f"2001-01-12,9x\n{BODY}", "line 1: '9x'"),
        (f"date,v\nunknown,99\n{BODY}", "line 2: 'unknown'"),
        (f"date,v\n{BODY},99\n", "line 5"),
        (f"date,v\n{BODY}16 Jnuary 2001,99\n", "line 5"),
        (f"date,v\n{BODY}2001-01-16,4,5\n", "line 5: has more cells"),
        (
            "date,v,flag\n2001-01-13,987,\n2001-01-14,1,234,\n",
            "line 3: has a number that its comma",
        ),
        (f"date,v\n{BODY}2001-01-16;4\n", "line 5"),
        (f"date,v\n{BODY}2001-01-16,1e999\n", "line 5"),
        (f"date,v\n{BODY}2001-01", "line 5"),
        (f"date,gust (m/s)\n{BODY}date,gust (km/h)\n2001-01-16,90\n", "line 5"),
        (f"Pier\ndate,v\n{BODY}date,w\n2001-01-16,90\n", "line 6"),
        ("d,v\n13/01/2001,1\n01/14/2001,2\n15/01/2001,3\n", "line 3: '01/14/2001'"),
        ("d,v,unit\n2001-01-13,1,m\n2001-01-14,2,ft\n", "mixes the units"),
        ("d,element,v\n2001-01-13,rain,1\n2001-01-13,gust,20\n", "mixes"),
        (f"2020-03-14,7\n\ndate,v\n{BODY}", "line 3"),
        ("d,v\n2001-12-01,1\n13/01/2001,2\n", "swapped"),
        ("site,d,v\nA,2001-01-13,1\n,2001-01-14,2\nB,2001-01-13,3\n", "line 3: names no station"),
        ("date,v\n2001.5,1\n2001.6,2\n", "'2001.5' is not a date"),
        ("year,peak\n1990,5\n1991,6\n1992 est,70\n", "line 4"),
        ("n,v\n1,5\n2,6\n", "no column of dates"),
        ("date,v\n", "no rows"),
        ("<!DOCTYPE html><html>503</html>", "web page"),
    ],
)
def test_what_cannot_be_right_is_refused(read, text, message):
    with pytest.raises(DataError, match=message):
        read(text)


def test_the_only_column_is_not_taken_for_another_variable(read):
    with pytest.raises(DataError, match="`column`"):
        read(f"date,rain (mm)\n{BODY}", variable="gust")


DATE_FORMS = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y%m%d", "%d %b %Y", "%B %d, %Y"]


def random_table(rng):
    """A record, and the bytes of one of the many ways to save it."""
    step = dt.timedelta(hours=rng.choice([24, 24, 7]))
    start = dt.datetime(rng.randint(1880, 2020), rng.randint(1, 12), rng.randint(13, 20))
    top = rng.choice([80, 80, 90_000])
    record = [
        (start + i * step, None if i and rng.random() < 0.1 else rng.randint(-50, 10 * top) / 10)
        for i in range(rng.choice([2, 5, 40, 450]))
    ]
    form = rng.choice(DATE_FORMS) + rng.choice([" %H:%M", " %I:%M:%S %p"]) * (step.days == 0)
    forms = rng.choice([{"date": form}, {"year": "%Y", "month": "%m", "day": "%d", "hour": "%H"}])
    point, group = rng.choice([(".", ""), (".", ","), (",", ""), (",", "."), (",", "\xa0")])
    marks = str.maketrans({".": point, ",": group})
    blank = rng.choice(["", "NA", "-"])
    header = [rng.choice([str.lower, str.upper, str.title])(n) for n in [*forms, "débit (m3/s)"]]
    rows = [
        [*map(time.strftime, forms.values()), blank if v is None else f"{v:,.1f}".translate(marks)]
        for time, v in record
    ]
    rng.choice([rng.shuffle, list.reverse, len])(rows)
    for extra in rng.sample([header, [], [""] * len(header), rows[0]], rng.randint(0, 3)):
        rows.insert(rng.randint(0, len(rows)), extra)
    order = rng.sample(range(len(header)), len(header))
    rows = [[row[i] for i in order] if row else [] for row in [header, *rows]]
    above = [["River report, 2021"], ["Station", "Mill 3"], ["Area", "12.5"], []]
    below = [[], ["Source: the county"], ["Printed 14/03/2021"]]
    stream = io.StringIO()
    csv.writer(
        stream,
        delimiter=rng.choice(",;\t|"),
        quoting=rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        lineterminator=rng.choice(["\n", "\r\n"]),
    ).writerows(rng.sample(above, rng.randint(0, 4)) + rows + rng.sample(below, rng.randint(0, 3)))
    encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
    expected = [(time.isoformat().removesuffix("T00:00:00"), value) for time, value in record]
    return expected, stream.getvalue().encode(encoding)


@pytest.mark.parametrize("seed", range(200))
def test_random_records_in_random_dialects(read, seed):
    expected, data = random_table(random.Random(seed))
    published = read(data)
    assert (pairs(published), published.reading.unit) == (expected, "m3/s")
