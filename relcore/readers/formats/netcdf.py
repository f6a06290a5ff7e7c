"""NetCDF files that follow the CF conventions, with one series or one for each station."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from relcore.config.reading import ReadOptions
from relcore.core import units
from relcore.core.errors import DataError
from relcore.core.numerics import Array
from relcore.core.times import DAY, HOUR, MINUTE, seconds, year_start
from relcore.core.variables import declared
from relcore.core.wording import listing
from relcore.readers import flags
from relcore.readers.agency import Element, choose_element
from relcore.readers.numbers import listed_codes
from relcore.readers.reading import Format, Reading, choose_station, is_asked_for, make_rows, scaled
from relcore.readers.variables import require_variable, variable_in
from relcore.text import dates
from relcore.text.document import MAX_ROWS, Document, too_large

_BAD = re.compile(r"(?i)bad|fail|suspect|erron|invalid|reject|doubtful|questionable|missing|spike")
_NOT_BAD = re.compile(r"(?i)^(no|not|non)_")
_HARMLESS = re.compile(r"(?i)good|pass|valid|ok|^(no|not|non)_|unknown|nominal|interpol|estimat")
_SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
# What netCDF4 and NumPy raise on a damaged file.
_DAMAGE = (OSError, RuntimeError, ValueError, OverflowError, AttributeError, LookupError, TypeError)
_VERSIONS = "expver"  # ERA5's dimension of final and preliminary values
_PER_DAY = r"\s*(/\s*d(ay)?|d(ay)?\^?-1)$"
_PER_SECOND = r"[\s.]*(/\s*s(ec)?|s(\^|\*\*)?-1)$"
_MASS_OF_WATER = r"kg[\s.]*(/\s*m(\^|\*\*)?2|m(\^|\*\*)?-2)"  # of which 1 is a millimetre
_GREGORIAN_REFORM = 1582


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
    except _DAMAGE as error:
        raise document.error(f"is damaged or cut short ({error}). Download it again.") from None


def _series(document: Document, variables: dict[str, Any], options: ReadOptions) -> Reading:
    axis = _time_axis(document, variables, options)
    elements = _elements(variables, axis, options)
    # A file's only series is read whatever it is called.
    asked = options.model_copy(update={"variable": None}) if len(elements) == 1 else options
    element = choose_element(document, elements, asked)
    require_variable(document, element.variable, units.standard(element.unit), options)
    variable = variables[element.column]
    index, station = _station_index(document, variables, variable, axis, options)
    values = _values(_along_time(variable, index), options)
    times = _times(document, axis)
    unit, factor = _as_amounts(element, times)
    reading = Reading(
        rows=make_rows(times, values if factor == 1 else scaled(values, factor)),
        column=element.column,
        variable=options.variable or element.variable,
        unit=units.standard(unit),
        station=station,
        honours=frozenset(["column", "time_column"]),
    )
    for name in _ancillary_names(variable):
        if hasattr(variables.get(name), "flag_meanings"):
            _apply_flags(reading, variables[name], index, options)
    if _sizes(variable).get(_VERSIONS, 1) > 1:
        reading.note(
            "preliminary_values", "Final ERA5 values were continued with preliminary ones (ERA5T)."
        )
    reading.note("calendar", f"The calendar is {getattr(axis, 'calendar', 'standard')}.")
    return reading


def _as_amounts(element: Element, times: Array) -> tuple[str, float]:
    """The unit of the values, and the factor that makes a rate of rain the depth of a step."""
    step = float(np.median(np.abs(np.diff(times)))) if len(times) > 1 else 0
    unit = re.sub(_PER_DAY, "", element.unit) if step == DAY else element.unit
    if not declared(element.variable).accumulates:
        return unit, 1
    per_step = re.sub(_PER_SECOND, "", unit) if step else unit
    depth = "mm" if re.fullmatch(_MASS_OF_WATER, per_step) else per_step
    return depth, 1 if per_step == unit else step


def _time_axis(document: Document, variables: dict[str, Any], options: ReadOptions) -> Any:
    axes = [
        variable
        for variable in variables.values()
        if variable.ndim == 1 and " since " in getattr(variable, "units", "")
    ]
    if options.time_column:
        axes = [axis for axis in axes if axis.name == options.time_column]
    if len(axes) != 1:
        raise document.error(f"has {len(axes)} time axes. Name one with `time_column`.")
    if axes[0].size > MAX_ROWS:
        raise too_large(document.name, f"{MAX_ROWS:,} rows")
    return axes[0]


def _ancillary_names(variable: Any) -> list[str]:
    return getattr(variable, "ancillary_variables", "").split()


def _sizes(variable: Any) -> dict[str, int]:
    return dict(zip(variable.dimensions, variable.shape, strict=True))


def _elements(variables: dict[str, Any], axis: Any, options: ReadOptions) -> list[Element]:
    """The numbers that run along the time axis, less those that only describe others."""
    ancillary = {name for variable in variables.values() for name in _ancillary_names(variable)}
    return [
        Element(name, _meaning(name, variable), getattr(variable, "units", ""))
        for name, variable in variables.items()
        if axis.dimensions[0] in variable.dimensions
        and variable is not axis
        and np.dtype(variable.dtype).kind in "fiu"
        and name != getattr(axis, "bounds", "")
        and (name not in ancillary or name == options.column)
    ]


def _meaning(name: str, variable: Any) -> str:
    if name in ("tp", "pr"):  # as ERA5 and CMIP call it
        return "precipitation"
    names = f"{name} {getattr(variable, 'standard_name', '')}"
    return variable_in(names) or variable_in(getattr(variable, "long_name", "")) or name


def _station_index(
    document: Document, variables: dict[str, Any], variable: Any, axis: Any, options: ReadOptions
) -> tuple[dict[str, int], str]:
    """The place of the station asked for along its dimension, if it has one, and its name."""
    sizes = {name: size for name, size in _sizes(variable).items() if name != _VERSIONS}
    if sum(size > 1 for size in sizes.values()) > 2:
        raise document.error(f"'{variable.name}' is a grid. Extract the site's own series first.")
    index = {}
    station = ""
    for dimension, size in sizes.items():
        if dimension == axis.dimensions[0] or size == 1:
            continue
        wanted, station = choose_station(document, _labels(variables, dimension, size), options)
        if wanted.sum() != 1:
            raise document.error(f"has the stations {station}. Choose one with `station`.")
        index[dimension] = int(np.argmax(wanted))
    if options.station and not station:
        station = _only_station(variables, options)
    return index, station


def _along_time(variable: Any, index: dict[str, int]) -> Any:
    """One station's values. ERA5 spreads a series over versions, of which the first is final."""
    selection = tuple(index.get(name, slice(None)) for name in variable.dimensions)
    data = np.ma.asarray(variable[selection])
    dimensions = [name for name in variable.dimensions if name not in index]
    if _VERSIONS in dimensions:
        data, *later = np.ma.masked_invalid(data).swapaxes(0, dimensions.index(_VERSIONS))
        for version in later:
            data = np.ma.where(np.ma.getmaskarray(data), version, data)
    return np.ma.ravel(data)


def _values(stored: Any, options: ReadOptions) -> Array:
    values = np.ma.filled(stored.astype(float), np.nan)
    if stored.dtype == np.float32:
        values = values.astype(np.float32).astype(str).astype(float)  # the digits that were meant
    return np.where(np.isin(values, listed_codes(options)), np.nan, values)


def _flag_definitions(marks: Any) -> Iterator[tuple[str, Any, Any]]:
    """Each flag's meaning, its value, and the mask of the bits in which that value stands."""
    values = np.atleast_1d(marks.flag_values if hasattr(marks, "flag_values") else marks.flag_masks)
    if values.dtype.kind == "U":  # some files list them in one string
        values = np.array(re.findall(r"-?\d+", values[0]), np.int64)
    every_bit = -1
    masks = np.broadcast_to(getattr(marks, "flag_masks", every_bit), len(values))
    return zip(marks.flag_meanings.split(), values, masks, strict=True)


def _apply_flags(reading: Reading, marks: Any, index: dict[str, int], options: ReadOptions) -> None:
    """Reject by the meanings of CF flags: those in `reject_flags`, or else those that say 'bad'."""
    codes = np.ma.filled(_along_time(marks, index), -1).astype(np.int64)
    unknown = []
    for meaning, value, mask in _flag_definitions(marks):
        is_set = (codes >= 0) & ((codes & int(mask)) == value)
        marked = np.broadcast_to(is_set, len(reading.rows))
        if options.reject_flags:
            if {meaning, str(value)} & flags.listed(options):
                flags.reject(reading.rows, marked)
        elif _BAD.search(meaning) and not _NOT_BAD.search(meaning):
            flags.reject(reading.rows, marked)
        elif marked.any() and not _HARMLESS.search(meaning):
            unknown.append(meaning)
    reading.honours |= {"reject_flags"}
    if unknown:
        reading.warn(
            "flags_not_applied",
            f"Values that '{marks.name}' flags as {listing(unknown)} were kept.",
            "`reject_flags` lists the meanings to reject.",
        )


def _is_text(variable: Any) -> bool:
    return variable.dtype in (str, "S1")


def _only_station(variables: dict[str, Any], options: ReadOptions) -> str:
    """The name in a file of one station, if it is the one asked for."""
    import netCDF4

    for variable in variables.values():
        if not _is_text(variable) and not hasattr(variable, "cf_role"):
            continue
        names = variable[:]
        if np.asarray(names).dtype == "S1":
            names = netCDF4.chartostring(names)
        label = str(np.ravel(names)[0]).strip() if np.size(names) else ""
        if is_asked_for(label, options):
            return label
    return ""


def _labels(variables: dict[str, Any], dimension: str, size: int) -> Array:
    """The names or numbers of the stations along a dimension."""
    import netCDF4

    along = [variable for variable in variables.values() if variable.dimensions[:1] == (dimension,)]
    naming = [variable for variable in along if _is_text(variable) or variable.name == dimension]
    if not naming:
        return np.arange(1, size + 1).astype(str)
    best = max(naming, key=lambda variable: (hasattr(variable, "cf_role"), _is_text(variable)))
    labels = best[:]
    if labels.ndim > 1:
        labels = netCDF4.chartostring(labels)
    return np.char.strip(np.asarray(labels, str))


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
    if first.calendar in ("standard", "proleptic_gregorian") and first.year > _GREGORIAN_REFORM:
        elapsed = (steps - start) * (second - first).total_seconds() + first.microsecond / 1e6
        whole_second = first.isoformat()[: len("YYYY-MM-DDThh:mm:ss")]
        return seconds(whole_second) + np.round(elapsed).astype(np.int64)
    return _on_real_dates(document, netCDF4.num2date(steps, axis.units, calendar), calendar)


def _on_real_dates(document: Document, moments: Any, calendar: str) -> Array:
    """The moments of another calendar, each on the real date of the same name."""
    parts = np.array([(moment.year, moment.month, moment.day) for moment in moments], np.int64)
    days, _, valid = dates.compose(*parts.T)
    if (
        calendar == "360_day"
    ):  # its days are spread over the real year, which leaves five or six out
        year, month, day = parts.T
        length = (year_start(year + 1) - year_start(year)) // DAY
        days = year_start(year) + DAY * ((30 * (month - 1) + day - 1) * length // 360)
        valid[:] = True
    if not valid.all():
        raise document.error(
            f"its {calendar} calendar has the date {moments[np.argmin(valid)]}, which is no real "
            "date. Convert it to the standard calendar first."
        )
    return days + np.array([_seconds_into_day(moment) for moment in moments], np.int64)


def _seconds_into_day(moment: Any) -> int:
    whole_seconds = round(moment.second + moment.microsecond / 1e6)
    return HOUR * moment.hour + MINUTE * moment.minute + whole_seconds


FORMATS = [Format("netcdf", lambda document: document.data.startswith(_SIGNATURES), _read)]
