"""Arrange every sample's verdicts as the table of diagnostics."""

from collections.abc import Iterator, Mapping, Sequence

from relcore.core.times import day_text
from relcore.core.wording import listing
from relcore.diagnostics import tests, verdicts
from relcore.diagnostics.verdicts import OF_ARRIVALS, Verdict, flagged, skipped, tested
from relcore.findings import remedies
from relcore.fitting.fits import FEWEST
from relcore.sampling.sample import SampleKey
from relcore.site.context import Context
from relcore.tables.table import Rows

_NO_DATES = "Annual maxima do not show when storms come."
# The annual maxima's checks that the storms' own do not repeat, by the names they then take.
_BESIDE_STORMS = {"excess_fit": "annual_fit", "excess_estimate": "annual_estimate"}
_NEAR_YEARS = 2  # within which a shift in the maxima matches a change of instrument


def diagnostics(
    context: Context, of_maxima: Sequence[Verdict], of_storms: Mapping[SampleKey, list[Verdict]]
) -> Iterator[Rows]:
    length, seasons = verdicts.of_coverage(context.coverage)
    shared = [
        length,
        *([seasons] if of_storms else skipped((seasons.check,), _NO_DATES)),
        _screening(context),
        verdicts.of_eras(context.maxima["year"], context.maxima["value"]),
        *_wind_history(context),
    ]
    if of_storms:
        shared += [
            verdict._replace(check=_BESIDE_STORMS[verdict.check])
            for verdict in of_maxima
            if verdict.check in _BESIDE_STORMS
        ]
    by_sample = of_storms or {context.key(): [*of_maxima, *skipped(OF_ARRIVALS, _NO_DATES)]}
    for key, particular in by_sample.items():
        for verdict in particular + shared:
            remedy = verdict.remedy
            if verdict.verdict == "warn":
                remedy = f"{remedy} {remedies.for_check(context, verdict)}".strip()
            yield "diagnostics", key.columns() | verdict._asdict() | {"remedy": remedy or None}


def _wind_history(context: Context) -> Iterator[Verdict]:
    wind = context.settings.wind
    if not wind or len(context.maxima) < FEWEST:
        return
    test, after = tests.change_point(context.maxima["value"])
    year = int(context.maxima["year"][after])
    if any(abs(entry.start.year - year) <= _NEAR_YEARS for entry in wind.measured):
        remedy = "The factors there may be wrong: check that entry of `wind.measured`."
    else:
        remedy = (
            "That change matches no entry: look for a move or a new sensor, and add it to "
            "`wind.measured`."
        )
    yield tested(
        "wind_history",
        test,
        "The annual maxima show no shift at the reference conditions.",
        f"The annual maxima shift at about {year}, even at the reference conditions.",
        remedy,
    )


def _screening(context: Context) -> Verdict:
    table = context.table("screening")
    suspects = table.where(verdict="suspect")
    rejected = len(table.where(verdict="rejected"))
    described = [f"{day_text(row.time)} ({row.reason.removeprefix('is ')})" for row in suspects]
    return flagged(
        "screening",
        len(suspects),
        f"No value is suspect{f'; {rejected} were rejected' if rejected else ''}.",
        f"Suspect values remain in the record: {listing(described, 3)}.",
        "Check each, then list it under `exclude` or `keep`.",
        statistic=len(suspects),
    )
