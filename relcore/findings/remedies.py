"""Advice that names only those settings which a site can take, and which reach its result."""

from relcore.config.combinations import refused_with
from relcore.site.context import Context


def _either(choices: list[str]) -> str:
    return " or ".join(filter(None, [", ".join(choices[:-1]), choices[-1]]))


def _evidence(context: Context) -> list[str]:
    """Both enter only the laws of the annual maxima."""
    settings, site = context.settings, context.site
    if context.is_tornado or settings.populations or settings.tornadoes:
        return []
    reaches = {
        "region": not site.region and not settings.floods,
        "history": not settings.history and (site.region or settings.floods or not context.samples),
    }
    is_table = bool(context.about["duration_hours"])  # which need not have set `durations`
    return [
        f"a `{key}`"
        for key, is_open in reaches.items()
        if is_open and not refused_with(key, settings, site) and not (is_table and key == "history")
    ]


def longer_record(context: Context) -> str:
    return f"Add {_either(['years', *_evidence(context)])}."


def steadier_tail(context: Context) -> str:
    if context.site.region and context.settings.primary == "auto":
        return (
            f"Steady the tail with {_either(['more sites in its `region`', *_evidence(context)])}."
        )
    return f"Steady the tail with {_either(['`fitting.shape_prior`', *_evidence(context)])}."


def fitted_trend(context: Context, term: str) -> str:
    """How to fit a trend, to follow 'fit it'."""
    setting = f"`change: {{{term}: [time]}}`"
    if others := refused_with("change", context.settings, context.site):
        return f"at a second site with {setting} and no `{'` or `'.join(others)}`"
    return f"with {setting}"
