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
    """Call before NumPy is imported. The environment passes on to child processes."""
    sys.meta_path.insert(0, _NoPandas)
    for library in ("OMP", "OPENBLAS", "MKL"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    # Freed arrays stay with the process, or the system would map and zero them again for each site.
    os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(16 << 20))
    os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", str(64 << 20))
    gc.set_threshold(200_000)  # loading libraries and drawing make many objects, and little garbage
