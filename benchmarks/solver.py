"""The renewal solver's accuracy and time, beside other ways to the same numbers.

python benchmarks/solver.py      (the last part needs ReLife)
"""

from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pandas as pd
from measure import timed
from scipy import special

import relcore

TRENTON = relcore.distribution("lognormal", mu=4.6302, sigma=1.6594).scaled(1 / 365.25)
GAMMA_GAPS = {  # shape, shift and horizon, with a mean gap of 1 before the shift
    "Erlang": (2, 0, 15),
    "bursty": (0.2, 0, 15),
    "nearly periodic": (400, 0, 30.25),
    "shifted": (1, 2, 5),
    "piled up": (0.06, 0.25, 3.02),
    "100,000 events": (0.5, 0, 1e5),
}


def series(shape, shift, years, q):
    """q Σ (1 - q)^(n-1) P(the n-th event comes in time), which gamma gaps give in closed form."""
    n = np.arange(1, int(2 * years + 200 / shape) + 400)
    reached = special.gammainc(shape * n, shape * np.maximum(years - n * shift, 0))
    return np.array([chance * np.exp((n - 1) * np.log1p(-chance)) @ reached for chance in q])


def trapezoid(gap, q, years, steps):
    """Manzana (2018), equation 3.16."""
    times, safe = np.linspace(0, years, steps + 1), np.ones(steps + 1)
    density, longer = np.exp(gap.logpdf(times)) * years / steps, gap.sf(times)
    for i in range(1, steps + 1):
        earlier = density[i] / 2 + density[1:i] @ safe[i - 1 : 0 : -1]
        safe[i] = (longer[i] + (1 - q) * earlier) / (1 - (1 - q) * density[0] / 2)
    return 1 - safe[-1]


def simulated(gap, q, years, paths):
    rng = np.random.default_rng(0)
    counts = [
        (gap.sample((10_000, 150), rng).cumsum(axis=1) <= years).sum(axis=1)
        for _ in range(paths // 10_000)
    ]
    return np.mean(rng.binomial(np.concatenate(counts), q) > 0)


def accuracy():
    """Each law runs again without its closed-form transform, and so stands for any law."""
    print("200 levels, q from 1e-12 to 0.9: largest relative error, its estimate, route,")
    print("time, and time by quadrature")
    q = np.geomspace(1e-12, 0.9, 200)
    for name, (shape, shift, years) in GAMMA_GAPS.items():
        gap = relcore.distribution("gamma", shape=shape, scale=1 / shape, loc=shift)

        def solve(gap=gap, years=years):
            return relcore.Renewal(gap=gap, start="fresh").any_marked(q, years)

        _, seconds = timed(solve, 10)
        with patch("relcore.arrivals.laplace.Gamma", type(None)):
            solution, by_quadrature = timed(solve, 10)
        exact = series(shape, shift, years, q)
        print(
            f"  {name:18} {np.abs(solution.probability / exact - 1).max():.0e} "
            f"{(solution.error / exact).max():.0e} {solution.method:8} "
            f"{1e3 * seconds:6.2f} ms {1e3 * by_quadrature:6.2f} ms"
        )
    draws = relcore.Renewal(
        gap=relcore.distribution("lognormal", mu=np.linspace(-1.5, -1, 1000)[:, None], sigma=1.6)
    )
    print(f"  1,000 draws at once: {timed(lambda: draws.any_marked(q, 50))[1]:.2f} ms a curve")


def periodic_sites():
    print("All tables of a 60-year daily record with one flood each spring")
    for jitter_days in (30, 15, 5, 1, 0):
        rng = np.random.default_rng(0)
        flows = pd.Series(rng.uniform(10, 15, 21915), pd.date_range("1961-01-01", periods=21915))
        days = (120 + 365.25 * np.arange(60) + rng.normal(0, jitter_days, 60)).astype(int)
        flows.iloc[days] = 100 + rng.exponential(30, 60)
        _, seconds = timed(lambda flows=flows: relcore.analyse(flows, {"thresholds": [100]}))
        print(f"  dates scattered by {jitter_days:2} days {seconds:6.2f} s")


def rivals():
    print("Trenton, 15 years, q = 1e-4, one level")
    ways = {
        "relcore": lambda: (
            relcore.Renewal(gap=TRENTON, start="fresh").any_marked(1e-4, 15).probability[0]
        ),
        "trapezoid, 450 steps": lambda: trapezoid(TRENTON, 1e-4, 15, 450),
        "trapezoid, 20,000 steps": lambda: trapezoid(TRENTON, 1e-4, 15, 20_000),
        "simulation, 1e6 lives": lambda: simulated(TRENTON, 1e-4, 15, 1_000_000),
    }
    for name, way in ways.items():
        value, seconds = timed(way)
        print(f"  {name:24} {value:.6f} {1e3 * seconds:8.1f} ms")


def beside_relife():
    from relife.lifetime_models import Gamma
    from relife.stochastic_processes import RenewalProcess

    print("The renewal function at 1, 2, ... 20 mean gaps: largest relative error, time")
    years = np.arange(1.0, 21)
    for shape in (2, 0.5):
        exact = np.array([series(shape, 0, t, [1e-15])[0] / 1e-15 for t in years])
        ours = relcore.Renewal(
            gap=relcore.distribution("gamma", shape=shape, scale=1 / shape), start="fresh"
        )
        theirs = RenewalProcess(Gamma(shape, shape))
        ways = {"relcore": lambda ours=ours: [replace(ours).mean_count(t) for t in years]}
        for steps in (1000, 10_000):
            ways[f"ReLife, {steps} steps"] = lambda n=steps, theirs=theirs: np.ravel(
                theirs.renewal_function(20, n + 1)[1]
            )[n // 20 :: n // 20]
        for name, way in ways.items():
            values, seconds = timed(way, 3)
            print(
                f"  gamma shape {shape:<4} {name:20} {np.abs(values / exact - 1).max():.0e} "
                f"{1e3 * seconds:7.1f} ms"
            )


if __name__ == "__main__":
    accuracy()
    periodic_sites()
    rivals()
    beside_relife()
