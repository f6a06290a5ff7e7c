"""Figures of populations: their curves beside the mixed one, and a rose of directions."""

import numpy as np
from matplotlib.patches import Circle, Wedge

from relcore.figures import style
from relcore.figures.curves import observed_years
from relcore.figures.results import Results
from relcore.figures.style import BLUE, OBSERVED, Drawn


def mixed(results: Results) -> Drawn | None:
    shares = results.table("population_shares")
    if not len(shares):
        return None
    curves = results.table("return_curves")
    names = shares.distinct("population")
    figure, (axes,) = style.panels(results.name, height=2.9, legend_rows=(len(names) + 6) // 3)
    whole = curves.where(model="mixed")
    single = results.leading("return_curves").where(model="hpp", threshold=results.threshold)
    line = style.model_line("mixed", primary=True)
    axes.plot(whole["return_period_years"], whole["level"], **line)
    axes.plot(
        single["return_period_years"],
        single["level"],
        color="black",
        linewidth=1,
        label="One fit to all storms",
    )
    for number, name in enumerate(names):
        rows = curves.where(population=name) or single  # with no populations, the whole record
        rows = rows.where(model=rows["model"][-1])  # its changing model, if it has one
        rows = rows.take(slice(len(whole)))  # those of its first threshold
        axes.plot(
            rows["return_period_years"],
            rows["level"],
            **style.series_line(number, name),
            linewidth=1.1,
        )
    seen = observed_years(results)
    axes.plot(1 / seen["observed"], seen["level"], **OBSERVED, label="Observed annual maxima")
    low, high = axes.get_ylim()
    style.band(
        axes,
        whole["return_period_years"],
        whole["lower"],
        whole["upper"],
        line["color"],
        results.interval,
    )
    axes.set_ylim(low, min(axes.get_ylim()[1], high + 0.4 * (high - low)))
    style.return_period_axis(axes, whole["return_period_years"].max())
    style.finish(axes, "Return period (years)", results.axis)
    style.legend(figure)
    return Drawn(figure, "Each population, their sum, and one fit that ignores them.")


def rose(results: Results) -> Drawn | None:
    period = results.headline["return_period_years"]
    sectors = results.table("population_shares").where(return_period_years=period)
    sectors = sectors.take(~np.isnan(sectors["first_direction"] + sectors["factor"]))
    if not len(sectors):
        return None
    figure, (axes,) = style.panels(results.name, height=3.0, legend_rows=0)
    for radius in (0.5, 0.75, 1.0):
        axes.add_patch(Circle((0, 0), radius, fill=False, color="#cccccc", linewidth=0.6))
    for row in sectors:
        width = (row.last_direction - row.first_direction) % 360 or 360
        axes.add_patch(
            Wedge(
                (0, 0),
                row.factor,
                90 - row.first_direction - width,
                90 - row.first_direction,
                facecolor="#bcdcf0",
                edgecolor=BLUE,
            )
        )
        middle = np.radians(row.first_direction + width / 2)
        axes.text(
            0.68 * row.factor * np.sin(middle),
            0.68 * row.factor * np.cos(middle),
            f"{style.plain(row.population)[:14]}\n{row.factor:.2f}",
            ha="center",
            va="center",
            fontsize=8,
        )
    for name, x, y in (("N", 0, 1), ("E", 1, 0), ("S", 0, -1), ("W", -1, 0)):
        axes.text(1.1 * x, 1.1 * y, name, ha="center", va="center")
    axes.set(xlim=(-1.2, 1.2), ylim=(-1.2, 1.2), aspect="equal")
    axes.set_axis_off()
    return Drawn(
        figure,
        f"Each sector's {period:g}-year level over that of all directions. The outer circle is 1. "
        "A structure built to each sector's own level is passed more often than once in "
        f"{period:g} years.",
    )
