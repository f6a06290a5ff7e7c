"""The workbook, the GeoJSON, and the study of a PeakFQ specification."""

import json

import numpy as np
import openpyxl
import pytest
import support
from pytest import approx
from support import Study, primary

from relcore import analyse
from relcore.config.peakfq import read_specification
from relcore.core.errors import ConfigError
from relcore.report.sheets import as_geojson, design_levels
from relcore.tables.table import Table

CARDS = "".join(
    f"3{station:<15}{year}0301{flow:7.0f}\n"
    for station in ("01000100", "01000200")
    for year, flow in zip(
        range(1951, 1981), np.random.default_rng(int(station)).lognormal(7, 0.5, 30), strict=True
    )
)
SPECIFICATION = """I ASCI C:\\Studies\\PEAKS.TXT
O Plot Position 0.4
O ConfInterval 0.9
Station 01000100
     Analyze EMA
     PCPT_Thresh 1900 1980 0 1E+20 Default
     PCPT_Thresh 1900 1950 9000 1E+20 Historic period
     PCPT_Thresh 1960 1961 1E+20 1E+20 Missing
     Interval 1910 10000 12000
     SkewOpt Weighted
     GenSkew -0.2
     SkewSE 0.5
     BegYear 1900
Station 01000200
     PCPT_Thresh 1955 1980 0 1E+20
"""


def test_a_peakfq_specification_becomes_a_study_with_a_workbook(tmp_path):
    (tmp_path / "peaks.txt").write_text(CARDS)
    (tmp_path / "state.psf").write_text(SPECIFICATION)
    made = support.relcore("init", tmp_path / "study", "--peakfq", tmp_path / "state.psf")
    assert "no effect in relcore: O Plot Position 0.4." in made.stderr
    assert "no SkewOpt and no GenSkew for" in made.stderr
    study = Study(tmp_path / "study")
    assert study.run_directly().returncode == 0
    assert set(study.table("01000100", "flood_years").year) == set(range(1900, 1981)) - {1960, 1961}
    assert set(study.table("01000200", "flood_years").year) == set(range(1955, 1981))
    book = openpyxl.load_workbook(study.results / "summary.xlsx")
    header, first, _ = book["levels"].values
    row, own = (
        dict(zip(header, first, strict=True)),
        primary(study.table("01000100", "return_levels")).set_index("return_period_years"),
    )
    assert [row[key] for key in ("site", "unit", "model", "50-year verdict")] == [
        "01000100",
        "ft3/s",
        "lp3",
        "reliable",
    ]
    assert [row[f"50-year {key}"] for key in ("level", "lower", "upper")] == approx(
        list(own.loc[50, ["level", "lower", "upper"]])
    )
    assert book["flood_frequency"].max_row == 31
    (feature, _) = json.loads((study.results / "sites.geojson").read_text())["features"]
    assert feature["properties"]["50-year level"] == approx(row["50-year level"])


def test_a_specification_of_another_gauge_is_refused(tmp_path):
    (tmp_path / "peaks.txt").write_text(CARDS[: len(CARDS) // 2])
    (tmp_path / "a.psf").write_text("Station 09999999\n")
    with pytest.raises(ConfigError, match="the record is of station 01000100"):
        analyse(tmp_path / "peaks.txt", specification=str(tmp_path / "a.psf"))


def test_a_method_that_relcore_lacks_is_refused(tmp_path):
    (tmp_path / "a.psf").write_text("Station 1\n  WeightOpt ERL\n")
    with pytest.raises(ConfigError, match="line 2: 'WeightOpt ERL' is a method that relcore lacks"):
        read_specification(tmp_path / "a.psf", "a.psf")


def test_geojson_has_longitude_first_and_within_180():
    summary = Table.of("summary", [{"latitude": 45, "longitude": 285}, {}])
    placed, unplaced = json.loads(as_geojson(summary, [{"level": np.nan}, {}]))["features"]
    assert (placed["geometry"]["coordinates"], placed["properties"], unplaced["geometry"]) == (
        [-75, 45],
        {"level": None},
        None,
    )


def test_the_columns_of_one_return_period_stay_together():
    def levels(period, interval=None, pressure=None):
        row = {"return_period_years": period, "recurrence_interval_years": interval}
        return row | {"level": period, "pressure_pa": pressure}

    summary = Table.of("summary", [{"site": "a", "status": "ok"}, {"site": "b", "status": "ok"}])
    headlines = {
        "a": {"levels": [levels(1.58, interval=1), levels(100)]},
        "b": {"levels": [levels(50, pressure=400)]},
    }
    first, second = design_levels(summary, headlines)
    assert list(first) == list(second)
    assert [name for name in first if name.endswith(("level", "_pa"))] == [
        "1-year recurrence interval level",
        "50-year level",
        "50-year pressure_pa",
        "100-year level",
    ]
    assert (first["50-year level"], second["50-year pressure_pa"]) == (None, 400)
