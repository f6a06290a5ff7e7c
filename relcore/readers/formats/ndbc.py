"""The National Data Buoy Center's standard meteorological files, of any year's layout."""

from functools import partial

import numpy as np

from relcore.config.reading import ReadOptions
from relcore.readers import conditions
from relcore.readers.agency import Element, read_element, without_unsampled
from relcore.readers.reading import Format, Reading
from relcore.text import dates
from relcore.text.document import Document
from relcore.text.grid import Grid
from relcore.text.search import find_header

_HEADER = ("wvht", "mm", "dd", "hh")
_ELEMENTS = [
    Element("WVHT", "wave_height", "m", codes=(99,)),
    Element("GST", "gust", "m/s", codes=(99,)),
    Element("WSPD", "wind", "m/s", codes=(99,)),
    Element("TIDE", "water_level", "ft", codes=(99,)),
]
# The names that the column of each element's direction has had.
_DIRECTIONS = {"WVHT": ["MWD"], "GST": ["WDIR", "WD"], "WSPD": ["WDIR", "WD"], "TIDE": []}
_GUST_FACTOR = 3.0  # a buoy measures its gust and its mean wind over the same minutes


def _read(document: Document, options: ReadOptions) -> Reading:
    grid = Grid.with_header(document, _HEADER, short=1)  # TIDE joined the header in mid-year
    # The columns are the year, month, day and hour, and in later files the minute.
    clock = [3, 4] if grid.keys[4:5] == ["mm"] else [3]
    when = dates.from_columns(grid, [0, 1, 2], clock, century=1900)
    reading = read_element(grid, _ELEMENTS, when, options, "")
    bearing = grid.find(*_DIRECTIONS[reading.column])
    if bearing is not None:
        degrees = conditions.directions(grid.cells(bearing), zero_is_north=True)
        reading.rows["direction"] = np.where(reading.rows["value"] > 0, degrees, np.nan)
    reading.gust_factor = _GUST_FACTOR
    return without_unsampled(reading, by_day=True)


FORMATS = [Format("ndbc_stdmet", partial(find_header, required=_HEADER), _read)]
