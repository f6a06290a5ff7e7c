"""Whether a changing primary model is borne out by its record."""

from collections.abc import Iterator

from relcore.core.findings import Finding, warning
from relcore.diagnostics import tests
from relcore.diagnostics.verdicts import LEVEL
from relcore.models.results import Result
from relcore.site import future
from relcore.site.context import Context

# The checks for steadiness, which a changing model has answered.
SUPERSEDED = ("magnitude_trend", "rate_trend", "change_point", "odd_era", "size_dependence")
_QUANTITIES = {
    "annual_maximum": "annual maxima",
    "intensity": "annual maxima",
    "excess": "storms' sizes",
    "rate": "storms' rate",
}


def of_primary(context: Context, primary: Result) -> Iterator[Finding]:
    change = context.settings.change
    if not change or not primary.changes:
        return
    residuals = primary.fitted.residuals
    if residuals and tests.trend(residuals.values).p_value <= LEVEL:
        yield warning(
            "trend_in_residuals",
            "The residuals of the changing model still show a trend.",
            "Add `time` to another term of `change`.",
        )
    fits = context.table("laws").where(model=primary.name)
    for row in fits.where(duration_hours=primary.key.duration_hours) or fits:
        if row.p_value > LEVEL:
            where = f" of the population '{row.population}'" if row.population else ""
            yield warning(
                "change_not_shown",
                f"The record does not show the fitted change in the {_QUANTITIES[row.quantity]}"
                f"{where} (p = {row.p_value:.2f}).",
                "Keep it in `change` only if there is other evidence.",
            )
    beyond = future.life_years(context)[-1] - future.last_year(context)
    is_continued = "time" in change.names and change.after_record == "continue"
    if is_continued and beyond > context.coverage.years / 2:
        yield warning(
            "trend_continued_far",
            f"The trend is continued for up to {beyond:.0f} years beyond a record of "
            f"{context.coverage.years:.0f}. The intervals do not cover a wrong shape of trend.",
            "Compare `after_record: hold`.",
        )
