"""Rijkswaterstaat's .dia files. The samples are synthetic."""

import numpy as np
import pandas as pd
import pytest
from format_samples import shown
from support import read_as

import relcore

START = "[IDT;*DIF*;A;;20200101]\n"


def block(station="HAVEN", values="120/0:-35/0:\n999/99:14\n0/25:", datum="NAP"):
    return (
        f"[W3H]\nPAR;WATHTE;Waterhoogte;J\nEHD;I;cm\nHDH;{datum};Peil\nLOC;{station};Naam\nTYP;TE\n"
        f"[RKS]\nTYD;20010313;2200;20010314;0100;60;min\n[WRD]\n{values}\n"
    )


def test_a_regular_series_is_dated_from_its_header(tmp_path):
    published = read_as(
        tmp_path / "a.dia", START + block("OTHER", "1:2:3:4") + block(), station="HAVEN"
    )
    assert shown(published) == [
        "2001-03-13T22:00 120",
        "2001-03-13T23:00 -35",
        "2001-03-14 nan",
        "2001-03-14T01:00 140",
    ]
    assert (published.reading.unit, published.reading.variable) == ("cm", "water_level")


def test_the_turning_points_of_tides_cover_their_whole_period(tmp_path):
    rng = np.random.default_rng(0)
    times = pd.Timestamp("2001") + pd.to_timedelta(np.cumsum(rng.integers(300, 445, 5700)), "min")
    levels = np.round((-1) ** np.arange(5700) * 100 + rng.gumbel(0, 20, 5700)).astype(int)
    header = "[W3H]\nLOC;HAVEN\nTYP;TN\n[MUX]\nMXP;1;GETETCDE\nMXE;1;T;DIMSLS\nMXH;1;NVT\n"
    header += "MXP;2;WATHTE\nMXE;2;I;cm\nMXH;2;NAP\n[WRD]\n"
    rows = [f"{time:%Y%m%d;%H%M};1/0;{level}:" for time, level in zip(times, levels, strict=True)]
    (tmp_path / "a.dia").write_text(START + header + "\n".join(rows))
    result = relcore.analyse(tmp_path / "a.dia")
    assert list(result["observations"].value) == list(levels)
    assert result["summary"].observed_years[0] == pytest.approx(
        5700 * 372 / 1440 / 365.25, rel=0.01
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (block(values="1/0:2/0:"), "2 values, which do not fill the period"),
        (block(values="1:2:x:4"), "'x' under"),
        (block() + block("OTHER"), "holds 2 stations"),
        (block() + block(datum="MSL"), "mixes the datums"),
        (block().replace("20010313", "20011313"), "not YYYYMMDD"),
        (block().replace("EHD", "XXX"), "no whole EHD line"),
        ("", "holds no series"),
    ],
)
def test_a_damaged_or_mixed_file_is_refused(tmp_path, text, message):
    with pytest.raises(relcore.DataError, match=message):
        read_as(tmp_path / "a.dia", START + text)
