import pytest
from support import Study, daily_gusts, relcore

from relcore.config.study import load_study
from relcore.core.errors import ConfigError


def load(folder, config="", sites="site,path\na,a.csv\n", encoding="utf-8"):
    (folder / "config").mkdir()
    (folder / "config/config.yaml").write_text(f"sites: config/sites.csv\n{config}\n")
    (folder / "config/sites.csv").write_text(sites, encoding)
    return load_study(folder)


@pytest.mark.parametrize(
    ("config", "said"),
    [
        ("tresholds: [1]", "line 2: tresholds: unknown key. Did you mean 'thresholds'"),
        ("declustering:\n  window: 3", "line 3: declustering.window: .* 'window_days'"),
        ("overrides: {a: {fitting: {exces: gpd}}}", "overrides.a.fitting.exces: .* 'excess'"),
        ("overrides: {aa: {seed: 1}}", "no such site .* 'a'"),
        ("thresholds: [1, 1]", "twice"),
        ("thresholds: [true]", "should be a number"),
        ("thresholds: [yes]", "should be a valid number"),
        ("years: {first_month: true}", "should be a number"),
        ("fiting:", "unknown key. Did you mean 'fitting'"),
        ("seed: !!int abc", "valid integer"),
        ("fitting: {<<: 3}", "line 2: .*mappings for merging"),
        ("sed: 1\nscenarios: [none.yaml]", "'seed'.*\n.*none.yaml"),
        ("thresholds: high", "'auto'"),
        ("return_periods_years: [1]", "greater than 1"),
        ("confidence: 95", "less than"),
        ("seed: 1\nseed: 2", "line 3: seed: is given twice"),
        ("seed: [1", "not valid YAML"),
        ("exclude: [{date: 2001-02-30, reason: x}]", "out of range"),
        ("exclude: [{date: 2001-02-03}]", r"exclude\[1\].reason: is required"),
        ("scenarios: [none.yaml]", "none.yaml: cannot be read"),
    ],
)
def test_config_mistakes(tmp_path, config, said):
    with pytest.raises(ConfigError, match=said):
        load(tmp_path, config)


@pytest.mark.parametrize(
    ("sites", "said"),
    [
        ("site,path,varaible\na,b,c", "'varaible'. Did you mean 'variable'"),
        ("site,path\na,", "line 2: path: is required"),
        ("site,path\na,b,c", "more cells"),
        ("site,path,,\na,b,2000,2010", "more cells"),
        ("site,path\n../a,b", "cannot name a folder"),
        ("site,path\n..,b", "cannot name a folder"),
        ("site,path\nÎle,b\nI\u0302LE,c", "line 3: .* line 2"),
        ("site,path,region\na,b,Upper/Lower", "region 'Upper/Lower' cannot name a folder"),
        ("site,path,region\na,b,..", "region '..' cannot name a folder"),
        ("site,path,region\na,b,North\nc,d,north", "line 3: region 'north' .* 'North'"),
        ("site,path,latitude\na,b,45", "both latitude and longitude"),
        ("site,source\na,usgs", "station"),
    ],
)
def test_site_mistakes(tmp_path, sites, said):
    with pytest.raises(ConfigError, match=said):
        load(tmp_path, sites=sites)


def test_settings_can_be_shared_by_merge_keys(tmp_path):
    config = "overrides: {a: &x {seed: 1}, b: &y {seed: 2, confidence: 0.9}, c: {<<: [*x, *y]}}"
    settings = load(tmp_path, config, "site,path\na,a\nb,b\nc,c\n").settings["c"]
    assert (settings.seed, settings.confidence) == (1, 0.9)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_sites_as_a_spreadsheet_saves_them(tmp_path, encoding):
    sites = "Site;Path;Name;Latitude;Longitude\r\n\r\n0123;a.csv;Île;45,5;-73,5\r\n"
    study = load(
        tmp_path,
        "declustering: {rule: fixed}\noverrides: {0123: {declustering: {window_days: 2}}}",
        sites,
        encoding,
    )
    assert (study.sites["0123"].name, study.sites["0123"].latitude) == ("Île", 45.5)
    assert study.settings["0123"].declustering.model_dump() == {
        "window_days": 2,
        "rule": "fixed",
        "outage_days": 30,
    }


def test_check_lists_every_problem_at_once(tmp_path):
    study = Study(tmp_path)
    for name in ("sound", "high", "binary"):
        study.add(name, daily_gusts(0, 5))
    study.add("absent")
    (tmp_path / "data/binary/record.csv").write_bytes(b"\x89PNG" + bytes(range(256)))
    study.configure(overrides={"high": {"thresholds": [500]}})
    assert relcore("check", tmp_path).returncode == 1
    study.configure(sed=1, overrides={"high": {"thresholds": [500]}})
    done = relcore("check", tmp_path)
    assert done.returncode == 2
    for said in (
        "Did you mean 'seed'",
        "0 storms exceed 500",
        "binary data",
        "data/absent: no such file",
    ):
        assert done.stderr.count(said) == 1
    assert "sound" not in done.stderr
    assert study.run().returncode == 2
