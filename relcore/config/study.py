"""Load a study folder: its settings, its sites, and the files that each site names."""

import csv
import glob
import io
import json
import os
import re
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from itertools import zip_longest
from pathlib import Path
from typing import Any

from relcore.config.scenario import Scenario
from relcore.config.settings import Config, Settings, Site
from relcore.config.validation import Document, Place, dotted, read_text, suggestion, validate
from relcore.errors import ConfigError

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


@contextmanager
def _collect(problems: list[str]) -> Iterator[None]:
    try:
        yield
    except ConfigError as error:
        problems.extend(str(error).splitlines())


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
    with _collect(problems):
        sites = _read_sites(folder / config.sites, config.sites, named, problems)
    settings = dict.fromkeys(sites, Settings.model_validate(shared))
    overrides = data.get("overrides")
    for site, own in overrides.items() if isinstance(overrides, dict) else ():
        if named and site not in named:
            where = document.where(("overrides", site))
            problems.append(f"{where}: no such site in {config.sites}. {suggestion(site, named)}")
        if isinstance(own, dict):
            with _collect(problems):
                where_in = partial(_in_override, document, site)
                settings[site] = validate(Settings, merged(shared, own), where_in)
    problems += [
        f"only: no site '{site}'. {suggestion(site, named)}"
        for site in config.only
        if site not in named
    ]
    scenarios: dict[str, Scenario] = {}
    for path in config.scenarios:
        with _collect(problems):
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


def _read_sites(path: Path, name: str, named: list[str], problems: list[str]) -> dict[str, Site]:
    text = read_text(path)
    first = text.lstrip().partition("\n")[0]
    delimiter = max(",;\t", key=first.count)
    reader = csv.reader(
        io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True, strict=True
    )
    try:
        rows = [(reader.line_num, row) for row in reader if "".join(row).strip()]
    except csv.Error as error:
        raise ConfigError(f"{name}, line {reader.line_num}: {error}. Check the quotes.") from None
    if not rows:
        raise ConfigError(f"{name}: is empty. Start it with the line 'site,path'.")
    header, known = [cell.strip().lower() for cell in rows[0][1]], list(Site.model_fields)
    for key in header:
        if key and key not in known:
            problems.append(
                f"{name}, line {rows[0][0]}: unknown column '{key}'. {suggestion(key, known)}"
            )
        elif key and header.count(key) > 1:
            raise ConfigError(f"{name}: the column '{key}' is given twice. Keep one.")
    sites, folders = {}, dict[str, int]()
    for line, row in rows[1:]:
        cells = {
            k: c.strip() for k, c in zip(header, row, strict=False) if k in known and c.strip()
        }
        for key in (
            {"latitude", "longitude", "radius_km"} & cells.keys() if delimiter != "," else ()
        ):
            cells[key] = cells[key].replace(",", ".")
        named.append(cells.get("site", ""))
        with _collect(problems):
            if any(cell.strip() for key, cell in zip_longest(header, row, fillvalue="") if not key):
                raise ConfigError(
                    f"{name}, line {line}: has more cells than the header has names. Name the "
                    f"column, or put text that holds '{delimiter}' in double quotes."
                )
            site = validate(Site, cells, partial(_in_row, name, line))
            _claim_folder(site.site, folders, name, line)
            sites[site.site] = site
    return sites


def _in_row(name: str, line: int, place: Place) -> str:
    return f"{name}, line {line}{dotted(place)}"


def _claim_folder(site: str, taken: dict[str, int], name: str, line: int) -> None:
    """Refuse a name that could not be a folder of its own on every common file system."""
    if re.search(r"[/\\\x00-\x1f]|^\.|\.$", site) or len(site.encode()) > 200:
        raise ConfigError(
            f"{name}, line {line}: site {site!r} cannot name a folder. Use at most 200 bytes, no "
            "slash, and no dot at either end; the column `name` takes any text."
        )
    folder = unicodedata.normalize("NFC", site).casefold()
    if taken.setdefault(folder, line) != line:
        raise ConfigError(
            f"{name}, line {line}: site {site!r} would share its folder with the site on line "
            f"{taken[folder]}. Rename one."
        )


def find_files(pattern: str, folder: Path) -> list[str]:
    """The files that a path, folder or glob names, as seen from `folder`, less hidden ones."""
    pattern = os.path.expanduser(pattern)
    exists = os.path.lexists(os.path.join(folder, pattern))
    found = []
    for match in [pattern] if exists else glob.glob(pattern, root_dir=folder, recursive=True):
        full = os.path.join(folder, match)
        if not os.path.isdir(full):
            found.append(match)
            continue
        for parent, folders, files in os.walk(full, followlinks=True):
            folders[:] = [one for one in folders if not is_hidden(one)]
            inside = os.path.join(match, os.path.relpath(parent, full))
            found += [os.path.normpath(os.path.join(inside, f)) for f in files if not is_hidden(f)]
    return sorted(set(found))


def is_hidden(name: str) -> bool:
    return name.startswith((".", "~$", "__MACOSX")) or name in ("Thumbs.db", "desktop.ini")
