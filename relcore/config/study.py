"""Load a study folder: its settings, its sites, and the files that each site names."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from relcore.config.reading import Site
from relcore.config.scenario import Scenario
from relcore.config.settings import Config, Settings
from relcore.config.sites import read_sites
from relcore.config.validation import (
    Document,
    Place,
    collect,
    dotted,
    suggestion,
    validate,
)
from relcore.core.errors import ConfigError

CONFIG = "config/config.yaml"
_STUDY_KEYS = Config.model_fields.keys() - Settings.model_fields.keys()


@dataclass(frozen=True)
class Study:
    folder: Path
    config: Config
    sites: dict[str, Site]
    settings: dict[str, Settings]  # sites without overrides share one object
    scenarios: dict[str, Scenario]


def merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """`base` with `changes`, merged key by key at every depth."""
    result = dict(base)
    for key, value in changes.items():
        nested = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        result[key] = merged(base[key], value) if nested else value
    return result


def load_study(folder: Path, changes: Mapping[str, Any] | None = None) -> Study:
    """The study in `folder`, with `changes` to its config. One error lists every problem."""
    study, problems = inspect_study(folder, changes)
    if problems:
        raise ConfigError("\n".join(problems))
    return study


def inspect_study(
    folder: Path, changes: Mapping[str, Any] | None = None
) -> tuple[Study, list[str]]:
    """As much of the study as is sound, and what is wrong with the rest."""
    if not (folder / CONFIG).is_file():
        raise ConfigError(
            f"{folder / CONFIG} does not exist. Name a study folder, or make one with "
            "`relcore init`."
        )
    document, problems = Document(folder / CONFIG, CONFIG), list[str]()
    changes = json.loads(json.dumps(changes or {}, default=str))  # Snakemake's keys may be numbers
    data = merged(document.data, changes)
    data = {k: v for k, v in data.items() if v is not None or k not in Config.model_fields}
    try:
        sound, config = data, validate(Config, data, document.where)
    except ConfigError as error:
        problems += str(error).splitlines()
        sound = {key: value for key, value in data.items() if _is_sound(key, value)}
        config = Config.model_validate({"sites": "config/sites.csv", **sound})
    shared = {key: value for key, value in sound.items() if key not in _STUDY_KEYS}
    sites, named = {}, list[str]()
    with collect(problems):
        sites = read_sites(folder / config.sites, config.sites, named, problems)
    settings = dict.fromkeys(sites, Settings.model_validate(shared))
    overrides = data.get("overrides")
    for site, own in overrides.items() if isinstance(overrides, dict) else ():
        if named and site not in named:
            where = document.where(("overrides", site))
            problems.append(f"{where}: no such site in {config.sites}. {suggestion(site, named)}")
        if isinstance(own, dict):
            with collect(problems):
                where_in = partial(_in_override, document, site)
                settings[site] = validate(Settings, merged(shared, own), where_in)
    problems += [
        f"only: no site '{site}'. {suggestion(site, named)}"
        for site in config.only
        if site not in named
    ]
    scenarios: dict[str, Scenario] = {}
    for path in config.scenarios:
        with collect(problems):
            if Path(path).stem.casefold() in map(str.casefold, scenarios):
                raise ConfigError(f"{path}: another scenario file has this name. Rename one.")
            scenarios[Path(path).stem] = load_scenario(folder / path, path)
    return Study(folder, config, sites, settings, scenarios), problems


def _is_sound(key: str, value: Any) -> bool:
    with suppress(ConfigError):
        return bool(validate(Config, {"sites": "", key: value}, dotted))
    return False


def _in_override(document: Document, site: str, place: Place) -> str:
    return document.where(("overrides", site, *place))


def load_scenario(path: Path, name: str) -> Scenario:
    document = Document(path, name)
    return validate(Scenario, document.data, document.where)
