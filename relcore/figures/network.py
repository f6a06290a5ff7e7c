"""The sites of a study by position and level."""

import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from relcore.core.wording import counted
from relcore.figures import style
from relcore.figures.style import Drawn
from relcore.tables.table import Table

_NARROWEST_DEGREE = 0.2  # of longitude, over one of latitude, so that a polar map stays readable
_KM_A_DEGREE = 111.2  # of latitude
_MOST_LARGE_DOTS = 500
_MOST_NAMED = 60
_NAME_CHARACTERS = 24  # on one line
# Where a label may stand: its offset in points, and its alignment.
_PLACES = (
    ((0, 5), "center", "bottom"),
    ((0, -6), "center", "top"),
    ((6, 0), "left", "center"),
    ((-6, 0), "right", "center"),
)


def labelled(title: str, sites: Table, values: Sequence[str], absent: int) -> Drawn:
    """For sites of several kinds, each with its value in words."""
    figure, (axes,) = style.panels(title, height=3.2, legend_rows=0)
    axes.plot(sites["longitude"], sites["latitude"], "o", color=style.BLUE)
    labels = [f"{_name(name)}\n{value}" for name, value in zip(sites["name"], values, strict=True)]
    remark = _finish(axes, sites, labels, absent)
    return Drawn(figure, f"The sites, each with its design value.{remark}")


def coloured(title: str, sites: Table, quantity: str, basis: str | None, absent: int) -> Drawn:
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
    names = list(map(_name, sites["name"])) if len(sites) <= _MOST_NAMED else []
    remark = _finish(axes, sites, names, absent)
    return Drawn(figure, f"{quantity}, by position.{f' Basis: {basis}.' if basis else ''}{remark}")


def _name(name: str) -> str:
    return textwrap.fill(style.plain(name), _NAME_CHARACTERS, max_lines=2, placeholder="…")


def _finish(axes: Axes, sites: Table, labels: Sequence[str], absent: int) -> str:
    """Give a map its proportions, scale and labels. Says for the caption what it does not show."""
    degree_width = np.cos(np.radians(sites["latitude"].mean()))
    axes.margins(0.18)
    axes.set_aspect(1 / max(degree_width, _NARROWEST_DEGREE), "datalim")
    axes.apply_aspect()
    style.finish(axes, "Longitude (° east)", "Latitude (° north)")
    _add_scale(axes, _KM_A_DEGREE * degree_width)
    is_complete = _add_labels(axes, sites, labels)
    remark = "" if is_complete else " Names that would overlap are left out."
    if absent:
        remark += (
            f" The map leaves out {counted(absent, 'site')} with no position, no level, or a level "
            "of another kind."
        )
    return remark


def _add_scale(axes: Axes, km_a_degree: float) -> None:
    """A bar of a round length, which holds at the sites' mean latitude."""
    map_km = km_a_degree * np.ptp(axes.get_xlim())
    decade = 10 ** np.floor(np.log10(map_km / 4))
    km = max(step * decade for step in (1, 2, 5) if step * decade <= map_km / 4)
    ends = [0.03, 0.03 + km / map_km]
    axes.plot(ends, [0.03, 0.03], "|-", color="black", linewidth=1, transform=axes.transAxes)
    axes.text(ends[1] + 0.015, 0.03, f"{km:,g} km", size=8, va="center", transform=axes.transAxes)


def _add_labels(axes: Axes, sites: Table, labels: Sequence[str]) -> bool:
    """Put each label in the first place that is free. Whether all found one."""
    points = np.column_stack([sites["longitude"], sites["latitude"]])[: len(labels)]
    taken = [Bbox([dot - 3, dot + 3]) for dot in axes.transData.transform(points)]
    for point, label in zip(points, labels, strict=True):
        for offset, across, down in _PLACES:
            text = axes.annotate(
                label, point, offset, textcoords="offset points", ha=across, va=down, size=7.5
            )
            box = text.get_window_extent()
            if not box.count_overlaps(taken):
                taken.append(box)
                break
            text.remove()
    return len(taken) == 2 * len(labels)
