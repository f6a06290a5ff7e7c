"""Updates, reproducibility and faults, through `relcore run`."""

import json
import resource
import shutil
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest
from support import COMMAND, ROOT, daily_gusts, fresh_copy, python, relcore, sites_of

from relcore import analyse


def test_tables_equal_the_librarys(finished):
    tables = analyse(finished.folder / "data/a", site="a")
    for name in ("storms", "fits", "diagnostics", "exceedance", "sensitivity"):
        pd.testing.assert_frame_equal(finished.table("a", name), tables[name])


def test_tables_are_the_same_bytes_however_the_study_is_cut(finished, tmp_path):
    other = fresh_copy(finished, tmp_path / "other")
    other.sites = dict(reversed(other.sites.items()))
    other.add("more", daily_gusts(9, 5))
    other.configure(reports=False, batch_size=2)
    assert other.run(cores=2).returncode == 0
    assert finished.files().items() < other.files().items()


def test_a_job_with_several_cores_starts_with_one_thread_of_linear_algebra(study):
    said = study.run("--", "--dry-run", "--forceall", "--printshellcmds", cores=2).stdout
    commands = [line for line in said.splitlines() if "scheduling.worker" in line]
    assert commands
    assert all("OPENBLAS_NUM_THREADS=1 " in command for command in commands)


def test_the_command_sets_its_threads_before_it_imports_numpy():
    program = "import sys, relcore.cli; print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "False\n"


def test_new_data_redoes_one_site_and_diff_says_so(study, finished):
    assert "Nothing to do" in study.run(cores=2).stdout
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
    study.run_directly()
    assert study.files() == finished.files()


def test_lost_files_and_forced_stages_are_redone(study):
    (study.results / "sites/a/storms.parquet").unlink()
    (study.results / "index.html").unlink()
    damaged = study.results / "sites/b/fits.parquet"
    damaged.write_bytes(bytes(damaged.stat().st_size))
    assert study.rewritten_by() == {"a/storms.parquet", "b/fits.parquet"}
    assert (study.results / "index.html").exists()
    forced = ("--forcerun", "fit", "results/sites/b/storms.parquet")
    redone = study.rewritten_by("--site", "b", "--site", "c", "--", "all", *forced)
    assert sites_of(redone) == {"b", "c"}
    assert {"c/fits.parquet", "b/storms.parquet"} <= redone
    assert not {"c/storms.parquet", "b/observations.parquet"} & redone


def test_a_stage_a_file_or_a_site_can_be_asked_for(finished, tmp_path):
    study = fresh_copy(finished, tmp_path / "copy")
    assert study.run("--", "--until", "ingest").returncode == 0
    table = pd.read_json(study.results / ".work/stages/ingest.jsonl", lines=True)
    assert dict(zip(table.name, table.status, strict=True)) == dict.fromkeys("abc", "ok")
    assert "observations.parquet" in table.files[0]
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
    done = study.run("--", "--bogus")
    assert done.returncode == 2
    assert "stopped: snakemake: error: unrecognized arguments: --bogus" in done.stderr
    study.sites["a"] = study.sites["a"] | {"format": "ghcn"}
    study.configure()
    assert study.run().returncode == 2


def test_a_wrong_config_is_refused_alike_on_a_first_run_and_a_later_one(study, finished, tmp_path):
    new = fresh_copy(finished, tmp_path / "new")
    refusals = []
    for each in (new, study):
        each.configure(confidance=0.8)
        done = each.run()
        refusals.append((done.returncode, done.stderr))
    assert refusals[0] == refusals[1]
    assert (done.returncode, "confidance" in done.stderr) == (2, True)
    assert sorted(path.name for path in new.folder.iterdir()) == ["config", "data"]
    assert study.files() == finished.files()


def test_a_wrong_setting_that_only_a_stage_can_see_is_a_wrong_call(study):
    study.configure(reports=False, overrides={"b": {"convert_to": "mm"}})
    done = study.run_directly()
    assert (done.returncode, "convert_to" in done.stderr) == (2, True)
    assert study.summary().status.to_dict() == {"a": "ok", "b": "failed", "c": "ok"}


def test_the_rules_of_the_first_release_are_still_there(finished):
    stages = ("ingest", "decluster", "fit", "compare", "assess", "report", "solve")
    names = {*stages, *(f"{stage}_batch" for stage in stages)}
    listed = finished.run("--", "--list-rules").stdout.split()
    assert names | {"all", "summary", "summarise", "result_file"} <= set(listed)


@pytest.mark.parametrize("module", ["click", "pydantic", "relcore.scheduling.launch"])
def test_an_early_interrupt_shows_no_traceback(tmp_path, module):
    program = f"""
import os, signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.addaudithook(
    lambda event, about: event == "import" and about[0] == {module!r}
    and os.kill(os.getpid(), signal.SIGINT)
)
from relcore.cli import main
main(["run"])
"""
    done = subprocess.run(
        [sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True, check=False
    )
    assert done.returncode != 0
    assert done.stderr.strip() == "Aborted!"


def test_where_there_is_no_fcntl_a_run_is_refused_in_a_sentence(finished):
    program = "import sys; sys.modules['fcntl'] = None; from relcore.cli import main; main()"
    command = [sys.executable, "-c", program, "run", finished.folder]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    (said,) = done.stderr.splitlines()
    assert (done.returncode, "WSL" in said, "relcore.analyse" in said) == (2, True, True)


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
        done = python("-m", "snakemake", "--cores", "1", *options, cwd=checkout.folder)
        assert done.returncode == 0, done.stderr
        return done.stdout + done.stderr

    snakemake()
    assert checkout.files() == finished.files()
    for module, stage in (("figures/style.py", "report"), ("sampling/storms.py", "ingest")):
        with (checkout.folder / "relcore" / module).open("a") as source:
            source.write("# changed\n")
        assert f"From {stage} on, 3 sites (relcore" in snakemake("--dry-run")


def test_a_bad_site_fails_alone_and_shows_nothing_stale(study):
    (study.folder / "data/a/record.csv").write_text(
        "date,gust\n2001-01-01,4o\n2001-01-02,40\n2001-01-03,41\n"
    )
    shutil.rmtree(study.folder / "data/b")
    for run in (study.run_directly, study.run):
        done = run()
        assert done.returncode == 1
        assert done.stderr.count("record.csv, line 2: '4o'") == 1
    summary = study.summary()
    assert summary.status.to_dict() == {"a": "failed", "b": "failed", "c": "ok"}
    assert "data/b: no such file" in summary.message["b"]
    assert "data/b: no such file" in (study.results / "index.html").read_text()
    assert sites_of(name[6:] for name in study.files()) == {"b", "c"}
    kept, done = study.files(), study.run("--", "results/sites/b/fits.parquet")
    assert (done.returncode, 'because site "b" failed' in done.stderr) == (1, True)
    assert study.files() == kept


def started(study, marker):
    process = subprocess.Popen(
        [*COMMAND, "run", study.folder, "--cores", "1"],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # as on a terminal
    )
    while not (study.results / "sites/a" / marker).exists():
        assert process.poll() is None
        time.sleep(0.01)
    return process


@pytest.mark.parametrize(
    ("sent", "marker"),
    [
        (signal.SIGKILL, "storms.parquet"),
        (signal.SIGINT, "coverage.parquet"),
    ],
)
def test_the_same_command_finishes_a_stopped_run(finished, tmp_path, sent, marker):
    study = fresh_copy(finished, tmp_path / "copy")
    process = started(study, marker)
    second = study.run()
    assert (second.returncode, "already running" in second.stderr) == (2, True)
    process.send_signal(sent)
    assert "Traceback" not in process.communicate()[1]
    assert process.returncode != 0
    assert study.run().returncode == 0
    assert study.files(pattern="sites/*/*") == finished.files(pattern="sites/*/*")


def test_writes_that_fail_leave_no_half_file_and_are_tried_again(finished, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")  # Python would keep a truncated cache
    study = fresh_copy(finished, tmp_path / "copy")
    done = subprocess.run(
        [*COMMAND, "run", study.folder],
        capture_output=True,
        text=True,
        check=False,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (40_000, 40_000)),
    )
    assert done.returncode == 1
    assert "File too large" in done.stderr
    assert "Traceback" not in done.stderr
    assert study.files().items() < finished.files().items()
    assert study.run_directly().returncode == 0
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
        study.run_directly()
        shutil.copytree(study.results, tmp_path / str(initial))
    said = relcore("diff", tmp_path / "200", tmp_path / "150").stdout
    assert "'mast': failure probability: " in said
    assert "setting structures.1.resistance.initial: 170.0 -> 120.0" in said
    assert "probability in 1 years: 4.53989e-05 -> 0.000552931" in said
    assert "mast first misses its target in year 1" in (study.results / "index.html").read_text()
