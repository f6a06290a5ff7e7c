"""Small helpers for sentences."""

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


def law_name(name: str) -> str:
    """A law's name as it is written in a sentence."""
    return _LAW_NAMES.get(name, name)
