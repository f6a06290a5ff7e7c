"""Which settings can be used together, and which model they make the primary one."""

from collections.abc import Callable, Iterator

from relcore.config.reading import Site
from relcore.config.settings import Settings
from relcore.config.validation import Place
from relcore.core.errors import ConfigError


def leading_models(settings: Settings, site: Site) -> dict[str, str]:
    """The models that `primary: auto` would lead with, by the setting that adds each."""
    change = settings.change
    asked = {
        "floods": settings.floods and "lp3",
        "change": change and ("gev_changing" if change.location else "hpp_changing"),
        "populations": (settings.populations or settings.tornadoes) and "mixed",
        "region": site.region and "regional",
    }
    return {key: model for key, model in asked.items() if isinstance(model, str) and model}


# Each setting, those that it cannot be used with, and why.
_APART = (
    (
        "change",
        ("floods", "history"),
        "Bulletin 17C and perception thresholds take the climate as steady",
    ),
    ("change", ("region",), "pooling takes each site's maxima as steady"),
    (
        "change",
        ("populations", "tornadoes", "durations"),
        "trends are fitted to the whole record at one duration",
    ),
    (
        "change",
        ("sea_level.projections",),
        "a projection on top of a fitted trend would count the rise twice",
    ),
    (
        "durations",
        ("populations", "floods", "history"),
        "they describe the record's own values, not moving totals",
    ),
    (
        "wind",
        ("sea_level", "floods", "durations"),
        "a record on a wind basis is a speed at one averaging time",
    ),
    ("sea_level", ("durations",), "a record of sea levels has no totals"),
)
_ADDED_BY = {
    "lp3": "floods",
    "gev_changing": "change",
    "hpp_changing": "change",
    "mixed": "populations",
    "regional": "region",
    "index_flood": "region",
}
_TERMS = {"gev_changing": ("location", "scale"), "hpp_changing": ("scale", "rate")}


def _in_use(settings: Settings, site: Site) -> set[str]:
    """Those that are set, among the settings that others cannot be used with."""
    nested = {
        "region": site.region,
        "sea_level.projections": settings.sea_level and settings.sea_level.projections,
    }
    keys = {key for first, others, _ in _APART for key in (first, *others)}
    return {key for key in keys if (nested[key] if key in nested else getattr(settings, key))}


def excluded(settings: Settings, site: Site) -> set[str]:
    """The settings that cannot be added to these."""
    used = _in_use(settings, site)
    pairs = [(key, other) for key, others, _ in _APART for other in others]
    return {b for a, b in pairs if a in used} | {a for a, b in pairs if b in used}


def conflicts(settings: Settings, site: Site) -> Iterator[tuple[str, str]]:
    """Each key that cannot be used as it stands, and why."""
    used = _in_use(settings, site)
    apart = [
        (
            key,
            f"cannot be used with `{other}`, since {reason}. Remove one, or list the record as "
            "two sites",
        )
        for key, others, reason in _APART
        for other in others
        if {key, other} <= used
    ]
    yield from apart or _primary_conflicts(settings, site)
    if (method := settings.fitting.method) != "likelihood":
        needs = {
            "fitting": settings.fitting.shape_prior != "none",
            "history": settings.history
            and (not settings.floods or settings.primary in ("gev", "gumbel")),
        }
        for key in (key for key, is_needed in needs.items() if is_needed):
            what = "a shape prior" if key == "fitting" else "history"
            yield (
                key,
                f"{what} enters only a likelihood, but `fitting.method` is {method}. Set it to "
                "likelihood",
            )
    if len(rest := [name for name, spec in settings.populations.items() if spec.takes_all]) > 1:
        yield (
            "populations",
            f"'{rest[0]}' and '{rest[1]}' both have no condition, and only one can take what is "
            "left. Give one a condition",
        )
    if site.kind == "annual_maxima" and (
        settings.populations or (settings.change and settings.change.rate)
    ):
        yield "populations" if settings.populations else "change", NEEDS_STORMS
    if settings.tornadoes and site.latitude is None:
        yield "tornadoes", "needs the site's `latitude` and `longitude`. Add them"


NEEDS_STORMS = (
    "populations and a changing `rate` need a record of storms, not of annual maxima. Remove them"
)


def _primary_conflicts(settings: Settings, site: Site) -> Iterator[tuple[str, str]]:
    leading, change = leading_models(settings, site), settings.change
    if settings.primary != "auto":
        if (key := _ADDED_BY.get(settings.primary)) and key not in leading:
            yield (
                "primary",
                f"the model {settings.primary} needs `{key}`. Add that, or choose another",
            )
        terms = _TERMS.get(settings.primary)
        if change and terms and not any(getattr(change, term) for term in terms):
            yield (
                "primary",
                f"the model {settings.primary} needs a `{'` or a `'.join(terms)}` in `change`. "
                "Add one, or choose another",
            )
    elif len(leading) > 1:
        yield (
            "primary",
            f"`{'` and `'.join(leading)}` each add a model that would lead. Set `primary` to "
            f"{' or '.join(leading.values())}",
        )
    elif change and change.location and change.rate:
        yield (
            "change",
            "no one model has both a `location` and a `rate`. Remove one, or set `primary` to "
            "gev_changing or hpp_changing",
        )


def require_compatible(settings: Settings, site: Site, where: Callable[[Place], str]) -> None:
    if lines := [f"{where((key,))}: {text}." for key, text in conflicts(settings, site)]:
        raise ConfigError("\n".join(lines))
