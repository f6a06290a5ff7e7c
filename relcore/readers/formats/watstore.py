"""Annual peaks on WATSTORE cards, as the USGS supplies them for PeakFQ."""

import re

import numpy as np

from relcore.config.reading import ReadOptions
from relcore.readers import flags
from relcore.readers.agency import for_station
from relcore.readers.documents import Document
from relcore.readers.grid import Grid, in_batches
from relcore.readers.peaks import read_peaks
from relcore.readers.reading import Format, Reading

_PEAK = re.compile(r"3 ?\d[\w. -]{13,14}(?<=^.{16})\d{4}[ \d]{4}[ \d.-]{7}")
_OTHER_CARDS = "ZHNYI2*#"  # headings, and comments
_PARTIAL_PEAK = "4"  # a lesser peak of the same year
_NAMES = "site_no peak_dt peak_va peak_cd gage_ht gage_ht_cd ag_dt ag_gage_ht ag_gage_ht_cd"
_NO_FLOW = "-8888|-9999"


def _date(year: int, month_and_day: str) -> str:
    month, day = (int(month_and_day[i : i + 2].strip() or 0) for i in (0, 2))
    return f"{year:04}-{month:02}-{day:02}"


def _codes(run: str) -> str:
    return ",".join(re.findall(r"B[md]|[^\s,]", run))


def _cells(card: str) -> list[str]:
    """A peak's fields, as the columns of an RDB file."""
    year = int(card[16:20])
    highest = ""
    if re.fullmatch(r"[ \d]\d[ \d]{2}", card[59:63]):  # the highest stage of the same water year
        water_year = year + (card[20:22] >= "10")
        highest = _date(water_year - (card[59:61] >= "10"), card[59:63])
    return [
        *(card[1:16], _date(year, card[20:24]), card[24:31], _codes(card[31:43])),
        *(card[43:51], _codes(card[51:55]), highest, card[63:71], _codes(card[71:75])),
    ]


def _rows(document: Document) -> list[list[str]]:
    rows = []
    for number, line in enumerate(document.lines(), 1):
        card = line.rstrip("\n\x1a").ljust(80)
        if _PEAK.match(card):
            rows.append(_cells(card))
        elif card.isspace() or card[0] in _OTHER_CARDS + _PARTIAL_PEAK:
            rows.append([])
        else:
            raise document.error(
                "is not a WATSTORE card. A peak has 3 in column 1, its date in columns 17 to 24 "
                "and its flow in columns 25 to 31. Correct it.",
                number,
            )
    return rows


def _read(document: Document, options: ReadOptions) -> Reading:
    grid = Grid.of(document, _NAMES.split(), in_batches(iter(_rows(document))), 1, ",")
    grid, station = for_station(grid, options, "site_no")
    if not len(grid):
        return Reading.without_rows(station)
    asked = {"missing": f"{options.missing or ''}|{_NO_FLOW}"}
    if not options.column:
        asked["variable"] = options.variable or "discharge"
    reading = read_peaks(grid, station, options.model_copy(update=asked))
    if reading.variable == "discharge":  # a minus sign tells PeakFQ to pass a peak over
        flags.reject(reading.rows, np.less(reading.rows["value"], 0))
    return reading


def _recognise(document: Document) -> bool:
    cards = [line for line in document.head if line.strip() and line[0] not in _OTHER_CARDS]
    return bool(cards and _PEAK.match(cards[0].ljust(80)))


FORMATS = [Format("usgs_watstore", _recognise, _read)]
