"""From what is typed on a command line to an item."""

from muniment.kernel.actor import Actor
from muniment.kernel.rights import Right
from muniment.kernel.unit_of_work import reading
from muniment.records.items.item import Item, fetch_item
from muniment.records.items.reference_numbers import id_of_code, id_of_reference
from muniment.storage.tables.items import Kind


def item_named(actor: Actor, name: str, *kinds: Kind) -> Item:
    """Return the item with this reference, or else the scheme `SCHEME` or class `SCHEME/CODE`.

    Authorizes: what the actor may not see raises `NotFound`.
    """
    with reading(actor) as work:
        item_id = id_of_reference(work, name) or id_of_code(work, name)
        return fetch_item(work, item_id, Right.READ, *kinds)
