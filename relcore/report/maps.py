"""Maps of sites by their level."""

import textwrap
from collections import Counter
from functools import partial
from typing import Any

import numpy as np

from relcore.report import pages
from relcore.tables.table import Table

_MOST_LABELS = 10
_MOST_MAPS = 6


def _is_crowded(placed: Table) -> bool:
    """Whether the labels of two sites would overlap."""
    east, north = (
        np.abs(placed[name] - placed[name][:, None]) for name in ("longitude", "latitude")
    )
    extent = max(east.max() / 1.5, north.max())
    return bool(np.sum((east <= 0.4 * extent) & (north <= 0.12 * extent)) > len(placed))


def of_sites(title: str, summary: Table) -> dict[str, dict[str, str]]:
    """A few sites are labelled on one map. Many get a colour scale for each kind of level."""
    placed = summary.take(np.isfinite(summary["latitude"] + summary["level"]))
    if not len(placed):
        return {}
    # Of the two ways to number longitudes, take the one that does not cut the network in two.
    east = placed["longitude"] % 360
    placed["longitude"][:] = min((east + 180) % 360 - 180, east, key=np.ptp)
    from relcore.figures import network
    from relcore.report import gallery

    if len(placed) <= _MOST_LABELS and not _is_crowded(placed):
        labels = [f"{textwrap.fill(row.name, 48)}\n{pages.level(row)} {row.unit}" for row in placed]
        return gallery.draw({"map": partial(network.labelled, title, placed, labels)})[1]
    makers: dict[str, Any] = {}
    kinds = Counter((row.variable, row.basis, row.unit, row.return_period_years) for row in placed)
    for (variable, basis, unit, period), _ in kinds.most_common(_MOST_MAPS):
        quantity = f"{period:g}-year {pages.words(variable)} ({unit or 'unit not stated'})"
        own = placed.where(variable=variable, basis=basis, unit=unit, return_period_years=period)
        makers[f"map_{len(makers)}"] = partial(network.coloured, title, own, quantity, basis)
    return gallery.draw(makers)[1]
