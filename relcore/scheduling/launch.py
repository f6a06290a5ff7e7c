"""Run Snakemake on a study folder, showing progress in place of the scheduler's log."""

import ctypes
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from tqdm import tqdm

from relcore.core.errors import ConfigError, RelcoreError
from relcore.core.storage import SNAKEFILE, read_json
from relcore.scheduling.orders import RUNS, take_lock
from relcore.scheduling.stages import BY_NAME
from relcore.scheduling.tasks import RESULTS

# Options whose whole point is what Snakemake prints.
_ASKS = re.compile(
    r"-[pqk]*[nhlSD][pqk]*|--(dry-?run|dag|\w+graph|d3dag|lint|list.*|.*summary|report|help|version)(=.*)?"
)
_ELSEWHERE = ("--profile", "--workflow-profile", "--executor", "-e")
_PARENT_DEATH_SIGNAL = 1


def _die_with_parent() -> None:
    """On Linux, a killed `relcore run` takes its scheduler along, which frees the study."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PARENT_DEATH_SIGNAL, signal.SIGKILL)


def run(folder: Path, cores: int | None, options: Sequence[str]) -> int:
    """Returns the exit status."""
    command = [
        sys.executable,
        "-P",
        "-m",
        "snakemake",
        "--snakefile",
        str(_snakefile_of(folder)),
    ]
    if cores or not any(option.partition("=")[0] in _ELSEWHERE for option in options):
        command += ["--cores", str(cores or _available_cores())]
    command += [
        "--scheduler",
        "greedy",
        "--nolock",
        "--keep-going",
        "--rerun-incomplete",
        *options,
    ]
    if any(map(_ASKS.fullmatch, options)):
        return subprocess.call(command, cwd=folder)
    take_lock(folder).close()  # the scheduler holds it for the run
    log = folder / RESULTS / "relcore.log"
    with log.open("wb") as stream:
        process = subprocess.Popen(
            command,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=stream,
            stderr=stream,
            preexec_fn=_die_with_parent,
        )
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        _watch(process, folder / RUNS)
    except KeyboardInterrupt:
        _stop(process, folder / RUNS)
        raise RelcoreError("the run was interrupted. The same command finishes it.") from None
    return _conclude(process.returncode, folder, log)


def _snakefile_of(folder: Path) -> Path:
    """The study's own Snakefile if it builds on relcore's, and else relcore's."""
    for own in (folder / "Snakefile", folder / "workflow" / "Snakefile"):
        if own.is_file() and b"relcore.snakefile(" in own.read_bytes():
            return own.resolve()
    return SNAKEFILE


def _available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _stop(process: subprocess.Popen[bytes], runs: Path) -> None:
    """Stop the jobs, and give Snakemake time to cancel those on a cluster."""
    shutil.rmtree(runs, ignore_errors=True)
    # Ctrl-C on a terminal has reached Snakemake already; a signal to this process alone has not.
    for patience, sent in ((2, signal.SIGINT), (20, signal.SIGKILL)):
        with suppress(subprocess.TimeoutExpired, KeyboardInterrupt):
            process.wait(patience)
        process.send_signal(sent)


class _Progress(NamedTuple):
    steps: int
    all_steps: int
    sites: int
    all_sites: int
    failures: int


def _progress(run: Path, batches: dict[str, Any]) -> _Progress:
    """Each job adds a byte to a file for every site that it has dealt with."""
    sizes = {
        entry.name: entry.stat().st_size
        for entry in os.scandir(run)
        if entry.name.endswith((".progress", ".failed"))
    }
    steps = all_steps = sites = all_sites = 0
    for batch, work in batches.items():
        count, stages = work["tasks"], work["stages"]
        done = [min(sizes.get(f"{batch}.{stage}.progress", 0), count) for stage in stages]
        steps, all_steps = steps + sum(done), all_steps + count * len(stages)
        if BY_NAME[stages[0]].scope == "site":
            sites, all_sites = sites + done[-1], all_sites + count
    return _Progress(
        steps,
        all_steps,
        sites,
        all_sites,
        sum(sizes.get(f"{batch}.failed", 0) for batch in batches),
    )


def _watch(process: subprocess.Popen[bytes], runs: Path) -> None:
    """A bar on a terminal; elsewhere, a line every 15 seconds."""
    terminal, began = sys.stderr.isatty(), time.monotonic()
    while process.poll() is None:
        with suppress(subprocess.TimeoutExpired):
            process.wait(0.5 if terminal else 15)
        for order in runs.glob("*/summary.json"):
            now = _progress(order.parent, read_json(order).get("batches", {}))
            text = f"{now.sites:,} of {now.all_sites:,} sites done, {now.failures:,} failed"
            layout = text + " |{bar:15}| {elapsed} so far, {remaining} left"
            line = tqdm.format_meter(
                now.steps, now.all_steps, time.monotonic() - began, bar_format=layout, ascii=True
            )
            if now.all_steps:
                print(
                    f"\r{line}\033[K" if terminal else line,
                    end="" if terminal else "\n",
                    file=sys.stderr,
                    flush=True,
                )
    print("\r\033[K" * terminal, end="", file=sys.stderr)


def _conclude(status: int, folder: Path, log: Path) -> int:
    for path in (folder / RUNS).glob("*/outcome.json"):
        outcome = read_json(path)
        if status and not outcome["status"]:
            break
        print(
            "\n".join(outcome["lines"][:-1]),
            file=sys.stderr,
            end="\n" * (len(outcome["lines"]) > 1),
        )
        print(f"{outcome['lines'][-1]} Open {(folder / RESULTS / 'index.html').resolve()}")
        return int(outcome["status"])
    text = log.read_text(errors="replace")
    if not status:
        said = "Nothing to do" if "\nNothing to be done" in text else "Done"
        print(f"{said}. Results are in {(folder / RESULTS).resolve()}")
        return 0
    raise _failure(status, text, log)


def _failure(status: int, text: str, log: Path) -> RelcoreError:
    """The cause, picked out of Snakemake's log."""
    ours = re.search(r"^Error: (.*)", text, re.MULTILINE)
    theirs = re.search(
        r"^(snakemake: error|\w+(Error|Exception)\b).*(\n.*){0,2}", text, re.MULTILINE
    )
    if ours:
        cause = ours[1]
    elif status < 0 or re.search(r"exit status 1(37|43)|died with", text):
        cause = "one of its processes was killed, perhaps for lack of memory."
    else:
        cause = " ".join(theirs[0].split() if theirs else text.splitlines()[-3:])
    # Before any job has begun the call is at fault, unless the system refused more than a name.
    unbegun = not any(log.parent.glob(".work/runs/*")) and not re.search(r"Errno (?!2])", text)
    wrong_call = status == 2 or "this study makes no" in cause or (status > 0 and unbegun)
    return (ConfigError if wrong_call and cause else RelcoreError)(
        f"the run stopped: {cause or 'the disk may be full.'}\nOnce that is put right, the same "
        f"command finishes the study. The full log is {log}"
    )
