"""Site hazard studies, from raw station records to failure probabilities.

The names in `__all__` are the public API. Everything else may change.
"""

from typing import TYPE_CHECKING, Any

__version__ = "1.2.0"
__all__ = [
    "Analysis",
    "ConfigError",
    "DataError",
    "Fit",
    "FitError",
    "GammaProcess",
    "IndexFlood",
    "Law",
    "Maximum",
    "Poisson",
    "Record",
    "RelcoreError",
    "Renewal",
    "analyse",
    "decluster",
    "design",
    "distribution",
    "fit",
    "fit_gaps",
    "index_flood",
    "index_over",
    "open_site",
    "read_record",
    "read_table",
    "reliability_index",
    "snakefile",
    "solve",
    "target_index",
]

if TYPE_CHECKING:
    from relcore.api import *


def snakefile() -> str:
    """The path of relcore's workflow, for `include:` or `module` in a Snakefile of your own.

    Returns:
        The absolute path of the Snakefile.
    """
    from relcore.core.storage import SNAKEFILE

    return str(SNAKEFILE)


def __getattr__(name: str) -> Any:
    """Import on first use, so that commands and jobs load only what they need."""
    if name not in __all__:
        raise AttributeError(f"module 'relcore' has no attribute '{name}'")
    from importlib import import_module

    return (
        import_module("relcore.design")
        if name == "design"
        else getattr(import_module("relcore.api"), name)
    )


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
