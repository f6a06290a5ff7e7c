"""A run's claim on its study, and the folder that it shares with its jobs.

Jobs can outlive a killed run, above all on a cluster. They stop when their run's folder goes.
"""

import fcntl
import os
import shutil
from pathlib import Path
from typing import IO

from relcore.core.errors import ConfigError
from relcore.core.storage import WORK

RUNS = WORK / "runs"
RUN_VARIABLE = "RELCORE_RUN"  # the environment variable that tells a job which run it belongs to
ONLY_VARIABLE = "RELCORE_ONLY"  # and that in which `relcore run --site` names its sites
SECOND_PASS_VARIABLE = "RELCORE_SECOND_PASS"  # set once the users' rules for raw files have failed


def run_folder() -> Path:
    """Where the present run keeps its orders and its progress."""
    return RUNS / os.environ.get(RUN_VARIABLE, "none")


def take_lock(folder: Path = Path()) -> IO[str]:
    """Claim the study until the file is closed or this process dies, and stop any earlier jobs.

    Snakemake's own lock outlives a kill, so `relcore run` uses this one in its place.
    """
    (folder / WORK).mkdir(parents=True, exist_ok=True)
    lock = (folder / WORK / "lock").open("a")
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        lock.close()
        raise ConfigError(
            f"{folder.resolve()}: this study is already running. Wait for that run to end, or "
            "stop it."
        ) from None
    shutil.rmtree(folder / RUNS, ignore_errors=True)
    return lock
