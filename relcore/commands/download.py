"""Fetch or update the record of every site that names a source."""

import sys
from pathlib import Path

from tqdm import tqdm

from relcore.config.study import load_study
from relcore.core.errors import RelcoreError
from relcore.download import services
from relcore.download.client import Client


def run(folder: Path) -> int:
    """Returns the exit status."""
    sites = [site for site in load_study(folder).sites.values() if site.source]
    if not sites:
        print("No site names a `source`, so there is nothing to fetch.")
    failed = False
    with Client() as client:
        for site in tqdm(sites, unit="site", disable=None, leave=False):
            try:
                tqdm.write(f"{site.site}: {services.update(site, folder, client)}")
            except (RelcoreError, OSError) as error:
                tqdm.write(
                    f'Error: site "{site.site}": {error} The stored record is unchanged.',
                    file=sys.stderr,
                )
                failed = True
    return int(failed)
