"""Which sites may be pooled: what each brings to its region, and who is left out."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from relcore.core import units
from relcore.core.errors import ConfigError
from relcore.core.numerics import Array
from relcore.core.units import duration_text
from relcore.core.wording import counted, listing
from relcore.findings.doubts import doubts_of_record
from relcore.fitting.fits import FEWEST
from relcore.site import maxima
from relcore.site.context import Context

FEWEST_SITES = 3
_RUN = 8  # of maxima that agree in the same years, which mark a record that is listed twice
_COPY = 0.998  # the correlation of a record with a rounded copy of it


def of_site(context: Context) -> dict[str, Any]:
    """What the region needs to know of a site."""
    sample, about, stated = (
        maxima.sample_of(context),
        context.about,
        context.settings.pooling.true_zero,
    )
    gauged, doubts = sample.take(~sample.historic), list(doubts_of_record(context))
    suspects = context.table("screening").where(verdict="suspect")
    if (
        len(context.maxima)
        and context.maxima["time"][context.maxima["value"].argmax()] in suspects["time"]
    ):
        doubts.append("Its largest value is suspect. List it under `exclude` or `keep`.")
    if len(gauged) < FEWEST:
        doubts.append(
            f"It has {counted(len(gauged), 'usable year')} of the {FEWEST} needed. Add years."
        )
    elif len(np.unique(gauged.gauged_values)) < 5:
        doubts.append("Its annual maxima take fewer than 5 different values. Use finer data.")
    wind = context.settings.wind
    return {
        "measures": {
            "variable": about["variable"],
            "basis": about["basis"] if wind else "none",
            "duration": duration_text(about["duration_hours"])
            if about["duration_hours"]
            else "none",
            "kind of unit": units.dimension_of(about["unit"]),
        },
        "unit": about["unit"],
        "has_true_zero": context.has_true_zero if stated is None else stated,
        "years": gauged.times.tolist(),
        "values": gauged.gauged_values.tolist(),
        "doubt": " ".join(doubts),
    }


def require_alike(region: str, members: Mapping[str, dict[str, Any]]) -> None:
    """Refuse a region whose sites measure different things. An unstated unit agrees with any."""
    for aspect in ("variable", "basis", "duration", "kind of unit"):
        examples = {
            member["measures"][aspect]: name
            for name, member in members.items()
            if member["measures"][aspect]
        }
        if len(examples) > 1:
            shown = listing([f"{value} at '{name}'" for value, name in examples.items()])
            raise ConfigError(
                f"the sites of the region '{region}' differ in {aspect}: {shown}. Make them agree, "
                "or give them separate regions."
            )


def left_out(members: Mapping[str, dict[str, Any]]) -> dict[str, str]:
    """Why each site adds nothing to the pool. Of two copies of a record, the longer stays."""
    reasons = {name: member["doubt"] for name, member in members.items() if member["doubt"]}
    names = sorted(
        members.keys() - reasons.keys(), key=lambda name: (-len(members[name]["years"]), name)
    )
    seen: dict[tuple[Any, ...], str] = {}
    for name, alike in zip(names, _rounded_copies([members[name] for name in names]), strict=True):
        marks = _marks(members[name])
        twins = [seen[mark] for mark in marks if mark in seen]
        twins += [names[other] for other in alike if names[other] not in reasons]
        if twins:
            reasons[name] = f"It repeats the record of '{twins[0]}'. Remove one of them."
        else:
            seen |= dict.fromkeys(marks, name)
    return reasons


def _marks(member: dict[str, Any]) -> list[tuple[Any, ...]]:
    """Each run of maxima within its own range, so that a copy in another unit has the same."""
    runs = np.lib.stride_tricks.sliding_window_view(np.array(member["values"]), _RUN)
    spans = np.maximum(np.ptp(runs, axis=1, keepdims=True), 1e-300)
    shapes = np.round((runs - runs.min(axis=1, keepdims=True)) / spans, 3)
    return [
        (year, *shape)
        for year, shape in zip(member["years"], shapes.tolist(), strict=False)
        if len(set(shape)) >= _RUN - 2
    ]


def _rounded_copies(members: Sequence[dict[str, Any]]) -> Iterator[Array]:
    """For each member, the earlier ones that it follows almost exactly in the years they share.

    Positive values are compared in logs, which one great shared storm does not dominate.
    """
    years = np.unique([year for member in members for year in member["years"]])
    values, known = np.zeros((2, len(members), len(years)))
    for row, member in enumerate(members):
        own = np.log(member["values"]) if min(member["values"]) > 0 else np.array(member["values"])
        place = np.searchsorted(years, member["years"])
        values[row, place], known[row, place] = own - own.mean(), 1
    squares = values**2
    for row, (own, has) in enumerate(zip(values, known, strict=True)):
        count, x, xx = np.array([has, own, own**2]) @ known[:row].T
        y, xy = np.array([has, own]) @ values[:row].T
        spread = (count * xx - x**2) * (count * (squares[:row] @ has) - y**2)
        is_close = count * xy - x * y > _COPY * np.sqrt(np.abs(spread))
        yield np.flatnonzero((count >= FEWEST) & (spread > 0) & is_close)
