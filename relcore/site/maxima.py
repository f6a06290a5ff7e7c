"""A site's annual maxima: which count, and what peak codes and history add to them."""

import datetime
from collections.abc import Iterator

import numpy as np
from scipy import special

from relcore.config.floods import UNBOUNDED, History, contradiction
from relcore.core.errors import ConfigError
from relcore.core.times import year_of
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
    if context.is_rated:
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


def _years_of(rows: Table) -> str:
    return listing(rows["year"].astype(int).tolist())


def set_aside(context: Context) -> Iterator[str]:
    """A sentence for each reason for which recorded peaks are not used."""
    remedies = dict.fromkeys(_UNNATURAL.values(), " `floods: {regulated: true}` keeps them.")
    remedies |= dict.fromkeys(_NOT_FLOODS.values(), " `history.events` can put them back.")
    remedies[_UNPERCEIVED] = " A period of `history.perception` that covers them keeps them."
    for text, remedy in remedies.items():
        rows = context.table("annual_maxima").where(reason=text)
        if len(rows := rows.take(~np.isin(rows["year"], sample_of(context).times))):
            yield f"{counted(len(rows), 'year')} set aside ({text}): {_years_of(rows)}.{remedy}"


def missed_extremes(context: Context) -> Iterator[Notice]:
    """Where a year is too incomplete to count, yet holds one of the three largest maxima."""
    table = context.table("annual_maxima")
    table = table.take(np.argsort(-table["value"], kind="stable")[:3])
    is_short = table["completeness"] < context.settings.years.min_completeness
    missed = table.take(is_short & ~np.isin(table["year"], sample_of(context).times))
    if len(missed) and len(context.maxima) and context.record.kind != "annual_maxima":
        yield Notice(
            f"The annual maxima leave out {_years_of(missed)} as incomplete, and with that "
            f"{listing([context.amount(value) for value in missed['value']])}, among the three "
            "largest on record. The levels may be too low. Compare a `years.min_completeness` of "
            f"{np.floor(100 * missed['completeness'].min()) / 100:g}.",
            warning=True,
        )


def _implausible(context: Context, history: History) -> Iterator[Notice]:
    """A history in another unit, or a mistyped year, fits as readily as a true one."""
    sample = sample_of(context)
    gauged, told = sample.gauged_values, sample.take(sample.historic)
    if not len(gauged):
        return
    unit = f" Values are in {context.about['unit']}." if context.about["unit"] else ""
    for period in history.perception:
        own = sample.take((sample.times >= period.start) & (sample.times <= period.end))
        if not own.historic.any():
            continue
        threshold, passed = np.median(own.perception_lower), int(np.isfinite(own.lower).sum())
        usual = int((gauged > threshold).sum())
        if special.bdtr(passed, len(own), _least_share(usual, len(gauged))) < 1e-3:
            yield Notice(
                f"`history.perception` says that {passed} of {len(own)} years from {period.start} "
                f"passed {period.low:.10g}, but {usual} of {len(gauged)} gauged years did. Raise "
                f"`low`, or list every such event.{unit}",
                warning=True,
                doubt=True,
            )
        if own.times[-1] > max(
            datetime.date.today().year + 1, context.maxima["year"].max(initial=0)
        ):
            yield Notice(
                f"`history.perception` counts years up to {period.end} as free of large events, "
                "and they have not yet come. Correct its `end`.",
                warning=True,
                doubt=True,
            )
    largest = told.lower.max(initial=-np.inf)
    if largest > 10 * gauged.max() > 0:
        yield Notice(
            f"The largest event of the `history` is {largest / gauged.max():.0f} times the largest "
            f"gauged one. Check its unit.{unit}",
            warning=True,
        )


def _least_share(count: int, total: int) -> float:
    """The lower 99 % limit of a share that was seen `count` times in `total`."""
    return float(special.betaincinv(count, total - count + 1, 0.01)) if count else 0.0


def notices(context: Context) -> Iterator[Notice]:
    """What the user should know or decide about coded and historic peaks."""
    table, settings = context.table("annual_maxima"), context.settings
    history = settings.history or History()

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
            warning=True,
            doubt=bool(settings.floods),
        )
    record = context.record
    unmeasured = record.times[record.coded(PeakCode.HISTORIC) & np.isnan(record.values)]
    years = [
        year for year in year_of(unmeasured, record.first_month).tolist() if year not in stated
    ]
    if years and (settings.floods or settings.history):
        yield Notice(
            f"The record lists historic peaks with no value in {listing(years)}, and such floods "
            "are often the largest. Bound each in `history.events`, with `low` and `high`.",
            warning=True,
        )
    yield from (Notice(text, warning=True) for text in set_aside(context))
    if dropped := sorted(y for y in stated if history.only_perceived and not history.period_of(y)):
        yield Notice(
            f"The events of {listing(dropped)} are left out, since they lie in no period of "
            "`history.perception`. Add one that covers them.",
            warning=True,
        )
    if history.perception:
        yield from _implausible(context, history)
    index = np.searchsorted(context.record.times, context.maxima["time"])
    unnatural = context.record.coded(PeakCode.REGULATED | PeakCode.URBAN | PeakCode.DAM_FAILURE)[
        index
    ]
    if unnatural.any() and not settings.floods:
        yield Notice(
            f"The peaks of {_years_of(context.maxima.take(unnatural))} are regulated, urbanised or "
            f"from a dam failure, and are fitted with the rest. `floods: {{}}` sets them aside.",
            warning=True,
        )
    if (
        len(replaced := context.maxima.take(np.isin(context.maxima["year"], list(stated))))
        and not context.site.specification
    ):
        yield Notice(
            f"`history.events` replace the recorded maxima of {_years_of(replaced)}.", warning=True
        )
