"""Read every file of a record and merge them, with an account of how they were understood."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pyarrow as pa

from relcore.config.reading import ReadOptions
from relcore.config.validation import suggestion
from relcore.core import units
from relcore.core.errors import ConfigError, DataError
from relcore.core.numerics import Array
from relcore.core.paths import find_files
from relcore.core.times import DAY, day_text, seconds, year_of
from relcore.core.wording import counted, listing
from relcore.readers import documents
from relcore.readers.formats import FORMATS, recognise
from relcore.readers.grid import key
from relcore.readers.reading import (
    ACCUMULATED,
    AT_LEAST,
    DAILY_MEAN,
    NOT_FOR_EVERY_FILE,
    REMARKS,
    Format,
    Note,
    Reading,
    joined_rows,
)
from relcore.records.record import BELOW, MISSING, OBSERVED, REJECTED

_INEXACT = (ACCUMULATED, AT_LEAST, DAILY_MEAN)


@dataclass(frozen=True)
class Published:
    """A record as its publisher gave it."""

    reading: Reading
    formats: list[str]
    checksums: dict[str, str]
    conflicts: list[tuple[int, float, float]]  # the time, the value kept, and the other

    @classmethod
    def of(cls, reading: Reading, options: ReadOptions, where: str) -> "Published":
        """The rows between `start` and `end`, in order, with one for each time."""
        reading, conflicts = _distinct(_within(reading, options), where)
        if reading.kind == "annual_maxima":
            reading = _without_ties(reading)
        return cls(reading, [], {}, conflicts)

    def values(self) -> Array:
        """The values, less those that the publisher flags as wrong."""
        rows = self.reading.rows
        return np.where(rows["status"] == REJECTED, np.nan, rows["value"])

    def account(self) -> list[Note]:
        reading = self.reading
        rows = self.reading.rows
        usable = rows["time"][rows["status"] <= BELOW]
        counts = np.bincount(rows["status"], minlength=4)
        station = f" of station {reading.station}" if reading.station else ""
        lines = [
            f"Read {counted(len(self.checksums), 'file')} as "
            f"{listing(self.formats)}: column '{reading.column}'{station}, "
            + (f"in {reading.unit}" if reading.unit else "in no stated unit (set `unit`)")
            + f", as {reading.kind.replace('_', ' ').replace('series', 'a series')}.",
            f"{len(rows):,} rows: {counts[OBSERVED]:,} observed, {counts[BELOW]:,} below a "
            "reporting "
            f"limit, {counts[MISSING]:,} missing, {counts[REJECTED]:,} flagged by the publisher"
            + (
                f"; values from {day_text(usable[0])} to {day_text(usable[-1])}."
                if len(usable)
                else "."
            ),
        ]
        marks = []
        for code in np.unique(rows["remark"][rows["remark"] > 0]):
            marked = rows["time"][rows["remark"] == code]
            first = listing([day_text(DAY * day) for day in np.unique(marked // DAY)[:5]], 4)
            text = f"{len(marked):,} marked '{REMARKS[code]}': {first}"
            inexact = code in _INEXACT
            advice = ". They are not exact; `exclude` leaves them out." if inexact else ""
            if code == AT_LEAST and reading.kind == "annual_maxima":
                advice = ". Fits by likelihood and Bulletin 17C take them as such."
                inexact = False
            marks.append(Note(text + advice, warning=inexact))
        return [*map(Note, lines), *marks, *reading.notes]


def read_files(patterns: Sequence[str], options: ReadOptions, folder: Path = Path()) -> Published:
    """One record from files, folders or globs, which are seen from `folder`."""
    parts = dict[str, Reading]()
    formats = dict[str, None]()
    checksums = {}
    skipped = []
    problems = []
    for pattern in patterns:
        names = find_files(pattern, folder)
        if not names:
            raise DataError(f"{pattern}: no such file, or no file in it. Correct the path.")
        for name in names:
            try:
                checksums[name], contents = documents.load(folder, name)
                for document in contents:
                    if document.is_sidecar and document.name != pattern:
                        skipped.append(document.name)
                        continue
                    form = named_format(options.format) or recognise(document)
                    parts[document.name] = form.read(document, options)
                    formats[form.name] = None
            except DataError as error:
                problems.append(str(error))
            except (MemoryError, pa.ArrowCapacityError):
                problems.append(str(documents.too_large(name, "this machine's memory")))
            if sum(len(part.rows) for part in parts.values()) > documents.MAX_ROWS:
                raise documents.too_large(pattern, f"{documents.MAX_ROWS:,} rows")
    if problems:
        more = [f"{len(problems) - 3} more files fail too."] if len(problems) > 3 else []
        raise DataError("\n".join(problems[:3] + more))
    reading = _joined(parts, options, listing(patterns))
    _require_effect(parts, options, listing(list(formats)), listing(patterns))
    if skipped:
        reading.note(f"Passed over documentation: {listing(skipped)}")
    return replace(
        Published.of(reading, options, listing(patterns)),
        formats=list(formats),
        checksums=checksums,
    )


def named_format(name: str | None) -> Format | None:
    if name is None:
        return None
    name = {"plain": "plain_csv", "csv": "plain_csv", "excel": "xlsx"}.get(name, name)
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
            other = {
                "reject_flags": ", or name the `flag_column`",
                **dict.fromkeys(
                    ["time_column", "header_row", "scale"], ", or set `format` to plain"
                ),
            }
            raise DataError(
                f"{where}: `{setting}` has no effect on this {form} record. Remove it"
                f"{other.get(setting, '')}."
            )


def _joined(parts: dict[str, Reading], options: ReadOptions, where: str) -> Reading:
    filled = {name: part for name, part in parts.items() if len(part.rows) or part.years}
    if not filled:
        held = listing(sorted({part.station for part in parts.values() if part.station}))
        if options.station and held:
            raise DataError(
                f"{where}: has no station '{options.station}', only {held}. Set `station`."
            )
        raise DataError(f"{where}: holds no rows of data. Check the path, or download it again.")
    _require_one_station(filled, options, where)
    for aspect in ("kind", "variable"):
        given = {getattr(part, aspect) for part in filled.values()} - {""}
        if len(given) > 1 and not getattr(options, aspect):
            raise DataError(
                f"{where}: the files mix {listing(sorted(given))}. Keep one {aspect} to a site."
            )
    first = next(iter(filled.values()))
    if len({part.duration_hours for part in filled.values()} - {0}) > 1:
        raise DataError(f"{where}: the files hold different durations. Choose one with `duration`.")
    unit = units.standard(options.unit or "")
    unit = (units.depth_of(unit) if first.duration_hours else "") or unit
    unit = unit or next((part.unit for part in filled.values() if part.unit), "")
    notes = dict.fromkeys(note for part in filled.values() for note in part.notes)
    for name, part in filled.items():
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
            notes[Note(f"Values in {part.unit} were converted to {unit}.")] = None
    names = sorted({f"'{key(part.column)}'" for part in filled.values() if not part.unit})
    if len(names) > 1 and not options.unit:
        text = f"Columns {listing(names)} state no unit. Set `unit` if they share one."
        notes[
            Note(f"{text} If not, put each file's unit in brackets in its header.", warning=True)
        ] = None
    return replace(
        first,
        rows=joined_rows([part.rows for part in filled.values()]),
        column="', '".join(dict.fromkeys(part.column for part in filled.values())),
        station="+".join(dict.fromkeys(p.station for p in filled.values() if p.station)),
        unit=unit,
        kind=options.kind or first.kind,
        coded=any(part.coded for part in filled.values()),
        durations=tuple(
            h for h in first.durations if all(h in p.durations for p in filled.values())
        ),
        calm_days=max(part.calm_days for part in filled.values()),
        years=tuple(sorted({year for part in filled.values() for year in part.years})),
        periods=tuple(sorted({period for part in filled.values() for period in part.periods})),
        notes=list(notes) + _succession(filled),
    )


def convert(rows: Array, factor: float) -> None:
    rows["value"] = np.round(rows["value"] * factor, 10)
    rows["sustained"] *= factor
    rows["gust"] *= factor


def _periods(parts: dict[str, Reading]) -> dict[str, tuple[int, int]]:
    """When each station has values."""
    times = dict[str, list[int]]()
    names = dict[str, str]()
    for part in parts.values():
        if part.station and len(seen := part.rows["time"][part.rows["status"] <= BELOW]):
            name = names.setdefault(part.station.lstrip("0"), part.station)
            times.setdefault(name, []).extend((seen.min(), seen.max()))
    return {station: (min(ends), max(ends)) for station, ends in times.items()}


def _require_one_station(parts: dict[str, Reading], options: ReadOptions, where: str) -> None:
    periods = _periods(parts)
    for (a, b), (c, d) in combinations(periods.values(), 2) if not options.station else ():
        if min(b, d) - max(a, c) > min(31 * DAY, (b - a) / 2, (d - c) / 2):
            raise DataError(
                f"{where}: holds the stations {listing(list(periods))} side by side. Choose one "
                "with `station`, or join two as A+B."
            )


def _succession(parts: dict[str, Reading]) -> list[Note]:
    periods = sorted(_periods(parts).items(), key=lambda item: item[1])
    text = ", then ".join(f"{station} from {day_text(first)}" for station, (first, _) in periods)
    return [Note(f"The record joins stations {text}. Check that they are alike.", warning=True)] * (
        len(periods) > 1
    )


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
    reading.note(
        f"{(~inside).sum():,} rows outside `start` to `end` were left out.",
        reading.kind == "events" and not (reading.years or reading.periods),
    )
    return reading.take(inside)


def _distinct(reading: Reading, where: str) -> tuple[Reading, list[tuple[int, float, float]]]:
    """Sort the rows and keep one for each time: a flag beats a value, and a value beats a blank."""
    rows = reading.rows
    if (np.diff(rows["time"]) > 0).all():
        return reading, []
    standing = np.array([1, 2, 3, 0])[rows["status"]]
    rows = rows[
        np.lexsort((-rows["remark"], rows["sustained"], -rows["value"], standing, rows["time"]))
    ]
    repeat = np.append(False, np.diff(rows["time"]) == 0)
    kept = np.maximum.accumulate(np.where(repeat, 0, np.arange(len(rows))))
    if reading.kind == "events":  # different events may share a date
        for field in ("value", "sustained", "gust"):
            repeat[1:] &= np.isclose(rows[field][1:], rows[field][:-1], 0, 0, equal_nan=True)
        kept = np.arange(len(rows))
    np.maximum.at(rows["thunder"], kept[repeat], rows["thunder"][repeat])
    differs = repeat & (rows["status"] <= BELOW) & (rows["status"][kept] == OBSERVED)
    differs &= ~np.isclose(rows["value"], rows["value"][kept], rtol=1e-6, atol=0)
    differs &= (rows["status"] == OBSERVED) | (rows["value"][kept] > rows["value"])
    conflicts = [
        (int(rows["time"][i]), rows["value"][kept[i]], rows["value"][i])
        for i in np.flatnonzero(differs)
    ]
    shown = listing([f"{day_text(time)} ({a:g} and {b:g})" for time, a, b in conflicts[:6]], 5)
    if len(conflicts) > max(30, 0.5 * (~repeat).sum()):
        raise DataError(
            f"{where}: {len(conflicts):,} values conflict with others of the same time: {shown}. "
            "Keep one station and one unit, or name the column of full times with `time_column`."
        )
    if same := (repeat & ~differs).sum():
        reading.note(f"{same:,} repeated rows were merged.")
    if conflicts:
        reading.note(
            f"Values conflict at {len(conflicts)} times, and the larger was kept: {shown}.", True
        )
    return replace(reading, rows=rows[~repeat]), conflicts


def _without_ties(reading: Reading) -> Reading:
    """A maximum that was reached twice in its year may be listed twice. Keep the first date.

    The month in which years start is settled later, so a tie counts only if none explains it.
    """
    rows = reading.rows
    starts = [year_of(rows["time"], month) for month in (reading.first_month, *range(1, 13))]
    crowded = [np.diff(years) == 0 for years in starts]
    equal = (np.diff(rows["value"]) == 0) & (np.diff(rows["status"]) == 0)
    tied = next((same for same in crowded if equal[same].all()), None)
    if tied is None or not all(same.any() for same in crowded):
        return reading
    days = listing([day_text(time) for time in rows["time"][1:][tied]])
    reading.note(f"The maxima of {days} repeat an earlier one of their year, and were left out.")
    return reading.take(np.append(True, ~tied))
