"""The columns that a person has chosen for lists of dossiers and records."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from muniment.base.ids import format_id
from muniment.base.messages import Message
from muniment.base.text import some_of
from muniment.kernel import definitions
from muniment.kernel.unit_of_work import reading
from muniment.records.files.stored_files import StoredFile, newest_files
from muniment.records.items.item import Item
from muniment.records.items.listing import Listing
from muniment.records.metadata.field_values import field_values
from muniment.records.metadata.types import ItemType
from muniment.storage.tables.items import DIRECTIONS, Kind
from muniment.web.framework.visit import Visit

DEFAULT_COLUMNS = ("reference", "dated", "sender", "state", "size", "date")
_OF_RECORDS = ("dated", "sender", "recipients", "direction", "size")
_ON_UNTIL_REFUSED = ("dated", "sender")
"""A choice that was saved before these columns existed says nothing about them."""


@dataclass(frozen=True)
class ListColumn:
    key: str
    label: Message | str
    type: ItemType | None = None
    """If it is a field: the type that has it."""


@dataclass(frozen=True)
class Table:
    listing: Listing[Item]
    columns: Sequence[ListColumn]
    files: Mapping[int, Sequence[StoredFile]]
    cells: Mapping[int, Mapping[str, Message | str]]
    """By item and column, for those that the template does not draw itself."""


def _field_key(type_id: int | None, key: str) -> str:
    return f"{format_id(type_id or 0)}.{key}"


def possible_columns(types: Sequence[ItemType]) -> list[ListColumn]:
    return [
        ListColumn("reference", Message("Reference")),
        ListColumn("dated", Message("Document date")),
        ListColumn("sender", Message("Sender")),
        ListColumn("recipients", Message("Recipients")),
        ListColumn("direction", Message("Direction")),
        ListColumn("type", Message("Type")),
        ListColumn("keywords", Message("Keywords")),
        ListColumn("location", Message("Location")),
        *(
            ListColumn(_field_key(kind.id, field.key), field.label, kind)
            for kind in types
            for field in kind.asked_fields
        ),
        ListColumn("state", Message("State")),
        ListColumn("size", Message("Size")),
        ListColumn("date", Message("Registered")),
    ]


def stored_choice(chosen: Sequence[str]) -> tuple[str, ...]:
    return (*chosen, *(f"-{key}" for key in _ON_UNTIL_REFUSED if key not in chosen))


def shown_columns(stored: Sequence[str] | None) -> Sequence[str]:
    if stored is None:
        return DEFAULT_COLUMNS
    return [*stored, *(key for key in _ON_UNTIL_REFUSED if f"-{key}" not in stored)]


def table_of(visit: Visit, listing: Listing[Item], kind: Kind) -> Table:
    wanted = shown_columns(visit.preferences.columns)
    with reading(visit.actor) as work:
        types = {
            one.id: one for one in definitions.by_name(work, ItemType) if one.applies_to is kind
        }
        columns = [
            column
            for column in possible_columns(list(types.values()))
            if column.key in wanted and (kind is Kind.RECORD or column.key not in _OF_RECORDS)
        ]
        ids = [item.id for item in listing.rows]
        files = newest_files(work, ids) if kind is Kind.RECORD and ids else {}
        shown = listing.rows if any(column.type for column in columns) else ()
        values = field_values(visit.actor, shown, visit.language)
    cells = {
        item.id: {
            "type": types[item.type_id].name if item.type_id and item.type_id in types else "",
            "keywords": ", ".join(item.keywords),
            "location": item.location,
            "sender": item.sender,
            "recipients": some_of(item.recipients, 3),
            "direction": Message(DIRECTIONS[item.direction]) if item.direction else "",
            **{
                _field_key(item.type_id, one.field.key): one.shown
                for one in values.get(item.id, ())
            },
        }
        for item in listing.rows
    }
    return Table(listing, columns, files, cells)
