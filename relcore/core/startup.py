"""What a command does before it imports its libraries. The library does none of this."""

import os
import sys
from types import TracebackType

# Threads in the linear algebra library would change the last digits of results.
ONE_CORE = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")}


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
    os.environ.update(ONE_CORE)
