"""The workflow under Snakemake's own tools, beside users' rules, and as a module."""

import os
import shutil

import pandas as pd
import pytest
import warm_python
from support import daily_gusts, fresh_copy, python, sites_of

from relcore import snakefile

STAGE_RULES = [f"{name}_batch" for name in ("ingest", "decluster", "fit", "compare", "report")]
COPY = """
rule mine:
    input: "results/sites/{site}/return_levels.parquet"
    output: "results/sites/{site}/mine.bin"
    run:
        shell("cp {input:q} {output:q}; echo {wildcards.site} >> calls.txt")
"""
FETCH = """
rule fetch:
    input: "source/{site}.csv"
    output: "data/{site}/record.csv"
    shell: "cp {input:q} {output:q}"
"""


def with_rules(study, rules):
    (study.folder / "Snakefile").write_text(
        f"import relcore\ninclude: relcore.snakefile()\n{rules}"
    )


def snakemake(folder, *options):
    done = python("-m", "snakemake", "--cores", "2", *options, cwd=folder)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("is_new", [True, False])
def test_snakemakes_own_views_show_the_stages(study, is_new):
    if is_new:
        shutil.rmtree(study.results)
    for view in ("--dag", "--rulegraph", "--summary"):
        shown = snakemake(study.folder, "--snakefile", snakefile(), view)
        assert all(rule.removesuffix("_batch" if is_new else "") in shown for rule in STAGE_RULES)
    assert "results/summary.xlsx" in shown
    assert "batches/sites-0/fit.jsonl" in shown
    assert study.results.exists() != is_new
    snakemake(study.folder, "--snakefile", snakefile(), "--report", "report.html")
    assert "decluster_batch" in (study.folder / "report.html").read_text()


def test_a_users_rule_runs_when_its_table_changes_and_only_then(study):
    with_rules(study, COPY)
    target, calls = "results/sites/a/mine.bin", study.folder / "calls.txt"
    assert study.rewritten_by("--", target) == {"a/mine.bin"}
    (study.folder / "data/b/record.csv").write_text("junk")
    daily_gusts(7, 20).to_csv(study.folder / "data/a/record.csv")
    daily_gusts(8, 20).to_csv(study.folder / "data/c/record.csv")
    assert sites_of(study.rewritten_by("--", target)) == {"a"}
    assert study.run("--", "all", target, cores=2).returncode == 1
    assert study.rewritten_by("--", target) == set()
    assert calls.read_text() == "a\na\n"
    assert (study.folder / target).read_bytes() == (
        study.results / "sites/a/return_levels.parquet"
    ).read_bytes()


def test_a_first_rule_says_what_a_run_makes(study):
    with_rules(study, 'rule my_report:\n    output: touch("mine")\n')
    done = study.run()
    assert (done.returncode, "its first rule asks for no result" in done.stderr) == (2, True)
    first = """
rule my_report:
    input: "results/summary.parquet", expand("results/sites/{s}/mine.bin", s=RELCORE.sites())
    shell: "exit 3"
"""
    with_rules(study, first + COPY)
    before, done = study.files(os.path.getmtime), study.run("--", "-R", "my_report", cores=2)
    assert (done.returncode, "rule `my_report` failed" in done.stderr) == (1, True)
    assert sorted((study.folder / "calls.txt").read_text().split()) == ["a", "b", "c"]
    assert "(forced)" not in (study.results / "relcore.log").read_text()
    assert study.files(os.path.getmtime) == before


def test_a_users_rule_can_make_a_raw_file(study):
    with_rules(study, COPY + FETCH)
    (study.folder / "source").mkdir()
    study.add("new")
    study.configure(reports=False)
    for years, target in ((16, "all"), (17, "results/sites/new/mine.bin")):
        daily_gusts(years, years).to_csv(study.folder / "source/new.csv")
        assert sites_of(study.rewritten_by("--", target)) == {"new"}
        assert round(study.summary().observed_years["new"]) == years
    assert "Nothing to do" in study.run("--", target).stdout
    study.add("unmade")
    study.configure(reports=False)
    assert study.run("--", "all").returncode == 1
    assert list(study.summary().query("status != 'ok'").index) == ["unmade"]


def test_what_draws_on_a_site_waits_for_the_rule_that_makes_its_raw_file(study):
    with_rules(study, FETCH)
    (study.folder / "source").mkdir()
    study.add("new")
    study.add("ungauged", path="")
    study.configure(
        reports=False,
        overrides={"ungauged": {"transfer": {"site": "new", "ratio": 2}}},
        pairs={"both": {"x": "a", "y": "new"}},
    )
    targets = [
        "results/sites/ungauged/return_levels.parquet",
        "results/pairs/both/contours.parquet",
    ]
    seen = set()
    for seed, target in enumerate(targets * 2, 10):
        daily_gusts(seed, 15).to_csv(study.folder / "source/new.csv")
        assert study.run("--", target).returncode == 0
        seen.add((study.folder / target).read_bytes())
    assert len(seen) == 4


def test_a_failing_rule_for_a_raw_file_costs_only_its_site(study):
    with_rules(study, FETCH.replace('"cp ', '"grep -q gust {input:q} && cp '))
    (study.folder / "source").mkdir()
    daily_gusts(5, 15).to_csv(study.folder / "source/good.csv")
    (study.folder / "source/bad.csv").write_text("junk")
    study.add("good")
    study.add("bad")
    (study.folder / "data/bad").mkdir()
    daily_gusts(6, 15, "1950").to_csv(study.folder / "data/bad/only_a_part.csv")
    study.configure(reports=False)
    done = study.run("--", "all")
    assert (done.returncode, "rule `fetch` failed" in done.stderr) == (1, True)
    summary = study.summary()
    assert list(summary.query("status != 'ok'").index) == ["bad"]
    assert "data/bad/record.csv: the rule that makes it failed" in summary.message["bad"]
    with_rules(study, FETCH.replace('"data/{site}/record.csv"', 'temp("data/{site}/record.csv")'))
    done = study.run("--", "all")
    assert (done.returncode, "Remove temp()" in done.stderr) == (2, True)


def test_another_workflow_can_import_it_as_a_module(finished, tmp_path):
    study = fresh_copy(finished, tmp_path / "hazard")
    (study.folder / "config/config.yaml").unlink()
    (tmp_path / "Snakefile").write_text("""
import relcore
module hazard:
    snakefile: relcore.snakefile()
    config: {"sites": "config/sites.csv", "reports": False}
    prefix: "hazard"
use rule * from hazard as hazard_*
rule mine:
    default_target: True
    input: "hazard/results/summary.csv"
    output: "mine.csv"
    shell: "cp {input} {output}"
""")
    snakemake(tmp_path)
    assert study.files() == finished.files()
    assert list(pd.read_csv(tmp_path / "mine.csv").status) == ["ok"] * 3
    made = (tmp_path / "mine.csv").stat().st_mtime_ns
    snakemake(tmp_path)
    assert (tmp_path / "mine.csv").stat().st_mtime_ns == made


def test_a_further_config_file_and_keys_of_ones_own(study):
    (study.folder / "more.yaml").write_text("return_periods_years: [25]\ncustom: {colour: red}\n")
    with_rules(study, 'rule mine:\n    output: touch(config["custom"]["colour"])')
    assert study.run("--", "all", "mine", "--configfile", "more.yaml").returncode == 0
    assert set(study.table("a", "return_levels").return_period_years) == {25}
    assert (study.folder / "red").exists()


def test_a_config_file_can_stand_in_for_the_studys_own(study):
    (study.folder / "config/config.yaml").rename(study.folder / "other.yaml")
    assert "Nothing to do" in study.run("--", "--configfile", "other.yaml").stdout
    done = study.run("--", "--configfile", "other.yaml", "--config", "sede=1", "confidence=7")
    assert (done.returncode, "sede" in done.stderr, "confidence" in done.stderr) == (2, True, True)


CONDA = """#!/bin/bash
case "$1 $2" in
    "info "*) echo '{"platform": "linux-64", "conda_prefix": "HERE"}' ;;
    "--version "*) echo conda 25.1.0 ;;
    "config --get") echo '{"get": {"channel_priority": "strict"}}' ;;
    "env create") while [[ $1 != --prefix ]]; do shift; done; mkdir -p "$2" ;;
esac
"""


def test_jobs_under_conda_may_have_other_library_versions(study, tmp_path, monkeypatch):
    """A stand-in for conda gives the jobs a Python that finds another version of SciPy."""
    warm = warm_python.executable()
    scripts = {
        "bin/conda": CONDA.replace("HERE", str(tmp_path)),
        "bin/activate": f'PATH="{tmp_path}/jobs:$PATH"',
        "jobs/python": f'#!/bin/sh\nPYTHONPATH="$PYTHONPATH:${{0%/*}}" "{warm}" "$@"',
        "jobs/scipy-0.1.dist-info/METADATA": "Name: scipy\nVersion: 0.1\n",
    }
    for name, text in scripts.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path / 'bin'}:{os.environ['PATH']}")
    done = study.run("--", "--sdm", "conda")
    assert done.returncode == 0, done.stderr
    assert '"scipy": "0.1"' in (study.results / "sites/a/provenance.json").read_text()
    assert "Nothing to do" in study.run("--", "--sdm", "conda").stdout
