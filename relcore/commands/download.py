"""Fetch or update the record of every site that names a source."""

import sys
from collections.abc import Sequence
from pathlib import Path

from tqdm import tqdm

from relcore.config.reading import Site
from relcore.config.study import load_study
from relcore.core.errors import RelcoreError
from relcore.core.wording import counted, listing
from relcore.download import services
from relcore.download.client import Client, RateLimitError

_LARGER_QUOTA = {"usgs": " An API key in API_USGS_PAT raises the limit."}


def run(folder: Path, only: Sequence[str] = ()) -> int:
    """Returns the exit status. Absent records come first, and then those that waited longest."""
    study = load_study(folder, {"only": list(only)} if only else {})
    sites = [site for name, site in study.sites.items() if site.source and name in (only or [name])]
    if not sites:
        print("No site names a `source`, so there is nothing to fetch.")
    sites.sort(key=lambda site: services.last_asked(site, folder))
    status = 0
    waiting: dict[str | None, list[str]] = {}  # by the sources that have reached their limit
    with Client() as client:
        for site in tqdm(sites, unit="site", disable=None, leave=False):
            if site.source in waiting:
                waiting[site.source].append(site.site)
                continue
            try:
                tqdm.write(f"{site.site}: {services.update(site, folder, client)}")
            except (RelcoreError, OSError) as error:
                _report(site, error)
                status = 1
                if isinstance(error, RateLimitError):
                    waiting[site.source] = [site.site]
    for source, names in waiting.items():
        print(
            f"Stopped asking {source}, with {counted(len(names), 'site')} to go: {listing(names)}. "
            f"The same command takes those first.{_LARGER_QUOTA.get(source or '', '')}",
            file=sys.stderr,
        )
    return status


def _report(site: Site, error: Exception) -> None:
    message = f'Error: site "{site.site}": {error} The stored record is unchanged.'
    tqdm.write(message, file=sys.stderr)
