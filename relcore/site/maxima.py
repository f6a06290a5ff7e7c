"""A site's annual maxima: which count, and what peak codes and history add to them."""

from collections.abc import Iterator

import numpy as np

from relcore.config.floods import UNBOUNDED, History, contradiction
from relcore.core.errors import ConfigError
from relcore.core.wording import counted, listing
from relcore.readers.reading import AT_LEAST, REMARKS
from relcore.records.record import BELOW, Notice, PeakCode
from relcore.sampling.annual import year_maxima
from relcore.sampling.history import Peak, Perceived, annual_sample, proposed_period
from relcore.sampling.sample import Sample
from relcore.site.context import Context, once
from relcore.tables.table import Block, Table

_UNNATURAL = {PeakCode.REGULATED: "regulated peak", PeakCode.URBAN: "peak affected by urban growth"}
_NOT_FLOODS = {
    PeakCode.DAM_FAILURE: "peak from a dam failure",
    PeakCode.OPPORTUNISTIC: "peak measured only by chance",
}
_HISTORIC = "historic peak, outside the years of record"
_UNPERCEIVED = "outside the perception periods"


def table_of(context: Context) -> Block:
    record, settings, least = (
        context.record,
        context.settings,
        context.settings.years.min_completeness,
    )
    years, index, completeness = year_maxima(record)
    has_value, complete = index >= 0, completeness >= least
    reason = np.full(len(years), None, object)
    if record.kind == "events" and (complete & ~has_value).any():
        reason[:] = "other years had no listed event, so the years that did are a biased sample"
    if context.is_tornado:
        reason[:] = "tornadoes are rated, not measured"
    reason[~complete] = (
        _HISTORIC if record.kind == "annual_maxima" else f"less than {100 * least:g} % observed"
    )
    if settings.floods or settings.history:
        keeps_regulated = settings.floods and settings.floods.regulated
        for code, text in (_NOT_FLOODS if keeps_regulated else _UNNATURAL | _NOT_FLOODS).items():
            reason[record.coded(code)[index]] = text
    if history := settings.history:
        periods = map(history.period_of, years.tolist())
        reason[
            [period.low >= UNBOUNDED if period else history.only_perceived for period in periods]
        ] = _UNPERCEIVED
    reason[~has_value] = "no usable value"
    return {
        "year": years,
        "time": np.where(has_value, record.times[index], np.nan),
        "value": np.where(has_value, record.values[index], np.nan),
        "completeness": completeness,
        "used": [text is None for text in reason],
        "reason": reason,
    }


def _recorded(context: Context, history: History) -> dict[int, Peak]:
    """What the record itself says of each year's maximum."""
    record, peaks = context.record, {}
    table = context.table("annual_maxima")
    table = table.take(~np.isnan(table["value"]))
    index = np.searchsorted(record.times, table["time"])
    is_listed = record.kind == "annual_maxima"
    less = is_listed & (record.status[index] == BELOW)
    more = is_listed & (
        record.coded(PeakCode.GREATER_THAN)[index]
        | (context.table("observations")["remark"][index] == REMARKS[AT_LEAST])
    )
    for row, is_less, is_more in zip(table, less, more, strict=True):
        year = int(row.year)
        period = history.period_of(year) if history.perception else None
        if row.used or (row.reason == _HISTORIC and period):
            peaks[year] = Peak(
                -np.inf if is_less else row.value, np.inf if is_more else row.value, not row.used
            )
        elif is_listed:
            peaks[year] = Peak(-np.inf, np.inf)  # a peak that is set aside leaves a gap
        elif period and period.low and row.value >= period.low:
            peaks[year] = Peak(row.value, row.value if record.kind == "events" else np.inf, True)
    return peaks


def _shifted(context: Context, year: float, value: float) -> float:
    """A value of the history, adjusted as the record was."""
    if not (shift := context.about.get("shift")):
        return value
    return value - shift["rate_per_year"] * (year - shift["epoch"]) + shift["offset"]


@once
def sample_of(context: Context) -> Sample:
    """Each year's maximum as a value or an interval, with the history."""
    history = context.settings.history or History()
    peaks, as_read = _recorded(context, history), context.about.get("shift") is None
    for year, peak in peaks.items() if history.perception else ():
        period = history.period_of(year)
        lower, upper = (end if as_read else end - _shifted(context, year, 0) for end in peak[:2])
        is_replaced = any(event.year == year for event in history.events)
        if period and not is_replaced and (problem := contradiction(year, lower, upper, period)):
            raise ConfigError(f"{context.site.specification or 'history.perception'}: {problem}.")
    for event in history.events:
        period = history.period_of(event.year)
        if period or not history.only_perceived:
            lower, upper = (_shifted(context, event.year, end) for end in event.bounds)
            peaks[event.year] = Peak(
                lower, upper, event.historic or (event.year in peaks and peaks[event.year].historic)
            )
    periods = [
        Perceived(
            first,
            last,
            _shifted(context, first, period.low or -np.inf),
            _shifted(
                context,
                first,
                np.inf if period.high is None or period.high >= UNBOUNDED else period.high,
            ),
        )
        for period in history.perception
        if period.low < UNBOUNDED
        for first, last in (
            [(period.start, period.end)]
            if as_read
            else [(year, year) for year in range(period.start, period.end + 1)]
        )
    ]
    return annual_sample(peaks, periods)


def gauged_sample(context: Context) -> Sample:
    """The same without the history."""
    return annual_sample(_recorded(context, History()), [])


def notices(context: Context) -> Iterator[Notice]:
    """What the user should know or decide about coded and historic peaks."""
    table, settings = context.table("annual_maxima"), context.settings
    history = settings.history or History()

    def years_of(rows: Table) -> str:
        return listing(rows["year"].astype(int).tolist())

    stated = {event.year for event in history.events}
    unplaced = {
        int(row.year): row.value
        for row in table.where(reason=_HISTORIC)
        if not history.period_of(int(row.year))
    }
    if unplaced:
        entry = proposed_period(unplaced, context.maxima["year"].astype(int).tolist())
        yield Notice(
            f"The historic peaks of {listing(list(unplaced))} are left out, since no perception "
            "threshold says what else would have been recorded then. If every flood as large "
            f"would be known, add `{entry}`.",
            True,
            bool(settings.floods),
        )
    for text in (*_UNNATURAL.values(), *_NOT_FLOODS.values(), _UNPERCEIVED):
        if len(rows := table.where(reason=text)):
            remedy = (
                " `floods: {regulated: true}` keeps them." if text in _UNNATURAL.values() else ""
            )
            yield Notice(
                f"{counted(len(rows), 'year')} set aside ({text}): {years_of(rows)}.{remedy}", True
            )
    index = np.searchsorted(context.record.times, context.maxima["time"])
    unnatural = context.record.coded(PeakCode.REGULATED | PeakCode.URBAN | PeakCode.DAM_FAILURE)[
        index
    ]
    if unnatural.any() and not settings.floods:
        yield Notice(
            f"The peaks of {years_of(context.maxima.take(unnatural))} are regulated, urbanised or "
            f"from a dam failure, and are fitted with the rest. `floods: {{}}` sets them aside.",
            True,
        )
    if (
        len(replaced := context.maxima.take(np.isin(context.maxima["year"], list(stated))))
        and not context.site.specification
    ):
        yield Notice(f"`history.events` replace the recorded maxima of {years_of(replaced)}.", True)
