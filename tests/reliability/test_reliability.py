"""Each exact route against closed forms and the simulator; gamma paths; damage."""

import numpy as np
import pytest
from scipy import integrate, special, stats

from relcore.arrivals.processes import Alternating, Poisson, Renewal
from relcore.laws.exponential import Exponential
from relcore.laws.gamma import Gamma
from relcore.laws.lognormal import Lognormal
from relcore.laws.normal import Normal
from relcore.laws.uniform import Uniform
from relcore.laws.weibull import Weibull
from relcore.reliability import simulation
from relcore.reliability.damage import Damage, Inspection, paris_factor
from relcore.reliability.loads import Load
from relcore.reliability.resistance import Decay, GammaProcess, Resistance
from relcore.reliability.routes import Loaded

pytestmark = pytest.mark.filterwarnings("error")
UNIT = Exponential(scale=1.0)
YEARLY = Poisson(rate_per_year=1.0)
FIFTY = np.array([50.0])
RATE = Lognormal(mu=-3.5, sigma=0.6)


@pytest.fixture(autouse=True)
def short_simulations(monkeypatch):
    monkeypatch.setattr(simulation, "_MOST_EVENTS", 1_000_000)


def shocks(arrivals=YEARLY, magnitude=UNIT):
    return Load(magnitude=magnitude, arrivals=arrivals, shock=True)


def check(load, strength, truth, rtol):
    (found,), (error,), method = Loaded((load,), strength).failure(FIFTY)
    assert "simulation" not in method
    assert abs(found - truth) <= min(error + 1e-7 * truth, rtol * truth)


def agrees_with_simulation(problem, times):
    exact = problem.failure(times)
    simulated = problem.simulate(times, np.random.default_rng(1))
    assert "simulation" not in exact.method
    allowed = 4 * simulated.error + exact.error
    assert (abs(exact.probability - simulated.probability) <= allowed).all()
    assert (simulated.error < 0.1 * exact.probability).all()


def random_load(kind, rng):
    def interarrival():
        shape = rng.uniform(0.6, 4)
        mean = rng.uniform(1, 6)
        choices = (
            Weibull(shape=shape, scale=mean),
            Gamma(shape=shape, scale=mean / shape, loc=0.3),
            Lognormal(mu=np.log(mean), sigma=1 / shape),
            Uniform(low=mean / 2, high=2 * mean),
        )
        return choices[rng.integers(4)]

    start = ("fresh", "stationary", 0.8)[rng.integers(3)]
    arrivals = {
        "renewal": Renewal(gap=interarrival(), start=start),
        "alternating": Alternating(duration=interarrival(), pause=interarrival(), start=start),
        "poisson": Poisson(rate_per_year=rng.uniform(0.1, 1)),
        "growing": Poisson(rate_per_year=0.3, growth=rng.uniform(-0.05, 0.05)),
        "constant": None,
    }[kind.split()[0]]
    size = Weibull(shape=rng.uniform(1, 1.5), scale=1.0)
    return Load(magnitude=size, arrivals=arrivals, shock=kind.endswith("shock"))


STRENGTHS = {
    "fixed": Resistance(5.0),
    "random": Resistance(Lognormal(mu=1.8, sigma=0.15)),
    "linear": Resistance(6.0, Decay("linear", Lognormal(mu=-5.0, sigma=0.4))),
    "exponential": Resistance(Normal(loc=6.0, sd=0.6), Decay("exponential", 0.02)),
    "gamma": Resistance(6.0, GammaProcess(shape_rate=0.1, scale=0.2, exponent=1.3)),
}
KINDS = [
    "renewal shock",
    "renewal pulse",
    "alternating",
    "growing shock",
    "poisson pulse",
    "constant",
]


@pytest.mark.parametrize("strength", STRENGTHS)
@pytest.mark.parametrize("kind", KINDS)
def test_one_load_against_simulation(kind, strength):
    load = random_load(kind, np.random.default_rng(list((kind + strength).encode())))
    agrees_with_simulation(Loaded((load,), STRENGTHS[strength]), np.array([7.3, 20]))


@pytest.mark.parametrize("strength", [Resistance(6.0), Resistance(16.0), STRENGTHS["random"]])
@pytest.mark.parametrize(
    "kinds",
    [
        ("renewal pulse", "poisson shock"),
        ("constant", "poisson shock"),
        ("poisson pulse", "poisson pulse"),
        ("renewal shock", "growing shock"),
    ],
)
def test_sums_against_simulation(kinds, strength):
    rng = np.random.default_rng(list("".join(kinds).encode()))
    loads = tuple(random_load(kind, rng) for kind in kinds)
    agrees_with_simulation(Loaded(loads, strength), np.array([20.0]))


@pytest.mark.parametrize(
    "load",
    [
        shocks(Poisson(rate_per_year=1e-7)),
        shocks(Renewal(gap=Weibull(shape=4, scale=1500.0), start="fresh")),
        Load(magnitude=UNIT, arrivals=Alternating(duration=UNIT, pause=Exponential(scale=1e8))),
    ],
)
def test_simulation_finds_rare_events(load):
    agrees_with_simulation(Loaded((load,), Resistance(1.0)), FIFTY)


def test_bounded_loads_that_cannot_reach_the_strength():
    loads = (Load(magnitude=Uniform(low=0, high=1), arrivals=YEARLY),) * 3
    assert Loaded(loads, Resistance(10.0, Decay("linear", 0.01))).failure(FIFTY).probability == 0


@pytest.mark.parametrize(("shape", "scale"), [(0.05, 0.4), (20, 0.1), (2e4, 2e-4), (1e7, 4e-7)])
def test_gamma_loss_from_jumpy_to_nearly_certain(shape, scale):
    growth = -shape / 50 * np.log1p(-scale)
    strength = Resistance(45.0, GammaProcess(shape_rate=shape / 50, scale=scale))
    check(shocks(), strength, np.exp(-45) * np.expm1(50 * growth) / growth, 2e-4)


def test_a_strength_that_comes_within_reach_at_the_last():
    load = shocks(magnitude=Uniform(low=0, high=8.002))
    truth = -np.expm1(-(0.002**2) / (2 * 0.04 * 8.002))
    check(load, Resistance(10.0, Decay("linear", 0.004)), truth, 1e-3)


def test_a_bounded_load_on_a_random_strength():
    def failing(r):
        return -np.expm1(-1200 * (30 - r) / 20) * stats.lognorm.pdf(r, 0.065, scale=np.exp(3.4))

    load = shocks(Poisson(rate_per_year=24.0), Uniform(low=10, high=30))
    truth = integrate.quad(failing, 10, 30, points=[25, 29, 29.9], epsrel=1e-11)[0]
    check(load, Resistance(Lognormal(mu=3.4, sigma=0.065)), truth, 1e-5)


@pytest.mark.parametrize(("shape", "mean"), [(0.3, 2), (400, 7), (9890, 0.136), (4940, 0.0236)])
def test_renewal_shocks_on_a_falling_strength(shape, mean):
    scale = mean / shape
    n = np.arange(1, 3000)
    reached = special.gammainc(n * shape, 50 / scale - 5)
    n = n[reached > 0]
    reached = reached[reached > 0]
    truth = np.exp(np.log(reached) - n * shape * np.log1p(-0.1 * scale) - 40).sum()
    load = shocks(Renewal(gap=Gamma(shape=shape, scale=scale), start="fresh"))
    check(load, Resistance(40.0, Decay("linear", 0.0025)), truth, 1e-4)


@pytest.mark.parametrize("method", ["increments", "bridge"])
def test_gamma_paths_and_their_fit(method):
    process = GammaProcess(shape_rate=0.4, scale=2.0, exponent=1.5)
    years = np.array([2, 5, 6, 10])
    paths = process.paths(years, 4000, np.random.default_rng(0), method)
    for column, shape in zip(paths.T, process.shape(years), strict=True):
        assert stats.kstest(column, stats.gamma(shape, scale=2).cdf).pvalue > 1e-3
    fitted = GammaProcess.fit([(years, path) for path in paths], 1.5)
    assert (fitted.shape_rate, fitted.scale) == pytest.approx((0.4, 2), rel=0.04)


def crack(rate=RATE, inspection=None):
    return Damage(initial=0.5, critical=30, exponent=1.5, rate=rate, inspection=inspection)


NEEDED = 2 * (0.5**-0.5 - 30**-0.5)  # rate × life


def test_damage_without_inspection():
    life = stats.lognorm(0.6, scale=NEEDED * np.exp(3.5))
    found = crack().details(np.array([50, 900]))
    assert crack().failure(FIFTY).probability == pytest.approx(life.cdf(50), rel=1e-9)
    assert found["failure_rate"][0] == pytest.approx(life.pdf(50) / life.sf(50), rel=1e-5)
    assert found["mean_time_to_failure"][0] == pytest.approx(life.mean(), rel=1e-8)
    assert found["renewal_density"][1] == pytest.approx(1 / life.mean(), rel=1e-3)


@pytest.mark.parametrize(
    ("rate", "mean"),
    [
        (Gamma(shape=1.3, scale=0.02), NEEDED / 0.006),
        (Exponential(scale=0.03), np.inf),
        (Normal(loc=0.03, sd=0.01), np.inf),
    ],
)
def test_mean_life_under_slow_rates(rate, mean):
    assert crack(rate).details(FIFTY)["mean_time_to_failure"][0] == pytest.approx(mean)


def test_lives_too_short_to_count_are_left_empty():
    assert np.isnan(crack(1e6).details(FIFTY)["expected_failures"]).all()


@pytest.mark.parametrize("as_new", [True, False])
@pytest.mark.parametrize("detection", [Exponential(scale=4.0), Uniform(low=1, high=9)])
def test_inspected_damage_against_plain_simulation(detection, as_new):
    rng = np.random.default_rng(3)
    count = 200_000
    rates = RATE.sample(count, rng)
    built = np.zeros(count)
    failed = np.zeros(count, bool)
    repairs = []
    for now in (10, 20, 30, 40, 50):
        failed |= rates * (now - built) >= NEEDED
        size = (0.5**-0.5 - np.minimum(rates * (now - built), NEEDED) / 2) ** -2
        found = ~failed & (rates > 0) & (rng.random(count) < detection.cdf(size))
        built[found], rates[found] = now, RATE.sample(found.sum(), rng) * as_new
        repairs.append(found.mean())
    damage = crack(inspection=Inspection(10, detection, as_new))
    repair_chances = damage.details(np.arange(10.0, 51, 10))["repair_probability"]
    exact = np.append(repair_chances, damage.failure(FIFTY).probability)
    simulated = np.append(repairs, failed.mean())
    assert (np.abs(exact - simulated) < 4 * np.sqrt(exact) / count**0.5).all()
    agrees_with_simulation(damage, FIFTY)


def test_paris_factor():
    found = paris_factor(3, 1.1, Weibull(shape=0.8, scale=10.0), 1e6)
    assert found == pytest.approx(1.1e6 * np.pi**1.5 * 1000 * special.gamma(1 + 3 / 0.8), rel=1e-9)
