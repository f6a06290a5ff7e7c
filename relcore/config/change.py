"""The settings of a hazard that changes: trends, covariates and the level of the sea."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from relcore.config.validation import BY_FORM, MANY, ONE, Closed, Number, Whole

Terms = Annotated[list[str], Field(max_length=5)]


class Change(Closed):
    location: Terms = Field(
        [],
        description="What the GEV's location is linear in: `time`, or columns of the covariates.",
    )
    scale: Terms = Field([], description="The same for the logarithm of the GEV's or GPD's scale.")
    rate: Terms = Field([], description="The same for the logarithm of the rate of storms.")
    covariates: str | None = Field(
        None,
        description="A table with `year`, named columns, and optionally a `scenario` for future "
        "years.",
    )
    after_record: Literal["hold", "continue"] = Field(
        "hold", description="What `time` does beyond the record's last year."
    )

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys([*self.location, *self.scale, *self.rate]))

    @model_validator(mode="after")
    def _has_its_terms(self) -> Self:
        if not self.names:
            raise ValueError("names no term. Add one, such as `location: [time]`")
        if any(len(set(terms)) < len(terms) for terms in (self.location, self.scale, self.rate)):
            raise ValueError("lists a term twice. Remove one")
        others = [name for name in self.names if name != "time"]
        if others and not self.covariates:
            raise ValueError(f"'{others[0]}' is not `time`, so it needs a table of `covariates`")
        return self


class KnownRise(Closed):
    rate_per_year: Number = Field(description="In the unit of the results.")


class Datum(Closed):
    name: str = Field("the datum", description="Shown beside the levels.")
    offset: Number = Field(0, description="Added to every value, in the unit of the results.")


class SeaLevel(Closed):
    detrend: Annotated[
        Annotated[Literal["linear", "none"], ONE] | Annotated[KnownRise, MANY], BY_FORM
    ] = Field(
        "none",
        description="`linear` estimates the mean's rise and removes it. Or `none`, or "
        "`{rate_per_year}`.",
    )
    means: str | None = Field(
        None,
        description="A record of monthly or annual means to estimate the rise from. Unset: the "
        "site's own.",
    )
    epoch: Whole | None = Field(
        None,
        ge=1700,
        le=2300,
        description="Levels refer to the mean sea level of this year's middle. Unset: the "
        "record's last year.",
    )
    datum: Datum | None = None
    projections: str | None = Field(
        None,
        description="A table with `scenario`, `year`, `rise` since the epoch, and optionally its "
        "`sd`.",
    )

    @field_validator("detrend", mode="before")
    @classmethod
    def _number_is_a_rate(cls, value: Any) -> Any:
        return {"rate_per_year": value} if type(value) in (int, float) else value

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.projections and self.epoch is None:
            raise ValueError("projections give the rise since an `epoch`. Add that year")
        if self.means and self.detrend != "linear":
            raise ValueError("`means` serves only to estimate the rise. Add `detrend: linear`")
        return self
