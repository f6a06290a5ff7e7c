"""Daily values of Poland's IMGW, whose years and months count from November."""

import re

import numpy as np

from relcore.config.reading import ReadOptions
from relcore.readers.agency import Element, for_station, note_means, read_element
from relcore.readers.numbers import read_numbers
from relcore.readers.reading import Format, Reading
from relcore.text import dates
from relcore.text.document import Document
from relcore.text.grid import Grid
from relcore.text.search import first_row

# The station's number, name and river; the hydrological year and month; the day; and four more.
_ROW = re.compile(
    r'"? ?\d{9}"?([,;])(?:[^,;]*\1){2}"?\d{4}"?\1("?\d\d?"?\1){2}(?:[^,;]*\1){3}"?\d\d?"?$'
)
_NAMES = [f"column {number}" for number in range(1, 11)]  # the files have no header
_ELEMENTS = [
    Element("column 7", "stage", "cm", codes=(9999,)),
    Element("column 8", "discharge", "m3/s", codes=(99999.999,)),
    Element("column 9", "temperature", "°C", codes=(99.9,)),
]
_YEAR, _MONTH_OF_YEAR, _DAY, _MONTH = 3, 4, 5, 9
_FIRST_MONTH = 11


def _read(document: Document, options: ReadOptions) -> Reading:
    skip, delimiter = first_row(document, _ROW) or (0, ",")
    whole = Grid.parse(document, _NAMES, delimiter, skip).checked(short=0)
    grid, station = for_station(whole, options, _NAMES[0])
    year, month_of_year, day, month = (
        np.nan_to_num(read_numbers(grid, column, ReadOptions())).astype(np.int64)
        for column in (_YEAR, _MONTH_OF_YEAR, _DAY, _MONTH)
    )
    times, remarks, is_date = dates.compose(year - (month >= _FIRST_MONTH), month, day)
    is_wrong = ~is_date | (month_of_year != (month - _FIRST_MONTH) % 12 + 1)
    if is_wrong.any():
        raise grid.error(is_wrong, "has no date in IMGW's layout. Set `format` to plain.")
    reading = read_element(grid, _ELEMENTS, dates.Dates(times, remarks, []), options, station)
    reading.first_month = _FIRST_MONTH
    note_means(reading, "daily values")
    return reading


FORMATS = [Format("imgw", lambda document: first_row(document, _ROW), _read)]
