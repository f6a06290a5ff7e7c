"""Call the function behind a stage, and turn its outputs into files."""

import platform
from collections.abc import Callable
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING, Any

from relcore.config.reading import Site
from relcore.config.settings import Settings
from relcore.core.storage import read_json, to_json
from relcore.scheduling.software import code_digest, versions
from relcore.scheduling.stages import Stage, stages_before, stages_of
from relcore.scheduling.tasks import Task, folder_of, state_file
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


class Calls:
    """Calls the stages of one task. A later stage finds an earlier one's results in memory."""

    def __init__(self, task: Task, regions: dict[str, "RegionResults | str"]) -> None:
        """The tasks of a job share `regions`, and so read each region's results once."""
        self.task = task
        self.regions = regions
        self.columns = {
            key.removeprefix("site."): value
            for key, value in task.values.items()
            if key.startswith("site.")
        }
        self.settings = {
            key: value for key, value in task.values.items() if not key.startswith("site.")
        }

    def make(self, stage: Stage) -> dict[str, bytes]:
        """The files of one stage."""
        task = self.task
        if stage.scope == "scenario":
            return as_files(
                function_of(stage)(task.name, task.values) | provenance(settings=task.values)
            )
        return _for_region(task, stage) if stage.scope == "region" else self._for_site(stage)

    @cached_property
    def _context(self) -> "Context":
        from relcore.site.context import Context

        return Context(
            results=self.task.folder,
            site=Site.model_validate(self.columns),
            settings=Settings.model_validate(self.settings),
        )

    def _for_site(self, stage: Stage) -> dict[str, bytes]:
        task = self.task
        made = dict[str, Any]()
        if "provenance.json" in stage.documents:
            given = {key: value for key, value in self.columns.items() if value is not None}
            made = provenance(
                site=given,
                settings=self.settings,
                inputs=read_json(task.folder / "record.json")["inputs"],
            )
        if stage.only_if and not self.settings[stage.only_if]:
            return as_files(made)
        context = self._context
        if task.linked and stages_before(stage.name, "region"):
            (region,) = task.linked
            context.region = self.regions[region] = self.regions.get(region) or _results_of(region)
        context.made |= made
        made |= function_of(stage)(context)
        context.made |= made  # the record's unit is first known from ingest
        return as_files(made, task.name, context.variable.unit)


def _results_of(region: str) -> "RegionResults | str":
    """A region's results, or why it has none."""
    from relcore.site.context import RegionResults

    entry = read_json(state_file("region", region)).get(stages_of("region")[0].name, {})
    if "files" in entry:
        return RegionResults(results=folder_of("region", region))
    return entry.get("failure", "it has not been pooled.")


def _for_region(task: Task, stage: Stage) -> dict[str, bytes]:
    if stage.only_if and not task.values[stage.only_if]:
        return {}
    from relcore.site.context import Member, RegionContext, Store

    members = {}
    earlier = stages_before(stage.name, "site")
    for name, place in task.values["members"].items():
        state = read_json(state_file("site", name))
        entries = [
            state.get(before.name, {"failure": "it has not been run."}) for before in earlier
        ]
        failure = next((entry["failure"] for entry in entries if "failure" in entry), None)
        members[name] = Member(Store(results=folder_of("site", name)), failure, **place)
    settings = Settings.model_validate({k: v for k, v in task.values.items() if k != "members"})
    context = RegionContext(results=task.folder, name=task.name, settings=settings, members=members)
    return as_files(function_of(stage)(context))
