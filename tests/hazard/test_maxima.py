"""Batches of models and horizons, against the closed forms of Poisson storms."""

import numpy as np
import pytest

from relcore.arrivals.processes import Poisson, Renewal
from relcore.hazard.maxima import Maximum, RenewalTable
from relcore.hazard.uncertainty import Estimate
from relcore.laws.exponential import Exponential
from relcore.laws.law import stacked

RATES, SCALES = np.array([[0.05], [2.0], [30.0]]), np.array([[1.0], [4.0], [0.5]])
RISKS, HORIZONS = np.array([0.5, 0.01, 1e-9]), [1, 7.5, 100]


def poisson_level(rate, scale, risk, years):
    level = scale * np.log(rate * years / -np.log1p(-risk))
    return np.where(level >= 0, level, np.nan)


def test_stacked_laws_give_each_its_own_level_and_none_below_the_threshold():
    gaps, peaks = (
        stacked([Exponential(scale=scale) for scale in scales.flat])
        for scales in (1 / RATES, SCALES)
    )
    levels = Maximum(arrivals=Renewal(gap=gaps), peaks=peaks).level(RISKS, 1)
    assert np.isnan(levels[0, 0])
    np.testing.assert_allclose(levels, poisson_level(RATES, SCALES, RISKS, 1), rtol=1e-6)


def test_levels_run_through_the_risks_of_one_horizon_after_another():
    truth = np.hstack([poisson_level(RATES, SCALES, RISKS, years) for years in HORIZONS])
    single = Maximum(arrivals=Renewal(gap=Exponential(scale=0.5)), peaks=Exponential(scale=4.0))
    np.testing.assert_allclose(single.levels_by_horizon(RISKS, HORIZONS), truth[1], rtol=1e-6)
    drawn = RenewalTable(
        arrivals=Renewal(gap=Exponential(scale=1 / RATES)), peaks=Exponential(scale=SCALES)
    )
    np.testing.assert_allclose(drawn.levels_by_horizon(RISKS, HORIZONS), truth, rtol=1e-3)


@pytest.mark.parametrize("is_renewal", [False, True])
def test_the_predictive_chance_keeps_its_digits_from_certain_to_remote(is_renewal):
    levels, peaks = np.array([0.0, 3, 20, 90, 200]), Exponential(scale=SCALES)
    drawn = (
        RenewalTable(arrivals=Renewal(gap=Exponential(scale=1 / RATES)), peaks=peaks)
        if is_renewal
        else Maximum(arrivals=Poisson(rate_per_year=RATES), peaks=peaks)
    )
    estimate = Estimate(best=drawn.pick(1), drawn=drawn)
    truth = [-np.expm1(-RATES * years * np.exp(-levels / SCALES)).mean(0) for years in HORIZONS]
    predictive = estimate.curves(levels, HORIZONS, 0.9)["predictive"]
    np.testing.assert_allclose(predictive, np.hstack(truth), rtol=1e-4)


def test_levels_keep_the_shape_of_their_probabilities():
    single = Maximum(arrivals=Renewal(gap=Exponential(scale=0.5)), peaks=Exponential(scale=4.0))
    np.testing.assert_allclose(
        single.level(RISKS[None], 50), poisson_level(2, 4, RISKS[None], 50), rtol=1e-6, strict=True
    )
