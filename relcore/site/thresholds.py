"""Choose a population's threshold, and say why nothing can be fitted above one."""

from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np

from relcore.core.numerics import Array
from relcore.core.seeds import stream
from relcore.fitting import thresholds
from relcore.fitting.fits import FEWEST
from relcore.records.record import BELOW
from relcore.sampling.populations import Population
from relcore.sampling.storms import Storms
from relcore.site.context import Context
from relcore.site.populations import ALL_CATEGORIES
from relcore.tables.table import Block

_SHORTEST_YEARS = 3  # in which `auto` looks for a threshold


def candidates(context: Context, population: Population) -> list[Block]:
    """The rows of `threshold_choice`."""
    record = context.record
    times, values = record.measured

    @cache
    def peaks(threshold: float) -> Array:
        return values[population.peaks(times, values, threshold)]

    # Not keyed by the site, so that a record's level does not depend on its name.
    rows, rng = list[dict[str, Any]](), stream(context.settings.seed, "threshold")
    years, listed = record.coverage.years, record.kind == "events"
    for u in thresholds.candidates(
        population.values(values), lambda u: len(peaks(u)), years, record.reporting_limit, listed
    ):
        excesses = peaks(u) - u
        row: Block = {
            "threshold": u,
            "population": population.name,
            "storms": len(excesses),
            "discrepancy": np.inf,
            "tail_fits": False,
            "chosen": False,
        }
        if len(excesses) >= FEWEST:
            row["discrepancy"] = thresholds.discrepancy(excesses, rng)
            row["tail_fits"] = np.isfinite(row["discrepancy"]) and thresholds.tail_fits(excesses)
        rows.append(row)
    # A GPD above one threshold is a GPD above the next, so a misfit there counts against it too.
    for row, higher in pairwise(rows):
        row["tail_fits"] &= higher["tail_fits"] or np.isinf(higher["discrepancy"])
    if rows:
        min(rows, key=lambda row: (not row["tail_fits"], row["discrepancy"]))["chosen"] = True
    return [row | {"discrepancy": None} if np.isinf(row["discrepancy"]) else row for row in rows]


def _rows(context: Context, population: Population) -> float:
    """The observed rows, calms included, that a population's extremes are a small part of.

    One that is picked by weather or dates is stormy throughout, so it is set against the record.
    """
    record, spec = context.record, context.settings.populations.get(population.name or "")
    count = float(np.sum(record.status <= BELOW))
    if population.owned is None or (spec and (spec.weather or spec.dates)):
        return count
    return count * float(population.owned.mean())


def problem(context: Context, population: Population, storms: Storms) -> str | None:
    """Why nothing can be fitted above this threshold, and what to change."""
    record, years, amount = context.record, storms.coverage.years, context.amount
    automatic, name = population.thresholds is None, population.name
    key = f"populations.{name}.thresholds" if name else f"overrides.{context.site.site}.thresholds"
    if context.is_rated:
        text = (
            f"{name or ALL_CATEGORIES}: {len(storms)} storms in {years:.1f} years are too few to "
            f"fit; {FEWEST} "
            "are needed. Widen `radius_km`, or add years."
        )
        return text if len(storms) < FEWEST else None
    values = population.values(record.measured[1])
    if name and not len(values):
        return (
            f"No value meets the conditions of populations.{name}, or an earlier population takes "
            "them all. Check its conditions and their order."
        )
    if automatic and years < _SHORTEST_YEARS:
        return (
            f"Only {years:.2g} years were observed, too short a record for a design level; "
            "at least "
            f"{_SHORTEST_YEARS} are needed, and 30 are advised. Add more years of data."
        )
    if name and automatic and not len(storms):
        return (
            f"No threshold leaves it any storms to fit; its largest value is "
            f"{amount(values.max())}. If it should have storms, check the conditions of "
            "`populations`."
        )
    if storms.threshold < record.reporting_limit:
        return (
            f"The threshold {amount(storms.threshold)} lies below the reporting limit of "
            f"{amount(record.reporting_limit)}, so some storms went unrecorded. Raise {key}."
        )
    if record.kind == "series" and np.sum(values > storms.threshold) > 0.5 * _rows(
        context, population
    ):
        return (
            f"Most of the {'population' if name else 'record'} exceeds {amount(storms.threshold)}, "
            f"so its peaks are not extremes. Raise {key}, or check its unit."
        )
    if len(storms) >= FEWEST:
        return None
    text = (
        f"{len(storms)} storm{'s exceed' if len(storms) != 1 else ' exceeds'} "
        f"{amount(storms.threshold)} in "
        f"{years:.1f} observed years, too few to fit; {FEWEST} are needed."
    )
    text += f" The largest value is {amount(values.max())}." if len(values) else ""
    lower = np.unique(values[(values < storms.threshold) & (values >= record.reporting_limit)])[
        ::-1
    ]
    for rung in (
        np.unique(np.geomspace(1, len(lower), 60).astype(int)) - 1
        if len(lower) and not automatic
        else ()
    ):
        if (count := len(population.peaks(*record.measured, lower[rung]))) >= 3 * FEWEST:
            return (
                f"{text} Lower {key} in config/config.yaml; {amount(lower[rung])} would give "
                f"{count} storms."
            )
    return (
        f"{text} Add more years of "
        f"data{'' if automatic else f', or lower {key} in config/config.yaml'}."
    )
