"""Against a local server that follows each service's documents."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

import pandas as pd
import pytest
from support import Study

import relcore
from relcore.commands import download
from relcore.config.reading import ReadOptions
from relcore.download.client import Client
from relcore.readers.merge import read_files
from relcore.records.record import PeakCode

STATIONS = {
    "eccc": ("6158731", "gust"),
    "ghcn": ("USW00094728", "precipitation"),
    "usgs": ("03331500", "discharge"),
}
PAGE = 40  # the server cuts longer pages without saying so


class Services(BaseHTTPRequestHandler):
    def do_GET(self):
        url = urlsplit(self.path)
        server = self.server
        query = dict(parse_qsl(url.query))
        server.requests.append(dict(self.headers))
        fault = server.faults.pop(0) if server.faults else None
        if isinstance(fault, int):
            return self.reply(fault, "{}", **{"Retry-After": server.retry_after})
        if fault == "page":
            return self.reply(200, "<html>An error was found</html>")
        if fault == "slow":
            return threading.Event().wait(1.2)
        self.fault = fault
        since = query.get("datetime", query.get("time", ""))[:10]
        days = [
            (str(day.date()), 40 + i % 50)
            for i, day in enumerate(pd.date_range("2001", periods=server.days))
        ]
        days = [
            day
            for day in days
            if day[0] not in server.withdrawn
            and day[0] >= since
            and any(station in self.path for station, _ in STATIONS.values())
        ]
        if "peaks" in url.path:
            return self.peaks(query)
        return {"climate-daily": self.eccc, "access": self.ghcn, "daily": self.usgs}[
            url.path.split("/")[-2]
        ](query, days)

    def page(self, query, days):
        page = days[int(query.get("offset", 0)) :][:PAGE]
        self.server.sent += len(page)
        return page

    def eccc(self, query, days):
        if query.get("resulttype") == "hits":
            return self.reply(200, json.dumps({"numberMatched": len(days)}))
        rows = [f"{value},6158731,{day} 00:00:00\n" for day, value in self.page(query, days)]
        return self.reply(
            200, "SPEED_MAX_GUST,CLIMATE_IDENTIFIER,LOCAL_DATE\n" * bool(rows) + "".join(rows)
        )

    def ghcn(self, query, days):
        if not days or self.headers["If-None-Match"] == f'"{len(days)}"':
            return self.reply(304 if days else 404, "")
        self.server.sent += len(days)
        rows = [f'"USW00094728","{day}","{10 * value}",",,W"\n' for day, value in days]
        return self.reply(
            200,
            '"STATION","DATE","PRCP","PRCP_ATTRIBUTES"\n' + "".join(rows),
            ETag=f'"{len(days)}"',
        )

    def usgs(self, query, days):
        def approval(day):
            return {"approval_status": ("Approved", "Provisional")[day >= self.server.provisional]}

        shared = {
            "monitoring_location_id": "USGS-03331500",
            "parameter_code": "00060",
            "statistic_id": "00003",
            "unit_of_measure": "ft^3/s",
        }
        features = [
            {"properties": {**shared, "time": day, "value": str(value), **approval(day)}}
            for day, value in self.page(query, days[::-1])
        ]
        following = {**query, "offset": int(query.get("offset", 0)) + PAGE}
        links = [
            {
                "rel": "next",
                "href": f"{self.server.url}/collections/daily/items?{urlencode(following)}",
            }
        ] * (following["offset"] < len(days))
        return self.reply(200, json.dumps({"features": features, "links": links}))

    def peaks(self, query):
        shared = {"monitoring_location_id": "USGS-03331500", "unit_of_measure": "ft^3/s"}
        rows = [
            {"time": None, "water_year": 1913, "value": "9000", "qualifier": ["HISTORIC"]},
            {"time": "1950-10-01", "water_year": 1950, "value": "500", "qualifier": None},
        ]
        shared["parameter_code"] = query["parameter_code"]
        features = [{"properties": shared | row} for row in rows]
        return self.reply(200, json.dumps({"features": features}))

    def reply(self, status, text, **headers):
        if getattr(self, "fault", None) == "garbled":
            text = text[:-12]
        self.send_response(status)
        for name, value in {
            "Content-Length": len(text) + 9 * (getattr(self, "fault", None) == "cut"),
            **headers,
        }.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(text.encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    with ThreadingHTTPServer(("127.0.0.1", 0), Services) as server:
        vars(server).update(
            days=100,
            sent=0,
            faults=[],
            withdrawn=[],
            provisional="9999",
            requests=[],
            retry_after="0",
            url=f"http://127.0.0.1:{server.server_port}",
        )
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        for name, value in {
            "BACKOFF": "0",
            "TIMEOUT": "1",
            **{f"{source.upper()}_URL": server.url for source in STATIONS},
        }.items():
            monkeypatch.setenv(f"RELCORE_{name}", value)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield server
        server.shutdown()


@pytest.fixture(params=STATIONS)
def site(request, tmp_path, server):
    study = Study(tmp_path)
    (station, variable) = STATIONS[request.param]
    study.add("a", source=request.param, station=station, variable=variable)
    study.configure()
    return study


def stored(study):
    return list(
        relcore.read_record(study.folder / "data/a", variable=study.sites["a"]["variable"]).value
    )


def test_fetches_every_page_and_then_only_what_is_new(site, server):
    assert download.run(site.folder) == 0
    (path,) = (site.folder / "data/a").glob("[!.]*")
    server.sent = 0
    written = path.stat().st_mtime_ns
    assert download.run(site.folder) == 0
    assert server.sent <= 1
    assert path.stat().st_mtime_ns == written
    server.days = 130
    assert download.run(site.folder) == 0
    assert stored(site) == [40 + i % 50 for i in range(130)]


def test_passing_faults_are_retried(site, server):
    server.faults = [503, "page", 429, "slow", None, "cut"]
    assert download.run(site.folder) == 0
    assert len(stored(site)) == 100


@pytest.mark.parametrize("fault", [500, 403, "page", "cut", "garbled"])
def test_a_failed_download_leaves_the_record_alone(site, server, fault, capsys):
    download.run(site.folder)
    server.days = 200
    server.faults = [None] * (site.sites["a"]["source"] != "ghcn") + [fault] * 9
    assert download.run(site.folder) == 1
    assert "unchanged" in capsys.readouterr().err
    assert len(stored(site)) == 100


def test_an_unknown_station_is_named(site, capsys):
    site.sites["a"]["station"] = "999"
    site.configure()
    assert download.run(site.folder) == 1
    assert "999" in capsys.readouterr().err
    assert not (site.folder / "data").exists()


def test_rate_limits_are_waited_out_or_reported(site, server, monkeypatch, capsys):
    waits = []
    monkeypatch.setattr("relcore.download.client.time.sleep", waits.append)
    monkeypatch.setenv("API_USGS_PAT", "key")
    server.faults = [429]
    server.retry_after = "7"
    assert download.run(site.folder) == 0
    assert 7 in waits
    assert ("X-Api-Key" in server.requests[-1]) == (site.sites["a"]["source"] == "usgs")
    server.faults = [429]
    server.retry_after = "3600"
    assert download.run(site.folder) == 1
    assert "60 minutes" in capsys.readouterr().err


@pytest.mark.parametrize("day", ["2001-04-05", "2001-04-10"])
def test_a_withdrawn_value_leaves_the_record(site, server, day):
    server.provisional = "2001-04-01"
    download.run(site.folder)
    server.withdrawn = [day]
    assert download.run(site.folder) == 0
    gone = (pd.Timestamp(day) - pd.Timestamp("2001")).days
    assert stored(site) == [40 + i % 50 for i in range(100) if i != gone]


def test_peaks_keep_their_water_years_and_codes(tmp_path, server):
    study = Study(tmp_path)
    study.add("a", source="usgs", station="03331500", kind="annual_maxima")
    study.configure()
    assert download.run(study.folder) == 0
    table = read_files(["data/a"], ReadOptions(), study.folder).reading.details()
    assert table["water_year"].tolist() == [1913, 1950]
    assert table["peak_codes"].tolist() == [PeakCode.HISTORIC, 0]


@pytest.mark.parametrize("text", ["60s", "-1", "nan"])
def test_a_pause_that_is_no_number_of_seconds_is_refused(monkeypatch, text):
    monkeypatch.setenv("RELCORE_BACKOFF", text)
    with pytest.raises(relcore.ConfigError, match="RELCORE_BACKOFF"), Client():
        pass


def test_a_quota_stops_the_requests_and_the_next_call_takes_the_rest(tmp_path, server, capsys):
    study = Study(tmp_path)
    for name in "abc":
        study.add(name, source="usgs", station=STATIONS["usgs"][0], variable="discharge")
    study.configure()
    assert download.run(study.folder, ["a"]) == 0
    assert [path.name for path in (study.folder / "data").iterdir()] == ["a"]
    server.requests.clear()
    server.faults = [429] * 9
    server.retry_after = "3600"
    assert download.run(study.folder) == 1
    assert len(server.requests) == 1
    said = capsys.readouterr().err
    assert "3 sites to go: b, c, a" in said.replace(" and", ",")
    assert "API_USGS_PAT" in said
