"""The accuracy and cost of floods, change, populations and durations, on synthetic records.

python benchmarks/capabilities.py coverage [RECORDS]
python benchmarks/capabilities.py cost
"""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from measure import timed
from scipy import optimize, stats

import relcore

QUICK = {"horizons_years": [50], "risks": [0.1], "return_periods_years": [1000], "levels": [150]}
TREND = {"change": {"location": ["time"], "after_record": "continue"}}
DAYS = pd.date_range("1961", "2020-12-31")


def of_maxima(values, settings, **options):
    years = pd.date_range("1961", periods=len(values), freq="YS")
    return relcore.analyse(pd.Series(values, years), settings, kind="annual_maxima", **options)


def maxima(rng, slope):
    return stats.genextreme.rvs(-0.1, 100 + slope * np.arange(60), 10, random_state=rng)


def trend_coverage(records):
    """Of the level with a 10 % chance in the 50 years after a record whose location rises."""
    future = 100 + 0.2 * np.arange(60, 110)
    truth = optimize.brentq(
        lambda x: stats.genextreme.logcdf(x, -0.1, future, 10).sum() - np.log(0.9), 120, 400
    )
    rng = np.random.default_rng(1)
    rows = pd.concat(
        of_maxima(maxima(rng, 0.2), QUICK | TREND, site=str(i))["lifetime_levels"].query("primary")
        for i in range(records)
    )
    return f"trend: intervals cover {np.mean((rows.lower <= truth) & (truth <= rows.upper)):.1%}"


def false_trends(records):
    rng = np.random.default_rng(2)
    rows = pd.concat(
        of_maxima(maxima(rng, 0), QUICK | TREND)["laws"].query("model == 'gev_changing'")
        for _ in range(records)
    )
    return f"no trend: the likelihood ratio test rejects {np.mean(rows.p_value < 0.05):.1%}"


def two_kinds(rng):
    """Four bounded storms a year in the cold half, and one in the warm half with a heavier tail."""
    series = pd.Series(rng.uniform(20, 60, len(DAYS)), DAYS)
    for is_warm, rate, shape, scale in ((False, 4, -0.15, 9), (True, 1, 0.1, 9)):
        days = rng.choice(
            np.flatnonzero(DAYS.month.isin(range(4, 10)) == is_warm),
            rng.poisson(60 * rate),
            replace=False,
        )
        series.iloc[days] = 70 + stats.genpareto.rvs(
            shape, scale=scale, size=len(days), random_state=rng
        )
    return series


def mixed_coverage(records):
    truth = optimize.brentq(
        lambda x: (
            4 * stats.genpareto.sf(x, -0.15, 70, 9)
            + stats.genpareto.sf(x, 0.1, 70, 9)
            + np.log(0.999)
        ),
        80,
        400,
    )
    settings = QUICK | {
        "thresholds": [70],
        "declustering": {"window_days": 0},
        "fitting": {"interarrival": "exponential"},
        "populations": {"warm": {"months": list(range(4, 10))}},
    }
    rng = np.random.default_rng(3)
    rows = pd.concat(
        relcore.analyse(two_kinds(rng), settings, site=str(i))["return_levels"]
        for i in range(records)
    )
    rows = rows[rows.population.isna()]
    covered = ((rows.lower <= truth) & (truth <= rows.upper)).groupby(rows.model).mean()
    return f"1,000-year level: `mixed` covers {covered['mixed']:.1%}, one fit {covered['hpp']:.1%}"


def coverage(records="400"):
    with ProcessPoolExecutor() as pool:
        for result in [
            pool.submit(case, int(records))
            for case in (trend_coverage, false_trends, mixed_coverage)
        ]:
            print(result.result(), flush=True)


def cost():
    rng = np.random.default_rng(4)
    peaks, daily = maxima(rng, 0.2), pd.Series(40 * rng.weibull(2, len(DAYS)), DAYS)
    hours = pd.date_range("1991", "2020-12-31 23:00", freq="h")
    rain = pd.Series(np.round(rng.gamma(0.05, 3, len(hours)), 1), hours)
    storms = {"change": {"scale": ["time"], "rate": ["time"], "after_record": "continue"}}
    history = {
        "perception": [{"start": 1800, "end": 1960, "low": 170}],
        "events": [{"year": 1850, "low": 180, "high": 220}],
    }
    with tempfile.TemporaryDirectory() as folder:
        (rise := Path(folder, "rise.csv")).write_text(
            "scenario,year,rise,sd\n"
            + "".join(
                f"{name},2000,0,0\n{name},2300,{top},5\n" for name, top in (("a", 9), ("b", 30))
            )
        )
        sea = {"sea_level": {"detrend": "linear", "epoch": 2000, "projections": str(rise)}}
        pairs = {
            "Bulletin 17C with history, against a plain gauge": (
                partial(of_maxima, peaks),
                {},
                {"floods": {}, "history": history},
            ),
            "annual maxima with a trend, against steady": (partial(of_maxima, peaks), {}, TREND),
            "storms with trends, against steady": (partial(relcore.analyse, daily), {}, storms),
            "two projections, against steady": (partial(relcore.analyse, daily), {}, sea),
            "five durations, against one": (
                partial(relcore.analyse, rain, variable="precipitation"),
                {"durations": ["1h"]},
                {"durations": ["1h", "2h", "6h", "12h", "24h"]},
            ),
        }
        for name, (run, *both) in pairs.items():
            plain, full = (timed(partial(run, settings), 4)[1] for settings in both)
            print(
                f"{name:50} {full:.2f} against {plain:.2f} CPU s: {full / plain:.1f} times",
                flush=True,
            )


if __name__ == "__main__":
    {"coverage": coverage, "cost": cost}[sys.argv[1]](*sys.argv[2:])
