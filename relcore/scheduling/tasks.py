"""A site, region or scenario: what its results are made from, and what makes them stale."""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from relcore.config import links
from relcore.config.settings import OF_DOCUMENTS, Settings
from relcore.config.study import Study
from relcore.core.paths import find_files
from relcore.core.storage import RESULTS, digest, to_json
from relcore.scheduling.ledger import Key, Ledger, Row, State
from relcore.scheduling.software import code_digest
from relcore.scheduling.stages import Scope, Stage, stages_before, stages_of

INPUTS_CHANGED = "its input files changed"
FAILED = "it failed last time"
SKIPPED = "an earlier stage had failed"


def folder_of(scope: Scope, name: str) -> Path:
    return RESULTS if scope == "study" else RESULTS / f"{scope}s" / name


def digest_of(state: State, stage: Stage) -> str | None:
    """The digest of the files that a stage made, unless it failed or has not been done."""
    row = state.get(stage.name)
    return row.digest if row and row.status == "ok" else None


def digest_of_contents(contents: Iterable[bytes]) -> str:
    return digest([digest(data) for data in contents])


@dataclass
class Task:
    scope: Scope
    name: str
    values: dict[str, Any]  # its settings as JSON; sites with equal settings share one object
    libraries: dict[str, str]
    sources: Sequence[str] = ()  # the paths, folders or globs that it reads
    linked: Sequence[str] = ()  # a site's region, or the sites of any other
    forced: Sequence[str] = ()  # the stages to redo in any case
    unmade: Sequence[str] = ()  # raw files whose rule has just failed
    columns: dict[str, Any] = field(default_factory=dict)  # a site's row of sites.csv

    @property
    def key(self) -> Key:
        return self.scope, self.name

    @property
    def stages(self) -> tuple[Stage, ...]:
        return stages_of(self.scope)

    @property
    def linked_scope(self) -> Scope:
        return "region" if self.scope == "site" else "site"

    @cached_property
    def folder(self) -> Path:
        return folder_of(self.scope, self.name)

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the names, sizes and times of its raw files, when first asked for."""
        names = [name for source in self.sources for name in find_files(source, Path())]
        return digest([[name, *_times_of(name)] for name in names])

    def value(self, key: str) -> Any:
        """A column, a setting, or one key of a block such as `fitting.method`."""
        if key in self.values:
            return self.values[key]
        block, _, inner = key.partition(".")
        return self.columns[inner] if block == "site" else self.values[block][inner]

    def is_forced(self, stage: Stage) -> bool:
        """Whether this stage, or one before it, is to be redone in any case."""
        so_far = (*stages_before(stage.name, self.scope), stage)
        return any(step.name in self.forced for step in so_far)

    def force(self, stage: Stage) -> None:
        self.forced = (*self.forced, stage.name)

    def maker_of(self, file: str) -> Stage:
        """The stage that makes a file of this task. Figures count as the last stage's."""
        return next((stage for stage in self.stages if file in stage.files), self.stages[-1])

    def made_from(self, stage: Stage, ledger: Ledger) -> dict[str, Any]:
        """Everything that a stage's files depend on, as it stands now."""
        state = ledger.states[self.key]
        earlier = stages_before(stage.name, self.scope)
        # Earlier stages' settings can reach this one without changing their own files.
        results: list[Any] = [
            [digest_of(state, before), state[before.name].made_from.get("settings")]
            for before in earlier
        ]
        for before in stages_before(stage.name, self.linked_scope):
            for name in self.linked:  # a region quotes the messages of its sites' failures
                row = ledger.states[self.linked_scope, name].get(before.name)
                results.append([name, row and (row.message or row.digest)])
        libraries = [
            version
            for name, version in self.libraries.items()
            if stage.draws or name != "matplotlib"
        ]
        values = {name: self.value(name) for name in stage.settings}
        reads_files = not earlier or values.get("cases")
        return {
            "code": [code_digest(stage.draws), *libraries],
            "values": values,
            "settings": digest(values),  # which sees an order, such as that of `populations`
            "inputs": self.fingerprint if reads_files else None,
            "results": digest(results),
        }

    def why_stale(self, stage: Stage, ledger: Ledger) -> str | None:
        """Why a stage must be done again, given that all before it are up to date."""
        row = ledger.states[self.key].get(stage.name)
        if not row or not row.made_from:
            return "not done yet"
        last = row.made_from
        now = self.made_from(stage, ledger)
        if now["code"] != last["code"]:
            return "relcore or one of its libraries changed"
        if now["settings"] != last["settings"]:
            return f"settings changed: {', '.join(_changed(last['values'], now['values']))}"
        if now["inputs"] != last["inputs"]:
            return INPUTS_CHANGED
        if now["results"] != last["results"]:
            return "earlier results changed"
        if row.status == "failed":
            return FAILED
        return self._damage(row) or (SKIPPED if row.status == "skipped" else None)

    def stamp(self, file: str) -> str:
        stat = os.stat(f"{self.folder}/{file}")
        return f"{stat.st_size} {stat.st_mtime_ns}"

    def _damage(self, row: Row) -> str | None:
        """Which of a row's files is missing or altered. They are read only if one was touched."""
        touched = None
        for name, stamp in row.files.items():
            try:
                if self.stamp(name) != stamp:
                    touched = name
            except OSError:
                return f"{name} is missing"
        contents = ((self.folder / name).read_bytes() for name in row.files)
        if touched and digest_of_contents(contents) != row.digest:
            return f"{touched} was changed"
        return None

    def first_stale(self, ledger: Ledger) -> tuple[Stage, str] | None:
        """The first stage that must be done again, and why."""
        for stage in self.stages:
            reason = "forced" if stage.name in self.forced else self.why_stale(stage, ledger)
            if reason:
                return stage, reason
        return None


def _changed(last: dict[str, Any], now: dict[str, Any]) -> list[str]:
    return [key for key, value in now.items() if to_json(last.get(key)) != to_json(value)]


def _times_of(name: str) -> list[int]:
    try:
        stat = os.stat(name)
    except OSError:
        return []  # reading it will say what is wrong
    return [stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns]


def described(study: Study, name: str) -> dict[str, Any]:
    """All that is needed to work out a site again, for another that draws on it."""
    return {
        "site": study.sites[name].model_dump(mode="json"),
        "settings": study.settings[name].model_dump(mode="json", exclude={"structures", "report"}),
        "region": _region_of(study, name),
    }


def _involved(study: Study, sites: list[str]) -> dict[str, Any]:
    """These sites and all that they draw on, as `described`."""
    further = [other for site in sites for other in links.drawn_on(site, study.settings)]
    return {name: described(study, name) for name in [*sites, *further]}


def _files_of(study: Study, sites: Iterable[str]) -> tuple[str, ...]:
    files = [(study.sites[name].path, *study.cases[name].files) for name in sites]
    return tuple(path for paths in files for path in paths if path)


def _region_of(study: Study, name: str) -> str | None:
    """A transfer follows its gauge's region, though it brings nothing to it."""
    transfer = study.settings[name].transfer
    return _region_of(study, transfer.site) if transfer else study.sites[name].region


def tasks_of(study: Study, libraries: dict[str, str]) -> Iterator[Task]:
    """Every site, region and scenario of the study in the working directory."""
    dumped: dict[int, dict[str, Any]] = {}
    regions = defaultdict[str, dict[str, dict[str, Any]]](dict)
    for name, site in study.sites.items():
        settings = study.settings[name]
        if id(settings) not in dumped:
            dumped[id(settings)] = settings.model_dump(mode="json") | {"others": {}}
        others = {other: described(study, other) for other in links.drawn_on(name, study.settings)}
        values = dumped[id(settings)]
        if others:
            values = values | {"others": others}
        region = _region_of(study, name)
        yield Task(
            "site",
            name,
            values,
            libraries,
            sources=_files_of(study, [name, *others]),
            linked=(region,) if region else (),
            columns=site.model_dump(mode="json"),
        )
        if region:
            place = site.model_dump(include={"name", "latitude", "longitude", "descriptors"})
            regions[region][name] = place | {"is_member": bool(site.region)}

    shared = study.config.model_dump(
        mode="json", include=set(Settings.model_fields), exclude={"report": set(OF_DOCUMENTS)}
    )
    for name, members in regions.items():
        places = dict(sorted(members.items()))
        yield Task("region", name, shared | {"members": places}, libraries, linked=tuple(places))

    shown = {key: shared[key] for key in ("reports", "report")}
    for name, scenario in study.scenarios.items():
        values = shown | {
            "scenario": scenario.model_dump(mode="json"),
            "others": _involved(study, scenario.sites),
        }
        yield Task("scenario", name, values, libraries, linked=tuple(scenario.sites))

    for name, pair in study.config.pairs.items():
        others = _involved(study, [pair.x, pair.y])
        values = shown | {key: shared[key] for key in ("seed", "confidence")}
        values |= {"pair": pair.model_dump(mode="json"), "others": others}
        yield Task("pair", name, values, libraries, _files_of(study, others))
