"""Dates and periods as people write them, in Dutch, English and Polish."""

import calendar
import re
from datetime import date, timedelta

from muniment_search.language.analysis import words_of
from muniment_search.language.dates import MONTHS, day_in_full

Period = tuple[date, date]
MOST_WORDS = 4

_NAMED = {
    tuple(words_of(name)): meaning
    for meaning, names in {
        ("day", 0): "today, vandaag, dziś, dzisiaj",
        ("day", -1): "yesterday, gisteren, wczoraj",
        ("week", 0): "this week, deze week, w tym tygodniu, ten tydzień",
        ("week", -1): "last week, vorige week, afgelopen week, "
        "w zeszłym tygodniu, w ubiegłym tygodniu",
        ("month", 0): "this month, deze maand, w tym miesiącu, ten miesiąc",
        ("month", -1): "last month, vorige maand, afgelopen maand, "
        "w zeszłym miesiącu, w ubiegłym miesiącu",
        ("quarter", 0): "this quarter, dit kwartaal, w tym kwartale",
        ("quarter", -1): "last quarter, vorig kwartaal, w zeszłym kwartale, w ubiegłym kwartale",
        ("year", 0): "this year, dit jaar, w tym roku, ten rok",
        ("year", -1): "last year, vorig jaar, afgelopen jaar, w zeszłym roku, w ubiegłym roku",
    }.items()
    for name in names.split(", ")
}  # fmt: skip
_LAST_DAYS = re.compile(r"(?:last|past|laatste|afgelopen|ostatnie) ([0-9]{1,4}) (?:days|dagen|dni)")
_YEAR_FIRST = re.compile(r"(?P<y>[0-9]{4})(?:[-./](?P<m>[0-9]{1,2})(?:[-./](?P<d>[0-9]{1,2}))?)?")
_YEAR_LAST = re.compile(r"(?:(?P<d>[0-9]{1,2})[-./])?(?P<m>[0-9]{1,2})[-./](?P<y>[0-9]{4})")
NAMED_MONTH = re.compile(r"([^\W\d_]{3,12}) ([12][0-9]{3})\b")
_MONTHS = {"month": 1, "quarter": 3, "year": 12}


def _months(first: int, count: int) -> Period:
    """Counted from January of the year 0."""
    (year, month), (end_year, end_month) = divmod(first, 12), divmod(first + count - 1, 12)
    last_day = calendar.monthrange(end_year, end_month + 1)[1]
    return date(year, month + 1, 1), date(end_year, end_month + 1, last_day)


def named_period(text: str, today: date) -> Period | None:
    words = words_of(text)
    if days := _LAST_DAYS.fullmatch(" ".join(words)):
        return today - timedelta(days=int(days[1])), today
    unit, step = _NAMED.get(tuple(words), ("", 0))
    if unit in _MONTHS:
        size = _MONTHS[unit]
        return _months(((today.year * 12 + today.month - 1) // size + step) * size, size)
    if unit == "week":
        monday = today + timedelta(days=7 * step - today.weekday())
        return monday, monday + timedelta(days=6)
    return (today + timedelta(days=step),) * 2 if unit else None


def period_of(text: str, today: date) -> Period | None:
    """A named period, or a year, a month or a day."""
    if not (match := _YEAR_FIRST.fullmatch(text) or _YEAR_LAST.fullmatch(text)):
        if day := day_in_full(text):
            return day, day
        if (month := NAMED_MONTH.fullmatch(" ".join(words_of(text)))) and month[1] in MONTHS:
            return _months(int(month[2]) * 12 + MONTHS[month[1]] - 1, 1)
        return named_period(text, today)
    try:
        first = date(int(match["y"]), int(match["m"] or 1), int(match["d"] or 1))
    except ValueError:
        return None
    if match["d"]:
        return first, first
    return _months(first.year * 12 + first.month - 1, 1 if match["m"] else 12)
