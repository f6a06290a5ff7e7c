"""Which columns of a plain table hold the dates, the station and the values."""

import re
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from relcore.config.reading import ReadOptions
from relcore.core import units
from relcore.core.wording import listing
from relcore.readers import conditions, dates, flags
from relcore.readers.grid import LETTER, Grid, matches, without_unit
from relcore.readers.numbers import BLANK, NUMBER
from relcore.readers.reading import Note, is_asked_for
from relcore.readers.variables import speaks_of, variable_in

WATER_YEAR = "water.?year|wy"
PARTS = (
    f"year|yr|y|yyyy|yy|jahr|année|annee|an|jaar|año|ano|anno|år|rok|{WATER_YEAR}",
    "month|mon|mo|m|mm|monat|mois|maand|mes|mês|mese|månad|måned",
    "day|dy|d|dd|tag|tg|jour|dag|día|dia|giorno",
)
DATE = r"date|datum|time|fecha|^day$|^jour$|^tag$|yyyymmdd|^tid\b|^dato$|дата|日期|年月日"
ELEMENT = "variable|element|param|parameter|sensor_type"
DAYS_SUMMED = r"period over which .*\(days\)|days of accumulation.*"
UNIT = r"units?|unit.of.measure|(einheit|enhe[td]|eenheid|unité|unidade?)(.code)?"
ZONE = "tz|tz_cd|time.?zone"
_HOUR = r"(time|hour|hr|hh|hhmm|zeit|uhrzeit|stunde|heure|tijd|uur|hora)( ?\(.*|.(utc|gmt|lst))?"
_VALUE = "value|valeur|valor|valore|wert|messwert|waarde|värde|verdi"
_MINUTE = "minute|min|mn|mm"
_STATION = (
    "(station|site|stn|sta|location|gau?ge|stasjon|estaci[oó]n|esta[cç][aã]o|messstelle)s?.?"
    r"(id|no\.?|nr\.?|name|number|nummer|code|codigo|triplet)?"
    "|.*[ _](station|location).?(id|number)|num_poste"
)
_NOT_VALUES = (
    r"|id|index|no\.?|#|row.*|unnamed.*|lat(itude)?|lon(g|gitude)?|elev(ation)?|.*flag|.*quality"
    f"|{_STATION}|{ELEMENT}|{DAYS_SUMMED}|souid|alti(tude)?"
)


class Timing(NamedTuple):
    """The columns that date a row: one of text, or else several parts; and the time of day."""

    full: list[int]
    parts: list[int]
    clock: list[int]

    @property
    def columns(self) -> list[int]:
        return self.full + self.parts + self.clock


def sample_of(grid: Grid) -> Grid:
    """The first rows, and others from all over the table."""
    rows = np.arange(len(grid))
    return grid.select((rows % (len(grid) // 500 + 1) == 0) | (rows < 50))


def named(grid: Grid, pattern: str) -> list[int]:
    """The columns with such a name. Of a name in two scripts, the part after the slash counts."""
    names = (re.sub(r"^[^\x00-\u024f]+/", "", name) for name in grid.keys)
    return [i for i, name in enumerate(names) if re.fullmatch(pattern, name)]


def mostly(sample: Grid, pattern: str) -> list[int]:
    """The columns in which most cells that are not blank match."""
    filled = len(sample) - sample.count(BLANK)
    return np.flatnonzero(sample.count(pattern) >= np.maximum(filled / 2, 1)).tolist()


def named_parts(sample: Grid) -> list[int]:
    """The columns named as a year and, as far as they exist, its month and day."""
    year, month, day = (named(sample, words)[:1] for words in PARTS)
    if year and month and day:
        return year + month + day
    if month and sample.keys[month[0]] in ("m", "mm"):  # units, unless as in 'yyyy mm rain'
        after_year = sample.keys[month[0] - 1] in ("yyyy", "yy") and month[0] + 1 < len(sample.keys)
        month = month * after_year
    return year and year + (month or named(sample, dates.DAY_OF_YEAR))[:1]


def _largest(sample: Grid, column: int) -> float:
    """The largest of a column of small whole numbers; infinite for any other column."""
    if not 0 <= column < len(sample.names):
        return np.inf
    cells = sample.cells(column)
    whole = matches(cells, r"^\d\d?(\.0+)?$")
    return pc.max(cells.filter(whole).cast("float64")).as_py() if whole.mean() > 0.5 else np.inf


def _repeats(sample: Grid, columns: list[int]) -> bool:
    stamps = list(zip(*(sample.cells(i).to_pylist() for i in columns), strict=True))
    return len(set(stamps)) <= 0.95 * len(stamps)


def _unnamed_parts(sample: Grid, options: ReadOptions) -> Timing:
    """A column of years, with those beside it that can be months, days, hours and minutes."""
    years = mostly(sample, dates.YEAR)
    last = len(sample.names) - 1
    for year in years if sample.keys[0] == "column 1" else ():
        first = _largest(sample, year - 2)
        second = _largest(sample, year - 1)
        if (
            year + 2 < last
            and _largest(sample, year + 1) <= 12
            and _largest(sample, year + 2) <= 31
        ):
            parts = [year, year + 1, year + 2]
        elif year < last and max(first, second) <= 31 and min(first, second) <= 12:
            if max(first, second) <= 12 and options.date_order not in ("dmy", "mdy"):
                raise sample.document.error(
                    f"columns {year - 1} and {year} may be the day and month, or the reverse. Set "
                    "`date_order` to dmy or mdy."
                )
            day_first = options.date_order == "dmy" if options.date_order else first > 12
            parts = [year, year - 1, year - 2] if day_first else [year, year - 2, year - 1]
        elif year + 1 < last and _largest(sample, year + 1) <= 12 and _repeats(sample, [year]):
            return Timing([], [year, year + 1], [])
        else:
            continue
        hour = max(parts) + 1
        if hour >= last or _largest(sample, hour) > 24 or not _repeats(sample, parts):
            return Timing([], parts, [])
        minutes = _largest(sample, hour + 1) if hour + 1 < last else np.inf
        with_minutes = minutes == 0 or (minutes < 60 and _repeats(sample, [*parts, hour]))
        return Timing([], parts, [hour, hour + 1][: 1 + with_minutes])
    return Timing([], years[:1], [])


def find_timing(sample: Grid, options: ReadOptions) -> Timing:
    """No columns at all if the table has no dates, and `column` names all that it holds."""
    timing = _date_columns(sample, options)
    if timing.clock or not timing.columns:
        return timing
    return timing._replace(clock=_clock_columns(sample, timing.columns))


def _date_columns(sample: Grid, options: ReadOptions) -> Timing:
    parts = named_parts(sample)
    if options.time_column:
        full = [sample.require(options.time_column, "time_column")]
        return Timing([], parts, []) if full == parts[:1] else Timing(full, [], [])
    full = mostly(sample, dates.LOOKS_LIKE)
    if not full and len(parts) < 2:
        first = parts or named(sample, f"column 1|.*({DATE}|year).*")[:1]
        if first and first[0] in mostly(sample, dates.DECIMAL_YEAR):
            return Timing(first, [], [])
    by_name = [i for i, name in enumerate(sample.keys) if re.search(DATE, name)]
    if len(full) > 1 or parts:  # long station numbers look like compact dates
        stations = named(sample, _STATION)
        sure = [i for i in full if i in by_name or not matches(sample.cells(i), r"^\d+$").all()]
        full = sure if parts else sure or [i for i in full if i not in stations]
    if len(parts) == 3 and not any(matches(sample.cells(i), r":|\dT").any() for i in full):
        return Timing([], parts, [])  # they leave no doubt about the order
    if not full and parts:
        return Timing([], parts, [])
    if not full and not by_name:
        if _only_counted(sample, options):
            return Timing([], [], [])
        timing = _unnamed_parts(sample, options)
        if timing.parts:
            return timing
    dated = full
    full = [i for i in full if not any(_covers(sample, j, i) for j in full)] or by_name[:1]
    if len(full) != 1:
        names = listing([f"'{sample.names[i]}'" for i in dated or range(len(sample.names))])
        raise sample.document.error(
            f"has several columns of dates: {names}. Choose one with `time_column`."
            if full
            else f"has no column of dates among {names}. Add one, or name it with `time_column`. "
            "If those are not its columns, set `header_row`."
        )
    return Timing(full, [], [])


def _covers(sample: Grid, one: int, other: int) -> bool:
    """Whether one column has all the other's dates, and either says more or comes first."""
    ours = sample.cells(one).to_pylist()
    theirs = sample.cells(other).to_pylist()
    return all(map(str.startswith, ours, theirs)) and (ours != theirs or one < other)


def _only_counted(sample: Grid, options: ReadOptions) -> bool:
    """Whether the table holds nothing but row numbers and the column that was asked for."""
    if not options.column or len(sample.names) != 2 or options.kind == "events":
        return False
    counter = sample.cells(1 - sample.require(options.column)).to_pylist()
    numbers = sample.lines - sample.lines[0]
    return any(counter == (numbers + first).astype(str).tolist() for first in (0, 1))


def _clock_columns(sample: Grid, date: list[int]) -> list[int]:
    """The column of the time of day, or those of the hour and minute."""
    if matches(sample.cells(date[0]), r"[1-9]\d?:\d\d|:[1-9]|:0[1-9]").any():
        return []
    if clocks := [i for i in mostly(sample, dates.CLOCK) if i not in date]:
        return clocks[:1]
    hours = [i for i in named(sample, _HOUR) if i not in date]
    if not hours or hours[0] not in mostly(sample, r"^\d{1,6}(\.0| ?UTC|Z)?$"):
        return []
    minutes = [i for i in named(sample, _MINUTE) if i not in date]
    minutes = [i for i in minutes if sample.keys[i] == "minute" or i < len(sample.keys) - 1]
    minutes = [i for i in minutes if sample.keys[i] != "min" or "max" not in sample.keys]
    return hours[:1] + minutes[:1]


def station_columns(grid: Grid, taken: list[int], options: ReadOptions) -> list[str]:
    """The columns that name stations; before them, any that holds the `station` asked for."""
    columns = [i for i in named(grid, _STATION) if i not in taken]
    if options.station:
        # An ID may stand under any name, but not among measurements.
        sample = sample_of(grid)
        labels = [
            i for i in range(len(grid.names)) if i not in taken + mostly(sample, r"^-?\d*[.,]\d+$")
        ]
        for column in columns or labels:
            if any(is_asked_for(text, options) for text in grid.cells(column).unique().to_pylist()):
                return [grid.names[column]]
    return [grid.names[i] for i in columns]


def unnamed_stations(grid: Grid) -> list[Note]:
    """Warn of a column of labels that parts the rows into a few groups, as stations would."""
    notes = []
    for column in named(grid, "id|name|navn|nom|naam|nombre|nome|series"):
        labels = grid.cells(column).unique()
        if 1 < len(labels) <= len(grid) / 10 and "" not in labels.to_pylist():
            text = (
                f"Column '{grid.names[column]}' holds {listing(labels.to_pylist())}, which were "
                "read as one record. If they are stations, choose one with `station`."
            )
            notes.append(Note(text, warning=True))
    return notes


def directions(grid: Grid) -> list[int]:
    """The columns that are named as directions."""
    return [i for i in named(grid, conditions.DIRECTION) if not flags.is_flag_column(grid, i)]


def value_columns(sample: Grid, taken: list[int], options: ReadOptions) -> list[int]:
    """The columns that may hold values."""
    # Under a name such as 'year', only whole numbers or decimal years are what the name says.
    measured = mostly(sample, r"^-?\d{1,3}[.,]\d*[1-9]")
    parts = [*named_parts(sample), *named(sample, f"{PARTS[0]}|month|day")]
    taken = taken + [i for i in parts if i not in measured]
    taken += [i for i in mostly(sample, dates.LOOKS_LIKE) if re.search(DATE, sample.keys[i])]
    free = [i for i in range(len(sample.keys)) if i not in taken]
    numeric = [i for i in mostly(sample, rf"{NUMBER}|^T$|^[\d.]+[A-Z*#]$") if i in free]
    likely = [i for i in free if not re.fullmatch(_NOT_VALUES, sample.keys[i])]
    likely = [i for i in likely if not flags.is_flag_column(sample, i)] or likely
    given = [name for name in (options.direction_column, options.weather_column) if name]
    beside = [*directions(sample), *named(sample, conditions.WEATHER), *map(sample.find, given)]
    if not any(speaks_of(sample.keys[i], options) for i in directions(sample)):
        likely = [i for i in likely if i not in beside] or likely
    if sample.keys[0] == "column 1" and len(sample) > 2:  # an ID, the same before every date
        ids = [
            i for i in likely if i < min(taken, default=0) and len(sample.cells(i).unique()) == 1
        ]
        likely = [i for i in likely if i not in ids] or likely
    # A column that is blank in the sample may hold values elsewhere.
    filled = [i for i in likely if i in numeric] + [
        i
        for i in likely
        if i not in numeric
        and speaks_of(sample.keys[i], options)
        and not matches(sample.cells(i), LETTER + "{4}").any()
    ]
    return filled or likely or numeric


def choose_value(
    sample: Grid, offered: dict[int, str], options: ReadOptions
) -> tuple[int, list[Note]]:
    """The one column that the evidence points to. `offered` has what is said of each."""
    if options.column:
        return sample.require(options.column), []
    if stations := [i for i in offered if is_asked_for(sample.names[i], options)]:
        offered = {i: offered[i] for i in stations}
    fitting = [i for i in offered if speaks_of(sample.keys[i], options)]
    fitting = fitting or [i for i, words in offered.items() if speaks_of(words, options)]
    if len(fitting) > 1:
        fitting = [i for i in fitting if matches(sample.cells(i), r"\d").any()] or fitting
    choices = fitting or list(offered)
    if len(choices) == 1:
        return choices[0], []
    likely = _likeliest(sample, choices)
    if len(likely) == 1:
        others = listing([f"'{sample.names[i]}'" for i in choices if i not in likely])
        text = f"'{sample.names[likely[0]]}' was read, and not {others}. `column` chooses another."
        return likely[0], [Note(text, warning=True)]
    if not choices:
        raise sample.document.error(
            "has no column of values beside its dates. Check the separator."
        )
    names = listing([f"'{sample.names[i]}'" for i in choices], 20)
    raise sample.document.error(
        f"several columns could be meant: {names}. Choose one with `column`."
    )


def _likeliest(sample: Grid, choices: list[int]) -> list[int]:
    """A column called 'value', if the others hold only codes: whole numbers with no unit."""
    called = [i for i in choices if re.fullmatch(_VALUE, without_unit(sample.keys[i]))]
    codes = all(
        not (units.in_name(sample.names[i]) or variable_in(sample.keys[i]))
        and not re.search(_VALUE, sample.keys[i])
        and matches(sample.cells(i), r"^\d*$").all()
        for i in choices
        if i not in called
    )
    return called if codes else []
