"""Dates as people in the Netherlands, Poland and Britain write them: day first, or ISO 8601."""

import datetime as dt
import re

from muniment.formats.spreadsheets.columns import fold

_MONTH_NAMES = (
    "january januari styczen stycznia i",
    "february februari luty lutego ii",
    "march maart mrt marzec marca iii",
    "april kwiecien kwietnia iv",
    "may mei maj maja v",
    "june juni czerwiec czerwca vi",
    "july juli lipiec lipca vii",
    "august augustus sierpien sierpnia viii",
    "september sept wrzesien wrzesnia ix",
    "october oktober pazdziernik pazdziernika x",
    "november listopad listopada xi",
    "december grudzien grudnia xii",
)
_MONTHS = {
    spelling: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for spelling in (name, name[:3] if name != "viii" else name)
}
_GAP = r"[-/., ]{1,3}"
_NAME = r"[^\W\d_]{1,12}"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_TIME = r"(?: ?r\.?)?(?:(?:T|,? )(?P<time>\d\d?:\d\d.{0,25}))?"
_FORMS = [
    re.compile(form + _TIME, re.IGNORECASE)
    for form in (
        rf"(?P<year>\d{{4}}){_GAP}(?P<month>\d\d?){_GAP}{_DAY}",
        rf"{_DAY}{_GAP}(?P<month>\d\d?|{_NAME}){_GAP}(?P<year>\d{{4}})",
        rf"(?P<month>{_NAME}){_GAP}{_DAY}{_GAP}(?P<year>\d{{4}})",
        r"(?P<year>(?:1[89]|2[01])\d\d)(?P<month>\d\d)(?P<day>\d\d)",
    )
]
_CLOCK = re.compile(r"(\d\d?)(:[\d:.,]+) ?([ap]m)? ?(Z|UTC|[-+][\d:]+)?", re.IGNORECASE)
_IN_FIGURES = re.compile(rf"(\d\d?){_GAP}(\d\d?){_GAP}\d{{4}}")
_SHORTENED = re.compile(rf"\d\d?[-. ]({_NAME})\.?|({_NAME})[-. ]\d\d")


def parse_moment(text: str) -> dt.datetime | None:
    """Read a date, and perhaps a time, as people write it. None if it is not one.

    A year has four digits: with two, a date of birth could be a century out.
    """
    for form in _FORMS:
        if match := form.fullmatch(text):
            month = match["month"]
            try:
                number = int(month) if month.isdecimal() else _MONTHS[fold(month)]
                day = dt.date(int(match["year"]), number, int(match["day"]))
                return dt.datetime.combine(day, _time(match["time"] or "0:00"))
            except (KeyError, ValueError):
                return None
    return None


def _time(text: str) -> dt.time:
    if not (match := _CLOCK.fullmatch(text)):
        raise ValueError("not a time of day")
    hour = int(match[1])
    if match[3]:
        hour = hour % 12 + (12 if match[3].lower() == "pm" else 0)
    zone = (match[4] or "").upper().replace("UTC", "Z")
    return dt.time.fromisoformat(f"{hour:02}{match[2]}{zone}")


def order_of(text: str) -> str | None:
    """Whether a date in figures can be read "day" first, "month" first, or "either" way."""
    if not (match := _IN_FIGURES.match(text)) or int(match[1]) == int(match[2]):
        return None
    first, second = int(match[1]), int(match[2])
    if first > 12:
        return "day" if second <= 12 else None
    return "either" if second <= 12 else "month" if second <= 31 else None


def is_shortened_date(text: str) -> bool:
    """Whether this is like "01-okt" or "Oct-01", which is what Excel makes of the code 1-10."""
    match = _SHORTENED.fullmatch(text)
    if not match or not (name := match[1] or match[2])[1:].islower():
        return False
    return len(name) == 3 and fold(name) in _MONTHS and name.strip("ivxIVX") != ""
