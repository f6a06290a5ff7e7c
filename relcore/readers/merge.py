"""Read every file of a record and merge them, with an account of how they were understood."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pyarrow as pa

from relcore.config.reading import ReadOptions
from relcore.core import units
from relcore.core.errors import ConfigError, DataError
from relcore.core.findings import Finding, note, warning
from relcore.core.numerics import Array
from relcore.core.paths import find_files
from relcore.core.times import DAY, day_text, seconds
from relcore.core.wording import listing, suggestion
from relcore.readers import datums, files, repeats, running
from relcore.readers.account import account_of
from relcore.readers.formats import FORMATS, recognise
from relcore.readers.reading import (
    NOT_FOR_EVERY_FILE,
    Format,
    Reading,
    convert,
    has_value,
    joined_rows,
)
from relcore.records.record import REJECTED
from relcore.text.document import MAX_ROWS, too_large
from relcore.text.search import key

_FORMAT_ALIASES = {"plain": "plain_csv", "csv": "plain_csv", "excel": "xlsx"}
_PROBLEMS_SHOWN = 3
# What else a user can do about a setting that has no effect.
_ALTERNATIVES = {
    "reject_flags": ", or name the `flag_column`",
    "time_column": ", or set `format` to plain",
    "header_row": ", or set `format` to plain",
    "scale": ", or set `format` to plain",
}
_HANDOVER = 31 * DAY  # for which a station may run beside the one that it replaces


@dataclass(frozen=True)
class Published:
    """A record as its publisher gave it."""

    reading: Reading
    formats: list[str]
    checksums: dict[str, str]
    conflicts: list[repeats.Conflict]

    @classmethod
    def of(cls, reading: Reading, options: ReadOptions, where: str) -> "Published":
        """The rows between `start` and `end`, in order, with one for each time."""
        reading, conflicts = repeats.one_for_each_time(_within(reading, options), where)
        reading = running.as_steps(reading, options, where)
        if reading.kind == "annual_maxima":
            reading = repeats.without_ties(reading)
        return cls(reading, [], {}, conflicts)

    def values(self) -> Array:
        """The values, less those that the publisher flags as wrong."""
        rows = self.reading.rows
        return np.where(rows["status"] == REJECTED, np.nan, rows["value"])

    def account(self) -> list[Finding]:
        """How the record was read, and what is doubtful about that."""
        return account_of(self.reading, self.formats, len(self.checksums))


@dataclass
class _Files:
    """What the files of a record have yielded so far."""

    parts: dict[str, Reading] = field(default_factory=dict)  # by the name of their document
    formats: list[str] = field(default_factory=list)
    checksums: dict[str, str] = field(default_factory=dict)
    skipped: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    def read(self, folder: Path, name: str, pattern: str, options: ReadOptions) -> None:
        """Add a file that `pattern` found. A failure is kept, to be reported with the others."""
        try:
            self.checksums[name], contents = files.load(folder, name)
            for unpacked in contents:
                document = replace(unpacked, stated_encoding=options.encoding)
                if files.is_sidecar(document) and document.name != pattern:
                    self.skipped.append(document.name)
                    continue
                form = named_format(options.format) or recognise(document)
                self.parts[document.name] = form.read(document, options)
                if form.name not in self.formats:
                    self.formats.append(form.name)
        except DataError as error:
            self.problems.append(str(error))
        except (MemoryError, pa.ArrowCapacityError):
            self.problems.append(str(too_large(name, "this machine's memory")))
        if sum(len(part.rows) for part in self.parts.values()) > MAX_ROWS:
            raise too_large(pattern, f"{MAX_ROWS:,} rows")

    def require_all_read(self) -> None:
        if not self.problems:
            return
        lines = self.problems[:_PROBLEMS_SHOWN]
        if more := len(self.problems) - len(lines):
            lines.append(f"{more} more files fail too.")
        raise DataError("\n".join(lines))


def read_files(patterns: Sequence[str], options: ReadOptions, folder: Path = Path()) -> Published:
    """One record from files, folders or globs, which are seen from `folder`."""
    files = _Files()
    for pattern in patterns:
        names = find_files(pattern, folder)
        if not names:
            raise DataError(f"{pattern}: no such file, or no file in it. Correct the path.")
        for name in names:
            files.read(folder, name, pattern, options)
    files.require_all_read()
    where = listing(patterns)
    reading = _joined(files.parts, options, where)
    _require_effect(files.parts, options, listing(files.formats), where)
    if files.skipped:
        reading.note(
            "documentation_skipped", f"Passed over documentation: {listing(files.skipped)}"
        )
    published = Published.of(reading, options, where)
    return replace(published, formats=files.formats, checksums=files.checksums)


def named_format(name: str | None) -> Format | None:
    if name is None:
        return None
    name = _FORMAT_ALIASES.get(name, name)
    if name not in FORMATS:
        raise ConfigError(f"unknown format '{name}'. {suggestion(name, list(FORMATS))}")
    return FORMATS[name]


def _require_effect(parts: dict[str, Reading], options: ReadOptions, form: str, where: str) -> None:
    """A setting that does nothing shows that the file is not what its user takes it for."""
    for name, part in parts.items():
        if options.station and len(part.rows) and not part.station:
            raise DataError(
                f"{name}: names no station, so `station` cannot choose '{options.station}'. "
                "Remove that setting; `name` labels a site."
            )
    for setting in NOT_FOR_EVERY_FILE:
        honoured = any(setting in part.honours for part in parts.values())
        if getattr(options, setting) is not None and not honoured:
            raise DataError(
                f"{where}: `{setting}` has no effect on this {form} record. Remove it"
                f"{_ALTERNATIVES.get(setting, '')}."
            )


def _joined(parts: dict[str, Reading], options: ReadOptions, where: str) -> Reading:
    """The parts end to end, in one unit."""
    parts = _with_data(parts, options, where)
    readings = list(parts.values())
    first = readings[0]
    _require_one_station(parts, options, where)
    _require_alike(readings, options, where)
    unit = _common_unit(readings, options)
    notes = [finding for part in readings for finding in part.notes]
    notes += _convert_parts(parts, unit, options)
    notes += _warn_of_unstated_units(readings, options)
    notes += _warn_of_succession(parts)
    shared_durations = [
        hours for hours in first.durations if all(hours in part.durations for part in readings)
    ]
    return replace(
        first,
        rows=joined_rows([part.rows for part in readings]),
        column="', '".join(dict.fromkeys(part.column for part in readings)),
        station="+".join(dict.fromkeys(part.station for part in readings if part.station)),
        unit=unit,
        kind=options.kind or first.kind,
        coded=any(part.coded for part in readings),
        durations=tuple(shared_durations),
        calm_days=max(part.calm_days for part in readings),
        years=tuple(sorted({year for part in readings for year in part.years})),
        periods=tuple(sorted({period for part in readings for period in part.periods})),
        notes=list(dict.fromkeys(notes)),
    )


def _with_data(parts: dict[str, Reading], options: ReadOptions, where: str) -> dict[str, Reading]:
    """The parts that have rows, or that are catalogues of years with no event."""
    filled = {name: part for name, part in parts.items() if len(part.rows) or part.years}
    if filled:
        return filled
    held = listing(sorted({part.station for part in parts.values() if part.station}))
    if options.station and held:
        raise DataError(f"{where}: has no station '{options.station}', only {held}. Set `station`.")
    raise DataError(f"{where}: holds no rows of data. Check the path, or download it again.")


def _require_alike(readings: list[Reading], options: ReadOptions, where: str) -> None:
    for aspect in ("kind", "variable"):
        given = {getattr(part, aspect) for part in readings} - {""}
        if len(given) > 1 and not getattr(options, aspect):
            raise DataError(
                f"{where}: the files mix {listing(sorted(given))}. Keep one {aspect} to a site."
            )
    named = {datums.plain(part.datum): part.datum for part in readings if part.datum}
    if len(named) > 1:
        raise DataError(
            f"{where}: the files mix the datums {listing(sorted(named.values()))}. Bring them to "
            "one, or download them on one."
        )
    if len({part.reset_seconds for part in readings}) > 1:
        raise DataError(f"{where}: only some files hold running totals. Keep one kind to a site.")
    if len({part.duration_hours for part in readings} - {0}) > 1:
        raise DataError(f"{where}: the files hold different durations. Choose one with `duration`.")


def _common_unit(readings: list[Reading], options: ReadOptions) -> str:
    """The unit asked for, or else the first that a file states."""
    unit = units.standard(options.unit or "")
    if readings[0].duration_hours:  # its intensities have become depths
        unit = units.depth_of(unit) or unit
    return unit or next((part.unit for part in readings if part.unit), "")


def _convert_parts(parts: dict[str, Reading], unit: str, options: ReadOptions) -> list[Finding]:
    notes = []
    for name, part in parts.items():
        if unit and not part.unit and not options.unit:
            raise DataError(
                f"{name}: states no unit, while other files are in {unit}. Set `unit` to this "
                "file's unit; the others will be converted to it."
            )
        if part.unit and part.unit != unit:
            try:
                convert(part.rows, units.factor(part.unit, unit))
            except DataError as error:
                raise DataError(f"{name}: {error}") from None
            notes.append(note("unit_converted", f"Values in {part.unit} were converted to {unit}."))
    return notes


def _warn_of_unstated_units(readings: list[Reading], options: ReadOptions) -> list[Finding]:
    names = sorted({f"'{key(part.column)}'" for part in readings if not part.unit})
    if len(names) < 2 or options.unit:
        return []
    remedy = "Set `unit` if they share one. If not, put each file's unit in brackets in its header."
    return [warning("unit_unstated", f"Columns {listing(names)} state no unit.", remedy)]


def _periods(parts: dict[str, Reading]) -> dict[str, tuple[int, int]]:
    """The first and last time at which each station has a value."""
    ends = dict[str, list[int]]()
    spellings = dict[str, str]()  # an ID may have lost its leading zeros in some files
    for part in parts.values():
        if not part.station:
            continue
        times = part.rows["time"][has_value(part.rows)]
        if len(times):
            station = spellings.setdefault(part.station.lstrip("0"), part.station)
            ends.setdefault(station, []).extend((times.min(), times.max()))
    return {station: (min(times), max(times)) for station, times in ends.items()}


def _require_one_station(parts: dict[str, Reading], options: ReadOptions, where: str) -> None:
    """Stations may follow one another, but run side by side only if `station` says so."""
    if options.station:
        return
    periods = _periods(parts)
    for (start, end), (other_start, other_end) in combinations(periods.values(), 2):
        overlap = min(end, other_end) - max(start, other_start)
        shorter = min(end - start, other_end - other_start)
        if overlap > min(_HANDOVER, shorter / 2):
            raise DataError(
                f"{where}: holds the stations {listing(list(periods))} side by side. Choose one "
                "with `station`, or join two as A+B."
            )


def _warn_of_succession(parts: dict[str, Reading]) -> list[Finding]:
    periods = _periods(parts)
    if len(periods) < 2:
        return []
    stations = sorted(periods, key=lambda station: periods[station])
    starts = [f"{station} from {day_text(periods[station][0])}" for station in stations]
    message = f"The record joins stations {', then '.join(starts)}."
    return [warning("stations_joined", message, "Check that they are alike.")]


def _within(reading: Reading, options: ReadOptions) -> Reading:
    times = reading.rows["time"]
    inside = np.ones(len(times), bool)
    if options.start:
        inside &= times >= seconds(options.start)
    if options.end:
        inside &= times < seconds(options.end) + DAY
    if inside.all():
        return reading
    if not inside.any():
        raise DataError(
            f"no row lies between `start` and `end`; the files run from {day_text(times.min())} to "
            f"{day_text(times.max())}. Change those dates."
        )
    message = f"{(~inside).sum():,} rows outside `start` to `end` were left out."
    # An event list that states no period of its own takes `start` and `end` for one.
    if reading.kind == "events" and not (reading.years or reading.periods):
        reading.warn("rows_outside_period", message)
    else:
        reading.note("rows_outside_period", message)
    return reading.take(inside)
