"""Figures of the record and its storms."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from relcore.core.numerics import DAYS_PER_YEAR
from relcore.core.times import decimal_year, month_of, year_of
from relcore.figures import style
from relcore.figures.results import Results
from relcore.figures.style import BLUE, GREY, OBSERVED, RED, Drawn
from relcore.tables.table import Table

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_COLUMNS = 700  # into which a long series is gathered


def record(results: Results) -> Drawn:
    figure, (axes,) = style.panels(results.name, height=2.3, legend_rows=2)
    rows = results.table("observations")
    coverage = results.table("coverage")
    kind = results.about.kind
    shown = "standard_value" if results.about.is_adjusted else "value"
    rows = rows.take(
        ((rows["status"] == "observed") | (rows["status"] == "below")) & ~np.isnan(rows[shown])
    )
    when = decimal_year(rows["time"])
    values = rows[shown]
    if kind == "series":
        column = ((when - when[:1]) / (np.ptp(when) or 1) * _COLUMNS).astype(int)
        first = np.flatnonzero(np.diff(column, prepend=-1))
        low, high = (extreme.reduceat(values, first) for extreme in (np.minimum, np.maximum))
        strokes = np.ravel([low, high + 0.003 * np.ptp(values), low * np.nan], "F")
        axes.plot(
            np.repeat(when[first], 3), strokes, color="#aaaaaa", linewidth=0.7, label="Record"
        )
    else:
        axes.plot(when, values, **OBSERVED, label="Listed" if kind == "events" else "Annual maxima")
    storms = results.leading("storms")
    if len(storms):
        axes.plot(
            decimal_year(storms["time"]),
            storms["value"],
            ".",
            color=BLUE,
            markersize=3.5,
            zorder=6,
            label="Storm peaks",
        )
    if len(storms) and not results.about.categories:
        axes.axhline(
            results.threshold, color="black", linewidth=0.8, linestyle="--", label="Threshold"
        )
    _shade_gaps(axes, coverage)
    axes.update_datalim(
        [
            (year, values[0])
            for year in decimal_year(np.array([coverage["start"][0], coverage["end"][-1]]))
        ]
    )
    axes.autoscale_view()
    _mark_screened(axes, results.table("screening"))
    style.finish(axes, "Year", results.axis)
    style.legend(figure, 4)
    caption = "The record, as adjusted." if results.about.is_adjusted else "The record."
    if (results.table("screening")["value"] > axes.get_ylim()[1]).any():
        caption += " A rejected value beyond the axis is drawn at its edge."
    if results.about.categories:
        caption += " Each tornado is drawn at the lowest speed of its category."
    return Drawn(figure, caption)


def _shade_gaps(axes: Axes, coverage: Table) -> None:
    starts = decimal_year(coverage["end"][:-1])
    ends = decimal_year(coverage["start"][1:])
    long = ends - starts > 30 / DAYS_PER_YEAR
    if long.any():
        spans = list(zip(starts[long], (ends - starts)[long], strict=True))
        axes.broken_barh(
            spans,
            (0, 1),
            transform=axes.get_xaxis_transform(),
            color="#f6e3b4",
            zorder=0,
            label="Not observed",
        )


def _mark_screened(axes: Axes, screening: Table) -> None:
    bottom, top = axes.set_ylim(axes.get_ylim())
    for verdict, marker in (("rejected", "x"), ("excluded", "+"), ("suspect", "D")):
        screened = screening.where(verdict=verdict)
        if len(screened):
            axes.plot(
                decimal_year(screened["time"]),
                screened["value"].clip(bottom, top),
                marker,
                color=RED,
                markersize=6,
                markerfacecolor="none",
                clip_on=False,
                scalex=False,
                label=verdict.capitalize(),
            )


def storms_by_year(results: Results) -> Drawn | None:
    storms = results.leading("storms")
    years = results.table("annual_maxima")
    if not len(storms):
        return None
    figure, (axes,) = style.panels(results.name, height=1.6)
    storm_years = year_of(storms["time"], results.about.first_month)
    counts = np.bincount(storm_years - int(years["year"][0]), minlength=len(years))
    edges = np.append(years["year"], years["year"][-1] + 1) - 0.5
    axes.stairs(counts, edges, fill=True, color="#aaaaaa", label="Observed")
    rate = results.leading("thresholds")["rate_per_year"][0]
    axes.stairs(
        rate * years["completeness"],
        edges,
        baseline=None,
        color=RED,
        linestyle=(0, (3, 2)),
        linewidth=1.3,
        label="At the mean rate, for the time observed",
    )
    axes.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    style.finish(axes, "Year", "Storms a year")
    style.legend(figure)
    return Drawn(
        figure,
        "Storms in each year. A drift, or runs of busy and quiet years, would strain the model.",
    )


def season(results: Results) -> Drawn | None:
    storms = results.leading("storms")
    if not len(storms):
        return None
    figure, (axes,) = style.panels(results.name, height=1.5, legend_rows=0)
    months = month_of(storms["time"]) - 1
    axes.stairs(
        np.bincount(months, minlength=12),
        np.arange(13) - 0.5,
        fill=True,
        color="#aaaaaa",
        edgecolor=GREY,
    )
    style.name_ticks(axes.xaxis, dict(enumerate(_MONTHS)))
    axes.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    style.finish(axes, "Month", "Storms in the record")
    return Drawn(figure, "Storms by month. Two separate seasons often mean two kinds of storm.")


def threshold(results: Results) -> Drawn | None:
    rows = results.table("sensitivity").where(varied="threshold")
    if np.isnan(rows["level"]).all():
        return None
    figure, panels = style.panels(results.name, columns=3, height=1.6, legend_rows=0)
    level = f"{results.headline['return_period_years']:g}-year level"
    leads = results.headline["is_renewal"]
    limits = results.headline["lower"], results.headline["upper"]
    for axes, column, name in zip(
        panels,
        ("mean_excess", "shape", "level"),
        (results.with_unit("Mean excess"), "GPD shape", results.with_unit(level)),
        strict=True,
    ):
        if column != "level":
            reach = 1.96 * rows[f"{column}_error"]
            style.band(axes, rows["threshold"], rows[column] - reach, rows[column] + reach, BLUE)
        elif leads and None not in limits:
            axes.axhspan(*limits, color=BLUE, alpha=0.15, linewidth=0)
        axes.plot(rows["threshold"], rows[column], "o-", color=BLUE, markersize=3)
        axes.axvline(results.threshold, color="black", linewidth=0.8, linestyle="--")
        style.finish(axes, results.with_unit("Threshold"), name)
    return Drawn(
        figure,
        "Above a sound threshold (dashed) the mean excess is straight, and the shape and the level "
        "are steady. Bands are 1.96 standard errors either side"
        + (
            ", and on the right the result's own interval."
            if leads
            else ". The level is that of the renewal model, which does not lead here."
        ),
    )
