"""Small vectorised numerical tools that the models share."""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from relcore.core.errors import ConfigError

Array: TypeAlias = NDArray[Any]
Numbers: TypeAlias = Any  # one number, or an array of them that broadcasts
DAYS_PER_YEAR = 365.25


def require_positive(owner: str, **values: Numbers) -> None:
    for name, value in values.items():
        if not (np.asarray(value) > 0).all():
            raise ConfigError(f"{owner}: {name} must be above 0, not {value}.")


def bisect(
    rising: Callable[[Array], Array], target: Numbers, low: Numbers, high: Numbers, steps: int = 48
) -> Array:
    """Where a rising function meets `target`, for many targets at once."""
    width = (high - low) / 2
    x = low + width + np.zeros(np.shape(target))
    for _ in range(steps):
        width = width / 2
        x = x + np.where(rising(x) < target, width, -width)
    return x


@cache
def _legendre(order: int) -> tuple[Array, Array]:
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2


def gauss_panels(edges: Array, order: int = 16) -> tuple[Array, Array]:
    """Gauss-Legendre nodes and weights, one row for each panel between `edges`."""
    nodes, weights = _legendre(order)
    width = np.diff(edges)[:, None]
    return edges[:-1, None] + width * nodes, width * weights


def subdivided(edges: Array, parts: int) -> Array:
    """The same edges, with each panel between them cut into equal `parts`."""
    places = np.arange((len(edges) - 1) * parts + 1) / parts
    return np.interp(places, np.arange(len(edges)), edges)


def extrapolate(refinements: Iterable[Array], tolerance: Numbers) -> tuple[Array, Array]:
    """Richardson's limit and its error, from results whose step halves each time.

    The step from one limit to the next is the error of the earlier one, so it overstates that of
    the later. A share of the last correction guards against two limits that agree by chance.
    """
    results = iter(refinements)
    previous = next(results)
    limit, error = previous, np.full(np.shape(previous), np.inf)
    for count, result in enumerate(results):
        better = result + (result - previous) / 3
        error = 2 * np.abs(better - limit) + np.abs(result - previous) / 20
        limit, previous = better, result
        if count and np.all(error <= tolerance * np.abs(limit)):
            break
    return limit, error


def ranks(values: Array) -> Array:
    """Ranks from 1, with ties sharing their mean rank."""
    _, inverse, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - (counts - 1) / 2)[inverse]
