"""Settings that combine, each against a likelihood that is written out here, or a simulation."""

import combinations as simulated
import numpy as np
import pandas as pd
import pytest
from combinations import DAYS, EARLIER, GAUGED, HOURS, IN_LOCATION, LAST, QUICK, STORMS
from in_memory import pooled
from pytest import approx
from scipy import optimize, stats
from support import codes, estimates, headline, primary

import relcore

YEARS = len(DAYS) / 365.25
TIMES = 1970 + (DAYS - pd.Timestamp("1970")).days.to_numpy() / 365.25 + 0.5 / 365.25
SIZES = stats.genpareto(0.1, scale=10)


def likeliest(log_likelihood, start):
    options = {"xatol": 1e-7, "fatol": 1e-10, "maxiter": 20_000, "maxfev": 20_000}
    point = np.array(start, float)
    for _ in range(2):
        point = optimize.minimize(
            lambda p: -log_likelihood(*p), point, method="Nelder-Mead", options=options
        ).x
    return point


def gev_log_density(x, shape, loc, scale):
    t = (1 + shape * (x - loc) / scale) ** (-1 / shape)
    return (shape + 1) * np.log(t) - t - np.log(scale)


def gpd_sf(x, shape, scale):
    return np.maximum(1 + shape * x / scale, 0) ** (-1 / shape)


def gpd_log_density(x, shape, scale):
    return (1 + shape) * np.log(gpd_sf(x, shape, scale)) - np.log(scale)


def level_of(rate_above):
    return optimize.brentq(lambda x: rate_above(x) + np.log(0.99), 100, 1000)


@pytest.fixture(autouse=True)
def searches_may_leave_the_support():
    with np.errstate(all="ignore"):
        yield


@pytest.mark.parametrize("model", ["auto", "glo"])
def test_a_trend_with_a_history(model):
    rng = np.random.default_rng(1)
    earlier = simulated.rising_gev(EARLIER).rvs(random_state=rng)
    gauged = simulated.rising_gev(GAUGED).rvs(random_state=rng)
    is_known = earlier > 130

    def law(shape, loc, scale, slope, years):
        loc = loc + slope * (years - LAST)
        if model == "glo":  # a log-logistic distribution, moved and stretched
            return stats.fisk(1 / shape, loc - scale / shape, scale / shape)
        return stats.genextreme(-shape, loc, scale)

    def log_likelihood(*point):
        known = law(*point, np.append(EARLIER[is_known], GAUGED))
        total = known.logpdf(np.append(earlier[is_known], gauged)).sum()
        return np.nan_to_num(total + law(*point, EARLIER[~is_known]).logcdf(130).sum(), nan=-1e9)

    best = likeliest(log_likelihood, [0.15, 100, 12, 0.2])
    wall = {"name": "wall", "resistance": {"initial": 200}, "life_years": 10}
    settings = QUICK | IN_LOCATION | simulated.history_of(earlier, 130)
    found = relcore.analyse(
        simulated.yearly(gauged),
        settings | {"primary": model, "structures": [wall]},
        kind="annual_maxima",
    )
    assert found.level(100) == approx(law(*best, LAST).isf(0.01), rel=1e-5)
    assert found["reliability"].probability.iloc[-1] == approx(
        1 - law(*best, LAST).cdf(200) ** 10, rel=1e-4
    )
    assert "not_in_primary" not in codes(found) and "trend_through_history" in codes(found)


@pytest.mark.parametrize("changes", [False, True])
def test_storms_with_a_history(changes):
    rng = np.random.default_rng(2)
    record = simulated.daily_storms(rng, np.full(len(DAYS), 2 / 365.25), SIZES)
    history = {
        "perception": [{"start": 1871, "end": 1970, "low": 160}],
        "events": [{"year": 1900, "value": 230}, {"year": 1930, "low": 170, "high": 190}],
    }
    is_storm = record > 100
    quiet = np.setdiff1d(EARLIER, [1900, 1930]) + 0.5

    def log_likelihood(shape, scale, rate, growth=0):
        def rate_at(time):
            return rate * np.exp(growth * (time - LAST - 0.5))

        def below(x, time):
            return np.exp(-rate_at(time) * gpd_sf(x - 100, shape, scale))

        total = gpd_log_density(record[is_storm] - 100, shape, scale).sum()
        total += np.log(rate_at(TIMES[is_storm])).sum() - rate_at(TIMES).sum() / 365.25
        total += np.log(below(160, quiet)).sum() + np.log(below(190, 1930.5) - below(170, 1930.5))
        exact = np.log(rate_at(1900.5) * below(230, 1900.5)) + gpd_log_density(130, shape, scale)
        return np.nan_to_num(total + exact, nan=-1e9)

    shape, scale, rate, *_ = likeliest(log_likelihood, [0.1, 10, 2, 0.001][: 3 + changes])
    right = level_of(lambda x: rate * gpd_sf(x - 100, shape, scale))
    settings = QUICK | STORMS | {"history": history, "fitting": {"interarrival": "exponential"}}
    if changes:
        settings |= {"change": {"rate": ["time"]}, "fitting": {}}
    found = relcore.analyse(pd.Series(record, DAYS), settings)
    assert headline(found)["model"] == ("hpp_changing" if changes else "renewal")
    assert found.level(100) == approx(right, rel=1e-4)
    assert "not_in_primary" not in codes(found)
    alone = relcore.analyse(pd.Series(record, DAYS), settings | {"history": None}).level(100)
    assert found["sensitivity"].query("varied == 'history'").level.item() == approx(alone)
    assert abs(alone / right - 1) > 0.01


def test_a_year_that_the_history_restates_counts_once():
    record = pd.Series(
        simulated.daily_storms(np.random.default_rng(3), np.full(len(DAYS), 0.006), SIZES), DAYS
    )
    history = {"history": {"events": [{"year": 1990, "value": 200, "historic": False}]}}
    settings = QUICK | STORMS | history | {"primary": "hpp"}
    calm = record.mask(record.index.year == 1990, 30 + record % 7)
    assert relcore.analyse(record, settings).level(100) == approx(
        relcore.analyse(calm, settings).level(100), rel=1e-6
    )


@pytest.mark.parametrize(
    ("first", "code"), [(1800, "history_converted"), (1971, "history_instrument_assumed")]
)
def test_a_history_is_converted_as_its_wind_record_is(first, code):
    rng = np.random.default_rng(4)
    gauged, earlier = rng.gumbel(25, 3, len(GAUGED)), rng.gumbel(25, 3, len(EARLIER))
    twin = relcore.analyse(
        simulated.yearly(gauged), simulated.history_of(earlier, 34), kind="annual_maxima"
    )
    measured = [{"start": first, "end": 1989, "factor": 1.25}, {"start": 1990, "factor": 0.9}]
    found = relcore.analyse(
        simulated.yearly(gauged / np.where(GAUGED < 1990, 1.25, 0.9)),
        simulated.history_of(earlier / 1.25, 34 / 1.25)
        | {"wind": {"basis": "asce7", "measured": measured}},
        kind="annual_maxima",
        unit="m/s",
    )
    assert found.level(100) == approx(twin.level(100), rel=1e-6)
    assert code in codes(found, "note", "warning")


@pytest.mark.parametrize("term", ["rate", "scale", "location"])
def test_each_population_has_its_own_trend(term):
    rng = np.random.default_rng(5)
    is_warm = DAYS.month.isin(range(4, 10))
    record = simulated.daily_storms(rng, np.where(is_warm, 0.01, 0.02), SIZES)
    record[is_warm & (record > 100)] += 0.1 * (TIMES - TIMES[0])[is_warm & (record > 100)]

    def storms_at(time, shape, scale, rate, slope):
        """The rate above 100, and the scale of the excesses."""
        moved = slope * (time - LAST - 0.5)
        if term == "location":
            return rate * (1 - shape * moved / scale) ** (-1 / shape), scale - shape * moved
        return rate * np.exp(moved * (term == "rate")), scale * np.exp(moved * (term == "scale"))

    def fit(is_storm):
        def log_likelihood(shape, *others):
            rates, scales = storms_at(TIMES[is_storm], shape, *others)
            sizes = gpd_log_density(record[is_storm] - 100, shape, scales)
            expected = np.mean(storms_at(TIMES, shape, *others)[0]) * YEARS
            return np.nan_to_num(np.sum(np.log(rates) + sizes) - expected, nan=-1e9)

        return likeliest(log_likelihood, [0.1, 10, 3, 0.001])[:3]

    kinds = [fit((record > 100) & season) for season in (is_warm, ~is_warm)]
    right = level_of(lambda x: sum(rate * gpd_sf(x - 100, xi, scale) for xi, scale, rate in kinds))
    settings = {"change": {term: ["time"]}, "populations": {"warm": {"months": [*range(4, 10)]}}}
    wall = {"name": "wall", "resistance": {"initial": right}, "life_years": 1}
    found = relcore.analyse(
        pd.Series(record, DAYS), QUICK | STORMS | settings | {"structures": [wall]}
    )
    assert headline(found)["model"] == "mixed" and "not_in_primary" not in codes(found)
    assert found.level(100) == approx(right, rel=1e-4)
    assert found["reliability"].probability.item() == approx(0.01, rel=1e-3)
    assert found["population_shares"].share.sum() == approx(1)


def test_a_trend_acts_on_every_duration(tmp_path):
    depths = simulated.depths(np.random.default_rng(6), simulated.rising_gev(GAUGED))
    table = pd.DataFrame(depths.T, GAUGED, ["1h", "6h", "24h"])
    table.to_csv(tmp_path / "a.csv", index_label="year")

    def factor(eta, root_theta):
        return HOURS * ((HOURS + root_theta**2) / (1 + root_theta**2)) ** -eta

    def log_likelihood(shape, loc, scale, slope, *decay):
        size = factor(*decay)[:, None]
        moved = loc + slope * (GAUGED - LAST)
        return np.nan_to_num(
            gev_log_density(depths, shape, size * moved, size * scale).sum(), nan=-1e9
        )

    shape, loc, scale, slope, *decay = likeliest(log_likelihood, [0.1, 100, 15, 0.2, 0.7, 0.3])
    found = relcore.analyse(tmp_path / "a.csv", QUICK | IN_LOCATION | {"primary": "gev_joint"})
    right = stats.genextreme.isf(0.01, -shape, loc, scale) * factor(*decay)
    assert list(found["idf"].query("model == 'gev_joint'").depth) == approx(list(right), rel=1e-4)
    assert found.level(100) == approx(right[-1], rel=1e-4)
    assert estimates(found["fits"], distribution="gev_joint")["loc_time"] == approx(slope, rel=1e-3)
    assert "not_in_primary" not in codes(found)


def test_a_region_pools_what_its_sites_trends_leave():
    """Steep trends would pass for a wide spread, if they were pooled with the rest."""
    rng = np.random.default_rng(7)
    law = simulated.rising_gev(GAUGED, slope=1.2)
    records = [simulated.yearly(law.rvs(random_state=rng)) for _ in range(20)]
    sites = pooled(records, QUICK | IN_LOCATION, wanted=10, kind="annual_maxima")
    truth = simulated.rising_gev(LAST).isf(0.01)
    rows = pd.concat(site["pooling"] for site in sites)
    assert rows.level.mean() == approx(truth, rel=0.03)
    assert (rows.level - truth).std() < 0.6 * (rows.alone - truth).std()
    slopes = [estimates(site["fits"], distribution="regional")["loc_time"] for site in sites]
    assert np.mean(slopes) == approx(1.2, abs=0.12)
    assert all(headline(site)["model"] == "regional" for site in sites)


def rain(seed, years=20):
    rng = np.random.default_rng(seed)
    days = pd.date_range("2001", f"{2000 + years}-12-31")
    return pd.Series(
        np.round(rng.gamma(0.5, 12, len(days)) * (rng.random(len(days)) < 0.1), 1), days
    )


def test_every_duration_is_pooled_as_it_would_be_alone_and_depths_never_fall(tmp_path):
    records = [rain(seed) for seed in range(6)]
    settings = {"horizons_years": [1], "return_periods_years": [2, 100, 10_000]}
    durations = {"durations": ["1d", "2d", "3d"]}
    sites = pooled(records, settings | durations, variable="precipitation")
    tables = [
        site["idf"]
        .query("model == 'regional'")
        .pivot(index="duration_hours", columns="return_period_years")
        for site in sites
    ]
    for table in tables:
        assert all(
            (table[name].diff().dropna() >= 0).all(axis=None)
            for name in ("depth", "lower", "upper")
        )
    alone = [
        [
            primary(site["return_levels"]).level
            for site in pooled(records, settings | {"durations": [one]}, variable="precipitation")
        ]
        for one in durations["durations"]
    ]
    assert (np.diff(alone, axis=0) < 0).any()  # so there was something to mend
    assert np.array([table["depth"] for table in tables]) == approx(
        np.maximum.accumulate(alone).swapaxes(0, 1)
    )
    written = sites[0]._context.made["idf.csv"].decode("utf-8-sig").splitlines()[-1].split(",")
    assert list(map(float, written)) == approx([4320, *tables[0]["intensity"].iloc[-1]])
    assert "pooled with the region at each duration" in sites[0].report(tmp_path / "a").read_text()


def test_projections_add_to_a_model_with_other_covariates_than_time(tmp_path):
    rng = np.random.default_rng(8)
    index = rng.normal(size=100)
    pd.DataFrame({"year": range(1971, 2071), "soi": index}).to_csv(tmp_path / "c.csv", index=False)
    (tmp_path / "rise.csv").write_text("year,rise\n2020,0\n2120,1\n")
    settings = QUICK | {
        "horizons_years": [30],
        "change": {"location": ["soi"], "covariates": str(tmp_path / "c.csv")},
        "sea_level": {"epoch": 2020, "projections": str(tmp_path / "rise.csv")},
    }
    record = simulated.yearly(rng.gumbel(3, 0.2, 50) + 0.1 * index[:50])
    found = relcore.analyse(record, settings, kind="annual_maxima")
    fit = estimates(found["fits"], distribution="gev_changing")
    locations = (
        fit["loc"] + fit["loc_soi"] * (index[50:80] - fit["origin_soi"]) + np.arange(1, 31) / 100
    )
    level = primary(found["projected_levels"]).level.item()
    chance_below = stats.genextreme.cdf(level, -fit["shape"], locations, fit["scale"]).prod()
    assert chance_below == approx(0.9, rel=1e-6)
