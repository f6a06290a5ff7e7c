"""Take a site through its stages in memory, for a notebook or for a site that draws on it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

from relcore.config import cases
from relcore.config.reading import Site
from relcore.config.settings import Settings
from relcore.core.errors import DataError, RelcoreError
from relcore.site.context import Context

_STAGES = ("ingest", "decluster", "fit", "compare", "assess")


def run(context: Context, last: str = _STAGES[-1]) -> Context:
    for stage in _STAGES[: _STAGES.index(last) + 1]:
        context.made |= import_module(f"relcore.stages.{stage}").run(context)
    return context


@dataclass
class Others:
    """Works out the `described` sites again, to the very results that their own folders get.

    That costs a moment, and spares the workflow any order among the sites.
    """

    described: Mapping[str, Mapping[str, Any]]
    asking: Context
    case: str | None = None  # under which they are worked out
    _done: dict[tuple[str, str], Context] = field(default_factory=dict)

    def __call__(self, name: str, last: str) -> Context:
        if (name, last) not in self._done:
            settings = Settings.model_validate(self.described[name]["settings"])
            context = Context(
                site=Site.model_validate(self.described[name]["site"]),
                settings=cases.of(settings, self.case) if self.case else settings,
                study=self.asking.study,
                region=self.asking.region,
                other=self,
                is_only_read=last == "ingest",
            )
            try:
                self._done[name, last] = run(context, last=last)
            except RelcoreError as error:
                raise DataError(f"it draws on the site '{name}', which failed: {error}") from None
        return self._done[name, last]
