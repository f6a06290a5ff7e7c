"""The text, grids and axis lines of a figure, drawn by one artist.

Matplotlib's own ticks, labels and legends would take most of a report's time.
"""

from functools import cache, lru_cache
from typing import Any, Literal

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import XAxis, YAxis
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.textpath import text_to_path

Align = Literal["left", "center", "right"]
_BEFORE = {"center": 0.5, "right": 1.0}  # the share of a text before its place


class _Tickless:
    majorTicks: Any = ()
    minorTicks: Any = ()


class _BareX(_Tickless, XAxis): ...


class _BareY(_Tickless, YAxis): ...


class Panel(Axes):
    """Axes that make no ticks or spines, and skip the work of styling them.

    The two private methods are the hooks that Matplotlib's own projections override.
    """

    def _init_axis(self) -> None:
        self.xaxis = _BareX(self, clear=False)
        self.yaxis = _BareY(self, clear=False)

    def _gen_axes_spines(self, *_: Any, **__: Any) -> dict[str, Any]:
        return {}

    def tick_params(self, *_: Any, **__: Any) -> None:
        """There are no ticks to style."""

    def grid(self, *_: Any, **__: Any) -> None:
        """The frame draws the grid."""


@cache
def _font(size: float, bold: bool) -> FontProperties:
    return FontProperties(size=size, weight="bold" if bold else "normal")


@lru_cache(4096)
def width_of(text: str, size: float = 9, bold: bool = False) -> float:
    """The width of a line of text, in inches."""
    return text_to_path.get_text_width_height_descent(text, _font(size, bold), False)[0] / 72


class Frame(Artist):
    """Places are in inches from the figure's lower left corner. It lies below the data."""

    zorder = -1

    def __init__(self) -> None:
        super().__init__()
        self.grid: list[tuple[float, float, float, float]] = []
        self.edges: list[tuple[float, float, float, float]] = []
        self._texts: list[tuple[float, float, str, Align, float, bool, int]] = []

    def write(
        self,
        x: float,
        y: float,
        text: str,
        align: Align = "center",
        size: float = 9,
        bold: bool = False,
        upright: bool = False,
    ) -> None:
        """One line of text, with its baseline through (x, y)."""
        self._texts.append((x, y, text, align, size, bold, 90 if upright else 0))

    def draw(self, renderer: Any) -> None:
        assert self.figure
        inches = self.figure.dpi_scale_trans
        context = renderer.new_gc()
        context.set_capstyle("projecting")
        for lines, colour, width in ((self.grid, "#e4e4e4", 0.6), (self.edges, "black", 0.8)):
            context.set_foreground(colour)
            context.set_linewidth(width)
            path = Path(np.reshape(lines, (-1, 2)), [Path.MOVETO, Path.LINETO] * len(lines))
            renderer.draw_path(context, path, inches)
        # From this, SVG takes the anchor that keeps text aligned in whatever font a browser has.
        anchor = Text(transform=inches, rotation_mode="anchor")
        dots = self.figure.dpi
        for x, y, text, align, size, bold, angle in self._texts:
            anchor.set_position((x, y))
            anchor.set_horizontalalignment(align)
            back = 0.0 if align == "left" else _BEFORE[align] * width_of(text, size, bold)
            left, up = (dots * x, dots * (y - back)) if angle else (dots * (x - back), dots * y)
            up = renderer.get_canvas_width_height()[1] - up if renderer.flipy() else up
            renderer.draw_text(context, left, up, text, _font(size, bold), angle, mtext=anchor)
        context.restore()
