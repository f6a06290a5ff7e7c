import subprocess
import sys

import pytest
from support import ROOT


@pytest.mark.system
def test_an_installed_wheel_runs_a_study_anywhere(tmp_path):
    def call(*command):
        return subprocess.run(
            command, cwd=tmp_path, check=True, stdout=subprocess.PIPE, text=True
        ).stdout

    call(sys.executable, "-m", "build", "--outdir", tmp_path, ROOT)
    call(sys.executable, "-m", "venv", "an environment")
    scripts = tmp_path / "an environment/bin"
    call(
        scripts / "pip",
        "install",
        "--quiet",
        "--constraint",
        ROOT / "constraints.txt",
        *tmp_path.glob("*.whl"),
    )
    for command in ("init", "check", "run"):
        said = call(scripts / "relcore", command, "my study é")
    assert "2 sites: 2 ok" in said
    assert (tmp_path / "my study é/results/sites/bloomsburg/report.html").is_file()
