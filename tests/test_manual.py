"""The manual's commands and examples run, and its generated pages are current."""

import dataclasses
import gzip
import inspect
import os
import re
import runpy
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
import warm_python
import yaml
from support import ROOT, python

import relcore
from relcore.config.settings import Config, Settings
from relcore.config.study import inspect_study

PAGES = [
    ROOT / "README.md",
    ROOT / "config/README.md",
    *sorted((ROOT / "docs").glob("*.md"), key=lambda page: page.stem != "first-study"),
]
EXAMPLE = re.compile(r"--example (\w+)")
SAID_BY_EXAMPLE = {
    "wall": "needs a crest level",
    "plant": "HCLPF",
    "roof": "The target, β = 3",
    "county": "with each allowance",
    "network": "years worth about",
    "coast": "from 2030 to 2079",
    "flood": "23,000 ft3/s",
    "rain": "idf.csv",
    "wind": "velocity pressure",
}

# A run with no option does its jobs in one process. The packaging test runs one through Snakemake.
DIRECT_RUNS = f"""
relcore() {{
    if [[ $# == 2 && $1 == run ]]; then
        python {shlex.quote(str(ROOT / "tests/support.py"))} "$2"
    else
        python -m relcore "$@"
    fi
}}
"""


def blocks(language):
    return [
        block
        for page in PAGES
        for block in re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)
    ]


def run_commands(commands, folder):
    environment = os.environ | {
        "PATH": f"{Path(warm_python.executable()).parent}:{os.environ['PATH']}"
    }
    script = ["bash", "-euc", "\n".join([DIRECT_RUNS, *commands])]
    done = subprocess.run(
        script, cwd=folder, env=environment, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr


def test_the_first_studys_commands_and_python_examples_run(tmp_path):
    run_commands([block for block in blocks("sh") if not EXAMPLE.search(block)], tmp_path)
    done = python("-c", "\n".join(blocks("python")), cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert len(list(tmp_path.glob("my-study/results/*/*/report.html"))) == 17


def test_every_example_is_in_the_manual():
    shown = EXAMPLE.findall("".join(blocks("sh")))
    assert (
        sorted(shown) == sorted(os.listdir(ROOT / "resources/examples")) == sorted(SAID_BY_EXAMPLE)
    )


@pytest.mark.parametrize("example", SAID_BY_EXAMPLE)
def test_an_examples_commands_run(example, tmp_path):
    run_commands([block for block in blocks("sh") if example in EXAMPLE.findall(block)], tmp_path)
    pages = tmp_path.glob(f"{example}/results/*/*/*.html")
    assert any(SAID_BY_EXAMPLE[example] in page.read_text() for page in pages)


@pytest.mark.parametrize("block", blocks("yaml"), ids=lambda block: block[:20])
def test_yaml_examples_hold(block):
    data = yaml.safe_load(block)
    if "sites" in data:
        overrides = Config.model_validate(data).overrides.values()
        assert all(Settings.model_validate(own) for own in overrides)
    else:
        assert relcore.solve(data).probability.between(0, 1, inclusive="neither").all()


@pytest.mark.parametrize("block", blocks("csv"), ids=lambda block: block[:20])
def test_tables_of_sites_hold(block, tmp_path):
    (tmp_path / "config").mkdir()
    (tmp_path / "config/config.yaml").write_text("sites: sites.csv")
    (tmp_path / "sites.csv").write_text(block)
    assert inspect_study(tmp_path)[1] == []


def test_the_roofs_scenario_is_that_of_the_example():
    example = yaml.safe_load((ROOT / "resources/examples/roof/config/roof.yaml").read_text())
    (shown,) = map(yaml.safe_load, blocks("yml"))
    assert shown | {"name": example["name"]} == example


def test_generated_pages_are_current():
    for path, text in runpy.run_path(ROOT / "docs/generate.py")["pages"]().items():
        assert path.read_text() == text, "run `make docs`"


def test_links_resolve():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text()):
            assert (page.parent / target).exists(), (page, target)


def test_the_public_api_documents_every_parameter():
    for name, item in runpy.run_path(ROOT / "docs/generate.py")["public"]():
        text = inspect.getdoc(item)
        if not inspect.isclass(item):
            assert "Returns:" in text, name
        if not inspect.isclass(item) or dataclasses.is_dataclass(item):
            assert all(
                f"{key}:" in text for key in inspect.signature(item).parameters if key != "self"
            ), name


def test_the_synthetic_records_are_what_their_script_makes(tmp_path):
    runpy.run_path(shutil.copy(ROOT / "resources/make_synthetic.py", tmp_path), run_name="__main__")
    made = list(tmp_path.rglob("*.csv*"))
    assert len(made) == 34
    for path in made:
        unpack = gzip.decompress if path.suffix == ".gz" else bytes
        stored = ROOT / "resources" / path.relative_to(tmp_path)
        assert unpack(path.read_bytes()) == unpack(stored.read_bytes()), path.name


def test_the_readmes_rule_graph_is_the_real_one():
    done = python("-m", "snakemake", "--rulegraph", cwd=ROOT)
    assert done.returncode == 0, done.stderr
    graph = done.stdout
    drawn = (ROOT / "docs/rules.svg").read_text()
    assert set(re.findall(r'label = "(\w+)"', graph)) == set(re.findall(r">(\w+)</text>", drawn))
    assert graph.count("->") == drawn.count('class="edge"')
