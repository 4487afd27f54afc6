"""The API's routes for dossiers and their volumes."""

from typing import Annotated

from litestar import Response
from litestar.params import JSONBody
from msgspec import Meta, field

from muniment.base.ids import parse_id
from muniment.base.messages import N_
from muniment.kernel.permissions import (
    CLOSE_DOSSIERS,
    CREATE_DOSSIERS,
    READ_RECORDS,
    REOPEN_DOSSIERS,
)
from muniment.records.filing import dossiers, volumes
from muniment.records.filing.dossiers import HOLDERS
from muniment.records.items import listing
from muniment.records.items.lookup import get_item, view_item
from muniment.records.metadata.details import Details
from muniment.storage.tables.items import Kind, Medium, Ordering
from muniment.web.api.framework.call import Caller
from muniment.web.api.framework.endpoint import endpoint
from muniment.web.api.framework.paging import Page, Paging
from muniment.web.api.framework.values import Body, Id, PathId, id_in
from muniment.web.api.item_views import (
    InState,
    ItemView,
    TypedReference,
    item_answer,
    item_page,
    item_part,
)

TAG = N_("Dossiers")


class NewDossier(Body):
    title: str
    description: str = ""
    type: Id | None = None
    fields: dict[str, str] = field(default_factory=dict)
    keywords: list[str] = field(default_factory=list)
    reference: TypedReference = ""
    medium: Medium = Medium.DIGITAL
    location: str = ""


class Closing(Body):
    reason: str = ""


class Reopening(Body):
    reason: str


class Arrangement(Body):
    ordering: Ordering
    closing_day: Annotated[str, Meta(description="MM-DD, to end a volume each year.")] = ""
    title: Annotated[str, Meta(description="Of the first volume.")] = ""


class NewVolume(Body):
    title: str = ""


@endpoint("GET", "/dossiers", READ_RECORDS)
def list_dossiers(call: Caller, paging: Paging, in_state: InState = None) -> Page[ItemView]:
    """List all dossiers, by reference."""
    found = listing.list_dossiers(call.actor, paging.by_reference(), in_state)
    return item_page(call.actor, paging, found)


@endpoint("GET", "/classes/{class_id}/dossiers", READ_RECORDS)
def list_dossiers_of_class(
    call: Caller, class_id: PathId, paging: Paging, in_state: InState = None
) -> Page[ItemView]:
    """List the dossiers of a class, by reference."""
    parent = get_item(call.actor, parse_id(class_id), Kind.CLASS)
    found = listing.list_contents(call.actor, parent, Kind.DOSSIER, paging.by_reference(), in_state)
    return item_page(call.actor, paging, found)


@endpoint("POST", "/classes/{class_id}/dossiers", CREATE_DOSSIERS, status=201)
def create_dossier(
    call: Caller, class_id: PathId, data: JSONBody[NewDossier]
) -> Response[ItemView]:
    """Open a dossier."""
    made = dossiers.create_dossier(
        call.actor,
        parse_id(class_id),
        Details(data.title, data.description, id_in(data.type), data.fields, data.keywords),
        reference=data.reference,
        medium=data.medium,
        location=data.location,
    )
    return item_answer(call.actor, made)


@endpoint("POST", "/dossiers/{dossier_id}/close", CLOSE_DOSSIERS, revises=True)
def close_dossier(call: Caller, dossier_id: PathId, data: JSONBody[Closing]) -> Response[ItemView]:
    """Close a dossier or a volume.

    The drafts in it become final.
    """
    closed = dossiers.close_dossier(call.actor, parse_id(dossier_id), data.reason, call.revision)
    return item_answer(call.actor, closed)


@endpoint("POST", "/dossiers/{dossier_id}/reopen", REOPEN_DOSSIERS, revises=True)
def reopen_dossier(
    call: Caller, dossier_id: PathId, data: JSONBody[Reopening]
) -> Response[ItemView]:
    """Reopen a dossier or a volume."""
    opened = dossiers.reopen_dossier(call.actor, parse_id(dossier_id), data.reason, call.revision)
    return item_answer(call.actor, opened)


@endpoint("PUT", "/dossiers/{dossier_id}/arrangement", CLOSE_DOSSIERS, revises=True)
def arrange_volumes(
    call: Caller, dossier_id: PathId, data: JSONBody[Arrangement]
) -> Response[ItemView]:
    """Say how the volumes follow each other.

    A dossier without volumes gets its first, which takes the records that are there.
    """
    dossier = volumes.arrange_volumes(
        call.actor, parse_id(dossier_id), call.revision, data.ordering, data.closing_day, data.title
    )
    return item_answer(call.actor, dossier)


@endpoint("GET", "/dossiers/{dossier_id}/volumes", READ_RECORDS)
def list_volumes(call: Caller, dossier_id: PathId, paging: Paging) -> Page[ItemView]:
    """List the volumes, oldest first."""
    dossier = view_item(call.actor, parse_id(dossier_id), Kind.DOSSIER)
    return item_part(call.actor, paging, listing.list_volumes(call.actor, dossier))


@endpoint("POST", "/dossiers/{dossier_id}/volumes", CLOSE_DOSSIERS, status=201)
def add_volume(call: Caller, dossier_id: PathId, data: JSONBody[NewVolume]) -> Response[ItemView]:
    """Open the next volume.

    Unless the order is alphabetical, the open volume closes.
    """
    return item_answer(call.actor, volumes.add_volume(call.actor, parse_id(dossier_id), data.title))


@endpoint("GET", "/dossiers/{dossier_id}/records", READ_RECORDS)
def list_records(
    call: Caller, dossier_id: PathId, paging: Paging, in_state: InState = None
) -> Page[ItemView]:
    """List the records of a dossier or a volume, by reference."""
    holder = view_item(call.actor, parse_id(dossier_id), *HOLDERS)
    found = listing.list_contents(call.actor, holder, Kind.RECORD, paging.by_reference(), in_state)
    return item_page(call.actor, paging, found)


@endpoint("GET", "/dossiers/{dossier_id}/guests", READ_RECORDS)
def list_guests(call: Caller, dossier_id: PathId, paging: Paging) -> Page[ItemView]:
    """List the records that are also in this dossier, but have their home elsewhere."""
    dossier = view_item(call.actor, parse_id(dossier_id), Kind.DOSSIER)
    found = listing.list_guests(call.actor, dossier, paging.by_reference())
    return item_page(call.actor, paging, found)


ROUTES = [
    list_dossiers,
    list_dossiers_of_class,
    create_dossier,
    close_dossier,
    reopen_dossier,
    arrange_volumes,
    list_volumes,
    add_volume,
    list_records,
    list_guests,
]
