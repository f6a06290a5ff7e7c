"""NetCDF files that follow the CF conventions, with one series or one for each station."""

import re
from typing import Any

import numpy as np

from relcore.config.reading import ReadOptions
from relcore.core import units
from relcore.core.errors import DataError
from relcore.core.numerics import Array
from relcore.core.times import DAY, seconds
from relcore.readers import dates
from relcore.readers.agency import Element, choose_element
from relcore.readers.documents import MAX_ROWS, Document, too_large
from relcore.readers.formats.plain import require_variable, variable_in
from relcore.readers.reading import Format, Reading, choose_station, make_rows


def _read(document: Document, options: ReadOptions) -> Reading:
    try:
        import netCDF4
    except ImportError:
        raise document.error(
            "reading NetCDF needs the extra `netcdf`. In relcore's checkout, run: "
            'pip install ".[netcdf]"'
        ) from None
    try:
        with netCDF4.Dataset("in memory", memory=document.data) as data:
            return _series(document, data.variables, options)
    except DataError:
        raise
    except (
        OSError,
        RuntimeError,
        ValueError,
        OverflowError,
        AttributeError,
        LookupError,
        TypeError,
    ) as error:
        raise document.error(f"is damaged or cut short ({error}). Download it again.") from None


def _series(document: Document, variables: dict[str, Any], options: ReadOptions) -> Reading:
    axes = [v for v in variables.values() if v.ndim == 1 and " since " in getattr(v, "units", "")]
    axes = [axis for axis in axes if axis.name == options.time_column or not options.time_column]
    if len(axes) != 1:
        raise document.error(f"has {len(axes)} time axes. Name one with `time_column`.")
    axis = axes[0]
    if axis.size > MAX_ROWS:
        raise too_large(document.name, f"{MAX_ROWS:,} rows")
    elements = [
        Element(
            name,
            variable_in(f"{name} {getattr(v, 'standard_name', '')}") or name,
            getattr(v, "units", ""),
        )
        for name, v in variables.items()
        if axis.dimensions[0] in v.dimensions
        and v is not axis
        and np.dtype(v.dtype).kind in "fiu"
        and name != getattr(axis, "bounds", "")
    ]
    alone = options.model_copy(update={"variable": None}) if len(elements) == 1 else options
    element = choose_element(document, elements, alone)
    require_variable(document, element.variable, options)
    variable, index, station = variables[element.column], list[Any](), ""
    if sum(size > 1 for size in variable.shape) > 2:
        raise document.error(f"'{element.column}' is a grid. Extract the site's own series first.")
    for dimension, size in zip(variable.dimensions, variable.shape, strict=True):
        if dimension == axis.dimensions[0] or size == 1:
            index.append(slice(None))
            continue
        wanted, station = choose_station(document, _labels(variables, dimension, size), options)
        if wanted.sum() != 1:
            raise document.error(f"has the stations {station}. Choose one with `station`.")
        index.append(int(np.argmax(wanted)))
    raw = np.ma.ravel(variable[tuple(index)])
    values = np.ma.filled(raw.astype(float), np.nan)
    if raw.dtype == np.float32:
        values = values.astype(np.float32).astype(str).astype(float)  # the digits that were meant
    times, unit = _times(document, axis), element.unit
    if len(times) > 1 and np.median(np.abs(np.diff(times))) == DAY:
        unit = re.sub(r"\s*(/\s*d(ay)?|d(ay)?\^?-1)$", "", unit)
    reading = Reading(
        rows=make_rows(times, values),
        column=element.column,
        variable=options.variable or element.variable,
        unit=units.standard(unit),
        station=station,
    )
    reading.note(f"The calendar is {getattr(axis, 'calendar', 'standard')}.")
    return reading


def _labels(variables: dict[str, Any], dimension: str, size: int) -> Array:
    """The names or numbers of the stations along a dimension."""
    import netCDF4

    along = [v for v in variables.values() if v.dimensions[:1] == (dimension,)]
    named = [v for v in along if v.dtype in (str, "S1") or v.name == dimension]
    if not named:
        return np.arange(1, size + 1).astype(str)
    labels = max(named, key=lambda v: (hasattr(v, "cf_role"), v.dtype in (str, "S1")))[:]
    return np.char.strip(
        np.asarray(netCDF4.chartostring(labels) if labels.ndim > 1 else labels, str)
    )


def _times(document: Document, axis: Any) -> Array:
    import netCDF4

    calendar = getattr(axis, "calendar", "standard")
    steps = np.ma.filled(axis[:].astype(float), np.nan)
    if not len(steps) or not np.isfinite(steps).all():
        raise document.error("has a time axis that is empty or has holes. Download it again.")
    # A real calendar is linear after its reform, so two moments fix all the others.
    start = np.floor(steps.min())
    try:
        pair: Any = netCDF4.num2date([start, start + 1], axis.units, calendar)
    except ValueError as error:
        raise document.error(f"its time axis is not understood ({error}). Convert it.") from None
    first, second = pair
    if first.calendar in ("standard", "proleptic_gregorian") and 1582 < first.year < 2500:
        elapsed = (steps - start) * (second - first).total_seconds() + first.microsecond / 1e6
        return seconds(first.isoformat()[:19]) + np.round(elapsed).astype(np.int64)
    moments: Any = netCDF4.num2date(steps, axis.units, calendar)
    parts = np.array(
        [
            (
                m.year,
                m.month,
                m.day,
                3600 * m.hour + 60 * m.minute + round(m.second + m.microsecond / 1e6),
            )
            for m in moments
        ],
        np.int64,
    ).reshape(-1, 4)
    days, _, valid = dates.compose(*parts.T[:3])
    if not valid.all():
        raise document.error(
            f"its {calendar} calendar has the date {moments[np.argmin(valid)]}, which is no real "
            "date. Convert it to the standard calendar first."
        )
    return days + parts[:, 3]


FORMATS = [
    Format(
        "netcdf",
        lambda document: document.data.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")),
        _read,
    )
]
