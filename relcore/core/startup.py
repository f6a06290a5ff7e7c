"""What a command or a job does before it imports its libraries. The library does none of this."""

import os
import sys
from types import TracebackType


def quiet_interrupts() -> None:
    """End without a traceback on Ctrl-C, even where a library's import wraps it in an error."""
    usual = sys.excepthook

    def hook(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        cause: BaseException | None = error
        while cause and not isinstance(cause, KeyboardInterrupt):
            cause = cause.__context__
        if cause:
            print("Aborted!", file=sys.stderr)
        else:
            usual(kind, error, trace)

    sys.excepthook = hook


def keep_to_one_core() -> None:
    """Call before NumPy is imported. The environment passes on to child processes."""
    for library in ("OMP", "OPENBLAS", "MKL"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
