"""Terms: read from words, kept as ISO 8601 durations, and added to dates."""

import calendar
import re
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from babel.units import format_unit

from muniment.base.errors import Invalid
from muniment.base.messages import Message
from muniment.formats.spreadsheets.columns import fold

MOST_YEARS = 1000

_ISO = re.compile(r"p(?=.)(?:(\d{1,6})y)?(?:(\d{1,6})m)?(?:(\d{1,6})w)?(?:(\d{1,6})d)?", re.ASCII)
_PART = re.compile(r"([0-9]{1,6}(?:[.,][0-9]{1,2})?) ?([^\W\d_]+)\.?(?:,? (?:en |and |i )?|$)")
_AT_ONCE = {
    "direct",
    "onmiddellijk",
    "terstond",
    "immediately",
    "atonce",
    "natychmiast",
    "0",
    "odrazu",
}
_UNITS = {
    word: size
    for words, size in {
        "year years yr yrs y jaar jaren jr j rok roku lata lat": (12, 0),
        "month months maand maanden mnd miesiac miesiace miesiecy miesiaca": (1, 0),
        "week weeks weken wk tydzien tygodnie tygodni": (0, 7),
        "day days dag dagen dzien dni": (0, 1),
    }.items()
    for word in words.split()
}


class Period(NamedTuple):
    months: int = 0
    days: int = 0

    @property
    def iso(self) -> str:
        parts = zip((*divmod(self.months, 12), self.days), "YMD", strict=True)
        return "P" + ("".join(f"{count}{unit}" for count, unit in parts if count) or "0D")

    def after(self, start: date) -> date:
        """A day that a month lacks becomes the first of the next, so that no term is cut short."""
        year, month = divmod(start.year * 12 + start.month - 1 + self.months, 12)
        try:
            last = calendar.monthrange(year, month + 1)[1]
            day = date(year, month + 1, min(start.day, last))
            return day + timedelta(days=self.days + (start.day > last))
        except (ValueError, OverflowError):
            return date.max


def is_plain(text: str) -> bool:
    """Only words. A mark such as `?`, `>` or `+` changes what they mean."""
    return bool(re.fullmatch(r"[\w ]*\.?|-", text))


def parse_period(text: str) -> Period | None:
    """None unless the whole text is a term, such as `P18M`, `1,5 jaar` or `2 years 6 months`."""
    text = " ".join(text.casefold().split())
    if is_plain(text) and fold(text) in _AT_ONCE:
        return Period()
    if iso := _ISO.fullmatch(text):
        years, whole_months, weeks, whole_days = (int(part or 0) for part in iso.groups())
        months, days = Decimal(years * 12 + whole_months), Decimal(weeks * 7 + whole_days)
    else:
        months = days = Decimal()
        position, seen = 0, set()
        while position < len(text):
            part = _PART.match(text, position)
            if not part or (size := _UNITS.get(fold(part[2]))) is None or size in seen:
                return None
            count = Decimal(part[1].replace(",", "."))
            months, days, position = months + count * size[0], days + count * size[1], part.end()
            seen.add(size)
    if not text or months % 1 or days % 1 or months / 12 + days / 366 > MOST_YEARS:
        return None
    return Period(int(months), int(days))


def checked_period(text: str, field: str) -> str:
    """In ISO form; empty if `text` is."""
    if not text.strip():
        return ""
    if (period := parse_period(text)) is None:
        raise Invalid(
            "Write a term such as “7 years” or “6 weeks”, of at most %(limit)s years.",
            field=field,
            limit=MOST_YEARS,
        )
    return period.iso


def period_words(iso: str, language: str) -> str | Message:
    """Write an ISO 8601 duration in words, such as "7 years"."""
    if (period := parse_period(iso)) is None:
        return ""
    rest = (period.days, "day") if period.days % 7 else (period.days // 7, "week")
    parts = (*zip(divmod(period.months, 12), ("year", "month"), strict=True), rest)
    words = [
        format_unit(count, f"duration-{unit}", locale=language) for count, unit in parts if count
    ]
    return " ".join(words) or Message("At once")
