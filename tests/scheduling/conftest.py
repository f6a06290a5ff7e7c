import shutil

import pytest
from scheduling.direct import run_directly
from support import Study


@pytest.fixture
def study(finished, tmp_path):
    """A copy of `finished` that is up to date, and free to change."""
    copy = Study(shutil.copytree(finished.folder, tmp_path / "copy"), dict(finished.sites))
    assert run_directly(copy)["status"] == 0
    return copy
