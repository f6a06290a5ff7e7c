"""Check what sites take from each other, and that each has a source of its hazard."""

from collections.abc import Callable, Iterator, Mapping

from relcore.config.reading import Site
from relcore.config.settings import Settings
from relcore.config.validation import Place
from relcore.core.wording import suggestion

_LONGEST_CHAIN = 10
# What can act at a site with no record. Every other setting belongs to its gauges.
_WITHOUT_RECORD = (
    "seed horizons_years return_periods_years recurrence_intervals_years risks levels confidence "
    "first_year transfer response pooling transform allowances fractiles structures cases reports "
    "report"
)


def drawn_on(name: str, settings: Mapping[str, Settings]) -> list[str]:
    """All the sites that one draws on, at first hand or through others."""
    found = list(settings[name].other_sites())
    for other in found:
        further = settings[other].other_sites() if other in settings else []
        found += [one for one in further if one not in found]
    return found


def problems(
    sites: Mapping[str, Site],
    settings: Mapping[str, Settings],
    study: Settings,
    listed: Mapping[str, str],
    where: Callable[[str, Place], str],
) -> Iterator[str]:
    """`listed` has the place in the table of every site, whether its row is sound or not."""
    needs_descriptors = {
        site.region for site in sites.values() if is_predicted(site, settings[site.site])
    }

    def has_series(name: str) -> object:
        return name not in sites or sites[name].path or settings[name].response

    for name, site in sites.items():
        own = settings[name]
        if own.other_sites():
            key = "transfer" if own.transfer else "response"
            for text in _of_others(site, has_series, settings, listed):
                yield f"{where(name, (key,))}: {text}"
        elif not site.path and not (site.region and study.pooling.descriptors):
            yield (
                f"{listed[name]}: path: is required. Give the site's file; or, if it has no gauge, "
                "a `transfer`, or a `region` and `pooling.descriptors`."
            )
        if own.transfer or is_predicted(site, own):
            for place in _needing_record(own, study):
                yield f"{where(name, place)}: acts on a record, and this site has none. Remove it."
        if own.pooling.descriptors != study.pooling.descriptors:
            yield (
                f"{where(name, ('pooling', 'descriptors'))}: serve a whole region. Set them for "
                "the study."
            )
        elif (
            site.region
            and not own.transfer
            and (site.descriptors or site.region in needs_descriptors)
        ):
            yield from (f"{listed[name]}: {text}" for text in _of_descriptors(site, study))


def _needing_record(own: Settings, study: Settings) -> Iterator[Place]:
    """The site's own settings that act on a record, under any of its own cases too."""
    for key in Settings.model_fields:
        if key not in _WITHOUT_RECORD.split():
            if getattr(own, key) != getattr(study, key):
                yield (key,)
            for case, changes in own.cases.items():
                if changes.get(key) != study.cases.get(case, {}).get(key):
                    yield ("cases", case, key)


def is_predicted(site: Site, settings: Settings) -> bool:
    """Whether its hazard comes from its region alone."""
    return not site.path and not settings.other_sites()


def _of_others(
    site: Site,
    has_series: Callable[[str], object],
    settings: Mapping[str, Settings],
    listed: Mapping[str, str],
) -> Iterator[str]:
    own = settings[site.site]
    others = drawn_on(site.site, settings)
    if site.path:
        yield "is for a site with no `path`, and this one has a record. Remove one."
    if own.transfer and site.region:
        yield "takes the levels of one gauge, so the site can have no `region`. Remove one."
    for other in own.other_sites():
        if other not in listed:
            yield f"no site '{other}'. {suggestion(other, list(listed))}"
        elif own.response and not has_series(other):
            yield f"needs the series of '{other}', which has no record. Name another site."
    if site.site in others:
        yield f"leads in a circle, through {', '.join(others)}. Let it end at a site with a `path`."
    elif own.transfer and len(others) > _LONGEST_CHAIN:
        yield f"leads through more than {_LONGEST_CHAIN} sites. Name the gauge itself."


def _of_descriptors(site: Site, study: Settings) -> Iterator[str]:
    for name, scale in study.pooling.descriptors.items():
        value = site.descriptors.get(name)
        if value is None:
            yield (
                f"{name}: is missing, and the region '{site.region}' needs it at every site. Fill "
                "it in."
            )
        elif scale == "log" and value <= 0:
            yield f"{name}: is {value:g}, which has no logarithm. Correct it, or make it `linear`."
