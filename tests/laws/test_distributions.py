import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import relcore
from relcore.laws import LAWS
from relcore.laws.mixture import Mixture, band_law

law = relcore.distribution
PAIRS = [
    (law("exponential", scale=2, loc=1), stats.expon(1, 2)),
    (law("weibull", shape=0.7, scale=3), stats.weibull_min(0.7, scale=3)),
    (law("gamma", shape=3.5, scale=2, loc=0.5), stats.gamma(3.5, 0.5, 2)),
    (law("lognormal", mu=1, sigma=0.8), stats.lognorm(0.8, scale=np.e)),
    (law("gpd", shape=0.2, scale=2), stats.genpareto(0.2, scale=2)),
    (law("gpd", shape=-0.3, scale=2, loc=5), stats.genpareto(-0.3, 5, 2)),
    (law("gumbel", loc=10, scale=2), stats.gumbel_r(10, 2)),
    (law("gev", shape=0.2, loc=10, scale=2), stats.genextreme(-0.2, 10, 2)),
    (law("gev", shape=-0.2, loc=10, scale=2), stats.genextreme(0.2, 10, 2)),
    (law("normal", mean=5, sd=2), stats.norm(5, 2)),
    (law("uniform", low=1, high=4), stats.uniform(1, 3)),
]
each_law = pytest.mark.parametrize(("ours", "theirs"), PAIRS, ids=[ours.name for ours, _ in PAIRS])


def test_every_law_has_an_example():
    assert {ours.name for ours, _ in PAIRS} == set(LAWS)


@each_law
def test_agrees_with_scipy_in_both_tails(ours, theirs):
    p = np.array([1e-8, 1e-3, 0.3, 0.5])
    assert ours.isf(p) == pytest.approx(theirs.isf(p), rel=1e-9)
    assert ours.ppf(p) == pytest.approx(theirs.ppf(p), rel=1e-9, abs=0)
    assert ours.sf(theirs.isf(p)) == pytest.approx(p, rel=1e-6, abs=0)
    assert ours.cdf(theirs.ppf(p)) == pytest.approx(p, rel=1e-6, abs=0)
    assert ours.logpdf(theirs.isf(p)) == pytest.approx(theirs.logpdf(theirs.isf(p)))
    assert (ours.mean(), ours.variance()) == pytest.approx(theirs.stats())


@each_law
def test_stop_loss_is_the_integral_of_the_survival_function(ours, theirs):
    for x in theirs.ppf([0.01, 0.5, 0.99]):
        assert ours.stop_loss(x) == pytest.approx(
            integrate.quad(theirs.sf, x, theirs.support()[1])[0], rel=1e-6
        )
    assert ours.stop_loss(-100) == pytest.approx(theirs.mean() + 100)


@each_law
def test_samples_and_scaling(ours, theirs):
    assert (
        stats.kstest(ours.scaled(3).sample(3000, np.random.default_rng(1)) / 3, theirs.cdf).pvalue
        > 0.001
    )


@each_law
def test_far_outside_the_support(ours, theirs):
    assert list(ours.sf(np.array([-1e9, 1e200]))) == [1, 0]
    assert ours.logpdf(-1e9) < -1e15


def test_positive_shape_is_the_heavy_tail():
    assert law("gev", loc=100, scale=10, shape=0.2).isf(0.01) == pytest.approx(175.468, abs=5e-4)
    bounded = law("gev", loc=100, scale=10, shape=-0.2)
    assert (bounded.isf(0.01), bounded.isf(0.0)) == pytest.approx((130.075, 150), abs=5e-4)
    assert list(law("gpd", scale=10, shape=-0.2).sf([50, 51])) == [0, 0]


@pytest.mark.parametrize("shape", [0, 1e-15, -1e-15])
def test_shape_near_zero(shape):
    gpd, gev = law("gpd", scale=10, shape=shape), law("gev", loc=0, scale=10, shape=shape)
    assert (gpd.sf(30), gpd.isf(1e-4)) == pytest.approx((0.0497870683679, 92.1034037198), rel=1e-11)
    assert (gev.sf(30), gev.mean()) == pytest.approx((stats.gumbel_r.sf(3), 10 * np.euler_gamma))


def test_gumbel_return_periods_of_noubary():
    gumbel = law("gumbel", loc=38.5, scale=7.8)
    assert 1 / gumbel.sf([60, 70]) == pytest.approx([16.2485, 57.2405], abs=5e-5)
    assert gumbel.isf(1 / 50) == pytest.approx(68.935, abs=5e-4)


def test_fujita_bands():
    f2 = band_law(181, 252)
    assert (f2.shape, f2.scale) == pytest.approx((15.0532, 231.0686), abs=5e-5)
    mixed = Mixture(
        parts=band_law(np.array([117, 181]), np.array([180, 252])), shares=np.array([0.75, 0.25])
    )
    assert mixed.sf(252) == pytest.approx(0.25 * 0.025)
    assert mixed.isf(0.25 * 0.025) == pytest.approx(252, rel=1e-5)


@pytest.mark.parametrize(
    ("name", "parameters", "said"),
    [
        ("gama", {}, "unknown"),
        ("gamma", {"shape": 1}, "takes shape, scale"),
        ("gpd", {"shape": 0, "scale": -1}, "above 0"),
        ("uniform", {"low": 2, "high": 1}, "above low"),
    ],
)
def test_bad_parameters(name, parameters, said):
    with pytest.raises(relcore.ConfigError, match=said):
        law(name, **parameters)


def test_laws_take_lists_of_shapes_and_keep_a_series():
    assert law("gpd", shape=[0.5, 1], scale=1).sf(2) == pytest.approx([1 / 4, 1 / 3])
    chances = law("gamma", shape=2, scale=1).sf(pd.Series({"low": 1, "high": 9, "none": np.inf}))
    assert chances.to_dict() == pytest.approx({"low": 2 / np.e, "high": 10 / np.e**9, "none": 0})
