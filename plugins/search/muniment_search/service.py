"""Searching: the visibility filter is part of the query, so hits and total obey it alike."""

from collections.abc import Sequence
from dataclasses import dataclass

from tantivy import Query, Searcher

from muniment.sdk.access import Actor, Link, require_permission, visibility
from muniment.sdk.audit import displaced_since, has_changes_after
from muniment.sdk.records import Item, Listing, StoredFile, Window, files_of, get_items
from muniment.sdk.storage import reading
from muniment_search.declarations import SEARCH, SEARCHED
from muniment_search.index import SearchIndex
from muniment_search.query import checked_query, phrases_of, visible_matches
from muniment_search.snippets import Snippets, Span
from muniment_search.texts import stored_texts


@dataclass(frozen=True)
class Hit:
    item: Item
    files: Sequence[StoredFile]
    place: Sequence[Item]
    """Its class and its dossier, as far as the searcher may see them."""
    snippet: Sequence[Span]


def search(actor: Actor, text: str, window: Window) -> Listing[Hit]:
    text = checked_query(text)
    phrases = phrases_of(text)
    index = actor.installation.shared(SearchIndex)
    snapshot = index.snapshot()
    with reading(actor) as work:
        require_permission(actor, SEARCH)
        # The words are not logged: they would outlive the record that they were taken from.
        work.audit(SEARCHED)
        if snapshot is None or not phrases:
            return Listing([], 0, window)
        query = visible_matches(phrases, visibility(actor), displaced_since(actor, snapshot.cursor))
        with index.searching():
            ids, total = _matching(snapshot.searcher, query, window)
            snippets = Snippets(snapshot.searcher, phrases)
        return Listing(_hits(actor, ids, snippets), total, window)


def is_behind(actor: Actor) -> bool:
    """Whether something that the actor may see has changed and is not yet in the index."""
    snapshot = actor.installation.shared(SearchIndex).snapshot()
    return has_changes_after(actor, snapshot.cursor if snapshot else 0)


def _matching(searcher: Searcher, query: Query, window: Window) -> tuple[list[int], int]:
    # tantivy reserves memory for offset + limit, so keep both within what there is.
    most = max(1, searcher.num_docs)
    result = searcher.search(query, min(window.size, most), offset=min(window.offset, most))
    ids = searcher.fast_field_values(Link.SELF.value, [address for _, address in result.hits])
    return [int(one or 0) for one in ids], result.count  # type: ignore[attr-defined]


def _hits(actor: Actor, ids: Sequence[int], snippets: Snippets) -> list[Hit]:
    found, files = get_items(actor, ids), files_of(actor, ids)
    items = [found[item_id] for item_id in ids if item_id in found]
    holders = get_items(actor, {one for i in items for one in (i.class_id, i.dossier_id) if one})
    texts = stored_texts(actor, [file for item in items for file in files[item.id]])
    return [
        Hit(
            item,
            files[item.id],
            [holders[one] for one in (item.class_id, item.dossier_id) if one and one in holders],
            snippets.of([*(texts.get(file.id, "") for file in files[item.id]), item.description]),
        )
        for item in items
    ]
