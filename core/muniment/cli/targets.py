"""From what is typed on a command line to an item."""

from muniment.access.actor import Actor
from muniment.audit.work import reading
from muniment.classification.service import id_of_code
from muniment.records.items import Item, fetch_item
from muniment.records.references import id_of_reference


def item_named(actor: Actor, name: str) -> Item:
    """A reference, or else `SCHEME` or `SCHEME/CODE`."""
    with reading(actor) as work:
        return fetch_item(work, id_of_reference(work, name) or id_of_code(work, name))
