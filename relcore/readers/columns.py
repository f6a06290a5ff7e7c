"""Which columns of a plain table hold the station and the values, and what columns are called."""

import re

import numpy as np

from relcore.config.reading import ReadOptions
from relcore.core import units
from relcore.core.findings import Finding, warning
from relcore.core.wording import listing
from relcore.readers import conditions, flags
from relcore.readers.numbers import BLANK
from relcore.readers.reading import is_asked_for
from relcore.readers.variables import speaks_of, variable_in
from relcore.text import date_text
from relcore.text.cells import LETTER, matches
from relcore.text.decimals import NUMBER
from relcore.text.grid import Grid, without_unit

# Patterns for the names of columns.
WATER_YEAR = "water.?year|wy"
YEAR = f"year|yr|y|yyyy|yy|jahr|année|annee|an|jaar|año|ano|anno|år|rok|{WATER_YEAR}"
MONTH = "month|mon|mo|m|mm|monat|mois|maand|mes|mês|mese|månad|måned"
DAY = "day|dy|d|dd|tag|tg|jour|dag|día|dia|giorno"
DATE = r"date|datum|time|fecha|^day$|^jour$|^tag$|yyyymmdd|^tid\b|^dato$|дата|日期|年月日"
ELEMENT = "variable|element|param|parameter|sensor_type"
PERIOD = (  # of a total, in days or hours
    r"(accumulation.)?period( over which .*)?[ _(\[]+(days?|h|hrs?|hours?)\W?|"
    r"days of accumulation.*"
)
UNIT = r"units?|unit.of.measure|(einheit|enhe[td]|eenheid|unité|unidade?)(.code)?"
ZONE = "tz|tz_cd|time.?zone"
_VALUE = "value|valeur|valor|valore|wert|messwert|waarde|värde|verdi"
STATION = (
    "(station|site|stn|sta|location|gau?ge|stasjon|estaci[oó]n|esta[cç][aã]o|messstelle)s?.?"
    r"(id|no\.?|nr\.?|name|number|nummer|code|codigo|triplet)?"
    "|.*[ _](station|location).?(id|number)|num_poste"
)
_NOT_VALUES = (
    r"|id|index|no\.?|#|row.*|unnamed.*|lat(itude)?|lon(g|gitude)?|elev(ation)?|.*flag|.*quality"
    f"|{STATION}|{ELEMENT}|{PERIOD}|souid|alti(tude)?"
)


_SAMPLE_FIRST_ROWS = 50
_SAMPLE_SPREAD_ROWS = 500
_ROWS_FOR_A_STATION = 10  # labels with fewer rows than this, on average, are not stations
_MOST_NAMES_SHOWN = 20


def sample_of(grid: Grid) -> Grid:
    """The first rows, and others from all over the table."""
    rows = np.arange(len(grid))
    stride = len(grid) // _SAMPLE_SPREAD_ROWS + 1
    return grid.select((rows % stride == 0) | (rows < _SAMPLE_FIRST_ROWS))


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
    year = named(sample, YEAR)[:1]
    if not year:
        return []
    month = named(sample, MONTH)[:1]
    day = named(sample, DAY)[:1]
    if month and day:
        return year + month + day
    if month and not _is_unit_of_length(sample, month[0]):
        return year + month
    return year + named(sample, date_text.DAY_OF_YEAR)[:1]


def _is_unit_of_length(sample: Grid, column: int) -> bool:
    """Without a day, 'm' and 'mm' name a month only as in 'yyyy mm rain'."""
    follows_year = sample.keys[column - 1] in ("yyyy", "yy")
    is_month = follows_year and column + 1 < len(sample.keys)
    return sample.keys[column] in ("m", "mm") and not is_month


def station_columns(grid: Grid, taken: list[int], options: ReadOptions) -> list[str]:
    """The columns that name stations; before them, any that holds the `station` asked for."""
    columns = [i for i in named(grid, STATION) if i not in taken]
    if options.station:
        # An ID may stand under any name, but not among measurements.
        measured = mostly(sample_of(grid), r"^-?\d*[.,]\d+$")
        labels = [i for i in range(len(grid.names)) if i not in taken + measured]
        for column in columns or labels:
            if any(is_asked_for(text, options) for text in grid.cells(column).unique().to_pylist()):
                return [grid.names[column]]
    return [grid.names[i] for i in columns]


def unnamed_stations(grid: Grid) -> list[Finding]:
    """Warn of a column of labels that parts the rows into a few groups, as stations would."""
    notes = []
    for column in named(grid, "id|name|navn|nom|naam|nombre|nome|series"):
        labels = grid.cells(column).unique()
        if 1 < len(labels) <= len(grid) / _ROWS_FOR_A_STATION and "" not in labels.to_pylist():
            message = (
                f"Column '{grid.names[column]}' holds {listing(labels.to_pylist())}, which were "
                "read as one record."
            )
            remedy = "If they are stations, choose one with `station`."
            notes.append(warning("possible_stations", message, remedy))
    return notes


def directions(grid: Grid) -> list[int]:
    """The columns that are named as directions."""
    return [i for i in named(grid, conditions.DIRECTION) if not flags.is_flag_column(grid, i)]


def value_columns(sample: Grid, taken: list[int], options: ReadOptions) -> list[int]:
    """The columns that may hold values, beside those that are `taken` for the dates."""
    taken = taken + _other_date_columns(sample)
    free = [i for i in range(len(sample.keys)) if i not in taken]
    numeric = [i for i in mostly(sample, rf"{NUMBER}|^T$|^[\d.]+[A-Z*#]$") if i in free]
    likely = [i for i in free if not re.fullmatch(_NOT_VALUES, sample.keys[i])]
    likely = _without(likely, [i for i in likely if flags.is_flag_column(sample, i)])
    likely = _without(likely, _condition_columns(sample, options))
    likely = _without(likely, _unnamed_ids(sample, before=min(taken, default=0)))
    filled = [i for i in likely if i in numeric]
    sparse = [i for i in likely if i not in numeric and _may_be_sparse(sample, i, options)]
    return (filled + sparse) or likely or numeric


def _without(columns: list[int], unlikely: list[int]) -> list[int]:
    """The columns less the unlikely ones, unless that would leave none."""
    return [i for i in columns if i not in unlikely] or columns


def _other_date_columns(sample: Grid) -> list[int]:
    # Under a name such as 'year', only whole numbers or decimal years are what the name says.
    measured = mostly(sample, r"^-?\d{1,3}[.,]\d*[1-9]")
    parts = [*named_parts(sample), *named(sample, f"{YEAR}|month|day")]
    dated = [i for i in mostly(sample, date_text.LOOKS_LIKE) if re.search(DATE, sample.keys[i])]
    return [i for i in parts if i not in measured] + dated


def _condition_columns(sample: Grid, options: ReadOptions) -> list[int]:
    """The columns of directions and weather, unless a direction is the variable asked for."""
    bearings = directions(sample)
    if any(speaks_of(sample.keys[i], options) for i in bearings):
        return []
    names = filter(None, (options.direction_column, options.weather_column))
    stated = [i for i in map(sample.find, names) if i is not None]
    return bearings + named(sample, conditions.WEATHER) + stated


def _unnamed_ids(sample: Grid, before: int) -> list[int]:
    """In a table with no header, a column that is the same before every date is an ID."""
    if sample.keys[0] != "column 1" or len(sample) <= 2:
        return []
    return [i for i in range(before) if len(sample.cells(i).unique()) == 1]


def _may_be_sparse(sample: Grid, column: int, options: ReadOptions) -> bool:
    """A column with the right name and no words may hold values outside the sample."""
    if not speaks_of(sample.keys[column], options):
        return False
    return not matches(sample.cells(column), LETTER + "{4}").any()


def choose_value(
    sample: Grid, legends: dict[int, str], options: ReadOptions
) -> tuple[int, list[Finding]]:
    """The one column that the evidence points to. `legends` describes each of the candidates."""
    if options.column:
        return sample.require(options.column), []
    choices = _fitting(sample, legends, options)
    if not choices:
        raise sample.document.error(
            "has no column of values beside its dates. Check the separator."
        )
    if len(choices) == 1:
        return choices[0], []
    # A column called 'value' is meant if the others hold only codes.
    called_value = [i for i in choices if re.fullmatch(_VALUE, without_unit(sample.keys[i]))]
    others = [i for i in choices if i not in called_value]
    if len(called_value) == 1 and all(_holds_codes(sample, i) for i in others):
        column = called_value[0]
        message = f"'{sample.names[column]}' was read, and not {listing(sample.quoted(others))}."
        return column, [warning("column_guessed", message, "`column` chooses another.")]
    names = listing(sample.quoted(choices), _MOST_NAMES_SHOWN)
    raise sample.document.error(
        f"several columns could be meant: {names}. Choose one with `column`."
    )


def _fitting(sample: Grid, legends: dict[int, str], options: ReadOptions) -> list[int]:
    """The candidates, narrowed to the station and the variable asked for as far as any fit."""
    candidates = [i for i in legends if is_asked_for(sample.names[i], options)] or list(legends)
    fitting = [i for i in candidates if speaks_of(sample.keys[i], options)]
    if not fitting:
        fitting = [i for i in candidates if speaks_of(legends[i], options)]
    if len(fitting) > 1:
        empty = [i for i in fitting if not matches(sample.cells(i), r"\d").any()]
        fitting = _without(fitting, empty)
        held = {i: variable_in(sample.keys[i]) for i in fitting}
        if options.is_minimum:
            fitting = [i for i in fitting if held[i] == "minimum_temperature"] or fitting
    return fitting or candidates


def _holds_codes(sample: Grid, column: int) -> bool:
    """Whether a column has only whole numbers, under a name with no sign of a measurement."""
    name = sample.keys[column]
    if units.in_name(sample.names[column]) or variable_in(name) or re.search(_VALUE, name):
        return False
    return bool(matches(sample.cells(column), r"^\d*$").all())
