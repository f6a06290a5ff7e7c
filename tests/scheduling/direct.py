"""Do a run's jobs in this process, which spares tests the seconds that Snakemake takes to start."""

from contextlib import chdir
from pathlib import Path

from relcore.config.study import CONFIG, load_study
from relcore.core.storage import read_json
from relcore.scheduling import orders, outcome, worker
from relcore.scheduling.plan import Plan
from relcore.scheduling.software import libraries
from relcore.scheduling.stages import BATCHED


def run_directly(study, after=lambda stage: None, last=BATCHED[-1].name):
    """Run up to the stage `last`, calling `after` between stages. Returns the outcome."""
    with chdir(study.folder), orders.take_lock():
        plan = Plan(load_study(Path()), libraries())
        orders.write(plan, {"changes": {}, "file": CONFIG}, [])
        orders.ask_for([orders.EVERYTHING])
        for stage in BATCHED:
            for batch, keys in plan.batches.items():
                if keys[0][0] == stage.scope:
                    worker.run_batch(batch, stage, processes=1)
            after(stage.name)
            if stage.name == last:
                break
        outcome.summarise(complete=last == BATCHED[-1].name)
        return read_json(orders.run_folder() / "outcome.json")


def rewritten_directly(study):
    """Run, and return the sites' files that were written anew."""

    def stamps():
        return study.files(lambda path: path.stat().st_mtime_ns, "sites/*/*.*").items()

    before = stamps()
    assert run_directly(study)["status"] == 0
    return {name.removeprefix("sites/") for name, _ in stamps() - before}
