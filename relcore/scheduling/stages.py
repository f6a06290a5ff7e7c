"""The stages of a study: what each depends on, and which files are its own."""

from collections.abc import Iterable
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

import relcore
from relcore.config.reading import ReadOptions, Site
from relcore.config.settings import Settings
from relcore.core.storage import digest
from relcore.tables.schemas import tables_of


class Stage(NamedTuple):
    name: str
    keys: tuple[str, ...]  # settings and site columns; earlier stages' reach it through their files
    others: tuple[str, ...] = ()  # its files and folders, beside its tables
    draws: bool = False
    needs: str = ""  # a setting without which its step is not called

    @property
    def files(self) -> list[str]:
        return [*(f"{table}.parquet" for table in tables_of(self.name)), *self.others]


def _columns(names: Iterable[str]) -> list[str]:
    return [f"site.{name}" for name in names]


_RESULTS = ("start", "elapsed_years", "confidence", "seed")
_ASKED = ("horizons_years", "return_periods_years", "risks", "levels")
SITE_STAGES = (
    Stage(
        "ingest",
        (*_columns(["path", *ReadOptions.model_fields]), "convert_to", "exclude", "keep", "years"),
        ("record.json",),
    ),
    Stage("decluster", ("declustering", "thresholds", "years", "seed")),
    Stage("fit", ("fitting", "declustering", "seed")),
    Stage("compare", (*_RESULTS, *_ASKED, "fitting", "declustering", "years"), ("headline.json",)),
    Stage(
        "assess",
        (*_RESULTS, "structures", "declustering"),
        ("structures.json",),
        needs="structures",
    ),
    Stage(
        "report",
        (*_columns(Site.model_fields), *Settings.model_fields),
        ("provenance.json", "report.html", "figures"),
        draws=True,
        needs="reports",
    ),
)
SOLVE = Stage(
    "solve",
    ("scenario", "reports", "report"),
    ("curves.parquet", "provenance.json", "report.html", "figures"),
    draws=True,
)
SUMMARY = Stage("summary", (), ("summary.csv", "summary.xlsx", "index.html"), draws=True)


@cache
def versions() -> dict[str, str]:
    libraries = ("numpy", "scipy", "pyarrow", "matplotlib")
    return {"relcore": relcore.__version__} | {name: metadata.version(name) for name in libraries}


@cache
def code_digest(draws: bool) -> str:
    """Of the code and libraries that a stage's files depend on. Figures change no table."""
    package = Path(relcore.__file__).parent
    ignored = {
        "bundled",
        "download",
        "commands",
        "cli.py",
        "api.py",
        *(() if draws else ("figures", "report")),
    }
    sources = sorted(
        path
        for path in package.rglob("*.*")
        if path.suffix in (".py", ".html", ".css", ".js")
        and path.relative_to(package).parts[0] not in ignored
    )
    used = [version for name, version in versions().items() if draws or name != "matplotlib"]
    return digest([used, digest(b"".join(path.read_bytes() for path in sources))])
