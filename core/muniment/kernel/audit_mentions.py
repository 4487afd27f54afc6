"""Values in an event that stand for something else, and are looked up when it is shown.

An event is sealed with its own subject's key. Another item's title or a person's name in it would
outlive their destruction, and show to whoever may read the subject. So events hold ids.
"""

from dataclasses import dataclass
from typing import Self

from muniment.base.ids import format_id, parse_id


@dataclass(frozen=True)
class Mention:
    """A value in an event that stands for an account, an item or a term, and is looked up when
    shown.
    """

    kind: str
    value: str

    @classmethod
    def of_account(cls, account_id: int) -> Self:
        return cls("account", format_id(account_id))

    @classmethod
    def of_item(cls, item_id: int) -> Self:
        return cls("item", format_id(item_id))

    @classmethod
    def of_term(cls, text: str) -> Self:
        """A word of the product's own, shown in the reader's language."""
        return cls("term", text)

    @classmethod
    def read(cls, stored: object) -> Self | None:
        if isinstance(stored, dict) and stored.keys() == {"kind", "value"}:
            return cls(stored["kind"], stored["value"])
        return None

    @property
    def id(self) -> int:
        return parse_id(self.value)
