"""One look for every figure: a colour and a dash for each model, and text that stays text."""

import io
import re
import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import XAxis, YAxis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.text import Text
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator

# Okabe and Ito's colours, which colour-blind readers can tell apart. Dashes serve in greyscale.
BLUE, SKY, GREEN, ORANGE, RED, PINK, GREY = (
    "#0072B2",
    "#56B4E9",
    "#009E73",
    "#E69F00",
    "#D55E00",
    "#CC79A7",
    "#666666",
)
_MODELS: dict[str, tuple[str, str, Any]] = {
    "stationary": ("Renewal, stationary", BLUE, "-"),
    "fresh": ("Renewal, fresh", SKY, (0, (7, 2))),
    "elapsed": ("Renewal, elapsed", GREEN, (0, (5, 1.5, 1, 1.5, 1, 1.5))),
    "hpp": ("Poisson, observed rate", RED, (0, (3, 2))),
    "hpp_limit": ("Poisson, fitted rate", ORANGE, (0, (1, 1))),
    "gumbel": ("Gumbel", PINK, (0, (5, 2, 1, 2))),
    "gev": ("GEV", "#222222", (0, (1, 2.5))),
    "exact": ("Exact", BLUE, "-"),
    "wen": ("Wen's approximation", ORANGE, (0, (5, 2, 1, 2))),
}
OBSERVED: dict[str, Any] = {
    "marker": "o",
    "linestyle": "none",
    "markersize": 3.5,
    "color": "black",
    "markerfacecolor": "white",
    "markeredgewidth": 0.8,
    "zorder": 5,
}
SETTINGS: Any = {
    "font.size": 9,
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "relcore",
    "pdf.fonttype": 42,
    "axes.titlesize": 9,
    "axes.titley": 1.0,
    "lines.linewidth": 1.4,
}
_WIDTH = 6.4  # inches


class _Tickless:
    majorTicks: Any = ()
    minorTicks: Any = ()


class _BareX(_Tickless, XAxis): ...


class _BareY(_Tickless, YAxis): ...


class _Panel(Axes):
    """Axes that make no ticks, since `finish` draws its own."""

    def _init_axis(self) -> None:
        self.xaxis, self.yaxis = _BareX(self, clear=False), _BareY(self, clear=False)


class Drawn(NamedTuple):
    figure: Figure
    caption: str


def model_name(model: str, start: str | None = None) -> str:
    return _MODELS[start or model][0]


def model_line(model: str, start: str | None = None, primary: bool = False) -> dict[str, Any]:
    label, colour, dash = _MODELS[start or model]
    return {
        "label": label,
        "color": colour,
        "linestyle": dash,
        "linewidth": 2.2 if primary else 1.3,
    }


def plain(text: str) -> str:
    """Without the control characters that no figure or spreadsheet can hold."""
    return re.sub(r"[\x00-\x1f]", " ", text)


def number(value: float, _: object = None) -> str:
    value = round(value, 12) + 0
    if abs(value) >= 1e6 and float(f"{value:.3g}") == value:  # or it would run into the label
        return re.sub(r"\.?0*e\+0?", "e", f"{value:.2e}").replace("-", "−")
    return format(value, ",.10g" if abs(value) >= 1e4 else ".6g").replace("-", "−")


def panels(
    title: str,
    rows: int = 1,
    columns: int = 1,
    height: float = 2.7,
    legend_rows: int = 1,
    headed: bool = False,
) -> tuple[Figure, list[Axes]]:
    """A figure with fixed margins in inches, which draws far faster than a fitted layout."""
    left, below, above = 0.82, 0.5, 0.24 * headed + 0.06
    total = rows * (height + below + above) + 0.26 + 0.2 * legend_rows
    figure, width, axes = Figure(figsize=(_WIDTH, total)), (_WIDTH - 0.3) / columns, []
    figure.text(
        0.01,
        1 - 0.06 / total,
        plain(title),
        va="top",
        fontweight="bold",
        fontsize=min(9, 640 / max(len(title), 1)),
    )
    for row in range(rows):
        bottom = 0.2 * legend_rows + (rows - 1 - row) * (height + below + above) + below
        for column in range(columns):
            one = figure.add_axes(
                (
                    (column * width + left) / _WIDTH,
                    bottom / total,
                    (width - left) / _WIDTH,
                    height / total,
                ),
                axes_class=_Panel,
            )
            for axis, bins in (
                (one.xaxis, 7 // columns + (columns > 1)),
                (one.yaxis, 6 if height > 2 else 4),
            ):
                axis.set_major_locator(MaxNLocator(bins, steps=[1, 2, 5, 10]))
                axis.set_major_formatter(FuncFormatter(number))
            axes.append(one)
    return figure, axes


def finish(axes: Axes, x: str, y: str) -> None:
    """Fix the limits, and draw grid, numbers and labels as plain lines and text.

    Matplotlib's own ticks would take half of a report's time.
    """
    box, inches = axes.get_position(), np.divide(axes.figure.bbox.size, axes.figure.dpi)
    wide, high = box.size * inches
    for axis, limits in (
        (axes.xaxis, axes.set_xlim(axes.get_xlim())),
        (axes.yaxis, axes.set_ylim(axes.get_ylim())),
    ):
        slack, write = 1e-9 * abs(limits[1]), axis.get_major_formatter()
        ticks = [
            at for at in axis.get_major_locator()() if limits[0] - slack <= at <= limits[1] + slack
        ]
        across, along = np.tile([0, 1, np.nan], len(ticks)), np.repeat(ticks, 3)
        if axis is axes.xaxis:
            frame, grid = axes.get_xaxis_transform(), (along, across)
            numbers = [Text(at, -0.17 / high, write(at), ha="center") for at in ticks]
        else:
            frame, grid = axes.get_yaxis_transform(), (across, along)
            numbers = [Text(-0.06 / wide, at, write(at), ha="right", va="center") for at in ticks]
        for artist in (Line2D(*grid, color="#e4e4e4", linewidth=0.6, zorder=0.5), *numbers):
            artist.set_transform(frame)
            axes.add_artist(artist).set_clip_on(False)
    corner = Line2D([0, 0, 1], [1, 0, 0], color="black", linewidth=0.8, transform=axes.transAxes)
    axes.add_artist(corner).set_clip_on(False)
    axes.set_axis_off()
    reach = 0.22 + 0.075 * max((len(one.get_text()) for one in numbers), default=0)
    axes.text(0.5, -0.37 / high, plain(x), ha="center", transform=axes.transAxes)
    axes.text(
        -min(reach, 0.74) / wide,
        0.5,
        plain(y),
        rotation=90,
        ha="center",
        va="center",
        transform=axes.transAxes,
    )


def logarithmic(axes: Axes, which: str, low: float, high: float, most: int = 7) -> None:
    axis = axes.xaxis if which == "x" else axes.yaxis
    axes.set(**{f"{which}scale": "log", f"{which}lim": (low, high)})
    powers = np.arange(np.floor(np.log10(low)), np.ceil(np.log10(high)) + 1)
    for steps in ((1, 1.5, 2, 3, 4, 5, 6, 7, 8, 9), (1, 2, 5), (1, 3), (1,)):
        ticks = np.outer(10**powers, steps).ravel()
        ticks = ticks[(ticks >= low * 0.999) & (ticks <= high * 1.001)]
        if len(ticks) <= most:
            break
    if high < 4 * low or len(ticks) < 2:
        ticks = np.array(MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(low, high)[1:-1])
    axis.set_major_locator(FixedLocator(ticks[:: -(len(ticks) // (most + 1) + 1)].tolist()))
    axis.set_major_formatter(
        FuncFormatter(
            lambda value, _: (
                number(value)
                if value > 9e-4
                else f"{value:.0e}".replace("e-0", "e-").replace("-", "−")
            )
        )
    )


def legend(figure: Figure, columns: int = 3) -> None:
    """Below the panels, with each label once. Fixed columns draw far faster than a fitted box."""
    found: dict[str, Any] = {
        text: handle
        for axes in figure.axes
        for handle, text in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    rows, frame = -(-len(found) // columns), figure.dpi_scale_trans
    labels = [list(found)[first : first + rows] for first in range(0, len(found), rows)]
    widths = [0.55 + 0.063 * max(map(len, column)) for column in labels]
    lefts = (_WIDTH - sum(widths)) / 2 + np.cumsum([0, *widths])
    for x, column in zip(lefts, labels, strict=False):
        for row, text in enumerate(column):
            y, drawn = 0.18 * (rows - row) - 0.07, found[text]
            key = Line2D([x, x + 0.17, x + 0.34], [y] * 3, markevery=[1])
            if isinstance(drawn, Line2D):
                key.update_from(drawn)
            elif isinstance(drawn, Patch) and not drawn.get_fill():
                key.set(color=drawn.get_edgecolor(), linestyle=drawn.get_linestyle())
            else:
                colour = tuple(np.ravel(drawn.get_facecolor()))
                key.set(color=colour, linewidth=6, solid_capstyle="butt")
            figure.add_artist(key).set(transform=frame, clip_on=False)
            figure.text(x + 0.41, y - 0.04, text, transform=frame, fontsize=8)


def save(name: str, figure: Figure, formats: Sequence[str]) -> dict[str, bytes]:
    """Files that carry no date, so that a rerun gives the same bytes."""
    undated: dict[str, Any] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": {}}
    files = {}
    for ending in dict.fromkeys(["svg", *formats]):
        stream = io.BytesIO()
        with warnings.catch_warnings():
            warnings.filterwarnings(
                "ignore", "Glyph .* missing"
            )  # a browser has the glyphs for SVG
            figure.savefig(
                stream, format=ending, dpi=300 if ending == "png" else 150, metadata=undated[ending]
            )
        files[f"figures/{name}.{ending}"] = stream.getvalue()
    return files


def styled() -> Any:
    """Matplotlib's defaults with ours on top, whatever the user's own settings."""
    defaults = {key: value for key, value in matplotlib.rcParamsDefault.items() if key != "backend"}
    return matplotlib.rc_context(defaults | SETTINGS)
