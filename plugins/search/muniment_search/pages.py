"""The search box and the results."""

from muniment.sdk import N_, format_id
from muniment.sdk.web import FORM, MenuEntry, Panel, Reply, Slot, Visit, page
from muniment_search import queries, service
from muniment_search.declarations import SEARCH


@page("/search", SEARCH, FORM)
def search(visit: Visit) -> Reply:
    if visit.posted and visit.form["q"].strip():
        with visit.attempt():
            query_id = queries.remember(visit.actor, visit.form["q"])
            return visit.redirect(f"/search/{format_id(query_id)}")
    return visit.render("search/results.html", text=visit.form["q"], listing=None, behind=False)


@page("/search/{query_id}", SEARCH)
def results(visit: Visit, query_id: int) -> Reply:
    text = queries.recall(visit.actor, query_id)
    listing = service.search(visit.actor, text, visit.window())
    behind = service.is_behind(visit.actor)
    return visit.render("search/results.html", text=text, listing=listing, behind=behind)


def _search_box(visit: Visit) -> str:
    # The search pages have the box in their content, with the words still in it.
    return "" if visit.path.startswith("/search") else visit.fragment("search/top_bar.html")


MENU_ENTRY = MenuEntry(N_("Search"), search, "magnifying-glass")
SEARCH_BOX = Panel(Slot.TOP_BAR, SEARCH, _search_box)
