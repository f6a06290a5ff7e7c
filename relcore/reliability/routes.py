"""The one place that picks how a structure under loads is solved, and names the route."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Protocol, Self

import numpy as np

from relcore.arrivals.solver import Solution
from relcore.core.numerics import Array, find_root
from relcore.hazard.hazard import hazard_of
from relcore.laws.law import Law
from relcore.reliability import ageing, closed_forms, combination, lives, simulation
from relcore.reliability.indices import rounded
from relcore.reliability.loads import Effect, Load
from relcore.reliability.resistance import GammaProcess, Resistance, Response, nodes

AtLevel = Callable[[float, Array], Solution]  # P(the sum tops a level) by each of some times


class Problem(Protocol):
    """Anything that can fail. `times` rise."""

    def failure(self, times: Array) -> Solution: ...

    def simulate(self, times: Array, rng: np.random.Generator) -> Solution: ...


@dataclass(frozen=True)
class Loaded:
    """A structure fails when loads that are acting add up to more than its strength."""

    loads: tuple[Load, ...]
    resistance: Resistance
    seed: int = 0
    _bounds: dict[float, float] = field(default_factory=dict, init=False, compare=False)

    def failure(self, times: Array) -> Solution:
        solution = self._without_paths(times)
        if solution is None:
            return self.simulate(times, np.random.default_rng(self.seed))
        poor = ~(solution.error <= 0.02 * solution.probability + 1e-18)
        if not poor.any():
            return solution
        simulated = self.simulate(times, np.random.default_rng(self.seed))
        worse = poor & ~(solution.error <= 4 * simulated.error)
        if worse.all() or not worse.any():
            return simulated if worse.all() else solution
        probability, error = np.where(worse, simulated[:2], solution[:2])
        return Solution(probability, error, f"{solution.method} and {simulated.method}")

    def simulate(self, times: Array, rng: np.random.Generator) -> Solution:
        return simulation.failure(self.loads, self.resistance, times, rng)

    def outcrossing_bound(self, times: Array) -> Array:
        """The expected number of load events that are too large, where `failure` has found it."""
        return np.array([self._bounds.get(years, np.nan) for years in rounded(times)])

    def _without_paths(self, times: Array) -> Solution | None:
        loads = self.loads
        initial = self.resistance.initial
        loss = self.resistance.loss
        if self.resistance.response:
            return self._with_response(self.resistance.response, times) if len(loads) == 1 else None
        if loss is None:
            route = self._route_at_level(times[-1])
            if route is None or not isinstance(initial, Law):
                return route(initial, times) if route and not isinstance(initial, Law) else None
            if len(loads) > 1:
                return _over_initial(route, initial, times)
        if len(loads) > 1:
            return None
        if closed := closed_forms.uniform_shocks(loads[0], self.resistance, times):
            return closed
        probability, error, bound = ageing.failure(loads[0], self.resistance, times)
        self._bounds.update(zip(rounded(times), bound, strict=True))
        method = "volterra" if loads[0].cycle else "quadrature"
        return Solution(
            probability, error, "loss grid" if isinstance(loss, GammaProcess) else method
        )

    def _with_response(self, response: Response, times: Array) -> Solution | None:
        if response.permanent or isinstance(response.coefficient, Law):
            return lives.failure(self.loads[0], self.resistance, times, self.seed)
        effect = Effect(
            cause=self.loads[0].magnitude,
            coefficient=response.coefficient,
            exponent=response.exponent,
        )
        plain = Loaded(
            (replace(self.loads[0], magnitude=effect),),
            replace(self.resistance, response=None),
            self.seed,
        )
        return plain._without_paths(times)

    def _route_at_level(self, years: float) -> AtLevel | None:
        loads = self.loads
        if len(loads) == 1 or all(load.shock for load in loads):
            return partial(_apart, loads)
        if pair := self._pulse_and_shocks():
            return partial(combination.pulse_with_shocks, *pair)
        poisson = all(load.is_poisson and load.is_steady and not load.shock for load in loads)
        if len(loads) == 2 and poisson and sum(load.rate_per_year for load in loads) * years < 1e5:
            return partial(combination.two_poisson_pulses, *loads)
        return None

    def _pulse_and_shocks(self) -> tuple[Load, list[Load]] | None:
        shocks = [load for load in self.loads if load.shock and load.is_poisson and load.is_steady]
        rest = [load for load in self.loads if load not in shocks]
        fits = shocks and len(rest) == 1 and rest[0].is_always_on and rest[0].is_steady
        return (rest[0], shocks) if fits else None

    def approximations(self) -> dict[str, Callable[[Array], Solution]]:
        """The usual approximations that apply, by name."""
        by_name: dict[str, Callable[[Array], Solution]] = {}
        pair = self._pulse_and_shocks()
        initial = self.resistance.initial
        if pair and not self.resistance.loss and not self.resistance.response:
            route = partial(combination.wen, *pair)
            by_name["wen"] = (
                partial(_over_initial, route, initial)
                if isinstance(initial, Law)
                else partial(route, initial)
            )
        poisson = tuple(load.as_poisson() for load in self.loads)
        if poisson != self.loads:
            by_name["hpp"] = replace(self, loads=poisson).failure
        return by_name

    def faster(self, factor: float) -> Self:
        return replace(self, loads=tuple(load.faster(factor) for load in self.loads))

    def required_initial(self, probability: float, years: float) -> float:
        """The (mean) initial strength, scaled as a whole, that fails this often in `years`."""
        return required_initial(
            self.resistance,
            lambda scaled: (
                replace(self, resistance=scaled).failure(np.array([years])).probability[0]
            ),
            probability,
        )


def required_initial(
    resistance: Resistance,
    failure: Callable[[Resistance], float],
    probability: float,
    precision: float = 1e-6,
) -> float:
    """The same for any way to work out the chance of `failure`."""

    @cache
    def margin(log_factor: float) -> float:
        chance = np.clip(
            failure(resistance.scaled(np.exp(log_factor))), 1e-6 * probability, 1 - 1e-12
        )
        return float(np.log(hazard_of(probability) / hazard_of(chance)))

    near = 0.0
    step = np.copysign(0.1, -margin(0.0))
    while margin(near + step) * margin(near) > 0:
        near = near + step
        step = 1.6 * step
        if abs(near) > 20:
            return np.nan  # no strength meets the target, or every one does
    low, high = np.sort([near, near + step])
    return resistance.typical * float(
        np.exp(find_root(lambda x: np.array(margin(float(x))), low, high, 10 * precision))
    )


def _apart(loads: Sequence[Load], level: float, times: Array) -> Solution:
    """One load, or shocks, which never coincide."""
    by_load = [[load.exceedance(level, years) for years in times] for load in loads]
    probability = -np.expm1(
        -sum(hazard_of([solved.probability[0] for solved in by_time]) for by_time in by_load)
    )
    error = np.sum([[solved.error[0] for solved in by_time] for by_time in by_load], axis=0)
    return Solution(
        probability,
        error + 1e-15 * probability,
        " and ".join(sorted({solved.method for by_time in by_load for solved in by_time})),
    )


def _over_initial(route: AtLevel, initial: Law, times: Array) -> Solution:
    """The mean over the initial strength, with ever more nodes."""
    at = cache(lambda level: route(level, times))
    previous = change = np.full(len(times), np.inf)
    for count in (20, 40, 80, 160, 320):
        levels, weights = nodes(initial, count)
        # Strengths far above the usual add nothing that those below do not swamp.
        kept = np.arange(count + 1) <= 0.85 * count
        probability, error = np.tensordot(
            weights[kept], [at(level)[:2] for level in levels[kept]], 1
        )
        earlier = change
        change = np.abs(probability - previous)
        previous = probability
        if (change <= 1e-5 * probability).all():
            break
    else:
        change = change + earlier / 4  # at a kink, two results may agree by chance
    return Solution(probability, error + change, f"{at(levels[count // 2]).method} with quadrature")
