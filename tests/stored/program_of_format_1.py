"""A program that was written against the first release's manual. It must keep its numbers.

It runs in the stored study of that release, and prints them as JSON.
"""

import json

import numpy as np

import relcore
from relcore import design

record = relcore.read_record("wind.csv")
tables = relcore.analyse("wind.csv", {"thresholds": [90]})
stored = relcore.read_table("results/sites/bloomsburg/return_levels.parquet")
storms = relcore.decluster(record.set_index("time").value, threshold=90, window_days=4)
sizes = relcore.fit(storms - 90, "gpd")
gaps = relcore.fit_gaps([3, 9, 20, 41, 7, 64], "weibull", first_wait=5, last_wait=11, dead_time=1)
gap = relcore.distribution("lognormal", mu=4.6302, sigma=1.6594).scaled(1 / 365.25)
peaks = relcore.distribution("exponential", loc=100, scale=15.6235)
renewal = relcore.Renewal(gap=gap, start="fresh")
trenton = relcore.Maximum(arrivals=renewal, peaks=peaks)
wear = relcore.GammaProcess(shape_rate=0.2, scale=4, exponent=1)
crests = relcore.read_record("bloomsburg.csv").value
scenario = {
    "loads": [
        {"kind": "shock", "rate": 2, "magnitude": {"distribution": "exponential", "scale": 9}}
    ],
    "resistance": {"initial": 90, "deterioration": {"model": "linear", "rate": 0.004}},
    "horizons": [15, 50],
    "target": {"index": 2},
}
numbers = [
    tables["return_levels"].query("primary").level,
    relcore.analyse(record.set_index("time").value, site="a")["summary"].level,
    stored.query("primary").level,
    [len(record.columns), sizes.law.shape, sizes.standard_errors["scale"], sizes.bic],
    [gaps.law.shape, gaps.log_likelihood, gap.variance(), peaks.logpdf(120), peaks.ppf(0.3)],
    trenton.exceedance([120, 160], years=15),
    trenton.level(0.1, years=50),
    [*renewal.count_and_density(3), relcore.Poisson(rate_per_year=2, growth=0.01).mean_count(9)],
    wear.paths([5, 10], 1, np.random.default_rng(0), "bridge")[0],
    relcore.solve(scenario)[["probability", "required_initial"]].to_numpy().ravel(),
    [
        relcore.reliability_index(1e-4),
        relcore.index_over(4.7, 50),
        relcore.target_index(3.8, 50, 9),
    ],
    [design.return_period(risk=0.05, life=25), design.lifetime_risk(return_period=50, life=50)],
    design.Exceedances(rank=2, past=40, future=30).probabilities()[:3],
    [design.hill_tail(crests, design.hill_count(107, 1)).exceedance(34)],
]
print(json.dumps([float(number) for part in numbers for number in part]))
