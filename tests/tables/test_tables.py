import pandas as pd
import pyarrow.parquet as pq
import pytest
from support import ROOT

import relcore
from relcore.config.study import load_study
from relcore.tables.table import Table

STORED = ROOT / "tests/stored"
RELEASED_FORMATS = (1, 2, 3)


@pytest.mark.parametrize("version", RELEASED_FORMATS)
def test_study_and_tables_of_every_released_format_open_whole(version):
    paths = sorted((STORED / f"format-{version}").glob("*.parquet"))
    assert len(paths) > 20
    assert load_study(STORED / f"format-{version}").sites
    for path in paths:
        stored = pd.read_parquet(path)
        pd.testing.assert_frame_equal(relcore.read_table(path)[stored.columns], stored)


def test_nulls_and_old_dates_survive(tmp_path):
    rows = [
        {"year": 1342, "time": -19_800_000_000, "used": True, "reason": "é"},
        {"year": [1, 2], "value": 2.5},
    ]
    (tmp_path / "a").write_bytes(Table.of("annual_maxima", rows).to_parquet("s", "m"))
    frame = relcore.read_table(tmp_path / "a")
    assert (frame.time[0].year, frame.time.isna().sum(), frame.attrs["units"]) == (
        1342,
        2,
        {"value": "m"},
    )
    assert Table.read(tmp_path / "a").to_parquet("s", "m") == (tmp_path / "a").read_bytes()


def test_foreign_damaged_and_newer_tables_are_refused(tmp_path):
    table = Table.of("storms", []).to_arrow()
    pq.write_table(
        table.replace_schema_metadata({"relcore.format_version": "99"}), tmp_path / "newer"
    )
    pq.write_table(table.drop_columns("value"), tmp_path / "changed")
    (tmp_path / "damaged").write_bytes(b"PAR1")
    for name, said in (
        ("newer", "Upgrade"),
        ("changed", "was changed"),
        ("damaged", "cannot be read"),
    ):
        with pytest.raises(relcore.DataError, match=said):
            relcore.read_table(tmp_path / name)
