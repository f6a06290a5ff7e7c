"""Steady models on a rising sea, under each of the user's projections.

A limit is the steady one, raised by as much as the rise raises the best estimate. A heavier tail
would be raised less and a lighter one more, so the interval errs on the wide side.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from relcore.core.numerics import Array
from relcore.hazard.changing import on_risen_sea, on_rising_sea
from relcore.models.family import Estimates, Family, by_year, projected
from relcore.records.record import Notice
from relcore.records.sea_level import Rise
from relcore.site import future
from relcore.site.context import Context
from relcore.tables.table import Rows


def answers(context: Context, estimates: Estimates) -> Iterator[Rows | Notice]:
    if "rise" in context.about:
        rise = Rise(*np.array(context.about["rise"], float))
        lower, upper = rise.limits(context.settings.confidence)
        yield (
            "sea_level",
            {
                "rate_per_year": rise.rate_per_year,
                "lower": lower,
                "upper": upper,
                "epoch": context.about["shift"]["epoch"],
                "autocorrelation": rise.autocorrelation,
                "means": rise.means,
            },
        )
    if "projections" not in context.about:
        return
    settings, years = context.settings, future.life_years(context)
    periods, risks = np.array(settings.return_periods_years), np.array(settings.risks)
    for estimate in estimates.every:
        if estimate is not estimates.primary and estimate.name not in ("gumbel", "gev"):
            continue
        steady, yearly = (
            estimate.best.vectorised(),
            estimate.levels(1 / periods, 1, settings.confidence),
        )
        lifelong = estimate.lifetime_levels(risks, settings.horizons_years, settings.confidence)
        for scenario in future.scenarios_of(context):
            key = {
                "scenario": scenario,
                "model": estimate.name,
                "primary": estimate is estimates.primary,
            }
            rises = future.rises_in(context, years, scenario)
            each_year = on_risen_sea(steady, rises)
            levels = each_year.level(1 / periods, 1)
            with np.errstate(divide="ignore"):
                shrunk = 1 / each_year.exceedance(levels[0], 1)
            columns = _raised(yearly, levels) | {"period_of_first_level": shrunk}
            yield "yearly_levels", key | by_year(years, periods, columns)
            life = on_rising_sea(steady, int(years[0]), rises)
            yield projected(
                context,
                key | _raised(lifelong, life.levels_by_horizon(risks, settings.horizons_years)),
            )


def _raised(steady: Mapping[str, Array], levels: Array) -> dict[str, Array]:
    return {name: values + levels - steady["level"] for name, values in steady.items()}


FAMILY = Family(answers=answers)
