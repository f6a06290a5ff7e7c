"""Advice that names only settings which this site can use, and which act on the model at hand."""

from relcore.config.combinations import excluded
from relcore.core import units
from relcore.diagnostics.verdicts import Verdict
from relcore.models import TRAITS, changing, default_model
from relcore.site.context import Context


def _either(options: dict[str, object]) -> str:
    """Those of the options whose condition holds."""
    *others, last = (text for text, holds in options.items() if holds)
    return f"{', '.join(others)} or {last}" if others else last


def _sources(context: Context, model: str) -> dict[str, object]:
    """What brings further evidence to the model."""
    settings, barred = context.settings, excluded(context.settings, context.site)
    is_plain = TRAITS[model].can_be_pooled and not context.is_rated
    return {
        "a weighted `floods.skew`": model == "lp3"
        and settings.floods
        and settings.floods.skew == "station",
        "a `region`": is_plain and not context.site.region and "region" not in barred,
        "more `history`" if settings.history else "a `history`": TRAITS[model].takes_history
        and "history" not in barred,
        "more years in `path`": True,
    }


def more_evidence(context: Context, model: str) -> str:
    return f"Add evidence with {_either(_sources(context, model))}."


def steadier(context: Context, model: str) -> str:
    fitting, change = context.settings.fitting, context.settings.change
    has_shape = model.startswith("gev") or fitting.excess in ("gpd", "best")
    own = {
        "`fitting.shape_prior`": TRAITS[model].takes_prior
        and has_shape
        and fitting.shape_prior == "none"
        and not context.is_rated,
        "fewer terms in `change`": model in changing.FAMILY.models
        and change
        and len(change.location + change.scale + change.rate) > 1,
    }
    return f"Steady the tail with {_either(own | _sources(context, model))}."


def other_kinds(context: Context) -> str:
    """For a value that may belong to another kind of storm than the rest."""
    if context.settings.populations:
        return "see whether its kind of storm is among the `populations`"
    if context.samples and "populations" not in excluded(context.settings, context.site):
        return "fit the kinds of storm apart with `populations`"
    return "compare the models that `primary` can choose"


def _for_trend(context: Context, verdict: Verdict) -> str:
    """A trend is never fitted unasked, so its warning quotes the setting that would fit it."""
    settings, sea = context.settings, context.settings.sea_level
    term = "rate" if verdict.check == "rate_trend" else "scale" if context.samples else "location"
    if settings.change and getattr(settings.change, term):
        return "`change` fits this, so let `primary` be a changing model."
    can_fit = "change" not in excluded(settings, context.site)
    fit = f"`change: {{{term}: [time]}}`"
    is_rising = context.about["variable"] == "water_level" and verdict.statistic > 0
    if is_rising and (not sea or sea.detrend == "none"):
        return (
            "The likely cause is a rising mean sea level: remove it with `sea_level: "
            "{detrend: linear}`" + (f", or fit the trend with {fit}." if can_fit else ".")
        )
    if sea and not isinstance(sea.detrend, str):
        return "Check `sea_level.detrend` and its unit, or let `linear` estimate it." + (
            f" If the trend is real, fit it with {fit}." if can_fit else ""
        )
    if not can_fit:
        return (
            "Keep to the years that resemble today with `start`. To see what the trend would do, "
            f"list the record again as a site with only {fit}."
        )
    history = ", or describe it under `wind`" if units.in_si(context.about["unit"], "speed") else ""
    return (
        f"If it is real, fit it with {fit}. If the instrument or its exposure changed, keep to the "
        f"later years with `start`{history}."
    )


def for_check(context: Context, verdict: Verdict) -> str:
    """What to do about a check's warning, where that depends on the site; otherwise nothing."""
    settings = context.settings
    usual = default_model(context)
    model = "lp3" if settings.floods else "mixed" if settings.populations else usual
    match verdict.check:
        case "magnitude_trend" | "rate_trend":
            return _for_trend(context, verdict)
        case "change_point":
            return "A gradual trend shows as a shift too, so deal with any such trend first."
        case "record_length":
            return more_evidence(context, model)
        case "tail":
            return steadier(context, "mixed" if settings.populations else usual)
        case "outliers":
            return f"If it is false, `exclude` it; if it is true, {other_kinds(context)}."
        case "size_dependence" if context.samples:
            return "Look for a trend, or lengthen `declustering.window_days`."
        case "size_dependence":
            return "Look for a trend or a cycle, and allow a margin with a higher `confidence`."
    return ""
