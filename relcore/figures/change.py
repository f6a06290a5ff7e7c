"""Figures of a hazard that changes: levels through time, and the residuals of the fit."""

from typing import Any

import numpy as np

from relcore.figures import style
from relcore.figures.results import Results
from relcore.figures.style import GREY, OBSERVED, Drawn
from relcore.tables.table import Table


def _yearly(results: Results) -> Table:
    """The rows of the primary model, or else of the first that changes."""
    table = results.table("yearly_levels")
    return table.where(primary=True) or table.where(model=table["model"][0])


def _by_scenario(results: Results) -> list[tuple[dict[str, Any], Table]]:
    table = _yearly(results).where(return_period_years=results.headline["return_period_years"])
    names = table.distinct("scenario") or [None]
    return [
        (style.series_line(number, name or "Fitted"), table.where(scenario=name))
        for number, name in enumerate(names)
    ]


def levels_by_year(results: Results) -> Drawn | None:
    if not len(results.table("yearly_levels")):
        return None
    lines = _by_scenario(results)
    maxima = results.table("annual_maxima").where(used=True)
    figure, (axes,) = style.panels(results.name, height=2.9, legend_rows=(len(lines) + 2) // 3 + 1)
    shift = results.about.shift
    risen = shift.rise(maxima["year"]) if shift else np.zeros(len(maxima))
    axes.plot(maxima["year"], maxima["value"] + risen, **OBSERVED, label="Annual maxima")
    for line, rows in lines:
        axes.plot(rows["year"], rows["level"], **line)
    line, rows = lines[0]
    if results.about.projections:
        steady = results.table("return_levels").where(
            model=rows["model"][0],
            return_period_years=rows["return_period_years"][0],
            primary=rows["primary"][0],
        )
        axes.plot(
            maxima["year"],
            steady["level"][0] + risen,
            color="black",
            linewidth=1,
            label="Over the record",
        )
    low, high = axes.get_ylim()
    style.band(axes, rows["year"], rows["lower"], rows["upper"], line["color"], results.interval)
    axes.set_ylim(low, min(axes.get_ylim()[1], high + 0.4 * (high - low)))
    style.finish(axes, "Year", results.axis)
    style.legend(figure)
    return Drawn(
        figure,
        f"The {results.headline['return_period_years']:g}-year level of each year, above the "
        "annual maxima as they occurred. The band belongs to the first line.",
    )


def shrinking_period(results: Results) -> Drawn | None:
    if not len(results.table("yearly_levels")):
        return None
    lines = _by_scenario(results)
    period = results.headline["return_period_years"]
    periods = np.concatenate([rows["period_of_first_level"] for _, rows in lines])
    if not np.isfinite(periods).any():
        return None
    figure, (axes,) = style.panels(results.name, height=2.1, legend_rows=(len(lines) + 2) // 3)
    for line, rows in lines:
        axes.plot(rows["year"], rows["period_of_first_level"].clip(max=1e3 * period), **line)
    style.logarithmic(
        axes, "y", np.nanmin(periods) / 1.5, min(np.nanmax(periods), 100 * period) * 1.5
    )
    style.finish(axes, "Year", "Return period (years)")
    style.legend(figure)
    return Drawn(
        figure,
        f"The return period, in each year, of the level that is the {period:g}-year one when the "
        "design life begins.",
    )


def residuals(results: Results) -> Drawn | None:
    table = results.table("residuals")
    if not len(table):
        return None
    rows = table.where(model=results.headline["model"]) or table.where(model=table["model"][0])
    figure, (by_rank, by_year) = style.panels(results.name, columns=2, height=2.0, legend_rows=0)
    ends = [rows["expected"].min(), rows["expected"].max()]
    by_rank.plot(ends, ends, color=GREY, linewidth=1)
    by_rank.plot(rows["expected"], rows["residual"], **OBSERVED)
    by_year.plot(rows["year"], rows["residual"], **OBSERVED)
    style.finish(by_rank, "Expected", "Residual")
    style.finish(by_year, "Year", "Residual")
    return Drawn(
        figure,
        f"Residuals of the model {style.model_name(rows['model'][0])}. If it fits, they follow "
        "the line, and show no pattern over the years.",
    )
