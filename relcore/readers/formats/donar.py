"""Rijkswaterstaat's DONAR interface files (.dia): blocks of a header and packed values."""

import re

import numpy as np

from relcore.config.reading import ReadOptions
from relcore.core import units
from relcore.core.errors import RelcoreError
from relcore.core.numerics import Array
from relcore.core.times import HOUR, MINUTE
from relcore.core.wording import listing
from relcore.readers.agency import Element, choose_element, cut_note, note_datum
from relcore.readers.preamble import first_match
from relcore.readers.reading import Format, Reading, choose_station, make_rows
from relcore.text import dates
from relcore.text.document import Document

_VARIABLES = {"WATHTE": "water_level", "Q": "discharge", "Hm0": "wave_height"}
_GAP = "99"  # the quality code of a missing value
_VALUE = r"(-?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?)(?:/\d+)?"
_TIME = r"[0-9]{8};([01][0-9]|2[0-4])[0-5][0-9]"
_NO_DATUM = "NVT"  # niet van toepassing: not applicable
_CHARACTERS_SHOWN = 40


class _Block:
    """One series. Of a block with several channels, such as a tide's turning points, the last."""

    def __init__(self, document: Document, text: str) -> None:
        self.document = document
        self.header, _, self.data = text.partition("[WRD]")
        self.station = self.fields("LOC")[0]
        name = self.fields(r"PAR|GHD|MX[PG];\d")[0]
        unit = self.fields(r"EHD|MXE;\d", 2)[1]
        self.element = Element(name, _VARIABLES.get(name, name), units.standard(unit))

    def fields(self, key: str, fewest: int = 1) -> list[str]:
        """The fields of the header's last line with this key."""
        found = re.findall(rf"(?m)^(?:{key});(.*)", self.header)
        fields = found[-1].strip().split(";") if found else []
        if len(fields) < fewest:
            raise self.document.error(f"has a block with no whole {key[:3]} line. Export it again.")
        return fields

    def times(self, days: list[str], clocks: list[str]) -> Array:
        texts = [f"{day};{clock}" for day, clock in zip(days, clocks, strict=True)]
        if all(re.fullmatch(_TIME, text) for text in texts):
            day, clock = np.array([days, clocks]).astype(np.int64)
            times, remarks, valid = dates.compose(day // 10_000, day // 100 % 100, day % 100)
            if valid.all() and not remarks.any():
                return times + HOUR * (clock // 100) + MINUTE * (clock % 100)
        raise self.document.error("has a time that is not YYYYMMDD;HHMM. Export it again.")

    def rows(self) -> Array:
        """Colons part the entries. Each is a value, which may have its day and time before it."""
        packed = "".join(self.data.split())
        entries = [entry.split(";") for entry in packed.split(":") if entry]
        if not entries:
            raise self._no_value([])
        values = np.array([self._value(entry) for entry in entries])
        if all(len(entry) > 2 for entry in entries):
            days = [entry[0] for entry in entries]
            clocks = [entry[1] for entry in entries]
            return make_rows(self.times(days, clocks), values)
        return make_rows(self._even_times(len(entries)), values)

    def _value(self, entry: list[str]) -> float:
        match = re.fullmatch(_VALUE, entry[-1])
        if not match:
            raise self._no_value(entry)
        return np.nan if _is_gap(entry) else float(match[1].replace(",", "."))

    def _no_value(self, entry: list[str]) -> RelcoreError:
        shown = ";".join(entry)[:_CHARACTERS_SHOWN]
        return self.document.error(f"'{shown}' under [WRD] is not a value. Export it again.")

    def _even_times(self, count: int) -> Array:
        period = self.fields("TYD", 6)
        first_day, first_clock, last_day, last_clock, length, unit = period[:6]
        first, last = self.times([first_day, last_day], [first_clock, last_clock])
        step = MINUTE * int(length) if length.isdecimal() and unit == "min" else 0
        if not step or (last - first) // step + 1 != count:
            raise self.document.error(
                f"has {count:,} values, which do not fill the period {';'.join(period)} in "
                "steps of minutes. Export it again."
            )
        return first + step * np.arange(count)


def _is_gap(entry: list[str]) -> bool:
    """The quality code of several channels stands after the first."""
    return any(field.endswith(f"/{_GAP}") for field in entry)


def _read(document: Document, options: ReadOptions) -> Reading:
    blocks = [_Block(document, text) for text in document.lines().read().split("[W3H]")[1:]]
    if not blocks:
        raise document.error("has no [W3H] block, so it holds no series. Export it again.")
    stations = np.array([block.station for block in blocks])
    wanted, station = choose_station(document, stations, options)
    blocks = [block for block, keep in zip(blocks, wanted, strict=True) if keep]
    if not blocks:
        return Reading.without_rows(station)
    elements = list(dict.fromkeys(block.element for block in blocks))
    element = choose_element(document, elements, options)
    blocks = [block for block in blocks if block.element == element]
    datums = sorted({block.fields(r"HDH|MXH;\d")[0] for block in blocks})
    if len(datums) > 1:
        raise document.error(f"mixes the datums {listing(datums)}. Export each to its own file.")
    reading = Reading(
        rows=np.concatenate([block.rows() for block in blocks]),
        column=element.column,
        unit=element.unit,
        variable=element.variable,
        station=station or blocks[0].station,
        honours=frozenset(["column"]),
        notes=cut_note(document),
    )
    if datums != [_NO_DATUM]:
        note_datum(reading, datums[0])
    return reading


def _recognise(document: Document) -> bool:
    return bool(first_match(document.head[:3], r"^(\[IDT;\*[DW]IF\*)"))


FORMATS = [Format("rws_dia", _recognise, _read)]
