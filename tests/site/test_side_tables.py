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


def test_a_time_keeps_its_own_clock(tmp_path):
    text = "start,end\n2012-10-29T06:00-05:00,2012-10-29 07:00:00Z\n"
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
        ("year\trise\n2020\t90\n2100\t1,500\n", "line 3: '1,500' is ambiguous"),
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
