"""The renewal solver against sums of gamma and uniform laws, which have closed forms."""

from fractions import Fraction
from math import comb, factorial

import numpy as np
import pytest
from scipy import special

from relcore.arrivals import laplace
from relcore.arrivals.processes import Renewal
from relcore.laws.exponential import Exponential
from relcore.laws.gamma import Gamma
from relcore.laws.uniform import Uniform
from relcore.laws.weibull import Weibull

pytestmark = pytest.mark.filterwarnings("error")
Q = np.array([0.95, 0.05, 1e-6, 1e-18])


def check(process, years, reached):
    """`reached[n]` is the chance of more than n events."""
    truth = np.array([q * (1 - q) ** np.arange(len(reached)) @ reached for q in Q])
    found = process.any_marked(Q, years)
    assert (np.abs(found.probability - truth) <= found.error + 1e-11 * truth).all()
    np.testing.assert_allclose(found.probability, truth, rtol=1e-6)


@pytest.fixture(params=["closed form", "quadrature"])
def transform(request, monkeypatch):
    """Gamma gaps also test the quadrature that every other law needs."""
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
    ],
)
def test_gamma_gaps(shape, loc, years, start):
    n = np.arange(int(2 * years + 200 / shape + 50))
    left = np.maximum(years - n * loc, 0)
    below = special.gammainc(np.maximum(n * shape, 1e-300), left * shape)
    area = left * below - n * special.gammainc(n * shape + 1, left * shape)
    reached = below[1:] if start == "fresh" else -np.diff(area) / (1 + loc)
    check(Renewal(gap=Gamma(shape=shape, scale=1 / shape, loc=loc), start=start), years, reached)


@pytest.mark.parametrize(("low", "high", "years"), [(0, 1, 1), (1, 2, 3), (0.9, 1.1, 10)])
def test_uniform_gaps(low, high, years):
    def reached(n):
        x = (years - n * Fraction(low)) / (Fraction(high) - Fraction(low))
        terms = ((-1) ** j * comb(n, j) * (x - j) ** n for j in range(n + 1) if j < x)
        return float(sum(terms) / factorial(n))

    process = Renewal(gap=Uniform(low=low, high=high), start="fresh")
    check(process, years, np.array([reached(n) for n in range(1, 30)]))


@pytest.mark.parametrize("start", ["fresh", "stationary"])
@pytest.mark.parametrize("mean", [1e-5, 1, 1e9, 1e14])
def test_exponential_gaps_are_poisson_however_many_or_few(mean, start):
    found = Renewal(gap=Exponential(scale=mean), start=start).any_marked(Q, 50)
    assert (np.abs(found.probability + np.expm1(-Q * 50 / mean)) <= found.error).all()


def test_erlang_renewal_function():
    count = Renewal(gap=Gamma(shape=2, scale=1 / 3), start="fresh").mean_count(2)
    assert count == pytest.approx(3 - (1 - np.exp(-12)) / 4, rel=1e-8)


def test_a_batch_of_draws_matches_each_alone():
    shapes = np.array([[0.6], [1.5], [12.0]])
    batch = Renewal(gap=Weibull(shape=shapes, scale=2.0)).any_marked(Q, 15, 5e-3)
    alone = [Renewal(gap=Weibull(shape=k, scale=2.0)).any_marked(Q, 15)[0] for k in shapes[:, 0]]
    np.testing.assert_allclose(batch.probability, alone, rtol=5e-3)
