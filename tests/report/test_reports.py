"""Reports for every kind of site, as files and in a browser."""

import csv
import html
import re
import shutil
from urllib.parse import unquote, urlsplit
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pandas as pd
import pytest
from support import ROOT, Study, daily_gusts

from relcore.report import maps, network, numerals
from relcore.tables.table import Table

HOSTILE = r"<script>alert(1)</script> $\x_{ & Île"
SITES = ["daily", "=1+1", "floods #1", "tornado", "short"]


def catalogue(path):
    """Synthetic tornadoes in the Storm Prediction Center's layout; one in three is far away."""
    rng, rows = np.random.default_rng(0), []
    for number, day in enumerate(sorted(rng.choice(pd.date_range("1991", "2020-12-31"), 450)), 1):
        day, north = pd.Timestamp(day), 35 + 5 * (number % 3 == 0)
        when, rating = f"{day:%Y,%m,%d,%Y-%m-%d},12:00:00,3", min(rng.geometric(0.5) - 1, 4)
        rows.append(
            f"{number},{when},OK,40,1,{rating},0,0,0,0,{north},-97,0,0,1,10,1,1,1,1,0,0,0\n"
        )
    path.write_text("".join(rows))


@pytest.fixture(scope="module")
def reported(tmp_path_factory):
    study, gusts = Study(tmp_path_factory.mktemp("reports")), daily_gusts(0)
    gusts["1990":"1991"], gusts["1999-10-03"], gusts["2003-01-01"] = np.nan, 260, 900
    study.add("daily", gusts, name=HOSTILE, latitude=44, longitude=-79)
    study.add(
        "=1+1",
        daily_gusts(1).resample("YS").max(),
        kind="annual_maxima",
        latitude=45,
        longitude=-75,
    )
    study.add(
        "floods #1", path=ROOT / "resources/bloomsburg.csv", kind="events", start=1850, end=2012
    )
    study.add("tornado", path="spc.csv", latitude=35, longitude=-97, radius_km=100)
    study.add("short", daily_gusts(2, years=1))
    study.add("absent")
    catalogue(study.folder / "spc.csv")
    mast = {
        "name": HOSTILE,
        "resistance": {"initial": 400},
        "target": {"index": 2},
        "life_years": 20,
        "survived_years": 5,
    }
    daily = {"structures": [mast], "exclude": [{"date": "1985-01-01", "reason": "<b>iced</b>"}]}
    overrides = {
        "daily": daily,
        "tornado": {"structures": [mast]},
        "=1+1": {"structures": [mast], "report": {"figure_formats": ["pdf", "png"]}},
    }
    study.configure(
        overrides=overrides,
        scenarios=[str(ROOT / "resources/scenarios/trenton.yaml")],
        report={"title": HOSTILE},
    )
    assert study.run_directly().returncode == 1
    assert list(study.summary().status) == ["ok"] * 4 + ["failed"] * 2
    return study


def text_of(study, site):
    page = (study.results / "sites" / site / "report.html").read_text()
    return " ".join(
        html.unescape(re.sub(r"<style>.*?</style>|<[^>]*>", " ", page, flags=re.DOTALL)).split()
    )


def test_reports_say_what_suits_their_site(reported):
    texts = {site: text_of(reported, site) for site in SITES}
    for site, text in texts.items():
        assert not re.search(r"\b(nan|None|inf|null)\b", text), site
    row = reported.summary().loc["daily"]
    assert f"The 100-year gust is {numerals.level(row)} km/h" in texts["daily"]
    for said in (
        "Without the suspect values",
        "1999-10-03",
        "physical limit",
        "<b>iced</b>",
        "1990-01-01 1991-12-31",
        "unreliable",
    ):
        assert said in texts["daily"]
    assert "hazard of the region, not of a strike" in texts["tornado"]
    assert "threshold" not in texts["=1+1"].partition("To repeat")[0].partition("Fits")[0]
    assert "too short a record" in texts["short"]


def test_the_map_says_how_many_sites_it_leaves_out(reported):
    assert "leaves out 3 sites with no position" in (reported.results / "index.html").read_text()


def test_a_map_of_one_variable_counts_the_sites_of_others_as_left_out():
    common = {"name": "a", "level": 50, "unit": "mm", "return_period_years": 100, "longitude": 1}
    rain = [common | {"variable": "precipitation", "latitude": 40 + row} for row in range(5)]
    others = [common | {"variable": "stage", "latitude": 39}, common | {"variable": "stage"}]
    (draw,) = maps.of_sites("Network", Table.of("summary", rain + others)).values()
    assert "leaves out 2 sites" in draw().caption


def test_tornadoes_are_taken_within_the_radius(reported):
    assert len(reported.table("tornado", "observations")) == 300
    levels = reported.table("tornado", "return_levels").query(
        "start == 'stationary' and return_period_years == 100"
    )
    assert list(levels.threshold) == [0, 64, 117, 181, 253, 331]
    assert (np.diff(levels.level[1:]) > 0).all()


def test_users_text_stays_text(reported):
    assert HOSTILE in text_of(reported, "daily")
    for page in reported.results.rglob("*.html"):
        assert "<script>alert" not in page.read_text()
    figures = list((reported.results / "sites/daily/figures").glob("*.svg"))
    assert len(figures) >= 8
    for figure in figures:
        assert HOSTILE in "".join(ElementTree.parse(figure).getroot().itertext())
    assert {path.suffix for path in (reported.results / "sites/=1+1/figures").iterdir()} == {
        ".svg",
        ".pdf",
        ".png",
    }
    rows = list(
        csv.DictReader((reported.results / "summary.csv").read_text("utf-8-sig").splitlines())
    )
    assert (rows[0]["name"], rows[1]["site"], rows[0]["longitude"]) == (HOSTILE, "'=1+1", "-79")
    cell = openpyxl.load_workbook(reported.results / "summary.xlsx").active["A3"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


@pytest.mark.parametrize(
    ("numbers", "written"),
    [
        ((133.13, 124.7, 156.7), "133"),
        ((4.6884, 4.51, 5.36), "4.69"),
        ((212487, 122312, 1060203), "212,000"),
        ((-3.21, -3.3, -3.05), "−3.21"),
        ((np.nan, 1, 2), "–"),
    ],
)
def test_levels_are_rounded_to_what_their_interval_supports(numbers, written):
    assert numerals.supported(*numbers) == written


@pytest.fixture
def page():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        browser = driver.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-background-networking"]
        )
        page, faults = browser.new_page(viewport={"width": 360, "height": 700}, offline=True), []
        page.on(
            "request",
            lambda request: (
                request.url.startswith(("file:", "data:")) or faults.append(request.url)
            ),
        )
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        for event in ("pageerror", "dialog"):
            page.on(event, lambda fault: faults.append(fault))
        yield page
        assert not faults


@pytest.mark.system
def test_pages_load_offline_fit_a_phone_and_print(reported, page):
    paths = list(reported.results.rglob("*.html"))
    assert len(paths) == 7
    for path in paths:
        page.goto(path.as_uri())
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), path
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        for link in map(urlsplit, page.evaluate("[...document.links].map(link => link.href)")):
            assert (path.parent / unquote(link.path)).is_file()
            assert not link.fragment or page.locator(f"#{link.fragment}").count() == 1
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 672, "height": 1000})  # A4 inside its margins
    for path in paths:
        page.goto(path.as_uri())
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), path


@pytest.mark.system
def test_a_large_index_sorts_and_filters(tmp_path, page):
    rows = [
        {
            "site": f"s{i}",
            "name": f"s{i}",
            "status": "ok",
            "message": "",
            "level": i * 7919 % 10_000,
            "lower": 0,
            "upper": 1e4,
            "unit": "m",
            "variable": "stage",
            "return_period_years": 100,
            "reliable": True,
        }
        for i in range(10_000)
    ]
    rows[5] = {"site": "s5", "name": "s5", "status": "failed", "message": "no such file"}
    sites = {row["site"]: {"status": "failed"} for row in rows}  # none has a folder of tables
    outcomes = {"site": sites, "region": {}, "scenario": {}, "pair": {}}
    files = network.files("Network", Table.of("summary", rows), outcomes, {})
    (tmp_path / "index.html").write_bytes(files["index.html"])
    page.goto((tmp_path / "index.html").as_uri())
    names = page.locator("#sites tbody td:first-child")
    assert names.count() == 200
    for level in (0, 9999):
        page.get_by_role("button", name="Level").click()
        assert rows[int(names.first.inner_text()[1:])]["level"] == level
    page.fill("#filter", "s999")
    assert names.count() == 11
    page.fill("#filter", "")
    page.click("#more")
    assert names.count() == 1000
    page.select_option("#state", "failed")
    assert names.all_inner_texts() == ["s5"]
