"""Days as they stand in running text, in figures or in Dutch, English or Polish words."""

import re
from datetime import date

from muniment_search.language.analysis import words_of

_MONTH_NAMES = (
    "january januari styczeń stycznia I",
    "february februari febr luty lutego II",
    "march maart mrt marzec marca III",
    "april kwiecień kwietnia IV",
    "may mei maj maja V",
    "june juni czerwiec czerwca VI",
    "july juli lipiec lipca VII",
    "august augustus sierpień sierpnia VIII",
    "september sept wrzesień września IX",
    "october oktober październik października X",
    "november listopad listopada XI",
    "december grudzień grudnia XII",
)
MONTHS = {
    spelling: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in words_of(names)
    for spelling in (name, name if name == "viii" else name[:3])
}
_LAST_SHORT_YEAR = 49
"""A year in two figures is of this century up to here."""
_YEAR = r"(?:1[6-9]|2[01])[0-9]{2}"
_DAY = r"[0-3]?[0-9]"
_ORDINAL = r"(?:st|nd|rd|th|e|ste|de|-?go)?"
_NAME = r"[^\W\d_]{1,12}"
_GAP = r"(?:\s?[-./,]\s{0,2}|\s{1,2})"
_FORMS = (
    rf"(?P<y1>{_YEAR})(?P<gap1>[-./_ ])(?P<m1>[01]?[0-9])(?P=gap1)(?P<d1>{_DAY})",
    rf"(?P<y2>{_YEAR})(?P<m2>[01][0-9])(?P<d2>[0-3][0-9])",
    rf"(?P<d3>{_DAY})(?:{_GAP}|_)(?P<m3>[01]?[0-9])(?:{_GAP}|_)(?P<y3>{_YEAR})",
    rf"(?P<d4>{_DAY})(?P<gap4>[-./])(?P<m4>[01]?[0-9])(?P=gap4)['’]?(?P<y4>[0-9]{{2}})"
    r"(?![-./][0-9])",
    rf"(?P<d5>{_DAY}){_ORDINAL}(?: of)?{_GAP}?(?P<m5>{_NAME})\.?"
    rf"(?:{_GAP}?(?P<y5>{_YEAR})|(?:-| ['’])(?P<short5>[0-9]{{2}}))",
)
_END = r"(?: ?r\b\.?| roku\b)?(?![0-9])"
_DAY_FIRST = re.compile(rf"(?=[0-9])(?<![0-9])(?:{'|'.join(_FORMS)}){_END}", re.IGNORECASE)
_MONTH_FIRST = re.compile(
    rf"\b(?P<m6>[A-Za-z]{{3,9}})\.?\s(?P<d6>{_DAY}){_ORDINAL},?\s(?P<y6>{_YEAR})(?![0-9])"
)


def _day_of(match: re.Match[str]) -> date | None:
    """None if there is no such day."""
    parts = {name[0]: text for name, text in match.groupdict().items() if text}
    month, year = parts["m"], int(parts.get("y") or parts["s"])
    if year < 100:
        year += 2000 if year <= _LAST_SHORT_YEAR else 1900
    try:
        number = int(month) if month.isdecimal() else MONTHS["".join(words_of(month))]
        return date(year, number, int(parts["d"]))
    except (KeyError, ValueError):
        return None


def day_at(text: str, start: int = 0) -> tuple[date, int] | None:
    """The day that is written from here, and where that ends."""
    match = _DAY_FIRST.match(text, start) or _MONTH_FIRST.match(text, start)
    return (day, match.end()) if match and (day := _day_of(match)) else None


def day_in_full(text: str) -> date | None:
    """The day that this text is, if it is nothing else."""
    found = day_at(text := text.strip(" .,;"))
    return found[0] if found and found[1] == len(text) else None
