"""Small helpers for sentences."""

from collections.abc import Sequence


def listing(items: Sequence[object], most: int = 8) -> str:
    return ", ".join(map(str, items[:most])) + (", ..." if len(items) > most else "")


def counted(count: float, noun: str) -> str:
    return f"{count:,.10g} {noun}{'' if count == 1 else 's'}"


def law_name(name: str) -> str:
    return {"gpd": "GPD", "gev": "GEV", "weibull": "Weibull", "gumbel": "Gumbel"}.get(name, name)
