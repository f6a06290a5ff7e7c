"""The public API: the library's own parts, and pandas at the edges."""

from collections.abc import Mapping
from os import PathLike, fspath
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from relcore import design
from relcore.arrivals.processes import Poisson, Renewal
from relcore.config.reading import ReadOptions, Site
from relcore.config.scenario import Scenario
from relcore.config.settings import Declustering, Settings
from relcore.config.study import load_scenario
from relcore.config.validation import dotted, validate
from relcore.core import units
from relcore.core.errors import ConfigError, DataError, FitError, RelcoreError
from relcore.core.times import dates, seconds
from relcore.fitting.fits import RIVALS, Fit, fit, fit_waits
from relcore.hazard.maxima import Maximum
from relcore.laws import distribution
from relcore.laws.law import Law
from relcore.readers.merge import Published, read_files
from relcore.readers.reading import Reading, make_rows
from relcore.records import declustering
from relcore.records.record import STATUSES
from relcore.reliability import scenarios
from relcore.reliability.indices import index_over, reliability_index, target_index
from relcore.reliability.resistance import GammaProcess
from relcore.sampling import storms
from relcore.stages import assess, compare, context, ingest, summary
from relcore.stages import decluster as decluster_step
from relcore.stages import fit as fit_step
from relcore.tables.table import Table, read_table, to_frame


def read_record(path: str | PathLike[str], **options: Any) -> pd.DataFrame:
    """A file, folder or glob as `time`, `value` and `status`, as its publisher gave it.

    `options` are columns of the table of sites. `attrs` holds the `unit` and the `account`.
    """
    checked = validate(ReadOptions, options, lambda place: f"read_record{dotted(place)}")
    published = read_files([fspath(path)], checked)
    rows = published.reading.rows
    frame = pd.DataFrame(
        {
            "time": dates(rows["time"]),
            "value": published.values(),
            "status": np.array(STATUSES)[rows["status"]],
        }
    )
    frame.attrs = {
        "unit": published.reading.unit,
        "account": [note.text for note in published.account()],
    }
    return frame


def analyse(
    record: "str | PathLike[str] | pd.Series",
    settings: Mapping[str, Any] | None = None,
    **options: Any,
) -> dict[str, pd.DataFrame]:
    """One site's tables by name, as the workflow makes them, with its row of the `summary`.

    `record` is a path or a series indexed by time. `settings` are keys of the config, and `options`
    columns of the table of sites. Raises `FitError` if the site gets no design level.
    """
    in_memory = isinstance(record, pd.Series)
    path = "series" if in_memory else fspath(record)
    site = validate(
        Site, {"site": "site", "path": path, **options}, lambda place: f"analyse{dotted(place)}"
    )
    chosen = validate(Settings, dict(settings or {}), lambda place: f"settings{dotted(place)}")
    work = context.Context(site=site, settings=chosen)
    if in_memory:
        reading = Reading(
            rows=make_rows(*_timed(record)),
            column="value",
            unit=units.standard(site.unit or ""),
            variable=site.variable or "",
            kind=site.kind or "series",
        )
        work.made |= ingest.from_published(Published.of(reading, site, path), site, chosen, path)
    else:
        work.made |= ingest.run(work)
    for step in (decluster_step, fit_step, compare, assess):
        work.made |= step.run(work)
    headline = work.document("headline.json")
    if headline["status"] != "ok":
        raise FitError(headline["message"])
    tables = {
        name: one.to_arrow(site.site, work.about["unit"])
        for name, one in work.made.items()
        if isinstance(one, Table)
    }
    outcome = summary.outcome_of(
        headline, work.document("structures.json") if chosen.structures else {}
    )
    tables["summary"] = Table.of("summary", [summary.row(site, outcome)]).to_arrow()
    return {name: to_frame(table) for name, table in tables.items()}


def _timed(series: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    if not isinstance(series.index, pd.DatetimeIndex) or series.index.hasnans:
        raise DataError("the series needs a DatetimeIndex with no missing time.")
    values = series.to_numpy(float, na_value=np.nan)
    if np.isinf(values).any():
        raise DataError("the series holds infinite values. Replace them with NaN.")
    return seconds(series.index.tz_localize(None).to_numpy()), values


def decluster(
    series: pd.Series,
    threshold: float,
    window_days: float = 4,
    rule: Literal["chained", "fixed"] = "chained",
) -> pd.Series:
    """The peak of each storm strictly above `threshold`, in a series indexed by time."""
    validate(
        Declustering,
        {"window_days": window_days, "rule": rule},
        lambda place: f"decluster{dotted(place)}",
    )
    series = series.sort_index(kind="stable")
    return series.iloc[declustering.decluster(*_timed(series), threshold, window_days, rule)]


def fit_gaps(
    gaps: ArrayLike, distribution: str, *, first_wait: float, last_wait: float, dead_time: float = 0
) -> Fit:
    """Fit the gaps of an unbroken record by the stationary likelihood, with its two open ends."""
    if distribution not in RIVALS["interarrival"]:
        raise ConfigError(f"the law of gaps is one of {', '.join(RIVALS['interarrival'])}.")
    waits = storms.Waits(
        np.asarray(gaps, float), np.array([first_wait, last_wait], float), np.empty(0)
    )
    return fit_waits(waits, distribution, dead_time)


def solve(scenario: str | PathLike[str] | Mapping[str, Any]) -> pd.DataFrame:
    """What `relcore solve` prints, for a scenario file or the same as a dictionary."""
    if isinstance(scenario, Mapping):
        checked = validate(Scenario, dict(scenario), lambda place: f"scenario{dotted(place)}")
    else:
        checked = load_scenario(Path(scenario), fspath(scenario))
    table = scenarios.solve(checked)
    return to_frame(table.to_arrow())[scenarios.columns_shown(table)]
