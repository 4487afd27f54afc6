"""Values that identify a person, and the keyed tokens that find the items which hold one."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from enum import StrEnum

from muniment.base.errors import Invalid
from muniment.base.messages import N_
from muniment.base.text import clean_line
from muniment.kernel.unit_of_work import Work
from muniment.records.items.item import Item
from muniment.records.metadata.correspondence import note_correspondents
from muniment.records.metadata.fields import FieldKind, checked_identifier
from muniment.records.metadata.types import type_of

TOKEN = "identifier"  # noqa: S105
_PHONE_ENDING = 7


class IdentifierKind(StrEnum):
    """What an `Identifier` is."""

    BSN = "bsn"
    PESEL = "pesel"
    EMAIL = "email"
    PHONE = "phone"
    USER = "user"
    """The name of an account."""

    @property
    def label(self) -> str:
        return N_("User name") if self is IdentifierKind.USER else FieldKind(self).label

    @property
    def is_unique(self) -> bool:
        """A household can share the others."""
        return self not in (IdentifierKind.EMAIL, IdentifierKind.PHONE)


@dataclass(frozen=True)
class Identifier:
    """A value that identifies a person, such as a BSN or a mail address."""

    kind: IdentifierKind
    value: str = field(repr=False)

    @classmethod
    def checked(cls, kind: IdentifierKind, typed: str) -> "Identifier":
        if not (text := clean_line(typed)):
            raise Invalid("This must be filled in.")
        is_user = kind is IdentifierKind.USER
        return cls(kind, (text if is_user else checked_identifier(FieldKind(kind), text)))

    @property
    def token(self) -> str:
        """A phone number can be written with or without its country, so only its end counts."""
        value = self.value[-_PHONE_ENDING:] if self.kind is IdentifierKind.PHONE else self.value
        return f"{self.kind} {value.casefold()}"

    def matches(self, other: "Identifier") -> bool:
        if self.token != other.token or self.kind is not IdentifierKind.PHONE:
            return self.token == other.token
        from phonenumbers import MatchType, is_number_match  # It takes long to import.

        return is_number_match(self.value, other.value) >= MatchType.NSN_MATCH


IDENTIFYING = (FieldKind.BSN, FieldKind.PESEL, FieldKind.EMAIL, FieldKind.PHONE)
_IN_TEXT = {
    IdentifierKind.BSN: re.compile(r"[0-9]{4}[. ]?[0-9]{2}[. ]?[0-9]{3}"),
    IdentifierKind.PESEL: re.compile(r"[0-9]{11}"),
    IdentifierKind.EMAIL: re.compile(r"[^@\s]+@[^@\s]+"),
    IdentifierKind.PHONE: re.compile(r"[+0][0-9 ()-]{8,20}"),
}


def identifiers_of(work: Work, item: Item) -> Iterator[tuple[str, Identifier]]:
    """Return the identifiers in an item's fields, each with the key of its field.

    A line of text counts if it is nothing but one. Does not authorize: pass only what the actor may
    see.
    """
    kind = type_of(work, item.type_id)
    for one in kind.fields if kind else ():
        if not (value := item.fields.get(one.key)):
            continue
        if one.kind in IDENTIFYING:
            yield one.key, Identifier(IdentifierKind(one.kind), value)
        elif one.kind in (FieldKind.TEXT, FieldKind.ALPHANUMERIC):
            for guess in (guess for guess, form in _IN_TEXT.items() if form.fullmatch(value)):
                try:
                    yield one.key, Identifier.checked(guess, value)
                except Invalid:
                    continue


def note_identifiers(work: Work, stored: Sequence[Item]) -> None:
    note_correspondents(work, stored)
    for item in stored:
        for _, identifier in identifiers_of(work, item):
            work.add_token(TOKEN, identifier.token, item.id, item.key_id)
