"""The figures of a flood study: the frequency curve, and what is known of each year."""

from statistics import NormalDist
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from relcore.core.numerics import Array
from relcore.figures import style
from relcore.figures.results import Results
from relcore.figures.style import GREEN, GREY, OBSERVED, ORANGE, RED, Drawn
from relcore.tables.table import Table

_PERCENTS = (99.5, 98, 90, 75, 50, 20, 10, 4, 1, 0.2, 0.01)
_LONGEST_TABULATED_YEARS = 500  # the return period at which the table `flood_frequency` ends
_MARGIN = 1.3  # the factor by which the axis of flows reaches beyond the data
_HIGHEST_LIMIT = 5  # an upper limit stretches the axis only up to this multiple of the top level
_HISTORIC: dict[str, Any] = {"marker": "^", "markersize": 5.5, "color": RED, "markerfacecolor": RED}
_LOW_OUTLIER: dict[str, Any] = {"marker": "x", "markersize": 4.5, "color": GREY}


def _scores(exceedance: Array) -> Array:
    return np.array([-NormalDist().inv_cdf(p) if 0 < p < 1 else np.nan for p in exceedance])


def _peaks(axes: Axes, x: Array, years: Table, bottom: float, top: float) -> None:
    """Exact peaks as marks and intervals as bars. A zero lies at the foot of the axis."""
    low = np.fmax(years["low"], bottom)
    high = np.fmax(np.fmin(years["high"], top), bottom)
    is_exact = years["low"] == years["high"]
    is_seen = ~np.isnan(years["plotting_probability"])
    kinds: list[tuple[str, Array, dict[str, Any]]] = [
        ("Gauged peak", ~years["historic"] & ~years["low_outlier"], {}),
        ("Historic peak", years["historic"], _HISTORIC),
        ("Low outlier", years["low_outlier"], _LOW_OUTLIER),
    ]
    for label, is_of_kind, look in kinds:
        chosen = is_of_kind & is_exact
        if chosen.any():
            axes.plot(x[chosen], low[chosen], **(OBSERVED | look), label=label, clip_on=False)
    bars = ~is_exact & (is_seen | ~years["historic"])
    if bars.any():
        # One line draws all the bars, with a NaN to break it after each.
        ends = np.ravel([low[bars], high[bars], np.nan * low[bars]], "F")
        axes.plot(
            np.repeat(x[bars], 3), ends, color=ORANGE, linewidth=1.6, marker="_", label="Interval"
        )


def _range(years: Table, *others: Array) -> tuple[float, float]:
    values = np.concatenate([years["low"], years["high"], *others])
    positive = values[values > 0]
    return positive.min() / _MARGIN, positive.max() * _MARGIN


def _extension(results: Results, rarest: float) -> Table:
    """The rows that carry the curve on to twice the return period of the `rarest` probability."""
    curve = results.table("return_curves").where(model="lp3")
    periods = curve["return_period_years"]
    return curve.take((periods > _LONGEST_TABULATED_YEARS) & (periods < 2 / rarest))


def flood_frequency(results: Results) -> Drawn | None:
    curve = results.table("flood_frequency")
    if not len(curve):
        return None
    years = results.table("flood_years")
    rarest = np.nanmin(np.append(years["plotting_probability"], 1 / _LONGEST_TABULATED_YEARS))
    extension = _extension(results, rarest)
    x = _scores(np.append(curve["probability"], 1 / extension["return_period_years"]))
    level = np.append(curve["level"], extension["level"])
    lower = np.append(curve["lower"], extension["lower"])
    upper = np.append(curve["upper"], extension["upper"])
    figure, (axes,) = style.panels(results.name, height=3.2, legend_rows=3)
    above_median = x > 0
    upper_shown = np.minimum(upper[above_median], _HIGHEST_LIMIT * level.max())
    bottom, top = _range(years, level[above_median], upper_shown)
    axes.plot(x, level, **style.model_line("lp3", primary=True))
    style.band(axes, x, lower, upper, GREEN, results.interval)
    _peaks(axes, _scores(years["plotting_probability"]), years, bottom, top)
    if years["low_outlier"].any():
        threshold = results.table("fits").where(parameter="low_outlier_threshold")["estimate"][0]
        axes.axhline(
            threshold, color=GREY, linewidth=0.8, linestyle="--", label="Low-outlier threshold"
        )
    (rarest_score,) = _scores(np.array([rarest]))
    axes.set_xlim(x[0] - 0.1, max(x[-1], rarest_score) + 0.1)
    style.logarithmic(axes, "y", bottom, top, most=9)
    ticks = _scores(np.array(_PERCENTS) / 100)
    labels = [f"{percent:g}" for percent in _PERCENTS]
    style.name_ticks(axes.xaxis, dict(zip(ticks, labels, strict=True)))
    style.finish(axes, "Annual exceedance probability (%)", results.axis)
    style.legend(figure)
    return Drawn(
        figure,
        "The frequency curve on normal probability paper. Peaks lie at the plotting positions of "
        "Hirsch and Stedinger, and zeros at the foot of the axis.",
    )


def chronology(results: Results) -> Drawn | None:
    years = results.table("flood_years")
    if not len(years):
        return None
    figure, (axes,) = style.panels(results.name, height=2.4, legend_rows=2)
    values = np.concatenate([years["low"], years["high"]])
    bottom = np.nanmin(values)
    highest = np.nanmax(values)
    headroom = 0.06 * (highest - bottom)
    top = highest + headroom
    span = np.arange(years["year"][0], years["year"][-1] + 2)
    thresholds = np.full(len(span) - 1, bottom)
    places = (years["year"] - span[0]).astype(int)
    thresholds[places] = np.fmax(years["perception_low"], bottom)
    if (thresholds > bottom).any():
        axes.stairs(
            thresholds,
            span - 0.5,
            baseline=bottom,
            fill=True,
            color="#f6e3b4",
            label="Below the perception threshold",
        )
    _peaks(axes, years["year"], years, bottom, top)
    axes.set_ylim(bottom, top)
    style.finish(axes, "Year", results.axis)
    style.legend(figure)
    return Drawn(
        figure,
        "What is known of each year. In a shaded year with no mark, the maximum lay within the "
        "shading. A blank year is a gap.",
    )
