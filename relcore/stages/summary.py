"""Gather every site's headline into the summary, the index and a few lines for the terminal."""

from collections import Counter
from typing import Any

from relcore.config.reading import Site
from relcore.config.study import Study
from relcore.core.wording import counted
from relcore.report import network
from relcore.tables.table import Table, columns_of

Outcome = dict[str, Any]
_MOST_LINES = 20


def outcome_of(headline: dict[str, Any], structures: dict[str, Any]) -> Outcome:
    """A site's headline with its structures' warnings. A scenario has neither."""
    warnings = headline.get("warnings", []) + structures.get("warnings", [])
    return {"status": "ok", **headline, "warnings": warnings}


def row(site: Site, outcome: Outcome) -> dict[str, Any]:
    found = {name: outcome.get(name) for name in columns_of("summary")}
    found |= {
        "site": site.site,
        "name": site.name or site.site,
        "latitude": site.latitude,
        "longitude": site.longitude,
    }
    return found | {
        "message": outcome.get("message") or "",
        "warnings": len(outcome.get("doubts", []) + outcome.get("warnings", [])),
    }


def run(
    study: Study, sites: dict[str, Outcome], scenarios: dict[str, Outcome]
) -> dict[str, Table | bytes]:
    table = Table.of(
        "summary", (row(study.sites[name], outcome) for name, outcome in sites.items())
    )
    titles = {name: study.scenarios[name].name or name for name in scenarios}
    return {
        "summary": table,
        **network.files(study.config.report.title, table, sites, scenarios, titles),
    }


def lines(outcomes: list[tuple[str, Outcome]], sites: int) -> list[str]:
    """Failures and warnings, then a count. Scenarios follow the first `sites` outcomes."""
    said = [
        f"{'Error' if status == 'failed' else 'Warning'}: {'site' if i < sites else 'scenario'} "
        f'"{name}": {one["message"]}'
        for status in ("failed", "ok")
        for i, (name, one) in enumerate(outcomes)
        if one["status"] == status and one.get("message")
    ]
    more = [f"The index lists {len(said) - _MOST_LINES:,} more."] * (len(said) > _MOST_LINES)
    counts = Counter(one["status"] for _, one in outcomes[:sites])
    counts["marked unreliable"] = sum(one.get("reliable") is False for _, one in outcomes)
    tally = ", ".join(f"{count:,} {status}" for status, count in counts.items() if count)
    last = f"{counted(sites, 'site')}{': ' * bool(tally)}{tally}."
    if failed := sum(one["status"] == "failed" for _, one in outcomes[sites:]):
        last += f" {counted(failed, 'scenario')} failed."
    return [*said[:_MOST_LINES], *more, last]
