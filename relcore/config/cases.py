"""What-ifs: a site's settings with some of them changed."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from relcore.config.settings import Settings
from relcore.config.validation import Place, validate
from relcore.core.errors import ConfigError

# A case gives the return levels of one site, and these settings do not move them.
_WITHOUT_EFFECT = (
    "cases reports report structures fractiles allowances design_storm transform horizons_years "
    "risks levels pooling"
)


def merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """`base` with `changes`, merged key by key at every depth."""
    result = dict(base)
    for key, value in changes.items():
        nested = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        result[key] = merged(base[key], value) if nested else value
    return result


def within(name: str, where: Callable[[Place], str]) -> Callable[[Place], str]:
    """Where a key of this case was given."""
    return lambda place: where(("cases", name, *place))


def of(settings: Settings, name: str, where: Callable[[Place], str] = str) -> Settings:
    """The settings under one of their cases. Under any other name they are unchanged."""
    changes = settings.cases.get(name, {})
    where = within(name, where)
    idle = _WITHOUT_EFFECT.split()
    if key := next((key for key in idle if key in changes), None):
        raise ConfigError(
            f"{where((key,))}: a case gives one site's return levels, which this key does not "
            "move. Remove it, or try it in a copy of the study."
        )
    own = settings.model_dump(mode="json", exclude_defaults=True, exclude=set(idle))
    case = validate(Settings, merged(own, changes), where)
    if case.other_sites() != settings.other_sites():
        raise ConfigError(f"{where(())}: draws on other sites than the study does. Add a site.")
    return case


@dataclass(frozen=True)
class Cases:
    """Settings as they are given, and under each of their cases."""

    given: Settings
    by_name: dict[str, Settings]

    @classmethod
    def of(cls, settings: Settings, where: Callable[[Place], str]) -> Self:
        return cls(settings, {name: of(settings, name, where) for name in settings.cases})

    @cached_property
    def files(self) -> list[str]:
        """Those that the settings name, under any case."""
        every = [self.given, *self.by_name.values()]
        return list(dict.fromkeys(path for one in every for path in one.files()))
