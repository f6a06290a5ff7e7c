"""Records as pandas holds them."""

from dataclasses import replace
from os import PathLike, fspath
from typing import Any

import numpy as np
import pandas as pd

from relcore.config.reading import ReadOptions, Site
from relcore.config.validation import dotted, validate
from relcore.core import units
from relcore.core.errors import DataError
from relcore.core.numerics import Array
from relcore.core.times import dates, seconds
from relcore.readers.merge import Published, read_files
from relcore.readers.reading import CALM, Reading, make_rows
from relcore.records.record import BELOW, MISSING, REJECTED, STATUSES


class Record(pd.DataFrame):
    """A record as its publisher gave it: a data frame of `time`, `value` and `status`.

    It also keeps what the files said beyond those, such as calm days, peak codes and directions, so
    `analyse` gives it the workflow's results. Rows may be dropped and values changed. Its `attrs`
    hold the `unit` and the `account` of how it was read.
    """

    _metadata = ["_published", "_options"]  # noqa: RUF012
    _published: Published | None = None
    _options: dict[str, Any]

    @property
    def _constructor(self) -> type["Record"]:
        return Record


def read_record(path: str | PathLike[str], **options: Any) -> Record:
    """Read a record as its publisher gave it.

    Args:
        path: A file, a folder or a glob.
        options: Columns of the table of sites, such as `variable`, `column` or `station`.

    Returns:
        The record, in the files' own unit unless `unit` asks for another.
    """
    checked = validate(ReadOptions, options, lambda place: f"read_record{dotted(place)}")
    published = read_files([fspath(path)], checked)
    rows = published.reading.rows
    record = Record(
        {
            "time": dates(rows["time"]),
            "value": published.values(),
            "status": np.array(STATUSES)[rows["status"]],
        }
    )
    record.attrs = {
        "unit": published.reading.unit,
        "account": [finding.text for finding in published.account()],
    }
    if (rows["remark"] == CALM).any():
        record.attrs["has_calms"] = True
    record._published = published
    record._options = {"path": fspath(path), **options}
    return record


def options_of(record: object) -> dict[str, Any]:
    """The columns of the table of sites that a record in memory, or a path, stands for."""
    if isinstance(record, Record) and record._published:
        return record._options
    if isinstance(record, pd.Series | pd.DataFrame):
        return {"path": "series", "unit": record.attrs.get("unit") or None}
    if isinstance(record, str | PathLike):
        return {"path": fspath(record)}
    raise DataError(
        f"analyse takes a path, a Record or a pandas series, not a {type(record).__name__}."
    )


def timed(series: pd.Series) -> tuple[Array, Array]:
    """A series' times, in seconds on its own clock, and its values."""
    if not isinstance(series.index, pd.DatetimeIndex) or series.index.hasnans:
        raise DataError("the series needs a DatetimeIndex with no missing time.")
    values = series.to_numpy(float, na_value=np.nan)
    if np.isinf(values).any():
        raise DataError("the series holds infinite values. Replace them with NaN.")
    return seconds(series.index.tz_localize(None).to_numpy()), values


def as_published(record: pd.Series | pd.DataFrame, site: Site) -> Published:
    """A record in memory, as if it had been read from files."""
    rows = _rows_of(record)
    source = record._published if isinstance(record, Record) else None
    if source is not None:
        reading = replace(
            source.reading,
            rows=_with_details(rows, source),
            kind=site.kind or source.reading.kind,
            variable=site.variable or source.reading.variable,
            unit=source.reading.unit or units.standard(site.unit or ""),
        )
        return replace(source, reading=Published.of(reading, site, site.path).reading)
    reading = Reading(
        rows=rows,
        column="value",
        unit=units.standard(site.unit or ""),
        variable=site.variable or "",
        kind=site.kind or "series",
    )
    if record.attrs.get("has_calms"):
        reading.warn(
            "calms_lost",
            "The blanks of calm days count as unobserved here, so storms a year come out too high.",
            "Pass the whole `Record`, not one column of it.",
        )
    return Published.of(reading, site, site.path)


def _rows_of(record: pd.Series | pd.DataFrame) -> Array:
    if isinstance(record, pd.Series):
        return make_rows(*timed(record))
    if not {"time", "value"} <= set(record.columns):
        raise DataError(
            "a data frame needs the columns `time` and `value`. Or pass one column, indexed by "
            "time."
        )
    rows = make_rows(*timed(record.set_index("time")["value"]))
    if "status" in record.columns:
        # A row is observed only if it has a value, whatever its status says.
        statuses = [BELOW, MISSING, REJECTED]
        stated = [record["status"] == STATUSES[status] for status in statuses]
        rows["status"] = np.select(stated, statuses, rows["status"])
    return rows


def _with_details(rows: Array, source: Published) -> Array:
    """The rows, of which those that have not been changed regain all that the files said."""
    originals = source.reading.rows
    place = np.searchsorted(originals["time"], rows["time"]).clip(max=len(originals) - 1)
    read = originals[place]
    shown = source.values()[place]
    has_same_value = (shown == rows["value"]) | (np.isnan(shown) & np.isnan(rows["value"]))
    is_same = (read["time"] == rows["time"]) & (read["status"] == rows["status"]) & has_same_value
    rows[is_same] = read[is_same]
    return rows
