"""The API's routes for searching. They are posts, so that no typed word is in an address."""

from typing import Annotated, Literal

from msgspec import Meta, Struct, field

from muniment.sdk import format_id, parse_id
from muniment.sdk.api import Body, Caller, JSONBody, PathId, Response, endpoint, to_response
from muniment.sdk.records import Window, not_found
from muniment.sdk.reports import Format
from muniment.sdk.web import Reply
from muniment_search import queries, service
from muniment_search.declarations import SAVE_SEARCHES, SEARCH
from muniment_search.export import export_hits
from muniment_search.scope import FILTER_NAMES, Filters
from muniment_search.service import Search
from muniment_search.suggestions import complete
from muniment_search.views import ResultsView, results_view

_Filter = Literal["kind", "class", "type", "year", "level", "state", "inside"]
_Order = Literal[
    "relevance", "date", "-date", "title", "-title", "reference", "-reference", "dated", "-dated"
]


class Typed(Body):
    query: str


class Wanted(Body):
    query: str = ""
    within: Annotated[list[str], Meta(description="Each narrows the results further.")] = field(
        default_factory=list
    )
    filters: Annotated[
        dict[_Filter, str],
        Meta(description="A facet's `value`; `inside` is the id of a class or dossier."),
    ] = field(default_factory=dict)
    sort: _Order = "relevance"

    def search(self) -> Search:
        chosen = {str(name): value for name, value in self.filters.items()}
        filters = Filters(*(chosen.get(name, "")[:16] for name in FILTER_NAMES))
        return Search((self.query, *self.within), filters, self.sort)


class Asked(Wanted):
    page: Annotated[int, Meta(ge=1, le=10**6)] = 1
    limit: Annotated[int, Meta(ge=1, le=500)] = 25
    facets: bool = False


class Exported(Wanted):
    format: Format = Format.CSV


class Saved(Wanted):
    name: str = ""


class SavedView(Struct):
    id: str
    name: str
    query: str
    within: list[str]
    filters: dict[str, str]
    sort: str


@endpoint("POST", "/search", SEARCH)
def search(call: Caller, data: JSONBody[Asked]) -> ResultsView:
    """Find classes, dossiers and records."""
    found = service.search(
        call.actor, data.search(), Window(data.page, data.limit), facets=data.facets
    )
    return results_view(found, call.translate)


@endpoint("POST", "/search/suggestions", SEARCH)
def suggest(call: Caller, data: JSONBody[Typed]) -> list[str]:
    """Finish the last word of a query."""
    return complete(call.actor, data.query)


@endpoint("POST", "/search/export", SEARCH, downloads=True)
def export_search(call: Caller, data: JSONBody[Exported]) -> Response[bytes]:
    """Download all hits as PDF, XLSX or CSV."""
    file = export_hits(call.actor, data.search(), data.format, call.language)
    return to_response(Reply.attachment(file.name, file.content, file.media_type))


@endpoint("GET", "/search/saved", SEARCH)
def list_saved_searches(call: Caller) -> list[SavedView]:
    """List your saved searches."""
    return [
        SavedView(
            format_id(kept.id),
            kept.name,
            "".join(kept.search.texts[:1]),
            list(kept.search.texts[1:]),
            kept.search.filters.chosen(),
            kept.search.order,
        )
        for kept in queries.saved_searches(call.actor)
    ]


@endpoint("POST", "/search/saved", SAVE_SEARCHES, status=204)
def save_search(call: Caller, data: JSONBody[Saved]) -> None:
    """Save a search, in the place of any with the same name."""
    queries.save(call.actor, data.name, data.search())


@endpoint("DELETE", "/search/saved/{search_id}", SAVE_SEARCHES, status=204)
def remove_saved_search(call: Caller, search_id: PathId) -> None:
    """Remove a saved search."""
    if (wanted := parse_id(search_id)) not in {k.id for k in queries.saved_searches(call.actor)}:
        raise not_found()
    queries.remove(call.actor, wanted)


ROUTES = (search, suggest, export_search, list_saved_searches, save_search, remove_saved_search)
