"""Run Snakemake on a study folder, showing progress in place of the scheduler's log."""

import ctypes
import os
import re
import shutil
import signal
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from relcore.core.errors import ConfigError, RelcoreError
from relcore.core.storage import RESULTS, SNAKEFILE, WORK
from relcore.scheduling import ending, events, progress
from relcore.scheduling.events import EVENTS_VARIABLE, Event
from relcore.scheduling.runs import RUNS, SECOND_PASS_VARIABLE, take_lock

_LOG = RESULTS / "relcore.log"
_EVENTS = WORK / "events.jsonl"
# Options with which Snakemake only describes the study. Short ones may be joined, as in -nF.
_ASKS = re.compile(
    r"-[pqkfF]*[nhlSD][pqkfF]*"
    r"|--(dry-?run|dag|\w+graph|d3dag|lint|list.*|.*summary|report|help|version)(=.*)?"
)
_EXECUTOR_OPTIONS = ("--profile", "--workflow-profile", "--executor", "-e")
_BUILDS_ON_OURS = re.compile(rb"relcore\.snakefile\(|from relcore import .*\bsnakefile\b")
# The command `snakemake` of this Python, which need not be on PATH.
_SNAKEMAKE = "import sys, snakemake.cli; sys.argv[0] = 'snakemake'; snakemake.cli.main()"
_PARENT_DEATH_SIGNAL = 1  # PR_SET_PDEATHSIG of prctl(2)


def _die_with_parent() -> None:
    """On Linux, a killed `relcore run` takes its scheduler along, which frees the study."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PARENT_DEATH_SIGNAL, signal.SIGKILL)


def only_asks(options: Sequence[str]) -> bool:
    """Whether these options have Snakemake describe the study, and not run it."""
    return any(map(_ASKS.fullmatch, options))


def run(folder: Path, cores: int | None, options: Sequence[str]) -> int:
    """Run Snakemake in `folder` with these `options` of its own, and return the exit status."""
    if not folder.is_dir():
        raise ConfigError(
            f"{folder} does not exist. Name a study folder, or make one with `relcore init`."
        )
    users_snakefile = own_snakefile(folder)
    command = _command(users_snakefile or SNAKEFILE, cores, options)
    if only_asks(options):
        # In a session of its own Ctrl-C does not reach Snakemake, which would show a traceback.
        return subprocess.call(
            command, cwd=folder, start_new_session=True, preexec_fn=_die_with_parent
        )
    take_lock(folder).close()  # the scheduler holds it for the run
    (folder / _LOG).write_bytes(b"")
    status, heard = _schedule(command, folder, {})
    if _lacks_raw_files(folder, heard):
        # Snakemake held back the whole batch of each such file, so the other sites get another go.
        _, heard_next = _schedule(command, folder, {SECOND_PASS_VARIABLE: "1"})
        heard += heard_next
    was_planned = any((folder / RUNS).glob("*"))
    if users_snakefile and not options and not status and not was_planned:
        raise ConfigError(
            f"{users_snakefile}: its first rule asks for no result of the study in this folder, so "
            'that was not run. Begin with a rule that has "results/summary.parquet" among its '
            "inputs."
        )
    return ending.conclude(status, folder, heard, folder / _LOG)


def _schedule(
    command: list[str], folder: Path, variables: dict[str, str]
) -> tuple[int, list[Event]]:
    """Run Snakemake to its end, and return its exit status and what it reported."""
    events_file = (folder / _EVENTS).resolve()
    events_file.write_bytes(b"")
    with (folder / _LOG).open("ab") as log:
        process = subprocess.Popen(
            command,
            cwd=folder,
            env=os.environ | variables | {EVENTS_VARIABLE: str(events_file)},
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            preexec_fn=_die_with_parent,
        )
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        progress.watch(process, folder / RUNS)
    except KeyboardInterrupt:
        _stop(process, folder / RUNS)
        raise RelcoreError("the run was interrupted. The same command finishes it.") from None
    return process.returncode, events.read(events_file)


def _lacks_raw_files(folder: Path, heard: list[Event]) -> bool:
    """Whether a user's rule failed, and left a site without a file that it waited for."""
    if not any(event.kind == "failed_rule" for event in heard):
        return False
    made = ending.of_run(folder, "summary.json").get("made", ())
    return not all((folder / file).exists() for file in made)


def _command(snakefile: Path, cores: int | None, options: Sequence[str]) -> list[str]:
    command = [
        sys.executable,
        "-P",
        "-c",
        _SNAKEMAKE,
        "--logger",
        "relcore",
        "--snakefile",
        str(snakefile),
    ]
    if cores or not any(option.partition("=")[0] in _EXECUTOR_OPTIONS for option in options):
        command += ["--cores", str(cores or _available_cores())]
    command += ["--scheduler", "greedy", "--nolock", "--keep-going", "--rerun-incomplete"]
    return [*command, *options]


def own_snakefile(folder: Path) -> Path | None:
    """The study's own Snakefile, if it has one that builds on relcore's."""
    for path in (folder / "Snakefile", folder / "workflow" / "Snakefile"):
        if path.is_file() and _BUILDS_ON_OURS.search(path.read_bytes()):
            return path.resolve()
    return None


def _available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _stop(process: subprocess.Popen[bytes], runs: Path) -> None:
    """Stop the jobs, and give Snakemake time to cancel those on a cluster."""
    # Ctrl-C on a terminal has reached Snakemake already; a signal to this process alone has not.
    for wait_s, next_signal in ((2, signal.SIGINT), (20, signal.SIGKILL)):
        shutil.rmtree(runs, ignore_errors=True)  # twice, since the run may only now be starting
        with suppress(subprocess.TimeoutExpired, KeyboardInterrupt):
            process.wait(wait_s)
        process.send_signal(next_signal)
