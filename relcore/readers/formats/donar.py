"""Rijkswaterstaat's DONAR interface files (.dia): blocks of a header and packed values."""

import re

import numpy as np

from relcore.config.reading import ReadOptions
from relcore.core import units
from relcore.core.numerics import Array
from relcore.core.wording import listing
from relcore.readers import dates
from relcore.readers.agency import Element, choose_element, cut_note
from relcore.readers.documents import Document
from relcore.readers.preamble import first_match
from relcore.readers.reading import Format, Reading, choose_station, make_rows

_VARIABLES = {"WATHTE": "water_level", "Q": "discharge", "Hm0": "wave_height"}
_GAP = "99"  # the quality code of a missing value
_VALUE = r"(-?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?)(?:/\d+)?"


class _Block:
    """One series. Of a block with several channels, such as a tide's turning points, the last."""

    def __init__(self, document: Document, text: str) -> None:
        self.document = document
        (self.header, _, self.data) = text.partition("[WRD]")
        self.station = self.fields("LOC")[0]
        name = self.fields(r"PAR|GHD|MX[PG];\d")[0]
        unit = self.fields(r"EHD|MXE;\d", 2)[1]
        self.element = Element(name, _VARIABLES.get(name, name), units.standard(unit))

    def fields(self, key: str, fewest: int = 1) -> list[str]:
        found = re.findall(rf"(?m)^(?:{key});(.*)", self.header)
        if not found or len(fields := found[-1].strip().split(";")) < fewest:
            raise self.document.error(f"has a block with no whole {key[:3]} line. Export it again.")
        return fields

    def times(self, days: list[str], clocks: list[str]) -> Array:
        texts = [f"{day};{clock}" for day, clock in zip(days, clocks, strict=True)]
        is_whole = all(re.fullmatch(r"[0-9]{8};([01][0-9]|2[0-4])[0-5][0-9]", t) for t in texts)
        if is_whole:
            day, clock = np.array([days, clocks]).astype(np.int64)
            times, remarks, valid = dates.compose(day // 10_000, day // 100 % 100, day % 100)
            if valid.all() and not remarks.any():
                return times + 3600 * (clock // 100) + 60 * (clock % 100)
        raise self.document.error("has a time that is not YYYYMMDD;HHMM. Export it again.")

    def rows(self) -> Array:
        entries = [entry.split(";") for entry in "".join(self.data.split()).split(":") if entry]
        parsed = [re.fullmatch(_VALUE, entry[-1]) for entry in entries]
        if not entries or None in parsed:
            shown = ";".join(entries[parsed.index(None)])[:40] if entries else ""
            raise self.document.error(f"'{shown}' under [WRD] is not a value. Export it again.")
        values = [
            np.nan if _is_gap(entry) else float(each[1].replace(",", "."))
            for entry, each in zip(entries, filter(None, parsed), strict=True)
        ]
        if all(len(entry) > 2 for entry in entries):
            times = self.times(*([entry[k] for entry in entries] for k in (0, 1)))
        else:
            times = self._steps(len(entries))
        return make_rows(times, np.array(values))

    def _steps(self, count: int) -> Array:
        period = self.fields("TYD", 6)
        first, last = self.times(period[0:3:2], period[1:4:2])
        step = 60 * int(period[4]) if period[4].isdecimal() and period[5] == "min" else 0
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
    wanted, station = choose_station(document, np.array([b.station for b in blocks]), options)
    blocks = [block for block, keep in zip(blocks, wanted, strict=True) if keep]
    if not blocks:
        return Reading.without_rows(station)
    element = choose_element(document, list(dict.fromkeys(b.element for b in blocks)), options)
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
    if datums != ["NVT"]:
        reading.note(f"The datum is given as '{datums[0]}'.")
    return reading


FORMATS = [
    Format(
        "rws_dia", lambda document: first_match(document.head[:3], r"^(\[IDT;\*[DW]IF\*)"), _read
    )
]
