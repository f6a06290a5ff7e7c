"""The ways in which one date is written, and how to take it apart."""

import re
import unicodedata
from itertools import takewhile

# The beginnings of each month's names in English, French, German, Dutch and Spanish.
_MONTH_STARTS = (
    ("jan", "ene"),
    ("feb", "fev"),
    ("mar", "maa", "mrt", "mrz"),
    ("apr", "avr", "abr"),
    ("may", "mai", "mei"),
    ("jun", "juin"),
    ("jul", "juil"),
    ("aug", "aou", "ago"),
    ("sep",),
    ("oct", "okt"),
    ("nov",),
    ("dec", "dez", "dic"),
)
_ANY_START = "|".join(start for starts in _MONTH_STARTS for start in starts)
_MONTH = f"(?i:{_ANY_START}|fév|mär|aoû|déc)[a-zé]*"
_WEEKDAY = r"(?i:[a-z]{2}|mon|tues?|wed|thu|thurs|fri|sat|sun|[a-z]+(day|tag|dag|di|woch|manche))"
_YEAR = r"(1[5-9]|20)\d\d"
_FORMS = (
    r"\d{1,4}[-/.]\s?\d{1,2}[-/.]\s?\d{1,4}",  # 2001-03-14 or 14.3.01
    r"\d{4} \d\d? \d\d?",  # 2001 3 14
    rf"{_YEAR}[-/](19|20)?\d\d$",  # 2001-03, or the season 1999/2000
    rf"(\d\d?|\d{{4}})(st|nd|rd|th|er)?[-/. ]*(de )?{_MONTH}[-/., ]*(de )?\d",  # 14 March 2001
    r"\d{4}年\d\d?月\d\d?日",
    rf"(0[1-9]|1[0-2])[-/]{_YEAR}$",  # 03/2001
    rf"{_MONTH}[-/. ]+\d\d?(st|nd|rd|th)?[-/., ]+\d\d",  # March 14, 2001
    rf"{_YEAR}(0\d|1[0-2])[0-3]\d(T|\d{{2,6}}$|$|[ _/:-]\d|\.0$)",  # 20010314
)

# Patterns for cells.
LOOKS_LIKE = rf"^({_WEEKDAY}\.?,?\s+)?({'|'.join(_FORMS)})"
YEAR = rf"^{_YEAR}$"
DECIMAL_YEAR = rf"^{_YEAR}\.\d{{3,}}$"
CLOCK = r"^\d\d?:\d\d"
# A pattern for the name of a column.
DAY_OF_YEAR = r"doy|[jy]?day|julian.*|day.of.(the.)?year"

ORDERS = ("ymd", "dmy", "mdy")
_TOKEN = re.compile(r"\d+|[^\W\d_]{3,}")  # a number or a word
_NO_DATE = (-1, 0, 0)
_EARLIEST_YEAR = "1500"  # as in _YEAR
_LONGEST_DATE = 60  # characters; the rest of a cell is not searched


def month_named(word: str) -> int:
    """1 to 12, or 0 for another word."""
    plain = unicodedata.normalize("NFKD", word.lower()).encode("ascii", "ignore").decode()
    for month, starts in enumerate(_MONTH_STARTS, 1):
        if plain.startswith(starts):
            return month
    return 0


def is_season(text: str) -> bool:
    """Such as 1999-00 or 1999/2000."""
    match = re.fullmatch(r"(\d{4})[-/](\d\d|\d{4})", text)
    return bool(match and str(int(match[1]) + 1).endswith(match[2]))


def year_month_day(text: str, order: str) -> tuple[int, int, int]:
    """A date's parts if it is in this order, such as 'dmy'. The year is -1 if it cannot be.

    A month or day that the text leaves out is 0.
    """
    fields = _fields(text, order)
    if len(fields) != 3:
        return _NO_DATE
    year, month, day = fields
    if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
        return _NO_DATE
    return int(year), int(month), int(day)


def whole_date(text: str, order: str) -> list[int]:
    """The parts that are given, if the text is only a date in this order, with its year in full."""
    year, month, day = year_month_day(text, order)
    parts = list(takewhile(bool, (year, month, day)))
    is_in_full = year > 0 and f"{year:04}" in text
    says_more = len(_TOKEN.findall(text)) > len(parts)
    return parts if is_in_full and month <= 12 and not says_more else []


def _fields(text: str, order: str) -> list[str]:
    """The digits of the year, month and day. A list of any other length means no date."""
    if re.fullmatch(r"\d{4}\.\d*[1-9]\d*", text):  # a decimal year, which is not a month
        return []
    if len(text) == 8 and text.isdecimal():
        return _from_compact(text, order)
    tokens = _TOKEN.findall(text[:_LONGEST_DATE])
    numbers = [token for token in tokens if token.isdecimal()]
    words = [token for token in tokens if not token.isdecimal()]
    if not words and re.search(r"[^\d\s/.-]", text):  # a mark that parts no date
        return []
    if words and len(numbers) < 3:
        may_lead_with_year = order == "ymd" and "-" not in text
        return _from_month_name(words[-1], numbers, may_lead_with_year)
    return _from_numbers(numbers, order)


def _from_compact(text: str, order: str) -> list[str]:
    """From eight digits, such as 20010314 or 14032001."""
    first_cut, second_cut = (4, 6) if order == "ymd" else (2, 4)
    numbers = [text[:first_cut], text[first_cut:second_cut], text[second_cut:]]
    year = max(numbers, key=len)
    return _from_numbers(numbers, order) if year >= _EARLIEST_YEAR else []


def _from_month_name(name: str, numbers: list[str], may_lead_with_year: bool) -> list[str]:
    """From a month's name with a year, and perhaps a day. Four digits are always the year."""
    month = month_named(name)
    if not month or not numbers:
        return []
    if len(numbers) == 1:
        return [numbers[0], str(month), "0"]
    first, second = numbers
    if len(first) == 4 or (may_lead_with_year and len(second) != 4):
        return [first, str(month), second]
    return [second, str(month), first]


def _from_numbers(numbers: list[str], order: str) -> list[str]:
    """A leading year of four digits settles the order, and may stand without a month or day."""
    if numbers and len(numbers[0]) == 4:
        return numbers + ["0"] * (3 - len(numbers))
    if len(numbers) == 3:
        return [numbers[order.index(part)] for part in "ymd"]
    return []
