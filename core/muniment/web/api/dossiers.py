"""The API's routes for dossiers and their volumes."""

from datetime import date
from typing import Annotated

from litestar import Response
from litestar.params import JSONBody
from msgspec import Meta, Struct, field

from muniment.base.ids import parse_id
from muniment.base.messages import N_
from muniment.kernel.permissions import (
    CLOSE_DOSSIERS,
    CREATE_DOSSIERS,
    READ_RECORDS,
    REOPEN_DOSSIERS,
    SET_DATES,
)
from muniment.records.filing import dossiers, volumes
from muniment.records.filing.dossier_dates import set_dossier_dates
from muniment.records.filing.dossiers import HOLDERS
from muniment.records.items import listing
from muniment.records.items.lookup import get_item, view_item
from muniment.records.metadata.details import Details
from muniment.retention.due_dates import Outlook
from muniment.retention.nearer_destruction import DueDateWatch
from muniment.retention.overview import standing_of
from muniment.retention.rule_choice import close_with_rule, closing_options
from muniment.storage.tables.items import Kind, Medium, Ordering
from muniment.web.api.framework.call import Caller
from muniment.web.api.framework.endpoint import endpoint
from muniment.web.api.framework.paging import Page, Paging
from muniment.web.api.framework.values import Body, Id, PathId, id_in, id_out, tagged
from muniment.web.api.item_views import (
    InState,
    ItemView,
    TypedReference,
    item_answer,
    item_page,
    item_part,
    item_views,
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
    opened_on: Annotated[date | None, Meta(description="If not today.")] = None


class Closing(Body):
    reason: str = ""
    closed_on: Annotated[date | None, Meta(description="If not today.")] = None
    opened_on: Annotated[date | None, Meta(description="To correct that as well.")] = None
    rule: Annotated[Id | None, Meta(description="One of the rules that its class offers.")] = None


class ClosingOptionView(Struct):
    rule: Annotated[Id | None, Meta(description="Null if there is nothing to choose.")]
    outlook: Outlook
    due_on: date | None


class DatesChange(Body):
    reason: str
    opened_on: date | None = None
    closed_on: date | None = None


class DatesChanged(Struct):
    item: ItemView
    due_on: date | None
    nearer: Annotated[bool, Meta(description="The change brought a destruction nearer.")]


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
        opened_on=data.opened_on,
    )
    return item_answer(call.actor, made)


@endpoint("POST", "/dossiers/{dossier_id}/close", CLOSE_DOSSIERS, revises=True)
def close_dossier(call: Caller, dossier_id: PathId, data: JSONBody[Closing]) -> Response[ItemView]:
    """Close a dossier or a volume.

    The drafts in it become final.
    """
    closed = close_with_rule(
        call.actor,
        parse_id(dossier_id),
        id_in(data.rule),
        data.reason,
        call.revision,
        on=data.closed_on,
        opened_on=data.opened_on,
    )
    return item_answer(call.actor, closed)


@endpoint("GET", "/dossiers/{dossier_id}/closing-options", READ_RECORDS)
def list_closing_options(call: Caller, dossier_id: PathId) -> list[ClosingOptionView]:
    """Show when it would fall due if it closed today, for each rule that its class offers."""
    holder = get_item(call.actor, parse_id(dossier_id), *HOLDERS)
    return [
        ClosingOptionView(
            id_out(option.rule.id) if option.rule else None, option.term.outlook, option.term.due_on
        )
        for option in closing_options(call.actor, holder)
    ]


@endpoint("PATCH", "/dossiers/{dossier_id}/dates", SET_DATES, revises=True)
def correct_dates(
    call: Caller, dossier_id: PathId, data: JSONBody[DatesChange]
) -> Response[DatesChanged]:
    """Correct the opening or closing date of a dossier or a volume."""
    holder = get_item(call.actor, parse_id(dossier_id), *HOLDERS)
    watch = DueDateWatch.of_item(call.actor, holder)
    saved = set_dossier_dates(
        call.actor,
        holder.id,
        data.reason,
        opened_on=data.opened_on,
        closed_on=data.closed_on,
        revision=call.revision,
    )
    due_on = standing_of(call.actor, saved).term.due_on
    view = item_views(call.actor, [saved])[0]
    return tagged(DatesChanged(view, due_on, bool(watch.nearer())), saved.revision)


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
    list_closing_options,
    correct_dates,
    reopen_dossier,
    arrange_volumes,
    list_volumes,
    add_volume,
    list_records,
    list_guests,
]
