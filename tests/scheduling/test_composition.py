"""The workflow under Snakemake's own tools, beside users' rules, and as a module."""

import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from support import daily_gusts, fresh_copy, sites_of

from relcore import snakefile
from relcore.config.reading import Site
from relcore.config.settings import Settings
from relcore.config.study import load_study
from relcore.scheduling.software import libraries
from relcore.scheduling.stages import STAGES
from relcore.scheduling.tasks import tasks_of

STAGE_RULES = [f"{name}_batch" for name in ("ingest", "decluster", "fit", "compare", "report")]
COPY = """
rule mine:
    input: "results/sites/{site}/return_levels.parquet"
    output: "results/sites/{site}/mine.bin"
    shell: "cp {input:q} {output:q}; echo {wildcards.site} >> calls.txt"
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
    command = [sys.executable, "-m", "snakemake", "--cores", "2", *options]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_every_setting_makes_some_stage_stale():
    keys = {*Settings.model_fields, *(f"site.{column}" for column in Site.model_fields)}
    assert keys == {key for stage in STAGES if stage.scope == "site" for key in stage.settings}


@pytest.mark.parametrize("is_new", [True, False])
def test_snakemakes_own_views_show_the_stages(study, is_new):
    if is_new:
        shutil.rmtree(study.results)
    for view in ("--dag", "--rulegraph", "--summary"):
        shown = snakemake(study.folder, "--snakefile", snakefile(), view)
        assert all(rule.removesuffix("_batch" if is_new else "") in shown for rule in STAGE_RULES)
    assert study.results.exists() != is_new
    snakemake(study.folder, "--snakefile", snakefile(), "--report", "report.html")
    assert "decluster_batch" in (study.folder / "report.html").read_text()


def test_a_users_rule_runs_when_its_table_changes_and_only_then(study):
    with_rules(study, COPY)
    target, calls = "results/sites/a/mine.bin", study.folder / "calls.txt"
    assert study.rewritten_by("--", target) == {"a/mine.bin"}
    (study.folder / "data/b/record.csv").write_text("junk")
    assert study.run("--", "all").returncode == 1
    assert study.rewritten_by("--", target) == set()
    assert calls.read_text() == "a\n"
    daily_gusts(7, 20).to_csv(study.folder / "data/a/record.csv")
    daily_gusts(8, 20).to_csv(study.folder / "data/c/record.csv")
    assert sites_of(study.rewritten_by("--", target)) == {"a"}
    assert study.rewritten_by("--", target) == set()
    assert calls.read_text() == "a\na\n"
    assert (study.folder / target).read_bytes() == (
        study.results / "sites/a/return_levels.parquet"
    ).read_bytes()
    assert study.run("--", "results/sites/b/mine.bin").returncode != 0


def test_a_users_rule_can_make_a_raw_file(study):
    with_rules(
        study, COPY + FETCH.replace("    shell", '    wildcard_constraints: site="new"\n    shell')
    )
    (study.folder / "source").mkdir()
    study.add("new")
    study.configure(reports=False)
    for years, target in ((16, "all"), (17, "results/sites/new/mine.bin")):
        daily_gusts(years, years).to_csv(study.folder / "source/new.csv")
        assert sites_of(study.rewritten_by("--", target)) == {"new"}
        assert round(study.summary().observed_years["new"]) == years
        assert study.rewritten_by("--", target) == set()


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


def test_a_further_config_file_and_keys_of_ones_own(study):
    (study.folder / "more.yaml").write_text("return_periods_years: [25]\ncustom: {colour: red}\n")
    with_rules(study, 'rule mine:\n    output: touch(config["custom"]["colour"])')
    assert study.run("--", "all", "mine", "--configfile", "more.yaml").returncode == 0
    assert set(study.table("a", "return_levels").return_period_years) == {25}
    assert (study.folder / "red").exists()


def test_jobs_under_conda_may_have_other_library_versions(study, monkeypatch):
    monkeypatch.chdir(study.folder)
    task = next(tasks_of(load_study(Path()), libraries(conda=True)))
    before = task.dependencies(task.stages[0], {})
    monkeypatch.setattr("relcore.scheduling.software.versions", lambda: {"numpy": "0.1"})
    task = next(tasks_of(load_study(Path()), libraries(conda=True)))
    assert task.dependencies(task.stages[0], {}) == before
    assert libraries() == {"numpy": "0.1"}
