"""Write a known synthetic series in random layouts and read it back; then damage it at random."""

import datetime as dt
import os
import random
from pathlib import Path

import numpy as np
import pytest
from format_samples import SAMPLES
from support import read_as

from relcore.core.errors import DataError
from relcore.core.times import seconds

SEEDS = range(int(os.environ.get("RELCORE_TEST_SEEDS", 150)))
DATES = [  # the names of the columns, and how each is written
    (["date"], ["%Y-%m-%d"]),
    (["Datum"], ["%d.%m.%Y"]),
    (["Date"], ["%m/%d/%Y"]),
    (["day"], ["%d-%b-%Y"]),
    (["DATE"], ["%Y%m%d"]),
    (["year", "month", "day"], ["%Y", "%m", "%d"]),
    (["dd", "mm", "yyyy"], ["%d", "%m", "%Y"]),
    (["year", "doy"], ["%Y", "%j"]),
]
HOURS = [
    (["time"], ["%Y-%m-%dT%H:%M:%S"]),
    (["date", "time"], ["%d/%m/%Y", "%H:%M"]),
    (["time"], ["%Y%m%d%H"]),
    (["year", "month", "day", "hour"], ["%Y", "%m", "%d", "%H"]),
]
TITLES = [
    "Mill River at Example",
    "# Synthetic data, made on 2020-05-17",
    "Latitude: 45.25",
    "Altitude{0}312",
    "Opened{0}1950-01-01",
    "",
]
MONTHS = [dt.date(2001, month, 1).strftime("%b") for month in range(1, 13)]


def long_table(rng, times, cells, name):
    names, forms = rng.choice(HOURS if times[1].hour else DATES)
    columns = [(n, [f"{t:{form}}" for t in times]) for n, form in zip(names, forms, strict=True)]
    columns.insert(rng.choice([0, len(columns), len(columns)]), (name, cells))
    for other, fill in (("station", "04711"), ("quality", "G"), ("temperature", "7")):
        if rng.random() < 0.3:
            columns.insert(rng.choice([0, len(columns)]), (other, [fill] * len(times)))
    rows = list(zip(*(cells for _, cells in columns), strict=True))
    return [[name for name, _ in columns], *rows[:: rng.choice([1, 1, -1])]]


def wide_table(rng, times, cells, blank):
    at = {(time.month, time.day): cell for time, cell in zip(times, cells, strict=True)}
    year = str(times[0].year)
    months = range(1, 13)
    days = range(1, 32)
    if rng.random() < 0.5:
        rows = [[year, str(m), *(at.get((m, d), blank) for d in days)] for m in months]
        return [["year", "month", *(f"d{day}" for day in days)], *rows]
    rows = [[year, str(d), *(at.get((m, d), blank) for m in months)] for d in days]
    return [["year", "day", *MONTHS], *rows]


def written(seed):
    """The file, and the times and values in it."""
    rng = random.Random(seed)
    shape = rng.choice(["days", "days", "hours", "wide"])
    mark = rng.choice(",;\t| ")
    start = dt.datetime(rng.randrange(1890, 2020), 1, 1)
    step = 1 if shape == "hours" else 24
    times = [start + dt.timedelta(hours=step * i) for i in range(366)]
    times = [time for time in times if time.year == start.year]
    tenths = [None if rng.random() < 0.05 else round(rng.expovariate(0.01)) for _ in times]
    blank = rng.choice(["NA", "-", "-999", "-9999", *[""] * (mark != " ")])
    scaled = shape != "wide" and rng.random() < 0.25
    point = rng.choice(".," * (mark in ";\t") or ".")
    cells = [
        blank if n is None else str(n) if scaled else f"{n / 10:.1f}".replace(".", point)
        for n in tenths
    ]
    if shape == "wide":
        rows = wide_table(rng, times, cells, blank)
    else:
        rows = long_table(rng, times, cells, "rain(0.1mm)" if scaled else "rain(mm)")
    quote = '"' * (mark != " " and rng.random() < 0.2)
    lines = [title.format(mark) for title in rng.sample(TITLES, rng.randrange(4))]
    lines += [mark.join(f"{quote}{cell}{quote}" for cell in row) for row in rows]
    lines += ["", "End of the data"] * (rng.random() < 0.2)
    text = rng.choice(["\n", "\r\n"]).join([*lines, ""])
    values = [np.nan if n is None else n / 10 for n in tenths]
    return text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"])), times, values


@pytest.mark.parametrize("seed", SEEDS)
def test_a_known_series_is_read_back(tmp_path, seed):
    data, times, values = written(seed)
    published = read_as(tmp_path / "a", data, variable="precipitation")
    np.testing.assert_array_equal(published.reading.rows["time"], seconds(times))
    np.testing.assert_array_equal(published.values(), values)


FILLERS = [b"", b'"', b"\n", b",", b";", b"\t", b" ", b"-", b".", b"#", b"[", b"9" * 25, b"1e999"]
FILLERS += ["²".encode(), "٣".encode(), b"\xff"]
SETTINGS = [
    *({"header_row": row} for row in (0, 1, 3, 900)),
    *({"variable": word} for word in ("gust", "stage", "discharge")),
    *({"station": "1"}, {"duration": "1h"}, {"format": "plain"}, {"reject_flags": "1"}),
    *({"scale": 0.1}, {"kind": "annual_maxima"}, {"date_order": "dmy"}, {"decimal": "comma"}),
    *({"format": name.split()[0]} for name in SAMPLES),
]
AWKWARD = sorted((Path(__file__).parent / "awkward").glob("*_*.[ctdapr]*"))


def damaged(data, rng):
    for _ in range(rng.randrange(4)):
        lines = data.splitlines(keepends=True)
        place = rng.randrange(len(data) + 1)
        if lines and rng.random() < 0.3:
            first, last = sorted(rng.randrange(len(lines) + 1) for _ in range(2))
            data = b"".join(lines[:first] + lines[first:last] * rng.choice([0, 2]) + lines[last:])
        else:
            data = data[:place] + rng.choice(FILLERS) + data[place + rng.choice([0, 1, 9]) :]
    return data


@pytest.mark.parametrize("seed", SEEDS)
def test_no_damage_or_setting_gives_a_traceback(tmp_path, seed):
    rng = random.Random(seed)
    text, options, *_ = rng.choice(list(SAMPLES.values()))
    start = b"".join(rng.choice(AWKWARD).read_bytes().splitlines(keepends=True)[:45])
    for data, needed in ((text.encode(), options), (start, {}), (written(seed)[0][:900], {})):
        try:
            settings = rng.choice([needed, needed | rng.choice(SETTINGS)])
            published = read_as(tmp_path / "sample", damaged(data, rng), **settings)
        except DataError as error:
            assert "sample" in str(error)
        else:
            assert published.account()
            assert (np.diff(published.reading.rows["time"]) >= 0).all()
