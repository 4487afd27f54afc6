"""Finding items by the words of their title, for the core's picker."""

from collections.abc import Sequence

from tantivy import Order, Query

from muniment.sdk.access import Actor, Link, has_permission
from muniment_search.declarations import SEARCH
from muniment_search.index import SearchIndex
from muniment_search.language.analysis import SCHEMA, SORT_KEYS, TITLE, words_of
from muniment_search.language.matching import among, every
from muniment_search.scope import visible_in

_MOST_WORDS = 8
_FEWEST_LETTERS = 3


def ids_by_title(actor: Actor, text: str, kinds: Sequence[str], most: int) -> list[int] | None:
    """Newest first. None if the index cannot tell, or the actor may not search."""
    index = actor.installation.shared(SearchIndex)
    snapshot = index.snapshot()
    # A short word is in nearly every title. The core compares those afterwards.
    words = [word for word in words_of(text) if len(word) >= _FEWEST_LETTERS and word.isalnum()]
    if snapshot is None or not words or not has_permission(actor, SEARCH):
        return None
    parts = [Query.regex_query(SCHEMA, TITLE, f".*{word}.*") for word in words[:_MOST_WORDS]]
    parts += [among("kind", map(str, kinds)), visible_in(actor, snapshot)]
    with index.searching():
        searcher = snapshot.searcher
        found = searcher.search(
            every(parts), most, count=False, order_by_field=SORT_KEYS["date"], order=Order.Desc
        )
        ids = searcher.fast_field_values(Link.SELF.value, [address for _, address in found.hits])
    return [int(item_id) for item_id in ids if item_id]
