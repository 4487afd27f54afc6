"""The API's routes that show holds, what is due, and what was destroyed. None of them destroys."""

from collections.abc import Sequence
from datetime import date, datetime
from functools import partial
from typing import Annotated

from litestar.params import QueryParameter
from msgspec import Meta, Struct

from muniment.audit.history import names_of
from muniment.base.errors import not_found
from muniment.base.ids import format_id, parse_id
from muniment.base.messages import N_, Message
from muniment.kernel.permissions import MANAGE_HOLDS, OVERSEE_FILING, READ_RECORDS
from muniment.records.items.item import Item
from muniment.reports.declaration import declaration_pdf
from muniment.retention import holds, overview
from muniment.retention.destruction import receipts
from muniment.retention.destruction.grounds import Ground
from muniment.retention.due_dates import Outlook
from muniment.storage.tables.items import Kind
from muniment.web.api.framework.call import Call, Caller
from muniment.web.api.framework.endpoint import endpoint
from muniment.web.api.framework.paging import Page, Paging
from muniment.web.api.framework.values import (
    ID_PATTERN,
    Download,
    Id,
    PathId,
    download,
    id_in,
    id_out,
)

TAG = N_("Retention")

_Day = Annotated[date | None, QueryParameter(description="Of falling due, or of transfer.")]
_Rule = Annotated[str | None, QueryParameter(pattern=ID_PATTERN, description="Only this rule's.")]
_Stamp = Annotated[bool, QueryParameter(description="False to do without a time stamp.")]
_Pending = Annotated[bool, QueryParameter(description="Only those that are not complete.")]


class NamedItemView(Struct):
    id: Id
    kind: Kind
    reference: Annotated[str, Meta(description="For a scheme or class, its code.")]
    title: str


class ListedHoldView(Struct):
    id: Id
    item: Annotated[NamedItemView | None, Meta(description="What it was placed on.")]
    reason: str
    placed_at: datetime
    placed_by: str
    plugin: Annotated[str | None, Meta(description="The plugin that placed it, and ends it.")]


class DueView(Struct):
    item: NamedItemView
    outlook: Outlook
    due_on: date | None
    transfer_on: date | None
    rule: Id | None
    is_due: bool
    held: bool


class DestructionStepView(Struct):
    name: str
    pending: Annotated[list[str], Meta(description="Why it is not done. Empty once verified.")]


class ReceiptView(Struct):
    id: Id
    number: int
    ground: Ground
    started_at: datetime
    started_by: str
    completed_at: Annotated[datetime | None, Meta(description="Null until each step is verified.")]
    steps: list[DestructionStepView]
    unverified: Annotated[list[str], Meta(description="Where a copy can remain out of reach.")]
    has_declaration: bool


def _named(item: Item) -> NamedItemView:
    return NamedItemView(format_id(item.id), item.kind, item.label, item.title)


def _holds(call: Call, some: Sequence[holds.Hold]) -> list[ListedHoldView]:
    names = names_of(call.actor, {hold.placed_by for hold in some})
    return [
        ListedHoldView(
            format_id(hold.id),
            _named(hold.item) if hold.item else None,
            hold.reason,
            hold.placed_at,
            call.translate(names[hold.placed_by]),
            hold.plugin,
        )
        for hold in some
    ]


def _due(standings: Sequence[overview.Standing]) -> list[DueView]:
    return [
        DueView(
            _named(standing.item),
            standing.term.outlook,
            standing.term.due_on,
            standing.term.transfer_on,
            id_out(standing.term.rule_id),
            standing.is_due,
            standing.held,
        )
        for standing in standings
    ]


def _receipts(call: Call, some: Sequence[receipts.Receipt]) -> list[ReceiptView]:
    names = names_of(call.actor, {receipt.started_by for receipt in some})
    return [
        ReceiptView(
            format_id(receipt.id),
            receipt.number,
            receipt.ground,
            receipt.started_at,
            call.translate(names[receipt.started_by]),
            receipt.completed_at,
            [
                DestructionStepView(step.name, list(map(call.translate, step.pending)))
                for step in receipt.steps
            ],
            list(map(call.translate, receipt.unverified)),
            receipt.is_declared,
        )
        for receipt in some
    ]


@endpoint("GET", "/holds", MANAGE_HOLDS)
def list_holds(call: Caller, paging: Paging) -> Page[ListedHoldView]:
    """List the holds on what you may see, newest first."""
    return paging.by_position(partial(holds.list_holds, call.actor), partial(_holds, call))


@endpoint("GET", "/due", OVERSEE_FILING)
def list_due(
    call: Caller,
    paging: Paging,
    view: Annotated[overview.View, QueryParameter()] = overview.View.DUE,
    since: _Day = None,
    until: _Day = None,
    rule: _Rule = None,
) -> Page[DueView]:
    """List what is due for destruction, review or transfer, the earliest first.

    With `view` it lists what falls due later, is nominated, is permanent or has no rule.
    """
    wanted = overview.Selection(view, since, until, id_in(rule))
    return paging.by_position(partial(overview.list_due, call.actor, wanted), _due)


@endpoint("GET", "/destructions", OVERSEE_FILING)
def list_destructions(call: Caller, paging: Paging, pending: _Pending = False) -> Page[ReceiptView]:
    """List the receipts of destructions, newest first."""
    read = partial(receipts.list_receipts, call.actor, pending=pending)
    return paging.by_position(read, partial(_receipts, call))


@endpoint("GET", "/destructions/{destruction_id}", READ_RECORDS)
def get_destruction(call: Caller, destruction_id: PathId) -> ReceiptView:
    """Show the receipt of a destruction: which steps are verified, and which are not yet."""
    return _receipts(call, [receipts.get_receipt(call.actor, parse_id(destruction_id))])[0]


@endpoint("GET", "/destructions/{destruction_id}/items", READ_RECORDS)
def list_destroyed(call: Caller, destruction_id: PathId, paging: Paging) -> Page[NamedItemView]:
    """List what a destruction took, as far as you may see it. A stub may have no title."""
    receipt = receipts.get_receipt(call.actor, parse_id(destruction_id))
    found = receipts.taken_by(call.actor, receipt, paging.by_reference())
    return paging.page(found, lambda item: item.label, lambda some: list(map(_named, some)))


@endpoint("GET", "/destructions/{destruction_id}/declaration", READ_RECORDS, downloads=True)
def download_declaration(call: Caller, destruction_id: PathId, stamp: _Stamp = True) -> Download:
    """Download the signed declaration of a destruction that a person ordered, as PDF."""
    receipt = receipts.get_receipt(call.actor, parse_id(destruction_id))
    if not receipt.is_declared:
        raise not_found()
    content = declaration_pdf(call.actor, [receipt.id], call.language, time_stamp=stamp)
    name = call.translate(Message("Declaration of destruction %(number)s", number=receipt.number))
    return download(f"{name}.pdf", content, "application/pdf")


ROUTES = [
    list_holds,
    list_due,
    list_destructions,
    get_destruction,
    list_destroyed,
    download_declaration,
]
