"""Decide what a run must do. Making a plan changes no file."""

import os
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cached_property
from typing import cast

from relcore.config.settings import UNLISTED
from relcore.config.study import Study
from relcore.core.storage import digest
from relcore.core.wording import counted, listing
from relcore.scheduling import batches
from relcore.scheduling.ledger import Key, Ledger, table_path
from relcore.scheduling.stages import BY_NAME, STAGES, Scope, Stage, position
from relcore.scheduling.tasks import FAILED, Task, digest_of, tasks_of


def owner_of(file: str) -> tuple[Key, str]:
    """The task to which a file under results/ belongs, and the file's name in its folder."""
    if file.count("/") < 2:
        return ("study", ""), file
    group, name, rest = file.split("/", 2)
    return cast(Key, (group.removesuffix("s"), name)), rest


class Plan:
    """The work that the study in the working directory needs.

    Args:
        forced: Stages, and files under results/, to redo in any case.
        made_by_rules: Gives the files of a task's sources that come from a rule of the user's.
        rules_have_failed: Those rules have been tried, so a file that is absent fails its task.
    """

    def __init__(
        self,
        study: Study,
        libraries: dict[str, str],
        forced: Collection[str] = (),
        made_by_rules: Callable[[Sequence[str]], list[str]] = lambda sources: [],
        rules_have_failed: bool = False,
    ) -> None:
        self.study = study
        self.libraries = libraries
        self.forced = frozenset(forced)
        self.ledger = Ledger()
        self.tasks = {task.key: task for task in tasks_of(study, libraries)}
        self.made = {
            key: files for key, task in self.tasks.items() if (files := made_by_rules(task.sources))
        }
        self._force()
        if rules_have_failed:
            self._give_up_absent_files()
        self.stale: dict[Key, tuple[Stage, str]] = {}  # the first stage to redo, and why
        for key, task in self.tasks.items():
            if stale := task.first_stale(self.ledger):
                self.stale[key] = stale
        self._spread("site")
        self._spread("region")
        self._follow_sites()

    def _force(self) -> None:
        stages = sorted(self.forced & BY_NAME.keys())
        for task in self.tasks.values():
            task.forced = stages
        for key, name in map(owner_of, self.forced):
            if key in self.tasks:
                self.tasks[key].force(self.tasks[key].maker_of(name))

    def _give_up_absent_files(self) -> None:
        for key, files in self.made.items():
            task = self.tasks[key]
            task.unmade = [file for file in files if not os.path.exists(file)]
            if task.unmade:
                task.force(task.stages[0])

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

    def _follow_sites(self) -> None:
        """What is made from whole sites, as a scenario may be, is stale when any of them is."""
        for key, task in self.tasks.items():
            if task.scope in ("site", "region") or key in self.stale:
                continue
            if any(self.stale.get(site, (None, FAILED))[1] != FAILED for site in self.linked(key)):
                self.stale[key] = task.stages[0], "one of its sites changed"

    def is_stale_by(self, key: Key, stage: str) -> bool:
        """Whether a task must be redone from this stage or from an earlier one."""
        return key in self.stale and position(self.stale[key][0].name) <= position(stage)

    def linked(self, key: Key) -> list[Key]:
        """A site's region, or the sites of any other task."""
        task = self.tasks[key]
        return [(task.linked_scope, name) for name in task.linked]

    def with_regions(self, keys: Iterable[Key]) -> set[Key]:
        """These tasks, the sites that they draw on, their regions, and those regions' sites."""
        keys = set(keys)
        keys |= {site for key in keys if key[0] != "site" for site in self.linked(key)}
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
        woken = self.with_regions([*self.stale, *self.made])
        followers = {
            key
            for key, task in self.tasks.items()
            if task.scope not in ("site", "region") and not woken.isdisjoint(self.linked(key))
        }
        return (woken | followers) & self.chosen

    @cached_property
    def batches(self) -> dict[str, list[Key]]:
        size = self.study.config.batch_size
        return batches.cut(self.tasks.values(), size, self.made, self.ledger.batch_of)

    @cached_property
    def batch_of(self) -> dict[Key, str]:
        return {key: batch for batch, keys in self.batches.items() for key in keys}

    def is_due(self, batch: str, stage: str) -> bool:
        """Whether some task of the batch is stale at this stage or before it."""
        return any(
            key in self.chosen and self.is_stale_by(key, stage) for key in self.batches[batch]
        )

    def made_files(self, keys: Iterable[Key]) -> list[str]:
        """The raw files of these tasks that this run asks of the user's rules."""
        waiting = (key for key in keys if key in self.chosen and not self.tasks[key].unmade)
        return sorted({file for key in waiting for file in self.made.get(key, ())})

    def linked_batches(self, batch: str) -> list[str]:
        """Those that hold the regions of a batch's sites, or the sites of its regions."""
        chosen = self.chosen.intersection(self.batches[batch])
        return sorted({self.batch_of[other] for key in chosen for other in self.linked(key)})

    def tables(self, stage: str) -> list[str]:
        """The table of `stage` for every batch that has a chosen task."""
        return [
            table_path(batch, stage)
            for batch, keys in self.batches.items()
            if keys[0][0] == BY_NAME[stage].scope and not self.chosen.isdisjoint(keys)
        ]

    def study_task(self, failed: bool = False) -> Task:
        """The summary's task. It stays due while anything has `failed`, so every run says so."""
        stamps = [(key, self._standing(task)) for key, task in self.tasks.items()]
        listed = self.study.config.model_dump(mode="json", exclude=set(UNLISTED))
        stamp = digest([listed, stamps, failed])
        task = Task("study", "", {"tasks": stamp}, self.libraries)
        task.forced = [
            stage.name for stage in task.stages if self.forced & {stage.name, *stage.files}
        ]
        return task

    def _standing(self, task: Task) -> str | None:
        if task.key in self.stale:
            return self.stale[task.key][1]
        return digest_of(self.ledger.states[task.key], task.stages[-1])

    @cached_property
    def needs_summary(self) -> bool:
        task = self.study_task()
        return bool(self.stale.keys() & self.chosen or task.first_stale(self.ledger))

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
