"""Any table with dates and a column of numbers."""

import re

import numpy as np

from relcore import units
from relcore.config.settings import ReadOptions
from relcore.readers import dates
from relcore.readers.agency import for_station
from relcore.readers.documents import Document
from relcore.readers.grid import Grid, matches
from relcore.readers.layout import find_table
from relcore.readers.numbers import BLANK, NUMBER, blank_codes, read_values
from relcore.readers.reading import BY_YEAR, Format, Note, Reading
from relcore.wording import listing

_PARTS = (
    "year|yr|yyyy|yy|jahr|année|annee|an|jaar|año|water[ _]?year|wy",
    "month|mon|mo|mm|monat|mois|maand|mes",
    "day|dy|dd|tag|jour|dag|día|dia",
    "hour|hr|hh|stunde|heure|uur|hora",
    "minute|min|mn",
)
_DATE = r"date|datum|time|fecha|^day$|^jour$|^tag$|yyyymmdd"
_CLOCK = r"(time|hour|zeit|uhrzeit|heure|tijd|hora)\b.*"
_STATIONS = (
    "station",
    "station_id",
    "station id",
    "site",
    "site_id",
    "site_no",
    "stn",
    "location",
    "gauge",
)
_NOT_VALUES = (
    r"(|id|index|no\.?|#|row.*|unnamed.*|lat(itude)?|lon(g|gitude)?|elev(ation)?|.*flag|.*quality)"
)
_WORDS = {
    "gust": "gust|rafale|böe|windstoo?t",
    "wave_height": r"wave|\bhs\b|swh|hm0",
    "precipitation": r"precip|rain|prcp|\bprec\b|\bpr\b|pluie|niederschlag",
    "discharge": "discharge|flow|débit|abfluss",
    "stage": "stage|crest|gau?ge.h",
    "water_level": "level|tide|surge",
    "wind": r"wind(?!.?dir)|\bvent\b",
}


def variable_in(name: str) -> str:
    """The variable that a column's name speaks of, if any."""
    return next((v for v, words in _WORDS.items() if re.search(words, name.casefold())), "")


def _mostly(sample: Grid, pattern: str) -> list[int]:
    """The columns in which most cells that are not blank match."""
    columns = [sample.cells(i) for i in range(len(sample.names))]
    counts = [(matches(cells, pattern).sum(), (~matches(cells, BLANK)).sum()) for cells in columns]
    return [i for i, (hits, filled) in enumerate(counts) if hits >= max(filled / 2, 1)]


def _date_columns(sample: Grid, options: ReadOptions) -> tuple[list[int], list[int]]:
    """The columns of a date in text with its clock, and those of a date in parts."""
    parts = []
    for words in _PARTS:
        found = [i for i, name in enumerate(sample.keys) if re.fullmatch(words, name)]
        if not found:
            break
        parts.append(found[0])
    if options.time_column:
        full = [sample.require(options.time_column, "time_column")]
        if full == parts[:1]:
            return [], parts
    else:
        full = _mostly(sample, dates.LOOKS_LIKE)
        named = [
            i for i, name in enumerate(sample.keys) if re.search(_DATE, name) and i not in parts
        ]
        if len(full) > 1:  # long station numbers look like compact dates
            full = [
                i for i in full if i in named or not matches(sample.cells(i), r"^\d+$").all()
            ] or full
        if not full and parts:
            return [], parts[:1] if len(parts) == 2 and sample.keys[parts[1]] == "mm" else parts
        full = full or named[:1] or _mostly(sample, r"^(1[5-9]|20)\d\d$")[:1]
    if len(full) != 1:
        names = listing([f"'{sample.names[i]}'" for i in full or range(len(sample.names))])
        raise sample.document.error(
            f"has several columns of dates: {names}. Choose one with `time_column`."
            if full
            else f"has no column of dates among {names}. Add one, or name it with `time_column`."
        )
    clocks = _mostly(sample, r"^\d\d?:\d\d") or [
        i for i in _mostly(sample, r"^\d{1,4}$") if re.fullmatch(_CLOCK, sample.keys[i])
    ]
    has_own = matches(sample.cells(full[0]), r"[1-9]\d?:\d\d|:[1-9]").any()
    return full + [i for i in clocks if i != full[0] and not has_own][:1], parts


def _value_column(sample: Grid, taken: list[int], options: ReadOptions) -> int:
    if options.column:
        return sample.require(options.column)
    free = [i for i, name in enumerate(sample.keys) if i not in taken and name not in _STATIONS]
    free = [i for i in free if not re.fullmatch(_NOT_VALUES, sample.keys[i])] or free
    numeric = _mostly(sample, f"{NUMBER}|^T$")
    # A column that is blank in the sample may hold values elsewhere.
    found = [i for i in free if i in numeric] or [i for i in free if sample.keys[i]]
    wanted = (options.variable or "").casefold()
    named = [i for i in found if wanted and wanted in (variable_in(sample.keys[i]), sample.keys[i])]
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
    words = matches(cells, r"\pL{2}|^[-=*_ ]{3,}$|^$")
    if not words.any():
        return grid, []
    words &= ~matches(cells, dates.LOOKS_LIKE + r"|^\d+T\d|^\d{1,4}\W\w+\W\w+$")
    below = np.logical_and.accumulate(words[::-1])[::-1] & matches(cells, ".")
    skipped = below | (words & ~matches(grid.cells(value), NUMBER))
    if not skipped.any() or skipped.all():
        return grid, []
    lines = listing(grid.lines[skipped].tolist())
    note = Note(f"{grid.document.name}: passed over text that is not data, on line {lines}.")
    return grid.select(~skipped), [note]


def _read(document: Document, options: ReadOptions) -> Reading:
    grid = find_table(document)
    sample = grid.select(np.arange(len(grid)) % (len(grid) // 500 + 1) == 0)
    full, parts = _date_columns(sample, options)
    column = _value_column(sample, full + parts, options)
    grid, notes = _without_text(grid, (full or parts)[0], column)
    grid, station = for_station(grid.checked(short=len(grid.names)), options, *_STATIONS)
    if full:
        when = dates.from_text(grid, full[0], options.date_order, *full[1:])
    else:
        when = dates.from_columns(grid, parts)
    rows = read_values(grid, column, when.times, options)
    notes += when.notes + blank_codes(rows, options)
    rows["remark"] = np.maximum(rows["remark"], when.remarks)
    name = grid.names[column]
    reading = Reading(
        rows=rows,
        column=name,
        unit=units.in_name(name) or _unit_column(grid),
        variable=options.variable or variable_in(name),
        kind="annual_maxima" if len(rows) and (when.remarks == BY_YEAR).all() else "series",
        station=station,
        notes=notes,
    )
    reading.note(f"Dates are from {listing([repr(grid.names[i]) for i in full or parts])}.")
    if (short := grid.widths <= column).any():
        reading.note(
            f"{document.name}: {short.sum()} rows end before their value, the first on line "
            f"{grid.lines[short][0]}. They count as missing.",
            True,
        )
    if not document.ends_in_newline:
        reading.note(f"{document.name} has no final line break: check that it was not cut short.")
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
