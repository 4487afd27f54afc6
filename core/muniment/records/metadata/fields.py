"""The fields of a type, and how a typed value is checked, stored and shown.

Every value is stored as text: a number as `-12.50`; a date as `1650`, `1650-03` or `1650-03-12`;
`yes` or `no`; a term as its vocabulary spells it; a class by its id; BSN, PESEL, IBAN and a phone
number compact.
"""

import re
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum
from importlib import import_module

from muniment.base.errors import Invalid
from muniment.base.ids import format_id, parse_id
from muniment.base.messages import N_, Message
from muniment.base.text import (
    DESCRIPTION_LENGTH,
    TITLE_LENGTH,
    clean_line,
    clean_text,
    fits_mask,
    within,
)
from muniment.formats.spreadsheets.dates import parse_moment
from muniment.kernel import definitions
from muniment.kernel.unit_of_work import Work
from muniment.records.items.item import visible_items
from muniment.records.items.reference_numbers import id_of_code, mask_error
from muniment.records.metadata.vocabularies import Vocabulary
from muniment.storage.tables.items import Kind, State


class FieldKind(StrEnum):
    """What a `Field` holds, and so how its value is checked."""

    TEXT = "text"
    LONG_TEXT = "long-text"
    LETTERS = "letters"
    ALPHANUMERIC = "alphanumeric"
    NUMBER = "number"
    DATE = "date"
    PARTIAL_DATE = "partial-date"
    YES_NO = "yes-no"
    VOCABULARY = "vocabulary"
    CLASS = "class"
    BSN = "bsn"
    PESEL = "pesel"
    IBAN = "iban"
    EMAIL = "email"
    PHONE = "phone"

    @property
    def label(self) -> str:
        return _LABELS.get(self, self.name)


_LABELS = {
    FieldKind.TEXT: N_("Text"),
    FieldKind.LONG_TEXT: N_("Text of several lines"),
    FieldKind.LETTERS: N_("Letters only"),
    FieldKind.ALPHANUMERIC: N_("Letters and digits only"),
    FieldKind.NUMBER: N_("Number"),
    FieldKind.DATE: N_("Date"),
    FieldKind.PARTIAL_DATE: N_("Date, or only a month or year"),
    FieldKind.YES_NO: N_("Yes or no"),
    FieldKind.VOCABULARY: N_("A term from a vocabulary"),
    FieldKind.CLASS: N_("A class of a scheme"),
    FieldKind.EMAIL: N_("E-mail address"),
    FieldKind.PHONE: N_("Phone number"),
}
_CHECK_DIGITS = {FieldKind.BSN: "nl.bsn", FieldKind.PESEL: "pl.pesel", FieldKind.IBAN: "iban"}
_YES_NO = dict.fromkeys(("yes", "true", "1", "ja", "tak"), "yes")
_YES_NO |= dict.fromkeys(("no", "false", "0", "nee", "nie"), "no")
_MOST_DIGITS = 24
_NUMBER = re.compile(rf"[-+]?[0-9]{{1,{_MOST_DIGITS}}}(?:[.,]([0-9]{{1,{_MOST_DIGITS}}}))?")
_PARTIAL = re.compile(
    r"(?P<year>[0-9]{4})(?:[-./](?P<month>[0-9]{1,2}))?|(?P<m>[0-9]{1,2})[-./ ](?P<y>[0-9]{4})"
)
TODAY = "today"
"""As the default of a date field, the day of filing."""


@dataclass(frozen=True, kw_only=True)
class Field:
    """A field of an `ItemType`."""

    key: str = ""
    """What forms, commands and the API call it. Give it for a plugin's own type."""
    label: str
    kind: FieldKind = FieldKind.TEXT
    hint: str = ""
    mask: str = ""
    """The form that a text must have; see the file plan's manual."""
    decimals: int = 0
    source_id: int | None = None
    """The vocabulary, or the scheme, that its values come from."""
    default: str = ""
    required: bool = False
    searchable: bool = True
    personal: bool = False
    """A record with it filled is only for those who may see personal data."""
    retired: bool = False
    """No longer asked for. What was recorded in it stays."""

    @property
    def input_name(self) -> str:
        return f"fields.{self.key}"

    @property
    def is_date(self) -> bool:
        return self.kind in (FieldKind.DATE, FieldKind.PARTIAL_DATE)

    @property
    def meaning(self) -> tuple[object, ...]:
        """What may not change once a value has been recorded."""
        return self.label, self.kind, self.mask, self.decimals, self.source_id


def default_of(field: Field, today: date) -> str:
    return today.isoformat() if field.is_date and field.default == TODAY else field.default


def stored_value(work: Work, field: Field, typed: str) -> str:
    """Return a typed value in its stored form, or raise `Invalid`. Does not authorize."""
    try:
        text = clean_text(typed) if field.kind is FieldKind.LONG_TEXT else clean_line(typed)
        return _parse(work, field, text) if text else ""
    except Invalid as error:
        raise field_error(field, error.message) from None


def field_error(field: Field, problem: Message | str) -> Invalid:
    return Invalid(
        "%(label)s: %(problem)s", field=field.input_name, label=field.label, problem=problem
    )


def _parse(work: Work, field: Field, text: str) -> str:
    kind = field.kind
    within(text, DESCRIPTION_LENGTH if kind is FieldKind.LONG_TEXT else TITLE_LENGTH, "")
    if kind in (*_CHECK_DIGITS, FieldKind.EMAIL, FieldKind.PHONE):
        return checked_identifier(kind, text)
    if field.is_date:
        return _date(text, partial=kind is FieldKind.PARTIAL_DATE)
    match kind:
        case FieldKind.NUMBER:
            return _number(text, field.decimals)
        case FieldKind.YES_NO:
            if text.casefold() not in _YES_NO:
                raise Invalid("Choose yes or no.")
            return _YES_NO[text.casefold()]
        case FieldKind.VOCABULARY:
            vocabulary = definitions.load_all(work, Vocabulary)[field.source_id or 0]
            if (term := vocabulary.find(text)) is None:
                raise Invalid("Choose a term from the list “%(name)s”.", name=vocabulary.name)
            return term
        case FieldKind.CLASS:
            return _class(work, field, text)
        case FieldKind.LETTERS if not all(one.isalpha() or one in " -'’." for one in text):
            raise Invalid("Use letters only.")
        case FieldKind.ALPHANUMERIC if not all(one.isalnum() or one == " " for one in text):
            raise Invalid("Use letters and digits only.")
    if field.mask and not fits_mask(text, field.mask):
        raise mask_error(field.mask, "")
    return text


def _number(text: str, decimals: int) -> str:
    if not (match := _NUMBER.fullmatch(text.replace(" ", "").replace("−", "-"))):
        if len(text) > _MOST_DIGITS and text.isdecimal():
            raise Invalid("A number has at most %(count)s digits.", count=_MOST_DIGITS)
        raise Invalid("Enter a number, without a point or comma between the thousands.")
    # Counted as typed: 1.500 may mean fifteen hundred, and must not pass as one and a half.
    if len(match[1] or "") > decimals:
        raise Invalid(
            "Use at most %(count)s decimals, and no point or comma between the thousands.",
            count=decimals,
        )
    return f"{Decimal(match[0].replace(',', '.')):z.{decimals}f}"


def _date(text: str, *, partial: bool) -> str:
    if moment := parse_moment(text):
        return moment.date().isoformat()
    if not partial:
        raise Invalid("Enter a date that exists, as day-month-year: 31-12-1999.")
    if match := _PARTIAL.fullmatch(text):
        year, month = match["year"] or match["y"], match["month"] or match["m"]
        if int(year) and 1 <= int(month or 1) <= 12:
            return f"{year}-{int(month):02}" if month else year
    raise Invalid("Enter a date, a month or a year: 31-12-1999, 12-1999 or 1999.")


def checked_identifier(kind: FieldKind, text: str) -> str:
    if kind is FieldKind.EMAIL:
        if not re.fullmatch(r"[^@\s,;<>]{1,64}@[^@\s,;<>]{1,250}\.\w{2,63}", text):
            raise Invalid("Enter one e-mail address, such as name@example.org.")
        return text
    if kind is FieldKind.PHONE:
        digits = re.sub(r"^00", "+", re.sub(r"\(0\)|[ ()./-]", "", text))
        if not re.fullmatch(r"\+?[0-9]{8,15}", digits):
            raise Invalid("Enter one phone number, with its area code.")
        return digits
    checker = import_module(f"stdnum.{_CHECK_DIGITS[kind]}")
    # stdnum pads any shorter number with zeros, but a BSN is written with 8 or 9 digits.
    if not checker.is_valid(text) or sum(map(str.isalnum, text)) < 8:
        raise Invalid("This is not a valid %(kind)s. Check each character.", kind=kind.name)
    return str(checker.compact(text))


def _class(work: Work, field: Field, text: str) -> str:
    class_id = parse_id(text) or id_of_code(work, text)
    found = visible_items(work, [class_id]).get(class_id)
    if not found or (found.kind, found.state, found.scheme_id) != (
        Kind.CLASS,
        State.OPEN,
        field.source_id,
    ):
        raise Invalid("Choose a class of the scheme.")
    return format_id(found.id)
