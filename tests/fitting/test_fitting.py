import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import ROOT, midpoints

import relcore
from relcore.fitting import posterior
from relcore.fitting.direct import r_squared
from relcore.fitting.fits import METHODS, applies
from relcore.fitting.model import Model
from relcore.fitting.selection import Candidates
from relcore.sampling.sample import Sample

PEARSON = json.loads((ROOT / "tests/reference/pearson.json").read_text())
TEXTBOOK = json.loads((ROOT / "tests/reference/textbook.json").read_text())
TRUTHS = {
    "exponential": {"scale": 3},
    "weibull": {"shape": 1.4, "scale": 3},
    "gamma": {"shape": 2.5, "scale": 3},
    "lognormal": {"mu": 1, "sigma": 0.5},
    "gpd": {"shape": -0.15, "scale": 3},
    "gumbel": {"loc": 20, "scale": 3},
    "gev": {"shape": -0.15, "loc": 20, "scale": 3},
}


def parameters(fit, names):
    return {name: float(getattr(fit.law, name)) for name in names}


@pytest.mark.parametrize(
    ("name", "method"), [(n, m) for n in TRUTHS for m in METHODS if applies(n, m)]
)
def test_every_estimator_recovers_its_law_in_any_unit(name, method):
    sample = relcore.distribution(name, **TRUTHS[name]).ppf(midpoints(4000))
    fit = relcore.fit(sample, name, method)
    assert parameters(fit, TRUTHS[name]) == pytest.approx(TRUTHS[name], rel=0.02)
    assert relcore.fit(sample * 1e5, name, method).law.isf(0.01) == pytest.approx(
        1e5 * fit.law.isf(0.01), rel=1e-6
    )


@pytest.mark.parametrize("unit", [1e-4, 1, 100])
def test_gev_likelihood_does_not_depend_on_the_unit(unit):
    fit = relcore.fit(unit * (1000 + 300 * ((-np.log(midpoints(40))) ** -0.2 - 1) / 0.2), "gev")
    assert parameters(fit, ["loc", "scale", "shape"]) == pytest.approx(
        {"loc": 1000.0496 * unit, "scale": 294.6922 * unit, "shape": 0.199207}, rel=3e-6
    )
    assert fit.log_likelihood + 40 * np.log(unit) == pytest.approx(-295.15584, abs=1e-5)
    assert fit.law.isf(0.01) == pytest.approx(3219.38 * unit, rel=3e-6)


@pytest.mark.parametrize("shape", [-0.6, -0.2, 0.3, 0.9])
def test_gpd_likelihood_is_never_beaten_by_scipy(shape):
    rng, compared = np.random.default_rng(3), 0
    for _ in range(10):
        sample = stats.genpareto.rvs(shape, size=40, random_state=rng)
        theirs = stats.genpareto.fit(sample, floc=0)
        if theirs[0] > -0.9:
            assert (
                relcore.fit(sample, "gpd").log_likelihood
                >= stats.genpareto.logpdf(sample, *theirs).sum() - 1e-6
            )
            compared += 1
    assert compared >= 5


def test_a_likelihood_with_no_maximum_is_named_and_falls_back():
    excesses = np.array([2, 5, 7, 8, 9, 9.5, 10, 10])
    with pytest.raises(relcore.FitError, match=r"no regular maximum.*-1"):
        relcore.fit(excesses, "gpd")
    lead = Candidates("excess", excesses).select("gpd", "likelihood")
    assert lead.fit.law.name == "exponential"
    assert "fallback" in lead.fallback


def test_a_very_heavy_gev_is_led_by_l_moments():
    maxima = relcore.distribution("gev", loc=10, scale=5, shape=0.8).ppf(midpoints(60))
    assert (
        Candidates("annual_maximum", maxima).select("gev", "likelihood").fit.method == "l_moments"
    )


@pytest.mark.parametrize(
    ("values", "said"),
    [([93] * 20, "all 20 values equal 93"), ([5], "at least 3"), ([1, 2, np.nan], "finite")],
)
def test_too_little_to_fit(values, said):
    with pytest.raises(relcore.FitError, match=said):
        relcore.fit(values, "gev")


@pytest.mark.parametrize(("threshold", "lognormal_r2"), [("100", 0.8404), ("110", 0.5802)])
def test_pearson_fits_from_the_published_storms(threshold, lognormal_r2):
    """Manzana (2018), tables 3.16 to 3.20."""
    case = PEARSON["thresholds"][threshold]
    days = (
        pd.to_datetime([PEARSON["first"], *case["storms"], PEARSON["last"]]) - pd.Timestamp(0)
    ).days
    first, *gaps, last = np.diff(days)
    samples = {
        "interarrival": gaps,
        "excess": np.array(list(case["storms"].values())) - int(threshold),
    }
    for method in ("probability_paper", "moments", "likelihood"):
        for quantity, laws in case[method].items():
            for name, expected in laws.items():
                if quantity in samples:
                    fit = relcore.fit(samples[quantity], name, method)
                else:
                    fit = relcore.fit_gaps(gaps, name, first_wait=first, last_wait=last)
                assert parameters(fit, expected) == pytest.approx(expected, rel=1e-5), (
                    method,
                    name,
                )
    assert r_squared(relcore.fit(gaps, "lognormal", "moments").law, gaps) == pytest.approx(
        lognormal_r2, abs=5e-5
    )


@pytest.mark.parametrize("name", TEXTBOOK)
def test_textbook_fits(name, real_data):
    case = TEXTBOOK[name]
    values, law = (
        pd.read_csv(real_data / "textbook" / case["file"])[case["column"]],
        name.rpartition("_")[2],
    )
    if u := case["threshold"]:
        values = values[values > u] - u
    fit, expected = relcore.fit(values, law), case["maximum_likelihood"]
    for one, error in fit.standard_errors.items():
        assert getattr(fit.law, one) == pytest.approx(expected[one], rel=1e-5)
        assert error == pytest.approx(expected[f"se_{one}"], rel=1e-3)
        assert getattr(relcore.fit(values, law, "l_moments").law, one) == pytest.approx(
            case["l_moments"][one], rel=1e-5
        )
    assert fit.log_likelihood == pytest.approx(expected["log_likelihood"], rel=1e-7)
    for period, known in expected.get(
        "return_levels_annual_probability", expected["return_levels"]
    ).items():
        if u:
            rate = len(values) / {30: 17531, 0.395: 36524}[u] * 365.25
            level = u + relcore.Maximum(
                arrivals=relcore.Poisson(rate_per_year=rate), peaks=fit.law
            ).level(1 / int(period), 1)
        else:
            level = fit.law.isf(1 / int(period))
        assert level == pytest.approx(known["level"], rel=1e-5)


def drawn(origin, sample, count, rng):
    return posterior.sample(Model(origin=origin, sample=sample), rng, count).laws


def test_posterior_of_an_exponential_scale_is_inverse_gamma():
    sample = np.random.default_rng(0).exponential(5, 12)
    draws = drawn(
        relcore.fit(sample, "exponential").law,
        Sample.of(sample),
        1024,
        np.random.default_rng(1),
    )
    shares = [0.025, 0.5, 0.975]
    assert np.quantile(draws.scale, shares) == pytest.approx(
        stats.invgamma.ppf(shares, 12, scale=sample.sum()), rel=0.02
    )


@pytest.mark.parametrize(("count", "shape"), [(12, 0.1), (60, -0.3), (400, 0.2)])
def test_gpd_posterior_equals_a_dense_grid(count, shape):
    sample = stats.genpareto.ppf(midpoints(count), shape)
    reach = 7 / np.sqrt(count)
    axes = (
        np.linspace(max(shape - reach, -1), min(shape + reach, 1), 151),
        np.exp(np.linspace(-1.3, 1.3, 140) * reach),
    )
    shapes, scales = (part.ravel() for part in np.meshgrid(*axes))
    heights = stats.genpareto.logpdf(sample[:, None], shapes, scale=scales).sum(axis=0)
    draws = drawn(relcore.fit(sample, "gpd").law, Sample.of(sample), 1024, np.random.default_rng(1))
    levels, weights = (
        stats.genpareto.isf(0.01, shapes, scale=scales),
        np.exp(heights - heights.max()),
    )
    for share in (0.025, 0.5, 0.975):
        assert weights[
            levels <= np.quantile(draws.isf(0.01), share)
        ].sum() / weights.sum() == pytest.approx(share, abs=0.02 if share == 0.5 else 0.008)


@pytest.mark.parametrize(("shape", "count"), [(-0.65, 300), (-0.65, 3000), (-0.8, 1000)])
def test_a_tail_that_ends_just_above_the_largest_value_has_its_maximum_found(shape, count):
    """Against a fine search of the profile likelihood in t = shape / scale."""
    for seed in range(10):
        law = relcore.distribution("gpd", shape=shape, scale=10)
        values = law.sample(count, np.random.default_rng(seed))
        ratios = (np.geomspace(1e-7, 0.5, 1000) - 1) / values.max()
        shapes = np.log1p(ratios[:, None] * values).mean(axis=1)
        best = shapes[np.argmax(np.log(ratios / shapes) - shapes)]
        assert relcore.fit(values, "gpd").law.shape == pytest.approx(best, abs=1e-3)
