"""A site's annual maxima as a sample, with what peak codes and the history add to them."""

import numpy as np

from relcore.config.floods import UNBOUNDED, History, Perception, contradiction
from relcore.core.errors import ConfigError
from relcore.core.numerics import Array
from relcore.readers.reading import AT_LEAST, REMARKS
from relcore.records.record import BELOW, PeakCode
from relcore.sampling.history import Peak, Perceived, annual_sample
from relcore.sampling.sample import Sample
from relcore.site import adjusting
from relcore.site.context import Context, once
from relcore.site.maxima import HISTORIC

_LONGEST_STEADY_RISE = 1000  # years


@once
def sample_of(context: Context) -> Sample:
    """Each year's maximum as a value or an interval, with the history."""
    history = context.settings.history or History()
    perceived = _perceived(context, history)
    peaks = _recorded(context, perceived)
    stated = {event.year for event in history.events}
    for year in sorted((peaks.keys() & perceived.keys()) - stated):
        _require_perceivable(context, year, peaks[year], perceived[year])
    for event in history.events:
        if history.period_of(event.year) or not history.only_perceived:
            lower, upper = _adjusted(context, np.array(event.bounds), np.full(2, event.year))
            was_historic = event.year in peaks and peaks[event.year].historic
            peaks[event.year] = Peak(lower, upper, event.historic or was_historic)
    return annual_sample(peaks, perceived)


def told_years(context: Context) -> Sample | None:
    """The part of the sample that the history supplies, if there is a history."""
    history = context.settings.history
    if not history:
        return None
    sample = sample_of(context)
    is_stated = np.isin(sample.times, [event.year for event in history.events])
    return sample.take(sample.historic | is_stated)


def _adjusted(context: Context, values: Array, years: Array) -> Array:
    """Values of the history, adjusted as the record's own were."""
    about = context.about
    if about.shift:
        return about.shift.applied(values, years)
    if wind := context.settings.wind:
        return adjusting.history_on_basis(values, years, about.unit, wind)
    return values * about.clock_factor


def _perceived(context: Context, history: History) -> dict[int, Perceived]:
    """The range in which each year's maximum would be known."""
    ranges: dict[int, Perceived] = {}
    for period in history.perception:
        if period.low >= UNBOUNDED:
            continue
        years = np.arange(period.start, period.end + 1)
        _require_within_reach(context, period.start)
        high = np.inf if period.high is None or period.high >= UNBOUNDED else period.high
        lows = _adjusted(context, np.full(len(years), period.low or -np.inf), years)
        highs = _adjusted(context, np.full(len(years), high), years)
        ranges |= dict(zip(years.tolist(), map(Perceived, lows, highs), strict=True))
    return ranges


def _require_within_reach(context: Context, year: int) -> None:
    shift = context.about.shift
    if shift and shift.rate_per_year and shift.epoch - year > _LONGEST_STEADY_RISE:
        raise ConfigError(
            f"`history.perception` starts in {year}, and `sea_level.detrend` reaches back at most "
            f"{_LONGEST_STEADY_RISE:,} years, since no sea has risen steadily for longer. Start "
            "it later."
        )


def _recorded(context: Context, perceived: dict[int, Perceived]) -> dict[int, Peak]:
    """What the record itself says of each year's maximum."""
    record = context.record
    table = context.table("annual_maxima")
    table = table.take(~np.isnan(table["value"]))
    index = np.searchsorted(record.times, table["time"])
    is_listed = record.kind == "annual_maxima"
    is_at_least = context.table("observations")["remark"][index] == REMARKS[AT_LEAST]
    are_less = is_listed & (record.status[index] == BELOW)
    are_more = is_listed & (record.coded(PeakCode.GREATER_THAN)[index] | is_at_least)

    peaks = {}
    for row, is_less, is_more in zip(table, are_less, are_more, strict=True):
        year = int(row.year)
        if row.used or (row.reason == HISTORIC and year in perceived):
            lower = -np.inf if is_less else row.value
            upper = np.inf if is_more else row.value
            peaks[year] = Peak(lower, upper, historic=not row.used)
        elif is_listed:
            peaks[year] = Peak(-np.inf, np.inf)  # a peak that is set aside leaves a gap
        elif year in perceived and -np.inf < perceived[year].low <= row.value:
            # An incomplete year of a series may have had a still greater value.
            upper = row.value if record.kind == "events" else np.inf
            peaks[year] = Peak(row.value, upper, historic=True)
    return peaks


def _require_perceivable(context: Context, year: int, peak: Peak, seen: Perceived) -> None:
    period = Perception.model_construct(start=year, end=year, low=seen.low, high=seen.high)
    if problem := contradiction(year, peak.lower, peak.upper, period):
        raise ConfigError(f"{context.site.specification or 'history.perception'}: {problem}.")
