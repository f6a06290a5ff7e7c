"""Make a command or a job start quickly and keep to one core. The library does none of this."""

import gc
import os
import sys
from typing import Any


class _NoPandas:
    """PyArrow imports pandas if it can. No command uses it, and it would double the start-up."""

    @staticmethod
    def find_spec(name: str, *_: Any) -> None:
        if name == "pandas":
            raise ModuleNotFoundError(name)


def lean() -> None:
    """Call before NumPy is imported. The thread counts pass on to child processes."""
    sys.meta_path.insert(0, _NoPandas)
    for library in ("OMP", "OPENBLAS", "MKL"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    gc.set_threshold(50_000)  # loading libraries and drawing make many objects, and little garbage
