"""Which sites may be pooled: what each brings to its region, and who is left out."""

from collections import defaultdict
from collections.abc import Mapping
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
    seen = defaultdict[tuple[int, ...], list[tuple[str, Array]]](list)
    for name in sorted(
        members.keys() - reasons.keys(), key=lambda name: (-len(members[name]["years"]), name)
    ):
        member = members[name]
        runs = np.lib.stride_tricks.sliding_window_view(np.array(member["values"]), _RUN)
        # Only runs whose years rank alike are compared, so that the cost grows linearly.
        ranks = np.argsort(runs, axis=1, kind="stable").tolist()
        marks = [(year, *order) for year, order in zip(member["years"], ranks, strict=False)]
        twins = (
            other
            for mark, run in zip(marks, runs, strict=True)
            for other, theirs in seen.get(mark, ())
            if _is_same_run(run, theirs) or _is_rounded_copy(member, members[other])
        )
        if twin := next(twins, None):
            reasons[name] = f"It repeats the record of '{twin}'. Remove one of them."
            continue
        for mark, run in zip(marks, runs, strict=True):
            seen[mark].append((name, run))
    return reasons


def _is_same_run(one: Array, other: Array) -> bool:
    """Measured within each run's own range, so that a copy in another unit is found too."""
    if len(np.unique(one)) < _RUN - 2 or not np.ptp(other):
        return False
    shapes = [(run - run.min()) / np.ptp(run) for run in (one, other)]
    return bool(np.abs(shapes[0] - shapes[1]).max() < 1e-3)


def _is_rounded_copy(one: dict[str, Any], other: dict[str, Any]) -> bool:
    """Judged on the logs of positive values, which one great shared storm does not dominate."""
    _, own, theirs = np.intersect1d(one["years"], other["years"], return_indices=True)
    pair = np.array([np.take(one["values"], own), np.take(other["values"], theirs)])
    if len(own) < FEWEST or not np.ptp(pair, axis=1).all():
        return False
    return bool(np.corrcoef(np.log(pair) if pair.min() > 0 else pair)[0, 1] > _COPY)
