"""Units as agencies and people spell them, and the factors between them."""

import re
import unicodedata
from collections.abc import Iterable

from relcore.core.errors import DataError

# Each unit's dimension, its size in SI units, and its other spellings.
_UNITS = {
    "m/s": (
        "speed",
        1.0,
        "ms mps ms-1 m/sec m/sek meters/second metres/second meterspersecond metrespersecond "
        "meterpersekund",
    ),
    "km/h": ("speed", 1 / 3.6, "kmh kph km/hr kmh-1 kmph km/u"),
    "mph": ("speed", 0.44704, "mi/h milesperhour"),
    "kn": ("speed", 1852 / 3600, "kt kts knot knots knoten"),
    "ft/s": ("speed", 0.3048, "fps"),
    "m": ("length", 1.0, "metre metres meter meters"),
    "cm": ("length", 0.01, "centimetres centimeters centimeter"),
    "mm": ("length", 0.001, "мм millimetres millimeters millimeter"),
    "ft": ("length", 0.3048, "feet foot"),
    "in": ("length", 0.0254, "inch inches"),
    "m3/s": ("flow", 1.0, "м3/с cms m3s m3s-1 m3/sec cumec cumecs cubicmetrespersecond"),
    "ft3/s": ("flow", 0.3048**3, "cfs ft3s ft3s-1 ft3/sec cubicfeetpersecond"),
    "kcfs": ("flow", 1000 * 0.3048**3, ""),
    "l/s": ("flow", 0.001, ""),
    "ML/day": ("flow", 1000 / 86400, "ml/d megalitres/day"),
    "kN": ("force", 1e3, "kilonewton kilonewtons"),
    "MN": ("force", 1e6, "meganewton meganewtons"),
    "Pa": ("pressure", 1.0, ""),
    "hPa": ("pressure", 100.0, "mbar"),
    "kPa": ("pressure", 1000.0, "kn/m2"),
}
DURATION = r"\d+(?:\.\d+)?[ _-]?(?:m(?:in(?:ute)?|n)s?|h(?:ou)?rs?|h|d(?:ays?)?)"
# What may stand beside a unit in brackets, as in 'in mm' or 'm above datum'.
_AROUND_UNIT = re.compile(
    r";|, |^(?:[ie]n|em) | (?:above |t\.o\.v|ü|NAVD|NGVD|NAP|MSL|MLLW|AOD|AHD).*"
)
_BY_CASE = ("kN", "MN")  # in lower case these are knots and minutes
_SPELLINGS = {
    spelling: unit
    for unit, (_, _, others) in _UNITS.items()
    for spelling in (unit if unit in _BY_CASE else unit.lower(), *others.split())
}
_SCALES = {
    "0.1": 0.1,
    "1/10": 0.1,
    "tenths": 0.1,
    "0.01": 0.01,
    "1/100": 0.01,
    "hundredths": 0.01,
    "0.001": 0.001,
    "1000": 1000.0,
    "thousands": 1000.0,
}
_SCALED = re.compile(
    r"""
    (?:
        (?:^|[(\[]|\bin\s) \s* (0[.,]0{0,2}1|1/100?|1000)  # a number, first or after ( or 'in'
        | (tenths|hundredths|thousands)                    # or a word
    )
    [\s_]* (?:of[\s_]+(?:an?\s)?)?
    ([^\s_()\[\],;]+)                                      # the unit
    """,
    re.IGNORECASE | re.VERBOSE,
)
_BRACKETED = re.compile(r"[(\[]([^()\[\]]{1,24})[)\]]")  # longer text is a remark
_LIKE_A_UNIT = re.compile(r"°.*|\S+/\S+|(0[.,]1|1/10|tenths|1000) .+")
_MINUTES = {"m": 1, "h": 60, "d": 1440}  # by the first letter of a unit of time


def recognise(text: str) -> str | None:
    """The usual spelling of a unit that relcore can convert."""
    normalised = unicodedata.normalize("NFKC", text).replace("−", "-")
    plain = re.sub(r"[\s^*.·]", "", normalised)
    return _SPELLINGS.get(plain) or _SPELLINGS.get(plain.lower())


def dimension_of(unit: str) -> str:
    """Such as 'speed'; '' for a unit that is only a label."""
    return _UNITS[unit][0] if unit in _UNITS else ""


def depth_of(intensity: str) -> str:
    """'mm' for 'mm/h'; '' for any unit that is not a depth of rain per hour."""
    match = re.fullmatch(r"(?i)(mm|cm|in|inch|inches) ?(/ ?(h|hr|hour)|h-1)", intensity.strip())
    return standard(match[1]) if match else ""


def scale_in(text: str) -> tuple[float, str] | None:
    """The scale and unit in words such as 'rain in 0.1 mm' or 'Flow (1000 cfs)'."""
    for number, word, name in _SCALED.findall(text):
        scale = _SCALES[(number or word).lower().replace(",", ".")]
        unit = recognise(name)
        if unit and (scale < 1 or dimension_of(unit) == "flow"):  # '1000 m' is a height
            return scale, unit
    return None


def standard(text: str) -> str:
    """The usual spelling; any other unit is kept as a label."""
    return recognise(text) or text.strip()


def in_name(name: str) -> str:
    """The unit in a column name such as 'Gust (km/h)' or 'crest_ft'; '' if it has none."""
    name = unicodedata.normalize("NFKC", name)
    return _in_brackets(name) or _in_words(name)


def _first_unit(texts: Iterable[str]) -> str:
    for text in texts:
        if unit := recognise(text):
            return unit
    return ""


def _in_brackets(name: str) -> str:
    for inside in reversed(_BRACKETED.findall(name)):
        if unit := _first_unit(_AROUND_UNIT.split(inside)):
            return unit
        # Any other unit is kept as a label, so that it never merges with a known one.
        if _LIKE_A_UNIT.fullmatch(inside):
            return inside
    return ""


def _in_words(name: str) -> str:
    ends_in_quantity = re.search(r"(\b[\d.]+|tenths( of)?) \S+$", name)
    has_year = re.search(r"\d{4} ", name)
    if ends_in_quantity and not has_year:
        return ""  # a height or a scale, as in 'wind at 10 m' and 'rain in 0.1 mm'
    words = re.split(r"[_\s,]+", name.strip())
    endings = ["/".join(words[-2:]), words[-1]] if len(words) > 2 else words[-1:]  # gust_km_h
    if unit := _first_unit(endings):
        return unit
    if re.search(r"(?i)tenth|0[.,]1|1/10", name):
        return ""  # the values are scaled
    # A speed or a flow may stand anywhere in a name. A length there is more often a height.
    for part in re.split(r"[_\s,.-]+|(?<=[a-z]{3})(?=[A-Z])", name):
        found = recognise(part)
        if found and dimension_of(found) != "length":
            return found
    return ""


def in_si(unit: str, dimension: str) -> float | None:
    """The size of `unit` in SI units, if it measures `dimension`."""
    kind, size, _ = _UNITS.get(unit, ("", 0.0, ""))
    return size if kind == dimension else None


def factor(source: str, target: str) -> float:
    """What to multiply values in `source` by to have them in `target`."""
    if source == target:
        return 1.0
    if not source:
        raise DataError(f"the record states no unit to convert to {target}. Set `unit` for it.")
    dimension, size, _ = _UNITS.get(source, ("unknown", 0.0, ""))
    if target_size := in_si(target, dimension):
        return size / target_size
    choices = [unit for unit in _UNITS if in_si(unit, dimension)] or [source]
    raise DataError(f"cannot convert {source} to {target}. Ask for {' or '.join(choices)}.")


def duration_hours(text: str) -> float:
    """The hours in text such as '5min', '1 h' or '2-day'. Other text raises ValueError."""
    plain = text.strip().lower()
    if not re.fullmatch(DURATION, plain):
        raise ValueError(f"'{text}' is not a duration. Write it as 5min, 6h or 2d")
    number, unit = re.findall(r"[\d.]+|[a-z]+", plain)
    return float(number) * _MINUTES[unit[0]] / 60


def duration_text(hours: float) -> str:
    """Such as '5min' or '24h'."""
    return f"{60 * hours:.10g}min" if hours % 1 else f"{hours:.10g}h"
