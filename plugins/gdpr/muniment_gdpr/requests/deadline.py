"""The deadline of art. 12(3), counted as Regulation 1182/71 has it."""

import calendar
from datetime import date, timedelta
from functools import cache

import holidays


def months_after(received: date, months: int) -> date:
    """The same date in the later month, or that month's last day."""
    year, month = divmod(received.year * 12 + received.month - 1 + months, 12)
    return date(year, month + 1, min(received.day, calendar.monthrange(year, month + 1)[1]))


@cache
def _holidays(country: str, year: int) -> frozenset[date]:
    return frozenset(holidays.country_holidays(country, years=year))


def working_day(day: date, country: str) -> date:
    """That day, or else the next that is not a Saturday, a Sunday or a public holiday."""
    while day.weekday() >= calendar.SATURDAY or day in _holidays(country, day.year):
        day += timedelta(days=1)
    return day
