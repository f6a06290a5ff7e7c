"""Which models a site has, and which of them leads."""

from collections.abc import Collection

from relcore.config.combinations import asked_of_model
from relcore.config.reading import Site
from relcore.config.settings import Settings
from relcore.core.errors import ConfigError
from relcore.core.wording import suggestion
from relcore.models import BY_NAME, LEADERS, MODELS
from relcore.models.ingredients import used_by
from relcore.models.site_model import SiteModel
from relcore.sampling.series import Series
from relcore.site import series
from relcore.site.context import Context

_ADDING = frozenset().union(*(model.needs for model in MODELS))  # the settings that add a model


def is_wanted(model: SiteModel, settings: Settings, site: Site) -> bool:
    if model.on_request and settings.primary != model.name:
        return False
    if model.serves_minima and site.is_minimum:
        return settings.primary == model.name
    return not model.needs or not model.needs.isdisjoint(asked_of_model(settings, site))


def wanted(context: Context) -> list[SiteModel]:
    return [model for model in MODELS if is_wanted(model, context.settings, context.site)]


def problem_with_primary(settings: Settings, site: Site) -> str | None:
    """What is wrong with `primary`, as far as the settings alone can show."""
    name = settings.primary
    if name == "auto":
        return None
    if name not in BY_NAME:
        return f"no model is called '{name}'. {suggestion(name, list(BY_NAME))}"
    if is_wanted(BY_NAME[name], settings, site):
        return None
    needs = "` or `".join(sorted(BY_NAME[name].needs))
    return f"the model {name} needs `{needs}`. Add that, or choose another."


def leader(context: Context, passed_over: Collection[SiteModel] = ()) -> SiteModel:
    """The primary model."""
    settings = context.settings
    if problem := problem_with_primary(settings, context.site):
        raise ConfigError(f"primary: {problem}")
    if settings.primary != "auto":
        return _chosen(context, BY_NAME[settings.primary])
    able = [
        model
        for model in LEADERS
        if model in wanted(context) and model not in passed_over and model.series(context)
    ]
    if leads_with_years(context):
        able.sort(key=lambda model: model.is_of_storms)
    return max(able, key=lambda model: len(_ADDING & used_by(context, model)))


def leads_with_years(context: Context) -> bool:
    """A snowpack or a low flow builds up over months, and so comes once a year, not in storms."""
    variable = context.variable
    is_yearly = variable.is_yearly or (variable.is_mirrored and variable.true_zero)
    return is_yearly and context.settings.thresholds == "auto"


def leading_series(context: Context, model: SiteModel) -> Series:
    """The model's series of the whole record, at its primary threshold and first duration."""
    keys = (context.key(), series.main(context).key)
    return next(one for one in model.series(context) if one.key in keys)


def _chosen(context: Context, model: SiteModel) -> SiteModel:
    if model.series(context):
        return model
    if model.is_of_storms:
        raise ConfigError(
            f"primary: {model.name} is a model of storms, but {context.site.path} holds annual "
            "maxima. Choose gev or gumbel."
        )
    raise ConfigError(
        f"primary: the model {model.name} needs `durations`. Add them, or choose another."
    )
