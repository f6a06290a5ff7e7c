"""Declare what a record measures, and say what had to be assumed."""

import re
from dataclasses import replace

from relcore.core.errors import ConfigError
from relcore.core.findings import Finding, note
from relcore.core.numerics import Array
from relcore.core.variables import KNOWN, Variable, declared
from relcore.readers.variables import variable_in

_SUGGESTS_DATUM = re.compile("level|stage|crest|gau?ge.h|tide|surge|temp|elevation", re.IGNORECASE)


def named(name: str, unit: str) -> Variable:
    """A name that is not known, such as `prcp` or `max_gust`, may still say what it is."""
    variable = declared(name, unit)
    if name in KNOWN:
        return variable
    adds_up = variable_in(name) == "precipitation" or declared(name.lower()).accumulates
    return replace(variable, accumulates=adds_up, is_gust=name.endswith("gust"))


def with_zero(
    variable: Variable, values: Array, stated: bool | None, is_sea_level: bool
) -> tuple[Variable, list[Finding]]:
    """Settle whether 0 is the variable's least value. `stated` is the column `true_zero`."""
    is_ever_negative = bool((values < 0).any())
    if stated and (is_ever_negative or is_sea_level):
        cause = (
            "`sea_level` is set" if is_sea_level else f"the record goes down to {values.min():g}"
        )
        raise ConfigError(f"`true_zero` says that 0 is the least value, but {cause}. Correct one.")
    if stated is not None:
        return replace(variable, true_zero=stated), []
    if is_ever_negative or is_sea_level:
        return replace(variable, true_zero=False), []
    if variable.name in KNOWN:
        return variable, []

    seems_on_datum = bool(_SUGGESTS_DATUM.search(variable.name))
    if seems_on_datum:
        assumption = "Its name suggests a datum, so it is taken to have no true zero."
        remedy = "If 0 is the least that it can be, set `true_zero` to true."
    else:
        assumption = "No value is negative, so 0 is taken as the least that it can be."
        remedy = "If it is a level on a datum, set `true_zero` to false."
    message = f"The variable '{variable.name}' is not one that relcore knows. {assumption}"
    finding = note("true_zero_assumed", message, remedy)
    return replace(variable, true_zero=not seems_on_datum), [finding]
