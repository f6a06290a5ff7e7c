"""How a study is cut into batches, and how their tables follow it."""

import re

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ROOT, daily_gusts, sites_of

from relcore.scheduling.batches import cut
from relcore.scheduling.stages import BATCHED
from relcore.scheduling.tasks import Task

NAMES = st.sets(st.integers(0, 60), min_size=1)


def batches_of(numbers, size, earlier=None):
    tasks = [Task("site", str(number), {}, {}) for number in numbers]
    last = {key: batch for batch, keys in (earlier or {}).items() for key in keys}
    return cut(tasks, size, (), last)


@settings(derandomize=True, database=None)
@given(NAMES, NAMES, st.integers(1, 9), st.integers(1, 9))
def test_every_site_is_in_one_of_the_fewest_batches(first, second, old_size, size):
    batches = batches_of(second, size, batches_of(first, old_size))
    assert sorted(int(name) for keys in batches.values() for _, name in keys) == sorted(second)
    assert all(1 <= len(keys) <= size for keys in batches.values())
    assert len(batches) == -(-len(second) // size)


@pytest.mark.parametrize("count", [99, 100])
def test_a_new_site_changes_one_batch(count):
    before = batches_of(range(1, count + 1), 10)
    after = batches_of(range(count + 1), 10, before)
    assert sum(keys != before.get(batch) for batch, keys in after.items()) == 1


def test_rows_follow_their_sites_into_new_batches(study):
    for size, count in ((1, 3), (50, 1)):
        study.configure(reports=False, batch_size=size)
        before = study.files(pattern=".work/batches/*/fit.jsonl")
        assert study.rewritten_directly() == set()
        after = study.files(pattern=".work/batches/*/fit.jsonl")
        assert len(after) == count
        assert sorted(b"".join(after.values()).split(b"\n")) == sorted(
            b"".join(before.values()).split(b"\n")
        )


def test_a_row_that_was_cut_short_is_work_to_do(study, finished):
    table = study.results / ".work/batches/sites-0/fit.journal"
    table.write_bytes(table.read_bytes()[:-40])
    assert sites_of(study.rewritten_directly()) == {"c"}
    assert study.files() == finished.files()


def test_a_row_vouches_for_no_file_that_was_written_after_it(study, finished):
    """As when a job is killed between writing a site's files and its row."""
    journals = study.files(pattern=".work/batches/*/*.journal")
    study.configure(reports=False, overrides={"a": {"confidence": 0.5}})
    study.run_directly()
    study.configure(reports=False)
    for name, content in journals.items():
        (study.results / name).write_bytes(content)
    assert sites_of(study.rewritten_directly()) == {"a"}
    assert study.files() == finished.files()


def test_tables_that_snakemake_deletes_after_a_failed_job_cost_no_site(study):
    for table in study.results.glob(".work/batches/*/*.jsonl"):
        table.unlink()
    daily_gusts(7, 15).to_csv(study.folder / "data/b/record.csv")
    assert sites_of(study.rewritten_directly()) == {"b"}
    assert len((study.results / ".work/batches/sites-0/fit.jsonl").read_text().splitlines()) == 3


def test_a_region_quotes_the_latest_failure_of_its_site(study):
    study.sites = {name: row | {"region": "coast"} for name, row in study.sites.items()}
    study.configure(reports=False)
    for cell in ("4o", "5x"):
        text = f"date,gust\n2001-01-01,{cell}\n2001-01-02,40\n2001-01-03,41\n"
        (study.folder / "data/b/record.csv").write_text(text)
        study.run_directly()
        assert cell in pd.read_parquet(study.results / "regions/coast/left_out.parquet").reason[0]


def test_a_failed_site_is_a_row(study):
    daily_gusts(1, 1)[:0].to_csv(study.folder / "data/b/record.csv")
    study.run_directly()
    for stage, status in (("ingest", "failed"), ("fit", "skipped")):
        rows = (study.results / f".work/batches/sites-0/{stage}.jsonl").read_text()
        assert re.findall(r'"status": "(\w+)"', rows) == ["ok", status, "ok"]


def rule_of(stage):
    rules = "".join(path.read_text() for path in (ROOT / "workflow/rules").glob("*.smk"))
    return re.search(rf"rule {stage.name}_batch:.*?shell:", rules, re.DOTALL)[0]


@pytest.mark.parametrize("stage", BATCHED, ids=lambda stage: stage.name)
def test_a_rules_docstring_names_every_file_of_its_stage(stage):
    docstring = rule_of(stage).split('"""')[1]
    named = set(re.findall(r"\w+(?:\.\w+)?", docstring))
    assert {name.removesuffix(".parquet") for name in stage.files} <= named


@pytest.mark.parametrize("stage", BATCHED, ids=lambda stage: stage.name)
def test_a_rules_params_are_the_settings_of_its_stage(stage):
    rule = rule_of(stage)
    listed = re.findall(r'"([\w.]+)"', re.search(r"BATCH.settings\((.*?)\)", rule, re.DOTALL)[1])
    assert listed == [key for key in stage.settings if not key.startswith("site.")]
    assert ("BATCH.columns" in rule) == (len(listed) < len(stage.settings))
