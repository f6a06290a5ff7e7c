"""Maps of sites by their level."""

import textwrap
from collections import Counter
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np

from relcore.core.numerics import Array
from relcore.report import pages
from relcore.tables.table import Table

_MOST_LABELS = 10
_MOST_MAPS = 6
_MAP_ASPECT = 1.5  # roughly its width over its height
# The rough size of a label, in heights of the map.
_LABEL_WIDTH = 0.4
_LABEL_HEIGHT = 0.12
_LABEL_CHARACTERS = 48  # on one line


def _is_crowded(placed: Table) -> bool:
    """Whether the labels of two sites would overlap."""
    east = np.abs(placed["longitude"] - placed["longitude"][:, None])
    north = np.abs(placed["latitude"] - placed["latitude"][:, None])
    height = max(east.max() / _MAP_ASPECT, north.max())
    overlaps = (east <= _LABEL_WIDTH * height) & (north <= _LABEL_HEIGHT * height)
    return bool(overlaps.sum() > len(placed))  # every label overlaps itself


def _unbroken(longitudes: Array) -> Array:
    """Longitudes from -180° or from 0°, whichever does not cut the network in two."""
    from_zero = longitudes % 360
    signed = (from_zero + 180) % 360 - 180
    return min(signed, from_zero, key=np.ptp)


def _label(site: SimpleNamespace) -> str:
    return f"{textwrap.fill(site.name, _LABEL_CHARACTERS)}\n{pages.level(site)} {site.unit}"


def of_sites(title: str, summary: Table) -> dict[str, dict[str, str]]:
    """A few sites are labelled on one map. Many get a colour scale for each kind of level."""
    placed = summary.take(np.isfinite(summary["latitude"] + summary["level"]))
    if not len(placed):
        return {}
    placed["longitude"][:] = _unbroken(placed["longitude"])
    from relcore.figures import network
    from relcore.report import gallery

    makers: dict[str, Any] = {}
    if len(placed) <= _MOST_LABELS and not _is_crowded(placed):
        makers["map"] = partial(network.labelled, title, placed, [_label(row) for row in placed])
    else:
        kinds = Counter(
            (row.variable, row.basis, row.unit, row.return_period_years) for row in placed
        )
        for (variable, basis, unit, period), _ in kinds.most_common(_MOST_MAPS):
            quantity = f"{period:g}-year {pages.words(variable)} ({unit or 'unit not stated'})"
            alike = placed.where(
                variable=variable, basis=basis, unit=unit, return_period_years=period
            )
            makers[f"map_{len(makers)}"] = partial(network.coloured, title, alike, quantity, basis)
    _, shown = gallery.draw(makers)
    return shown
