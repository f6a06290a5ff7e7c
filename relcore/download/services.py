"""Each service's queries. A new record replaces the stored one only once it has been read whole."""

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


def _eccc(site: Site, url: str, stored: bytes, memo: Memo, client: Client) -> bytes:
    """GeoMet's daily collection, from the last stored day on."""

    def table(data: bytes) -> list[dict[str, str]]:
        if data and not data.endswith(b"\n"):
            raise DataError("GeoMet's reply was cut short. Try again later.")
        return list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"))))

    days = {row["LOCAL_DATE"]: row for row in table(stored)}
    query: dict[str, Any] = {"CLIMATE_IDENTIFIER": site.station}
    if days:
        query["datetime"] = f"{max(days)[:10]} 00:00:00/.."

    def ask(**more: Any) -> bytes:
        return client.get(f"{url}/collections/climate-daily/items", query | more)[0] or b""

    expected, new = json.loads(ask(f="json", resulttype="hits"))["numberMatched"], list[Memo]()
    # The server may cut a page short without saying so, so go by the count.
    while len(new) < expected:
        page = table(ask(f="csv", sortby="LOCAL_DATE", limit=10_000, offset=len(new)))
        if not page or any(None in row or None in row.values() for row in page):
            break
        new += page
    if len({row["LOCAL_DATE"] for row in new}) < expected:
        raise DataError(f"GeoMet sent only part of its {expected:,} days. Try again later.")
    if not (days := days | {row["LOCAL_DATE"]: row for row in new}):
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
    if not body.endswith(b"\n") or body.count(b"\n") < stored.count(b"\n"):
        raise DataError(
            "the file sent is cut short, or shorter than the stored one. Try later, or delete "
            "the stored one."
        )
    Grid.with_header(Document("the reply", body), ("station", "date"))
    memo |= {name: headers[name] for name in conditions if name in headers}
    return body


def _usgs(site: Site, url: str, stored: bytes, memo: Memo, client: Client) -> bytes:
    """Daily means, or annual peaks, from the last stored day or the first provisional one."""
    codes = {
        variable: code for code, (variable, _) in PARAMETERS.items() if variable != "precipitation"
    }
    if (variable := site.variable or "discharge") not in codes:
        raise DataError(
            f"the USGS source offers {' and '.join(codes)}, not {variable}. Set `variable`."
        )

    def by_time(features: list[Memo]) -> dict[str, Memo]:
        return {
            str(one["properties"].get("time") or one["properties"]["water_year"]): one["properties"]
            for one in features
        }

    peaks, days = (
        site.kind == "annual_maxima",
        by_time(json.loads(stored)["features"] if stored else []),
    )
    station = f"USGS-{(site.station or '').removeprefix('USGS-')}"
    query: Memo | None = {
        "f": "json",
        "monitoring_location_id": station,
        "parameter_code": codes[variable],
        "limit": 50_000,
    }
    if query and not peaks:
        query["statistic_id"] = "00003"
        if days:
            open_days = [
                day for day, one in days.items() if one.get("approval_status") == "Provisional"
            ]
            query["time"] = f"{min(open_days, default=max(days))}/.."
    key = {"X-Api-Key": os.environ["API_USGS_PAT"]} if os.environ.get("API_USGS_PAT") else {}
    pages = [f"{url}/collections/{'peaks' if peaks else 'daily'}/items"]
    for page in pages:
        reply = json.loads(client.get(page, query, key)[0] or b"")
        days, query = days | by_time(reply["features"]), None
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
    "usgs": _Service("https://api.waterdata.usgs.gov/ogcapi/v0", _usgs, "usgs_json"),
}


def update(site: Site, folder: Path, client: Client) -> str:
    """Bring a site's stored record up to date, and say what happened."""
    service, path = _SERVICES[site.source or ""], folder / Path(site.path).expanduser()
    if set(site.path) & set("*?"):
        raise DataError(
            f"a download needs a file or folder as its `path`, not the glob {site.path}."
        )
    if path.is_dir() or path.suffix not in (".csv", ".json"):
        ending = "json" if site.source == "usgs" else "csv"
        path /= f"{site.source}-{quote(site.station or '', safe='')}.{ending}"
    stored, memo_file = (
        path.read_bytes() if path.exists() else b"",
        path.with_name(f".{path.name}.memo"),
    )
    memo = read_json(memo_file)
    what = [
        site.source,
        site.station,
        *(
            [site.variable or "discharge", site.kind == "annual_maxima"]
            if site.source == "usgs"
            else []
        ),
    ]
    if stored and memo.get("of") != what:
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
    write_whole(memo_file, to_json({"of": what}))
    write_whole(path, data)
    write_whole(memo_file, to_json(memo | {"of": what}))
    return f"{'updated' if stored else 'fetched'} {path}"
