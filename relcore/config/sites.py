"""Read the table of sites, as people, spreadsheets, pandas and R write it."""

import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import partial, reduce
from itertools import zip_longest
from pathlib import Path
from typing import Any, get_origin

from relcore.config import site_cells
from relcore.config.reading import Site
from relcore.config.settings import Settings
from relcore.config.site_cells import Cells
from relcore.config.validation import (
    Place,
    collect,
    dotted,
    forms_under,
    keys_at,
    read_bytes,
    validate,
)
from relcore.core.errors import ConfigError
from relcore.core.wording import suggestion
from relcore.text.document import StudyFile
from relcore.text.rows import Row
from relcore.text.tables import read_table

_NO_VALUE = {"NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NaT", "NULL", "null"}
_INDEX = re.compile(r"|unnamed:_0|index|x|\.\.\.1")  # what pandas and R call their row numbers
_COLUMNS = [name for name in Site.model_fields if name != "descriptors"]


@dataclass
class SiteTable:
    name: str
    sites: dict[str, Site] = field(default_factory=dict)  # those whose rows are sound
    lines: dict[str, int] = field(default_factory=dict)  # of every site named, sound or not
    settings: dict[str, dict[str, str]] = field(default_factory=dict)  # by site and dotted path
    warnings: list[str] = field(default_factory=list)

    def where(self, line: int, place: Place = ()) -> str:
        return f"{self.name}, line {line}{dotted(place)}"


def read_sites(
    path: Path, name: str, problems: list[str], descriptors: Collection[str] = ()
) -> SiteTable:
    """The sound rows of the table. What is wrong with the others is added to `problems`."""
    table = SiteTable(name)
    grid, header_line, muted = read_table(StudyFile(name, read_bytes(path)), _is_header)
    table.warnings += [
        f"{table.where(line)}: starts with #, so it is a comment. If it is a site, put its first "
        "cell in double quotes."
        for line, _ in muted
    ]
    if not grid.names:
        raise ConfigError(f"{name}: is empty. Start it with the line 'site,path'.")
    keys, body = _without_index(list(map(_column_name, grid.names)), grid.as_written())
    described = {_column_name(name): name for name in descriptors}
    usual = [key for key in keys if key not in described]
    known = [*_known_columns(usual, table.where(header_line), problems), *described]
    problems += [
        f"{table.where(header_line)}: has no column '{name}', which `pooling.descriptors` names. "
        f"{suggestion(name, keys)}"
        for key, name in described.items()
        if key not in keys
    ]
    rows = _filled_cells(table, body, keys, known, problems)
    site_cells.restore_whole_numbers(rows.values(), known)
    site_cells.settle_date_order(rows.values())
    numeric = [key for key in known if key in described or _takes_number(key)]
    doubts = site_cells.doubtful_numbers(rows.values(), numeric, grid.delimiter)
    folders = _Folders()
    for line, row in rows.items():
        table.lines[row.get("site", "")] = line
        with collect(problems):
            for key in numeric:
                if key in row:
                    row[key] = site_cells.with_point(row[key], key, doubts[key], table.where(line))
            fields, settings = _fields_and_settings(row, described)
            site = validate(Site, fields, partial(table.where, line))
            folders.claim(site, line, table.where(line))
            table.sites[site.site] = site
            table.settings[site.site] = settings
    return table


def _filled_cells(
    table: SiteTable, body: list[Row], keys: list[str], known: list[str], problems: list[str]
) -> dict[int, Cells]:
    """By line, the cells of the `known` columns that hold a value."""
    rows = {}
    for line, cells in body:
        row = dict(zip(keys, cells, strict=False))
        if any(cell for key, cell in zip_longest(keys, cells, fillvalue="") if not key):
            problems.append(
                f"{table.where(line)}: has more cells than the header has names. Name the column, "
                "or put a cell that holds a comma or another separator in double quotes."
            )
            if row.get("site"):
                table.lines[row["site"]] = line
            continue
        if row.get("region") == "NA":
            table.warnings.append(
                f"{table.where(line)}: region NA was read as none. Rename it if it is a region."
            )
        rows[line] = {k: cell for k, cell in row.items() if k in known and _holds_value(k, cell)}
    return rows


def _fields_and_settings(row: Cells, described: dict[str, str]) -> tuple[dict[str, Any], Cells]:
    """A row's fields of a `Site`, and its settings. Only a coordinate can also be a descriptor."""
    descriptors = {name: row[key] for key, name in described.items() if key in row}
    rest = [key for key in row if key not in described or key in site_cells.COORDINATES]
    fields = {key: row[key] for key in rest if key in _COLUMNS}
    settings = {key: row[key] for key in rest if key not in _COLUMNS}
    return fields | {"descriptors": descriptors}, settings


def _column_name(cell: str) -> str:
    return re.sub(r"[\s-]+", "_", cell.strip().lower())


def _is_header(cells: list[str]) -> bool:
    return "site" in map(_column_name, cells) and sum(map(bool, cells)) > 1


def _without_index(keys: list[str], body: list[Row]) -> tuple[list[str], list[Row]]:
    if _INDEX.fullmatch(keys[0]) and all(cells[0].isdigit() for _, cells in body):
        return keys[1:], [Row(line, cells[1:]) for line, cells in body]
    return keys, body


def _takes_number(key: str) -> bool:
    """Whether one number can be the value of this column, or of the setting at this path."""
    model = Site if key in Site.model_fields else Settings
    options: list[Any] = reduce(forms_under, key.split("."), [model])
    items = forms_under([form for form in options if get_origin(form) is list], 0)
    return any(form in (int, float) for form in options + items)


def _known_columns(keys: list[str], where: str, problems: list[str]) -> list[str]:
    known = []
    for key in filter(None, keys):
        *parents, last = key.split(".")
        siblings = keys_at(Settings, tuple(parents))
        if key in known:
            raise ConfigError(f"{where}: the column '{key}' is given twice. Keep one.")
        if key in _COLUMNS or _takes_number(key):
            known.append(key)
        elif last in siblings:
            problems.append(
                f"{where}: the setting '{key}' is not a number, so it cannot be a column. Set it "
                "under `overrides` in the config."
            )
        else:
            paths = [".".join([*parents, sibling]) for sibling in siblings]
            choices = [*_COLUMNS, *filter(_takes_number, paths)]
            problems.append(f"{where}: unknown column '{key}'. {suggestion(key, choices)}")
    return known


def _holds_value(key: str, cell: str) -> bool:
    """Whether a cell is more than a mark for no value. `site` and `missing` may hold such marks."""
    literal = key == "site" or (key == "missing" and cell != "NA")
    return bool(cell) and (literal or cell not in _NO_VALUE)


def folder_of(column: str, name: str, where: str) -> str:
    """A site's or region's folder, as a file system that ignores case would know it."""
    if re.search(r"[/\\\x00-\x1f]|^\.|\.$", name) or len(name.encode()) > 200:
        hint = "; the column `name` takes any text" if column == "site" else ""
        raise ConfigError(
            f"{where}: {column} {name!r} cannot name a folder. Use at most 200 bytes, no slash, "
            f"and no dot at either end{hint}."
        )
    return unicodedata.normalize("NFC", name).casefold()


@dataclass
class _Folders:
    """The folders of results that the rows so far have claimed."""

    sites: dict[str, int] = field(default_factory=dict)  # with the line of each
    regions: dict[str, str] = field(default_factory=dict)  # with the spelling of each

    def claim(self, site: Site, line: int, where: str) -> None:
        """Refuse a name that could not be a folder of its own on every common file system."""
        first_line = self.sites.setdefault(folder_of("site", site.site, where), line)
        if first_line != line:
            raise ConfigError(
                f"{where}: site {site.site!r} would share its folder with the site on line "
                f"{first_line}. Rename one."
            )
        if site.region:
            first = self.regions.setdefault(folder_of("region", site.region, where), site.region)
            if first != site.region:
                raise ConfigError(
                    f"{where}: region {site.region!r} would share its folder with {first!r}. "
                    "Spell them alike, or rename one."
                )
