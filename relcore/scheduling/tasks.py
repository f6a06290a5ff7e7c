"""A site, region or scenario, the record of what was last done for it, and what makes it stale.

Snakemake deletes a job's declared outputs before the job starts and when it fails, so a batch
cannot declare the files of its sites. Each task keeps this record of its own files instead.
"""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, TypeAlias

from relcore.config.settings import Settings
from relcore.config.study import Study
from relcore.core.paths import find_files
from relcore.core.storage import digest, read_json, to_json, write_whole
from relcore.scheduling.software import code_digest
from relcore.scheduling.stages import Scope, Stage, stages_before, stages_of

RESULTS = Path("results")
WORK = RESULTS / ".work"
RECEIPTS = WORK / "receipts"
INPUTS_CHANGED = "its input files changed"
FAILED = "it failed last time"
OUT_OF_DATE = "OUT_OF_DATE.txt"

# For each stage that was done: what it depended on, and either its files or its failure.
State: TypeAlias = dict[str, dict[str, Any]]


def state_file(scope: Scope, name: str) -> Path:
    return WORK / "state" / ("summary.json" if scope == "study" else f"{scope}s/{name}.json")


def folder_of(scope: Scope, name: str) -> Path:
    return RESULTS if scope == "study" else RESULTS / f"{scope}s" / name


def digest_of(state: State, stage: Stage) -> str | None:
    """The digest of the files that a stage made, unless it failed or has not been done."""
    entry = state.get(stage.name, {})
    return entry["digest"] if "files" in entry else None


@dataclass
class Task:
    scope: Scope
    name: str
    values: dict[str, Any]  # its settings and columns, as JSON
    libraries: dict[str, str]
    sources: list[str] = field(default_factory=list)  # the paths, folders or globs that it reads
    linked: list[str] = field(default_factory=list)  # a site's region, or a region's sites
    forced: list[str] = field(default_factory=list)  # the stages to redo in any case

    @property
    def stages(self) -> tuple[Stage, ...]:
        return stages_of(self.scope)

    @property
    def linked_scope(self) -> Scope:
        return "site" if self.scope == "region" else "region"

    @cached_property
    def folder(self) -> Path:
        return folder_of(self.scope, self.name)

    def maker_of(self, file: str) -> Stage:
        """The stage that makes a file of this task. Figures count as the last stage's."""
        return next((stage for stage in self.stages if file in stage.files), self.stages[-1])

    def state(self) -> State:
        return read_json(state_file(self.scope, self.name))

    def dependencies(self, stage: Stage, state: State) -> dict[str, Any]:
        """Everything that a stage's files depend on, as it stands now."""
        earlier = stages_before(stage.name, self.scope)
        results: list[Any] = [digest_of(state, before) for before in earlier]
        if self.linked and (linked_stages := stages_before(stage.name, self.linked_scope)):
            states = (read_json(state_file(self.linked_scope, name)) for name in self.linked)
            digests = [[digest_of(other, before) for before in linked_stages] for other in states]
            results.append(digest([self.linked, digests]))
        libraries = [
            version
            for name, version in self.libraries.items()
            if stage.draws or name != "matplotlib"
        ]
        return {
            "code": [code_digest(stage.draws), *libraries],
            "values": {name: self.values[name] for name in stage.settings},
            # Earlier stages' settings can reach this one without changing their own files.
            "inherited": [state[before.name].get("settings") for before in earlier],
            "inputs": None if earlier else _fingerprint(self.sources),
            "results": results,
        }

    def why_stale(self, stage: Stage, state: State) -> str | None:
        """Why a stage must be done again, given that all before it are up to date."""
        last = state.get(stage.name)
        if not last:
            return "not done yet"
        current = self.dependencies(stage, state)
        if current["code"] != last["code"]:
            return "relcore or one of its libraries changed"
        # Compared as text, since the order of `populations` decides which takes a storm.
        is_same = to_json(last["values"], None) == to_json(current["values"], None)
        if changed := [
            key
            for key, value in current["values"].items()
            if not is_same and to_json(last["values"].get(key), None) != to_json(value, None)
        ]:
            return f"settings changed: {', '.join(changed)}"
        if current["inputs"] != last["inputs"]:
            return INPUTS_CHANGED
        if current["results"] != last["results"] or current["inherited"] != last["inherited"]:
            return "earlier results changed"
        return FAILED if "failure" in last else self._damage(last)

    @cached_property
    def _recorded_ns(self) -> int:
        return state_file(self.scope, self.name).stat().st_mtime_ns

    def _damage(self, last: dict[str, Any]) -> str | None:
        """Which of a stage's files is missing or altered, if any.

        Sizes show most damage. The files are read only if one is newer than the record.
        """
        touched = None
        for name, size in last["files"].items():
            try:
                stat = os.stat(f"{self.folder}/{name}")
            except OSError:
                return f"{name} is missing"
            if stat.st_size != size:
                return f"{name} was changed"
            if stat.st_mtime_ns > self._recorded_ns:
                touched = name
        contents = ((self.folder / name).read_bytes() for name in last["files"])
        return f"{touched} was changed" if touched and _digest(contents) != last["digest"] else None

    def first_stale(self, state: State) -> tuple[Stage, str] | None:
        """The first stage that must be done again, and why."""
        for stage in self.stages:
            if stage.name in self.forced:
                return stage, "forced"
            if reason := self.why_stale(stage, state):
                return stage, reason
        return None

    def commit(
        self,
        stage: Stage,
        state: State,
        entry: dict[str, Any],
        files: dict[str, bytes],
        scratch: Path,
        forced: bool = False,
    ) -> State:
        """Replace a stage's files, and remove all that was made from the old ones.

        `entry` holds the stage's dependencies, and its failure if it had one. The stored record
        loses the stage first, and regains it only when the caller passes the result to `record`, so
        a kill at any moment is safe. Files that come out the same are left alone, and so are the
        later stages.
        """
        failed = "failure" in entry
        entry = entry | {"digest": _digest(files.values()), "settings": digest(entry["values"])}
        if not failed:
            entry["files"] = {name: len(data) for name, data in files.items()}
        same = state.get(stage.name, {}).get("digest") == entry["digest"] and not failed
        if not same:
            state = self._remove_from(stage, state, scratch)
        for name, data in files.items():
            path = self.folder / name
            if forced or not same or not path.is_file() or path.read_bytes() != data:
                write_whole(path, data, scratch)
        if stage is self.stages[0]:
            (self.folder / OUT_OF_DATE).unlink(missing_ok=True)
        return state | {stage.name: entry}

    def keep_as_out_of_date(self, state: State, entry: dict[str, Any], scratch: Path) -> State:
        """Note that the first stage could not reach its input, and keep the last results."""
        first = self.stages[0].name
        kept = f" The last results are kept in {self.folder}, marked as out of date."
        notice = f"These results are out of date. The last run failed: {entry['failure']}\n"
        write_whole(self.folder / OUT_OF_DATE, notice.encode(errors="replace"), scratch)
        entry = entry | {"digest": state[first]["digest"], "failure": entry["failure"] + kept}
        return state | {first: entry}

    def _remove_from(self, stage: Stage, state: State, scratch: Path) -> State:
        """Remove the files of this and all later stages. Users' files beside them stay."""
        later = self.stages[self.stages.index(stage) :]
        remaining = {kept.name: state[kept.name] for kept in stages_before(stage.name, self.scope)}
        # Figures are known only by the record, so they go before it does.
        for removed in later:
            for name in state.get(removed.name, {}).get("files", ()):
                (self.folder / name).unlink(missing_ok=True)
        if remaining != state:
            self.record(remaining, scratch)
        present = set(os.listdir(self.folder)) if self.folder.is_dir() else set()
        for name in present.intersection(name for removed in later for name in removed.files):
            (self.folder / name).unlink()
        if "figures" in present:
            with suppress(OSError):  # it is not empty
                (self.folder / "figures").rmdir()
        return remaining

    def record(self, state: State, scratch: Path) -> None:
        write_whole(state_file(self.scope, self.name), to_json(state, None), scratch)


def _digest(contents: Iterable[bytes]) -> str:
    return digest([digest(data) for data in contents])


def _fingerprint(patterns: list[str]) -> str:
    """A digest of the names, sizes and times of the files that `patterns` name."""
    stamps = []
    for name in (name for pattern in patterns for name in find_files(pattern, Path())):
        try:
            stat = os.stat(name)
            stamps.append((name, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns))
        except OSError:
            stamps.append((name, 0, 0, 0))  # reading it will say what is wrong
    return digest(stamps)


def tasks_of(study: Study, libraries: dict[str, str]) -> Iterator[Task]:
    """Every site, region and scenario of the study in the working directory."""
    dumped: dict[int, dict[str, Any]] = {}
    regions = defaultdict[str, dict[str, dict[str, Any]]](dict)
    for name, site in study.sites.items():
        settings = study.settings[name]
        if id(settings) not in dumped:
            dumped[id(settings)] = settings.model_dump(mode="json")
        # `start` is both a site's first day and a setting, so the columns are kept apart.
        columns = {f"site.{key}": value for key, value in site.model_dump(mode="json").items()}
        linked = [site.region] if site.region else []
        yield Task(
            "site",
            name,
            dumped[id(settings)] | columns,
            libraries,
            [site.path, *settings.files()],
            linked,
        )
        for region in linked:
            regions[region][name] = site.model_dump(include={"name", "latitude", "longitude"})
    shared = study.config.model_dump(mode="json", include=set(Settings.model_fields))
    for name, members in regions.items():
        places = dict(sorted(members.items()))
        yield Task("region", name, shared | {"members": places}, libraries, linked=list(places))
    shown = {key: shared[key] for key in ("reports", "report")}
    for name, scenario in study.scenarios.items():
        yield Task(
            "scenario", name, shown | {"scenario": scenario.model_dump(mode="json")}, libraries
        )
