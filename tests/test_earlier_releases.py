"""Studies and programs of earlier releases keep working, and keep their numbers."""

import json
import tarfile

import pandas as pd
import pytest
from pytest import approx
from support import ROOT, Study, python

import relcore

STORED = ROOT / "tests/stored"
# These come from random draws, are words, or were corrected.
# A target is now judged with the fit's error.
DRAWN = {
    "lower",
    "upper",
    "alone_lower",
    "alone_upper",
    "predictive",
    "predictive_index",
    "predictive_level",
    "worth_years",
    "share",
    "index_lower",
    "index_upper",
    "error",
    "first_missed_year",
    "message",
    "note",
    "warning",
    "verdict",
}


def stored_study(version, folder):
    with tarfile.open(STORED / f"run-by-format-{version}.tar.xz") as archive:
        archive.extractall(folder / "study", filter="data")
    return Study(folder / "study")


def assert_same_estimates(before, after, drawn=DRAWN):
    for name, old in before.items():
        if "return_curves" not in name:
            kept = [column for column in old.columns if column not in drawn]
            pd.testing.assert_frame_equal(after[name][kept], old[kept], rtol=1e-5, obj=name)


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_program_of_an_earlier_release_gives_its_numbers(version, tmp_path):
    program = STORED / f"program_of_format_{version}.py"
    folder = stored_study(version, tmp_path).folder
    done = python(program, cwd=folder)
    assert done.returncode == 0, done.stderr
    recorded = json.loads(program.with_suffix(".json").read_text())
    assert json.loads(done.stdout) == approx(recorded, rel=1e-5)


@pytest.mark.parametrize("version", [2, 3])
def test_a_study_of_a_later_release_opens_and_reruns(version, tmp_path):
    study = stored_study(version, tmp_path)
    for name, level in study.summary().level.items():
        site = relcore.open_site(study.results / "sites" / name)
        assert site.level(100) == level
        assert "100-year" in site.report(tmp_path / "report.html").read_text()
    before = study.files(pd.read_parquet, "*s/*/*.parquet")
    assert study.run_directly().returncode == 0
    assert not (study.results / ".work/state").exists()
    assert_same_estimates(before, study.files(pd.read_parquet, "*s/*/*.parquet"))


def test_a_study_of_the_first_release_opens_and_reruns(tmp_path):
    old_study = stored_study(1, tmp_path)
    site = relcore.open_site(old_study.results / "sites/synthetic_wind")
    assert site.level(100) == old_study.summary().level["synthetic_wind"]
    assert "Mast" in site.report(tmp_path / "report.html").read_text()
    before = old_study.files(pd.read_parquet)
    assert old_study.run_directly().returncode == 0
    after = old_study.files(pd.read_parquet)
    assert after.keys() - before.keys() == {
        "sites/synthetic_wind/importance.parquet",
        "sites/synthetic_wind/findings.parquet",
        "sites/bloomsburg/findings.parquet",
    }
    assert_same_estimates(before, after)
    for name in (name for name in before if "return_levels" in name):
        old, new = (frames[name].query("return_period_years <= 100") for frames in (before, after))
        for limit in ("lower", "upper"):  # one that lies below the threshold is null
            limits = [list(frame[limit].fillna(frame.threshold)) for frame in (new, old)]
            assert limits[0] == approx(limits[1], rel=0.06, nan_ok=True)
