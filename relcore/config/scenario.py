"""The scenario format: loads, a resistance, damage and what is asked of them."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from relcore.config.validation import (
    BY_FORM,
    MANY,
    ONE,
    Closed,
    NotNegative,
    Number,
    Positive,
    Share,
    Whole,
)


def _require(holds: object, message: str) -> None:
    if not holds:
        raise ValueError(message)


def _given(spec: Closed, *keys: str) -> list[str]:
    """Those of the keys that have a value."""
    return [key for key in keys if getattr(spec, key) is not None]


class LawSpec(Closed):
    distribution: Annotated[str, AfterValidator(str.lower)]
    shape: Number | None = None
    scale: Positive | None = None
    loc: Number | None = None
    mu: Number | None = None
    sigma: Positive | None = None
    mean: Number | None = None
    sd: Positive | None = None
    low: Number | None = None
    high: Number | None = None
    cov: Positive | None = None


class TimeLawSpec(LawSpec):
    unit: Literal["years", "days"] = "years"


Uncertain = Annotated[Annotated[NotNegative, ONE] | Annotated[LawSpec, MANY], BY_FORM]
UncertainPositive = Annotated[Annotated[Positive, ONE] | Annotated[LawSpec, MANY], BY_FORM]
Years = Annotated[Number, Field(ge=1e-6, le=1e6)]
Horizons = Annotated[list[Years], Field(min_length=1)]
_LONGEST_WITH_TARGET = 10_000


class GrowingRate(Closed):
    initial: Positive
    growth: Number = 0.0


class Elapsed(Closed):
    elapsed_years: NotNegative


class LoadSpec(Closed):
    kind: Literal["shock", "pulse", "alternating", "constant"]
    magnitude: LawSpec
    interarrival: TimeLawSpec | None = None
    rate: Annotated[Annotated[Positive, ONE] | Annotated[GrowingRate, MANY], BY_FORM] | None = None
    duration: TimeLawSpec | None = None
    pause: TimeLawSpec | None = None
    start: Annotated[
        Annotated[Literal["fresh", "stationary"], ONE] | Annotated[Elapsed, MANY], BY_FORM
    ] = "stationary"

    @model_validator(mode="after")
    def _has_its_timing(self) -> Self:
        given = _given(self, "interarrival", "rate", "duration", "pause")
        forms = {"alternating": ["duration and pause"], "constant": ["no timing"]}
        allowed = forms.get(self.kind, ["interarrival", "rate"])
        found = " and ".join(given) or "no timing"
        _require(
            found in allowed, f"a {self.kind} load takes {' or '.join(allowed)}; found {found}"
        )
        return self


class Measured(Closed):
    years: Horizons
    loss: list[NotNegative]


class Deterioration(Closed):
    model: Literal["linear", "exponential", "gamma_process"]
    rate: Uncertain | None = None
    shape_rate: Positive | None = None
    scale: Positive | None = None
    exponent: Positive | None = None
    measured: Annotated[list[Measured], Field(min_length=1)] | None = None

    @model_validator(mode="after")
    def _has_its_parameters(self) -> Self:
        given = set(_given(self, "rate", "shape_rate", "scale", "exponent", "measured"))
        if self.model == "gamma_process":
            is_complete = given - {"exponent"} in ({"shape_rate", "scale"}, {"measured"})
            _require(is_complete, "gamma_process takes shape_rate and scale, or else measured")
        else:
            _require(given == {"rate"}, f"{self.model} takes rate and nothing else")
        return self


class ResistanceSpec(Closed):
    initial: UncertainPositive
    deterioration: Deterioration | None = None


class Target(Closed):
    index: Number = Field(ge=-5, le=10, description="The reliability index to meet over `years`.")
    years: Years = Field(50, description="The period to which the index refers.")


class Paris(Closed):
    c: UncertainPositive
    m: Positive
    geometry: Positive = 1.0
    stress_range: UncertainPositive
    cycles_per_year: Positive


class DamageSpec(Closed):
    initial: NotNegative
    critical: Positive
    exponent: Number | None = None
    rate: UncertainPositive | None = None
    paris: Paris | None = None

    @model_validator(mode="after")
    def _can_grow(self) -> Self:
        _require(self.critical > self.initial, "critical must be above initial")
        given = set(_given(self, "rate", "exponent", "paris"))
        _require(
            given in ({"rate", "exponent"}, {"paris"}), "give rate and exponent, or else paris"
        )
        power = self.paris.m / 2 if self.paris else (self.exponent or 0)
        _require(self.initial or power < 1, "damage of 0 never grows with an exponent of 1 or more")
        return self


class InspectionSpec(Closed):
    every_years: Positive
    detection: LawSpec
    after_repair: Literal["as_new", "safe"] = "as_new"


class TwoShocks(Closed):
    dependence: Annotated[float, Field(ge=0, le=1)]


class FailureRate(Closed):
    factor: Positive
    shape_rate: Positive
    scale: Positive


class LoadEffect(Closed):
    coefficient: UncertainPositive = Field(
        1,
        description="The load effect is permanent + coefficient × value^exponent. A random "
        "coefficient is drawn once in a life.",
    )
    exponent: Positive = Field(1, description="2 turns a speed into a pressure.")
    permanent: Annotated[Annotated[Number, ONE] | Annotated[LawSpec, MANY], BY_FORM] = Field(
        0, description="A number or a distribution."
    )


class Scenario(Closed):
    name: str | None = None
    horizons: Horizons
    loads: Annotated[list[LoadSpec], Field(min_length=1)] | None = None
    levels: Annotated[list[Number], Field(min_length=1)] | None = None
    resistance: ResistanceSpec | None = None
    load_effect: LoadEffect | None = None
    damage: DamageSpec | None = None
    inspection: InspectionSpec | None = None
    two_shocks: TwoShocks | None = None
    failure_rate: FailureRate | None = None
    target: Target | None = None
    survived_years: Years | None = None
    rate_sensitivity: Share | None = None
    method: Literal["auto", "simulation"] = "auto"
    seed: Annotated[Whole, Field(ge=0)] = 0

    @model_validator(mode="after")
    def _asks_one_question(self) -> Self:
        kinds = _given(self, "loads", "damage", "two_shocks", "failure_rate")
        _require(len(kinds) == 1, "give one of loads, damage, two_shocks or failure_rate")
        (kind,) = kinds
        forms = {
            "loads": ["levels", "resistance"],
            "damage": ["inspection", "none"],
            "two_shocks": ["resistance"],
            "failure_rate": ["none"],
        }
        found = " and ".join(_given(self, "levels", "resistance", "inspection")) or "none"
        _require(
            found in forms[kind],
            f"of levels, resistance and inspection, {kind} takes {' or '.join(forms[kind])}; "
            f"found {found}",
        )
        return self

    @model_validator(mode="after")
    def _options_apply(self) -> Self:
        _require(
            not self.load_effect or (self.loads and self.resistance),
            "load_effect needs loads and a resistance",
        )
        _require(self.loads or not self.rate_sensitivity, "rate_sensitivity needs loads")
        _require(
            not self.target or max(self.horizons) <= _LONGEST_WITH_TARGET,
            f"a target is checked year by year, so horizons must not exceed "
            f"{_LONGEST_WITH_TARGET:,}",
        )
        over_time = self.target or self.survived_years
        _require(
            not (self.two_shocks and over_time), "two_shocks takes no target or survived_years"
        )
        _require(
            (self.survived_years or 0) < max(self.horizons),
            "horizons count from construction, so one must lie beyond survived_years",
        )
        return self


class Structure(Closed):
    name: str = Field(description="Names the structure in tables and figures.")
    resistance: ResistanceSpec = Field(description="As in a scenario, in the load effect's unit.")
    load_effect: LoadEffect = LoadEffect()
    target: Target | None = Field(None, description="`{index, years}`, as in a scenario.")
    life_years: Whole = Field(50, ge=1, le=500, description="The last year to work out.")
    survived_years: Whole = Field(0, ge=0, description="The age to which it has stood already.")

    @model_validator(mode="after")
    def _has_life_left(self) -> Self:
        _require(self.survived_years < self.life_years, "survived_years must be below life_years")
        return self
