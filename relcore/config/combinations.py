"""Which settings ask something of a site's model, and which cannot be used together."""

from collections.abc import Callable, Iterator
from functools import partial

from relcore.config.cases import Cases, within
from relcore.config.reading import Site
from relcore.config.settings import Settings
from relcore.config.storms import STRIKES, Declustering
from relcore.config.validation import Place
from relcore.core.errors import ConfigError

BAYESIAN = "fitting.method: bayesian"
NEEDS_SEASON = "needs a record of storms, since annual maxima show no season. Use `first_year`"
NEEDS_STORMS = (
    "populations and a changing `rate` need a record of storms, not of annual maxima. Remove them"
)

_OF_MAXIMA = ("floods", "history", "wind", "sea_level", "tornadoes", "snow", "tide", "design_storm")

# Each setting, those with which it has no meaning, and why.
_APART = (
    ("change", ("floods",), "Bulletin 17C takes the climate as steady"),
    (
        "change.time",
        ("sea_level.projections",),
        "a projection on top of a fitted trend in time would count the rise twice",
    ),
    (
        "wind",
        ("sea_level", "floods", "durations"),
        "a record on a wind basis is a speed at one averaging time",
    ),
    ("sea_level", ("durations",), "a record of sea levels has no totals"),
    ("tide", ("wind", "durations", "floods", "snow"), "a tide is found in a series of sea levels"),
    ("transfer", ("response",), "a site has one source of its hazard"),
    ("snow", ("wind", "sea_level", "durations", "floods", "tornadoes"), "a snow load is a state"),
    ("tornadoes", ("durations",), "a tornado's speed is a gust, and no moving mean"),
)


def asked_of_model(settings: Settings, site: Site) -> list[str]:
    """The settings that are in use, among those which some models take and others do not."""
    change = settings.change
    fitting = settings.fitting
    is_set = {
        "floods": settings.floods,
        "history": settings.history,
        "change.location": change and change.location,
        "change.scale": change and change.scale,
        "change.rate": change and change.rate,
        "populations": settings.populations,
        "tide": settings.tide,
        "tornadoes": settings.tornadoes,
        "region": site.region,
        "fitting.shape_prior": fitting.states_prior,
        "fitting.method": fitting.estimator != "likelihood",
        BAYESIAN: fitting.is_bayesian,
        "fitting.excess": fitting.excess != "gpd",
        "fitting.interarrival": fitting.interarrival != "best",
        "thresholds": settings.thresholds != "auto",
        "declustering": settings.declustering != Declustering(),
        "start": settings.start != "stationary",
        "elapsed_years": settings.elapsed_years is not None,
    }
    return [key for key, value in is_set.items() if value]


def _in_use(settings: Settings) -> set[str]:
    """Those that are set, among the settings that others cannot be used with."""
    special = {
        "change.time": settings.change and "time" in settings.change.names,
        "sea_level.projections": settings.sea_level and settings.sea_level.projections,
    }
    keys = {key for first, others, _ in _APART for key in (first, *others)}
    return {key for key in keys if (special[key] if key in special else getattr(settings, key))}


def allows_trend_in_time(settings: Settings) -> bool:
    return not {"floods", "sea_level.projections"} & _in_use(settings)


def conflicts(settings: Settings, site: Site) -> Iterator[tuple[str, str]]:
    """Each key that cannot be used as it stands, and why."""
    used = _in_use(settings)
    for key, others, reason in _APART:
        for other in others:
            if {key, other} <= used:
                remedy = "Remove one, or list the record as two sites"
                yield (
                    key.partition(".")[0],
                    f"cannot be used with `{other}`, since {reason}. {remedy}",
                )
    yield from _needing_likelihood(settings)
    if settings.first_date and settings.start != "stationary":
        yield (
            "first_date",
            f"makes storms follow their season, and so has no {settings.start} `start`. Remove one",
        )
    if settings.first_date and settings.first_year not in (None, settings.first_date.year):
        yield "first_date", "does not lie in `first_year`. Keep one"
    if settings.first_date and site.kind == "annual_maxima":
        yield "first_date", NEEDS_SEASON
    if site.is_minimum:
        for key in filter(partial(getattr, settings), _OF_MAXIMA):
            yield key, "is for maxima, and `extreme` is minimum here. Remove one"
    if site.is_minimum and any(structure.fragility for structure in settings.structures):
        yield (
            "structures",
            "a fragility rises with the level, so it is for maxima. Give a resistance",
        )
    rest = [name for name, spec in settings.populations.items() if spec.takes_all]
    if len(rest) > 1:
        yield (
            "populations",
            f"'{rest[0]}' and '{rest[1]}' both have no condition, and only one can take what is "
            "left. Give one a condition",
        )
    if site.kind == "annual_maxima" and settings.populations:
        yield "populations", NEEDS_STORMS
    elif site.kind == "annual_maxima" and settings.change and settings.change.rate:
        yield "change", NEEDS_STORMS
    if settings.tornadoes and site.latitude is None:
        yield "tornadoes", "needs the site's `latitude` and `longitude`. Add them"
    if settings.tornadoes and STRIKES in settings.populations:
        yield "populations", f"'{STRIKES}' is the name of what `tornadoes` adds. Rename it"


def _needing_likelihood(settings: Settings) -> Iterator[tuple[str, str]]:
    method = settings.fitting.estimator
    if method == "likelihood":
        return
    problem = f"enters only a likelihood, but `fitting.method` is {method}. Set it to likelihood"
    if settings.fitting.states_prior:
        yield "fitting", f"a shape prior {problem}"
    if settings.history and not settings.floods:  # Bulletin 17C takes it by moments
        yield "history", f"history {problem}"


def require_compatible(every: Cases, site: Site, where: Callable[[Place], str]) -> None:
    """The settings must suit each other and the site, under every case too."""
    _require_no_conflict(every.given, site, where)
    for name, settings in every.by_name.items():
        _require_no_conflict(settings, site, within(name, where))


def _require_no_conflict(settings: Settings, site: Site, where: Callable[[Place], str]) -> None:
    if lines := [f"{where((key,))}: {text}." for key, text in conflicts(settings, site)]:
        raise ConfigError("\n".join(lines))
