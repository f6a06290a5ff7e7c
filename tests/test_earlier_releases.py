"""Studies and programs of earlier releases keep working, and keep their numbers."""

import json
import subprocess
import sys
import tarfile

import pandas as pd
import pytest
from pytest import approx
from support import ROOT, Study

import relcore

STORED = ROOT / "tests/stored"
# These come from random draws, or were corrected: a target is now judged with the fit's error.
DRAWN = {
    "lower",
    "upper",
    "predictive",
    "index_lower",
    "index_upper",
    "error",
    "first_missed_year",
    "message",
    "warning",
}


@pytest.fixture
def old_study(tmp_path):
    with tarfile.open(STORED / "run-by-format-1.tar.xz") as archive:
        archive.extractall(tmp_path / "study", filter="data")
    return Study(tmp_path / "study")


def test_a_program_of_the_first_release_gives_its_numbers(old_study):
    program = STORED / "program_of_format_1.py"
    printed = subprocess.run(
        [sys.executable, program], cwd=old_study.folder, capture_output=True, check=True
    ).stdout
    assert json.loads(printed) == approx(
        json.loads(program.with_suffix(".json").read_text()), rel=1e-5
    )


def test_a_study_of_the_first_release_opens_and_reruns(old_study, tmp_path):
    site = relcore.open_site(old_study.results / "sites/synthetic_wind")
    assert site.level(100) == old_study.summary().level["synthetic_wind"]
    assert "Mast" in site.report(tmp_path / "report.html").read_text()
    before = old_study.files(pd.read_parquet)
    assert old_study.run().returncode == 0
    after = old_study.files(pd.read_parquet)
    assert after.keys() - before.keys() == {
        "sites/synthetic_wind/importance.parquet",
        "sites/synthetic_wind/findings.parquet",
        "sites/bloomsburg/findings.parquet",
    }
    for name, old in before.items():
        if "return_curves" not in name:
            kept = [column for column in old.columns if column not in DRAWN]
            pd.testing.assert_frame_equal(after[name][kept], old[kept], rtol=1e-5, obj=name)
    for name in (name for name in before if "return_levels" in name):
        old, new = (frames[name].query("return_period_years <= 100") for frames in (before, after))
        assert [*new.lower, *new.upper] == approx([*old.lower, *old.upper], rel=0.06, nan_ok=True)
