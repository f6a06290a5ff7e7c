"""Run relcore's own steps on simulated stations whose truth is known.

python benchmarks/validation.py [SITES]
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
from scipy import special, stats

import relcore
from relcore.core.times import DAY
from relcore.diagnostics import verdicts
from relcore.fitting.selection import Candidates
from relcore.records.record import Coverage
from relcore.sampling.storms import Storms

QUICK = {"horizons_years": [1], "return_periods_years": [100], "levels": [150]}
PARENTS = {
    "Weibull, shape 2": stats.weibull_min(2, scale=40),
    "Weibull, shape 0.8": stats.weibull_min(0.8, scale=5),
    "gamma, shape 3": stats.gamma(3),
    "lognormal, sigma 0.5": stats.lognorm(0.5),
    "normal": stats.norm(50, 10),
    "Gumbel": stats.gumbel_r(30, 8),
}


def storm_days(rng, years, rate, gap_shape):
    """A stationary renewal process on whole days. Gaps are 5 days plus a Weibull wait."""
    scale = (365.25 / rate - 5) / special.gamma(1 + 1 / gap_shape)
    days = (
        np.cumsum(5 + np.round(scale * rng.weibull(gap_shape, int(3 * rate * (years + 200)) + 50)))
        - 73_000
    )
    return days[(days >= 0) & (days < int(365.25 * years))].astype(int)


def station(rng, rate=1, gap_shape=1, shape=0, years=60):
    """Daily values below 100, and storms of 100 plus a GPD excess of scale 10."""
    series = pd.Series(
        rng.uniform(20, 60, int(365.25 * years)), pd.date_range("1961", periods=int(365.25 * years))
    )
    days = storm_days(rng, years, rate, gap_shape)
    series.iloc[days] = 100 + stats.genpareto.rvs(shape, scale=10, size=len(days), random_state=rng)
    return series


def true_level(gap_shape, shape):
    """The 100-year level, from the yearly counts of a very long simulation."""
    counts = np.bincount(
        (storm_days(np.random.default_rng(0), 400_000, 1, gap_shape) / 365.25).astype(int)
    )
    shares, q = np.bincount(counts) / len(counts), np.geomspace(0.005, 0.05, 2000)
    risk = 1 - np.polynomial.polynomial.polyval(1 - q, shares)
    return 100 + stats.genpareto.isf(np.interp(0.01, risk, q), shape, scale=10)


def _judged(rows, truth):
    """The share of intervals that hold the truth, the share below it, and the RMS error."""
    level, lower, upper = np.transpose([(row.level[0], row.lower[0], row.upper[0]) for row in rows])
    return (
        np.mean((lower <= truth) & (truth <= upper)),
        np.mean(truth > upper),
        np.sqrt(np.mean((level / truth - 1) ** 2)),
    )


def coverage(sites, gap_shape, shape):
    rng = np.random.default_rng([1, round(10 * gap_shape), round(10 * shape) + 10])
    records = (station(rng, 1, gap_shape, shape) for _ in range(sites))
    rows = [
        relcore.analyse(record, QUICK | {"thresholds": [100]}, site=str(i))["summary"]
        for i, record in enumerate(records)
    ]
    return _judged(rows, true_level(gap_shape, shape))


def automatic(sites, parent):
    rng, days, law = (
        np.random.default_rng([2, *parent.encode()]),
        pd.date_range("1971", "2020-12-31"),
        PARENTS[parent],
    )
    rows = [
        relcore.analyse(pd.Series(law.rvs(len(days), random_state=rng), days), QUICK, site=str(i))[
            "summary"
        ]
        for i in range(sites)
    ]
    return _judged(rows, law.ppf(0.99 ** (1 / 365.25)))


def _arrival_checks(days, rng):
    storms = Storms(
        threshold=0,
        times=days * DAY,
        peaks=np.ones(len(days)),
        coverage=Coverage.joining(0, 21_915 * DAY),
        dead_days=4,
    )
    rivals = Candidates.of_gaps(storms)
    return partial(verdicts.of_arrivals, storms, rivals, rng=rng), rivals


def trend_warnings(sites, rate, gap_shape, rise):
    """The share of 60-year records with a warning, as the rate grows linearly by `rise`."""
    rng, warned = np.random.default_rng([3, rate, round(10 * gap_shape), rise]), []
    for _ in range(sites):
        share = storm_days(rng, 60, rate, gap_shape) / 21_915
        share = share if rise == 1 else (np.sqrt(1 + (rise**2 - 1) * share) - 1) / (rise - 1)
        days = np.unique((share * 21_915).astype(int))
        checks, rivals = _arrival_checks(days[np.diff(days, prepend=-9) > 4], rng)
        warned.append(next(checks(rivals.select("exponential", "likelihood"))).verdict == "warn")
    return np.mean(warned)


def fit_rejections(sites, name, step):
    """The share of samples of 60 from the law `name` that its test of fit rejects."""
    rng, found = np.random.default_rng([4, step, *name.encode()]), []
    law = {
        "gpd": stats.genpareto(-0.1, scale=10),
        "exponential": stats.expon(scale=10),
        "gev": stats.genextreme(0.1, 100, 10),
    }.get(name)
    for _ in range(sites):
        if law:
            values = law.rvs(60, random_state=rng)
            values = step * np.ceil(values / step) if step else values
            lead = Candidates("annual_maximum" if name == "gev" else "excess", values).select(
                name, "likelihood"
            )
            checks = verdicts.of_sizes(
                np.arange(60), values, lead, verdicts.rounding_step(values, values), "", rng
            )
        else:
            of_gaps, rivals = _arrival_checks(storm_days(rng, 60, 1, 0.7), rng)
            checks = of_gaps(rivals.select("weibull", "likelihood"))
        found.append(next(one for one in checks if one.check.endswith("_fit")).verdict == "warn")
    return np.mean(found)


def main(sites):
    arrivals = {1: "Poisson", 0.6: "bursty"}
    cases = {
        f"{arrivals[gaps]} gaps, shape {shape}": partial(coverage, sites, gaps, shape)
        for gaps in arrivals
        for shape in (-0.2, 0, 0.1)
    }
    cases |= {f"auto, {parent}": partial(automatic, sites, parent) for parent in PARENTS}
    for rate, gaps, rise in (
        (1, 0.6, 1),
        (3, 0.6, 1),
        (1, 1, 5),
        (2, 1, 5),
        (1, 0.6, 5),
        (4, 0.6, 5),
    ):
        cases[f"trend warning: {60 * rate} {arrivals[gaps]} storms, rate x {rise}"] = partial(
            trend_warnings, 4 * sites, rate, gaps, rise
        )
    for name, step in [
        *((name, step) for name in ("gpd", "exponential", "gev") for step in (0, 1, 2)),
        ("Weibull gaps", 1),
    ]:
        cases[f"fit rejected: {name}, rounded to {step}"] = partial(
            fit_rejections, 4 * sites, name, step
        )
    print("Intervals: % that hold the truth, % with the truth above, % RMS error of the level")
    with ProcessPoolExecutor() as pool:
        for name, result in {name: pool.submit(case) for name, case in cases.items()}.items():
            print(
                f"{name:50}",
                *(f"{100 * share:5.1f}" for share in np.atleast_1d(result.result())),
                flush=True,
            )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 400)
