"""Times as whole seconds since 1970, and the years that they fall in."""

import re

import numpy as np

from relcore.core.numerics import Array, Numbers

DAY = 86400  # times are whole seconds since 1970
DURATION = r"\d+(?:\.\d+)?[ _-]?(?:min(?:ute)?s?|h(?:ou)?rs?|h|d(?:ays?)?)"


def seconds(times: Numbers) -> Array:
    return np.asarray(times, "datetime64[s]").astype(np.int64)


def dates(times: Numbers) -> Array:
    return np.asarray(times, np.int64).astype("datetime64[s]")


def day_text(time: Numbers) -> str:
    return str(dates(time))[:10]


def year_of(times: Numbers, first_month: int = 1) -> Array:
    """The year that each time belongs to. A water year is named after the year in which it ends."""
    months = dates(times).astype("datetime64[M]").astype(np.int64)
    return (months + (13 - first_month) % 12) // 12 + 1970


def year_start(years: Numbers, first_month: int = 1) -> Array:
    months = (np.asarray(years) - 1970) * 12 - (13 - first_month) % 12
    return seconds(months.astype("datetime64[M]"))


def duration_hours(text: str) -> float:
    """The hours in text such as '5min', '1 h' or '2-day'. Other text raises ValueError."""
    plain = text.strip().lower()
    if not re.fullmatch(DURATION, plain):
        raise ValueError(f"'{text}' is not a duration. Write it as 5min, 6h or 2d")
    number, unit = re.findall(r"[\d.]+|[a-z]+", plain)
    return float(number) * {"m": 1, "h": 60, "d": 1440}[unit[0]] / 60


def duration_text(hours: float) -> str:
    """Such as '5min' or '24h'."""
    return f"{60 * hours:.10g}min" if hours % 1 else f"{hours:.10g}h"
