"""Arrange every sample's verdicts as the table of diagnostics."""

from collections.abc import Iterator, Sequence

import numpy as np

from relcore.core.times import day_text
from relcore.core.wording import listing
from relcore.diagnostics import tests, verdicts
from relcore.diagnostics.verdicts import OF_ARRIVALS, Verdict, flagged, skipped, tested
from relcore.findings import remedies
from relcore.fitting.fits import FEWEST
from relcore.models.family import Checked
from relcore.site.context import Context
from relcore.tables.table import Rows

_NO_DATES = "Annual maxima do not show when storms come."
# The annual maxima's checks that the storms' own do not repeat, by the names they then take.
_BESIDE_STORMS = {"excess_fit": "annual_fit", "excess_estimate": "annual_estimate"}


def diagnostics(context: Context, checked: Sequence[Checked]) -> Iterator[Rows]:
    of_storms = [each for each in checked if not np.isnan(each.key.threshold)]
    annual = [
        verdict for each in checked if np.isnan(each.key.threshold) for verdict in each.verdicts
    ]
    length, seasons = verdicts.of_coverage(context.coverage)
    if not of_storms:
        (seasons,) = skipped((seasons.check,), _NO_DATES)
    shared = [
        length,
        seasons,
        _screening(context),
        verdicts.of_eras(context.maxima["year"], context.maxima["value"]),
        *_wind_history(context),
    ]
    if of_storms:
        shared += [
            each._replace(check=_BESIDE_STORMS[each.check])
            for each in annual
            if each.check in _BESIDE_STORMS
        ]
    for key, own in of_storms or [Checked(context.key(), annual + skipped(OF_ARRIVALS, _NO_DATES))]:
        yield from (
            ("diagnostics", key.columns() | _with_remedy(context, verdict)._asdict())
            for verdict in own + shared
        )


def _with_remedy(context: Context, verdict: Verdict) -> Verdict:
    remedy = remedies.for_check(context, verdict) if verdict.verdict == "warn" else ""
    return verdict._replace(message=f"{verdict.message} {remedy}".strip())


def _wind_history(context: Context) -> Iterator[Verdict]:
    if not (wind := context.settings.wind) or len(context.maxima) < FEWEST:
        return
    test, after = tests.change_point(context.maxima["value"])
    year = int(context.maxima["year"][after])
    is_listed = any(abs(entry.start.year - year) <= 2 for entry in wind.measured)
    cause = (
        "The factors there may be wrong: check that entry of"
        if is_listed
        else "That change matches no entry: look for a move or a new sensor, and add it to"
    )
    yield tested(
        "wind_history",
        test,
        "On the basis, the annual maxima show no shift.",
        f"On the basis, the annual maxima shift at about {year}. {cause} `wind.measured`.",
    )


def _screening(context: Context) -> Verdict:
    table = context.table("screening")
    suspects, rejected = table.where(verdict="suspect"), len(table.where(verdict="rejected"))
    shown = listing(
        [f"{day_text(row.time)} ({row.reason.removeprefix('is ')})" for row in suspects], 3
    )
    return flagged(
        "screening",
        len(suspects),
        f"No value is suspect{f'; {rejected} were rejected' if rejected else ''}.",
        f"Suspect values remain in the record: {shown}. Check each, then list it under `exclude` "
        "or `keep`.",
        len(suspects),
    )
