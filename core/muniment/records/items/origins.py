"""Where an item came from, so that work which is done again makes nothing twice.

An origin is any text. Only a keyed hash of it is kept, and that goes with the item's key.
"""

from collections.abc import Iterable

from muniment.kernel.unit_of_work import Work
from muniment.records.items.item import Item, items_where
from muniment.storage.column_types import among
from muniment.storage.tables.items import Kind, items

_TOKEN = "origin"  # noqa: S105


def note_origin(work: Work, item: Item, origin: str) -> None:
    """Note where an item came from, so that `items_from` finds it. Does not authorize."""
    work.add_token(_TOKEN, origin, item.id, item.key_id)


def items_from(work: Work, origins: Iterable[str]) -> dict[str, Item]:
    """Return the items that came from these origins, by origin.

    Does not authorize: tell the actor only of those that they may see.
    """
    owners = work.token_owners(_TOKEN, origins)
    if not (ids := {one for some in owners.values() for one in some}):
        return {}
    found = items_where(work, among(items.c.id, ids), items.c.kind != Kind.STUB)
    return {origin: one for origin, some in owners.items() for one in found if one.id in some}
