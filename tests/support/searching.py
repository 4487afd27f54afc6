from muniment.records.items.listing import Window
from muniment_search.service import search


def found(actor, words):
    """The titles of all hits, in their order."""
    listing = search(actor, words, Window(size=100))
    assert listing.total == len(listing.rows)
    return [hit.item.title for hit in listing.rows]
