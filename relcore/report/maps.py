"""Maps of sites by their level."""

from collections import Counter
from functools import partial
from typing import Any

import numpy as np

from relcore.core.numerics import Array
from relcore.report import numerals
from relcore.report.pages import Makers
from relcore.report.stated import words
from relcore.tables.table import Table

_MOST_LABELS = 4
_MOST_MAPS = 6


def _unbroken(longitudes: Array) -> Array:
    """Longitudes from -180° or from 0°, whichever does not cut the network in two."""
    from_zero = longitudes % 360
    signed = (from_zero + 180) % 360 - 180
    return min(signed, from_zero, key=np.ptp)


def _places(sites: Table) -> int:
    return len(set(zip(sites["longitude"], sites["latitude"], strict=True)))


def of_sites(title: str, summary: Table) -> Makers:
    """A few sites are labelled on one map. Many get a colour scale for each kind of level.

    A single place makes no map.
    """
    placed = summary.take(np.isfinite(summary["latitude"] + summary["level"]))
    if _places(placed) < 2:
        return {}
    placed["longitude"][:] = _unbroken(placed["longitude"])
    from relcore.figures import network

    makers: dict[str, Any] = {}
    kinds = Counter((row.variable, row.basis, row.unit, row.return_period_years) for row in placed)
    for (variable, basis, unit, period), _ in kinds.most_common(_MOST_MAPS):
        quantity = f"{period:g}-year {words(variable)} ({unit or 'unit not stated'})"
        alike = placed.where(variable=variable, basis=basis, unit=unit, return_period_years=period)
        if _places(alike) > 1 and len(placed) > _MOST_LABELS:
            absent = len(summary) - len(alike)
            makers[f"map_{len(makers)}"] = partial(
                network.coloured, title, alike, quantity, basis, absent
            )
    if makers:
        return makers
    values = [f"{numerals.level(row)} {row.unit}" for row in placed]
    return {"map": partial(network.labelled, title, placed, values, len(summary) - len(placed))}
