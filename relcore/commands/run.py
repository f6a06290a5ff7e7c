"""Check a study's config, then run it or say what a run would do."""

import json
import os
import re
import sys
from collections.abc import Sequence
from contextlib import chdir
from pathlib import Path

from relcore.commands import check
from relcore.config.study import load_study
from relcore.scheduling import launch
from relcore.scheduling.orders import ONLY_VARIABLE
from relcore.scheduling.plan import Plan
from relcore.scheduling.software import libraries

_CHANGES_CONFIG = re.compile(r"--config.*|-C.*")


def run(
    folder: Path, cores: int | None, sites: Sequence[str], dry_run: bool, options: Sequence[str]
) -> int:
    """Run the study, or only `sites`, and return the exit status. `options` are Snakemake's."""
    may_change_config = launch.own_snakefile(folder) or any(map(_CHANGES_CONFIG.fullmatch, options))
    # The workflow checks the config too, and only it knows what a Snakefile or an option changes.
    if not may_change_config and not launch.only_asks(options):
        study = load_study(folder, {"only": list(sites)} if sites else {})
        check.require_models(study)
        if dry_run and not options:
            for warning in study.warnings:
                print(f"Warning: {warning}", file=sys.stderr)
            with chdir(folder):
                print(Plan(study, libraries()).explanation())
            return 0
    if sites:  # Snakemake keeps only the last --config, so the sites go by another way
        os.environ[ONLY_VARIABLE] = json.dumps(sites)
    return launch.run(folder, cores, [*options, "--dry-run"] if dry_run else options)
