"""Items as the API shows them, and their details as it takes them."""

import datetime as dt
from collections.abc import Sequence
from datetime import datetime
from functools import partial
from typing import Annotated

from litestar import Response
from litestar.params import QueryParameter
from msgspec import Meta, Struct

from muniment.base.ids import format_id, parse_id
from muniment.kernel.actor import Actor
from muniment.kernel.unit_of_work import reading
from muniment.records.files.stored_files import StoredFile, files_of
from muniment.records.filing.dossiers import HOLDERS
from muniment.records.items.item import Item, SchemeRules
from muniment.records.items.listing import Listing
from muniment.records.items.lookup import get_items
from muniment.records.metadata.field_values import field_values
from muniment.records.metadata.fields import FieldKind
from muniment.storage.tables.items import Condition, Direction, Kind, Medium, Ordering, State
from muniment.web.api.framework.paging import Page, Slice
from muniment.web.api.framework.values import Id, id_out, tagged

Place = Annotated[Id | None, Meta(description="Null if it has none, or if that is hidden.")]
ClosedReason = Annotated[str, Meta(description="Needed to change what is closed.")]
# Litestar keeps the name `state` for itself.
InState = Annotated[State | None, QueryParameter(name="state")]
DocumentDate = Annotated[
    dt.date | None, Meta(description="The date that a record's document bears, if that is known.")
]
TypedReference = Annotated[str, Meta(description="Only where references may be typed.")]


class FileView(Struct):
    id: Id
    name: str
    size: int
    media_type: str
    sha256: str
    condition: Condition
    pages: int


class RulesView(Struct):
    fixed: bool
    organisation: bool
    class_names: Id | None
    dossier_names: Id | None
    edition: int
    maintained_elsewhere: bool


class ItemView(Struct, kw_only=True):
    id: Id
    kind: Kind
    revision: int
    reference: Annotated[str | None, Meta(description="Of a dossier, volume or record.")]
    code: Annotated[str | None, Meta(description="Of a scheme or class.")]
    title: str
    description: str
    state: Annotated[State, Meta(description="A class that is `closed` is retired.")]
    parent: Place
    dossier: Place
    type: Id | None
    fields: Annotated[dict[str, str], Meta(description="By the key of each field of its type.")]
    keywords: list[str]
    medium: Medium
    location: str
    created_at: datetime
    created_by: Id
    closed_at: datetime | None
    opened_on: Annotated[dt.date | None, Meta(description="The real day, of a dossier or volume.")]
    closed_on: dt.date | None
    ordering: Annotated[Ordering | None, Meta(description="Of a dossier that has volumes.")]
    closing_day: str
    volume_ends_on: dt.date | None
    rules: Annotated[RulesView | None, Meta(description="Of a scheme.")]
    files: Annotated[list[FileView], Meta(description="Of a record's newest version.")]
    damaged: bool
    date: DocumentDate
    sender: str | None
    recipients: list[str]
    direction: Direction | None


class ItemName(Struct):
    id: Id
    kind: Kind
    label: Annotated[str, Meta(description="Its reference or code.")]
    title: str


def item_name(item: Item) -> ItemName:
    return ItemName(format_id(item.id), item.kind, item.label, item.title)


def file_view(file: StoredFile) -> FileView:
    facts = (file.name, file.size, file.media_type, file.sha256, file.condition, file.pages)
    return FileView(format_id(file.id), *facts)


def _rules(scheme: Item) -> RulesView:
    rules = scheme.rules or SchemeRules()
    names = (id_out(rules.class_names), id_out(rules.dossier_names))
    return RulesView(rules.fixed, rules.organisation, *names, rules.edition, bool(scheme.origin_id))


def item_views(actor: Actor, items: Sequence[Item]) -> list[ItemView]:
    """No id of anything hidden is in them: not as a place, and not in a field."""
    with reading(actor):
        values = field_values(actor, items, "en")
        classes = {
            (item.id, value.field.key): parse_id(value.stored)
            for item in items
            for value in values[item.id]
            if value.field.kind is FieldKind.CLASS
        }
        places = {one for item in items for one in (item.parent_id, item.dossier_id) if one}
        seen = get_items(actor, {*places, *classes.values()})
        files = files_of(actor, [item.id for item in items if item.kind is Kind.RECORD])
    hidden = {field for field, class_id in classes.items() if class_id not in seen}
    return [
        ItemView(
            id=format_id(item.id),
            kind=item.kind,
            revision=item.revision,
            reference=item.reference,
            code=item.code,
            title=item.title,
            description=item.description,
            state=item.state,
            parent=id_out(item.parent_id) if item.parent_id in seen else None,
            dossier=id_out(item.dossier_id) if item.dossier_id in seen else None,
            type=id_out(item.type_id),
            fields={key: text for key, text in item.fields.items() if (item.id, key) not in hidden},
            keywords=list(item.keywords),
            medium=item.medium,
            location=item.location,
            created_at=item.created_at,
            created_by=format_id(item.created_by),
            closed_at=item.closed_at,
            opened_on=item.opened_on if item.kind in HOLDERS else None,
            closed_on=item.closed_on if item.kind in HOLDERS else None,
            ordering=item.ordering,
            closing_day=item.closing_day,
            volume_ends_on=item.volume_ends_on,
            rules=_rules(item) if item.kind is Kind.SCHEME else None,
            files=list(map(file_view, files.get(item.id, ()))),
            damaged=item.damaged,
            date=item.date,
            sender=item.sender or None,
            recipients=list(item.recipients),
            direction=item.direction,
        )
        for item in items
    ]


def item_answer(actor: Actor, item: Item) -> Response[ItemView]:
    return tagged(item_views(actor, [item])[0], item.revision)


def item_page(actor: Actor, paging: Slice, found: Listing[Item]) -> Page[ItemView]:
    return paging.page(found, lambda item: item.label, partial(item_views, actor))


def item_part(actor: Actor, paging: Slice, whole: Sequence[Item]) -> Page[ItemView]:
    return paging.part_of(whole, lambda item: item.id, partial(item_views, actor))
