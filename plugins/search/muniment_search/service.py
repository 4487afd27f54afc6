"""Searching. The visibility filter is part of the query, so hits, total and facets obey it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from muniment.sdk import N_, Invalid, Message
from muniment.sdk.access import Actor, require_permission
from muniment.sdk.audit import has_changes_after
from muniment.sdk.records import (
    Listing,
    Window,
)
from muniment.sdk.storage import reading
from muniment_search.declarations import SEARCH, SEARCHED
from muniment_search.facets import Choice, facets_of
from muniment_search.hits import Hit, load_hits
from muniment_search.index import SearchIndex
from muniment_search.language.matching import every
from muniment_search.language.ranking import ordered_ids
from muniment_search.language.snippets import Marks, Snippets
from muniment_search.language.syntax import checked_query
from muniment_search.query import Compiler
from muniment_search.scope import Filters, filtered, visible_in
from muniment_search.suggestions import corrected

MOST_TEXTS = 10
ORDERS = {
    "relevance": N_("Best match"),
    "-date": N_("Newest first"),
    "date": N_("Oldest first"),
    "-dated": N_("Document date, newest first"),
    "dated": N_("Document date, oldest first"),
    "title": N_("Title"),
    "-title": N_("Title, backwards"),
    "reference": N_("Reference"),
    "-reference": N_("Reference, backwards"),
}


@dataclass(frozen=True)
class Search:
    texts: tuple[str, ...] = field(default=(), repr=False)
    """What was typed, and then each search within its results."""
    filters: Filters = field(default_factory=Filters)
    order: str = "relevance"

    def checked(self) -> "Search":
        if self.order not in ORDERS:
            raise Invalid("Choose one from the list.", field="sort")
        if len(self.texts) > MOST_TEXTS:
            raise Invalid(
                "Narrow a search at most %(limit)s times.", field="q", limit=MOST_TEXTS - 1
            )
        return Search(tuple(filter(None, map(checked_query, self.texts))), self.filters, self.order)


@dataclass(frozen=True)
class Results(Listing[Hit]):
    facets: Mapping[str, Sequence[Choice]] = field(default_factory=dict)
    notes: Sequence[Message] = ()
    correction: str | None = None
    """What was perhaps meant by the last text, if nothing was found."""


def search(
    actor: Actor,
    wanted: Search | str,
    window: Window,
    *,
    facets: bool = False,
    snippets: bool = True,
) -> Results:
    """Search, and log one event. That is in the history of each hit that has a snippet."""
    with reading(actor) as work:
        found = find(actor, wanted, window, facets=facets, snippets=snippets)
        # The words are not logged: they would outlive the record that they were taken from.
        work.audit(SEARCHED, shown=[hit.item.id for hit in found.rows if hit.snippet])
    return found


def find(
    actor: Actor, wanted: Search | str, window: Window, *, facets: bool, snippets: bool
) -> Results:
    """As `search`, but the caller logs the event."""
    wanted = (Search((wanted,)) if isinstance(wanted, str) else wanted).checked()
    index = actor.installation.shared(SearchIndex)
    snapshot = index.snapshot()
    with reading(actor):
        require_permission(actor, SEARCH)
        if snapshot is None or not (wanted.texts or wanted.filters.chosen()):
            return Results([], 0, window)
        searcher, visible = snapshot.searcher, visible_in(actor, snapshot)
        with index.searching():
            compiler = Compiler(actor, searcher, visible)
            parts = [compiler.compile(wanted.texts), visible]
            if wanted.filters.chosen():
                parts.append(filtered(actor, searcher, wanted.filters))
            query, marks = every(parts), compiler.matcher.marks
            # Without words to match, no hit is better than another.
            order = "date" if wanted.order == "relevance" and marks == Marks() else wanted.order
            ids, total = ordered_ids(searcher, query, order, window.offset, window.size)
            return Results(
                load_hits(actor, ids, Snippets(marks) if snippets else None),
                total,
                window,
                facets_of(actor, searcher, query) if facets and total else {},
                compiler.notes,
                corrected(searcher, visible, wanted.texts[-1], marks.plain_words)
                if wanted.texts and not total
                else None,
            )


def snippets_for(actor: Actor, texts: Sequence[str]) -> Snippets:
    """To mark the matches of a search in a text that the caller has authorized."""
    index = actor.installation.shared(SearchIndex)
    if (snapshot := index.snapshot()) is None:
        return Snippets(Marks())
    with reading(actor), index.searching():
        compiler = Compiler(actor, snapshot.searcher, visible_in(actor, snapshot))
        compiler.compile(Search(tuple(texts)).checked().texts)
    return Snippets(compiler.matcher.marks)


def is_behind(actor: Actor) -> bool:
    """Whether something that the actor may see has changed and is not yet in the index."""
    snapshot = actor.installation.shared(SearchIndex).snapshot()
    return has_changes_after(actor, snapshot.cursor if snapshot else 0)
