"""Configs and tables of sites as people, spreadsheets, pandas and R write them."""

import datetime

import openpyxl
import pytest

from relcore.config.study import inspect_study, load_study
from relcore.core.errors import ConfigError

CLEAN = (
    "site,path,unit,kind,station,start,end\n"
    "a,a.csv,km/h,series,615,1980-10-01,1999-12-31\nb,b.csv,,,,1980-01-01,\n"
)
TWO_SITES = "site,path\na,a.csv\nb,b.csv\n"


def write(folder, config="", sites=TWO_SITES):
    (folder / "config").mkdir(exist_ok=True)
    (folder / "config/config.yaml").write_text(f"sites: config/sites.csv\n{config}\n", "utf-8")
    (folder / "config/sites.csv").write_text(sites, "utf-8")
    return folder


@pytest.mark.parametrize(
    "sites",
    [
        CLEAN.replace("1980-10-01,1999-12-31", "10/1/1980,12/31/1999"),
        CLEAN.replace("1980-10-01,1999-12-31", "01/10/1980,31/12/1999"),
        CLEAN.replace("1980-10-01,1999-12-31", '1-Oct-1980,"December 31, 1999"'),
        CLEAN.replace("1980-10-01", "01.10.1980"),
        CLEAN.replace("-01,", "-01 00:00:00,"),
        CLEAN.replace("1980-01-01", "1980.0").replace("615", "615.0"),
        CLEAN.replace(",,,,1980-01-01,", ",NA,NA,NaN,1980-01-01,#N/A"),
        CLEAN.replace("series", "Series"),
        "," + CLEAN.replace("\na", "\n0,a").replace("\nb", "\n1,b"),
        'Our "best sites, 2024\n\n' + CLEAN,
        "# site, path and so on\n" + CLEAN + '# a 5" gauge\n#c,c.csv\n',
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace("\nb", '\n# see,"the old list\nb'),
        CLEAN.replace("\nb", "\n" + CLEAN.splitlines()[0] + "\nb"),
        CLEAN.replace("1980-10-01,1999-12-31", "1 oktober 1980,31 décembre 1999"),
    ],
)
def test_an_untidy_table_gives_the_same_sites(tmp_path, sites):
    clean = load_study(write(tmp_path, sites=CLEAN)).sites
    assert load_study(write(tmp_path, sites=sites)).sites == clean


def test_a_workbook_gives_the_same_sites(tmp_path):
    clean, book = load_study(write(tmp_path, sites=CLEAN)).sites, openpyxl.Workbook()
    for row in (
        ["Our sites"],
        CLEAN.splitlines()[0].split(","),
        ["a", "a.csv", "km/h", "series", 615, datetime.datetime(1980, 10, 1), 1999],
        ["b", "b.csv", None, None, None, 1980],
    ):
        book.active.append(row)
    book.save(tmp_path / "sites.xlsx")
    assert load_study(tmp_path, {"sites": "sites.xlsx"}).sites == clean


@pytest.mark.parametrize("name", ["=1+1", "'t Gooi", '5"', "Moved\n1990-01-01", "Weir\n# 2"])
def test_a_name_keeps_what_would_be_trimmed_or_refused_in_a_record(tmp_path, name):
    quoted = name.replace('"', '""')
    study = load_study(write(tmp_path, sites=f'site,path,name\na,a,"{quoted}"\n'))
    assert study.sites["a"].name == name


def test_a_commented_row_is_named_and_a_quoted_one_is_a_site(tmp_path):
    study = load_study(write(tmp_path, sites='site,path\n"#1",a\n#2,b\nNA,c\n'))
    assert list(study.sites) == ["#1", "NA"]
    assert [text[:39] for text in study.warnings] == ["config/sites.csv, line 3: starts with #"]


@pytest.mark.parametrize(
    ("sites", "said"),
    [
        ("site,path,start\na,a,1/10/1980", "line 2: start: .* day or the month first"),
        ("site\tpath\tradius_km\na\ta\t1,000", "line 2: radius_km: the comma"),
        ("site;path;radius_km;confidence\na;a;1.000;0,9", "line 2: radius_km: the point"),
        ("site;path;radius_km;confidence\na;a;1.000;0,975", "line 2: radius_km: the point"),
        ("site,path,end\na,a,1999-00", "line 2: end: write the date as YYYY-MM-DD"),
        ("site,path,end\na,a,before May 1990", "line 2: end: write the date as YYYY-MM-DD"),
        ("site,path,end\na,a,25/12/90", "line 2: end: write the date as YYYY-MM-DD"),
        ("site,path,end\na,a,25/12/1990 14:00", "line 2: end: write the date as YYYY-MM-DD"),
        ('site,path,name,unit\na,a,"Mill,"m"', "line 2: .* Check the quotes"),
        ('site,path,unit\na,a,m\nb,b,"\nc,c,"\n', "line 3: .* ditto marks"),
        ('site,path,name\na,a,"Mill\nb,b,Ford\n', "line 2: .* Check the quotes"),
        ("site,path,confidence\na,a,0.9\nb,b,95", "sites.csv, line 3: confidence: .* less than"),
        ("site,path,fitting.method\na,a,moments", "'fitting.method' is not a number"),
        ("site,path,declustering.window\na,a,2", "mean 'declustering.window_days'"),
    ],
)
def test_a_doubtful_cell_is_refused(tmp_path, sites, said):
    with pytest.raises(ConfigError, match=said):
        load_study(write(tmp_path, sites=sites))


def test_columns_are_settings_and_equal_ones_are_shared(tmp_path):
    sites = "site;path;thresholds;declustering.window_days\na;a;80,5;2\nb;b;80,5;2\nc;c;;\nd;d;7;\n"
    config = "declustering: {rule: fixed}\noverrides: {d: {seed: 3}}"
    a, b, c, d = load_study(write(tmp_path, config, sites)).settings.values()
    assert a is b
    assert (a.thresholds, a.declustering.window_days, a.declustering.rule) == ([80.5], 2, "fixed")
    assert (c.thresholds, c.declustering.window_days) == ("auto", 4)
    assert (d.thresholds, d.seed) == ([7], 3)


def test_a_column_and_an_override_cannot_both_give_a_key(tmp_path):
    write(tmp_path, "overrides: {a: {seed: 1}}", "site,path,seed\na,a,2\n")
    with pytest.raises(ConfigError, match=r"line 2: seed: is also given in .*overrides\.a\.seed"):
        load_study(tmp_path)


def test_a_block_that_columns_complete_is_judged_site_by_site(tmp_path):
    sites = "site,path,years.first_month\na,a,10\nb,b,\n"
    study, problems = inspect_study(write(tmp_path, "years: {first_month: 13}", sites))
    assert [settings.years.first_month for settings in study.settings.values()] == [10]
    assert [text[:45] for text in problems] == ["config/config.yaml, line 2: years.first_month"]


@pytest.mark.parametrize(
    ("untidy", "clean"),
    [
        ("fitting: {excess: GPD, method: L-Moments}", "fitting: {method: l_moments}"),
        ("thresholds: Auto", ""),
        ("horizons_years: 50", "horizons_years: [50]"),
        ("thresholds: 1e2", "thresholds: [100]"),
        ("thresholds: 100, 110", "thresholds: [100, 110]"),
        ("thresholds: [100,110]", "thresholds: [100, 110]"),
        ("return_periods_years: [10,100,1e12]", "return_periods_years: [10, 100, 1.0e+12]"),
        ("season: Dec, january", "season: [12,1]"),
        ("report: {figure_formats: PNG}", "report: {figure_formats: [png]}"),
        ("exclude: {date: 1990, reason: x}", "exclude: [{date: 1990, reason: x}]"),
        ("fitting:\n\xa0\xa0method:\xa0moments", "fitting: {method: moments}"),
        ("custom: {any: [12,000], 2001-01-01: {1,2}}", ""),
    ],
)
def test_an_untidy_config_gives_the_same_settings(tmp_path, untidy, clean):
    expected = load_study(write(tmp_path, clean)).settings
    assert load_study(write(tmp_path, untidy)).settings == expected


ALIASES = "a0: &a0 [1]\n" + "".join(
    f"a{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * 9)}]\n" for n in range(9)
)


@pytest.mark.parametrize(
    ("config", "said"),
    [
        ("thresholds: [80,5]", "line 2: thresholds: the comma in '80,5'"),
        ("thresholds: [80,5, 90,5]", "the comma in '80,5'"),
        ("thresholds: 80,5", "the comma in '80,5'"),
        ("levels: [1,200]", "the comma in '1,200'"),
        ("return_periods_years: [100, 10,000]", "the comma in '10,000'"),
        ("declustering: {window_days: 2,5}", "a comma cuts off '5'"),
        ("elapsed_years: 1:30", "valid number"),
        ("fitting:\n\tmethod: moments", "line 3: is indented with a tab"),
        ("horizons_years: [1e7]", "to 1,000,000 years"),
        ("return_periods_years: [1.0000001]", "from 1.0001"),
        pytest.param(f"thresholds: {list(range(201))}", "at most 200", id="thresholds"),
        pytest.param(f"horizons_years: {list(range(1, 1002))}", "at most 1,000", id="horizons"),
        pytest.param(ALIASES, "aliases multiply", id="aliases"),
        ("levels: &a [*a]", "refers to itself"),
    ],
)
def test_a_doubtful_or_endless_config_is_refused(tmp_path, config, said):
    with pytest.raises(ConfigError, match=said):
        load_study(write(tmp_path, config))


def test_a_pair_that_may_be_one_number_draws_a_warning(tmp_path):
    study = load_study(write(tmp_path, "return_periods_years: [2,500]\nlevels: [1,2,3]"))
    assert study.config.return_periods_years == [2, 500]
    (warning,) = study.warnings
    assert "line 2: return_periods_years: the comma in '2,500'" in warning


def test_a_unit_that_cannot_be_converted_is_refused_unread(tmp_path):
    with pytest.raises(ConfigError, match="line 2: convert_to: cannot convert km/h to mm"):
        load_study(write(tmp_path, "convert_to: mm", CLEAN))


def test_the_config_may_be_another_file_or_none(tmp_path):
    (write(tmp_path, "seed: 1") / "other.yaml").write_text("sites: config/sites.csv\nseed: 2")
    assert load_study(tmp_path, config="other.yaml").config.seed == 2
    custom = {datetime.date(2001, 1, 1): [1]}
    config = load_study(tmp_path, {"sites": "config/sites.csv", "custom": custom}, None).config
    assert (config.seed, config.custom) == (0, {"2001-01-01": [1]})
