"""One look for every figure: a colour and a dash for each model, and text that stays text."""

import re
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator, NullLocator

# Okabe and Ito's colours, which colour-blind readers can tell apart. Dashes serve in greyscale.
BLUE = "#0072B2"
SKY = "#56B4E9"
GREEN = "#009E73"
ORANGE = "#E69F00"
RED = "#D55E00"
PINK = "#CC79A7"
GREY = "#666666"
_PURPLE = "#7A4FA3"
_MODELS: dict[str, tuple[str, str, Any]] = {
    "renewal": ("Renewal", BLUE, "-"),
    "stationary": ("Renewal, stationary", BLUE, "-"),
    "fresh": ("Renewal, fresh", SKY, (0, (7, 2))),
    "elapsed": ("Renewal, elapsed", GREEN, (0, (5, 1.5, 1, 1.5, 1, 1.5))),
    "hpp": ("Poisson, observed rate", RED, (0, (3, 2))),
    "hpp_limit": ("Poisson, fitted rate", ORANGE, (0, (1, 1))),
    "gumbel": ("Gumbel", PINK, (0, (5, 2, 1, 2))),
    "gev": ("GEV", "#222222", (0, (1, 2.5))),
    "lp3": ("Log-Pearson III", GREEN, "-"),
    "gev_changing": ("GEV, changing", GREEN, "-"),
    "hpp_changing": ("Poisson, changing", _PURPLE, "-"),
    "mixed": ("Mixed populations", _PURPLE, "-"),
    "regional": ("Regional", _PURPLE, "-"),
    "gev_joint": ("GEV, all durations", _PURPLE, "-"),
    "glo": ("Generalised logistic", GREEN, "-"),
    "gev_martins_stedinger": ("GEV with a shape prior", GREY, "-"),
    "index_flood": ("Index flood", ORANGE, (0, (7, 2))),
    "joint_probability": ("Tide and skew surge", _PURPLE, "-"),
    "transfer": ("Transferred", BLUE, "-"),
    "ungauged": ("Predicted from the region", _PURPLE, "-"),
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
    "axes.titley": 1.0,
    "axes.titlesize": 9,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": "#e4e4e4",
    "grid.linewidth": 0.6,
    "xtick.bottom": False,
    "ytick.left": False,
    "xtick.major.size": 0,
    "ytick.major.size": 0,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "legend.handlelength": 3,
    "lines.linewidth": 1.4,
}
_WIDTH = 6.4  # inches
_LABEL_GAP = 0.06  # inches
_POINTS_AN_INCH = 72
_LONGEST_TITLE = 71  # characters at full size


class Drawn(NamedTuple):
    figure: Figure
    caption: str


def model_name(model: str, start: str | None = None) -> str:
    return str(model_line(model, start)["label"])


def model_line(model: str, start: str | None = None, primary: bool = False) -> dict[str, Any]:
    label, colour, dash = _MODELS.get(start or model, (model.replace("_", " "), GREY, "-"))
    return {
        "label": label,
        "color": colour,
        "linestyle": dash,
        "linewidth": 2.2 if primary else 1.3,
    }


def series_line(number: int, label: str) -> dict[str, Any]:
    """The look of one of several scenarios, populations or periods."""
    colours = (BLUE, RED, GREEN, ORANGE, PINK, SKY, GREY)
    dashes = ("-", "--", "-.", ":")
    # Matplotlib leaves a label that starts with an underscore out of the legend.
    return {
        "label": re.sub("^_", " _", plain(label)[:32]),
        "color": colours[number % 7],
        "linestyle": dashes[number % 4],
    }


def band(axes: Axes, x: Any, lower: Any, upper: Any, colour: str, label: str | None = None) -> None:
    axes.fill_between(x, lower, upper, color=colour, alpha=0.15, linewidth=0, label=label)


def name_ticks(axis: Axis, ticks: Mapping[float, str]) -> None:
    axis.set_major_locator(FixedLocator(list(ticks)))
    axis.set_major_formatter(FuncFormatter(lambda place, _: ticks[place]))


def plain(text: str) -> str:
    """The text with spaces for control characters, which no figure or spreadsheet can hold."""
    return re.sub(r"[\x00-\x1f]", " ", text)


def number(value: float, _: object = None) -> str:
    """A tick label: commas from 10,000, an exponent for round millions, and a true minus sign."""
    value = round(value, 12) + 0  # adding 0 turns -0.0 into 0.0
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
    left = 0.82
    below = 0.5
    above = 0.3 if headed else 0.06
    total = rows * (height + below + above) + 0.26 + 0.2 * legend_rows
    figure = Figure(figsize=(_WIDTH, total))
    width = (_WIDTH - 0.3) / columns
    axes = []
    size = SETTINGS["font.size"] * min(1, _LONGEST_TITLE / max(len(title), 1))
    figure.text(0.06 / _WIDTH, 1 - 0.16 / total, plain(title), size=size, weight="bold")
    for row in range(rows):
        bottom = 0.2 * legend_rows + (rows - 1 - row) * (height + below + above) + below
        for column in range(columns):
            panel = figure.add_axes(
                (
                    (column * width + left) / _WIDTH,
                    bottom / total,
                    (width - left) / _WIDTH,
                    height / total,
                ),
            )
            for axis, bins in (
                (panel.xaxis, 7 // columns + (columns > 1)),
                (panel.yaxis, 6 if height > 2 else 4),
            ):
                axis.set_major_locator(MaxNLocator(bins, steps=[1, 2, 5, 10]))
                axis.set_major_formatter(FuncFormatter(number))
            panel.xaxis.set_label_coords(0.5, -0.25 / height)
            axes.append(panel)
    return figure, axes


@cache
def _width_of(label: str) -> float:
    """In inches."""
    return (
        text_to_path.get_text_width_height_descent(label, FontProperties(), False)[0]
        / _POINTS_AN_INCH
    )


def _are_crowded(axes: Axes, ticks: Sequence[float]) -> bool:
    """Whether the labels of any two of these ticks of the x axis would touch."""
    inches = (
        axes.get_xaxis_transform().transform([(tick, 0) for tick in ticks])[:, 0] / axes.figure.dpi
    )
    widths = np.array([_width_of(axes.xaxis.get_major_formatter()(tick)) for tick in ticks])
    return bool((np.diff(inches) < (widths[:-1] + widths[1:]) / 2 + _LABEL_GAP).any())


def finish(axes: Axes, x: str, y: str, title: str = "") -> None:
    """Label a panel, and leave out every other number of its x axis if they would touch."""
    axes.set(xlabel=plain(x), ylabel=plain(y), title=title)
    axes.xaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_minor_locator(NullLocator())
    low, high = axes.get_xlim()
    ticks = [tick for tick in axes.xaxis.get_majorticklocs() if low <= tick <= high]
    if len(ticks) > 1 and _are_crowded(axes, ticks):
        axes.xaxis.set_major_locator(FixedLocator(ticks[::2]))


def logarithmic(axes: Axes, which: str, low: float, high: float, most: int = 7) -> None:
    """Make the "x" or "y" axis logarithmic from `low` to `high`, with at `most` so many ticks."""
    axis = axes.xaxis if which == "x" else axes.yaxis
    axes.set(**{f"{which}scale": "log", f"{which}lim": (low, high)})
    powers = np.arange(np.floor(np.log10(low)), np.ceil(np.log10(high)) + 1)
    for steps in ((1, 1.5, 2, 3, 4, 5, 6, 7, 8, 9), (1, 2, 5), (1, 3), (1,)):
        ticks = np.outer(10**powers, steps).ravel()
        ticks = ticks[(ticks >= low * 0.999) & (ticks <= high * 1.001)]
        if len(ticks) <= most:
            break
    if high < 4 * low or len(ticks) < 3:
        even = MaxNLocator(most, steps=[1, 2, 2.5, 5, 10], min_n_ticks=3)
        ticks = np.array(even.tick_values(low, high)[1:-1])
    axis.set_major_locator(FixedLocator(sorted(ticks[:: -(len(ticks) // (most + 1) + 1)])))
    axis.set_major_formatter(FuncFormatter(_log_label))


def _log_label(value: float, _: object) -> str:
    return number(value) if value > 9e-4 else f"{value:.0e}".replace("e-0", "e-").replace("-", "−")


def return_period_axis(axes: Axes, longest: float) -> None:
    """Make the x axis logarithmic from 1 to `longest` years, labelled 2, 5, 10, 20, 50 and so on.

    Where labels would touch, the last decades keep only their power of ten.
    """
    axes.set_xscale("log")
    axes.set_xlim(1, longest)
    decades = 10.0 ** np.arange(np.log10(longest) + 1)
    periods = [period for period in np.outer(decades, (2, 5, 10)).flat if period <= longest]
    axes.xaxis.set_major_formatter(FuncFormatter(number))
    for detailed in range(len(decades), -1, -1):  # the decades that keep their 2 and 5
        ticks = sorted({*periods[: 3 * detailed], *periods[2::3]})
        if len(ticks) < 2 or not _are_crowded(axes, ticks):
            break
    axes.xaxis.set_major_locator(FixedLocator(ticks))


def legend(figure: Figure, columns: int = 3) -> None:
    """Draw a legend below the panels, with each label once."""
    handles = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(
        list(handles.values()), list(handles), loc="lower center", ncols=columns, borderaxespad=0
    )


def styled() -> Any:
    """Matplotlib's defaults with ours on top, whatever the user's own settings."""
    defaults = {key: value for key, value in matplotlib.rcParamsDefault.items() if key != "backend"}
    return matplotlib.rc_context(defaults | SETTINGS)
