"""The kinds of value that several settings share: dates, lists of numbers and months."""

import calendar
import datetime
import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo

from relcore.config.validation import BY_FORM, MANY, ONE, Number, Positive, Share, Whole
from relcore.text import date_text

_MONTHS = "january february march april may june july august september october november december"
_MIDNIGHT = re.compile(r"[ T](0?0:00(:00(\.0+)?)?|23:59(:59)?|12:00(:00)? AM) ?(Z|UTC|\+00:?00)?$")


def _month_number(value: Any) -> Any:
    """The number of a month's English name. Anything else is left as it is."""
    if isinstance(value, str) and len(value) >= 3:
        for number, name in enumerate(_MONTHS.split(), 1):
            if name.startswith(value.lower()):
                return number
    return value


def _date_parts(text: str) -> list[int]:
    """The year, then the month and the day if they are given. Dots put the day before the month."""
    bare = re.sub(r"^(\d{4})\.0+$", r"\1", _MIDNIGHT.sub("", text))
    readings = [date_text.whole_date(bare, order) for order in date_text.ORDERS]
    first, *others = [reading for reading in readings if reading] or [[]]
    if not first:
        raise ValueError(f"write the date as YYYY-MM-DD, or a year alone, not '{text}'")
    if any(other != first for other in others) and "." not in bare:
        raise ValueError(f"'{text}' may have the day or the month first. Write it as YYYY-MM-DD")
    return first


def _day(last: bool) -> BeforeValidator:
    """A date, or a month or year, which stands for its first or its `last` day."""

    def parse(value: Any) -> datetime.date:
        year, *rest = _date_parts(str(value).strip())
        if len(rest) == 2:
            return datetime.date(year, *rest)
        if not last:
            month = rest[0] if rest else 1
            return datetime.date(year, month, 1)
        month = rest[0] if rest else 12
        _, days_in_month = calendar.monthrange(year, month)
        return datetime.date(year, month, days_in_month)

    return BeforeValidator(parse)


def _distinct(values: list[float]) -> list[float]:
    if len(set(values)) < len(values):
        raise ValueError("lists a value twice. Remove one")
    return values


def _few_enough(values: list[float], info: ValidationInfo) -> list[float]:
    """Limit a list's length. A threshold costs a whole analysis, and a level only a point."""
    most = 200 if info.field_name == "thresholds" else 10_000
    if len(values) > most:
        raise ValueError(f"lists {len(values):,} items. List at most {most:,}")
    return values


def _between(least: float, most: float) -> AfterValidator:
    def check(years: float) -> float:
        if not least <= years <= most:
            raise ValueError(f"should be from {least:g} to {most:,.0f} years, not {years:.10g}")
        return years

    return AfterValidator(check)


FirstDay = Annotated[datetime.date, _day(last=False)]
LastDay = Annotated[datetime.date, _day(last=True)]

LISTED = (Field(min_length=1, max_length=1000), AfterValidator(_distinct))
Values = Annotated[
    list[Number], Field(min_length=1), AfterValidator(_few_enough), AfterValidator(_distinct)
]
AutoOrValues = Annotated[Annotated[Literal["auto"], ONE] | Annotated[Values, MANY], BY_FORM]
DesignLives = Annotated[list[Annotated[Positive, _between(1e-6, 1e6)]], *LISTED]
ReturnPeriods = Annotated[list[Annotated[float, Field(gt=1), _between(1.0001, 1e12)]], *LISTED]
Risks = Annotated[list[Share], *LISTED]
Month = Annotated[Whole, Field(ge=1, le=12), BeforeValidator(_month_number)]
Months = Annotated[list[Month], *LISTED]
