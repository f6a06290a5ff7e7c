"""One site or scenario, the record of what was last done for it, and whether that still holds.

Snakemake deletes a job's declared outputs before it starts and when it fails, so the files of the
sites in a batch are not declared. This record takes the place of Snakemake's own.
"""

import os
import shutil
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from relcore.config.study import Study
from relcore.core.paths import find_files
from relcore.core.storage import digest, read_json, to_json, write_whole
from relcore.scheduling.stages import SITE_STAGES, SOLVE, SUMMARY, Stage, code_digest

RESULTS = Path("results")
WORK = RESULTS / ".work"
SUMMARY_STATE = WORK / "state" / "summary.json"
FAILED = "it failed last time"
_STAGES = {"sites": SITE_STAGES, "scenarios": (SOLVE,), "": (SUMMARY,)}


@dataclass
class Task:
    group: str  # "sites" or "scenarios"; "" for the summary
    name: str
    values: dict[str, Any]  # its settings and columns, as JSON
    inputs: str = ""  # a digest of the names, sizes and times of its raw files

    @property
    def stages(self) -> tuple[Stage, ...]:
        return _STAGES[self.group]

    @cached_property
    def folder(self) -> Path:
        return RESULTS / self.group / self.name

    @property
    def _state_file(self) -> Path:
        return WORK / "state" / self.group / f"{self.name}.json" if self.group else SUMMARY_STATE

    def state(self) -> dict[str, Any]:
        """For each stage done: its key, and either its files' sizes and digest or its failure."""
        return read_json(self._state_file)

    def key(self, stage: Stage, state: dict[str, Any]) -> dict[str, Any]:
        """All that a stage's files depend on."""
        earlier = [state[one.name].get("digest") for one in self.stages[: self.stages.index(stage)]]
        values = {name: self.values[name] for name in stage.keys}
        return {
            "code": code_digest(stage.draws),
            "inputs": earlier or self.inputs,
            "values": values,
        }

    def why(self, stage: Stage, state: dict[str, Any]) -> str | None:
        """Why a stage must be done again, given that all before it are up to date."""
        if not (last := state.get(stage.name)):
            return "not done yet"
        key = self.key(stage, state)
        if key["code"] != last["code"]:
            return "relcore or one of its libraries changed"
        if key["values"] != last["values"]:
            changed = (
                name for name, value in key["values"].items() if last["values"].get(name) != value
            )
            return f"settings changed: {', '.join(changed)}"
        if key["inputs"] != last["inputs"]:
            return (
                "its input files changed" if stage is self.stages[0] else "earlier results changed"
            )
        if "failure" in last:
            return FAILED
        return self._damage(last)

    @cached_property
    def _recorded_ns(self) -> int:
        return self._state_file.stat().st_mtime_ns

    def _damage(self, last: dict[str, Any]) -> str | None:
        """Sizes show most damage. Files touched since the record was written are read as well."""
        touched = ""
        for name, size in last["files"].items():
            try:
                about = os.stat(f"{self.folder}/{name}")
            except OSError:
                return f"{name} is missing"
            if about.st_size != size:
                return f"{name} was changed"
            touched = name if about.st_mtime_ns > self._recorded_ns else touched
        contents = ((self.folder / name).read_bytes() for name in last["files"])
        return f"{touched} was changed" if touched and _digest(contents) != last["digest"] else None

    def first_stale(
        self, state: dict[str, Any], forced: frozenset[str] = frozenset()
    ) -> tuple[Stage, str] | None:
        for stage in self.stages:
            if reason := "forced" if stage.name in forced else self.why(stage, state):
                return stage, reason
        return None

    def commit(
        self,
        stage: Stage,
        files: dict[str, bytes],
        failure: str | None,
        forced: bool,
        scratch: Path,
    ) -> None:
        """Replace a stage's files, and remove all that was made from the old ones.

        The record loses the stage first and regains it last, so a kill at any moment is safe.
        Files that come out the same are left alone, and so are the later stages.
        """
        state = self.state()
        entry, later = self.key(stage, state), self.stages[self.stages.index(stage) :]
        entry |= (
            {"failure": failure}
            if failure
            else {"files": {name: len(data) for name, data in files.items()}}
        )
        entry["digest"] = _digest(files.values())
        same = state.get(stage.name, {}).get("digest") == entry["digest"] and not failure
        if not same and stage.name in state:
            state = {one.name: state[one.name] for one in self.stages if one not in later}
            write_whole(self._state_file, to_json(state, None), scratch)
        present = set(os.listdir(self.folder)) if not same and self.folder.is_dir() else set()
        for name in present.intersection(name for one in later for name in one.files):
            path = self.folder / name
            shutil.rmtree(path) if path.is_dir() else path.unlink()
        for name, data in files.items():
            path = self.folder / name
            if forced or not same or not path.is_file() or path.read_bytes() != data:
                write_whole(path, data, scratch)
        write_whole(self._state_file, to_json(state | {stage.name: entry}, None), scratch)


def _digest(contents: Iterable[bytes]) -> str:
    return digest([digest(data) for data in contents])


def _fingerprint(pattern: str) -> str:
    stamps = []
    for name in find_files(pattern, Path()):
        try:
            about = os.stat(name)
            stamps.append((name, about.st_size, about.st_mtime_ns, about.st_ctime_ns))
        except OSError:
            stamps.append((name, 0, 0, 0))  # reading it will say what is wrong
    return digest(stamps)


def tasks_of(study: Study) -> Iterator[Task]:
    """Every site and scenario of the study in the working directory."""
    dumped: dict[int, dict[str, Any]] = {}
    for name, site in study.sites.items():
        settings = study.settings[name]
        if id(settings) not in dumped:
            dumped[id(settings)] = settings.model_dump(mode="json")
        # `start` is both a site's first day and a setting, so the column is kept apart.
        values = dumped[id(settings)] | {
            f"site.{key}": value for key, value in site.model_dump(mode="json").items()
        }
        yield Task("sites", name, values, _fingerprint(site.path))
    shared = study.config.model_dump(mode="json", include={"reports", "report"})
    for name, scenario in study.scenarios.items():
        yield Task("scenarios", name, shared | {"scenario": scenario.model_dump(mode="json")})


def summary_task(study: Study, stamps: list[str]) -> Task:
    """The summary, which depends on the `stamps` of all other tasks."""
    return Task("", "", {}, digest([study.config.report.title, stamps]))


def stamp(task: Task, state: dict[str, Any], stale: tuple[Stage, str] | None) -> str:
    last = state.get(task.stages[-1].name, {})
    return f"{task.group}/{task.name} {stale[1] if stale else last['digest']}"
