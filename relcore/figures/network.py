"""The sites of a study by position and level."""

import numpy as np

from relcore.figures import style
from relcore.figures.style import Drawn
from relcore.tables import Table


def positions(title: str, sites: Table, quantity: str) -> Drawn:
    """`sites` share one variable, unit and return period, which `quantity` names."""
    figure, (axes,) = style.panels(title, height=3.6, legend_rows=0)
    box, many = axes.get_position(), len(sites) > 500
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
    axes.set_aspect(1 / max(np.cos(np.radians(sites["latitude"].mean())), 0.2), "datalim")
    figure.colorbar(
        dots,
        figure.add_axes((box.x1 - 0.12, box.y0, 0.025, box.height)),
        label=style.plain(quantity),
    )
    axes.apply_aspect()
    style.finish(axes, "Longitude (° east)", "Latitude (° north)")
    return Drawn(figure, f"{quantity}, by position.")
