"""The variable that a name speaks of, and whether two variables or a unit can agree."""

import re
from typing import NamedTuple

from relcore.config.reading import ReadOptions
from relcore.core import units
from relcore.text.document import Document


class _Variable(NamedTuple):
    words: str  # a pattern for the names of its columns
    quantity: str  # variables that share one may stand in for each other
    dimension: str  # of its unit


# A name is that of the first variable here whose words it has.
_VARIABLES = {
    "direction": _Variable(
        r"direction|(\b|_|wind)dir(\b|_)|richtung|richting|riktning", "angle", "angle"
    ),
    "gust": _Variable(
        "gust|rafale|böe|windstoo?t|byvind|vindkast|rajada|racha|raffica|瞬間風速",
        "wind",
        "speed",
    ),
    "wave_height": _Variable(r"wave|\bhs\b|swh|hm0", "height", "length"),
    "snow_water": _Variable(r"snow.?water|\bswe\b|\bwteq\b|\bwesd\b", "snow", "length"),
    "precipitation": _Variable(
        r"precip|(?<![dr])rain|prcp|\bprec\b|\bpr\b|pluie|niederschlag|chuva|lluvia|neerslag|"
        "nederbörd|nedbør|降水|雨量|осадк",
        "rain",
        "length",
    ),
    "discharge": _Variable(
        "discharge|flow|débit|abfluss|durchfluss|vaz[aã]o|caudal|afvoer|流量|расход",
        "flow",
        "flow",
    ),
    "stage": _Variable("stage|crest|gau?ge.h", "height", "length"),
    "water_level": _Variable("level|tide|surge|wasserstand|waterstand", "height", "length"),
    "wind": _Variable(r"wind(?!.?dir|.?chill|ow)|\bvent\b|風速|风速", "wind", "speed"),
    "snow_depth": _Variable(r"snow.?depth|snow on gr|schneehöhe", "snow", "length"),
    "minimum_temperature": _Variable(
        r"(\b|_)t.?min(\b|_)|min(imum|imale?)?\W*_?(air.)?temp|temp\w*\W*min", "heat", "temperature"
    ),
    "temperature": _Variable(r"temp(\b|_|[eé]ra)", "heat", "temperature"),
}
# Words by which a column is about a variable, such as its time or type, without holding it.
_ASIDE = re.compile(
    r"\b(type|form|prob(ability)?|chance|period|code|count|duration|number of)\b|"
    r"\b(hour|time|date|day) of\b|(?<!\d)(?<!\d[ -])\b(hours?|days|time)( ?\(.*)?$"
)


def variable_in(name: str) -> str:
    """The variable that a column's name speaks of, if any."""
    folded = name.casefold()
    for variable, meaning in _VARIABLES.items():
        if re.search(meaning.words, folded):
            return variable
    return ""


def speaks_of(name: str, options: ReadOptions) -> bool:
    """Whether a name is that of the variable asked for, and not of its time, type or the like."""
    wanted = (options.variable or "").casefold()
    folded = name.casefold()
    if not wanted:
        return False
    if wanted == folded:
        return True
    aside = _ASIDE.search(folded.replace("_", " ")) and not units.dimension_of(units.in_name(name))
    return variable_in(name) in (wanted, f"minimum_{wanted}") and not aside


def conflict(held: str, wanted: str) -> bool:
    """Whether two variables plainly measure different things."""
    if held not in _VARIABLES or wanted not in _VARIABLES:
        return False
    return _VARIABLES[held].quantity != _VARIABLES[wanted].quantity


def suits(unit: str, variable: str) -> bool:
    """Whether a variable can be in this unit. Runoff is a flow, though it may be given in mm."""
    dimension = units.dimension_of(unit)
    if not dimension or variable not in _VARIABLES:
        return True
    return dimension == _VARIABLES[variable].dimension or (variable, unit) == ("discharge", "mm")


def require_variable(document: Document, name: str, unit: str, options: ReadOptions) -> None:
    """Refuse a column that was not asked for by name, and plainly holds something else."""
    if options.column:
        return
    held = variable_in(name)
    wanted = options.variable or ""
    if conflict(held, wanted):
        seems = held
    elif held != wanted and not suits(unit, wanted):
        seems = f"a {units.dimension_of(unit)} in {unit}"
    else:
        return
    raise document.error(
        f"'{name}' seems to hold {seems}, not {wanted}. Correct `variable`, or confirm the "
        "column with `column`."
    )
