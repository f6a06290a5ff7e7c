"""Probability papers: each sample against its rival laws."""

from typing import Any

import numpy as np

from relcore.core.wording import law_name
from relcore.figures import style
from relcore.figures.results import Results
from relcore.figures.style import GREY, OBSERVED, Drawn

_WORDS = {
    "interarrival": "gaps between storms",
    "excess": "excesses over the threshold",
    "annual_maximum": "annual maxima",
}


_SMALL: dict[str, Any] = OBSERVED | {"markersize": 2.5, "markeredgewidth": 0.5, "zorder": 2}


def papers(results: Results, quantity: str) -> Drawn | None:
    points = results.leading("probability_plots").where(quantity=quantity)
    laws = results.leading("laws").where(quantity=quantity)
    # A line that does worse than the mean, as the exponential's does on maxima, stays in the table.
    shown = [row for row in laws.where(method="probability_paper") if row.r_squared > 0]
    selected = laws.where(selected=True).first()
    if not shown or not selected:
        return None
    square = len(shown) == 4
    figure, panels = style.panels(
        results.name, 1 + square, 2 if square else len(shown), 1.6, headed=True
    )
    name = {"interarrival": "Gap (days)", "excess": results.with_unit("Excess")}.get(
        quantity, results.axis
    )
    leading = points.where(distribution=selected.distribution, method=selected.method)["fitted"]
    for axes, law in zip(panels, shown, strict=True):
        own = points.where(distribution=law.distribution, method=law.method)
        # The middle of a large sample is thinned; both tails are drawn whole.
        thin = np.unique(
            np.r_[0:15, 0 : len(own) : len(own) // 60 + 1, len(own) - 30 : len(own)].clip(
                0, len(own) - 1
            )
        )
        x, seen = own["variate"][thin], own["observed"][thin]
        axes.plot(
            x,
            seen,
            **_SMALL,
            label="Observed",
        )
        axes.plot(
            x,
            own["fitted"][thin],
            color=GREY,
            linestyle="--",
            linewidth=1.1,
            label="The paper's own line",
        )
        axes.plot(
            x,
            leading[thin],
            color="black",
            label=f"Selected: {law_name(selected.distribution)}",
        )
        if law.distribution in ("weibull", "lognormal"):
            style.logarithmic(axes, "y", seen[0] / 1.1, max(seen[-1], leading[-1]) * 1.1, most=5)
        title = f"{law.distribution.capitalize()}, R² {law.r_squared:.3f}"
        style.finish(axes, "Reduced variate", name, title)
    style.legend(figure)
    return Drawn(
        figure,
        f"The {_WORDS[quantity]} on probability papers. A law fits where the points follow "
        "its line.",
    )
