"""Run a study, or say what a run would do."""

import json
import os
import re
import sys
from collections.abc import Sequence
from contextlib import chdir
from pathlib import Path
from typing import TYPE_CHECKING

from relcore.core.storage import RESULTS
from relcore.scheduling import launch
from relcore.scheduling.runs import ONLY_VARIABLE

if TYPE_CHECKING:
    from relcore.config.study import Study

_CHANGES_CONFIG = re.compile(r"--config.*|-C.*")


def run(
    folder: Path, cores: int | None, sites: Sequence[str], dry_run: bool, options: Sequence[str]
) -> int:
    """Run the study, or only `sites`, and return the exit status. `options` are Snakemake's."""
    # Only the workflow knows what a Snakefile or an option changes.
    may_change_config = launch.own_snakefile(folder) or any(map(_CHANGES_CONFIG.fullmatch, options))
    if dry_run and not options and not may_change_config:
        _explain(_sound_study(folder, sites))
        return 0
    if dry_run:
        options = [*options, "--dry-run"]
    is_first_run = not (folder / RESULTS).exists() and not launch.only_asks(options)
    if is_first_run and not may_change_config:
        _sound_study(folder, sites)  # the workflow would refuse it too, but leave files behind
    if sites:  # Snakemake keeps only the last --config, so the sites go by another way
        os.environ[ONLY_VARIABLE] = json.dumps(sites)
    return launch.run(folder, cores, options)


def _sound_study(folder: Path, sites: Sequence[str]) -> "Study":
    from relcore.commands.check import require_models
    from relcore.config.study import load_study

    study = load_study(folder, {"only": list(sites)} if sites else {})
    require_models(study)
    return study


def _explain(study: "Study") -> None:
    from relcore.scheduling.plan import Plan
    from relcore.scheduling.software import libraries

    for warning in study.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    with chdir(study.folder):
        print(Plan(study, libraries()).explanation())
