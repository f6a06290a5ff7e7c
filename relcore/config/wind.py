"""The settings that put wind on a code's basis."""

from itertools import pairwise
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import BeforeValidator, Field, model_validator

from relcore.config.fields import FirstDay, LastDay
from relcore.config.validation import BY_FORM, BY_WORD, MANY, ONE, Closed, Number, Positive


class Code(NamedTuple):
    title: str
    terrain: str
    averaging_s: float
    air_density: float  # kg/m³
    return_periods: tuple[float, ...]  # the first is that of an ordinary building


CODES = {
    "asce7": Code("ASCE {edition}", "C", 3, 1.226, (700, 300, 1700, 3000)),
    "en1991": Code("EN 1991-1-4:2005", "II", 600, 1.25, (50,)),
    "nbcc": Code("NBCC 2020", "C", 3600, 1.2929, (50, 10)),
}
_STANDARD_AIR_DENSITY = 1.225  # kg/m³, of the standard atmosphere at sea level
Terrain = Annotated[
    Literal["B", "C", "D", "0", "I", "II", "III", "IV"],
    BeforeValidator(lambda value: str(value).upper()),
]
Seconds = Annotated[Number, Field(ge=1, le=3600)]


class Exposure(Closed):
    height_m: Annotated[Positive, Field(le=200)] | None = Field(
        None, description="Above the ground."
    )
    terrain: Terrain | None = Field(None, description="An ASCE 7 exposure or an EN category.")
    roughness_m: Annotated[Positive, Field(le=3)] | None = Field(
        None, description="In place of `terrain`."
    )
    averaging_s: (
        Annotated[Annotated[Literal["fastest_mile"], ONE] | Annotated[Seconds, MANY], BY_WORD]
        | None
    ) = Field(None, description="From 1 to 3600, or `fastest_mile`.")

    def require_whole(self) -> None:
        if not self.height_m or not self.averaging_s:
            raise ValueError("needs `height_m` and `averaging_s`. Add them")
        if bool(self.terrain) == bool(self.roughness_m):
            raise ValueError("needs either `terrain` or `roughness_m`. Give one")


class Instrument(Exposure):
    start: FirstDay = Field(description="The first day, month or year of this entry.")
    end: LastDay | None = Field(None, description="Its last. The last entry may omit it.")
    sampled: bool = Field(
        False,
        description="`true` for a short mean that is read once an hour, which stands for the "
        "hourly mean.",
    )
    factor: Positive | None = Field(None, description="The whole factor, in place of the rest.")

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.end and self.end < self.start:
            raise ValueError("end is before start. Swap them")
        if not self.factor:
            self.require_whole()
        return self


class Wind(Closed):
    measured: list[Instrument] = Field(
        min_length=1, max_length=200, description="The instrument's history."
    )
    basis: Annotated[
        Annotated[Literal["asce7", "en1991", "nbcc"], ONE] | Annotated[Exposure, MANY], BY_FORM
    ] = Field(description="A code, or `{height_m, terrain, averaging_s}`.")
    edition: Literal["7-22", "7-16"] = Field("7-22", description="Of ASCE 7's profile of gusts.")
    air_density: Positive | None = Field(
        None, description="In kg/m³, for pressures. Unset: the code's, or else 1.225."
    )

    @property
    def code(self) -> Code | None:
        return CODES[self.basis] if isinstance(self.basis, str) else None

    @property
    def target(self) -> Exposure:
        if isinstance(self.basis, Exposure):
            return self.basis
        code = CODES[self.basis]
        return Exposure.model_validate(
            {"height_m": 10, "terrain": code.terrain, "averaging_s": code.averaging_s}
        )

    @property
    def density(self) -> float:
        if self.air_density:
            return self.air_density
        return self.code.air_density if self.code else _STANDARD_AIR_DENSITY

    @model_validator(mode="after")
    def _has_one_entry_a_day(self) -> Self:
        self.target.require_whole()
        if self.target.averaging_s == "fastest_mile":
            raise ValueError("a basis needs `averaging_s` in seconds")
        for first, second in pairwise(sorted(self.measured, key=lambda entry: entry.start)):
            if not first.end or second.start <= first.end:
                raise ValueError(
                    f"the entries of `measured` from {first.start} and {second.start} overlap. End "
                    "the first before the second starts"
                )
        return self


class Tornadoes(Closed):
    path: str = Field(description="A catalogue of tornadoes with their path lengths and widths.")
    radius_km: Positive | None = Field(None, description="Unset: a circle of 100,000 km².")
