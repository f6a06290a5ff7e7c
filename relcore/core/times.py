"""Times as whole seconds since 1970, and the years that they fall in."""

import numpy as np

from relcore.core.numerics import DAYS_PER_YEAR, Array, Numbers

MINUTE = 60
HOUR = 3600
DAY = 86400  # seconds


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
    """The first second of each year, as `year_of` names them."""
    months = (np.asarray(years) - 1970) * 12 - (13 - first_month) % 12
    return seconds(months.astype("datetime64[M]"))


def decimal_year(times: Numbers) -> Numbers:
    return 1970 + times / (DAY * DAYS_PER_YEAR)


def month_of(times: Numbers) -> Array:
    """The month of each time, from 1 to 12."""
    return dates(times).astype("datetime64[M]").astype(np.int64) % 12 + 1


def mid_year(years: Numbers, first_month: int = 1) -> Numbers:
    """The decimal time of each year's middle. A fraction of a year carries over."""
    whole = np.floor(years).astype(int)
    return decimal_year(year_start(whole, first_month)) + 0.5 + (years - whole)
