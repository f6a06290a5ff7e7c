"""Apply the user's periods and the screening rules to a record, and list what they find."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from relcore.config.settings import Period
from relcore.core.errors import DataError
from relcore.core.findings import Finding, fault, warning
from relcore.core.numerics import Array
from relcore.core.times import DAY, day_text
from relcore.core.variables import Variable
from relcore.records import rescaling, screening
from relcore.records.observed import bounds
from relcore.records.record import BELOW, MISSING, OBSERVED, REJECTED
from relcore.records.screening import Flaw

_MOST_SEARCHES = 5
# With more impossible values than this count and this share, the unit or variable must be wrong.
_FEW_FALSE = 20
_MOST_FALSE = 0.2
_MOST_FLAT = 0.1  # the share of a record that may be stuck or falsely calm before it is doubted


@dataclass
class Review:
    """Sets the status of `rows` in place, and gathers the `screening` table and its findings."""

    rows: Array
    kind: str
    variable: Variable
    listed: list[dict[str, Any]] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._kept = np.zeros(len(self.rows), bool)

    def apply_periods(self, keep: Sequence[Period], exclude: Sequence[Period]) -> None:
        times = self.rows["time"]
        status = self.rows["status"]
        for verdict, periods in (("kept", keep), ("excluded", exclude)):
            for period in periods:
                start, end = bounds(period)
                within = (times >= start) & (times < end)
                if not within.any() and self.kind != "events":
                    self.findings.append(_stray(period))
                within &= status != MISSING
                if verdict == "kept":
                    self._kept |= within
                    status[within & (status == REJECTED)] = OBSERVED
                else:
                    status[within] = REJECTED
                largest = np.fmax.reduce(self.rows["value"][within], initial=np.nan)
                self.add(start, end, largest, verdict, period.reason)

    def add(self, start: int, end: int, value: float, verdict: str, reason: str) -> None:
        self.listed.append(
            {"time": start, "end": end, "value": value, "verdict": verdict, "reason": reason}
        )

    def list_flagged(self, flagged: Array, reason: str) -> None:
        """List the rows that their publisher rejected."""
        rows = np.flatnonzero(flagged).tolist()
        self._list((Flaw(row, row, reason) for row in rows), "rejected")

    def screen(self, gust_factor: float, gauged: Array, parts: Sequence[slice] = ()) -> None:
        """Reject what is false, and list what is suspect.

        `gauged` is false for historic peaks. Values may differ in size between the `parts`.
        """
        rows = self.rows
        variable = self.variable
        impossible = screening.impossible(rows, variable, gust_factor)
        false = [flaw.first for flaw in self._list(impossible, "rejected")]
        if len(false) > max(_FEW_FALSE, _MOST_FALSE * np.sum(rows["status"] == OBSERVED)):
            raise DataError(
                f"{len(false):,} values are impossible for {variable.name} in "
                f"{variable.unit or 'any unit'}, the first on {day_text(rows['time'][false[0]])}. "
                "Check `unit`, `variable` and `missing`."
            )
        rows["status"][false] = REJECTED
        self._list_spikes(faulty=bool(np.sum(rows["value"][false] > 0) >= 3))
        spells: list[Flaw] = []
        if self.kind == "series":
            spells = self._list(screening.flat_spells(rows, variable), "suspect")
        elif self.kind == "annual_maxima":
            spells = self._list(screening.zero_years(rows), "suspect")
        lively = np.ones(len(rows), bool)
        for spell in spells:
            lively[spell.first : spell.last + 1] = False
        self.findings += self._flat_share(spells, lively)
        usable = np.flatnonzero(lively & gauged & (rows["status"] == OBSERVED))
        for part in parts or [slice(0, len(rows))]:
            self.findings += self._rescaled(usable[(usable >= part.start) & (usable < part.stop)])

    def _list_spikes(self, faulty: bool) -> None:
        """One spike can hide another, so the search is repeated without those that it found."""
        rows = self.rows
        for _ in range(_MOST_SEARCHES):
            found = self._list(screening.spikes(rows, self.variable, faulty), "suspect")
            if not found:
                return
            rows = rows.copy()
            rows["status"][[flaw.first for flaw in found]] = REJECTED

    def _list(self, flaws: Iterator[Flaw], verdict: str) -> list[Flaw]:
        """List and return the flaws that `keep` does not overrule."""
        times = self.rows["time"]
        standing = []
        for flaw in flaws:
            first, last, reason = flaw
            span = slice(first, last + 1)
            if not (self._kept[span] | (self.rows["status"][span] == MISSING)).all():
                self.add(times[first], times[last] + 1, self.rows["value"][first], verdict, reason)
                standing.append(flaw)
        return standing

    def _flat_share(self, spells: list[Flaw], lively: Array) -> Iterator[Finding]:
        if spells and (share := np.mean(~lively[self.rows["status"] <= BELOW])) > _MOST_FLAT:
            longest = max(spells, key=lambda spell: spell.last - spell.first)
            start, end = map(day_text, self.rows["time"][[longest.first, longest.last]])
            yield fault(
                "flat_spells",
                f"For {100 * share:.0f} % of the record the value is zero or never changes, which "
                "looks like lost data but counts as observed.",
                "Leave out each such spell, the longest with "
                f"`exclude: [{{start: {start}, end: {end}, reason: lost data}}]`, or put it under "
                "`keep` if it is real.",
            )

    def _rescaled(self, usable: Array) -> Iterator[Finding]:
        times = self.rows["time"][usable]
        values = self.rows["value"][usable]
        if change := rescaling.find(times, values, self.variable, self.kind == "series"):
            edge = times[change.first or change.last]
            if not (np.abs(self.rows["time"][self._kept] - edge) <= 31 * DAY).any():
                yield rescaling.finding(change, times, self.variable.unit)


def _stray(period: Period) -> Finding:
    """A period that holds no row is most likely a mistyped date."""
    return warning(
        "empty_period",
        f"No row lies in the period from {period.start} to {period.end} ({period.reason}).",
        "Check its dates under `exclude` or `keep`.",
    )
