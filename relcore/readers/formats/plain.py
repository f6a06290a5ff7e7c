"""Any table with dates and a column of numbers."""

import re

import numpy as np

from relcore.config.reading import ReadOptions
from relcore.core import units
from relcore.core.wording import listing
from relcore.readers import dates
from relcore.readers.agency import cut_note, for_station
from relcore.readers.documents import Document
from relcore.readers.grid import LETTER, Grid, matches
from relcore.readers.layout import find_table
from relcore.readers.numbers import BLANK, NUMBER, blank_codes, read_values
from relcore.readers.reading import BY_YEAR, Format, Note, Reading

_PARTS = (
    "year|yr|y|yyyy|yy|jahr|année|annee|an|jaar|año|water.?year|wy",
    "month|mon|mo|m|mm|monat|mois|maand|mes",
    "day|dy|d|dd|tag|jour|dag|día|dia",
)
_DATE = r"date|datum|time|fecha|^day$|^jour$|^tag$|yyyymmdd"
_HOUR = r"(time|hour|hr|hh|hhmm|zeit|uhrzeit|stunde|heure|tijd|uur|hora)( ?\(.*|.(utc|gmt|lst))?"
_MINUTE = "minute|min|mn|mm"
_STATION = r"(station|site|stn|location|gau?ge)s?.?(id|no\.?|nr|name|number|code)?"
_ELEMENT = "variable|element|param|parameter"
_NOT_VALUES = (
    r"|id|index|no\.?|#|row.*|unnamed.*|lat(itude)?|lon(g|gitude)?|elev(ation)?|.*flag|.*quality"
    f"|{_STATION}|{_ELEMENT}|{_PARTS[0]}|month|day"
)
_SUMMARY = r"(?i)total|sum|mean|average|median|max|min|count|st.*dev"
# The words for each variable, and what it measures.
_WORDS = {
    "gust": ("gust|rafale|böe|windstoo?t", "wind"),
    "wave_height": (r"wave|\bhs\b|swh|hm0", "height"),
    "precipitation": (r"precip|(?<![dr])rain|prcp|\bprec\b|\bpr\b|pluie|niederschlag", "rain"),
    "discharge": ("discharge|flow|débit|abfluss", "flow"),
    "stage": ("stage|crest|gau?ge.h", "height"),
    "water_level": ("level|tide|surge", "height"),
    "wind": (r"wind(?!.?dir|ow)|\bvent\b", "wind"),
    "temperature": (r"temp(\b|_|[eé]ra)", "heat"),
}


def variable_in(name: str) -> str:
    """The variable that a column's name speaks of, if any."""
    return next((v for v, (words, _) in _WORDS.items() if re.search(words, name.casefold())), "")


def require_variable(document: Document, name: str, options: ReadOptions) -> None:
    """Refuse a column that was not asked for by name, and plainly holds something else."""
    found, wanted = variable_in(name), options.variable or ""
    if not options.column and found and wanted in _WORDS and _WORDS[found][1] != _WORDS[wanted][1]:
        raise document.error(
            f"'{name}' seems to hold {found}, not {wanted}. Correct `variable`, or confirm the "
            "column with `column`."
        )


def _named(grid: Grid, pattern: str) -> list[int]:
    return [i for i, name in enumerate(grid.keys) if re.fullmatch(pattern, name)]


def _mostly(sample: Grid, pattern: str) -> list[int]:
    """The columns in which most cells that are not blank match."""
    columns = [sample.cells(i) for i in range(len(sample.names))]
    counts = [(matches(cells, pattern).sum(), (~matches(cells, BLANK)).sum()) for cells in columns]
    return [i for i, (hits, filled) in enumerate(counts) if hits >= max(filled / 2, 1)]


def _parts(sample: Grid) -> list[int]:
    """The columns named as a year and, as far as they exist, its month and day."""
    year, month, day = (_named(sample, words)[:1] for words in _PARTS)
    if year and month and day:
        return year + month + day
    month = [i for i in month if sample.keys[i] not in ("m", "mm")]  # alone, those are units
    return year and year + (month or _named(sample, dates.DAY_OF_YEAR))[:1]


def _unnamed_parts(sample: Grid) -> list[int]:
    """A column of years, with the next two if they can be months and days beside the values."""
    year = _mostly(sample, dates.YEAR)[:1]
    if not year or len(sample.names) < year[0] + 4 or sample.keys[0] != "column 1":
        return year
    after = enumerate((r"^(0?[1-9]|1[0-2])$", r"^([012]?\d|3[01])$"), year[0] + 1)
    return year + [year[0] + 1, year[0] + 2] * all(i in _mostly(sample, one) for i, one in after)


def _date_columns(sample: Grid, options: ReadOptions) -> tuple[list[int], list[int]]:
    """The column of a date in text, or else the columns of a date in parts."""
    parts = _parts(sample)
    if options.time_column:
        full = [sample.require(options.time_column, "time_column")]
        return ([], parts) if full == parts[:1] else (full, [])
    full = _mostly(sample, dates.LOOKS_LIKE)
    named = [i for i, name in enumerate(sample.keys) if re.search(_DATE, name)]
    if len(full) > 1 or parts:  # long station numbers look like compact dates
        sure = [i for i in full if i in named or not matches(sample.cells(i), r"^\d+$").all()]
        full = sure if parts else sure or full
    if len(parts) == 3 and not any(matches(sample.cells(i), r":|\dT").any() for i in full):
        return [], parts  # they leave no doubt about the order
    if not full and (parts := parts or ([] if named else _unnamed_parts(sample))):
        return [], parts
    full = full or named[:1]
    if len(full) != 1:
        names = listing([f"'{sample.names[i]}'" for i in full or range(len(sample.names))])
        raise sample.document.error(
            f"has several columns of dates: {names}. Choose one with `time_column`."
            if full
            else f"has no column of dates among {names}. Add one, or name it with `time_column`."
        )
    return full, []


def _clock_columns(sample: Grid, date: list[int]) -> list[int]:
    """The column of the time of day, or those of the hour and minute."""
    if matches(sample.cells(date[0]), r"[1-9]\d?:\d\d|:[1-9]|:0[1-9]").any():
        return []
    if clocks := [i for i in _mostly(sample, dates.CLOCK) if i not in date]:
        return clocks[:1]
    hours = [i for i in _named(sample, _HOUR) if i not in date]
    if not hours or hours[0] not in _mostly(sample, r"^\d{1,6}(\.0)?$"):
        return []
    minutes = [i for i in _named(sample, _MINUTE) if i not in date]
    minutes = [i for i in minutes if sample.keys[i] == "minute" or i < len(sample.keys) - 1]
    return hours[:1] + minutes[:1]


def _speaks_of(name: str, options: ReadOptions) -> bool:
    wanted = (options.variable or "").casefold()
    return bool(wanted) and wanted in (variable_in(name), name.casefold())


def _value_column(sample: Grid, taken: list[int], options: ReadOptions) -> int:
    if options.column:
        return sample.require(options.column)
    free = [i for i in range(len(sample.keys)) if i not in taken]
    numeric = [i for i in _mostly(sample, f"{NUMBER}|^T$") if i in free]
    likely = [i for i in free if not re.fullmatch(_NOT_VALUES, sample.keys[i])]
    # A column that is blank in the sample may hold values elsewhere.
    found = [i for i in likely if i in numeric or _speaks_of(sample.keys[i], options)]
    found = (
        [i for i in found if i in numeric or not matches(sample.cells(i), LETTER + "{4}").any()]
        or likely
        or numeric
    )
    named = [i for i in found if _speaks_of(sample.keys[i], options)]
    named = [i for i in named if i in numeric] or named
    if len(named or found) == 1:
        return (named or found)[0]
    if not found:
        raise sample.document.error(
            "has no column of values beside its dates. Check the separator."
        )
    names = listing([f"'{sample.names[i]}'" for i in named or found])
    raise sample.document.error(
        f"several columns could be meant: {names}. Choose one with `column`."
    )


def _without_text(grid: Grid, date: int, value: int) -> tuple[Grid, list[Note]]:
    """Leave out rows of words: any below the data, and any among it that hold no value."""
    cells = grid.cells(date)
    words = matches(cells, LETTER + r"{2}|^[-=*_+:` ]{3,}$|^$")
    if not words.any():
        return grid, []
    words &= ~matches(
        cells, dates.LOOKS_LIKE + r"|^\d+T\d|^\d{1,4}\W?\w+\W?\d+$|\d:\d\d:\d\d .*\d{4}$"
    )
    values, last = grid.cells(value), np.logical_and.accumulate(words[::-1])[::-1]
    valued = matches(values, NUMBER)
    header = matches(cells, rf"(?i)^(\S*({_DATE})\S*|{_PARTS[0]})$") & matches(values, LETTER)
    for i in np.flatnonzero(words & ~last & ~valued):
        name, stated = grid.names[value], str(values[i])
        unit = units.recognise(stated.strip("()[]"))
        if (
            unit != units.in_name(name)
            if unit
            else header[i] and not name.startswith(f"{stated} (")
        ):
            raise grid.document.error(
                "a table with other columns or units starts here. Save each to its own file.",
                int(grid.lines[i]),
            )
    skipped = words & (~valued | (last & matches(cells, r"^\D")))
    if not skipped.any() or skipped.all():
        return grid, []
    lines = listing(grid.lines[skipped].tolist())
    doubt = (skipped & matches(values, r"^-?\d") & ~matches(cells, _SUMMARY)).any()
    text = f"{grid.document.name}: passed over text that is not data, on line {lines}."
    return grid.select(~skipped), [Note(text, bool(doubt))]


def _one_element(grid: Grid, value: int, options: ReadOptions) -> tuple[Grid, str]:
    """The rows of one variable and its name, where a column says what each row holds."""
    columns = [i for i in _named(grid, _ELEMENT) if i != value]
    if not columns or not len(grid):
        return grid, grid.names[value]
    held = grid.cells(columns[0]).unique().to_pylist()
    chosen = held if len(held) == 1 else [name for name in held if _speaks_of(name, options)]
    if len(chosen) != 1:
        raise grid.document.error(f"mixes {listing(held)}. Choose one with `variable`.")
    keep = np.array(grid.cells(columns[0]).to_pylist()) == chosen[0]
    return grid.select(keep), f"{chosen[0]} {grid.names[value]}"


def _require_aligned(grid: Grid, sample: Grid, taken: list[int]) -> None:
    """Between blanks an empty cell leaves no trace, and the next one would take its place."""
    figures = [i for i in _mostly(sample, NUMBER) if i not in taken]
    if figures and (holed := (grid.widths > figures[0]) & (grid.widths <= figures[-1])).any():
        raise grid.error(
            holed, "lacks a cell, and blanks do not show which. Write NA in its place."
        )


def _require_unsplit(grid: Grid, column: int) -> None:
    """An unquoted 1,234 spills into the next column, which goes unseen where that one is empty."""
    wide = grid.widths > len(grid.names)
    if wide.any() and not wide.all() and column + 1 < len(grid.names):
        figures = matches(grid.cells(column + 1), r"^\d[\d.]*$")
        if (split := wide & figures).any() and not figures[~wide].any():
            raise grid.error(split, "has a number that its comma splits in two. Put it in quotes.")


def _read(document: Document, options: ReadOptions) -> Reading:
    grid = find_table(document)
    if not len(grid):
        raise document.error("holds no rows with a date and a number. Check that it is the data.")
    sample = grid.select(np.arange(len(grid)) % (len(grid) // 500 + 1) == 0)
    full, parts = _date_columns(sample, options)
    clock = _clock_columns(sample, full + parts)
    taken = full + parts + clock + _parts(sample)
    column = _value_column(sample, taken, options)
    grid, notes = _without_text(grid, (full or parts)[0], column)
    if grid.delimiter == " ":
        _require_aligned(grid, sample, taken)
    elif grid.delimiter == ",":
        _require_unsplit(grid, column)
    stations = [grid.names[i] for i in _named(grid, _STATION) if i != column]
    grid, station = for_station(grid.checked(short=len(grid.names)), options, *stations)
    grid, name = _one_element(grid, column, options)
    require_variable(document, name, options)
    if full:
        when = dates.from_text(grid, full[0], options.date_order, clock)
    else:
        when = dates.from_columns(grid, parts, clock)
    rows = read_values(grid, column, when.times, options)
    notes += when.notes + blank_codes(rows, options) + cut_note(document)
    rows["remark"] = np.maximum(rows["remark"], when.remarks)
    reading = Reading(
        rows=rows,
        column=name,
        unit=units.in_name(name) or _unit_column(grid),
        variable=options.variable or variable_in(name),
        kind="annual_maxima" if len(rows) and (when.remarks == BY_YEAR).all() else "series",
        station=station,
        first_month=10 if _named(grid, "water.?year|wy") else 1,
        notes=notes,
    )
    reading.note(f"Dates are from {listing([repr(grid.names[i]) for i in full + parts + clock])}.")
    if grid.muted:
        reading.note(f"{document.name}: line {listing(grid.muted)} is commented out.", True)
    if (short := grid.widths <= column).any():
        reading.note(
            f"{document.name}: {short.sum()} rows end before their value, the first on line "
            f"{grid.lines[short][0]}. They count as missing.",
            True,
        )
    return reading


def _unit_column(grid: Grid) -> str:
    if (column := grid.find("unit", "units")) is None:
        return ""
    found = sorted(
        {units.standard(text) for text in grid.cells(column).unique().to_pylist() if text}
    )
    if len(found) > 1:
        raise grid.document.error(f"mixes the units {listing(found)}. Save each to its own file.")
    return "".join(found)


FORMATS = [Format("plain_csv", lambda document: True, _read)]
