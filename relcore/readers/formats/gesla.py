"""Tide gauge records of the Global Extreme Sea Level Analysis."""

from relcore.config.reading import ReadOptions
from relcore.readers import flags
from relcore.readers.agency import Element, note_datum, of_station, read_element
from relcore.readers.preamble import first_match
from relcore.readers.reading import Format, Reading
from relcore.text import dates
from relcore.text.cells import matches
from relcore.text.document import Document
from relcore.text.grid import Grid

_NAMES = ["date", "time", "sea level", "quality", "use"]
_USUAL_NULL = -99.9999


def _recognise(document: Document) -> bool:
    if "#" not in document.folded_head:
        return False
    if first_match(document.head, r"(?i)^# *COLUMN 5 (use)"):
        return True
    signs = (r"^# *(NULL VALUE)", r"^(\d{4}/\d\d/\d\d [\d:]{8} +\S+ +\d +[01]) *$")
    return all(first_match(document.head, sign) for sign in signs)


def _read(document: Document, options: ReadOptions) -> Reading:
    station = first_match(document.head, r"^# *SITE NAME +(.+)")
    grid = of_station(Grid.parse(document, _NAMES, " ", 0).checked(short=0), station, options)
    null = float(first_match(document.head, r"^# *NULL VALUE +(-?\d+\.?\d*)") or _USUAL_NULL)
    level = Element("sea level", "water_level", "m", codes=(null,))
    when = dates.from_text(grid, 0, "ymd", [1])
    reading = read_element(grid, [level], when, options, station)
    flags.reject(reading.rows, ~matches(grid.cells("use"), "^1$"))
    if datum := first_match(document.head, r"^# *DATUM INFORMATION +(.+)"):
        note_datum(reading, datum)
    if lead := first_match(document.head, r"^# *TIME ZONE HOURS +(-?[1-9].*)"):
        reading.note("time_zone", f"Times are as written, {lead} hours from UTC.")
    return reading


FORMATS = [Format("gesla", _recognise, _read)]
