"""Figures of structures and scenarios."""

from typing import Any

import numpy as np

from relcore.core.wording import counted
from relcore.figures import style
from relcore.figures.style import Drawn
from relcore.tables.table import Table

_HIGHEST_INDEX = 9.0
_TARGET: dict[str, Any] = {
    "color": "black",
    "linewidth": 1,
    "marker": "|",
    "markevery": 0.04,
    "label": "Target",
}


def structure(title: str, table: Table, start: str, interval: str) -> Drawn:
    figure, (axes,) = style.panels(title, height=2.4, legend_rows=2)
    for model in table.distinct("model"):
        rows = table.where(model=model)
        line = style.model_line(model, start if model == "renewal" else None, rows["primary"][0])
        years = rows["horizon_years"]
        index, low, high = (
            rows[name].clip(-_HIGHEST_INDEX, _HIGHEST_INDEX)
            for name in ("reliability_index", "index_lower", "index_upper")
        )
        axes.plot(years, index, **line)
        if rows["primary"][0]:
            style.band(axes, years, low, high, line["color"], interval)
            if rows.distinct("conditional_index"):
                axes.plot(
                    years,
                    rows["conditional_index"].clip(max=_HIGHEST_INDEX),
                    color=line["color"],
                    marker="s",
                    markevery=0.1,
                    markersize=3.5,
                    linewidth=0.9,
                    label="Given survival to today",
                )
            axes.plot(
                years,
                rows["predictive_index"].clip(-_HIGHEST_INDEX, _HIGHEST_INDEX),
                color="black",
                linestyle="--",
                label="Predictive",
            )
    if table.distinct("target_index"):
        axes.plot(years, rows["target_index"], **_TARGET)
    style.finish(axes, "Age (years)", "Reliability index β, from year 0")
    style.legend(figure)
    return Drawn(
        figure,
        f"The cumulative reliability index over the years. An index above {_HIGHEST_INDEX:g} is "
        f"drawn at {_HIGHEST_INDEX:g}.",
    )


def structure_by_scenario(title: str, table: Table) -> Drawn:
    names = table.distinct("scenario")
    figure, (axes,) = style.panels(title, height=2.4, legend_rows=len(names) // 3 + 1)
    for number, name in enumerate(names):
        rows = table.where(scenario=name, primary=True)
        axes.plot(
            rows["year"],
            rows["predictive_index"].clip(-_HIGHEST_INDEX, _HIGHEST_INDEX),
            **style.series_line(number, name),
        )
    if table.distinct("target_index"):
        axes.plot(rows["year"], rows["target_index"], **_TARGET)
    style.finish(axes, "Year", "Predictive reliability index β")
    style.legend(figure)
    return Drawn(figure, "The cumulative predictive reliability index under each scenario.")


def scenario(title: str, curves: Table, axis: str, allowed_a_year: float | None) -> Drawn | None:
    """Probability against `axis`, "time" or "level", above the approximations' error."""
    table = curves.where(axis=axis)
    if not (table["probability"] > 0).any():
        return None
    approximate = len(table.distinct("model")) > 1
    figure, panels = style.panels(title, 1 + approximate, height=1.8 if approximate else 2.5)
    x, name = (
        ("horizon_years", "Time (years)")
        if axis == "time"
        else ("level", "Level (the scenario's unit)")
    )
    if axis == "level":
        table = table.where(horizon_years=table["horizon_years"].max())
    for model in table.distinct("model"):
        rows = table.where(model=model)
        line = style.model_line(model, primary=model == "exact")
        line["label"] = "Poisson (HPP)" if model == "hpp" else line["label"]
        panels[0].plot(rows[x], rows["probability"].clip(1e-30), **line)
        if model != "exact":
            panels[1].plot(rows[x], 100 * rows["relative_difference"], **line)
    if allowed_a_year and axis == "time":
        panels[0].plot(rows[x], allowed_a_year * rows[x], **_TARGET)
    positive = table["probability"][table["probability"] > 0]
    style.logarithmic(
        panels[0],
        "y",
        max(positive.min(), positive.max() * 1e-12) / 1.5,
        min(positive.max() * 1.5, 1.2),
        most=6,
    )
    level = table["level"][0]
    style.finish(
        panels[0], name, "Failure probability" if np.isnan(level) else "Chance of exceedance"
    )
    if approximate:
        panels[1].axhline(0, color="black", linewidth=0.8)
        style.finish(panels[1], name, "Error of approximation (%)")
    style.legend(figure)
    fixed = (
        f", within {counted(table['horizon_years'][0], 'year')}"
        if axis == "level"
        else ""
        if np.isnan(level)
        else f", at the level {level:g}"
    )
    return Drawn(
        figure,
        "Probability against "
        f"{axis}{fixed}.{' An error below 0 is on the unsafe side.' if approximate else ''}",
    )
