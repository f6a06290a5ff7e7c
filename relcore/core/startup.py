"""Make a command or a job start quickly and keep to one core. The library does none of this."""

import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import LazyLoader
from types import TracebackType
from typing import Any


class _FewerImports:
    """Libraries import much that no command uses, and that would double the start-up."""

    @staticmethod
    def find_spec(name: str, path: Any, *_: Any) -> ModuleSpec | None:
        if name == "pandas":  # PyArrow takes it if it can
            raise ModuleNotFoundError(name)
        lazy = name in ("numpy.f2py", "numpy.testing")  # SciPy names all of NumPy
        spec = PathFinder.find_spec(name, path) if lazy else None
        if spec and spec.loader:
            spec.loader = LazyLoader(spec.loader)
        return spec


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


@contextmanager
def no_sweeps() -> Iterator[None]:
    """Pause the garbage collector, which would take a third of the time of planning many sites."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def lean() -> None:
    """Call before NumPy is imported. The environment passes on to child processes."""
    sys.meta_path.insert(0, _FewerImports)
    for library in ("OMP", "OPENBLAS", "MKL"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    # Freed arrays stay with the process, or the system would map and zero them again for each site.
    os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(16 << 20))
    os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", str(64 << 20))
    gc.set_threshold(200_000)  # loading libraries and drawing make many objects, and little garbage
