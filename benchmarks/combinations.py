"""How often the 95 % intervals of combined settings hold the truth, on synthetic records.

python benchmarks/combinations.py [RECORDS] [CASE ...]
"""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from in_memory import pooled
from scipy import optimize, stats

import relcore

QUICK = {"horizons_years": [1], "risks": [0.1], "return_periods_years": [100], "levels": [150]}
FIRST, LAST = 1971, 2020
GAUGED = np.arange(FIRST, LAST + 1)
EARLIER = np.arange(1871, FIRST)
DAYS = pd.date_range(str(FIRST), f"{LAST}-12-31")
IN_LOCATION = {"change": {"location": ["time"]}}
STORMS = {"thresholds": [100], "declustering": {"window_days": 0}}
SITES = 10  # in a region
HOURS = np.array([1.0, 6, 24])


def yearly(values):
    return pd.Series(values, pd.date_range(str(FIRST), periods=len(values), freq="YS"))


def rising_gev(years, slope=0.2):
    """Its location is 100 in the record's last year, at which a trend is held."""
    return stats.genextreme(-0.1, 100 + slope * (years - LAST), 15)


def history_of(maxima, low):
    """What would be known of the earlier years, whose maxima these are."""
    events = [
        {"year": int(year), "value": float(value)}
        for year, value in zip(EARLIER, maxima, strict=True)
        if value > low
    ]
    period = {"start": int(EARLIER[0]), "end": int(EARLIER[-1]), "low": low}
    return {"history": {"perception": [period], "events": events}}


def daily_storms(rng, daily_rates, sizes):
    """Quiet days below 100, and storms of 100 plus an excess."""
    values = rng.uniform(20, 60, len(daily_rates))
    is_storm = rng.random(len(values)) < daily_rates
    return np.where(is_storm, 100 + sizes.rvs(len(values), random_state=rng), values)


def storm_level(*kinds):
    """The 100-year level of Poisson storms, given as pairs of a rate and a distribution."""
    return 100 + optimize.brentq(
        lambda x: sum(rate * sizes.sf(x) for rate, sizes in kinds) + np.log(0.99), 0, 1000
    )


def earlier_storm_maxima(rng, rates, sizes):
    counts = rng.poisson(rates, len(EARLIER))
    return [100 + sizes.rvs(count, random_state=rng).max(initial=-50) for count in counts]


def leading(analysis):
    return analysis["return_levels"].query("primary").iloc[0]


def trend_with_history(rng):
    history = history_of(rising_gev(EARLIER).rvs(random_state=rng), 130)
    record = yearly(rising_gev(GAUGED).rvs(random_state=rng))
    found = relcore.analyse(record, QUICK | IN_LOCATION | history, kind="annual_maxima")
    return [(leading(found), rising_gev(LAST).isf(0.01))]


def storms_with_history(rng, growth=0.0):
    sizes = stats.genpareto(0.1, scale=10)
    years = FIRST + np.arange(len(DAYS)) / 365.25 - 0.5
    record = daily_storms(rng, 2 * np.exp(growth * (years - LAST)) / 365.25, sizes)
    earlier = earlier_storm_maxima(rng, 2 * np.exp(growth * (EARLIER - LAST)), sizes)
    settings = QUICK | STORMS | history_of(earlier, 140)
    settings |= {"change": {"rate": ["time"]}} if growth else {}
    found = relcore.analyse(pd.Series(record, DAYS), settings)
    return [(leading(found), storm_level((2, sizes)))]


def wind_with_history(rng):
    """All of it is read at a mast that shows 1.25 times the reference speed."""
    law = stats.genextreme(0.05, 25, 3)
    history = history_of(1.25 * law.rvs(len(EARLIER), random_state=rng), 42)
    wind = {"basis": "asce7", "measured": [{"start": 1871, "factor": 0.8}]}
    record = yearly(1.25 * law.rvs(len(GAUGED), random_state=rng))
    settings = QUICK | history | {"wind": wind}
    found = relcore.analyse(record, settings, kind="annual_maxima", unit="m/s")
    return [(leading(found), law.isf(0.01))]


def trend_with_populations(rng):
    """Bounded storms in the cold half, and heavier ones in the warm half that grow commoner."""
    cold = stats.genpareto(-0.15, scale=9)
    warm = stats.genpareto(0.1, scale=9)
    is_warm = DAYS.month.isin(range(4, 10))
    warm_rates = 2 * np.exp(0.015 * (DAYS.year.to_numpy() - LAST)) / is_warm.mean() / 365.25
    cold_rates = np.full(len(DAYS), 4 / (~is_warm).mean() / 365.25)
    record = np.where(
        is_warm, daily_storms(rng, warm_rates, warm), daily_storms(rng, cold_rates, cold)
    )
    settings = {"change": {"rate": ["time"]}, "populations": {"warm": {"months": [*range(4, 10)]}}}
    found = relcore.analyse(pd.Series(record, DAYS), QUICK | STORMS | settings)
    return [(leading(found), storm_level((4, cold), (2, warm)))]


def depths(rng, law):
    """A row of annual maxima for each of the `HOURS`, which share their storms."""
    scores = 0.8 * rng.normal(size=len(GAUGED)) + 0.6 * rng.normal(size=(len(HOURS), len(GAUGED)))
    return law.ppf(stats.norm.cdf(scores)) * HOURS[:, None] ** 0.3


def trend_with_durations(rng):
    table = pd.DataFrame(depths(rng, rising_gev(GAUGED)).T, GAUGED, ["1h", "6h", "24h"])
    with tempfile.TemporaryDirectory() as folder:
        table.to_csv(path := Path(folder, "depths.csv"), index_label="year")
        found = relcore.analyse(path, QUICK | IN_LOCATION | {"primary": "gev_joint"})
    return [(leading(found), rising_gev(LAST).isf(0.01) * 24**0.3)]


def trend_with_region(rng):
    records = [yearly(rising_gev(GAUGED).rvs(random_state=rng)) for _ in range(SITES)]
    found = pooled(records, QUICK | IN_LOCATION, wanted=2, kind="annual_maxima")
    return [(leading(site), rising_gev(LAST).isf(0.01)) for site in found]


def durations_with_region(rng):
    """Each year has one storm, whose first day holds its 1-day maximum."""
    law = rising_gev(LAST)
    records = []
    for _ in range(SITES):
        record = pd.Series(0.0, DAYS)
        first = law.rvs(len(GAUGED), random_state=rng)
        record[[f"{year}-06-01" for year in GAUGED]] = first
        record[[f"{year}-06-02" for year in GAUGED]] = 0.3 * first
        records.append(record)
    settings = QUICK | {"durations": ["1d", "2d"], "clock_correction": "none"}
    settings |= {"keep": [{"start": FIRST, "end": LAST, "reason": "Synthetic"}]}
    found = pooled(records, settings, wanted=2, variable="precipitation")
    longer = [site["idf"].query("model == 'regional'").iloc[-1] for site in found]
    return [(row, 1.3 * law.isf(0.01)) for row in longer]


CASES = {
    "trend_with_history": trend_with_history,
    "storms_with_history": storms_with_history,
    "changing_storms_with_history": partial(storms_with_history, growth=0.007),
    "wind_with_history": wind_with_history,
    "trend_with_populations": trend_with_populations,
    "trend_with_durations": trend_with_durations,
    "trend_with_region": trend_with_region,
    "durations_with_region": durations_with_region,
}


def coverage(name, records):
    rng = np.random.default_rng(list(name.encode()))
    trials = []
    while len(trials) < records:
        trials += CASES[name](rng)
    above = np.mean([truth > row.upper for row, truth in trials])
    below = np.mean([truth < row.lower for row, truth in trials])
    return f"{name:30} covers {1 - above - below:.1%}; the truth is above in {above:.1%}"


if __name__ == "__main__":
    count, *names = sys.argv[1:] or ["400"]
    with ProcessPoolExecutor() as pool:
        for line in pool.map(partial(coverage, records=int(count)), names or CASES):
            print(line, flush=True)
