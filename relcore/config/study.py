"""Load a study folder: its settings, its sites, and the files that each site names."""

import json
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from relcore.config import links
from relcore.config.cases import Cases, merged
from relcore.config.combinations import require_compatible
from relcore.config.document import Document
from relcore.config.joint import Pair
from relcore.config.peakfq import Specification, read_specification
from relcore.config.reading import Site
from relcore.config.scenario import Scenario
from relcore.config.settings import OF_DOCUMENTS, Config, Settings
from relcore.config.sites import SiteTable, folder_of, read_sites
from relcore.config.validation import CUSTOM, Place, collect, dotted, validate
from relcore.core import units
from relcore.core.errors import ConfigError, DataError
from relcore.core.wording import suggestion

CONFIG = "config/config.yaml"
_SITES = "config/sites.csv"
_STUDY_KEYS = Config.model_fields.keys() - Settings.model_fields.keys()


@dataclass(frozen=True)
class Study:
    folder: Path
    config: Config
    sites: dict[str, Site]
    cases: dict[str, Cases]  # by site; those with equal settings of their own share one object
    scenarios: dict[str, Scenario]
    warnings: list[str]  # what could have been read another way
    where: Callable[[str, Place], str]  # the file, line and key from which a site has a setting

    @cached_property
    def settings(self) -> dict[str, Settings]:
        return {site: every.given for site, every in self.cases.items()}


def load_study(
    folder: Path, changes: Mapping[str, Any] | None = None, config: Path | str | None = CONFIG
) -> Study:
    """The study in `folder`, with `changes` to its config. One error lists every problem.

    `config` is the config file, as seen from `folder`. With None, `changes` is the whole config.
    """
    study, problems = inspect_study(folder, changes, config)
    if problems:
        raise ConfigError("\n".join(problems))
    return study


def inspect_study(
    folder: Path, changes: Mapping[str, Any] | None = None, config: Path | str | None = CONFIG
) -> tuple[Study, list[str]]:
    """As much of the study as is sound, and what is wrong with the rest."""
    if config and not (folder / config).is_file():
        raise ConfigError(
            f"{folder / config} does not exist. Name a study folder, or make one with "
            "`relcore init`."
        )
    document = Document(folder / config if config else None, str(config or "config"))
    data = merged(document.data, _as_written(changes or {}))
    custom = {CUSTOM: data.pop(CUSTOM)} if CUSTOM in data else {}
    data = {k: v for k, v in data.items() if v is not None or k not in Config.model_fields}
    sound, checked = _sound_part(data)
    checked = checked.model_copy(update=custom)
    table = SiteTable(checked.sites)
    problems = list[str]()
    table_problems = list[str]()
    with collect(table_problems):
        table = read_sites(
            folder / checked.sites, checked.sites, table_problems, checked.pooling.descriptors
        )
    # A block that is incomplete without a column of the table is judged site by site.
    in_columns = {path.partition(".")[0] for columns in table.settings.values() for path in columns}
    unsound = (data.keys() - sound.keys()) & Settings.model_fields.keys()
    deferred = unsound if unsound & in_columns else set()
    if sound is not data:
        with collect(problems):
            validate(Config, {k: v for k, v in data.items() if k not in deferred}, document.where)
    problems += table_problems
    shared = {k: data[k] for k in data if k in deferred or (k in sound and k not in _STUDY_KEYS)}
    if isinstance(report := shared.get("report"), dict):
        shared["report"] = {key: report[key] for key in report if key not in OF_DOCUMENTS}
    overrides = _blocks(data.get("overrides"))
    where = partial(_where_given, document, table, overrides)
    cases = _site_settings(shared, overrides, table, document, problems, folder)
    problems += [
        f"only: no site '{site}'. {suggestion(site, list(table.lines))}"
        for site in checked.only
        if site not in table.lines
    ]
    problems += [
        f"{document.where(('report', 'sites'))}: no site '{site}'. "
        + suggestion(site, list(table.lines))
        for site in checked.report.sites or ()
        if site not in table.lines
    ]
    scenarios = dict[str, Scenario]()
    warnings = document.warnings + table.warnings
    for path in checked.scenarios:
        with collect(problems):
            if Path(path).stem.casefold() in map(str.casefold, scenarios):
                raise ConfigError(f"{path}: another scenario file has this name. Rename one.")
            scenarios[Path(path).stem] = load_scenario(folder / path, path, warnings)
            problems += [
                f"{path}: loads: no site '{site}'. {suggestion(site, list(table.lines))}"
                for site in scenarios[Path(path).stem].sites
                if site not in table.lines
            ]
    sites = {name: site for name, site in table.sites.items() if name in cases}
    study = Study(folder, checked, sites, cases, scenarios, warnings, where)
    listed = {name: table.where(line) for name, line in table.lines.items()}
    problems += links.problems(sites, study.settings, checked, listed, where)
    for name, pair in checked.pairs.items():
        with collect(problems):
            _check_pair(name, pair, table, partial(document.where, ("pairs", name)))
    return study, list(dict.fromkeys(problems))


def _check_pair(name: str, pair: Pair, table: SiteTable, where: Callable[[], str]) -> None:
    folder_of("pair", name, where())
    for site in (pair.x, pair.y):
        if site not in table.lines:
            raise ConfigError(f"{where()}: no site '{site}'. {suggestion(site, list(table.lines))}")
    if pair.x == pair.y:
        raise ConfigError(f"{where()}: x and y are the same site. Name two.")


def _as_written(value: Any) -> Any:
    """Snakemake's config as a `Document` would hold it, with keys and dates as text."""
    if isinstance(value, Mapping):
        return {str(key): _as_written(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_as_written(item) for item in value]
    return value if isinstance(value, str | int | float | None) else str(value)


def _sound_part(data: dict[str, Any]) -> tuple[dict[str, Any], Config]:
    """As many keys of the config as are valid together, so that the rest can be checked too."""
    with suppress(ValidationError):
        return data, Config.model_validate(data)
    sound: dict[str, Any] = {"sites": _SITES}
    config = Config.model_validate(sound)
    for key in [*data, *data]:  # twice, since a key may need one that follows it
        with suppress(ValidationError):
            config = Config.model_validate(sound | {key: data[key]})
            sound[key] = data[key]
    return sound, config


def _blocks(overrides: Any) -> dict[str, dict[str, Any]]:
    """Each site's block. What has another form is refused when the config is validated."""
    if not isinstance(overrides, dict):
        return {}
    return {site: block if isinstance(block, dict) else {} for site, block in overrides.items()}


def _site_settings(
    shared: dict[str, Any],
    overrides: dict[str, dict[str, Any]],
    table: SiteTable,
    document: Document,
    problems: list[str],
    folder: Path,
) -> dict[str, Cases]:
    """The settings of each site for which they are sound."""
    settings = {}
    built: dict[str, Cases] = {}

    @cache
    def specification(path: str) -> Specification:
        parsed = read_specification(folder / path, path)
        table.warnings += parsed.warnings
        return parsed

    for site in dict.fromkeys([*table.sites, *overrides]):
        if table.lines and site not in table.lines:
            problems.append(
                f"{document.where(('overrides', site))}: no such site in {table.name}. "
                f"{suggestion(site, list(table.lines))}"
            )
        override = overrides.get(site, {})
        where = partial(_where_given, document, table, overrides, site)
        with collect(problems):
            if _gives(override, ("pooling", "hindcast")) and isinstance(override["pooling"], dict):
                raise ConfigError(
                    f"{where(('pooling', 'hindcast'))}: is a test of a whole region. Set it for "
                    "the study, and not for one site."
                )
            changes = override
            for path, cell in table.settings.get(site, {}).items():
                if _gives(override, place := tuple(path.split("."))):
                    raise ConfigError(
                        f"{where(place)}: is also given in "
                        f"{document.where(('overrides', site, *place))}. Keep one."
                    )
                changes = merged(changes, _nested(place, cell))
            if site in table.sites and (path := table.sites[site].specification or ""):
                unit = merged(shared, changes).get("convert_to")
                changes = merged(specification(path).settings_of(table.sites[site], unit), changes)
            key = json.dumps(changes, default=str)
            if key not in built:
                built[key] = Cases.of(validate(Settings, merged(shared, changes), where), where)
            if site in table.sites:
                _check_conversion(table.sites[site], built[key].given, where)
                require_compatible(built[key], table.sites[site], where)
                settings[site] = built[key]
    return settings


def _nested(place: tuple[str, ...], value: Any) -> Any:
    """The block of settings that holds only `value`, at `place`."""
    return {place[0]: _nested(place[1:], value)} if place else value


def _gives(block: Any, place: Place) -> bool:
    """Whether a block of settings decides the value at `place`."""
    if not place or not isinstance(block, dict):
        return True
    return place[0] in block and _gives(block[place[0]], place[1:])


def _where_given(
    document: Document,
    table: SiteTable,
    overrides: dict[str, dict[str, Any]],
    site: str,
    place: Place,
) -> str:
    """The column, override or key of the config from which a site has the setting at `place`."""
    override = overrides.get(site, {})
    paths = [tuple(path.split(".")) for path in table.settings.get(site, ())]
    if any(place[: len(path)] == path for path in paths):
        return table.where(table.lines[site], place)
    if (
        site in table.sites
        and table.sites[site].specification
        and place[:1] in (("floods",), ("history",))
        and place[0] not in override
    ):
        return f"{table.sites[site].specification}, site '{site}'{dotted(place)}"
    if override and (not place or place[0] in override):
        return document.where(("overrides", site, *place))
    if any(path[: len(place)] == place for path in paths):
        return table.where(table.lines[site], place)
    return document.where(place)


def _check_conversion(site: Site, settings: Settings, where: Callable[[Place], str]) -> None:
    if site.unit and settings.convert_to:
        try:
            units.factor(units.standard(site.unit), units.standard(settings.convert_to))
        except DataError as error:
            raise ConfigError(f"{where(('convert_to',))}: {error}") from None


def load_scenario(path: Path, name: str, warnings: list[str] | None = None) -> Scenario:
    """The scenario in a file. What could have been read another way is added to `warnings`."""
    document = Document(path, name)
    if warnings is not None:
        warnings += document.warnings
    return validate(Scenario, document.data, document.where)
