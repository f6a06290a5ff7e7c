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
        (
            "Historic peak",
            years["historic"],
            {"marker": "^", "markersize": 5.5, "color": RED, "markerfacecolor": RED},
        ),
        ("Low outlier", years["low_outlier"], {"marker": "x", "markersize": 4.5, "color": GREY}),
    ]
    for label, chosen, look in kinds:
        chosen = chosen & is_exact
        if chosen.any():
            axes.plot(x[chosen], low[chosen], **(OBSERVED | look), label=label, clip_on=False)
    bars = ~is_exact & (is_seen | ~years["historic"])
    if bars.any():
        ends = np.ravel([low[bars], high[bars], np.nan * low[bars]], "F")
        axes.plot(
            np.repeat(x[bars], 3), ends, color=ORANGE, linewidth=1.6, marker="_", label="Interval"
        )


def _range(years: Table, *others: Array) -> tuple[float, float]:
    values = np.concatenate([years["low"], years["high"], *others])
    positive = values[values > 0]
    return positive.min() / 1.3, positive.max() * 1.3


def flood_frequency(results: Results) -> Drawn | None:
    curve = results.table("flood_frequency")
    if not len(curve):
        return None
    years = results.table("flood_years")
    far = results.table("return_curves").where(model="lp3")
    rarest = np.nanmin(np.append(years["plotting_probability"], 0.002))
    far = far.take((far["return_period_years"] > 500) & (far["return_period_years"] < 2 / rarest))
    x = _scores(np.append(curve["probability"], 1 / far["return_period_years"]))
    level, lower, upper = (
        np.append(curve[name], far[name]) for name in ("level", "lower", "upper")
    )
    figure, (axes,) = style.panels(results.name, height=3.2, legend_rows=3)
    bottom, top = _range(years, level[x > 0], np.minimum(upper[x > 0], 5 * level.max()))
    axes.plot(x, level, **style.model_line("lp3", primary=True))
    style.band(axes, x, lower, upper, GREEN, results.interval)
    _peaks(axes, _scores(years["plotting_probability"]), years, bottom, top)
    if years["low_outlier"].any():
        threshold = results.table("fits").where(parameter="low_outlier_threshold")["estimate"][0]
        axes.axhline(
            threshold, color=GREY, linewidth=0.8, linestyle="--", label="Low-outlier threshold"
        )
    axes.set_xlim(x[0] - 0.1, max(x[-1], _scores(np.array([rarest]))[0]) + 0.1)
    style.logarithmic(axes, "y", bottom, top, most=9)
    style.name_ticks(
        axes.xaxis,
        dict(zip(_scores(np.array(_PERCENTS) / 100), map("{:g}".format, _PERCENTS), strict=True)),
    )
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
    top = np.nanmax(values) + 0.06 * (np.nanmax(values) - np.nanmin(values))
    span = np.arange(years["year"][0], years["year"][-1] + 2)
    unseen = np.full(len(span) - 1, bottom)
    unseen[(years["year"] - span[0]).astype(int)] = np.fmax(years["perception_low"], bottom)
    if (unseen > bottom).any():
        axes.stairs(
            unseen,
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
