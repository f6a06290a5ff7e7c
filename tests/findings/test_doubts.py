"""Records that would mislead the model either get the right answer or say why not."""

import re

import numpy as np
import pandas as pd
import pytest
from support import codes, daily_gusts, flat, of_maxima, primary, said

import relcore
from relcore.diagnostics import tests

QUICK = {"horizons_years": [1], "return_periods_years": [100]}


def winter_storms(seed):
    series = daily_gusts(seed, 60)
    return series * np.where(series.index.month <= 3, 1, 0.4)


def test_a_season_does_not_lower_the_rate_of_storms():
    found = relcore.analyse(winter_storms(0), QUICK)
    gaps = found["laws"].query("quantity == 'interarrival' and method == 'likelihood'")
    least = gaps.loc[gaps.bic.idxmin()]
    assert (least.distribution, least.selected) == ("lognormal", False)
    assert "observed rate" in least.note
    assert found["renewal_effect"].rate_factor[0] == pytest.approx(1, abs=0.05)


def test_a_chosen_distribution_that_misfits_the_interarrival_times_draws_a_warning():
    weibull, lognormal = (
        codes(relcore.analyse(winter_storms(0), QUICK | {"fitting": {"interarrival": law}}))
        for law in ("weibull", "lognormal")
    )
    assert lognormal - weibull == {"interarrival_fit"}


def test_a_chosen_distribution_that_misses_the_rate_of_storms_draws_a_warning():
    """Bursts of ten storms, three years apart, which no lognormal distribution describes."""
    bursts = pd.date_range("1962", "2019", freq="3YS")
    days = [start + pd.Timedelta(days=6 * k) for start in bursts for k in range(10)]
    sizes = 100 + np.random.default_rng(0).exponential(10, len(days))
    record = flat("1961", "2020", dict(zip(days, sizes, strict=True)))
    for name, is_off in (("exponential", False), ("lognormal", True)):
        site = relcore.analyse(record, {"thresholds": [100], "fitting": {"interarrival": name}})
        assert ("rate_differs" in codes(site)) == is_off


def test_years_in_another_unit_are_named():
    series = daily_gusts(1, 50)
    series["1995":"2014"] /= 1.852
    (check,) = relcore.analyse(series, QUICK)["diagnostics"].query("check == 'odd_era'").message
    assert list(map(int, re.findall(r"\d{4}", check))) == pytest.approx([1995, 2014], abs=1)


@pytest.mark.parametrize("years", [20, 60])
def test_odd_eras_are_seldom_seen_in_steady_maxima(years):
    samples = np.random.default_rng(0).gumbel(size=(1000, years))
    assert 0.015 < np.mean([tests.odd_era(one)[0].p_value <= 0.05 for one in samples]) < 0.07


def test_a_capped_record_is_unreliable():
    assert not relcore.analyse(daily_gusts(2).clip(upper=95), QUICK)["summary"].reliable[0]


@pytest.mark.parametrize(("threshold", "reliable"), [(85, True), (78, False)])
def test_a_list_is_not_complete_below_its_floor(threshold, reliable):
    series, period = daily_gusts(3), {"kind": "events", "start": "1981", "end": "2020"}
    found = relcore.analyse(series[series > 85], QUICK | {"thresholds": [threshold]}, **period)
    assert found["summary"].reliable[0] == reliable
    assert ("threshold_below_list" in codes(found, "fault")) != reliable


def test_a_further_threshold_without_a_result_spares_the_site():
    rng, first = np.random.default_rng(0), pd.Timestamp("1971-01-01")
    days = np.append(np.arange(150) * 110 + rng.integers(90, size=150), 17_000 + 7 * np.arange(10))
    days[150:] += rng.integers(2, size=10)
    sizes = np.append(50 + rng.uniform(0, 30, 150), 90 + rng.exponential(5, 10))
    settings = {"thresholds": [50, 90], "fitting": {"method": "l_moments", "interarrival": "gamma"}}
    events = pd.Series(sizes, first + pd.to_timedelta(days, "D"))
    found = relcore.analyse(events, QUICK | settings, kind="events", start="1971", end="2020")
    assert "The 10 storms above 90 give no estimate by renewal" in found["summary"].message[0]
    assert set(primary(found["return_levels"]).threshold) == {50}


@pytest.mark.parametrize(("period", "days"), [("D", 1), ("MS", 28)])
def test_maxima_stamped_with_their_own_time_cover_their_whole_period(period, days):
    starts, rng = pd.date_range("1991", "2020-12-31", freq=period), np.random.default_rng(0)
    times = starts + pd.to_timedelta(rng.integers(24 * days, size=len(starts)), "h")
    found = relcore.analyse(pd.Series(rng.gumbel(50, 8, len(times)), times), QUICK)
    assert found["summary"].observed_years[0] == pytest.approx(30, abs=0.02)


def test_annual_laws_give_no_level_for_a_few_days():
    levels = relcore.analyse(daily_gusts(0), {"horizons_years": [0.01]})["lifetime_levels"]
    assert levels.level.dropna().between(0, 300).all()


def test_peaks_tied_at_one_value_get_no_estimate_or_no_upper_limit():
    rng = np.random.default_rng(1)
    series = pd.Series(rng.uniform(0, 10, 10_950), pd.date_range("1990", periods=10_950))
    series.iloc[np.arange(150) * 72 + rng.integers(50, size=150)] = 50
    with pytest.raises(
        relcore.FitError, match="no estimate by renewal: they all peak at one value"
    ):
        relcore.analyse(series, QUICK)
    result = relcore.analyse(series, QUICK | {"thresholds": [9.9]})
    assert primary(result["return_levels"]).upper.isna().all()
    assert "no upper limit can be given" in said(result)


@pytest.mark.parametrize(
    ("values", "counts"),
    [([45, 60, 75, 90], [37, 36, 12, 1]), ([40, 60, 80], [39, 42, 5]), ([50, 75], [68, 18])],
)
def test_coarsely_rounded_maxima_are_fitted_within_sound_limits(values, counts):
    """Each sample is 86 draws of Gumbel(50, 7), whose 100-year level is 82.2."""
    maxima = np.random.default_rng(0).permutation(np.repeat(values, counts))
    (row,) = primary(of_maxima(maxima, QUICK, first=1930)["return_levels"]).itertuples()
    assert row.lower < 82.2 < row.upper
    assert 1.1 * row.level < row.upper < 2 * row.level


def test_advice_names_only_settings_that_the_site_can_take():
    series = daily_gusts(3, 14)
    series *= np.linspace(0.8, 1.2, len(series))
    plain = said(relcore.analyse(series, QUICK))
    assert "fit it with `change" in plain and "a `region`" in plain
    mixed = said(relcore.analyse(series, QUICK | {"populations": {"may": {"months": [5]}}}))
    assert "fit it with `change" in mixed
    assert "`region`" not in mixed and "`history`" not in mixed


@pytest.mark.parametrize(("model", "is_said"), [("gumbel", True), ("renewal", False)])
def test_a_great_storm_in_an_incomplete_year_is_not_dropped_in_silence(model, is_said):
    series = daily_gusts(0)
    series["1990-01-25"] = series.max() + 1
    found = relcore.analyse(series.drop(series["1990-07":"1990-12"].index), {"primary": model})
    assert ("leave out 1990 as incomplete" in said(found)) == is_said
    assert ("`years.min_completeness` of 0.49" in said(found)) == is_said


def test_the_report_keeps_the_checks_of_other_models_apart(tmp_path):
    peaks = np.random.default_rng(0).lognormal(7, 0.5, 50)
    for settings, is_apart in (({"floods": {}}, True), ({}, False)):
        page = of_maxima(peaks, settings).report(tmp_path / "page.html").read_text()
        before, _, after = page.partition("not the one that leads")
        assert ("The GEV distribution" in after and "fits the annual" not in before) == is_apart
