"""Ask Slurm whether it will take a run's jobs and report on them, before any is sent.

Snakemake drops the reason why a grouped job was refused. It waits for ever when a grouped job
fails its plugin's own checks, and when it cannot learn how a job ended.
"""

import logging
import os
import re
import shlex
import shutil
import subprocess
from collections.abc import Iterable, Mapping
from types import SimpleNamespace
from typing import Any

from snakemake_executor_plugin_slurm.accounts import get_account, validate_account
from snakemake_executor_plugin_slurm.job_status_query import get_min_job_age
from snakemake_executor_plugin_slurm.validation import validate_slurm_extra
from snakemake_interface_common.exceptions import WorkflowError

from relcore.core.errors import ConfigError, RelcoreError

# The option of sbatch that each of Snakemake's resources sets.
OPTIONS = {
    "slurm_account": "--account",
    "slurm_partition": "--partition",
    "slurm_cluster": "--clusters",
    "clusters": "--clusters",
    "cluster": "--clusters",
    "qos": "--qos",
    "reservation": "--reservation",
    "constraint": "--constraint",
    "mem_mb": "--mem",
    "mem_mb_per_cpu": "--mem-per-cpu",
    "runtime": "--time",
}
_PATIENCE_S = 30
_LONGEST_PAUSE_S = 180  # between two of the plugin's queries
_NO_NODE = "Requested node configuration is not available"  # said of drained nodes too
_FIX = "Put it right under `default-resources` or `set-resources` in the profile."
_LOG = logging.getLogger(__name__)


def check(jobs: Iterable[Mapping[str, Any]], settings: Any) -> list[str]:
    """Raise an error if Slurm cannot run jobs with these resources, and return any warnings.

    `settings` are those of Snakemake's Slurm plugin.
    """
    _check_status_query(settings)
    common = {name: value for name in ("qos", "reservation") if (value := getattr(settings, name))}
    warnings = [text for job in jobs for text in _check_job({**job, **common})]
    return list(dict.fromkeys(warnings))


def in_sequence(steps: list[dict[str, Any]]) -> dict[str, Any]:
    """The resources of one job that takes these steps in turn."""
    job = {name: value for step in steps for name, value in step.items()}
    job["runtime"] = sum(step.get("runtime", 0) for step in steps)
    job["mem_mb"] = max(step.get("mem_mb", 0) for step in steps)
    return job


def _ask(*command: str) -> tuple[str, str]:
    """What a Slurm command prints, and its complaint if it fails."""
    try:
        done = subprocess.run(
            command, capture_output=True, text=True, timeout=_PATIENCE_S, check=False
        )
    except FileNotFoundError:
        raise ConfigError(
            f"Slurm's `{command[0]}` is not on PATH. Start the run on a login node of the cluster."
        ) from None
    except subprocess.TimeoutExpired:
        raise RelcoreError(
            f"Slurm did not answer `{command[0]}` in {_PATIENCE_S} seconds. Try again later."
        ) from None
    complaint = " ".join(done.stderr.split()) or f"exit status {done.returncode}"
    return done.stdout, complaint if done.returncode else ""


def _check_status_query(settings: Any) -> None:
    """Try the command with which the plugin will ask how jobs ended.

    That is `sacct` where it exists, unless `squeue` is asked for and remembers jobs long enough.
    """
    user = f"--user={os.getuid()}"
    if complaint := _ask("squeue", "--noheader", user)[1]:
        raise RelcoreError(f'Slurm\'s `squeue` says "{complaint}". Try again once it answers.')
    memory_s = get_min_job_age()
    too_short = memory_s is None or memory_s < 3 * settings.init_seconds_before_status_checks
    if shutil.which("sacct") and (settings.status_command != "squeue" or too_short):
        if complaint := _ask("sacct", "--noheader", "--allocations", "--starttime=now", user)[1]:
            fix = "Set `slurm-status-command: squeue` in the profile."
            if too_short:
                fix = "Ask the cluster's administrator for job accounting or a longer MinJobAge."
            raise ConfigError(
                f'Slurm\'s `sacct` says "{complaint}", so no job would be seen to end. {fix}'
            )
    elif memory_s and memory_s <= _LONGEST_PAUSE_S:
        raise ConfigError(
            f"Slurm's `squeue` forgets a finished job after {memory_s} seconds (MinJobAge), and "
            f"up to {_LONGEST_PAUSE_S} pass between queries, so a job's end could be missed. Set "
            "`slurm-status-command: sacct` in the profile, and have `sacct` on PATH."
        )


def _check_job(job: dict[str, Any]) -> list[str]:
    accounts = re.split(r"[,\s]+", str(job.get("slurm_account") or _guessed_account()).strip())
    job["slurm_account"] = accounts[0]
    if job.get("mem_mb_per_cpu"):
        job.pop("mem_mb", None)
    options = [f"{option}={job[name]}" for name, option in OPTIONS.items() if job.get(name)]
    options += shlex.split(job.get("slurm_extra") or "")
    complaint = _ask("sbatch", "--test-only", *options, "--wrap=true")[1]
    refusal = f'Slurm says of a job with {shlex.join(options)}: "{complaint}".'
    if complaint and _NO_NODE not in complaint:
        raise ConfigError(f"{refusal} {_FIX}")
    try:
        validate_slurm_extra(SimpleNamespace(resources=SimpleNamespace(**job)))
        for account in filter(None, accounts):
            validate_account(account, _LOG)
    except WorkflowError as error:
        raise ConfigError(f"Slurm: {' '.join(str(error).split()).rstrip('.')}. {_FIX}") from None
    except FileNotFoundError as error:
        raise ConfigError(
            f"Slurm's `{error.filename}` is not on PATH, and Snakemake needs it to check the "
            f"account '{accounts[0]}'. Start the run on a login node that has it."
        ) from None
    if complaint:
        return [f"{refusal} Either the nodes are down for now, or none is large enough."]
    return _time_warnings(job)


def _guessed_account() -> str:
    if not shutil.which("sacct"):
        raise ConfigError(
            "Slurm's `sacct` is not on PATH, and Snakemake needs it to find your account. Name "
            "`slurm_account` under `default-resources` in the profile."
        )
    return get_account(_LOG) or ""


def _time_warnings(job: Mapping[str, Any]) -> list[str]:
    """Slurm accepts a job that is too long for its partition, and leaves it waiting."""
    wanted = str(job.get("slurm_partition") or "").split(",")
    limits = {}
    for line in _ask("sinfo", "--noheader", "--format=%P %l")[0].splitlines():
        name, _, limit = line.partition(" ")
        if name.rstrip("*") in wanted or (name.endswith("*") and wanted == [""]):
            limits[name.rstrip("*")] = _minutes(limit)
    if not limits or max(limits.values()) >= job.get("runtime", 0):
        return []
    return [
        f"Slurm allows {max(limits.values()):g} minutes in the partition {', '.join(limits)}, and "
        f"a job asks for {job['runtime']}, so it may never start. Choose another partition, or "
        "lower each stage's `runtime` under `set-resources` in the profile."
    ]


def _minutes(limit: str) -> float:
    """A limit as Slurm prints it: `[[days-]hours:]minutes:seconds`, or a word for none."""
    parts = re.fullmatch(r"(?:(?:(\d+)-)?(\d+):)?(\d+):\d+", limit.strip())
    if not parts:
        return float("inf")
    days, hours, minutes = (int(part or 0) for part in parts.groups())
    return 1440 * days + 60 * hours + minutes
