from dataclasses import dataclass

from muniment.sdk import hookimpl
from muniment.sdk.storage import Definition, changing, load_definitions, remove_definition


@dataclass(frozen=True, kw_only=True)
class Bookmark(Definition):
    KIND = "invoices.bookmark"

    item_id: int
    title: str


@hookimpl
def on_destroy(actor, items):
    gone = {item.id for item in items}
    with changing(actor) as work:
        for bookmark in list(load_definitions(work, Bookmark).values()):
            if bookmark.item_id in gone:
                remove_definition(work, bookmark)
