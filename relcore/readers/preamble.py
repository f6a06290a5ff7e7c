"""What the text above a table says of its numbers: missing-value codes, units and scales."""

import re
from typing import NamedTuple

from relcore.core import units
from relcore.readers.variables import conflict, suits, variable_in
from relcore.text.document import Document
from relcore.text.grid import without_unit

_MISSING = re.compile(
    r"(?i)missing|null.?value|no.?data|invalid|fill.?value|fehl(wert|end|kenn)|manquant|lacune|"
    r"ontbrek|faltante|mangl"
)
_CODE = re.compile(
    r"(?<![\w.-])(?:-\d+|9{3,}|8{4,}|32767)(?:\.\d+)?(?![\w-]|\.\d| ?(?:°|(?:m|ft)\b))"
)
_FACTOR = r"(?i)\b(?:scal(?:e|ing)[ _]?factor|multiplier|multiply by)[\s:=;,\"]+(\d*\.?\d+)"
_STATION_LINE = re.compile(
    r"(?i)\W*(?:station|site|gau?ge|messstelle|estaci[oó]n)[ _-]?(?:name|id|no|nr|number)?\b"
)
_UNIT_KEY = re.compile(
    r"(?i)^(?:\w+[,;])?[\W_]*(?:units?(?: of measure(?:ment)?)?|einheit|enhe[td]|unités?|unidade?|"
    r"eenheid)\b[\s:=;,\"]*([^;\"]+)"
)
_OF_THE_STATION = re.compile(r"(?i)elev|altit|above|datum|height of")
_LONGEST_LEGEND = 300  # characters; the rest of a line is not searched


class Measure(NamedTuple):
    unit: str = ""
    scale: float = 1
    guessed_from: str = ""  # a title that need not be about this column


def first_match(lines: list[str], pattern: str) -> str:
    """What the pattern's group captures in the first line that has it."""
    matched = map(re.compile(pattern).search, lines)
    return next((match[1].strip() for match in matched if match), "")


def missing_codes(preamble: list[str]) -> tuple[float, ...]:
    """Such as 'missing values are indicated by -999'. A small count is not taken for a code."""
    return tuple(
        float(code) for line in preamble if _MISSING.search(line) for code in _CODE.findall(line)
    )


def legend(preamble: list[str], name: str) -> str:
    """What a line such as 'RR : rain in 0.1 mm' says of the column with this name."""
    bare = without_unit(name)
    if len(bare) < 2:
        return ""
    entry = re.compile(rf"(?i)[\W\d]*{re.escape(bare)}(?:\s*[:=;,\t]|\s+-\s|\s\s)[\s:=-]*(.+)")
    matched = (entry.fullmatch(line[:_LONGEST_LEGEND]) for line in reversed(preamble))
    return next((match[1].strip(' ;,"') for match in matched if match), "")


def measure(preamble: list[str], name: str, alone: bool) -> Measure:
    """A column's unit and scale. The whole file's unit is surely its own only if it is `alone`."""
    if scaled := _scaled(name):
        return scaled
    if unit := units.in_name(name):
        return Measure(unit)
    entry = legend(preamble, name)
    variable = variable_in(name) or variable_in(entry)
    stated = _in_words(entry)
    if stated.unit and suits(stated.unit, variable):
        return stated
    if of_file := _only(_in_unit_lines(preamble), variable):
        return of_file._replace(guessed_from="") if alone else of_file
    titles = _in_titles(preamble, variable)
    if not titles and alone:  # such as 'Values are in tenths of mm'
        titles = {_in_words(line): line.strip(' ;,"') for line in preamble if units.scale_in(line)}
    return _only(titles, variable) or Measure()


def _only(lines: dict[Measure, str], variable: str) -> Measure | None:
    """The measure on which all these lines agree, if it suits the variable."""
    if len(lines) != 1:
        return None
    stated, line = next(iter(lines.items()))
    return stated._replace(guessed_from=line) if suits(stated.unit, variable) else None


def _in_unit_lines(preamble: list[str]) -> dict[Measure, str]:
    """The measures in lines such as 'Unit: m', each with its line."""
    lines = {}
    for line in preamble:
        if match := _UNIT_KEY.match(line):
            stated = _in_words(match[1].strip(" ,"))
            if stated.unit:
                lines[stated] = line.strip()
    return lines


def _in_titles(preamble: list[str], variable: str) -> dict[Measure, str]:
    """The measures in titles such as 'Daily rainfall (mm)', each with its line."""
    lines = {}
    for line in preamble:
        subject = variable_in(line)
        if not subject or conflict(subject, variable):
            continue
        if _OF_THE_STATION.search(line) or not re.search(r"[(\[]", line):
            continue
        stated = _in_words(line)
        if units.dimension_of(stated.unit) and suits(stated.unit, subject):
            lines[stated] = line.strip(' ;,"')
    return lines


def unapplied_scale(preamble: list[str], name: str) -> str:
    """Words for a factor that may be one to multiply by or to divide by; '' if there are none."""
    if re.search(r"(?i)(\b[x×]|\*) ?10+\b|10\^|[(\[]\.0*1 ", name):
        return name
    stating = (line for line in preamble if float(first_match([line], _FACTOR) or 1) != 1)
    return next(stating, "").strip(' ;,"#')


def require_one_station(document: Document, preamble: list[str]) -> None:
    """Refuse a file in which a line such as 'Station: A' above the table returns with another."""
    labels = {match[0] for match in map(_STATION_LINE.match, preamble) if match}
    if not labels:
        return
    starts = tuple(label.lstrip(' \t;,"') for label in labels)
    lines = [line.strip(' \t;,"\n') for line in document.lines()]
    known = set(lines[: len(preamble) + 1])
    below = range(len(preamble) + 1, len(lines))
    others = [i for i in below if lines[i].startswith(starts) and lines[i] not in known]
    if not others or len(others) > len(below) / 2:  # then it is each row that names its station
        return
    if any(re.match(r"\d", line) for line in lines[others[0] + 1 :]):
        raise document.error(
            "the table of another station starts here. Save each to its own file.", others[0] + 1
        )


def _scaled(text: str) -> Measure | None:
    """From words such as '0.1 mm' or 'tenths of mm'."""
    found = units.scale_in(text)
    if not found:
        return None
    scale, unit = found
    return Measure(unit, scale)


def _in_words(text: str) -> Measure:
    """The unit that ends the text, or else the last that stands in brackets."""
    if scaled := _scaled(text):
        return scaled
    ending = re.split(r"[;,\t]|\bin\b(?!$)", text)[-1]
    bracketed = re.findall(r"[(\[]([^()\[\]]+)[)\]]", text)
    for phrase in (ending, *reversed(bracketed)):
        if unit := units.recognise(phrase):
            return Measure(unit)
    return Measure()
