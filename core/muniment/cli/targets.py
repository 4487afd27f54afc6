"""From what is typed on a command line to an item."""

from muniment.access.actor import Actor
from muniment.access.rights import Right
from muniment.audit.work import reading
from muniment.classification.service import id_of_code
from muniment.records.items import Item, fetch_item
from muniment.records.models import Kind
from muniment.records.references import id_of_reference


def item_named(actor: Actor, name: str, *kinds: Kind) -> Item:
    """A reference, or else `SCHEME` or `SCHEME/CODE`."""
    with reading(actor) as work:
        item_id = id_of_reference(work, name) or id_of_code(work, name)
        return fetch_item(work, item_id, Right.READ, *kinds)
