"""What Snakemake and the jobs tell `relcore run` of a run, one line of JSON for each event."""

import json
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal, NamedTuple, NoReturn

from relcore.core.errors import RelcoreError

EVENTS_VARIABLE = "RELCORE_EVENTS"  # names the file, if `relcore run` is listening
_INTERRUPTED = 130  # the shells' exit status for Ctrl-C

Kind = Literal["job", "failed_rule", "failed_stage", "failed_group", "snakemake_error", "error"]


class Event(NamedTuple):
    """An `error` is relcore's own message. A failed job's `text` is its rule or its group."""

    kind: Kind
    text: str = ""
    exit_status: int = 1


def record(event: Event) -> None:
    if EVENTS_VARIABLE in os.environ:
        # On a full disk this must not hide the error that it was to report.
        with suppress(OSError), open(os.environ[EVENTS_VARIABLE], "a", encoding="utf-8") as stream:
            stream.write(json.dumps(event) + "\n")


def read(path: Path) -> list[Event]:
    whole_lines = path.read_text(encoding="utf-8").split("\n")[:-1]
    return [Event(*json.loads(line)) for line in whole_lines]


def exit_with(message: str, exit_status: int = 1) -> NoReturn:
    record(Event("error", message, exit_status))
    print(f"Error: {message}", file=sys.stderr)
    sys.exit(exit_status)


def reporting_errors(action: Callable[..., None], *arguments: Any) -> None:
    """Do a job's work, and end with a message where it cannot go on."""
    try:
        action(*arguments)
    except (OSError, RelcoreError) as error:
        exit_with(str(error))
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
