"""The sites of a study by position and level."""

import numpy as np
from matplotlib.axes import Axes

from relcore.figures import style
from relcore.figures.style import Drawn
from relcore.tables.table import Table

_NARROWEST_DEGREE = 0.2  # of longitude, over one of latitude, so that a polar map stays readable
_MOST_LARGE_DOTS = 500


def _finish(axes: Axes, sites: Table) -> None:
    degree_width = np.cos(np.radians(sites["latitude"].mean()))
    axes.set_aspect(1 / max(degree_width, _NARROWEST_DEGREE), "datalim")
    axes.apply_aspect()
    style.finish(axes, "Longitude (° east)", "Latitude (° north)")


def labelled(title: str, sites: Table, labels: list[str]) -> Drawn:
    figure, (axes,) = style.panels(title, height=3.2 if len(sites) > 1 else 1.5, legend_rows=0)
    axes.plot(sites["longitude"], sites["latitude"], "o", color=style.BLUE)
    axes.margins(0.2)
    for text, row in zip(labels, sites, strict=True):
        shown = "\n".join(map(style.plain, text.split("\n")))
        place = (row.longitude, row.latitude)
        axes.annotate(shown, place, (0, 6), textcoords="offset points", ha="center", fontsize=8)
    _finish(axes, sites)
    return Drawn(figure, "The sites by position, each with its level from the table.")


def coloured(title: str, sites: Table, quantity: str, basis: str | None) -> Drawn:
    """`sites` share one basis, and one variable, unit and return period, which `quantity` names."""
    figure, (axes,) = style.panels(title, height=3.6, legend_rows=0)
    box = axes.get_position()
    many = len(sites) > _MOST_LARGE_DOTS
    axes.set_position((box.x0, box.y0, box.width - 0.15, box.height))
    dots = axes.scatter(
        sites["longitude"],
        sites["latitude"],
        c=sites["level"],
        s=8 if many else 45,
        cmap="cividis",
        edgecolors="black",
        linewidths=0 if many else 0.4,
        rasterized=many,
    )
    scale_axes = figure.add_axes((box.x1 - 0.12, box.y0, 0.025, box.height))
    figure.colorbar(dots, scale_axes, label=style.plain(quantity))
    _finish(axes, sites)
    caption = f"{quantity}, by position."
    if basis:
        caption += f" Basis: {basis}."
    return Drawn(figure, caption)
