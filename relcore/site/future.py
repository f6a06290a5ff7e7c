"""The calendar of a design life, and the covariates and sea levels of its years."""

import math

import numpy as np

from relcore.core.errors import ConfigError
from relcore.core.numerics import Array
from relcore.core.times import year_of
from relcore.core.wording import listing
from relcore.site.context import Context

MOST_YEARS = 1000  # of a life whose hazard changes


def last_year(context: Context) -> int:
    return int(year_of(context.coverage.ends[-1] - 1, context.about["first_month"]))


def first_year(context: Context) -> int:
    return context.settings.first_year or last_year(context) + 1


def life_years(context: Context) -> Array:
    """The calendar years of the longest horizon or structure."""
    settings = context.settings
    longest = max(
        [
            *settings.horizons_years,
            *(
                max(structure.life_years, structure.target.years if structure.target else 0)
                for structure in settings.structures
            ),
        ]
    )
    if longest > MOST_YEARS:
        raise ConfigError(
            f"a changing hazard is followed for at most {MOST_YEARS:,} years, not {longest:,.0f}. "
            "Shorten `horizons_years`."
        )
    return first_year(context) + np.arange(math.ceil(longest))


def scenarios_of(context: Context) -> list[str | None]:
    """The names of the futures that the covariates or projections give. One may have no name."""
    listed = context.about.get("projections") or context.about.get("covariates") or {}
    return [name for name in listed if name] or [None]


def rows_of(context: Context, key: str, scenario: str | None) -> Array:
    """A scenario's rows by year. Those of no scenario fill its gaps, and prevail in the past."""
    listed, last = context.about[key], last_year(context)
    rows = {row[0]: row for name in ("", scenario or "") for row in listed.get(name, ())}
    rows |= {row[0]: row for row in listed.get("", ()) if row[0] <= last and None not in row}
    return np.array([rows[year] for year in sorted(rows)], float)


def _missing(
    context: Context, path: str | None, what: str, years: Array, scenario: str | None
) -> ConfigError:
    under = f" under '{scenario}'" if scenario else ""
    reach, remedy = years[0] - first_year(context), "Add them"
    if reach > 0:
        lives = " and each structure's `life_years`" if context.settings.structures else ""
        remedy += f", or keep `horizons_years`{lives} to {reach:g} or less"
    elif reach == 0:
        remedy += ", or set `first_year` to a year that it has"
    return ConfigError(
        f"{path}: has no {what}{under} for the years {listing(years.astype(int).tolist())}. "
        f"{remedy}."
    )


def covariates_in(context: Context, years: Array, scenario: str | None) -> dict[str, Array]:
    """Each covariate but `time`, in these whole years."""
    change = context.settings.change
    assert change
    if not (names := [name for name in change.names if name != "time"]):
        return {}
    rows = rows_of(context, "covariates", scenario)
    place = np.searchsorted(rows[:, 0], years).clip(0, len(rows) - 1)
    values = np.where((rows[place, 0] == years)[:, None], rows[place, 1:], np.nan)
    for name, column in zip(names, values.T, strict=True):
        if np.isnan(column).any():
            raise _missing(
                context, change.covariates, name, np.unique(years[np.isnan(column)]), scenario
            )
    return dict(zip(names, values.T, strict=True))


def rises_in(context: Context, years: Array, scenario: str | None) -> Array:
    """For each year, the mean rise of the sea since the epoch, and its sd."""
    assert context.settings.sea_level
    listed, mean, spread = rows_of(context, "projections", scenario).T
    if len(outside := years[(years < listed[0]) | (years > listed[-1])]):
        raise _missing(context, context.settings.sea_level.projections, "rise", outside, scenario)
    return np.column_stack([np.interp(years, listed, mean), np.interp(years, listed, spread)])


def require_covered(context: Context) -> None:
    """Refuse a study whose covariates or projections lack a year that it needs."""
    for scenario in scenarios_of(context):
        if context.settings.change:
            table, change = context.table("annual_maxima"), context.settings.change
            has_storms = context.record.kind != "annual_maxima" and (change.scale or change.rate)
            fitted = table["year"][table["completeness"] > 0 if has_storms else table["used"]]
            covariates_in(context, np.append(fitted, life_years(context)), scenario)
        if "projections" in context.about:
            rises_in(context, life_years(context), scenario)
