"""Which sites may be pooled: what each brings to its region, and who is left out."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from relcore.core import units
from relcore.core.errors import ConfigError
from relcore.core.units import duration_text
from relcore.core.wording import counted, listing
from relcore.findings.doubts import doubts_of_record
from relcore.fitting.fits import FEWEST
from relcore.site import maxima
from relcore.site.context import Context

FEWEST_SITES = 3
_RUN = 8  # of equal maxima in the same years, which mark a record that is listed twice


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
    if len(gauged) < FEWEST or len(np.unique(gauged.gauged_values)) < 5:
        doubts.append(
            f"It has {counted(len(gauged), 'annual value')}, and {FEWEST} that differ are needed."
        )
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
    seen: dict[tuple[Any, ...], str] = {}
    for name in sorted(
        members.keys() - reasons.keys(), key=lambda name: (-len(members[name]["years"]), name)
    ):
        years, values = members[name]["years"], np.array(members[name]["values"])
        # Measured within each run's own range, so that a copy in another unit is found too.
        runs = np.lib.stride_tricks.sliding_window_view(values, _RUN)
        shapes = np.round(
            (runs - runs.min(axis=1, keepdims=True))
            / np.maximum(np.ptp(runs, axis=1, keepdims=True), 1e-300),
            3,
        )
        marks = [
            (year, *shape)
            for year, shape in zip(years, shapes.tolist(), strict=False)
            if len(set(shape)) >= _RUN - 2
        ]
        if twin := next((seen[mark] for mark in marks if mark in seen), None):
            reasons[name] = f"It repeats the record of '{twin}'. Remove one of them."
        else:
            seen |= dict.fromkeys(marks, name)
    return reasons
