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
from relcore.core.storage import SNAKEFILE, read_json
from relcore.scheduling import progress
from relcore.scheduling.orders import RUNS, STRAIGHT_VARIABLE, take_lock
from relcore.scheduling.tasks import RESULTS

# Options with which Snakemake only describes the study. Short ones may be joined, as in -nF.
_ASKS = re.compile(
    r"-[pqkfF]*[nhlSD][pqkfF]*"
    r"|--(dry-?run|dag|\w+graph|d3dag|lint|list.*|.*summary|report|help|version)(=.*)?"
)
_EXECUTOR_OPTIONS = ("--profile", "--workflow-profile", "--executor", "-e")
_BUILDS_ON_OURS = re.compile(rb"relcore\.snakefile\(|from relcore import .*\bsnakefile\b")
_FAILED_JOB = re.compile(r"^(?: +message: )?Error in (rule|group) ([^\s:]+)", re.MULTILINE)
_PARENT_DEATH_SIGNAL = 1
# The command `snakemake`, without the garbage collector's sweeps over the libraries that it loads.
# They would take a fifth of the time of a run with nothing to do.
_SNAKEMAKE = """
import gc, sys
gc.disable()
from snakemake.cli import main
gc.freeze()
gc.enable()
sys.argv[0] = "snakemake"
main()
"""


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
    log = folder / RESULTS / "relcore.log"
    with log.open("wb") as stream:
        process = subprocess.Popen(
            command,
            cwd=folder,
            env=os.environ | ({} if users_snakefile or options else {STRAIGHT_VARIABLE: "1"}),
            stdin=subprocess.DEVNULL,
            stdout=stream,
            stderr=stream,
            preexec_fn=_die_with_parent,
        )
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        progress.watch(process, folder / RUNS)
    except KeyboardInterrupt:
        _stop(process, folder / RUNS)
        raise RelcoreError("the run was interrupted. The same command finishes it.") from None
    was_planned = any((folder / RUNS).glob("*"))
    if users_snakefile and not options and not process.returncode and not was_planned:
        raise ConfigError(
            f"{users_snakefile}: its first rule asks for no result of the study in this folder, so "
            'that was not run. Begin with a rule that has "results/summary.parquet" among its '
            "inputs."
        )
    return _conclude(process.returncode, folder, log)


def _command(snakefile: Path, cores: int | None, options: Sequence[str]) -> list[str]:
    command = [sys.executable, "-P", "-c", _SNAKEMAKE, "--snakefile", str(snakefile)]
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


def _conclude(status: int, folder: Path, log: Path) -> int:
    """Print how the run ended and return its exit status, or raise why Snakemake stopped."""
    text = log.read_text(errors="replace")
    index = (folder / RESULTS / "index.html").resolve()
    outcome = next(map(read_json, (folder / RUNS).glob("*/outcome.json")), {})
    *notes, tally = outcome.get("lines", [""])
    for note in notes:
        print(note, file=sys.stderr)
    if status and (not outcome.get("status") or "a job execution failed" in text):
        raise _failure(status, text, log, notes)
    if outcome:
        print(f"{tally} Open {index}")
    else:
        ending = "Nothing to do" if "\nNothing to be done" in text else "Done"
        print(f"{ending}. Results are in {index.parent}")
    return int(outcome.get("status", 0))


def _cause(status: int, text: str, notes: list[str]) -> str:
    """Why Snakemake stopped, picked out of its log. The `notes` on sites have been shown."""
    for error in re.finditer(r"^Error: (.*)", text, re.MULTILINE):
        if error[0] not in notes:  # a wrong config ends the log, with a line for each problem
            return text[error.start(1) :].strip() if status == 2 else error[1]
    if status < 0 or re.search(r"exit status 1(37|43)|died with", text):
        return "one of its processes was killed, perhaps for lack of memory."
    if jobs := _FAILED_JOB.findall(text):
        kind, name = jobs[-1]  # earlier ones may have passed when they were tried again
        if kind == "rule":
            return f"a job of the rule `{name}` failed."
        warning = re.search(r"^Warning: (Slurm .*)", text, re.MULTILINE)
        return f"a cluster job of the group `{name}` failed. " + (
            warning[1] if warning else "It may have run out of time or memory."
        )
    snakemake_error = re.search(
        r"^(snakemake: error|\w+(Error|Exception)\b).*(\n.*){0,2}", text, re.MULTILINE
    )
    return " ".join(snakemake_error[0].split() if snakemake_error else text.splitlines()[-3:])


def _failure(status: int, text: str, log: Path, notes: list[str]) -> RelcoreError:
    cause = _cause(status, text, notes)
    # A stop before any job has begun is the fault of the call, unless the system caused it.
    has_begun = any(log.parent.glob(".work/runs/*/*.progress")) or _FAILED_JOB.search(text)
    system_refused = re.search(r"Errno (?!2])|Try again", text)  # Errno 2 is a missing file
    stopped_at_start = status > 0 and not has_begun and not system_refused
    is_wrong_call = status == 2 or "this study makes no" in cause or stopped_at_start
    error_type = ConfigError if is_wrong_call and cause else RelcoreError
    return error_type(
        f"the run stopped: {cause or 'the disk may be full.'}\nOnce that is put right, the same "
        f"command finishes the study. The full log is {log}"
    )
