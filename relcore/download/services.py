"""Each service's queries.

A period that is fetched replaces that period, so values that were withdrawn go. The new record
replaces the stored one only once it has been read whole.
"""

import csv
import io
import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote, urlsplit

from relcore.config.reading import Site
from relcore.core.errors import DataError
from relcore.core.storage import read_json, to_json, write_whole
from relcore.download.client import Client
from relcore.readers.documents import Document
from relcore.readers.formats import FORMATS
from relcore.readers.formats.usgs import PARAMETERS
from relcore.readers.grid import Grid

Memo = dict[str, Any]  # what a service wants to know about the stored file
Fields = dict[str, Any]  # of a query, or of a row of its reply


def _eccc(site: Site, url: str, stored: bytes, memo: Memo, client: Client) -> bytes:
    """GeoMet's daily collection, from the last stored day on."""

    def table(data: bytes) -> list[dict[str, str]]:
        if data and not data.endswith(b"\n"):
            raise DataError("GeoMet's reply was cut short. Try again later.")
        return list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"))))

    def ask(query: Fields, **more: Any) -> bytes:
        return client.get(f"{url}/collections/climate-daily/items", query | more)[0] or b""

    def count(query: Fields) -> int:
        return int(json.loads(ask(query, f="json", resulttype="hits"))["numberMatched"])

    def fetch(query: Fields) -> dict[str, Fields]:
        expected = count(query)
        rows = list[Fields]()
        # The server may cut a page short without saying so, so go by the count.
        while len(rows) < expected:
            page = table(ask(query, f="csv", sortby="LOCAL_DATE", limit=10_000, offset=len(rows)))
            if not page or any(None in row or None in row.values() for row in page):
                break
            rows += page
        fetched = {row["LOCAL_DATE"]: row for row in rows}
        if len(fetched) < expected:
            raise DataError(f"GeoMet sent only part of its {expected:,} days. Try again later.")
        return fetched

    days: dict[str, Fields] = {row["LOCAL_DATE"]: row for row in table(stored)}
    whole = {"CLIMATE_IDENTIFIER": site.station}
    if days:
        del days[last := max(days)]
        days |= fetch(whole | {"datetime": f"{last[:10]} 00:00:00/.."})
    if not days or count(whole) != len(days):  # earlier days were withdrawn or added
        days = fetch(whole)
    if not days:
        raise DataError(
            f"GeoMet has no station '{site.station}'. Give its climate ID, or download its bulk "
            "files by hand."
        )
    text = io.StringIO()
    writer = csv.DictWriter(
        text, sorted({name for row in days.values() for name in row}), lineterminator="\n"
    )
    writer.writeheader()
    writer.writerows(days[day] for day in sorted(days))
    return text.getvalue().encode()


def _ghcn(site: Site, url: str, stored: bytes, memo: Memo, client: Client) -> bytes:
    """One file holds the whole record, so ask for it only if it has changed."""
    conditions = {"ETag": "If-None-Match", "Last-Modified": "If-Modified-Since"}
    known = {ask: memo[name] for name, ask in conditions.items() if stored and name in memo}
    body, headers = client.get(
        f"{url}/access/{quote(site.station or '', safe='')}.csv", headers=known
    )
    if body is None:
        return stored
    if not body.endswith(b"\n") or 2 * body.count(b"\n") < stored.count(b"\n"):
        raise DataError(
            "the file sent is cut short, or under half as long as the stored one. Try later, or "
            "delete the stored one."
        )
    Grid.with_header(Document("the reply", body), ("station", "date"))
    memo |= {name: headers[name] for name in conditions if name in headers}
    return body


def _usgs(site: Site, url: str, stored: bytes, memo: Memo, client: Client) -> bytes:
    """Daily means, or annual peaks, from the last stored day or the first provisional one."""
    codes = {
        variable: code for code, (variable, _) in PARAMETERS.items() if variable != "precipitation"
    }
    variable = site.variable or "discharge"
    if variable not in codes:
        raise DataError(
            f"the USGS source offers {' and '.join(codes)}, not {variable}. Set `variable`."
        )

    def dated(features: list[Fields]) -> dict[tuple[str, str], Fields]:
        """By time and series, since a site may have several series of one parameter."""
        values = [feature["properties"] for feature in features]
        return {
            (str(value.get("time") or value["water_year"]), str(value.get("time_series_id"))): value
            for value in values
        }

    is_peaks = site.kind == "annual_maxima"
    days = dated(json.loads(stored)["features"] if stored and not is_peaks else [])
    station = f"USGS-{(site.station or '').removeprefix('USGS-')}"
    query: Fields = {
        "f": "json",
        "monitoring_location_id": station,
        "parameter_code": codes[variable],
        "limit": 50_000,
    }
    if not is_peaks:
        query["statistic_id"] = "00003"
        if days:
            open_days = [day for day in days if days[day].get("approval_status") == "Provisional"]
            since, _ = min(open_days, default=max(days))
            query["time"] = f"{since}/.."
            days = {day: value for day, value in days.items() if day[0] < since}
    key = {"X-Api-Key": os.environ["API_USGS_PAT"]} if os.environ.get("API_USGS_PAT") else {}
    pages = [f"{url}/collections/{'peaks' if is_peaks else 'daily'}/items"]
    for page in pages:
        # The link to a later page holds its own query.
        reply = json.loads(client.get(page, query if page == pages[0] else None, key)[0] or b"")
        days |= dated(reply["features"])
        for link in (link["href"] for link in reply.get("links", []) if link.get("rel") == "next"):
            if link in pages or urlsplit(link)[:2] != urlsplit(url)[:2]:
                raise DataError(f"the link to the next page goes astray ({link}). Try again later.")
            pages.append(link)
    if not days:
        raise DataError(
            f"the USGS has no {variable} for '{station}'. Check `station`, with its leading zeros."
        )
    features = [{"properties": dict(sorted(days[day].items()))} for day in sorted(days)]
    return to_json({"type": "FeatureCollection", "features": features}, None)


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
    path = folder / Path(site.path).expanduser()
    if set(site.path) & set("*?"):
        raise DataError(
            f"a download needs a file or folder as its `path`, not the glob {site.path}."
        )
    if path.is_dir() or path.suffix not in (".csv", ".json"):
        ending = "json" if site.source == "usgs" else "csv"
        path /= f"{site.source}-{quote(site.station or '', safe='')}.{ending}"
    stored = path.read_bytes() if path.exists() else b""
    memo_file = path.with_name(f".{path.name}.memo")
    memo = read_json(memo_file)
    identity: list[object] = [site.source, site.station]
    if site.source == "usgs":
        identity += [site.variable or "discharge", site.kind == "annual_maxima"]
    if stored and memo.get("of") != identity:
        raise DataError(
            f"{path} was not downloaded for this station and variable. Move it away, or "
            "change `path`."
        )
    url = os.environ.get(f"RELCORE_{(site.source or '').upper()}_URL", service.url).rstrip("/")
    try:
        data = service.fetch(site, url, stored, memo, client)
    except DataError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, csv.Error) as error:
        raise DataError(
            f"{url}: the reply is not the data that was asked for ({error!r}). Try again later."
        ) from None
    if data == stored:
        return "up to date"
    FORMATS[service.format].read(Document("the reply", data), site)
    # A kill between these must not leave the old file with the ETag of the new one.
    write_whole(memo_file, to_json({"of": identity}))
    write_whole(path, data)
    write_whole(memo_file, to_json(memo | {"of": identity}))
    return f"{'updated' if stored else 'fetched'} {path}"
