"""Read the table of sites."""

import csv
import io
import re
import unicodedata
from functools import partial
from itertools import zip_longest
from pathlib import Path

from relcore.config.reading import Site
from relcore.config.validation import Place, collect, dotted, read_text, suggestion, validate
from relcore.core.errors import ConfigError


def read_sites(path: Path, name: str, named: list[str], problems: list[str]) -> dict[str, Site]:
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
        with collect(problems):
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
