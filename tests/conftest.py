import os
import shutil
from pathlib import Path

import pytest
from support import Study, daily_gusts


@pytest.fixture(scope="session")
def real_data():
    if not (folder := os.environ.get("RELCORE_REFERENCE_DATA")):
        pytest.skip("RELCORE_REFERENCE_DATA does not name the folder of real agency files")
    return Path(folder)


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """A study of three synthetic sites that has run, without reports. Do not change it."""
    study = Study(tmp_path_factory.mktemp("finished") / "my study é")
    for seed, name in enumerate("abc"):
        study.add(name, daily_gusts(seed, years=15))
    study.configure(reports=False)
    assert study.run_directly().returncode == 0
    return study


@pytest.fixture
def study(finished, tmp_path):
    """A copy of `finished` that is up to date, and free to change."""
    copy = Study(shutil.copytree(finished.folder, tmp_path / "copy"), dict(finished.sites))
    assert copy.run_directly().returncode == 0
    return copy
