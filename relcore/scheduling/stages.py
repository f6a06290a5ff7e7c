"""The stages of a study, in order. Each is the function `run` of its file in `relcore.stages`."""

from collections.abc import Mapping
from functools import cache
from typing import Any, Literal, NamedTuple

from relcore.config.reading import ReadOptions, Site
from relcore.tables.schemas import tables_of

Scope = Literal["site", "region", "scenario", "pair", "study"]


class Stage(NamedTuple):
    """One step of the pipeline, done once for each site, region or scenario, or for the study."""

    name: str
    scope: Scope
    # The settings, and `site.` columns, that it is the first to use. Later stages use them too.
    settings: tuple[str, ...] = ()
    documents: tuple[str, ...] = ()  # the files that it writes beside its tables
    only_if: str = ""  # a setting without which it is not called

    @property
    def files(self) -> list[str]:
        return [*(f"{table}.parquet" for table in tables_of(self.name)), *self.documents]

    @property
    def columns(self) -> list[str]:
        return [key.removeprefix("site.") for key in self.settings if key.startswith("site.")]

    def is_called(self, values: Mapping[str, Any]) -> bool:
        return not self.only_if or bool(values[self.only_if])

    @property
    def draws(self) -> bool:
        return any(name.endswith(".html") for name in self.documents)


# `start` is both a site's first day and a setting, so the columns of sites.csv have a prefix.
_COLUMNS = tuple(f"site.{column}" for column in Site.model_fields)
_READING = tuple(
    f"site.{column}" for column in ("path", "specification", *ReadOptions.model_fields)
)
_RECORD = ("convert_to", "exclude", "keep", "years", "season")
_ADJUSTING = (
    "wind",
    "sea_level",
    "durations",
    "clock_correction",
    "change",
    "populations",
    "tornadoes",
    "snow",
    "transform",
    "transfer",
    "tide",
    "response",
    "others",
)
_SAMPLING = (
    "declustering",
    "thresholds",
    "seed",
    "floods",
    "history",
    "first_year",
    "first_date",
    "fitting.method",
    "pooling",
    "site.region",
    "site.descriptors",
)
_FITTING = ("fitting", "primary", "confidence", "start", "elapsed_years")
_QUESTIONS = (
    "horizons_years",
    "return_periods_years",
    "recurrence_intervals_years",
    "risks",
    "levels",
    "allowances",
    "fractiles",
    "design_storm",
)
_POOLING = ("members", "pooling", "seed", "return_periods_years", "confidence")
_DISPLAY = ("reports", "report", *_COLUMNS)
_PAGE = ("provenance.json", "report.html")

STAGES = (
    Stage("ingest", "site", (*_READING, *_RECORD, *_ADJUSTING), ("record.json",)),
    Stage("decluster", "site", _SAMPLING, ("membership.json",)),
    Stage("pool", "region", _POOLING, ("region.json",)),
    Stage("fit", "site", _FITTING, ("fitted.npz",)),
    Stage("compare", "site", _QUESTIONS, ("headline.json", "idf.csv", "design_storm.csv")),
    Stage("assess", "site", ("structures", "cases"), ("structures.json", "cases.json")),
    Stage("report", "site", _DISPLAY, _PAGE, only_if="reports"),
    Stage("region_report", "region", ("reports", "report"), ("report.html",), only_if="reports"),
    Stage(
        "solve",
        "scenario",
        ("scenario", "others", "reports", "report"),
        ("curves.parquet", "headline.json", *_PAGE),
    ),
    Stage(
        "pair",
        "pair",
        ("pair", "others", "seed", "confidence", "reports", "report"),
        ("observed.npz", "headline.json", *_PAGE),
    ),
    Stage(
        "summary",
        "study",
        ("tasks",),
        ("summary.csv", "summary.xlsx", "sites.geojson", "index.html", "study.docx", "study.pdf"),
    ),
)
BATCHED = tuple(stage for stage in STAGES if stage.scope != "study")
STAGE_NAMES = tuple(stage.name for stage in BATCHED)
BY_NAME = {stage.name: stage for stage in STAGES}


@cache
def stages_of(scope: Scope) -> tuple[Stage, ...]:
    return tuple(stage for stage in STAGES if stage.scope == scope)


@cache
def stages_before(name: str, scope: Scope) -> tuple[Stage, ...]:
    """The stages of `scope` that come before the stage `name`."""
    return tuple(stage for stage in STAGES[: position(name)] if stage.scope == scope)


@cache
def position(name: str) -> int:
    return list(BY_NAME).index(name)
