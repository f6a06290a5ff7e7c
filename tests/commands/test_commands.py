import io

import pandas as pd
import pytest
from support import ROOT, relcore


def test_read_prints_the_record_and_its_account(tmp_path):
    (tmp_path / "a.csv").write_text(
        "date,gust (km/h)\n2001-01-02,<31\n2001-01-01,55.5\n2001-01-03,\n"
    )
    done = relcore("read", tmp_path / "a.csv")
    assert (
        done.stdout
        == "time,value,status\n2001-01-01,55.5,observed\n2001-01-02,31,below\n2001-01-03,,missing\n"
    )
    assert "in km/h" in done.stderr


def test_solve_prints_csv():
    table = pd.read_csv(
        io.StringIO(relcore("solve", ROOT / "resources/scenarios/trenton.yaml").stdout)
    )
    assert list(table.columns[:7]) == [
        "horizon_years",
        "level",
        "model",
        "probability",
        "reliability_index",
        "error",
        "method",
    ]
    assert table.query(
        "horizon_years == 15 and level == 160 and model == 'exact'"
    ).probability.item() == pytest.approx(0.298388995)


@pytest.mark.parametrize(
    ("arguments", "status", "said"),
    [
        (["read", "none.csv"], 1, "none.csv: no such file"),
        (["read", "none.csv", "--kind", "x"], 2, "--kind"),
        (["solve", "none.yaml"], 2, "none.yaml"),
        (["run"], 2, "relcore init"),
        (["run", "--cores", "0"], 2, "--cores"),
        (["diff", ".", "."], 2, "summary.parquet"),
    ],
)
def test_mistakes_have_a_message_and_a_status(tmp_path, arguments, status, said):
    done = relcore(*arguments, cwd=tmp_path)
    assert done.returncode == status
    assert said in done.stderr


def test_init_overwrites_nothing(tmp_path):
    assert relcore("init", tmp_path).returncode == 0
    (tmp_path / "config/sites.csv").write_text("mine")
    assert relcore("init", tmp_path).returncode == 2
    assert (tmp_path / "config/sites.csv").read_text() == "mine"
