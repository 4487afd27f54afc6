"""The search box, the results, the advanced form, and the state of the index."""

import re
from dataclasses import replace
from urllib.parse import urlencode

from muniment.sdk import N_, Invalid, Message, format_id, parse_id
from muniment.sdk.access import levels_of
from muniment.sdk.records import (
    Kind,
    field_values,
    files_of,
    get_items,
    list_types,
    view_item,
)
from muniment.sdk.reports import Format
from muniment.sdk.web import (
    FORM,
    Fields,
    MenuEntry,
    MenuGroup,
    Panel,
    Reply,
    Slot,
    Visit,
    item_picker,
    page,
)
from muniment_search import queries, service, upkeep
from muniment_search.declarations import MANAGE_INDEX, SAVE_SEARCHES, SEARCH
from muniment_search.export import export_hits
from muniment_search.facets import LABELS
from muniment_search.index import SearchIndex
from muniment_search.language.advanced_form import text_of_form
from muniment_search.scope import FILTER_NAMES, Filters
from muniment_search.service import ORDERS, Search
from muniment_search.suggestions import complete

MOST_OPENED = 25
_HOLDER = re.compile(r"/(?:schemes|classes|dossiers|volumes)/([0-9a-f]{16})")


def _filters(values: Fields) -> Filters:
    return Filters(*(values[name][:16] for name in FILTER_NAMES))


def _address(query_id: int, search: Search) -> str:
    chosen = search.filters.chosen() | (
        {} if search.order == "relevance" else {"sort": search.order}
    )
    return f"/search/{format_id(query_id)}" + (f"?{urlencode(chosen)}" if chosen else "")


def _show(visit: Visit, search: Search) -> Reply:
    return visit.redirect(_address(queries.remember(visit.actor, search), search))


@page("/search", SEARCH, FORM)
def search(visit: Visit) -> Reply:
    if visit.posted and "remove" in visit.form:
        queries.remove(visit.actor, parse_id(visit.form["remove"]))
        return visit.redirect("/search", Message("The saved search has been removed."))
    if visit.posted and visit.form["q"].strip():
        with visit.attempt():
            return _show(visit, Search((visit.form["q"],), _filters(visit.form)))
    saved = [(kept, _address(kept.id, kept.search)) for kept in queries.saved_searches(visit.actor)]
    return visit.render("search/start.html", saved=saved)


@page("/search/advanced", SEARCH, FORM)
def advanced(visit: Visit) -> Reply:
    places = item_picker(visit, [Kind.SCHEME, Kind.CLASS, Kind.DOSSIER, Kind.VOLUME], retired=True)
    if visit.posted:
        with visit.attempt():
            places.read("inside")
            wanted = Search((text_of_form(visit.form),), _filters(visit.form)).checked()
            if not (wanted.texts or wanted.filters.chosen()):
                raise Invalid("Fill in at least one thing to search for.", field="all")
            return _show(visit, wanted)
    types = [kind for kind in list_types(visit.actor) if kind.indexed]
    return visit.render(
        "search/advanced.html",
        types=types,
        fields={one.key: one.label for kind in types for one in kind.fields if one.searchable},
        places=places,
        levels=levels_of(visit.actor),
    )


@page("/search/suggest", SEARCH, ("POST",))
def suggest(visit: Visit) -> Reply:
    return Reply.json(complete(visit.actor, visit.form["q"]))


@page("/search/together", SEARCH)
def together(visit: Visit) -> Reply:
    ids = list(dict.fromkeys(map(parse_id, visit.query.all("item"))))
    items = [view_item(visit.actor, item_id) for item_id in ids[:MOST_OPENED]]
    return visit.render(
        "search/together.html",
        opened=items,
        more=len(ids) - len(items),
        files=files_of(visit.actor, [item.id for item in items]),
        values=field_values(visit.actor, items, visit.language),
    )


@page("/search/index", MANAGE_INDEX, FORM)
def index(visit: Visit) -> Reply:
    if visit.posted:
        upkeep.request_rebuild(visit.actor, texts_too="texts" in visit.form)
        return visit.redirect(
            visit.path, Message("It has been started, and runs in the background.")
        )
    return visit.render("search/index.html", state=upkeep.index_state(visit.actor))


@page("/search/{query_id}", SEARCH, FORM)
def results(visit: Visit, query_id: int) -> Reply:
    actor, form, kept = visit.actor, visit.form, queries.recall(visit.actor, query_id)
    order = visit.query["sort"] if visit.query["sort"] in ORDERS else "relevance"
    wanted = Search(kept.search.texts, _filters(visit.query), order)
    with visit.attempt():
        if "name" in form:
            saved_id = queries.save(actor, form["name"], wanted)
            return visit.redirect(_address(saved_id, wanted), Message("The search has been saved."))
        if visit.posted:
            earlier = wanted.texts[: form.number("keep")]
            return _show(visit, replace(wanted, texts=(*earlier, form["within"])))
        if visit.query["format"]:
            file = export_hits(
                actor, wanted, visit.query.choice("format", Format, Format.PDF), visit.language
            )
            return Reply.attachment(file.name, file.content, file.media_type)
    found = service.search(actor, wanted, visit.window(), facets=True)
    holders = {hit.place[-1] for hit in found.rows if hit.place}
    holders |= {one for hit in found.rows for one in hit.place if one.id == hit.item.dossier_id}
    return visit.render(
        "search/results.html",
        search=wanted,
        search_id=query_id,
        name=kept.name,
        may_save=visit.may(SAVE_SEARCHES),
        found=found,
        steps={one.id: one for hit in found.rows for one in hit.place}.values(),
        labels=LABELS,
        orders=ORDERS,
        formats=list(Format),
        inside=next(iter(get_items(actor, [parse_id(wanted.filters.inside)]).values()), None)
        if wanted.filters.inside
        else None,
        values=field_values(actor, list(holders), visit.language),
        behind=service.is_behind(actor),
        progress=actor.installation.shared(SearchIndex).progress(),
    )


def _search_box(visit: Visit) -> str:
    # The search pages have the box in their content, with the words still in it.
    if visit.path.startswith("/search"):
        return ""
    holder = _HOLDER.fullmatch(visit.path) if visit.status == 200 else None
    return visit.fragment("search/top_bar.html", here=holder[1] if holder else "")


PAGES = (search, advanced, suggest, together, index, results)
MENU_ENTRIES = (
    MenuEntry(N_("Search"), search, "magnifying-glass"),
    MenuEntry(N_("Search index"), index, "document-magnifying-glass", MenuGroup.ADMINISTRATION, 80),
)
SEARCH_BOX = Panel(Slot.TOP_BAR, SEARCH, _search_box)
