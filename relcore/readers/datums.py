"""The datum that a header says a level is measured from."""

import re
from collections.abc import Iterable

_KNOWN = re.compile(
    r"(?<![A-Za-z])(MLLW|MHHW|MLW|MHW|MTL|MSL|STND|NAP|AOD|ODN|AHD|NHN|TAW|LAT(?=\))|CD(?=\))|"
    r"(?:NAVD|NGVD|CGVD|IGLD) ?\d{0,4})(?![A-Za-z])"
)
_STATED = re.compile(r"(?i)\bdatum\b.{0,40}")


def named_in(column: str, preamble: Iterable[str]) -> str:
    """From the column's name, or else from a line that speaks of the datum; '' if there is none."""
    statements = (match[0] for match in map(_STATED.search, preamble) if match)
    found = (_KNOWN.search(text) for text in (column, *statements))
    return next((match[1] for match in found if match), "")


def plain(datum: str) -> str:
    """One spelling for each, so that NAVD and NAVD 88 agree."""
    return re.sub(r"^(NAVD|NGVD).*", r"\1", re.sub(r"\W", "", datum).upper())
