"""Tell the workflow's rules what each job waits for, and whether it is due.

Snakemake cannot see into a batch, so the plan tells it through one file, `DUE`. Every job takes
that file as input. It is renewed whenever anything is stale, and marked `ancient` for the jobs
that have nothing to do.
"""

import json
import os
import re
import subprocess
import sys
import uuid
from collections import Counter
from collections.abc import Callable
from contextlib import chdir, suppress
from fnmatch import fnmatch
from functools import cached_property, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import yaml

from relcore.config.study import CONFIG, load_study
from relcore.core.errors import RelcoreError
from relcore.core.paths import find_files
from relcore.core.storage import read_json, write_whole
from relcore.scheduling import orders
from relcore.scheduling.orders import EVERYTHING, ONLY_VARIABLE, RUN_VARIABLE, run_folder, take_lock
from relcore.scheduling.plan import Key, Plan, receipt
from relcore.scheduling.software import libraries
from relcore.scheduling.stages import BATCHED, BY_NAME, STAGES, position, stages_before, stages_of
from relcore.scheduling.tasks import RESULTS, WORK

DUE = ".snakemake/relcore.due"
_NOT_OURS = f"{WORK}/no rule of relcore makes this file"
_RUN = uuid.uuid4().hex[:12]
_Method = TypeVar("_Method", bound=Callable[..., Any])


def _in_study(method: _Method) -> _Method:
    """Run in the study folder, and end with a message, not a traceback, on a user's mistake."""

    @wraps(method)
    def call(session: "Session", *arguments: Any) -> Any:
        try:
            with chdir(session.folder):
                return method(session, *arguments)
        except (RelcoreError, OSError) as error:
            print(f"Error: {error}", file=sys.stderr)
            sys.exit(getattr(error, "exit_status", 1))

    return cast(_Method, call)


def result_pattern() -> str:
    """A regular expression for the files under results/ that relcore makes."""
    forms = []
    for scope in dict.fromkeys(stage.scope for stage in STAGES):
        names = "|".join(re.escape(name) for stage in stages_of(scope) for name in stage.files)
        figures = r"figures/\w+\.(svg|pdf|png)"
        forms.append(names if scope == "study" else f"{scope}s/[^/]+/({names}|{figures})")
    return "|".join(forms)


def cluster_group(batch: str, stage: str) -> str:
    """A batch's stages form one cluster job, except that pooled sites stop for their region."""
    if BY_NAME[stage].scope != "site":
        return stage
    waited = batch.startswith("pooled") and stages_before(stage, "region")
    return "sites_after_pooling" if waited else "sites"


class Session:
    """One study within one run of Snakemake. `ancient` is Snakemake's function of that name."""

    def __init__(
        self, workflow: Any, config: dict[str, Any], ancient: Callable[[str], Any]
    ) -> None:
        self.workflow, self.ancient = workflow, ancient
        self.folder = Path(workflow.modifier.path_modifier.prefix or "")  # a module's prefix
        self.conda = any(
            way.name == "CONDA" for way in workflow.deployment_settings.deployment_method
        )
        self._lock: object = None
        self._asked: set[str] = set()
        if not workflow.remote_exec:  # a cluster job reads its order, and needs no plan
            self._load(config)

    @_in_study
    def _load(self, config: dict[str, Any]) -> None:
        # A module that is handed a whole config does not read the study's file.
        whole = "sites" in config and (
            self.workflow.modifier.skip_configfile or not Path(CONFIG).exists()
        )
        changes = dict(config)
        if changes and not whole and Path(CONFIG).is_file():
            # What Snakemake read from that same file is left to relcore's stricter reading of it.
            with suppress(yaml.YAMLError, AttributeError):
                same = yaml.safe_load(Path(CONFIG).read_bytes())
                changes = {
                    key: value
                    for key, value in changes.items()
                    if key not in same or same[key] != value
                }
        if ONLY_VARIABLE in os.environ:
            changes["only"] = json.loads(os.environ[ONLY_VARIABLE])
        self.config = {"changes": changes, "file": None if whole else CONFIG}
        self.study = load_study(Path(), changes, None if whole else CONFIG)

    @cached_property
    def plan(self) -> Plan:
        """Made when Snakemake first asks for an input, by which time all rules are known."""
        asked = self.workflow.dag_settings
        named = {*asked.forcerun, *(asked.targets if asked.forcetargets else ())}
        forced = [
            stage.name
            for stage in STAGES
            if asked.forceall
            or any(re.search(f"(^|_){stage.name}(_batch)?$", str(n)) for n in named)
        ]
        plan = Plan(self.study, libraries(self.conda), forced, self._made_by_rules())
        print(plan.explanation(), file=sys.stderr)
        if self.workflow.execution_settings is not None and not self.workflow.dryrun:
            self._lock = take_lock()
            os.environ[RUN_VARIABLE] = _RUN
            orders.write(plan, self.config)
        if plan.needs_summary or not Path(DUE).exists():
            write_whole(Path(DUE), uuid.uuid4().hex.encode())
        return plan

    @cached_property
    def _other_outputs(self) -> list[Any]:
        rules = (rule for rule in self.workflow.rules if "result_file" not in rule.name)
        return [output for rule in rules for output in rule.output if str(WORK) not in output]

    def _other_rule_makes(self, path: str) -> bool:
        return any(output.match(str(self.folder / path)) for output in self._other_outputs)

    def _made_by_rules(self) -> dict[str, list[str]]:
        """The raw files that a user's rule can make, for each site that has any."""
        names = {os.path.basename(output) for output in self._other_outputs}
        made = {}
        for name, site in self.study.sites.items() if names else ():
            candidates = set()
            for source in map(os.path.normpath, (site.path, *self.study.settings[name].files())):
                candidates.update(find_files(source, Path()))
                is_glob = re.search(r"[*?[]", source)
                inside = (
                    os.path.join(os.path.dirname(source) if is_glob else source, n) for n in names
                )
                candidates.update(
                    p for p in inside if "{" not in p and (not is_glob or fnmatch(p, source))
                )
                candidates.update(() if is_glob else [source])
            if files := sorted(filter(self._other_rule_makes, candidates)):
                made[name] = files
        return made

    def _ask_for(self, names: set[str]) -> None:
        if self._lock and not names <= self._asked:
            orders.ask_for(names - self._asked)
        self._asked |= names

    def _due_file(self, due: bool) -> Any:
        return DUE if due else self.ancient(DUE)

    @_in_study
    def job_inputs(self, batch: str, stage: str) -> list[Any]:
        if self.workflow.remote_exec:
            return [*read_json(run_folder() / f"{batch}.json")["inputs"][stage], DUE]
        return [*self.plan.inputs(batch, stage), self._due_file(self.plan.is_due(batch, stage))]

    def threads(self, batch: str) -> int:
        """Share the cores among the batches that have work, so that a small study uses all."""
        if self.workflow.remote_exec or self.workflow.non_local_exec:
            return 1
        cores, busy = self.workflow.resource_settings.cores or 1, self._tasks_to_visit
        return max(1, min(busy[batch], round(cores * busy[batch] / max(busy.total(), 1))))

    @cached_property
    def _tasks_to_visit(self) -> Counter[str]:
        return Counter(self.plan.batch_of[key] for key in self.plan.to_visit)

    @_in_study
    def stage_receipts(self, stage: str) -> list[str]:
        receipts = self.plan.receipts(stage)
        self._ask_for({EVERYTHING})
        return receipts

    @_in_study
    def summary_inputs(self) -> list[Any]:
        stages = [stage.name for stage in BATCHED if self.plan.receipts(stage.name)]
        self._ask_for({EVERYTHING})
        return [
            *(receipt("all", stage) for stage in stages),
            self._due_file(self.plan.needs_summary),
        ]

    @_in_study
    def file_inputs(self, file: str) -> list[Any]:
        """Rebuild a result if its site is stale. A current one is left as a source file."""
        plan, path = self.plan, str(RESULTS / file)
        if self._other_rule_makes(path):
            return [_NOT_OURS]
        raw: list[str] = []
        if "/" in file:
            group, name, rest = file.split("/", 2)
            key = cast(Key, (group.removesuffix("s"), name))
            if key not in plan.tasks:
                return [_NOT_OURS]
            stages, related = plan.tasks[key].stages, plan.with_regions([key])
            maker = next((stage for stage in stages if rest in stage.files), stages[-1])
            stale = key in plan.stale and position(plan.stale[key][0].name) <= position(maker.name)
            last = receipt(plan.batch_of[key], stages[-1].name)
            raw = [
                made
                for scope, site in sorted(related)
                if scope == "site"
                for made in plan.made.get(site, ())
            ]
            if stale or raw:
                self._ask_for({"/".join(task) for task in related})
        else:
            stale, last = plan.needs_summary, receipt("summary", "summary")
            raw = [made for files in plan.made.values() for made in files]
        if stale or not os.path.exists(path):
            return [*raw, last]
        is_target = str(self.folder / path) in map(str, self.workflow.dag_settings.targets)
        return [*raw, self.ancient(last)] if raw or is_target else [_NOT_OURS]

    @_in_study
    def finish(self, worker: list[str]) -> None:
        """Refresh the summary after a partial run, and exit with 1 if a target failed."""
        if not self._lock:
            return
        outcome = run_folder() / "outcome.json"
        if not outcome.exists() and any(run_folder().glob("*.progress")):
            subprocess.call([*worker, receipt("partial", "summary")])
        if status := read_json(outcome).get("status"):
            sys.exit(status)
