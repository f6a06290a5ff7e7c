"""Say how a run ended, from its outcome and its events."""

import re
import sys
from pathlib import Path
from typing import Any

from relcore.core.errors import ConfigError, RelcoreError
from relcore.core.storage import RESULTS, read_json
from relcore.scheduling.events import Event
from relcore.scheduling.runs import RUNS

_FAILED_JOBS = ("failed_rule", "failed_stage", "failed_group")
_SYSTEM_REFUSAL = re.compile(r"Errno (?!2])|Try again")  # Errno 2 is a missing file


def of_run(folder: Path, name: str) -> dict[str, Any]:
    """A document that the last run left in its folder, or nothing."""
    return next(map(read_json, (folder / RUNS).glob(f"*/{name}")), {})


def conclude(status: int, folder: Path, events: list[Event], log: Path) -> int:
    """Print how the run ended and return its exit status, or raise why Snakemake stopped."""
    results = (folder / RESULTS).resolve()
    outcome = of_run(folder, "outcome.json")
    *notes, tally = outcome.get("lines", [""])
    for note in notes:
        print(note, file=sys.stderr)
    has_failed_job = any(event.kind in _FAILED_JOBS for event in events)
    if status and (has_failed_job or not outcome.get("status")):
        warnings = of_run(folder, "summary.json").get("warnings", [])
        error_type, cause = _cause(status, events, warnings, log)
        if _is_refusal(events):
            raise error_type(cause)
        raise error_type(
            f"the run stopped: {cause}\nOnce that is put right, the same command finishes the "
            f"study. The full log is {log}"
        )
    if outcome:
        print(f"{tally} Open {results / 'index.html'}")
    else:
        print(f"{'Done' if events else 'Nothing to do'}. Results are in {results}")
    return int(outcome.get("status", 0))


def _is_refusal(events: list[Event]) -> bool:
    """Whether the workflow found the study unsound, before any job."""
    return bool(events) and events[0].kind == "error" and events[0].exit_status == 2


def _cause(
    status: int, events: list[Event], warnings: list[str], log: Path
) -> tuple[type[RelcoreError], str]:
    """Why Snakemake stopped, and whether that is the fault of the call."""
    for event in events:
        if event.kind == "error":
            return ConfigError if event.exit_status == 2 else RelcoreError, event.text
    if status < 0:
        return RelcoreError, "Snakemake was killed, perhaps for lack of memory."
    failed = [event for event in events if event.kind in _FAILED_JOBS]
    if failed:  # the earlier ones may have passed when they were tried again
        return RelcoreError, _failed_job(failed[-1], warnings)

    # Snakemake has no logger yet when it refuses an option, and its last line says why.
    said = [event.text for event in events if event.kind == "snakemake_error"]
    said = said or log.read_text(errors="replace").strip().splitlines()[-1:]
    if not said:
        return RelcoreError, "the disk may be full."
    has_begun = any(event.kind == "job" for event in events)
    is_wrong_call = not has_begun and not _SYSTEM_REFUSAL.search(said[0])
    return ConfigError if is_wrong_call else RelcoreError, _without_traceback(said[0])


def _without_traceback(message: str) -> str:
    """What stands before a traceback, or else its last line."""
    before = message.partition("Traceback")[0].strip()
    return " ".join((before or message.strip().splitlines()[-1]).split())


def _failed_job(event: Event, warnings: list[str]) -> str:
    if event.kind == "failed_rule":
        return f"a job of the rule `{event.text}` failed."
    if event.kind == "failed_stage":
        return f"a job of the rule `{event.text}` failed or was killed, perhaps for lack of memory."
    of_slurm = [warning for warning in warnings if warning.startswith("Slurm")]
    cause = of_slurm[0] if of_slurm else "It may have run out of time or memory."
    return f"a cluster job of the group `{event.text}` failed. {cause}"
