"""Find a part of a record whose values are all scaled, as by a change of unit."""

from itertools import permutations
from typing import NamedTuple

import numpy as np

from relcore.core import units
from relcore.core.findings import Finding, fault
from relcore.core.numerics import Array
from relcore.core.times import dates, day_text, seconds
from relcore.core.variables import Variable

_LEAST_RATIO = 1.45  # mph to km/h, 1.61, is the least change of unit that weather cannot mimic
_STANDARD_ERRORS = 7.0
_STEADY = 0.2  # the scatter of log sizes below which even one odd month is no weather
_USUAL_UNITS = (("m/s", "km/h", "kn", "mph"), ("m3/s", "ft3/s"), ("m", "ft"), ("mm", "cm", "in"))


class Rescaling(NamedTuple):
    first: int  # the index of the first and the last value that differ from the rest
    last: int
    ratio: float


def find(times: Array, values: Array, variable: Variable, is_series: bool) -> Rescaling | None:
    """The run of values that is most clearly larger or smaller than all others, by one factor.

    A series is judged by the size of each month against the same month of other years, and any
    other record value by value. The step must far exceed their scatter, allowing for persistence,
    and must fit better than a steady trend.
    """
    if len(values) < 15:
        return None
    by_spread = is_series and (variable.on_datum or bool(np.mean(values < 0) > 0.01))
    if is_series:
        starts, ends, sizes, months = _monthly_sizes(times, values, by_spread)
    else:
        starts = np.flatnonzero(values > 0)
        ends = starts + 1
        sizes = np.log(values[starts])
        months = np.zeros(len(starts), int)
    if len(sizes) < (36 if is_series else 15):
        return None
    start, end = _best_run(_anomalies(sizes, months))
    inside = (np.arange(len(sizes)) >= start) & (np.arange(len(sizes)) < end)
    # The months at a run's edges may have changed part of the way through.
    whole = ~np.isin(np.arange(len(sizes)), [start, end - 1] if end - start > 4 else [])
    clear = _clear_step(sizes[whole], months[whole], inside[whole])
    if not clear:
        return None
    step, scatter = clear
    first = int(starts[start])
    stop = int(ends[end - 1])
    if min(inside.sum(), (~inside).sum()) < (12 if is_series else 5):
        # Floods, droughts and a few large values pass for a short run, unless most values moved.
        within = np.median(values[first:stop])
        others = np.delete(values, np.s_[first:stop])
        low, high = sorted([within, np.median(others)])
        if not is_series or scatter > _STEADY or by_spread or high <= _LEAST_RATIO * low:
            return None
    if is_series and not by_spread:
        first = _exact_edge(values, starts[max(start - 1, 0)], ends[start], step)
        stop = _exact_edge(values, starts[end - 1], ends[min(end, len(sizes) - 1)], -step)
    first = first if start else 0
    stop = stop if end < len(sizes) else len(values)
    return Rescaling(first, max(first, stop - 1), float(np.exp(step)))


def _clear_step(sizes: Array, months: Array, inside: Array) -> tuple[float, float] | None:
    """The step in log size from outside to inside, and the scatter about it, if it is clear."""
    anomalies = _anomalies(sizes, months)
    marks = _anomalies(inside.astype(float), months)
    if not marks.any():
        return None
    step = float(marks @ anomalies / (marks @ marks))
    residuals = anomalies - step * marks
    scatter = max(float(residuals.std()), 1e-6)
    memory = np.clip(residuals[1:] @ residuals[:-1] / len(sizes) / scatter**2, 0, 0.95)
    error = scatter * np.sqrt((1 + memory) / (1 - memory) / (marks @ marks))
    clock = np.arange(len(sizes)) - (len(sizes) - 1) / 2
    about_trend = anomalies - clock * (clock @ anomalies) / (clock @ clock)
    typical = np.median(anomalies[inside]) - np.median(anomalies[~inside])
    large = min(abs(step), abs(typical)) >= max(np.log(_LEAST_RATIO), 1.5 * scatter)
    clear = large and abs(step) >= _STANDARD_ERRORS * error and scatter <= about_trend.std()
    return (step, scatter) if clear else None


def _monthly_sizes(
    times: Array, values: Array, by_spread: bool
) -> tuple[Array, Array, Array, Array]:
    """The first and end index, log size and calendar month of each month with enough values."""
    opening, closing = dates(times[[0, -1]]).astype("datetime64[M]")
    months = np.arange(opening, closing + 2)
    edges = np.searchsorted(times, seconds(months))
    present = np.flatnonzero(np.diff(edges))
    starts = edges[present]
    counts = np.diff(edges)[present]
    sizes = np.add.reduceat(values, starts) / counts
    if by_spread:
        sizes = np.add.reduceat(np.abs(values - np.repeat(sizes, counts)), starts) / counts
    usable = (counts >= min(10, np.median(counts) / 2)) & (sizes > 1e-9 * np.abs(sizes).max())
    calendar_months = months[present].astype(np.int64) % 12
    return starts[usable], (starts + counts)[usable], np.log(sizes[usable]), calendar_months[usable]


def _anomalies(sizes: Array, months: Array) -> Array:
    return sizes - (np.bincount(months, sizes) / np.bincount(months).clip(1))[months]


def _best_run(anomalies: Array) -> tuple[int, int]:
    """The start and end of the run whose mean differs most from the rest, for its length."""
    count = len(anomalies)
    totals = np.append(0, np.cumsum(anomalies))
    edges = np.arange(count + 1)

    def contrast(starts: Array | int, ends: Array | int) -> Array:
        lengths = np.abs(ends - starts)
        return (totals[ends] - totals[starts]) ** 2 / np.maximum(lengths * (count - lengths), 1)

    # The best run of a few lengths, then each of its edges in turn.
    lengths = np.unique(np.geomspace(1, count - 1, 20).astype(int))
    ends = np.minimum(edges + lengths[:, None], count)
    start = end = int(contrast(edges, ends).argmax() % (count + 1))
    for _ in range(4):
        start = end
        end = int(contrast(end, edges).argmax())
    start, end = sorted([start, end])
    return (end, count) if start == 0 and 2 * end >= count - 12 else (start, end)


def _exact_edge(values: Array, start: int, end: int, step: float) -> int:
    """The index between `start` and `end` at which the logarithms most likely move by `step`."""
    positive = start + np.flatnonzero(values[start:end] > 0)
    logs = np.log(values[positive])
    before = np.arange(len(logs))
    sums = np.append(0, np.cumsum(logs - logs.mean()))[:-1]
    misfit = 2 * step * sums + step**2 * before * (len(logs) - before) / len(logs)
    return int(positive[misfit.argmin()])


def finding(change: Rescaling, times: Array, unit: str) -> Finding:
    """The doubt that a rescaling casts, with the pair of units that would explain it best."""
    family = next((names for names in _USUAL_UNITS if unit in names), None)
    causes = {"a scale of 10": 10.0, "a scale of 0.1": 0.1}
    for names in [family] if family else _USUAL_UNITS:
        for usual, other in permutations(names, 2):
            causes[f"{other} among values in {usual}"] = units.factor(usual, other)
    misfits = {cause: abs(np.log(change.ratio / factor)) for cause, factor in causes.items()}
    likely = min(misfits, key=misfits.__getitem__)
    example = f", such as {likely}" if misfits[likely] < 0.1 else ", instrument or site"
    start = day_text(times[change.first])
    end = day_text(times[change.last])
    edge = end if change.first == 0 else start
    return fault(
        "change_of_unit",
        f"From about {start} to {end} values are {change.ratio:.3g} times those of the rest of "
        f"the record, which looks like a change of unit{example}.",
        "Correct the file, or put the wrong part under `exclude`. If the change is real, put "
        f"{edge} under `keep`.",
    )
