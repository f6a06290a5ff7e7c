"""Answer the rules' questions about one study within one run of Snakemake."""

import json
import os
import shlex
import subprocess
import sys
import uuid
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import chdir
from functools import cached_property, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

from relcore.config.study import CONFIG, Study, load_study
from relcore.core.errors import RelcoreError
from relcore.core.startup import ONE_CORE
from relcore.core.storage import BUNDLED, OUT_OF_DATE, RESULTS, digest, read_json
from relcore.scheduling import events, orders, runs, stale_lists
from relcore.scheduling.batches import kind_of
from relcore.scheduling.host import Host
from relcore.scheduling.ledger import table_path
from relcore.scheduling.orders import EVERYTHING
from relcore.scheduling.plan import Plan, owner_of
from relcore.scheduling.rules import Rules
from relcore.scheduling.software import libraries
from relcore.scheduling.stages import BATCHED, BY_NAME, STAGES, stages_before
from relcore.scheduling.tasks import Task

IN_CHECKOUT = (BUNDLED / "relcore").is_dir()
_RUN = uuid.uuid4().hex[:12]
_Method = TypeVar("_Method", bound=Callable[..., Any])


class NotOurs(LookupError):
    """Raised for an input, this makes Snakemake look for another rule that makes the file."""


def _in_study(method: _Method) -> _Method:
    """Run in the study folder, and end with a message, not a traceback, on a user's mistake."""

    @wraps(method)
    def call(session: "Session", *arguments: Any) -> Any:
        try:
            with chdir(session.host.folder):
                return method(session, *arguments)
        except (RelcoreError, OSError) as error:
            events.exit_with(str(error), getattr(error, "exit_status", 1))

    return cast(_Method, call)


class Session:
    """`ancient` is Snakemake's function of that name. `check` raises for an unsound study."""

    def __init__(
        self,
        workflow: Any,
        config: dict[str, Any],
        ancient: Callable[[str], Any],
        check: Callable[[Study], None],
    ) -> None:
        self.host = Host(workflow)
        self.ancient = ancient
        self.root = Path.cwd()
        # An installed relcore is not in the rules' conda environment, so its jobs keep to its own.
        self.conda = self.host.uses_conda and IN_CHECKOUT
        self.environment = "../envs/relcore.yaml" if self.conda == self.host.uses_conda else None
        self._lock: object = None
        self._asked: set[str] = set()
        self.config = self._source_of(config)
        if not self.host.is_cluster_job:  # which reads its order, and needs no study
            self._check(check)

    @_in_study
    def _check(self, check: Callable[[Study], None]) -> None:
        check(self.study)

    @_in_study
    def _source_of(self, config: dict[str, Any]) -> dict[str, Any]:
        """The config file to read, if any, and the changes to it."""
        # A module that is handed a whole config does not read the study's file.
        is_whole = "sites" in config and (self.host.has_module_config or not Path(CONFIG).exists())
        changes = dict(config)
        if changes and not is_whole and Path(CONFIG).is_file():
            changes = _not_in_file(changes)
        if runs.ONLY_VARIABLE in os.environ:
            changes["only"] = json.loads(os.environ[runs.ONLY_VARIABLE])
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
        return Rules(self.host.rules, self.root, self.host.folder)

    @cached_property
    def plan(self) -> Plan:
        """Made when Snakemake first asks for an input, by which time all rules are known."""
        plan = Plan(
            self.study,
            libraries(self.conda),
            forced=self._forced(),
            made_by_rules=self.rules.raw_files,
            rules_have_failed=runs.SECOND_PASS_VARIABLE in os.environ,
        )
        print(plan.explanation(), file=sys.stderr)
        if self.host.will_run:
            self._lock = runs.take_lock()
            warnings = self.study.warnings + self._check_cluster(plan)
            for warning in warnings:
                print(f"Warning: {warning}", file=sys.stderr)
            os.environ[runs.RUN_VARIABLE] = _RUN
            orders.write(plan, self.config, warnings)
        stale_lists.write(plan)
        return plan

    def _forced(self) -> list[str]:
        """The stages, and the files under results/, that Snakemake was told to redo."""
        if self.host.forces_all:
            return [stage.name for stage in STAGES]
        named = self.host.forced
        results = f"{self.host.folder / RESULTS}/"
        files = [name.removeprefix(results) for name in named if name.startswith(results)]
        return [
            *(stage for rule, stage in self.rules.stages.items() if rule in named),
            *(named & {"summary"}),  # this rule has no output to be known by
            *(file for file in files if not self.rules.other_makes(str(RESULTS / file))),
        ]

    def _check_cluster(self, plan: Plan) -> list[str]:
        """Try one job of each kind that will go to Slurm. Returns warnings."""
        if not self.host.slurm_settings or not plan.to_visit:
            return []
        from relcore.scheduling import slurm

        one_of_each_kind = {kind_of(plan.batch_of[key]): key for key in sorted(plan.to_visit)}
        groups: dict[tuple[str, str], list[dict[str, Any]]] = {}
        for key in one_of_each_kind.values():
            batch = plan.batch_of[key]
            for stage in plan.tasks[key].stages:
                rule = self.rules.batch_rules.get(stage.name)
                if rule:  # an importing workflow may leave one out
                    asked = self.host.resources(rule, batch, {*slurm.OPTIONS, "slurm_extra"})
                    groups.setdefault((batch, self.group(batch, stage.name)), []).append(asked)
        return slurm.check(map(slurm.in_sequence, groups.values()), self.host.slurm_settings)

    def _ask_for(self, names: set[str]) -> None:
        if self._lock and not names <= self._asked:
            orders.ask_for(names - self._asked)
        self._asked |= names

    @_in_study
    def stale_list(self, batch: str, stage: str) -> str:
        if not self.host.is_cluster_job:
            self.plan  # noqa: B018 (making it writes the lists)
        return stale_lists.path(batch, stage)

    @_in_study
    def made_files(self, batch: str) -> list[str]:
        """The raw files of a batch that the user's rules make."""
        if self.host.is_cluster_job:
            return list(orders.read(batch)["made"])
        return self.plan.made_files(self.plan.batches[batch])

    @_in_study
    def linked_tables(self, batch: str, stage: str) -> list[Any]:
        """A stage's tables for the regions of a batch's sites, or for the sites of its regions."""
        if self.host.is_cluster_job:
            return [table_path(other, stage) for other in orders.read(batch)["linked"]]
        tables = [table_path(other, stage) for other in self.plan.linked_batches(batch)]
        # Regions share a table, and work on one must not wake the sites of the others.
        return tables if self._tasks_to_visit[batch] else list(map(self.ancient, tables))

    @_in_study
    def values(self, batch: str, keys: Sequence[str]) -> dict[str, Any]:
        """Each key's value for a batch, or its values by name where they differ."""
        if self.host.is_cluster_job:
            return {}
        tasks = self._tasks_of(batch)
        distinct = {id(task.values): task for task in tasks}.values()
        found = {}
        for key in keys:
            first = tasks[0].value(key)
            is_shared = all(task.value(key) == first for task in distinct)
            found[key] = first if is_shared else {task.name: task.value(key) for task in tasks}
        return found

    @_in_study
    def columns(self, batch: str, names: Sequence[str]) -> str:
        """A digest of these columns of sites.csv, for the sites of a batch."""
        if self.host.is_cluster_job:
            return ""
        return digest([[task.columns[name] for name in names] for task in self._tasks_of(batch)])

    def _tasks_of(self, batch: str) -> list[Task]:
        return [self.plan.tasks[key] for key in sorted(self.plan.batches[batch])]

    @_in_study
    def fingerprint(self, batch: str) -> str:
        """Of the raw files of a batch's sites, except the sites that wait for a rule."""
        if self.host.is_cluster_job:
            return ""
        tasks = [task for task in self._tasks_of(batch) if task.key not in self.plan.made]
        return digest([task.fingerprint for task in tasks])

    @staticmethod
    def group(batch: str, stage: str) -> str:
        """A batch's stages form one cluster job, except that pooled sites stop for their region."""
        if BY_NAME[stage].scope != "site":
            return stage
        waited = stages_before(stage, "region") if batch.startswith("pooled") else ()
        return f"sites_after_{waited[-1].name}" if waited else "sites"

    def threads(self, batch: str) -> int:
        """Share the cores among the batches that have work, so that a small study uses all."""
        cores = self.host.local_cores
        if cores == 1:
            return 1
        busy = self._tasks_to_visit
        share = round(cores * busy[batch] / max(busy.total(), 1))
        return max(1, min(busy[batch], share))

    @cached_property
    def _tasks_to_visit(self) -> Counter[str]:
        return Counter(self.plan.batch_of[key] for key in self.plan.to_visit)

    @_in_study
    def batch_tables(self, stage: str) -> list[str]:
        """A stage's tables for all batches. To ask for them is to ask for every site."""
        tables = self.plan.tables(stage)
        self._ask_for({EVERYTHING})
        return tables

    @_in_study
    def stages_in_use(self) -> list[str]:
        return [stage.name for stage in BATCHED if self.plan.tables(stage.name)]

    @_in_study
    def file_inputs(self, file: str) -> list[Any]:
        """What a file under results/ waits for. Only a stale one follows its batch's table."""
        plan = self.plan
        path = RESULTS / file
        key, name = owner_of(file)
        if self.rules.other_makes(str(path)):
            raise NotOurs(f"a rule of yours makes {path}.")
        if key not in plan.tasks:
            if path.exists():
                return []
            raise NotOurs(f"this study has no {key[0]} '{key[1]}'. Check the name.")
        task = plan.tasks[key]
        related = plan.with_regions([key])
        raw = plan.made_files(sorted(related))
        is_stale = plan.is_stale_by(key, task.maker_of(name).name)
        if is_stale or raw:
            self._ask_for({"/".join(other) for other in related})
        table = table_path(plan.batch_of[key], task.stages[-1].name)
        return [*raw, table if is_stale else self.ancient(table)]

    @staticmethod
    def marker(result: str, file: str) -> str:
        """The file that marks a result as out of date. `file` is its path under results/."""
        return result.removesuffix(owner_of(file)[1]) + OUT_OF_DATE

    @_in_study
    def refresh_summary(self) -> None:
        """Bring the summary up to date after a run that changed sites and did not reach it."""
        is_done = (runs.run_folder() / "outcome.json").exists()
        if self._lock and not is_done and any(runs.run_folder().glob("*.progress")):
            subprocess.call([*self._command("outcome"), str(RESULTS / "index.html"), "partial"])

    def finish(self) -> None:
        """Refresh the summary, and exit with 1 or 2 if a site that was asked for failed."""
        self.refresh_summary()
        outcome = (
            read_json(self.host.folder / runs.run_folder() / "outcome.json") if self._lock else {}
        )
        if outcome.get("status"):
            sys.exit(outcome["status"])

    def _command(self, module: str, python: str = sys.executable) -> list[str]:
        variables = ONE_CORE | ({"PYTHONPATH": str(BUNDLED)} if IN_CHECKOUT else {})
        settings = (f"{name}={value}" for name, value in variables.items())
        return ["env", *settings, python, "-P", "-m", f"relcore.scheduling.{module}"]

    def shell(self, module: str) -> str:
        """The command by which a rule runs a module of this package, under conda or not."""
        words = self._command(module, "python" if self.conda else sys.executable)
        return shlex.join(words).replace("{", "{{").replace("}", "}}")


def _not_in_file(config: dict[str, Any]) -> dict[str, Any]:
    """What Snakemake read from the study's config file is left to relcore's stricter reading."""
    from snakemake.common.configfile import load_configfile
    from snakemake_interface_common.exceptions import WorkflowError

    try:
        in_file = load_configfile(CONFIG)
    except WorkflowError:
        return config  # relcore's reading will say what is wrong
    return {
        key: value for key, value in config.items() if key not in in_file or in_file[key] != value
    }
