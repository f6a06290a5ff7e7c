"""NetCDF files that follow the CF conventions, with one series or one for each station."""

import re
from typing import Any

import numpy as np

from relcore.config.reading import ReadOptions
from relcore.core import units
from relcore.core.errors import DataError
from relcore.core.numerics import Array
from relcore.core.times import DAY, seconds
from relcore.core.wording import listing
from relcore.readers import dates, flags
from relcore.readers.agency import Element, choose_element
from relcore.readers.documents import MAX_ROWS, Document, too_large
from relcore.readers.numbers import listed_codes
from relcore.readers.reading import Format, Reading, choose_station, is_asked_for, make_rows
from relcore.readers.variables import require_variable, variable_in

_BAD = re.compile(r"(?i)bad|fail|suspect|erron|invalid|reject|doubtful|questionable|missing|spike")
_NOT_BAD = re.compile(r"(?i)^(no|not|non)_")
_HARMLESS = re.compile(r"(?i)good|pass|valid|ok|^(no|not|non)_|unknown|nominal|interpol|estimat")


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
    ancillary = {
        name for v in variables.values() for name in getattr(v, "ancillary_variables", "").split()
    }
    elements = [
        Element(
            name,
            variable_in(f"{name} {getattr(v, 'standard_name', '')}")
            or variable_in(getattr(v, "long_name", ""))
            or name,
            getattr(v, "units", ""),
        )
        for name, v in variables.items()
        if axis.dimensions[0] in v.dimensions
        and v is not axis
        and np.dtype(v.dtype).kind in "fiu"
        and name != getattr(axis, "bounds", "")
        and (name not in ancillary or name == options.column)
    ]
    alone = options.model_copy(update={"variable": None}) if len(elements) == 1 else options
    element = choose_element(document, elements, alone)
    require_variable(document, element.variable, units.standard(element.unit), options)
    variable = variables[element.column]
    index = dict[str, Any]()
    station = ""
    sizes = dict(zip(variable.dimensions, variable.shape, strict=True))
    if sum(size > 1 for name, size in sizes.items() if name != "expver") > 2:
        raise document.error(f"'{element.column}' is a grid. Extract the site's own series first.")
    for dimension, size in sizes.items():
        if dimension in (axis.dimensions[0], "expver") or size == 1:
            continue
        wanted, station = choose_station(document, _labels(variables, dimension, size), options)
        if wanted.sum() != 1:
            raise document.error(f"has the stations {station}. Choose one with `station`.")
        index[dimension] = int(np.argmax(wanted))
    if options.station and not station:
        station = _only_station(variables, options)
    raw = _along_time(variable, index)
    values = np.ma.filled(raw.astype(float), np.nan)
    if raw.dtype == np.float32:
        values = values.astype(np.float32).astype(str).astype(float)  # the digits that were meant
    times = _times(document, axis)
    unit = element.unit
    if len(times) > 1 and np.median(np.abs(np.diff(times))) == DAY:
        unit = re.sub(r"\s*(/\s*d(ay)?|d(ay)?\^?-1)$", "", unit)
    reading = Reading(
        rows=make_rows(times, np.where(np.isin(values, listed_codes(options)), np.nan, values)),
        column=element.column,
        variable=options.variable or element.variable,
        unit=units.standard(unit),
        station=station,
        honours=frozenset(["column", "time_column"]),
    )
    for name in getattr(variable, "ancillary_variables", "").split():
        if hasattr(variables.get(name), "flag_meanings"):
            _apply_flags(reading, variables[name], index, options)
    if sizes.get("expver", 1) > 1:
        reading.note("Final ERA5 values were continued with preliminary ones (ERA5T).")
    reading.note(f"The calendar is {getattr(axis, 'calendar', 'standard')}.")
    return reading


def _along_time(variable: Any, index: dict[str, int]) -> Any:
    """One station's values. ERA5 spreads a series over versions, of which the first is final."""
    dimensions = [name for name in variable.dimensions if name not in index]
    data = np.ma.asarray(
        variable[tuple(index.get(name, slice(None)) for name in variable.dimensions)]
    )
    if "expver" in dimensions:
        data, *later = np.ma.masked_invalid(data).swapaxes(0, dimensions.index("expver"))
        for version in later:
            data = np.ma.where(np.ma.getmaskarray(data), version, data)
    return np.ma.ravel(data)


def _apply_flags(reading: Reading, marks: Any, index: dict[str, int], options: ReadOptions) -> None:
    """Reject by the meanings of CF flags: those in `reject_flags`, or else those that say 'bad'."""
    codes = np.ma.filled(_along_time(marks, index), -1).astype(np.int64)
    unknown = []
    meanings = marks.flag_meanings.split()
    masks = getattr(marks, "flag_masks", None)
    values = np.atleast_1d(marks.flag_values if hasattr(marks, "flag_values") else marks.flag_masks)
    if values.dtype.kind == "U":  # some files list them in one string
        values = np.array(re.findall(r"-?\d+", values[0]), np.int64)
    masks = np.broadcast_to(-1 if masks is None else masks, len(values))
    for meaning, value, mask in zip(meanings, values, masks, strict=True):
        marked = np.broadcast_to((codes >= 0) & (codes & int(mask) == value), len(reading.rows))
        if options.reject_flags:
            flags.reject(reading.rows, marked & bool({meaning, str(value)} & flags.listed(options)))
        elif _BAD.search(meaning) and not _NOT_BAD.search(meaning):
            flags.reject(reading.rows, marked)
        elif marked.any() and not _HARMLESS.search(meaning):
            unknown.append(meaning)
    reading.honours |= {"reject_flags"}
    if unknown:
        reading.note(
            f"Values that '{marks.name}' flags as {listing(unknown)} were kept. `reject_flags` "
            "lists the meanings to reject.",
            warning=True,
        )


def _only_station(variables: dict[str, Any], options: ReadOptions) -> str:
    """The name in a file of one station, if it is the one asked for."""
    import netCDF4

    texts = (v[:] for v in variables.values() if v.dtype in (str, "S1") or hasattr(v, "cf_role"))
    names = (netCDF4.chartostring(t) if np.asarray(t).dtype == "S1" else t for t in texts)
    labels = (str(name).strip() for group in names for name in np.ravel(group)[:1])
    return next((label for label in labels if is_asked_for(label, options)), "")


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
    if first.calendar in ("standard", "proleptic_gregorian") and first.year > 1582:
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
