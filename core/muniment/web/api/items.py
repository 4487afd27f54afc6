"""The API's routes for any kind of item: finding, changing, moving and linking it."""

import datetime as dt
from dataclasses import replace
from typing import Annotated

from litestar import Response
from litestar.params import FromPath, JSONBody, QueryParameter
from msgspec import UNSET, Meta, Struct, UnsetType, field

from muniment.base.errors import Invalid
from muniment.base.ids import parse_id
from muniment.base.messages import N_
from muniment.classification.schemes import item_by_code
from muniment.kernel.permissions import EDIT_DETAILS, MOVE_ITEMS, READ_RECORDS
from muniment.records.filing import editing
from muniment.records.filing.dossiers import set_location
from muniment.records.filing.moving import move_item
from muniment.records.items import links, lookup
from muniment.records.items.item import Item
from muniment.records.items.links import LINKABLE
from muniment.records.items.listing import Window, shared_directly
from muniment.records.metadata.details import Details
from muniment.storage.tables.items import Direction, Kind, LinkKind, Medium
from muniment.web.api.framework.call import Call, Caller
from muniment.web.api.framework.endpoint import endpoint
from muniment.web.api.framework.paging import Page, Paging
from muniment.web.api.framework.values import Body, Id, PathId, id_in
from muniment.web.api.item_views import (
    ClosedReason,
    ItemName,
    ItemView,
    item_answer,
    item_name,
    item_part,
)

TAG = N_("Any item")


class DetailsChange(Body):
    title: str | UnsetType = UNSET
    description: str | UnsetType = UNSET
    type: Id | UnsetType | None = UNSET
    fields: Annotated[dict[str, str], Meta(description="An empty value clears a field.")] = field(
        default_factory=dict
    )
    keywords: list[str] | UnsetType = UNSET
    reason: ClosedReason = ""
    date: dt.date | UnsetType | None = UNSET
    sender: str | UnsetType | None = UNSET
    recipients: list[str] | UnsetType | None = UNSET
    direction: Direction | UnsetType | None = UNSET


class ItemMove(Body):
    target: Id
    reason: str


class Whereabouts(Body):
    medium: Medium
    location: str = ""
    reason: str = ""


class NewLink(Body):
    target: Id


class LinkView(Struct):
    kind: LinkKind
    outgoing: Annotated[bool, Meta(description="False if the other item is the link's source.")]
    item: ItemName


def _viewed(call: Call, item: Item) -> Response[ItemView]:
    shown = lookup.view_item(call.actor, item.id) if item.kind in LINKABLE else item
    return item_answer(call.actor, shown)


@endpoint("GET", "/items/{item_id}", READ_RECORDS)
def get_item(call: Caller, item_id: PathId) -> Response[ItemView]:
    """Show a scheme, class, dossier, volume or record."""
    return _viewed(call, lookup.get_item(call.actor, parse_id(item_id), *Kind))


@endpoint("GET", "/lookup", READ_RECORDS)
def look_up(
    call: Caller,
    reference: Annotated[str, QueryParameter(description="Of a dossier, volume or record.")] = "",
    code: Annotated[str, QueryParameter(description="`SCHEME` or `SCHEME/CODE`.")] = "",
) -> Response[ItemView]:
    """Find an item by its reference or its code."""
    if bool(reference) == bool(code):
        raise Invalid("Give either a reference or a code.", field="reference")
    find = lookup.item_by_reference if reference else item_by_code
    return _viewed(call, find(call.actor, reference or code, *Kind))


@endpoint("GET", "/shared", READ_RECORDS)
def list_shared(call: Caller, paging: Paging) -> Page[ItemView]:
    """List what was shared with the user although its parent is hidden."""
    total = shared_directly(call.actor, Window(size=1)).total
    return item_part(call.actor, paging, shared_directly(call.actor, Window(size=total)).rows)


@endpoint("PATCH", "/items/{item_id}", READ_RECORDS, revises=True)
def edit_details(
    call: Caller, item_id: PathId, data: JSONBody[DetailsChange]
) -> Response[ItemView]:
    """Change details.

    What is left out stays as it is. A class gets another title only by renaming it. Null clears
    a record's date, sender, recipients or direction.
    """
    item = editing.editable_item(call.actor, parse_id(item_id))
    given = data.given()
    del given["reason"]
    if "type" in given:
        given["type_id"] = id_in(given.pop("type"))
    details, revision = replace(Details.of(item), **given), call.based_on(item.revision)
    changed = editing.edit_details(call.actor, item.id, revision, details, data.reason)
    return item_answer(call.actor, changed)


@endpoint("POST", "/items/{item_id}/move", MOVE_ITEMS, revises=True)
def move(call: Caller, item_id: PathId, data: JSONBody[ItemMove]) -> Response[ItemView]:
    """Move a dossier to another class, or a record to another dossier or volume."""
    ids = parse_id(item_id), parse_id(data.target)
    return item_answer(call.actor, move_item(call.actor, *ids, data.reason, call.revision).item)


@endpoint("PUT", "/items/{item_id}/location", EDIT_DETAILS, revises=True)
def locate(call: Caller, item_id: PathId, data: JSONBody[Whereabouts]) -> Response[ItemView]:
    """Say whether a dossier, volume or record has paper, and where."""
    item = set_location(
        call.actor, parse_id(item_id), call.revision, data.medium, data.location, data.reason
    )
    return item_answer(call.actor, item)


@endpoint("GET", "/items/{item_id}/links", READ_RECORDS)
def list_links(call: Caller, item_id: PathId) -> list[LinkView]:
    """List cross-references, continuations, copies, and the other dossiers of a record."""
    related = links.related_to(call.actor, lookup.get_item(call.actor, parse_id(item_id)))
    return [LinkView(one.kind, one.outgoing, item_name(one.item)) for one in related]


@endpoint("POST", "/items/{item_id}/links", EDIT_DETAILS, status=204)
def add_link(call: Caller, item_id: PathId, data: JSONBody[NewLink]) -> None:
    """Add a cross-reference."""
    links.cross_refer(call.actor, parse_id(item_id), parse_id(data.target))


@endpoint("DELETE", "/items/{item_id}/links/{kind}/{other_id}", EDIT_DETAILS, status=204)
def remove_link(call: Caller, item_id: PathId, kind: FromPath[LinkKind], other_id: PathId) -> None:
    """Remove a link of the kind `refers-to`, or a record's `also-in`."""
    links.remove_link(call.actor, kind, parse_id(item_id), parse_id(other_id))


ROUTES = [
    get_item,
    look_up,
    list_shared,
    edit_details,
    move,
    locate,
    list_links,
    add_link,
    remove_link,
]
