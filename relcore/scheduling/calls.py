"""Call the function behind a stage, and turn its outputs into files."""

import platform
from collections.abc import Callable, Iterable
from importlib import import_module
from typing import TYPE_CHECKING, Any

from relcore.config.reading import Site
from relcore.config.settings import Settings
from relcore.core.errors import DataError
from relcore.core.storage import digest, read_json, to_json
from relcore.scheduling.ledger import Key, Ledger
from relcore.scheduling.software import code_digest, versions
from relcore.scheduling.stages import Stage, stages_before, stages_of
from relcore.scheduling.tasks import Task, folder_of
from relcore.tables.schemas import FORMAT_VERSION

if TYPE_CHECKING:
    from relcore.site.context import Context, RegionResults


def as_files(outputs: dict[str, Any], site: str | None = None, unit: str = "") -> dict[str, bytes]:
    """A stage's outputs as the bytes of files: tables as Parquet, and dictionaries as JSON."""
    files = {}
    for name, output in outputs.items():
        if isinstance(output, bytes):
            files[name] = output
        elif isinstance(output, dict):
            files[name] = to_json(output)
        elif name.endswith(".npz"):
            files[name] = output.to_bytes()
        else:
            files[f"{name}.parquet"] = output.to_parquet(site, unit)
    return files


def provenance(**parts: Any) -> dict[str, Any]:
    """The document `provenance.json`: these parts, and the versions of the software."""
    used = versions() | {"python": platform.python_version(), "code": code_digest(draws=False)}
    return {"provenance.json": {"format_version": FORMAT_VERSION, **parts, "versions": used}}


def function_of(stage: Stage) -> Callable[..., dict[str, Any]]:
    return import_module(f"relcore.stages.{stage.name}").run


def _read(described: dict[str, Any], names: list[str]) -> dict[str, "Context"]:
    from relcore.site.context import Context
    from relcore.stages.in_memory import Others

    others = Others(described, Context(site=Site(site=""), settings=Settings()))
    return {name: others(name, "ingest") for name in names}


class Calls:
    """Calls one stage for the tasks of a job, which share each region's results."""

    def __init__(self, stage: Stage, ledger: Ledger) -> None:
        self.stage = stage
        self.ledger = ledger
        self._regions: dict[str, RegionResults | str] = {}

    def make(self, task: Task) -> dict[str, bytes]:
        """The stage's files for one task."""
        if task.scope == "site":
            return self._for_site(task)
        if task.scope == "region":
            return self._for_region(task)
        if task.scope == "pair":
            sites = _read(task.values["others"], [task.values["pair"][axis] for axis in "xy"])
        else:
            sites = {name: self._finished(name, task.values["others"]) for name in task.linked}
        outputs = function_of(self.stage)(task.name, task.values, sites)
        own = {key: value for key, value in task.values.items() if key != "others"}
        return as_files(outputs | provenance(settings=own))

    def _finished(self, name: str, described: dict[str, Any]) -> "Context":
        """A site that has been through all its stages, for a task that draws on it."""
        from relcore.site.context import Context, RegionResults
        from relcore.stages.in_memory import Others

        folder = folder_of("site", name)
        failure = self._failure(("site", name), stages_of("site"))
        headline = read_json(folder / "headline.json")
        if failure or headline["status"] != "ok":
            raise DataError(
                f"it draws on the site '{name}', which failed: {failure or headline['message']}"
            )
        context = Context(
            results=folder,
            site=Site.model_validate(described[name]["site"]),
            settings=Settings.model_validate(described[name]["settings"]),
        )
        region = described[name]["region"]
        if region and (folder_of("region", region) / "region.json").exists():
            context.region = RegionResults(results=folder_of("region", region))
        context.other = Others(described, context)
        return context

    def _for_site(self, task: Task) -> dict[str, bytes]:
        settings = dict(task.values)
        others = settings.pop("others")
        made = {}
        if "provenance.json" in self.stage.documents:
            made = provenance(
                site={key: value for key, value in task.columns.items() if value not in (None, {})},
                settings=settings,
                inputs=read_json(task.folder / "record.json")["inputs"],
            )
        if not self.stage.is_called(settings):
            return as_files(made)
        from relcore.site.context import Context
        from relcore.stages.in_memory import Others

        context = Context(
            results=task.folder,
            site=Site.model_validate(task.columns),
            settings=Settings.model_validate(settings),
        )
        context.other = Others(others, context)
        if context.settings.cases and not task.is_forced(self.stage):
            made_from = task.made_from(self.stage, self.ledger)
            context.stamp = digest([made_from[part] for part in ("code", "inputs", "results")])
        if task.linked and stages_before(self.stage.name, "region"):
            (region,) = task.linked
            if region not in self._regions:
                self._regions[region] = self._results_of(region)
            context.region = self._regions[region]
        context.made |= made
        made |= function_of(self.stage)(context)
        context.made |= made  # the record's unit is first known from ingest
        return as_files(made, task.name, context.variable.unit)

    def _results_of(self, region: str) -> "RegionResults | str":
        """A region's results, or why it has none."""
        from relcore.site.context import RegionResults

        failure = self._failure(("region", region), stages_of("region")[:1])
        return failure or RegionResults(results=folder_of("region", region))

    def _failure(self, key: Key, stages: Iterable[Stage]) -> str | None:
        """Why a task did not get through these stages, if it did not."""
        for stage in stages:
            row = self.ledger.states[key].get(stage.name)
            if not row or row.status != "ok":
                return row.message if row else "it has not been run."
        return None

    def _for_region(self, task: Task) -> dict[str, bytes]:
        if not self.stage.is_called(task.values):
            return {}
        from relcore.site.context import Member, RegionContext, Store

        members = {}
        for name, place in task.values["members"].items():
            place = dict(place)
            if not place.pop("is_member"):
                continue
            failure = self._failure(("site", name), stages_before(self.stage.name, "site"))
            members[name] = Member(Store(results=folder_of("site", name)), failure, **place)
        settings = {key: value for key, value in task.values.items() if key != "members"}
        context = RegionContext(
            results=task.folder,
            name=task.name,
            settings=Settings.model_validate(settings),
            members=members,
        )
        return as_files(function_of(self.stage)(context))
