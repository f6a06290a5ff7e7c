"""Stages of a region, tried with toy ones in a copy of the package."""

import json
import shutil

import pytest
from support import ROOT, Study, batch_rule, daily_gusts, fresh_copy, python

REGISTRY = """
STAGES = (
    STAGES[0],
    Stage("gather", "region", ("members",), ("peaks.json",)),
    Stage("share", "site", (), ("share.json",)),
    Stage("recap", "region", (), ("shares.json",)),
    Stage("close", "site"),
    STAGES[-1],
)
"""
TOYS = {
    "gather": """
    sound = {name: one.store for name, one in context.members.items() if not one.failure}
    if not sound:
        raise DataError("no member can be used.")
    peaks = {name: store.table("observations")["value"].max() for name, store in sound.items()}
    return {"peaks.json": peaks}
""",
    "share": """
    peaks = {} if isinstance(context.region, str) else context.region.document("peaks.json")
    share = context.table("observations")["value"].max() / sum(peaks.values()) if peaks else None
    return {"share.json": {"share": share}}
""",
    "recap": """
    shares = {name: context.members[name].store for name in context.document("peaks.json")}
    return {"shares.json": {name: one.document("share.json") for name, one in shares.items()}}
""",
    "close": "\n    return {}\n",
}
# Each toy's rule, by the tables that it waits for.
INPUTS = {
    "ingest": "",
    "gather": "BATCH.linked_tables('ingest'),",
    "share": "BATCH.table('ingest'), BATCH.linked_tables('gather'),",
    "recap": "BATCH.table('gather'), BATCH.linked_tables('share'),",
    "close": "BATCH.table('share'), BATCH.linked_tables('recap'),",
}
REGIONS = {"e1": "east", "w1": "west", "e2": "east", "w2": "west", "alone": ""}


@pytest.fixture
def pooled(tmp_path, monkeypatch):
    for name in ("relcore", "workflow"):
        shutil.copytree(ROOT / name, tmp_path / "code" / name)
    package = tmp_path / "code/relcore"
    registry = package / "scheduling/stages.py"
    registry.write_text(registry.read_text().replace("\nBATCHED =", f"{REGISTRY}BATCHED =", 1))
    rules = tmp_path / "code/workflow/rules"
    summarise = "".join((rules / "reports.smk").read_text().partition("rule summarise")[1:])
    for name in ("hazards", "structures", "reports"):
        (rules / f"{name}.smk").write_text("")
    toys = [batch_rule(stage, inputs) for stage, inputs in INPUTS.items()]
    (rules / "records.smk").write_text("\n".join([*toys, summarise]))
    for name, body in TOYS.items():
        log = f"with open('calls.txt', 'a') as log: print('{name}', context.results.name, file=log)"
        (package / f"stages/{name}.py").write_text(
            f"from relcore.core.errors import DataError\ndef run(context):\n    {log}{body}"
        )
    monkeypatch.setenv("PYTHONPATH", str(package.parent))
    monkeypatch.chdir(tmp_path)
    study = Study(tmp_path / "study")
    for seed, (name, region) in enumerate(REGIONS.items()):
        study.add(name, daily_gusts(seed, 2), region=region)
    study.configure(reports=False, batch_size=2)
    return study


def calls_of(study, *options, status=0):
    """The toys that a run calls. With no `options`, its jobs are done without Snakemake."""
    (study.folder / "calls.txt").write_text("")
    done = study.run("--", *options) if options else python(ROOT / "tests/support.py", study.folder)
    assert done.returncode == status, done.stderr
    return set((study.folder / "calls.txt").read_text().splitlines())


def pooled_errors(study):
    (outcome,) = study.results.glob(".work/runs/*/outcome.json")
    return " ".join(json.loads(outcome.read_text())["lines"])


def shares(study, region):
    found = json.loads((study.results / f"regions/{region}/shares.json").read_text())
    return {name: one["share"] for name, one in found.items()}


def test_a_region_follows_its_own_members_in_any_order_and_batches(pooled, tmp_path):
    assert {"gather east", "gather west", "share alone"} <= calls_of(pooled)
    west = shares(pooled, "west")
    assert sum(west.values()) == pytest.approx(1)

    daily_gusts(9, 3).to_csv(pooled.folder / "data/e1/record.csv")
    each = {f"{stage} {site}" for stage in ("share", "close") for site in ("e1", "e2")}
    assert calls_of(pooled, "all") == {"gather east", "recap east", *each}
    assert "batch=pooled-1" not in (pooled.results / "relcore.log").read_text()
    peaks = {"e1": daily_gusts(9, 3).max(), "e2": daily_gusts(2, 2).max()}
    assert shares(pooled, "east")["e1"] == pytest.approx(peaks["e1"] / sum(peaks.values()))
    assert "Nothing to do" in pooled.run().stdout

    other = fresh_copy(pooled, tmp_path / "other")
    other.sites = dict(reversed(other.sites.items()))
    other.configure(reports=False, batch_size=3)
    calls_of(other)
    assert other.files(pattern="[rs]*/*/*.*") == pooled.files(pattern="[rs]*/*/*.*")


def test_a_failed_member_or_region_holds_up_nothing_else(pooled):
    pooled.configure(reports=False)
    for name in ("e1", "w1", "w2"):
        (pooled.folder / f"data/{name}/record.csv").write_text("junk")
    calls_of(pooled, status=1)
    assert shares(pooled, "east") == {"e2": 1}
    assert set(pooled.summary().query("status == 'ok'").index) == {"e2", "alone"}
    assert 'region "west": no member can be used' in pooled_errors(pooled)

    daily_gusts(0, 2).to_csv(pooled.folder / "data/e1/record.csv")
    calls = calls_of(pooled, "results/regions/east/shares.json")
    assert {call.split()[1] for call in calls} == {"east", "e1", "e2"}
    assert sum(shares(pooled, "east").values()) == pytest.approx(1)
    assert shares(pooled, "east").keys() == {"e1", "e2"}
