"""The renewal solver against sums of gamma and uniform times, which have closed forms."""

from fractions import Fraction
from math import comb, factorial

import numpy as np
import pandas as pd
import pytest
from scipy import special

import relcore
from relcore.arrivals import laplace, solver
from relcore.arrivals.processes import Alternating, Renewal
from relcore.laws.exponential import Exponential
from relcore.laws.gamma import Gamma
from relcore.laws.lognormal import Lognormal
from relcore.laws.uniform import Uniform
from relcore.laws.weibull import Weibull

pytestmark = pytest.mark.filterwarnings("error")
Q = np.array([0.95, 0.05, 1e-6, 1e-18])


def check(process, years, reached):
    """`reached[n]` is the chance of more than n events. The error estimate must hold too."""
    truth = np.array([q * (1 - q) ** np.arange(len(reached)) @ reached for q in Q])
    solution = process.any_marked(Q, years)
    assert (np.abs(solution.probability - truth) <= solution.error + 1e-11 * truth).all()
    np.testing.assert_allclose(solution.probability, truth, rtol=1e-6)


@pytest.fixture(params=["closed form", "quadrature"])
def transform(request, monkeypatch):
    """Gamma times also test the quadrature that every other distribution needs."""
    if request.param == "quadrature":
        monkeypatch.setattr(laplace, "Gamma", type(None))


@pytest.mark.usefixtures("transform")
@pytest.mark.parametrize("start", ["fresh", "stationary"])
@pytest.mark.parametrize(
    ("shape", "loc", "years"),
    [
        (0.05, 0, 15),
        (2, 0, 0.01),
        (2, 0, 3000),
        (20, 0, 0.05),
        (35, 0.02, 0.032),
        (2.2, 0, 0.0018),
        (3, 0.7, 4.2),
        (410, 0, 15.3),
        (1420, 0, 6.36),
        (1590, 0, 15),
        (400, 0, 0.6),
        (1e6, 0.01, 50.5),
        (1e5, 0, 3000),
        (1, 2, 5),
        (1, 20, 630),
        (0.06, 0.25, 0.76),
        (0.06, 0.25, 3.02),
        (0.06, 0.25, 7.501),
        (0.06, 1, 15.01),
        (0.06, 0.011, 0.25),
    ],
)
def test_gamma_interarrivals(shape, loc, years, start):
    n = np.arange(int(2 * years + 200 / shape + 50))
    left = np.maximum(years - n * loc, 0)
    below = special.gammainc(np.maximum(n * shape, 1e-300), left * shape)
    area = left * below - n * special.gammainc(n * shape + 1, left * shape)
    reached = below[1:] if start == "fresh" else -np.diff(area) / (1 + loc)
    check(Renewal(gap=Gamma(shape=shape, scale=1 / shape, loc=loc), start=start), years, reached)


@pytest.mark.parametrize(("low", "high", "years"), [(0, 1, 1), (1, 2, 3), (0.9, 1.1, 10)])
def test_uniform_interarrivals(low, high, years):
    def reached(n):
        x = (years - n * Fraction(low)) / (Fraction(high) - Fraction(low))
        terms = ((-1) ** j * comb(n, j) * (x - j) ** n for j in range(n + 1) if j < x)
        return float(sum(terms) / factorial(n))

    process = Renewal(gap=Uniform(low=low, high=high), start="fresh")
    check(process, years, np.array([reached(n) for n in range(1, 30)]))


@pytest.mark.parametrize("start", ["fresh", "stationary"])
@pytest.mark.parametrize("mean", [1e-5, 1, 1e9, 1e14])
def test_exponential_interarrivals_are_poisson_however_many_or_few(mean, start):
    solution = Renewal(gap=Exponential(scale=mean), start=start).any_marked(Q, 50)
    assert (np.abs(solution.probability + np.expm1(-Q * 50 / mean)) <= solution.error).all()


def test_erlang_renewal_function():
    count = Renewal(gap=Gamma(shape=2, scale=1 / 3), start="fresh").mean_count(2)
    assert count == pytest.approx(3 - (1 - np.exp(-12)) / 4, rel=1e-8)


def test_a_batch_of_samples_matches_each_alone():
    shapes = np.array([[0.6], [1.5], [12.0]])
    batch = Renewal(gap=Weibull(shape=shapes, scale=2.0)).any_marked(Q, 15, 5e-3)
    alone = [Renewal(gap=Weibull(shape=k, scale=2.0)).any_marked(Q, 15)[0] for k in shapes[:, 0]]
    np.testing.assert_allclose(batch.probability, alone, rtol=5e-3)


@pytest.fixture
def no_lattice(monkeypatch):
    """The lattice is the slow last resort."""
    monkeypatch.setattr(solver, "Lattice", lambda *_: pytest.fail("the lattice was needed"))


@pytest.mark.usefixtures("no_lattice")
@pytest.mark.parametrize("elapsed", [0.1, 0.4, 3])
@pytest.mark.parametrize(("loc", "years"), [(0.4, 1.3), (0.4, 30), (0.01, 5)])
def test_exponential_interarrivals_behind_a_dead_time_that_has_partly_elapsed(loc, years, elapsed):
    n = np.arange(200)
    left = np.maximum(years - n * loc - max(loc - elapsed, 0), 0)
    process = Renewal(gap=Exponential(scale=0.5, loc=loc), start=elapsed)
    check(process, years, special.gammainc(n + 1, left / 0.5))


@pytest.mark.usefixtures("no_lattice")
@pytest.mark.parametrize(("shape", "loc"), [(900, 0), (0.06, 0.25)])
def test_alternating_gamma_spells_add_their_shapes(shape, loc):
    spell = Gamma(shape=shape, scale=1 / shape, loc=loc)
    n = np.arange(1, 400)
    years = 8.02
    reached = special.gammainc(2 * n * shape, np.maximum(years - 2 * n * loc, 0) * shape)
    check(Alternating(duration=spell, pause=spell, start="fresh"), years, np.append(1, reached))


def test_a_horizon_of_whole_dead_times_does_not_depend_on_their_rounding():
    """In floating point three times 0.3 is less than 0.9, while three times 0.25 is 0.75."""
    chances = [
        Renewal(gap=Gamma(shape=0.06, scale=loc, loc=loc), start="fresh").any_marked(Q, years)[0]
        for loc, years in ((0.3, 0.9), (0.25, 0.75))
    ]
    np.testing.assert_allclose(*chances, rtol=1e-8)


@pytest.mark.usefixtures("no_lattice")
@pytest.mark.parametrize("start", ["fresh", "stationary", 0.97])
@pytest.mark.parametrize(
    "gap",
    [
        Weibull(shape=57, scale=1, loc=0.011),
        Lognormal(mu=0, sigma=0.02),
        Weibull(shape=0.3, scale=0.1, loc=0.5),
    ],
    ids=["regular weibull", "regular lognormal", "piled up"],
)
def test_regular_and_piled_up_interarrivals_against_simulation(gap, start):
    rng = np.random.default_rng(1)
    lives = 100_000
    years = 5.02
    q = np.array([0.3, 1e-4])
    gaps = gap.sample((lives, 12), rng)
    if start == "stationary":
        # The first wait is a uniform share of an interarrival time that is picked by its length.
        pool = gap.isf((np.arange(10**6) + 0.5) / 10**6)
        gaps[:, 0] = rng.choice(pool, lives, p=pool / pool.sum()) * rng.random(lives)
    elif start != "fresh":
        gaps[:, 0] = gap.isf(gap.sf(start) * rng.random(lives)) - start
    chances = 1 - (1 - q[:, None]) ** (gaps.cumsum(axis=1) <= years).sum(axis=1)
    solution = Renewal(gap=gap, start=start).any_marked(q, years)
    standard_error = chances.std(axis=1) / np.sqrt(lives)
    assert (np.abs(solution.probability - chances.mean(axis=1)) < 4 * standard_error).all()


@pytest.mark.parametrize(
    ("shape", "loc", "years"), [(2, 0, 0.3), (0.5, 0, 15), (2, 0, 200), (100, 0, 9.3), (2, 1, 3.5)]
)
def test_renewal_density_is_the_sum_of_the_densities_of_each_event(shape, loc, years):
    n = np.arange(1, 600)
    events = Gamma(shape=shape * n, scale=1 / shape, loc=loc * n)
    process = Renewal(gap=Gamma(shape=shape, scale=1 / shape, loc=loc), start="fresh")
    count, density = process.count_and_density(years)
    assert count == pytest.approx(events.cdf(years).sum(), rel=1e-6)
    assert density == pytest.approx(np.exp(events.logpdf(years)).sum(), rel=1e-5)


@pytest.mark.usefixtures("no_lattice")
@pytest.mark.parametrize("jitter_days", [1, 15])
def test_one_flood_each_spring_is_exceeded_as_often_as_its_peak(jitter_days):
    """With one storm a year, a level's yearly chance is that of a single peak exceeding it."""
    rng = np.random.default_rng(0)
    flows = pd.Series(rng.uniform(10, 15, 21915), pd.date_range("1961-01-01", periods=21915))
    days = (120 + 365.25 * np.arange(60) + rng.normal(0, jitter_days, 60)).astype(int)
    flows.iloc[days] = 100 + rng.exponential(30, 60)
    tables = relcore.analyse(flows, {"thresholds": [100], "fitting": {"excess": "exponential"}})
    levels = tables["return_levels"].query("primary and return_period_years == 100")
    excess = flows.iloc[days].mean() - 100
    assert levels["level"].item() == pytest.approx(100 + excess * np.log(100), rel=2e-3)


@pytest.mark.parametrize("shape", [0.5, 2, 3000])
def test_a_column_of_horizons_gives_a_row_for_each(shape):
    """With nearly periodic events, some of the rows need another route than the rest."""
    horizons = np.array([1.02, 2.5, 9.97, 150])
    n = np.arange(1, 600)
    events = Gamma(shape=shape * n, scale=1 / shape)
    reached = events.cdf(horizons[:, None])
    process = Renewal(gap=Gamma(shape=shape, scale=1 / shape), start="fresh")
    truth = reached @ (Q * (1 - Q) ** (n[:, None] - 1))
    assert process.any_marked(Q, horizons[:, None]).probability == pytest.approx(truth, 1e-6, 0)
    counts, densities = process.count_and_density(horizons)
    assert counts == pytest.approx(reached.sum(axis=1), rel=1e-6)
    slopes = np.exp(events.logpdf(horizons[:, None])).sum(axis=1)
    assert densities == pytest.approx(slopes, rel=1e-3, abs=1e-6)


@pytest.mark.parametrize(
    ("shape", "years"), [(2.0, [5, 20]), (np.array([[1.0], [2.0]]), [[5], [20]])]
)
def test_horizons_that_would_be_paired_with_something_else_are_refused(shape, years):
    message = "one number, or with a single interarrival distribution a column"
    with pytest.raises(relcore.ConfigError, match=message):
        Renewal(gap=Weibull(shape=shape, scale=1.0)).any_marked(0.1, years)
