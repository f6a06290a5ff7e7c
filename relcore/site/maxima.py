"""Which of a site's annual maxima count, and why the others do not."""

import numpy as np

from relcore.config.floods import UNBOUNDED, History
from relcore.records.record import PeakCode
from relcore.sampling.annual import year_maxima
from relcore.site.context import Context
from relcore.tables.table import Block

UNNATURAL = {PeakCode.REGULATED: "regulated peak", PeakCode.URBAN: "peak affected by urban growth"}
NOT_FLOODS = {
    PeakCode.DAM_FAILURE: "peak from a dam failure",
    PeakCode.OPPORTUNISTIC: "peak measured only by chance",
}
HISTORIC = "historic peak, outside the years of record"
UNPERCEIVED = "outside the perception periods"


def table_of(context: Context) -> Block:
    """The rows of `annual_maxima`. Of several reasons against a year, the last is given."""
    record = context.record
    settings = context.settings
    least = settings.years.min_completeness
    years, index, completeness = year_maxima(record)
    has_value = index >= 0
    is_complete = completeness >= least

    reason = np.full(len(years), None, object)
    if record.kind == "events" and (is_complete & ~has_value).any():
        reason[:] = "other years had no listed event, so the years that did are a biased sample"
    if not record.is_exact:
        reason[:] = "the values are rated, not measured"
    is_listed = record.kind == "annual_maxima"
    reason[~is_complete] = HISTORIC if is_listed else f"less than {100 * least:g} % observed"
    if settings.floods or settings.history:
        keeps_regulated = settings.floods and settings.floods.regulated
        unwanted = NOT_FLOODS if keeps_regulated else UNNATURAL | NOT_FLOODS
        for code, text in unwanted.items():
            reason[record.coded(code)[index]] = text
    if history := settings.history:
        reason[[_is_unperceived(history, year) for year in years.tolist()]] = UNPERCEIVED
    reason[~has_value] = "no usable value"
    return {
        "year": years,
        "time": np.where(has_value, record.times[index], np.nan),
        "value": np.where(has_value, record.values[index], np.nan),
        "completeness": completeness,
        "used": [text is None for text in reason],
        "reason": reason,
    }


def _is_unperceived(history: History, year: int) -> bool:
    period = history.period_of(year)
    return period.low >= UNBOUNDED if period else history.only_perceived
