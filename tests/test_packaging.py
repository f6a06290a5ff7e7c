import subprocess
import sys
import tomllib

import pytest
from support import ROOT

MODULE = """
import relcore
module hazard:
    snakefile: relcore.snakefile()
    prefix: "my study é"
use rule * from hazard as hazard_*
rule mine:
    default_target: True
    input: "my study é/results/summary.csv"
    output: "mine.csv"
    shell: "cp {input:q} {output:q}"
"""


def lowest_versions():
    """The lowest version that pyproject.toml allows of each library that a user installs."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    bounds = [*project["dependencies"], *project["optional-dependencies"]["netcdf"]]
    return dict(bound.split(",")[0].lower().split(">=") for bound in bounds)


@pytest.mark.system
def test_an_installed_wheel_runs_anywhere_with_the_lowest_versions(tmp_path, monkeypatch):
    def call(*command):
        return subprocess.run(
            command, cwd=tmp_path, check=True, stdout=subprocess.PIPE, text=True
        ).stdout

    monkeypatch.delenv("PYTHONPATH", raising=False)
    lowest = lowest_versions()
    tested = (ROOT / "constraints.txt").read_text().splitlines()
    freed = {*lowest, "pydantic-core"}  # which each version of pydantic pins for itself
    pins = [line for line in tested if line.partition("==")[0] not in freed]
    pins += [f"{name}=={version}" for name, version in lowest.items()]
    (tmp_path / "pins.txt").write_text("\n".join(pins))
    call(sys.executable, "-m", "build", "--outdir", tmp_path, ROOT)
    call(sys.executable, "-m", "venv", "an environment")
    scripts, wheel = tmp_path / "an environment/bin", next(tmp_path.glob("*.whl"))
    call(scripts / "pip", "install", "--quiet", "--constraint", "pins.txt", f"{wheel}[netcdf]")
    call(scripts / "python", "-c", "import netCDF4, relcore.api, relcore.download.client")
    for command in ("init", "check", "run"):
        said = call(scripts / "relcore", command, "my study é")
    assert "9 sites: 9 ok" in said
    assert (tmp_path / "my study é/results/sites/bloomsburg/report.html").is_file()
    (tmp_path / "my study é/results/summary.csv").unlink()
    (tmp_path / "Snakefile").write_text(MODULE)
    call(scripts / "python", "-m", "snakemake", "--cores", "1")
    assert "bloomsburg" in (tmp_path / "mine.csv").read_text()
