"""Design to a historical event: what the record's own largest values say, with no fitted model."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from relcore import design
from relcore.core.errors import FitError
from relcore.core.numerics import DAYS_PER_YEAR, Array
from relcore.core.times import DAY
from relcore.fitting.fits import FEWEST
from relcore.models.results import Results
from relcore.site.context import Context
from relcore.tables.table import Rows

_RANKS = (1, 2, 3)


def rows(context: Context, _: Results) -> Iterator[Rows]:
    return (("historical", block) for block in _blocks(context))


def _blocks(context: Context) -> Iterator[dict[str, Any]]:
    """The sample is every event of an event list, and otherwise the annual maxima."""
    times = context.maxima["time"]
    values = context.maxima["value"]
    events_per_year = 1.0
    if context.record.kind == "events":
        times, values = context.record.exact
        events_per_year = len(values) / context.coverage.years
    if len(values) < FEWEST:
        return
    past = len(values)
    ordered = np.sort(values)[::-1]
    highest_before = np.maximum.accumulate(np.append(-np.inf, values[:-1]))
    records = np.flatnonzero(values > highest_before)
    latest_record = min(len(records), 30)  # by the 30th, the wait is already beyond any design life
    yield {"quantity": "sample_size", "estimate": past}
    yield {"quantity": "records_seen", "level": ordered[0], "estimate": len(records)}
    yield {"quantity": "records_expected", "estimate": design.expected_records(past)}
    yield {
        "quantity": "median_years_to_next_record",
        "rank": len(records),
        "estimate": design.median_record_wait(latest_record) / events_per_year,
    }
    for years in context.settings.horizons_years:
        future = years * events_per_year
        life = {"horizon_years": years}
        for method in ("exact", "mean", "median"):
            chance = design.new_record_probability(past, future, method)
            yield {
                **life,
                "quantity": f"new_record_{method}",
                "level": ordered[0],
                "estimate": chance,
            }
        for rank in _RANKS:
            exceedances = design.Exceedances(rank=rank, past=past, future=max(round(future), 1))
            key = {**life, "rank": rank, "level": ordered[rank - 1], "count": exceedances.future}
            yield {**key, "quantity": "exceedances_mean", "estimate": exceedances.mean}
            yield {**key, "quantity": "exceedances_variance", "estimate": exceedances.variance}
            chances = exceedances.probabilities()[:6]  # of 0 to 5 exceedances
            yield {
                **key,
                "quantity": "exceedances_probability",
                "count": np.arange(len(chances)),
                "estimate": chances,
            }
        if rank := design.design_rank(past, future, 1):
            yield {
                **life,
                "quantity": "design_rank",
                "rank": rank,
                "level": ordered[rank - 1],
                "estimate": rank,
            }
    with suppress(FitError):  # values at or below 0 have no Hill tail
        yield from _hill(context, values, times[records], events_per_year)


def _hill(
    context: Context, values: Array, record_times: Array, events_per_year: float
) -> Iterator[dict[str, Any]]:
    marks = [context.coverage.starts[0], *record_times, context.coverage.ends[-1]]
    # These are the years between the last two records, and since the last.
    between, since = np.diff(marks[-3:]) / DAY / DAYS_PER_YEAR
    count = int(np.clip(design.hill_count(between, since), 2, len(values) - 1))
    tail = design.hill_tail(values, count)
    top = values.max()
    yield {"quantity": "hill_index", "rank": count, "level": tail.anchor, "estimate": tail.index}
    yield {
        "quantity": "hill_one_event",
        "rank": count,
        "level": top,
        "estimate": tail.exceedance(top),
    }
    for years in context.settings.horizons_years:
        chance = tail.exceedance(top, years * events_per_year)
        yield {
            "quantity": "hill_life",
            "horizon_years": years,
            "rank": count,
            "level": top,
            "estimate": chance,
        }
