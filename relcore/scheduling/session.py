"""Tell the workflow's rules what each job waits for, and whether it is due.

Snakemake cannot see into a batch, so the plan tells it through one file, `DUE`. Every job takes
that file as input. It is renewed whenever anything is stale, and marked `ancient` for the jobs
that have nothing to do.
"""

import json
import os
import shlex
import subprocess
import sys
import uuid
from collections import Counter
from collections.abc import Callable
from contextlib import chdir, suppress
from functools import cached_property, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import yaml

from relcore.config.study import CONFIG, Study, load_study
from relcore.core.errors import RelcoreError
from relcore.core.startup import no_sweeps
from relcore.core.storage import BUNDLED, read_json, write_whole
from relcore.scheduling import orders
from relcore.scheduling.orders import EVERYTHING, ONLY_VARIABLE, RUN_VARIABLE, run_folder, take_lock
from relcore.scheduling.plan import Plan, owner_of, receipt
from relcore.scheduling.rules import Rules
from relcore.scheduling.software import libraries
from relcore.scheduling.stages import BATCHED, BY_NAME, STAGES, stages_before
from relcore.scheduling.tasks import OUT_OF_DATE, RESULTS, WORK

DUE = ".snakemake/relcore.due"
IN_CHECKOUT = (BUNDLED / "relcore").is_dir()
_NOT_OURS = f"{WORK}/no rule of relcore makes this file"
_RUN = uuid.uuid4().hex[:12]
_Method = TypeVar("_Method", bound=Callable[..., Any])


def _in_study(method: _Method) -> _Method:
    """Run in the study folder, and end with a message, not a traceback, on a user's mistake."""

    @wraps(method)
    def call(session: "Session", *arguments: Any) -> Any:
        try:
            with chdir(session.folder), no_sweeps():
                return method(session, *arguments)
        except (RelcoreError, OSError) as error:
            print(f"Error: {error}", file=sys.stderr)
            sys.exit(getattr(error, "exit_status", 1))

    return cast(_Method, call)


class Session:
    """One study within one run of Snakemake.

    `ancient` is Snakemake's function of that name. `check` raises an error for an unsound study.
    """

    def __init__(
        self,
        workflow: Any,
        config: dict[str, Any],
        ancient: Callable[[str], Any],
        check: Callable[[Study], None],
    ) -> None:
        self.workflow = workflow
        self.ancient = ancient
        self.root = Path.cwd()
        self.folder = Path(workflow.modifier.path_modifier.prefix or "")  # a module's prefix
        methods = {method.name for method in workflow.deployment_settings.deployment_method}
        # An installed relcore is not in the rules' conda environment, so its jobs keep to its own.
        self.conda = "CONDA" in methods and IN_CHECKOUT
        self.environment = "../envs/relcore.yaml" if IN_CHECKOUT or "CONDA" not in methods else None
        self._lock: object = None
        self._asked: set[str] = set()
        self.config = self._source_of(config)
        if not workflow.remote_exec:  # a cluster job reads its order, and needs no study
            self._check(check)

    @_in_study
    def _check(self, check: Callable[[Study], None]) -> None:
        check(self.study)

    @_in_study
    def _source_of(self, config: dict[str, Any]) -> dict[str, Any]:
        """The config file to read, if any, and the changes to it."""
        # A module that is handed a whole config does not read the study's file.
        is_whole = "sites" in config and (
            self.workflow.modifier.skip_configfile or not Path(CONFIG).exists()
        )
        changes = dict(config)
        if changes and not is_whole and Path(CONFIG).is_file():
            # What Snakemake read from that same file is left to relcore's stricter reading of it.
            with suppress(yaml.YAMLError, AttributeError):
                in_file = yaml.safe_load(Path(CONFIG).read_bytes())
                changes = {
                    key: value
                    for key, value in changes.items()
                    if key not in in_file or in_file[key] != value
                }
        if ONLY_VARIABLE in os.environ:
            changes["only"] = json.loads(os.environ[ONLY_VARIABLE])
        return {"changes": changes, "file": None if is_whole else CONFIG}

    @cached_property
    def study(self) -> Study:
        return load_study(Path(), self.config["changes"], self.config["file"])

    @_in_study
    def sites(self) -> list[str]:
        """The names of the sites that this run covers, for users' rules."""
        return list(self.study.config.only or self.study.sites)

    @cached_property
    def rules(self) -> Rules:
        return Rules(list(self.workflow.rules), self.root, self.folder)

    @cached_property
    def plan(self) -> Plan:
        """Made when Snakemake first asks for an input, by which time all rules are known."""
        made = self.rules.raw_files(self.study)
        plan = Plan(self.study, libraries(self.conda), self._forced(), made)
        print(plan.explanation(), file=sys.stderr)
        if self.workflow.execution_settings is not None and not self.workflow.dryrun:
            self._lock = take_lock()
            warnings = self.study.warnings + self._check_cluster(plan)
            for warning in warnings:
                print(f"Warning: {warning}", file=sys.stderr)
            os.environ[RUN_VARIABLE] = _RUN
            orders.write(plan, self.config, warnings)
        if plan.needs_summary or not Path(DUE).exists():
            write_whole(Path(DUE), uuid.uuid4().hex.encode())
        return plan

    def _forced(self) -> list[str]:
        """The stages, and the files under results/, that Snakemake was told to redo."""
        asked = self.workflow.dag_settings
        results = f"{self.folder / RESULTS}/"
        if asked.forceall:
            return [stage.name for stage in STAGES]
        named = set(map(str, (*asked.forcerun, *(asked.targets if asked.forcetargets else ()))))
        files = [name.removeprefix(results) for name in named if name.startswith(results)]
        return [
            *(stage for rule, stage in self.rules.stages.items() if rule in named),
            *(named & {"summary"}),  # the one rule of a stage that has no receipt to be known by
            *(file for file in files if not self.rules.other_makes(str(RESULTS / file))),
        ]

    def _check_cluster(self, plan: Plan) -> list[str]:
        """Try one job of each kind that will go to Slurm. Returns warnings."""
        if self.workflow.executor_plugin.name != "slurm" or not plan.to_visit:
            return []
        from snakemake.iocontainers import InputFiles, Wildcards

        from relcore.scheduling import slurm

        jobs: dict[tuple[str, str], dict[str, Any]] = {}
        for batch in {plan.batch_of[key].partition("-")[0] + "-0" for key in plan.to_visit}:
            for stage in plan.tasks[plan.batches[batch][0]].stages:
                rule = self.rules.batch_rules.get(stage.name)
                if not rule:
                    continue  # the importing workflow left it out
                wildcards = Wildcards(fromdict={"batch": batch})
                skipped = rule.resources.keys() - {*slurm.OPTIONS, "slurm_extra", "_cores"}
                resources = rule.expand_resources(wildcards, InputFiles(), 1, skipped)
                known = {name: value for name, value in resources.items() if value != "<TBD>"}
                job = jobs.setdefault((batch, self.group(batch, stage.name)), {})
                job |= known | {
                    "runtime": job.get("runtime", 0) + known.get("runtime", 0),
                    "mem_mb": max(job.get("mem_mb", 0), known.get("mem_mb", 0)),
                }
        return slurm.check(jobs.values(), self.workflow.executor_settings)

    def _ask_for(self, names: set[str]) -> None:
        if self._lock and not names <= self._asked:
            orders.ask_for(names - self._asked)
        self._asked |= names

    def _due_file(self, due: bool) -> Any:
        return DUE if due else self.ancient(DUE)

    @_in_study
    def job_inputs(self, batch: str, stage: str) -> list[Any]:
        """The inputs of the job that takes a batch through a stage."""
        if self.workflow.remote_exec:
            return [*read_json(run_folder() / f"{batch}.json")["inputs"][stage], DUE]
        inputs = self.plan.inputs(batch, stage)
        if not self._tasks_to_visit[batch]:  # so that work on other regions does not wake it
            inputs = list(map(self.ancient, inputs))
        return [*inputs, self._due_file(self.plan.is_due(batch, stage))]

    @staticmethod
    def group(batch: str, stage: str) -> str:
        """A batch's stages form one cluster job, except that pooled sites stop for their region."""
        if BY_NAME[stage].scope != "site":
            return stage
        waited = stages_before(stage, "region") if batch.startswith("pooled") else ()
        return f"sites_after_{waited[-1].name}" if waited else "sites"

    @staticmethod
    def marker(result: str, file: str) -> str:
        """The file that marks a result as out of date. `file` is its path under results/."""
        return result.removesuffix(owner_of(file)[1]) + OUT_OF_DATE

    def threads(self, batch: str) -> int:
        """Share the cores among the batches that have work, so that a small study uses all."""
        if self.workflow.remote_exec or self.workflow.non_local_exec:
            return 1
        cores = self.workflow.resource_settings.cores or 1
        busy = self._tasks_to_visit
        return max(1, min(busy[batch], round(cores * busy[batch] / max(busy.total(), 1))))

    @cached_property
    def _tasks_to_visit(self) -> Counter[str]:
        return Counter(self.plan.batch_of[key] for key in self.plan.to_visit)

    @_in_study
    def stage_receipts(self, stage: str) -> list[str]:
        """The inputs of the rule that asks for a stage of every site."""
        receipts = self.plan.receipts(stage)
        self._ask_for({EVERYTHING})
        return receipts

    @_in_study
    def summary_inputs(self) -> list[Any]:
        """The inputs of the rule `summarise`."""
        stages = [stage.name for stage in BATCHED if self.plan.receipts(stage.name)]
        self._ask_for({EVERYTHING})
        return [
            *(receipt("all", stage) for stage in stages),
            self._due_file(self.plan.needs_summary),
        ]

    @_in_study
    def file_inputs(self, file: str) -> list[Any]:
        """The inputs of the rule `result_file`, for a file under results/.

        A stale result waits for its batch. For a current one the rule is given an input that
        cannot be made, so that Snakemake takes the result for a source file.
        """
        plan = self.plan
        path = str(RESULTS / file)
        if self.rules.other_makes(path):
            return [_NOT_OURS]
        raw: list[str] = []
        key, name = owner_of(file)
        if key[0] != "study":
            if key not in plan.tasks:
                return [_NOT_OURS]
            task = plan.tasks[key]
            related = plan.with_regions([key])
            stale = plan.is_stale_by(key, task.maker_of(name).name)
            last = receipt(plan.batch_of[key], task.stages[-1].name)
            raw = [
                made
                for scope, site in sorted(related)
                if scope == "site"
                for made in plan.made.get(site, ())
            ]
            if stale or raw:
                self._ask_for({"/".join(other) for other in related})
        else:
            stale = plan.needs_summary
            last = receipt("summary", "summary")
            raw = [made for files in plan.made.values() for made in files]
        if stale or not os.path.exists(path):
            return [*raw, last]
        is_target = str(self.folder / path) in map(str, self.workflow.dag_settings.targets)
        return [*raw, self.ancient(last)] if raw or is_target else [_NOT_OURS]

    @_in_study
    def refresh_summary(self) -> None:
        """Bring the summary up to date after a run that changed sites and did not reach it."""
        done = (run_folder() / "outcome.json").exists()
        if self._lock and not done and any(run_folder().glob("*.progress")):
            subprocess.call([*self.command("worker"), receipt("partial", "summary")])

    def finish(self) -> None:
        """Refresh the summary, and exit with 1 or 2 if a site that was asked for failed."""
        self.refresh_summary()
        outcome = read_json(self.folder / run_folder() / "outcome.json") if self._lock else {}
        if outcome.get("status"):
            sys.exit(outcome["status"])

    def command(self, module: str, python: str = sys.executable) -> list[str]:
        """The command that runs a module of this package."""
        path = ["env", f"PYTHONPATH={BUNDLED}"] if IN_CHECKOUT else []
        return [*path, python, "-P", "-m", f"relcore.scheduling.{module}"]

    def shell(self, module: str) -> str:
        """That command for a rule, which Snakemake may run under conda."""
        words = self.command(module, "python" if self.conda else sys.executable)
        return shlex.join(words).replace("{", "{{").replace("}", "}}")
