"""A site's report: the answer first, then the evidence."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import yaml

from relcore.config.reading import Site
from relcore.config.settings import Settings
from relcore.core.times import DAY
from relcore.core.wording import law_name
from relcore.figures import curves, papers, record, reliability, style
from relcore.figures.results import Results, by_model
from relcore.figures.style import Drawn
from relcore.report import gallery, pages
from relcore.tables.table import Table

_FIGURES = (
    record.record,
    record.threshold,
    record.storms_by_year,
    record.season,
    curves.return_levels,
    curves.exceedance,
    curves.horizons,
    curves.block_maxima,
    curves.categories,
)


def files(
    results: Results, site: Site, settings: Settings, provenance: dict[str, Any]
) -> dict[str, bytes]:
    makers: dict[str, Callable[[], Drawn | None]] = {
        one.__name__: partial(one, results) for one in _FIGURES
    }
    for quantity in ("interarrival", "excess", "annual_maximum"):
        makers[f"{quantity}_papers"] = partial(papers.papers, results, quantity)
    structures = [
        (one, results.table("reliability").where(structure=one.name)) for one in settings.structures
    ]
    structures = [pair for pair in structures if len(pair[1])]
    for number, (one, rows) in enumerate(structures, 1):
        makers[f"structure_{number}"] = partial(
            reliability.structure,
            f"{results.name}: {one.name}",
            rows,
            settings.start,
            results.interval,
        )
    made, shown = gallery.draw(makers, settings.report.figure_formats)
    page = {
        "results": results,
        "table": results.table,
        "leading": results.leading,
        "headline": results.headline,
        "about": results.about,
        "unit": results.about["unit"],
        "site": site,
        "settings": settings,
        "provenance": provenance,
        "shown": shown,
        "structures": structures,
        "outages": _outages(results.table("coverage"), settings.declustering.outage_days),
        "largest": _largest(results),
        "by_model": by_model,
        "model_name": style.model_name,
        "law_name": law_name,
        "as_yaml": as_yaml,
    }
    return made | {"report.html": pages.render("site.html", page)}


def as_yaml(value: Any) -> str:
    """Settings as a user would write them, without those that are unset."""

    def without_unset(item: Any) -> Any:
        if isinstance(item, dict):
            return {key: without_unset(inner) for key, inner in item.items() if inner is not None}
        return [without_unset(inner) for inner in item] if isinstance(item, list) else item

    return str(
        yaml.safe_dump(
            without_unset(value), sort_keys=False, allow_unicode=True, default_flow_style=None
        )
    )


def _outages(coverage: Table, shortest_days: float) -> list[tuple[float, float, float]]:
    starts, ends = coverage["end"][:-1], coverage["start"][1:]
    return [
        (a, b - 1, (b - a) / DAY)
        for a, b in zip(starts, ends, strict=True)
        if b - a > shortest_days * DAY
    ]


def _largest(results: Results) -> Table:
    rows = results.leading("storms")
    rows = rows if len(rows) else results.table("annual_maxima")
    return rows.take(
        np.argsort(-rows["value"], kind="stable")[: min(10, np.isfinite(rows["value"]).sum())]
    )
