"""What a registration must meet. The form and the spreadsheet both come through here."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from datetime import date

from stdnum.nl import bsn, postcode

from muniment.sdk import Invalid, Message, Problem
from muniment.sdk.spreadsheets import fold, parse_moment
from muniment.sdk.text import clean_line
from muniment_vaccination.entry.fields import FIELDS, Values

OLDEST = 125
_FIRST_DAY = date(2000, 1, 1)
_UNKNOWN = ("onbekend", "unknown", "nieznana")
_ABROAD = ("buitenland", "abroad", "zagranica")
_PARTIAL_DATES = [
    re.compile(form.replace("~", "[-/. ]").replace("#", "(?:0?0|xx)"), re.IGNORECASE | re.ASCII)
    for form in (
        r"(?:#~)?(?:(?P<month>\d\d?|xx)~)?(?P<year>\d{4})",
        r"(?P<year>\d{4})~(?P<month>\d\d?|xx)(?:~#)?",
        r"(?P<year>(?:19|20|00)\d\d)(?P<month>\d\d)00",
        r"00(?P<month>\d\d)(?P<year>(?:19|20)\d\d)",
    )
]


def tidy(text: str) -> str:
    """Also without the invisible characters that pasting brings along."""
    return clean_line("".join(one for one in text if unicodedata.category(one) != "Cf"))


def _bsn(text: str) -> str:
    if not re.fullmatch(r"[0-9]{8,9}", digits := re.sub(r"[ .-]", "", text)):
        raise Invalid("A BSN has 8 or 9 digits.")
    if not bsn.is_valid(digits):
        raise Invalid("This is not a valid %(kind)s. Check each character.", kind="BSN")
    return str(bsn.validate(digits))


def whole_date(text: str) -> date:
    """On a phone's number pad people type 31121950."""
    typed = re.sub(r"^([0-3]\d)([01]\d)((?:19|20)\d\d)$", r"\1-\2-\3", text)
    if moment := parse_moment(text) or parse_moment(typed):
        return moment.date()
    if re.fullmatch(r"\d\d?[-/. ]\d\d?[-/. ]\d\d", text):
        raise Invalid("Write the year with four digits.")
    raise Invalid("Enter a date that exists, as day-month-year: 31-12-1999.")


def partial_date(text: str) -> str | None:
    """`1950-03`, `1950`, or empty if it is unknown; None if it is not such a date."""
    if fold(text) in _UNKNOWN:
        return ""
    for match in filter(None, (form.fullmatch(text) for form in _PARTIAL_DATES)):
        year, month = int(match["year"]), int((match["month"] or "0").lower().replace("xx", "0"))
        if month <= 12 and (year or not month):
            return f"{year:04}-{month:02}" if month else f"{year:04}" if year else ""
    return None


def _birth_date(text: str) -> str:
    partial = partial_date(text)
    return whole_date(text).isoformat() if partial is None else partial


def _postcode(text: str) -> str:
    if fold(text) in _ABROAD:
        return ""
    if not postcode.is_valid(text):
        raise Invalid("Enter a Dutch postcode such as 1234 AB, or the word “abroad”.")
    return str(postcode.validate(text))


def _house_number(text: str) -> str:
    if not re.fullmatch(r"0*[1-9][0-9]{0,4}", text):
        raise Invalid("Enter only the number, from 1 to 99999. The rest is the addition.")
    return str(int(text))


def _words(most: int, marks: str) -> Callable[[str], str]:
    """Nothing that passes can start a formula in a spreadsheet."""

    def check(text: str) -> str:
        text = text.replace("’", "'").replace("‘", "'")
        plain = all(unicodedata.category(one)[0] in "LMN" or one in marks for one in text)
        if not text.lstrip("' ")[:1].isalnum():
            raise Invalid("Start with a letter or a digit.")
        if not (plain and len(text) <= most):
            raise Invalid(
                "Use at most %(limit)s letters, digits and these marks: %(marks)s",
                limit=most,
                marks=" ".join(marks.strip()),
            )
        return text

    return check


def _name(most: int, marks: str) -> Callable[[str], str]:
    def check(text: str) -> str:
        if any(one.isdigit() for one in text):
            raise Invalid("A name has no digits.")
        return _words(most, marks)(text)

    return check


def _care_number(text: str) -> str:
    if not any(one.isdigit() for one in text):
        raise Invalid("A care number has at least one digit. Leave it empty if there is none.")
    return _words(30, " .-/")(text)


def _criterion(text: str) -> str:
    """It is stored without consent too."""
    if re.search(r"(?:\d[ .]?){8}", text):
        raise Invalid("Name a group here, such as “60+”, and never a person or their number.")
    return _words(100, " .,-+/()")(text)


def batch_number(text: str) -> str:
    if not re.fullmatch(r"[A-Z0-9][A-Z0-9./-]{0,19}", number := text.replace(" ", "").upper()):
        raise Invalid("A batch number has at most 20 letters and digits.", field="batch")
    return number


_READERS: dict[str, Callable[[str], str]] = {
    "bsn": _bsn,
    "care_number": _care_number,
    "birth_date": _birth_date,
    "first_names": _name(200, " .-'"),
    "prefix": _name(10, " .'"),
    "surname": _name(200, " .-'"),
    "postcode": _postcode,
    "house_number": _house_number,
    "addition": _words(6, " -"),
    "administered_on": lambda text: whole_date(text).isoformat(),
    "criterion": _criterion,
}


def read_person(
    typed: Mapping[str, str], consent: bool, today: date
) -> tuple[Values, list[Problem]]:
    """All but the vaccine, batch and AGB code. Without consent, nothing that identifies is read."""
    wanted = [key for key in _READERS if consent or not FIELDS[key].identifies]
    given = {key: text for key in wanted if (text := tidy(typed.get(key, ""))) not in ("", "-")}
    values, wrong = Values(), dict[str, Message]()
    for key, text in given.items():
        try:
            values[key] = _READERS[key](text)
        except Invalid as error:
            wrong[key] = error.message
    required = ["birth_date", "postcode", "administered_on"]
    if consent:
        required += ["surname"] if values.get("postcode") == "" else ["surname", "house_number"]
        if not given.keys() & {"bsn", "care_number"}:
            wrong["bsn"] = Message("Enter a BSN, or else a care number.")
    wrong |= {key: Message("This must be filled in.") for key in required if key not in given}
    wrong |= _odd_dates(values.get("birth_date", ""), values.get("administered_on", ""), today)
    problems = [Problem(wrong[key], key) for key in FIELDS if key in wrong]
    kept = {key: value for key, value in values.items() if value}
    return kept | {"consent": "yes" if consent else "no"}, problems


def _odd_dates(born: str, given: str, today: date) -> dict[str, Message]:
    """ISO dates compare as text, and a partial one as its earliest day."""
    wrong = {}
    if born > today.isoformat():
        wrong["birth_date"] = Message("This date is in the future.")
    elif born and int(born[:4]) < today.year - OLDEST:
        wrong["birth_date"] = Message("This date is too long ago. Check the year.")
    if given > today.isoformat():
        wrong["administered_on"] = Message("This date is in the future.")
    elif given and given < _FIRST_DAY.isoformat():
        wrong["administered_on"] = Message("This date is too long ago. Check the year.")
    elif given and given < born and not wrong:
        wrong["administered_on"] = Message("This date is before the date of birth.")
    return wrong
