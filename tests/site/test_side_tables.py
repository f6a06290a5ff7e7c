import openpyxl
import pytest

from relcore import ConfigError
from relcore.site import side_tables

DAY = 86_400
SANDY = 15_642 * DAY  # 29 October 2012


def table(folder, text):
    (folder / "side.csv").write_text(text)
    return side_tables.SideTable(folder, "side.csv")


@pytest.mark.parametrize(
    "date", ["2012-10-29", "20121029", "29.10.2012", "10/29/2012", "29 Oct 2012"]
)
def test_a_date_is_spelled_as_in_a_record(tmp_path, date):
    assert side_tables.spans(table(tmp_path, f"date\n{date}\n")) == [(SANDY, SANDY + DAY)]


@pytest.mark.parametrize(
    "clock", ["T06:00-05:00", " 06:00:00 -0500", " 06:00:00.000-05", " 6:00 EST"]
)
def test_a_time_keeps_its_own_clock(tmp_path, clock):
    text = f"start,end\n2012-10-29{clock},2012-10-29 07:00:00Z\n"
    assert side_tables.spans(table(tmp_path, text)) == [(SANDY + 6 * 3600, SANDY + 7 * 3600 + 1)]


@pytest.mark.parametrize("date", ["01/02/2012", "2012", "soon", "29/10/12"])
def test_a_date_that_would_need_a_guess_is_refused(tmp_path, date):
    with pytest.raises(ConfigError, match=r"side.csv.*YYYY-MM-DD"):
        side_tables.spans(table(tmp_path, f"date\n{date}\n"))


def test_a_title_another_separator_and_a_workbook_change_nothing(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Index, by year"], [], ["Year", "SOI"], [2001, 0.5], [2002, -1]):
        book.active.append(row)
    book.save(tmp_path / "side.xlsx")
    for found in (
        table(tmp_path, "year,soi\n2001,0.5\n2002,-1\n"),
        table(tmp_path, "Index, by year\n;\nYear;SOI\n2001;0,5\n\n2002;-1\n"),
        side_tables.SideTable(tmp_path, "side.xlsx"),
    ):
        assert side_tables.covariates(found, ["soi"]) == {"": [[2001, 0.5], [2002, -1]]}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            "year,rise\n2020,0.1\n2050,-99\n2100,0.9\n",
            "line 3: rise is -99, which seems to be a code",
        ),
        ("year,rise\n2020,0.1\n2050,0.4\n2100,-99.9\n", "line 4: rise is -99.9"),
        ("year\trise\n2020\t90\n2100\t1,500\n", "line 3: rise: the comma in '1,500' may be"),
        ("year\trise\n2020\t250\n2100\t1.500\n", "line 3: rise: the point in '1.500' may be"),
        ("year;rise\n2020;90\n2100;1.500\n", "line 3: rise: the point in '1.500' may be"),
        ("year;rise\n2020;0,25\n2100;1.125\n", "line 3: rise: the point in '1.125' may be"),
        ("year,rise\n2020,0.1\n2050,0.4\n2100,99.9\n", "line 4: rise is 99.9"),
        ("year,rise\n2020,0\n2100,9999\n", "line 3: rise is 9999"),
        ("year,rise\n2020,-0.1\n2050,-0.4\n2100,99.9\n", "line 4: rise is 99.9"),
        ('year,rise,note\n2020,0,AR6\n2050,0.2,"\n2100,1,"\n', "line 3: .* ditto marks"),
        ('scenario,year,rise\nlow,2020,0\n",2050,0.2\n",2100,1\n', "line 3: .* ditto marks"),
        ('year,rise,note\n2020,0,"about\n2100,1,5"\n', "line 2: .* takes in the rows below"),
        ("scenario,year,rise\nlow,2020,0.1\n#2 high,2020,0.2\n", "line 3: starts with #"),
    ],
)
def test_a_projection_that_could_be_misread_is_refused_with_its_line(tmp_path, text, cause):
    with pytest.raises(ConfigError, match=cause):
        side_tables.projections(table(tmp_path, text), "m")


def test_a_storm_ends_after_it_starts(tmp_path):
    text = "date,end\n2012-10-29,2012-10-30\n"
    assert side_tables.spans(table(tmp_path, text)) == [(SANDY, SANDY + 2 * DAY)]
    with pytest.raises(ConfigError, match="line 2: ends before it starts"):
        side_tables.spans(table(tmp_path, "start,end\n2012-10-29,2012-10-28\n"))


@pytest.mark.parametrize("date", ["2012-10-29", "29.10.2012", "29 Oct 2012"])
def test_a_first_date_is_not_taken_for_a_header(tmp_path, date):
    with pytest.raises(ConfigError, match="has no header"):
        side_tables.spans(table(tmp_path, f"{date}\n2013-01-15\n"))


def test_a_remedy_names_no_setting_that_only_a_record_has(tmp_path):
    with pytest.raises(ConfigError, match=r"line 2: .* Write them as YYYY-MM-DD\.$"):
        side_tables.spans(table(tmp_path, "date\n01/02/2012\n"))


def test_a_header_may_have_a_line_break_or_stand_twice(tmp_path):
    text = 'year,"rise\n(cm)"\n2020,10\nyear,"rise\n(cm)"\n2050,40\n'
    found = side_tables.projections(table(tmp_path, text), "m")
    assert found == {"": [[2020, 0.1, 0], [2050, 0.4, 0]]}


@pytest.mark.parametrize(
    ("text", "rises"),
    [
        ("year;rise\n2020;0\n2100;1,125\n", [0, 1.125]),
        ("year;rise\n2020;0.5\n2100;1.125\n", [0.5, 1.125]),
        ("year\trise\tsd\n2020\t0\t0,1\n2100\t1,125\t0,2\n", [0, 1.125]),
        ("year;rise\n2020;0\n2100;1.125\n", [0, 1.125]),
        ("year;rise\n2020;250\n2100;812.375\n", [250, 812.375]),
        ("year,rise\n2020,1.125\n2100,250\n", [1.125, 250]),
        ('year,rise\n2020,"1,250.5"\n2100,"1,250,000"\n', [1250.5, 1_250_000]),
        ("year;rise\n2020;−0,5\n2100;1.250,5\n", [-0.5, 1250.5]),
        ("year,rise\n2020,24\n2100,99\n", [24, 99]),
        ("year,rise\n2020,0\n2100,99\n", [0, 99]),
        ("year,rise\n#yr,m\n2020,0\n#revised, see memo\n2100,1\n", [0, 1]),
        ('year,rise,note\n2020,0,"AR6" table 9\n2100,1,"moved,\nthen lost"\n', [0, 1]),
    ],
)
def test_a_projection_that_has_one_meaning_is_read(tmp_path, text, rises):
    (rows,) = side_tables.projections(table(tmp_path, text), "m").values()
    assert [rise for _, rise, _ in rows] == rises


def test_one_column_of_dates_shows_the_order_of_the_other(tmp_path):
    text = "start,end\n10/29/2012,11/2/2012\n"
    assert side_tables.spans(table(tmp_path, text)) == [(SANDY, SANDY + 5 * DAY)]


@pytest.mark.parametrize("text", ["Hurricanes, by day\ndate\n2012-10-29\n", "date\nOct 29, 2012\n"])
def test_a_single_column_of_dates_may_have_a_title_or_commas(tmp_path, text):
    assert side_tables.spans(table(tmp_path, text)) == [(SANDY, SANDY + DAY)]


def test_a_curve_is_the_two_columns_that_have_names(tmp_path):
    (tmp_path / "pandas.csv").write_text(",flow,stage,\n0,1.234,1,\n1,250,2,\n")
    book = openpyxl.Workbook()
    for row in ([], [None, "flow", "stage"], [None, 1.234, 1], [None, 250, 2]):
        book.active.append(row)
    book.save(tmp_path / "book.xlsx")
    for name in ("pandas.csv", "book.xlsx"):
        found = side_tables.SideTable(tmp_path, name, side_tables.has_two_names)
        curve = side_tables.transform(found, "")
        assert (curve.levels, curve.values) == ([1.234, 250], [1, 2])
