"""The variable that a name speaks of, and whether two variables or a unit can agree."""

import re

from relcore.config.reading import ReadOptions
from relcore.core import units
from relcore.readers.documents import Document

# The words for each variable, what it measures, and the dimension of its unit.
_VARIABLES = {
    "direction": (r"direction|(\b|_|wind)dir(\b|_)|richtung|richting|riktning", "angle", "angle"),
    "gust": (
        "gust|rafale|böe|windstoo?t|byvind|vindkast|rajada|racha|raffica|瞬間風速",
        "wind",
        "speed",
    ),
    "wave_height": (r"wave|\bhs\b|swh|hm0", "height", "length"),
    "precipitation": (
        r"precip|(?<![dr])rain|prcp|\bprec\b|\bpr\b|pluie|niederschlag|chuva|lluvia|neerslag|"
        "nederbörd|nedbør|降水|雨量|осадк",
        *("rain", "length"),
    ),
    "discharge": (
        "discharge|flow|débit|abfluss|durchfluss|vaz[aã]o|caudal|afvoer|流量|расход",
        "flow",
        "flow",
    ),
    "stage": ("stage|crest|gau?ge.h", "height", "length"),
    "water_level": ("level|tide|surge|wasserstand|waterstand", "height", "length"),
    "wind": (r"wind(?!.?dir|.?chill|ow)|\bvent\b|風速|风速", "wind", "speed"),
    "snow_depth": (r"snow.?depth|snow on gr|schneehöhe", "snow", "length"),
    "temperature": (r"temp(\b|_|[eé]ra)", "heat", "temperature"),
}
_ASIDE = re.compile(
    r"\b(type|form|prob(ability)?|chance|period|code|count|duration|number of)\b|"
    r"\b(hour|time|date|day) of\b|(?<!\d)(?<!\d[ -])\b(hours?|days|time)( ?\(.*)?$"
)


def variable_in(name: str) -> str:
    """The variable that a column's name speaks of, if any."""
    folded = name.casefold()
    return next((v for v, (words, *_) in _VARIABLES.items() if re.search(words, folded)), "")


def speaks_of(name: str, options: ReadOptions) -> bool:
    """Whether a name is that of the variable asked for, and not of its time, type or the like."""
    wanted = (options.variable or "").casefold()
    folded = name.casefold()
    if not wanted or wanted == folded:
        return bool(wanted)
    aside = _ASIDE.search(folded.replace("_", " ")) and not units.dimension_of(units.in_name(name))
    return wanted == variable_in(name) and not aside


def conflict(held: str, wanted: str) -> bool:
    """Whether two variables plainly measure different things."""
    return {held, wanted} <= _VARIABLES.keys() and _VARIABLES[held][1] != _VARIABLES[wanted][1]


def suits(unit: str, variable: str) -> bool:
    """Whether a variable can be in this unit. Runoff is a flow, though it may be given in mm."""
    dimension = units.dimension_of(unit)
    if not dimension or variable not in _VARIABLES:
        return True
    return dimension == _VARIABLES[variable][2] or (variable, unit) == ("discharge", "mm")


def require_variable(document: Document, name: str, unit: str, options: ReadOptions) -> None:
    """Refuse a column that was not asked for by name, and plainly holds something else."""
    held = variable_in(name)
    wanted = options.variable or ""
    if not options.column and (
        conflict(held, wanted) or not (held == wanted or suits(unit, wanted))
    ):
        seems = held if conflict(held, wanted) else f"a {units.dimension_of(unit)} in {unit}"
        raise document.error(
            f"'{name}' seems to hold {seems}, not {wanted}. Correct `variable`, or confirm the "
            "column with `column`."
        )
