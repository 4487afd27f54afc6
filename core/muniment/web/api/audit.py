"""The API's routes for an item's history and the whole log."""

from datetime import datetime
from typing import Annotated

from litestar.params import QueryParameter
from msgspec import Meta, Struct

from muniment.audit.history import Event, Shown, item_history, whole_log
from muniment.base.ids import format_id, parse_id
from muniment.base.messages import N_
from muniment.kernel.permissions import READ_AUDIT, READ_RECORDS
from muniment.records.items.item import Item
from muniment.records.items.listing import Listing
from muniment.web.api.framework.call import Call, Caller
from muniment.web.api.framework.endpoint import endpoint
from muniment.web.api.framework.paging import Page, Paging, Slice
from muniment.web.api.framework.values import Id, PathId

TAG = N_("History")

_Reads = Annotated[bool, QueryParameter(description="False for changes only.")]


class ValueView(Struct):
    name: str
    label: str
    old: str | None
    new: str | None


class EventView(Struct):
    number: int
    at: datetime
    action: str
    label: str
    is_change: bool
    actor: str
    origin: Annotated[str, Meta(description="The address and the token; only for auditors.")]
    subject: Annotated[Id | None, Meta(description="Null if it has none, or if that is hidden.")]
    values: list[ValueView]
    reason: str
    redirected: Annotated[
        bool, Meta(description="An administrator had redirected the actor's account.")
    ]


def _text(call: Call, shown: Shown | None) -> str | None:
    if isinstance(shown, Item):
        return f"{shown.label} {shown.title}"
    return None if shown is None else call.translate(shown)


def _view(call: Call, event: Event) -> EventView:
    return EventView(
        event.number,
        event.at,
        event.action,
        call.translate(event.label),
        event.is_change,
        call.translate(event.actor),
        event.origin,
        format_id(event.subject.id) if event.subject else None,
        [
            ValueView(
                one.name, call.translate(one.label), _text(call, one.old), _text(call, one.new)
            )
            for one in event.values
        ],
        event.reason,
        event.redirected,
    )


def _page(call: Call, paging: Slice, found: Listing[Event]) -> Page[EventView]:
    return paging.page(
        found, lambda event: str(event.number), lambda part: [_view(call, one) for one in part]
    )


@endpoint("GET", "/items/{item_id}/history", READ_RECORDS)
def list_history(
    call: Caller, item_id: PathId, paging: Paging, reads: _Reads = True
) -> Page[EventView]:
    """List what happened to an item, newest first."""
    found = item_history(
        call.actor, parse_id(item_id), paging.by_number(), reads=reads, language=call.language
    )
    return _page(call, paging, found)


@endpoint("GET", "/audit", READ_AUDIT)
def list_events(call: Caller, paging: Paging, reads: _Reads = True) -> Page[EventView]:
    """List the whole audit log, newest first."""
    found = whole_log(call.actor, paging.by_number(), reads=reads, language=call.language)
    return _page(call, paging, found)


ROUTES = [list_history, list_events]
