"""A data subject, and what a plugin can answer about one."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from muniment.base.messages import Message
from muniment.records.metadata.person_identifiers import Identifier


@dataclass(frozen=True)
class Subject:
    """The person whom a privacy request is about."""

    identifiers: Sequence[Identifier] = field(default=(), repr=False)
    names: Sequence[str] = field(default=(), repr=False)
    account_ids: Sequence[int] = ()
    """Their own accounts, as far as the core has found them."""

    def has(self, identifier: Identifier) -> bool:
        return any(map(identifier.matches, self.identifiers))


@dataclass(frozen=True)
class Holding:
    """What is held about someone outside any record. Those with the same id are shown as one."""

    id: int
    """If it is an account's, erasing it removes the name and the rows that it owns."""
    title: Message
    facts: Sequence[tuple[Message | str, Message | str]] = field(repr=False)
    in_use: Message | None = None
    """Why it cannot be erased now."""


@dataclass(frozen=True)
class Lead:
    """An item that may be about the person. A privacy officer decides whether it is."""

    item_id: int


@dataclass(frozen=True)
class Gap:
    """Says why an answer about a person is not complete. It must reveal no item."""

    message: Message
    minor: bool = False
    """It is a lasting limit that every answer has, such as files that cannot be read."""
