"""The kinds of value that several settings share: dates, lists of numbers and months."""

import calendar
import datetime
import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from relcore.config.validation import BY_FORM, MANY, ONE, Number, Positive, Share, Whole


def _day(last: bool) -> BeforeValidator:
    """A date, or a month or year, which stands for its first or its `last` day."""

    def parse(value: Any) -> datetime.date:
        parts = re.fullmatch(r"(\d{4})(?:[-/](\d\d?)(?:[-/](\d\d?))?)?", str(value).strip())
        if not parts:
            raise ValueError(f"write the date as YYYY-MM-DD, or a year alone, not '{value}'")
        year, month = int(parts[1]), int(parts[2] or (12 if last else 1))
        day = parts[3] or (calendar.monthrange(year, month)[1] if last else 1)
        return datetime.date(year, month, int(day))

    return BeforeValidator(parse)


def _distinct(values: list[float]) -> list[float]:
    if len(set(values)) < len(values):
        raise ValueError("lists a value twice. Remove one")
    return values


FirstDay = Annotated[datetime.date, _day(last=False)]

LastDay = Annotated[datetime.date, _day(last=True)]

LISTED = (Field(min_length=1), AfterValidator(_distinct))

Values = Annotated[list[Number], *LISTED]

AutoOrValues = Annotated[
    Annotated[Literal["auto"], ONE] | Annotated[Values, MANY],
    BY_FORM,
    BeforeValidator(lambda value: [value] if type(value) in (int, float) else value),
]

DesignLives = Annotated[list[Positive], *LISTED]
ReturnPeriods = Annotated[list[Annotated[float, Field(gt=1, le=1e12)]], *LISTED]
Risks = Annotated[list[Share], *LISTED]
Months = Annotated[list[Annotated[Whole, Field(ge=1, le=12)]], *LISTED]
