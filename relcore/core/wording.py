"""Small helpers for sentences."""

import difflib
from collections.abc import Sequence

_LAW_NAMES = {
    "gpd": "GPD",
    "gev": "GEV",
    "weibull": "Weibull",
    "gumbel": "Gumbel",
    "glo": "generalised logistic",
    "gno": "generalised normal",
    "pe3": "Pearson III",
    "lp3": "log-Pearson III",
}


def listing(items: Sequence[object], most: int = 8) -> str:
    """The first `most` items, with commas between them."""
    return ", ".join(map(str, items[:most])) + (", ..." if len(items) > most else "")


def counted(count: float, noun: str) -> str:
    """Such as '1 site' or '1,200 sites'."""
    return f"{count:,.10g} {noun}{'' if count == 1 else 's'}"


def suggestion(word: str, known: Sequence[str]) -> str:
    """A sentence that offers the nearest known word, or else lists them."""
    spelled = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word.lower(), spelled, n=1, cutoff=0.5)
    close = close or [name for name in spelled if name.startswith(word.lower()[:4])]
    return (
        f"Did you mean '{spelled[close[0]]}'?" if close else f"Choose from {', '.join(known[:30])}."
    )


def law_name(name: str) -> str:
    """A law's name as it is written in a sentence."""
    return _LAW_NAMES.get(name, name)
