"""Updates, reproducibility and faults, through `relcore run`."""

import json
import os
import resource
import shutil
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest
from support import COMMAND, ROOT, daily_gusts, fresh_copy, relcore, sites_of

from relcore import analyse


def test_tables_equal_the_librarys(finished):
    tables = analyse(finished.folder / "data/a", site="a")
    for name in ("storms", "fits", "diagnostics", "exceedance", "sensitivity"):
        pd.testing.assert_frame_equal(finished.table("a", name), tables[name])


def test_tables_are_the_same_bytes_however_the_study_is_cut(finished, tmp_path):
    other = fresh_copy(finished, tmp_path / "other")
    other.sites = dict(reversed(other.sites.items()))
    other.add("more", daily_gusts(9, 5))
    other.configure(reports=False, batch_size=1)
    assert other.run(cores=2).returncode == 0
    assert finished.files().items() < other.files().items()


def test_new_data_redoes_one_site_and_diff_says_so(study, finished):
    assert "Nothing to do" in study.run().stdout
    daily_gusts(7, 5, "1996").to_csv(study.folder / "data/b/more.csv")
    said = study.run("--dry-run")
    assert "(its input files changed): b" in said.stdout + said.stderr
    assert sites_of(study.rewritten_by()) == {"b"}
    assert study.summary().observed_years.round().to_dict() == {"a": 15, "b": 20, "c": 15}
    changes = relcore("diff", finished.results, study.results).stdout
    assert "100-year level: " in changes
    assert "input data/b/more.csv: added" in changes
    assert "1 site changed, 2 did not" in changes
    (study.folder / "data/b/more.csv").unlink()
    study.run()
    assert study.files() == finished.files()


def test_settings_redo_only_what_they_touch(study):
    study.configure(reports=False, overrides={"a": {"confidence": 0.9}, "b": {"reports": True}})
    redone = study.rewritten_by()
    assert {"a/return_levels.parquet", "b/report.html"} <= redone
    assert not {"a/fits.parquet", "b/return_levels.parquet"} & redone
    assert sites_of(redone) == {"a", "b"}
    study.sites = {"new": {"site": "new", "path": "data/a"}, **study.sites}
    del study.sites["c"]
    study.configure(reports=False, overrides={"a": {"confidence": 0.9}})
    assert sites_of(study.rewritten_by()) == {"new", "b"}
    assert list(study.summary().index) == ["new", "a", "b"]
    assert not (study.results / "sites/b/report.html").exists()
    assert sorted(os.listdir(study.results / "sites")) == ["a", "b", "new"]
    assert (study.results / "removed/sites/c/fits.parquet").exists()


def test_lost_files_and_forced_stages_are_redone(study):
    (study.results / "sites/a/storms.parquet").unlink()
    (study.results / "index.html").unlink()
    damaged = study.results / "sites/b/fits.parquet"
    damaged.write_bytes(bytes(damaged.stat().st_size))
    assert study.rewritten_by() == {"a/storms.parquet", "b/fits.parquet"}
    assert (study.results / "index.html").exists()
    redone = study.rewritten_by("--site", "c", "--", "--forcerun", "fit")
    assert sites_of(redone) == {"c"}
    assert "c/fits.parquet" in redone
    assert "c/storms.parquet" not in redone


def test_a_stage_a_file_or_a_site_can_be_asked_for(finished, tmp_path):
    study = fresh_copy(finished, tmp_path / "copy")
    assert study.run("--", "--until", "ingest").returncode == 0
    assert {name.split("/")[2] for name in study.files()} == {
        "observations.parquet",
        "coverage.parquet",
        "screening.parquet",
    }
    assert {name for name in study.rewritten_by("--", "decluster") if "storms" in name} == {
        f"{site}/storms.parquet" for site in "abc"
    }
    assert sites_of(study.rewritten_by("--", "results/sites/b/fits.parquet")) == {"b"}
    assert sites_of(study.rewritten_by("--site", "a")) == {"a"}
    assert study.summary().status.to_dict() == {"a": "ok", "b": "ok", "c": "pending"}
    assert study.run("--", "no_such_rule").returncode == 2


def test_partial_runs_leave_nothing_stale(study):
    wanted = "results/sites/a/return_levels.parquet"
    daily_gusts(7, 20).to_csv(study.folder / "data/a/record.csv")
    assert "a/return_levels.parquet" in study.rewritten_by("--", wanted)
    assert round(study.summary().observed_years["a"]) == 20
    daily_gusts(8, 15).to_csv(study.folder / "data/a/record.csv")
    (study.folder / "data/b/record.csv").write_text("junk")
    done = study.run("--", "ingest")
    assert (done.returncode, 'site "b"' in done.stderr) == (1, True)
    assert study.summary().status.to_dict() == {"a": "pending", "b": "failed", "c": "ok"}


def test_wrong_calls_are_told_from_failed_sites(study):
    done = study.run("--", "results/sites/a/report.html")
    assert (done.returncode, "makes no results/sites/a/report.html" in done.stderr) == (2, True)
    assert study.run("--", "--configfile", "none.yaml").returncode == 2
    study.sites["a"] = study.sites["a"] | {"format": "ghcn"}
    study.configure()
    assert study.run().returncode == 2


def test_a_site_and_a_setting_can_be_given_together(study):
    redone = study.rewritten_by("--site", "a", "--", "-C", "confidence=0.8")
    assert sites_of(redone) == {"a"}
    assert "a/return_levels.parquet" in redone


def test_new_code_redoes_what_it_must(finished, tmp_path):
    checkout = fresh_copy(finished, tmp_path / "checkout")
    for name in ("relcore", "workflow"):
        shutil.copytree(ROOT / name, checkout.folder / name)
    shutil.copy(ROOT / "Snakefile", checkout.folder)

    def snakemake(*options):
        done = subprocess.run(
            [sys.executable, "-m", "snakemake", "--cores", "1", *options],
            cwd=checkout.folder,
            capture_output=True,
            text=True,
            check=True,
        )
        return done.stdout + done.stderr

    snakemake()
    assert checkout.files() == finished.files()
    assert "From fit on, 3 sites (settings changed: fitting)" in snakemake(
        "-n", "--config", "fitting={excess: best}"
    )
    for module, stage in (("figures/style.py", "report"), ("sampling/storms.py", "ingest")):
        with (checkout.folder / "relcore" / module).open("a") as source:
            source.write("# changed\n")
        assert f"From {stage} on, 3 sites (relcore" in snakemake("--dry-run")


def test_a_bad_site_fails_alone_and_shows_nothing_stale(study):
    (study.folder / "data/a/record.csv").write_text(
        "date,gust\n2001-01-01,4o\n2001-01-02,40\n2001-01-03,41\n"
    )
    shutil.rmtree(study.folder / "data/b")
    for _ in range(2):
        done = study.run()
        assert done.returncode == 1
        assert done.stderr.count("record.csv, line 2: '4o'") == 1
    summary = study.summary()
    assert summary.status.to_dict() == {"a": "failed", "b": "failed", "c": "ok"}
    assert "data/b: no such file" in summary.message["b"]
    assert "data/b: no such file" in (study.results / "index.html").read_text()
    assert sites_of(name[6:] for name in study.files()) == {"b", "c"}


def test_data_that_is_away_keeps_its_results_marked_out_of_date(study, finished):
    (study.folder / "data").rename(study.folder / "away")
    assert study.run().returncode == 1
    assert set(study.summary().status) == {"failed"}
    assert "out of date" in study.summary().message["a"]
    assert study.files() == finished.files()
    assert (study.results / "sites/a/OUT_OF_DATE.txt").exists()
    (study.folder / "away").rename(study.folder / "data")
    assert study.rewritten_by() == set()
    assert not (study.results / "sites/a/OUT_OF_DATE.txt").exists()


def started(study, marker):
    process = subprocess.Popen(
        [*COMMAND, "run", study.folder, "--cores", "1"], stderr=subprocess.PIPE, text=True
    )
    while not (study.results / "sites/a" / marker).exists():
        assert process.poll() is None
        time.sleep(0.01)
    return process


@pytest.mark.parametrize(
    ("sent", "marker"),
    [
        (signal.SIGKILL, "coverage.parquet"),
        (signal.SIGKILL, "exceedance.parquet"),
        (signal.SIGINT, "fits.parquet"),
    ],
)
def test_the_same_command_finishes_a_stopped_run(finished, tmp_path, sent, marker):
    study = fresh_copy(finished, tmp_path / "copy")
    process = started(study, marker)
    process.send_signal(sent)
    assert "Traceback" not in process.communicate()[1]
    assert process.returncode != 0
    assert study.run().returncode == 0
    assert study.files(pattern="sites/*/*") == finished.files(pattern="sites/*/*")


def test_a_running_study_refuses_a_second_run(finished, tmp_path):
    study = fresh_copy(finished, tmp_path / "copy")
    process = started(study, "coverage.parquet")
    second = study.run()
    process.communicate()
    assert (process.returncode, second.returncode) == (0, 2)
    assert "already running" in second.stderr


def test_an_input_rewritten_during_the_run_is_reported(finished, tmp_path):
    study = fresh_copy(finished, tmp_path / "copy")
    process = started(study, "storms.parquet")
    daily_gusts(7, 20).to_csv(study.folder / "data/a/record.csv")
    said = process.communicate()[1]
    assert process.returncode == 1
    assert 'site "a": It went out of date during the run (its input files changed)' in said
    assert study.run().returncode == 0
    assert round(study.summary().observed_years["a"]) == 20


def test_writes_that_fail_leave_no_half_file_and_are_tried_again(finished, tmp_path):
    study = fresh_copy(finished, tmp_path / "copy")
    done = relcore(
        "run",
        study.folder,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (40_000, 40_000)),
    )
    assert done.returncode == 1
    assert "File too large" in done.stderr
    assert study.files().items() < finished.files().items()
    assert study.run().returncode == 0
    assert study.files() == finished.files()


@pytest.mark.system
def test_slurm_gives_the_same_tables(finished, tmp_path):
    if not (sandbox := os.environ.get("RELCORE_SLURM_SANDBOX")):
        pytest.skip("RELCORE_SLURM_SANDBOX does not name a script that provides a Slurm cluster")
    study = fresh_copy(finished, tmp_path / "my study é")
    study.configure(reports=False, batch_size=2)
    command = [
        "bash",
        sandbox,
        *COMMAND,
        "run",
        study.folder,
        "--",
        "--profile",
        ROOT / "workflow/profiles/slurm",
    ]
    subprocess.run(command, check=True, timeout=400)
    assert (study.results / "relcore.log").read_text().count(
        "has been submitted with SLURM jobid"
    ) == 2
    assert study.files() == finished.files()


def test_diff_follows_scenarios_and_structures(finished, tmp_path):
    study = fresh_copy(finished, tmp_path / "copy")
    study.sites = {"a": study.sites["a"]}
    for initial in (200, 150):
        load = {
            "kind": "shock",
            "rate": 1,
            "magnitude": {"distribution": "exponential", "scale": 20},
        }
        (study.folder / "wall.json").write_text(
            json.dumps({"loads": [load], "resistance": {"initial": initial}, "horizons": [1]})
        )
        mast = {"name": "mast", "resistance": {"initial": initial - 30}, "life_years": 2}
        mast["target"] = {"index": 5, "years": 2}
        study.configure(reports=False, scenarios=["wall.json"], structures=[mast])
        study.run()
        shutil.copytree(study.results, tmp_path / str(initial))
    said = relcore("diff", tmp_path / "200", tmp_path / "150").stdout
    assert "'mast': failure probability: " in said
    assert "setting structures.1.resistance.initial: 170.0 -> 120.0" in said
    assert "probability in 1 years: 4.53989e-05 -> 0.000552931" in said
    assert "mast first misses its target in year 1" in (study.results / "index.html").read_text()
