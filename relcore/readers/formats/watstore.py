"""Annual peaks on WATSTORE cards, as the USGS supplies them for PeakFQ."""

import re

import numpy as np

from relcore.config.reading import ReadOptions
from relcore.readers import flags
from relcore.readers.agency import for_station, with_default_variable
from relcore.readers.numbers import also_missing
from relcore.readers.peaks import read_peaks
from relcore.readers.reading import WATER_YEAR_MONTH, Format, Reading
from relcore.records.description import Place
from relcore.text.document import Document
from relcore.text.grid import Grid
from relcore.text.parsing import in_batches

_PEAK = re.compile(r"3 ?\d[\w. -]{13,14}(?<=^.{16})\d{4}[ \d]{4}[ \d.-]{7}")
_OTHER_CARDS = "ZHNYI2*#"  # headings, and comments
_PARTIAL_PEAK = "4"  # a lesser peak of the same year
_NAMES = "site_no peak_dt peak_va peak_cd gage_ht gage_ht_cd ag_dt ag_gage_ht ag_gage_ht_cd"
_NO_FLOW = "-8888|-9999"
_POSITION = re.compile(r"(\d\d)(\d\d)(\d\d)([ \d]\d\d)(\d\d)(\d\d)")  # in degrees, minutes, seconds
OPTIONS_CARD = "peakfq_options_card"
_CARD_WIDTH = 80


def _date(year: int, month_and_day: str) -> str:
    month = int(month_and_day[:2].strip() or 0)
    day = int(month_and_day[2:].strip() or 0)
    return f"{year:04}-{month:02}-{day:02}"


def _codes(run: str) -> str:
    return ",".join(re.findall(r"B[md]|[^\s,]", run))


def _cells(card: str) -> list[str]:
    """A peak's fields, as the columns of an RDB file."""
    year = int(card[16:20])
    month_and_day = card[20:24]
    return [
        card[1:16],  # site_no
        _date(year, month_and_day),  # peak_dt
        card[24:31],  # peak_va
        _codes(card[31:43]),  # peak_cd
        card[43:51],  # gage_ht
        _codes(card[51:55]),  # gage_ht_cd
        _date_of_highest_stage(year, month_and_day, card[59:63]),  # ag_dt
        card[63:71],  # ag_gage_ht
        _codes(card[71:75]),  # ag_gage_ht_cd
    ]


def _date_of_highest_stage(peak_year: int, peak_day: str, stage_day: str) -> str:
    """The card gives only its month and day, which lie in the same water year as the peak."""
    if not re.fullmatch(r"[ \d]\d[ \d]{2}", stage_day):
        return ""
    october = str(WATER_YEAR_MONTH)
    water_year = peak_year + (peak_day[:2] >= october)
    return _date(water_year - (stage_day[:2] >= october), stage_day)


def _rows(document: Document) -> list[list[str]]:
    rows = []
    for number, line in enumerate(document.lines(), 1):
        card = line.rstrip("\n\x1a").ljust(_CARD_WIDTH)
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
    options = with_default_variable(options, "discharge")
    reading = read_peaks(grid, station, also_missing(options, _NO_FLOW))
    if reading.variable == "discharge":  # a minus sign tells PeakFQ to pass a peak over
        flags.reject(reading.rows, np.less(reading.rows["value"], 0))
    _describe(reading, document)
    return reading


def _describe(reading: Reading, document: Document) -> None:
    """From the station's cards: N has its name, and H its position and its drainage area."""
    cards = {
        line[0]: line.rstrip("\n").ljust(_CARD_WIDTH)
        for line in document.lines()
        if line[0] in "HNI" and line[1:16].strip() in reading.station.split("+")
    }
    reading.place = Place(name=cards.get("N", "")[16:64].strip() or None)
    if position := _POSITION.match(cards.get("H", ""), 16):
        north, west = np.reshape(list(map(float, position.groups())), (2, 3)) @ [
            1,
            1 / 60,
            1 / 3600,
        ]
        reading.place.latitude = round(float(north), 5)
        reading.place.longitude = -round(float(west), 5)
    if area := re.fullmatch(r"\d*\.?\d+\.?", cards.get("H", "")[50:57].strip()):
        reading.note("drainage_area", f"The drainage area is given as {float(area[0]):g} mi².")
    if "I" in cards:
        reading.warn(
            OPTIONS_CARD,
            f"{document.name} has an I card, whose options for PeakFQ relcore does not apply.",
            "Give them under `floods` and `history`, and remove the card.",
        )


def _recognise(document: Document) -> bool:
    cards = [line for line in document.head if line.strip() and line[0] not in _OTHER_CARDS]
    return bool(cards and _PEAK.match(cards[0].ljust(_CARD_WIDTH)))


FORMATS = [Format("usgs_watstore", _recognise, _read)]
