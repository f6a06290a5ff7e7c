"""Daily and monthly flows from the Global Runoff Data Centre."""

from relcore.config.reading import ReadOptions
from relcore.readers import flags
from relcore.readers.agency import Element, note_means, of_station, read_element
from relcore.readers.preamble import first_match
from relcore.readers.reading import Format, Reading
from relcore.records.record import MISSING
from relcore.text import dates
from relcore.text.cells import matches
from relcore.text.document import Document
from relcore.text.grid import Grid
from relcore.text.search import find_header

_HEADER = ("yyyy-mm-dd", "hh:mm")


def _recognise(document: Document) -> bool:
    return bool(first_match(document.head[:9], "(GRDC)") and find_header(document, _HEADER))


def _read(document: Document, options: ReadOptions) -> Reading:
    station = first_match(document.head, r"GRDC-No\.?: *(\d+)")
    grid = of_station(Grid.with_header(document, _HEADER), station, options)
    when = dates.from_text(grid, grid.require("YYYY-MM-DD"), options.date_order or "ymd")
    options = options.model_copy(update={"decimal": options.decimal or "point"})
    monthly = bool(first_match(document.head, "(MONTHLY)"))
    # Older files have two columns. A calculated day corrects the original; a month only fills in.
    order = ("Original", "Calculated") if monthly else ("Calculated", "Original")
    names = [name for name in ("Value", *order) if grid.has(name)]
    elements = [Element(name, "discharge", "m3/s", codes=(-999,)) for name in names]
    offered = elements if options.column else elements[:1]
    reading = read_element(grid, offered, when, options, station)
    if len(elements) > 1 and not options.column:
        blank = reading.rows["status"] == MISSING
        second = read_element(grid, [elements[1]], when, options, station)
        reading.rows[blank] = second.rows[blank]
        reading.note("second_column_used", f"Where '{names[0]}' is missing, '{names[1]}' was read.")
    if not monthly and grid.has("Flag"):  # 99: its provider advises against its use
        flags.reject(reading.rows, matches(grid.cells("Flag"), r"^99(\.0*)?$"))
    note_means(reading, "monthly means" if monthly else "daily means")
    return reading


FORMATS = [Format("grdc", _recognise, _read)]
