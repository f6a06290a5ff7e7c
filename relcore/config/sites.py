"""Read the table of sites, as people, spreadsheets, pandas and R write it."""

import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import partial, reduce
from itertools import zip_longest
from pathlib import Path
from typing import Any, get_origin

from relcore.config.fields import YEAR_LAST
from relcore.config.reading import Site
from relcore.config.settings import Settings
from relcore.config.validation import (
    Place,
    collect,
    dotted,
    forms_under,
    keys_at,
    read_bytes,
    suggestion,
    validate,
)
from relcore.core.errors import ConfigError
from relcore.text.rows import Row
from relcore.text.tables import read_table

_NO_VALUE = {"NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NaT", "NULL", "null"}
_INDEX = re.compile(r"|unnamed:_0|index|x|\.\.\.1")  # what pandas and R call their row numbers
_COLUMNS = [name for name in Site.model_fields if name != "descriptors"]
_COORDINATES = ("latitude", "longitude")  # never in the thousands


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
    found = read_table(read_bytes(path), name, _is_header)
    table.warnings += [
        f"{table.where(line)}: starts with #, so it is a comment. If it is a site, put its first "
        "cell in double quotes."
        for line in found.muted
    ]
    if not found.rows:
        raise ConfigError(f"{name}: is empty. Start it with the line 'site,path'.")
    header, *body = _without_index(found.rows)
    keys = [_column_name(cell) for cell in header.cells]
    described = {_column_name(name): name for name in descriptors}
    usual = [key for key in keys if key not in described]
    known = [*_known_columns(usual, table.where(header.line), problems), *described]
    problems += [
        f"{table.where(header.line)}: has no column '{name}', which `pooling.descriptors` names. "
        f"{suggestion(name, keys)}"
        for key, name in described.items()
        if key not in keys
    ]
    records = {}
    for line, cells in body:
        if any(cell for key, cell in zip_longest(keys, cells, fillvalue="") if not key):
            problems.append(
                f"{table.where(line)}: has more cells than the header has names. Name the column, "
                "or put a cell that holds a comma or another separator in double quotes."
            )
            if site_name := dict(zip(keys, cells, strict=False)).get("site"):
                table.lines[site_name] = line
            continue
        record = {k: cell for k, cell in zip(keys, cells, strict=False) if k in known}
        if record.get("region") == "NA":
            table.warnings.append(
                f"{table.where(line)}: region NA was read as none. Rename it if it is a region."
            )
        records[line] = {k: cell for k, cell in record.items() if _holds_value(k, cell)}
    _restore_whole_numbers(list(records.values()), known)
    _settle_date_order(list(records.values()))
    numeric = [key for key in known if key in described or _takes_number(key)]
    numbers = " ".join(record.get(key, "") for record in records.values() for key in numeric)
    decimal_comma = bool(re.search(r"\d,(\d\d?|\d{4,})\b", numbers))
    folders = _Folders()
    columns = set(Site.model_fields)
    for line, record in records.items():
        table.lines[record.get("site", "")] = line
        with collect(problems):
            for key in numeric:
                if key in record:
                    record[key] = _with_point(record[key], key, decimal_comma, table.where(line))
            values = {name: record[key] for key, name in described.items() if key in record}
            for key in described.keys() - _COORDINATES:
                record.pop(key, None)
            settings = {key: record.pop(key) for key in list(record) if key not in columns}
            site = validate(Site, record | {"descriptors": values}, partial(table.where, line))
            folders.claim(site, line, table.where(line))
            table.sites[site.site] = site
            table.settings[site.site] = settings
    return table


def _column_name(cell: str) -> str:
    return re.sub(r"[\s-]+", "_", cell.strip().lower())


def _is_header(cells: list[str]) -> bool:
    return "site" in map(_column_name, cells) and sum(map(bool, cells)) > 1


def _without_index(rows: list[Row]) -> list[Row]:
    numbered = all(cells[0].isdigit() for _, cells in rows[1:])
    if numbered and _INDEX.fullmatch(_column_name(rows[0].cells[0])):
        return [Row(line, cells[1:]) for line, cells in rows]
    return rows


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


def _restore_whole_numbers(records: list[dict[str, str]], keys: list[str]) -> None:
    """In a column with an empty cell, pandas writes the station 6158731 as 6158731.0."""
    for key in keys:
        filled = [record for record in records if key in record]
        if len(filled) < len(records) and all(re.fullmatch(r"-?\d+\.0", r[key]) for r in filled):
            for record in filled:
                record[key] = record[key].removesuffix(".0")


def _settle_date_order(records: list[dict[str, str]]) -> None:
    """One date such as 12/31/1999 shows the order of day and month in all of the table."""
    dates = [
        (record, key, parts)
        for record in records
        for key in ("start", "end")
        if (parts := YEAR_LAST.match(record.get(key, ""))) and parts[2] != "."
    ]
    day_first, month_first = (any(int(parts[i]) > 12 for *_, parts in dates) for i in (1, 3))
    if day_first != month_first:
        for record, key, parts in dates:
            record[key] = parts.expand(r"\4-\3-\1" if day_first else r"\4-\1-\3")


def _with_point(cell: str, key: str, decimal_comma: bool, where: str) -> str:
    """The cell with a decimal point. `decimal_comma` says that other cells clearly use a comma."""
    cell = cell.replace("\N{MINUS SIGN}", "-")
    doubtful = "." if decimal_comma else ","
    if key not in _COORDINATES and re.fullmatch(rf"-?[1-9]\d{{0,2}}[{doubtful}]\d{{3}}", cell):
        whole, fraction = cell.split(doubtful)
        raise ConfigError(
            f"{where}: {key}: the {'point' if decimal_comma else 'comma'} in '{cell}' may be a "
            f"decimal or thousands mark. Write {whole}{fraction} or {whole}.{fraction}0."
        )
    return cell.replace(",", ".") if re.fullmatch(r"[-+]?\d+,\d+([eE][-+]?\d+)?", cell) else cell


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
