"""The models of a site's maximum, a family to a file.

To add one, write a file with a `Family` and list it in `FAMILIES`.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from relcore.config.combinations import leading_models
from relcore.config.validation import suggestion
from relcore.core.errors import ConfigError
from relcore.hazard.uncertainty import Estimate
from relcore.models import annual, changing, durations, floods, mixed, projections, regional, storms
from relcore.models.family import Checked, Estimates, NoEstimate, is_of_main_sample
from relcore.site.context import Context, once
from relcore.tables.table import Rows

FAMILIES = (
    storms.FAMILY,
    annual.FAMILY,
    floods.FAMILY,
    changing.FAMILY,
    mixed.FAMILY,
    regional.FAMILY,
    durations.FAMILY,
    projections.FAMILY,
)
FAMILY_OF = {name: family for family in FAMILIES for name in family.models}
TRAITS = {name: family.models[name] for name, family in FAMILY_OF.items()}


def require_known(name: str) -> None:
    if name != "auto" and name not in FAMILY_OF:
        raise ConfigError(
            f"primary: no model is called '{name}'. {suggestion(name, list(FAMILY_OF))}"
        )


def fits(context: Context) -> Iterator[Rows | Checked]:
    """The rows of the annual maxima come first."""
    families = sorted(FAMILIES, key=lambda family: family is not annual.FAMILY)
    return chain.from_iterable(family.fits(context) for family in families)


def primary_name(context: Context) -> str:
    """The model that the settings ask to lead with."""
    require_known(name := context.settings.primary)
    if name != "auto":
        return name

    name = next(
        iter(leading_models(context.settings, context.site).values()), default_model(context)
    )
    return "gev_changing" if name == "hpp_changing" and not context.samples else name


def default_model(context: Context) -> str:
    return "renewal" if context.samples else "gev"


@once
def of_site(context: Context) -> Estimates:
    """Every model of the site, with the primary one marked."""
    made, absent = list[Estimate](), dict[str, str]()
    for family in FAMILIES:
        for outcome in list(family.estimates(context, made)):
            if isinstance(outcome, NoEstimate):
                absent[outcome.name] = f"{absent.get(outcome.name, '')} {outcome.reason}".strip()
            else:
                made.append(replace(outcome, least=0.0) if context.has_true_zero else outcome)
    name = primary_name(context)
    if name == "regional" and name in absent and context.settings.primary == "auto":
        name = default_model(context)  # the reason stays among the warnings
    leading = (
        estimate
        for estimate in made
        if estimate.name == name
        and is_of_main_sample(context, estimate)
        and estimate.start in (None, context.settings.start)
    )
    if name == "gev_joint" and not context.about["duration_hours"]:
        raise ConfigError(
            "primary: the model gev_joint needs `durations`. Add them, or choose another."
        )
    if name in (*storms.FAMILY.models, "hpp_changing") and not context.samples:
        raise ConfigError(
            f"primary: {name} is a model of storms, but {context.site.path} holds annual maxima. "
            "Choose gev or gumbel."
        )
    return Estimates(made, next(leading, None), name, absent)
