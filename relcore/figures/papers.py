"""Probability papers: each sample against its candidate distributions."""

from typing import Any

import numpy as np

from relcore.core.numerics import Array
from relcore.core.wording import law_name
from relcore.figures import style
from relcore.figures.results import Results
from relcore.figures.style import GREY, OBSERVED, Drawn

_WORDS = {
    "interarrival": "interarrival times of storms",
    "excess": "excesses over the threshold",
    "annual_maximum": "annual maxima",
}
_SMALL: dict[str, Any] = OBSERVED | {"markersize": 2.5, "markeredgewidth": 0.5, "zorder": 2}

# So many of the lowest and highest values are all drawn, and about so many between them.
_LOWER_TAIL = 15
_UPPER_TAIL = 30
_BETWEEN = 60


def _thinned(count: int) -> Array:
    """Which of `count` sorted values to draw."""
    index = np.arange(count)
    in_tail = (index < _LOWER_TAIL) | (index >= count - _UPPER_TAIL)
    stride = count // _BETWEEN + 1
    return index[in_tail | (index % stride == 0)]


def papers(results: Results, quantity: str) -> Drawn | None:
    points = results.leading("probability_plots").where(quantity=quantity)
    laws = results.leading("laws").where(quantity=quantity)
    # A line that does worse than the mean, as the exponential's does on maxima, stays in the table.
    shown = [row for row in laws.where(method="probability_paper") if row.r_squared > 0]
    selected = laws.where(selected=True).first()
    if not shown or not selected:
        return None
    rows, columns = (2, 2) if len(shown) == 4 else (1, len(shown))
    figure, panels = style.panels(results.name, rows, columns, height=1.6, headed=True)
    axis_names = {"interarrival": "Interarrival time (days)", "excess": results.with_unit("Excess")}
    name = axis_names.get(quantity, results.axis)
    leading = points.where(distribution=selected.distribution, method=selected.method)["fitted"]
    for axes, law in zip(panels, shown, strict=True):
        on_paper = points.where(distribution=law.distribution, method=law.method)
        drawn = _thinned(len(on_paper))
        x = on_paper["variate"][drawn]
        seen = on_paper["observed"][drawn]
        axes.plot(x, seen, **_SMALL, label="Observed")
        axes.plot(
            x,
            on_paper["fitted"][drawn],
            color=GREY,
            linestyle="--",
            linewidth=1.1,
            label="The paper's own line",
        )
        axes.plot(
            x,
            leading[drawn],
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
        f"The {_WORDS[quantity]} on probability papers. A distribution fits where the points "
        "follow its line.",
    )
