"""Decide what a run must do, and cut the study into batches. Making a plan changes no file."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from functools import cached_property
from typing import TypeAlias, cast

from relcore.config.study import Study
from relcore.core.storage import digest
from relcore.core.wording import counted, listing
from relcore.scheduling.stages import (
    BY_NAME,
    STAGES,
    Scope,
    Stage,
    position,
    stages_before,
)
from relcore.scheduling.tasks import FAILED, RECEIPTS, Task, digest_of, tasks_of

Key: TypeAlias = tuple[Scope, str]  # a task's scope and name


def receipt(batch: str, stage: str) -> str:
    """The file by which Snakemake knows that a job has ended."""
    return f"{RECEIPTS}/{batch}.{stage}.done"


def owner_of(file: str) -> tuple[Key, str]:
    """The task to which a file under results/ belongs, and the file's name in its folder."""
    if file.count("/") < 2:
        return ("study", ""), file
    group, name, rest = file.split("/", 2)
    return cast(Key, (group.removesuffix("s"), name)), rest


class Plan:
    """The work that the study in the working directory needs.

    `forced` names stages, and files under results/, to redo in any case. `made` gives, for each
    site whose raw files come from a rule of the user's, those files.
    """

    def __init__(
        self,
        study: Study,
        libraries: dict[str, str],
        forced: Collection[str] = (),
        made: Mapping[str, list[str]] | None = None,
    ) -> None:
        self.study = study
        self.libraries = libraries
        self.forced = frozenset(forced)
        self.made = made or {}
        self.tasks = {(task.scope, task.name): task for task in tasks_of(study, libraries)}
        self._force()
        self.stale: dict[Key, tuple[Stage, str]] = {}  # the first stage to redo, and why
        self._last_digests = {}
        for key, task in self.tasks.items():
            state = task.state()
            self._last_digests[key] = digest_of(state, task.stages[-1])
            if stale := task.first_stale(state):
                self.stale[key] = stale
        self._spread("site")
        self._spread("region")

    def _force(self) -> None:
        if stages := sorted(self.forced & BY_NAME.keys()):
            for task in self.tasks.values():
                task.forced = list(stages)
        for key, name in map(owner_of, self.forced):
            if key in self.tasks:
                self.tasks[key].forced.append(self.tasks[key].maker_of(name).name)

    def _spread(self, scope: Scope) -> None:
        """What is stale in `scope` makes the later stages of the tasks linked to it stale too."""
        cause = "another site of its region changed" if scope == "region" else "a member changed"
        for key, (stage, reason) in list(self.stale.items()):
            task = self.tasks[key]
            if task.scope != scope or reason == FAILED:
                continue
            following = STAGES[position(stage.name) + 1 :]
            affected = next(
                (later for later in following if later.scope == task.linked_scope), None
            )
            if affected is None:
                continue
            for other in self.linked(key):
                if not self.is_stale_by(other, affected.name):
                    self.stale[other] = affected, cause

    def is_stale_by(self, key: Key, stage: str) -> bool:
        """Whether a task must be redone from this stage or from an earlier one."""
        return key in self.stale and position(self.stale[key][0].name) <= position(stage)

    def linked(self, key: Key) -> list[Key]:
        """A site's region, or a region's sites."""
        task = self.tasks[key]
        return [(task.linked_scope, name) for name in task.linked]

    def with_regions(self, keys: Iterable[Key]) -> set[Key]:
        """These tasks, their regions, and the other sites of those regions."""
        keys = set(keys)
        regions = {
            other for key in keys for other in (key, *self.linked(key)) if other[0] == "region"
        }
        return keys | regions | {site for region in regions for site in self.linked(region)}

    @cached_property
    def chosen(self) -> set[Key]:
        """The tasks that this run may touch: all, or those that `only` names."""
        only = self.study.config.only
        return self.with_regions(("site", name) for name in only) if only else set(self.tasks)

    @cached_property
    def to_visit(self) -> set[Key]:
        """The tasks that are stale, or that may become so during the run."""
        made: list[Key] = [("site", name) for name in self.made]
        return self.with_regions([*self.stale, *made]) & self.chosen

    @cached_property
    def batches(self) -> dict[str, list[Key]]:
        """Even batches, which depend on neither the number of cores nor the order of the sites.

        Pooled sites, and those that wait for a user's rule, are kept apart so that they hold up no
        others.
        """
        kinds = defaultdict[str, list[Key]](list)
        for key, task in sorted(self.tasks.items(), key=lambda item: (item[1].linked[:1], item[0])):
            is_site = task.scope == "site"
            kind = "pooled" if is_site and task.linked else f"{task.scope}s"
            kinds[f"{kind}_made" if is_site and task.name in self.made else kind].append(key)
        batches = {}
        for kind, keys in kinds.items():
            size = 1 if kind == "scenarios" else self.study.config.batch_size
            count = math.ceil(len(keys) / size)
            for i in range(count):
                batches[f"{kind}-{i}"] = keys[i * len(keys) // count : (i + 1) * len(keys) // count]
        return batches

    @cached_property
    def batch_of(self) -> dict[Key, str]:
        return {key: batch for batch, keys in self.batches.items() for key in keys}

    def is_due(self, batch: str, stage: str) -> bool:
        """Whether some task of the batch is stale at this stage or before it."""
        return any(
            key in self.chosen and self.is_stale_by(key, stage) for key in self.batches[batch]
        )

    def inputs(self, batch: str, stage: str) -> list[str]:
        """The receipts and raw files that a job waits for."""
        task = self.tasks[self.batches[batch][0]]
        chosen = [key for key in self.batches[batch] if key in self.chosen]
        files = []
        if earlier := stages_before(stage, task.scope):
            files.append(receipt(batch, earlier[-1].name))
        elif task.scope == "site":
            files += [path for _, site in chosen for path in self.made.get(site, ())]
        # A region waits for the batches of its sites, and their next stage waits for the region.
        chain = [
            before for before in STAGES[: position(stage)] if before.scope in ("site", "region")
        ]
        if task.linked and chain and chain[-1].scope == task.linked_scope:
            others = {self.batch_of[other] for key in chosen for other in self.linked(key)}
            files += [receipt(other, chain[-1].name) for other in sorted(others)]
        return files

    def receipts(self, stage: str) -> list[str]:
        """The receipts of `stage` for every batch that has a chosen task."""
        return [
            receipt(batch, stage)
            for batch, keys in self.batches.items()
            if keys[0][0] == BY_NAME[stage].scope and not self.chosen.isdisjoint(keys)
        ]

    def study_task(self, failed: bool = False) -> Task:
        """The summary's task. It stays due while anything has `failed`, so every run says so."""
        stamps = [
            (key, self.stale[key][1] if key in self.stale else last)
            for key, last in self._last_digests.items()
        ]
        stamp = digest([self.study.config.report.title, stamps, failed])
        task = Task("study", "", {"tasks": stamp}, self.libraries)
        task.forced = [
            stage.name for stage in task.stages if self.forced & {stage.name, *stage.files}
        ]
        return task

    @cached_property
    def needs_summary(self) -> bool:
        task = self.study_task()
        return bool(self.stale.keys() & self.chosen or task.first_stale(task.state()))

    def explanation(self) -> str:
        """What a run would redo and why, with a line for each stage and reason."""
        reasons = defaultdict[tuple[Stage, str], list[str]](list)
        for key, stale in self.stale.items():
            if key in self.chosen:
                reasons[stale].append(key[1])
        lines = [
            f"From {stage.name} on, {counted(len(names), stage.scope)} ({reason}): "
            f"{listing(names, 50)}"
            for (stage, reason), names in reasons.items()
        ]
        last = "The summary and index." if self.needs_summary else "Nothing needs to be redone."
        return "\n".join([*lines, last])
