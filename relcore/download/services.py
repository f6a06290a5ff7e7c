"""Each service's queries.

A period that is fetched replaces that period, so values that were withdrawn go. The new record
replaces the stored one only once it has been read whole.
"""

import csv
import io
import json
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote, urlsplit

from relcore.config.reading import Site
from relcore.core.errors import DataError
from relcore.core.storage import read_json, to_json, write_whole
from relcore.download.client import KEY_HEADER, Client
from relcore.readers.formats import FORMATS
from relcore.readers.formats.usgs import DAILY_MEAN_STATISTIC, PARAMETERS
from relcore.text.document import Document
from relcore.text.grid import Grid

Memo = dict[str, Any]  # what a service wants to know about the stored file
Fields = dict[str, Any]  # of a query, or of a row of its reply
Values = dict[tuple[str, str], Fields]  # the USGS's, by their time and their series

# The rows asked for in one page.
_GEOMET_PAGE = 10_000
_USGS_PAGE = 50_000
# The headers that identify a file's version, each with the one that asks whether it has changed.
_CONDITIONS = {"ETag": "If-None-Match", "Last-Modified": "If-Modified-Since"}
_USGS_CODES = {
    variable: code for code, (variable, _) in PARAMETERS.items() if variable != "precipitation"
}


def _eccc(site: Site, url: str, stored: bytes, memo: Memo, client: Client) -> bytes:
    """GeoMet's daily collection, from the last stored day on."""
    items = f"{url}/collections/climate-daily/items"
    whole = {"CLIMATE_IDENTIFIER": site.station}
    days = {row["LOCAL_DATE"]: row for row in _geomet_rows(stored)}
    if days:
        last = max(days)
        del days[last]
        days |= _geomet_days(client, items, whole | {"datetime": f"{last[:10]} 00:00:00/.."})
    # Another count shows that earlier days were withdrawn or added.
    if not days or _geomet_count(client, items, whole) != len(days):
        days = _geomet_days(client, items, whole)
    if not days:
        raise DataError(
            f"GeoMet has no station '{site.station}'. Give its climate ID, or download its bulk "
            "files by hand."
        )
    return _as_csv([days[day] for day in sorted(days)])


def _geomet_rows(data: bytes) -> list[Fields]:
    if data and not data.endswith(b"\n"):
        raise DataError("GeoMet's reply was cut short. Try again later.")
    return list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"))))


def _geomet_count(client: Client, url: str, query: Fields) -> int:
    body, _ = client.get(url, query | {"f": "json", "resulttype": "hits"})
    return int(json.loads(body or b"")["numberMatched"])


def _geomet_days(client: Client, url: str, query: Fields) -> dict[str, Fields]:
    """The server may cut a page short without saying so, so this goes by the count."""
    expected = _geomet_count(client, url, query)
    rows = list[Fields]()
    while len(rows) < expected:
        paging = {"f": "csv", "sortby": "LOCAL_DATE", "limit": _GEOMET_PAGE, "offset": len(rows)}
        body, _ = client.get(url, query | paging)
        page = _geomet_rows(body or b"")
        is_ragged = any(None in row or None in row.values() for row in page)
        if not page or is_ragged:
            break
        rows += page
    days = {row["LOCAL_DATE"]: row for row in rows}
    if len(days) < expected:
        raise DataError(f"GeoMet sent only part of its {expected:,} days. Try again later.")
    return days


def _as_csv(rows: list[Fields]) -> bytes:
    names = sorted({name for row in rows for name in row})
    text = io.StringIO()
    writer = csv.DictWriter(text, names, lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().encode()


def _ghcn(site: Site, url: str, stored: bytes, memo: Memo, client: Client) -> bytes:
    """One file holds the whole record, so ask for it only if it has changed."""
    known = {ask: memo[name] for name, ask in _CONDITIONS.items() if stored and name in memo}
    body, headers = client.get(f"{url}/access/{_safe_id(site)}.csv", headers=known)
    if body is None:
        return stored
    if not body.endswith(b"\n") or 2 * body.count(b"\n") < stored.count(b"\n"):
        raise DataError(
            "the file sent is cut short, or under half as long as the stored one. Try later, or "
            "delete the stored one."
        )
    Grid.with_header(Document("the reply", body), ("station", "date"))  # refuses a damaged table
    memo |= {name: headers[name] for name in _CONDITIONS if name in headers}
    return body


def _safe_id(site: Site) -> str:
    """The station's ID as part of an address or of a file's name."""
    return quote(site.station or "", safe="")


def _usgs(site: Site, url: str, stored: bytes, memo: Memo, client: Client) -> bytes:
    """Daily means, or annual peaks, from the last stored day or the first provisional one."""
    variable = site.variable or "discharge"
    if variable not in _USGS_CODES:
        raise DataError(
            f"the USGS source offers {' and '.join(_USGS_CODES)}, not {variable}. Set `variable`."
        )
    station = f"USGS-{(site.station or '').removeprefix('USGS-')}"
    query: Fields = {
        "f": "json",
        "monitoring_location_id": station,
        "parameter_code": _USGS_CODES[variable],
        "limit": _USGS_PAGE,
    }
    if site.kind == "annual_maxima":
        values = _usgs_pages(client, f"{url}/collections/peaks/items", query)
    else:
        query["statistic_id"] = DAILY_MEAN_STATISTIC
        values = _usgs_values(json.loads(stored)) if stored else {}
        if values:
            since = _first_unsettled_day(values)
            query["time"] = f"{since}/.."
            values = {
                (day, series): value for (day, series), value in values.items() if day < since
            }
        values |= _usgs_pages(client, f"{url}/collections/daily/items", query)
    if not values:
        raise DataError(
            f"the USGS has no {variable} for '{station}'. Check `station`, with its leading zeros."
        )
    features = [{"properties": dict(sorted(values[key].items()))} for key in sorted(values)]
    return to_json({"type": "FeatureCollection", "features": features}, None)


def _usgs_values(reply: Fields) -> Values:
    """By time and series, since a site may have several series of one parameter."""
    values = {}
    for feature in reply["features"]:
        value = feature["properties"]
        time = value.get("time") or value["water_year"]
        values[str(time), str(value.get("time_series_id"))] = value
    return values


def _first_unsettled_day(values: Values) -> str:
    provisional = [key for key in values if values[key].get("approval_status") == "Provisional"]
    day, _ = min(provisional, default=max(values))
    return day


def _usgs_pages(client: Client, url: str, query: Fields) -> Values:
    """The values on every page. Links are followed only on the same host, and only once."""
    token = os.environ.get("API_USGS_PAT")
    headers = {KEY_HEADER: token} if token else {}
    values: Values = {}
    pages = [url]
    for page in pages:
        # The link to a later page holds its own query.
        body, _ = client.get(page, query if page == url else None, headers)
        reply = json.loads(body or b"")
        values |= _usgs_values(reply)
        links = [link["href"] for link in reply.get("links", []) if link.get("rel") == "next"]
        for link in links:
            if link in pages or urlsplit(link)[:2] != urlsplit(url)[:2]:
                raise DataError(f"the link to the next page goes astray ({link}). Try again later.")
            pages.append(link)
    return values


class _Service(NamedTuple):
    url: str
    fetch: Callable[[Site, str, bytes, Memo, Client], bytes]
    format: str


_SERVICES = {
    "eccc": _Service("https://api.weather.gc.ca", _eccc, "eccc_geomet"),
    "ghcn": _Service(
        "https://www.ncei.noaa.gov/data/global-historical-climatology-network-daily",
        _ghcn,
        "ghcn_access_csv",
    ),
    "usgs": _Service("https://api.waterdata.usgs.gov/ogcapi/v1", _usgs, "usgs_json"),
}


def update(site: Site, folder: Path, client: Client) -> str:
    """Bring a site's stored record up to date, and say what happened."""
    service = _SERVICES[site.source or ""]
    path = _stored_path(site, folder)
    stored = path.read_bytes() if path.exists() else b""
    memo_file = _memo_of(path)
    memo = read_json(memo_file)
    identity = _identity(site)
    if stored and memo.get("of") != identity:
        raise DataError(
            f"{path} was not downloaded for this station and variable. Move it away, or "
            "change `path`."
        )
    data = _fetch(service, site, stored, memo, client)
    if data == stored:
        memo_file.touch()
        return "up to date"
    FORMATS[service.format].read(Document("the reply", data), site)  # refuses what is unreadable
    # A kill between these must not leave the old file with the ETag of the new one.
    write_whole(memo_file, to_json({"of": identity}))
    write_whole(path, data)
    write_whole(memo_file, to_json(memo | {"of": identity}))
    return f"{'updated' if stored else 'fetched'} {path}"


def last_asked(site: Site, folder: Path) -> float:
    """When a site's record was last brought up to date, or 0 if it never was."""
    with suppress(OSError, DataError):
        path = _stored_path(site, folder)
        return _memo_of(path).stat().st_mtime if path.exists() else 0
    return 0


def _memo_of(path: Path) -> Path:
    return path.with_name(f".{path.name}.memo")


def _stored_path(site: Site, folder: Path) -> Path:
    path = folder / Path(site.path).expanduser()
    if set(site.path) & set("*?"):
        raise DataError(
            f"a download needs a file or folder as its `path`, not the glob {site.path}."
        )
    if path.is_dir() or path.suffix not in (".csv", ".json"):
        ending = "json" if site.source == "usgs" else "csv"
        return path / f"{site.source}-{_safe_id(site)}.{ending}"
    return path


def _identity(site: Site) -> list[object]:
    """The settings that decide which record a service sends."""
    identity: list[object] = [site.source, site.station]
    if site.source == "usgs":
        identity += [site.variable or "discharge", site.kind == "annual_maxima"]
    return identity


def _fetch(service: _Service, site: Site, stored: bytes, memo: Memo, client: Client) -> bytes:
    override = f"RELCORE_{(site.source or '').upper()}_URL"
    url = os.environ.get(override, service.url).rstrip("/")
    try:
        return service.fetch(site, url, stored, memo, client)
    except DataError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, csv.Error) as error:
        raise DataError(
            f"{url}: the reply is not the data that was asked for ({error!r}). Try again later."
        ) from None
