"""What a report or an export can say about dossiers, volumes and records."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import cached_property

import sqlalchemy as sa

from muniment.audit.history import names_of
from muniment.base.ids import format_id
from muniment.base.messages import N_, Message
from muniment.kernel import definitions
from muniment.kernel.unit_of_work import Work
from muniment.records.files.stored_files import StoredFile, newest_files
from muniment.records.filing.dossiers import MEDIA
from muniment.records.items.item import Item, visible_items
from muniment.records.items.links import Related
from muniment.records.metadata.field_values import FieldValue, field_values
from muniment.records.metadata.fields import FieldKind
from muniment.records.metadata.types import ItemType
from muniment.reports.report import Cell, Column, ColumnKind, Row, Wording
from muniment.storage.column_types import among
from muniment.storage.tables.items import DIRECTIONS, KINDS, STATES, Kind, LinkKind, links, versions

_COLUMNS = {
    "reference": (N_("Reference"), ColumnKind.CODE),
    "title": (N_("Title"), ColumnKind.TEXT),
    "kind": (N_("Kind"), ColumnKind.TEXT),
    "class": (N_("Class"), ColumnKind.TEXT),
    "place": (N_("Filed in"), ColumnKind.TEXT),
    "state": (N_("State"), ColumnKind.CODE),
    "date": (N_("Date"), ColumnKind.DATE),
    "dated": (N_("Document date"), ColumnKind.DATE),
    "sender": (N_("Sender"), ColumnKind.TEXT),
    "recipients": (N_("Recipients"), ColumnKind.TEXT),
    "direction": (N_("Direction"), ColumnKind.CODE),
    "by": (N_("By"), ColumnKind.TEXT),
    "opened": (N_("Opened on"), ColumnKind.DATE),
    "closed": (N_("Closed on"), ColumnKind.DATE),
    "type": (N_("Type"), ColumnKind.TEXT),
    "description": (N_("Description"), ColumnKind.TEXT),
    "keywords": (N_("Keywords"), ColumnKind.TEXT),
    "medium": (N_("Medium"), ColumnKind.TEXT),
    "location": (N_("Location"), ColumnKind.TEXT),
    "links": (N_("Links"), ColumnKind.TEXT),
    "version": (N_("Version"), ColumnKind.NUMBER),
    "files": (N_("Files"), ColumnKind.TEXT),
    "size": (N_("Size in bytes"), ColumnKind.NUMBER),
    "sha256": ("SHA-256", ColumnKind.TEXT),
}
EVERY_KEY = frozenset(_COLUMNS)
_FACTS = ("dated", "sender", "recipients", "direction")
_NOT_OF_DOSSIERS = ("kind", "place", "version", "files", "size", "sha256", *_FACTS)
_FIELD_KINDS = {FieldKind.NUMBER: ColumnKind.NUMBER, FieldKind.DATE: ColumnKind.DATE}


def types_for(work: Work, kind: Kind) -> list[ItemType]:
    return [one for one in definitions.by_name(work, ItemType) if one.applies_to is kind]


def item_columns(
    say: Wording,
    types: Sequence[ItemType],
    defaults: Collection[str],
    *,
    dossiers_only: bool = False,
    fields_by_default: bool = False,
) -> list[Column]:
    """A field with personal data is never shown unless it is asked for."""
    own = [
        say.column(key, label, kind, default=key in defaults)
        for key, (label, kind) in _COLUMNS.items()
        if not (dossiers_only and key in _NOT_OF_DOSSIERS)
    ]
    fields = [(kind, field) for kind in types for field in kind.fields]
    # A type's own "Sender" keeps its heading, which another program may look for.
    taken, record = {field.label for _, field in fields}, say.term(KINDS[Kind.RECORD])
    own = [
        replace(one, label=f"{one.label} ({record})")
        if one.key in _FACTS and one.label in taken
        else one
        for one in own
    ]
    labels = Counter([*(column.label for column in own), *(field.label for _, field in fields)])
    return own + [
        Column(
            f"{format_id(kind.id)}.{field.key}",
            field.label if labels[field.label] == 1 else f"{field.label} ({kind.name})",
            _FIELD_KINDS.get(field.kind, ColumnKind.TEXT),
            default=fields_by_default and not field.personal,
            personal=field.personal,
            group=kind.name,
        )
        for kind, field in fields
    ]


def newest_versions(work: Work, record_ids: Iterable[int]) -> dict[int, int]:
    query = sa.select(versions.c.record_id, sa.func.max(versions.c.number))
    query = query.where(among(versions.c.record_id, record_ids)).group_by(versions.c.record_id)
    return dict(work.db.execute(query).all())


def item_rows(
    work: Work, say: Wording, found: Sequence[Item], columns: Sequence[Column]
) -> list[Row]:
    """For items that the actor may see. Only what the columns need is looked up."""
    cells = _Cells(work, say, found)
    readers = [cells.reader(column.key) for column in columns]
    return [[read(item) for read in readers] for item in found]


class _Cells:
    def __init__(self, work: Work, say: Wording, found: Sequence[Item]) -> None:
        self._work, self._say, self._items = work, say, found
        self._ids = [item.id for item in found]

    def reader(self, key: str) -> Callable[[Item], Cell]:
        say = self._say
        own: dict[str, Callable[[Item], Cell]] = {
            "reference": lambda item: item.label,
            "title": say.title,
            "kind": lambda item: say.term(KINDS[item.kind]),
            "class": lambda item: say.name(self._places.get(item.class_id or 0)),
            "place": self._place,
            "state": lambda item: say.term(STATES[item.state]),
            "date": lambda item: item.opened_on,
            "dated": lambda item: item.date,
            "sender": lambda item: item.sender,
            "recipients": lambda item: "\n".join(item.recipients),
            "direction": lambda item: (
                say.term(DIRECTIONS[item.direction]) if item.direction else ""
            ),
            "by": lambda item: say(self._names[item.created_by]),
            "opened": lambda item: None if item.kind is Kind.RECORD else item.opened_on,
            "closed": lambda item: item.closed_on,
            "type": lambda item: self._types[item.type_id].name if item.type_id else "",
            "description": lambda item: item.description,
            "keywords": lambda item: ", ".join(item.keywords),
            "medium": lambda item: say.term(MEDIA[item.medium]),
            "location": lambda item: item.location,
            "links": lambda item: "\n".join(sorted(self._links.get(item.id, ()))),
            "version": lambda item: self._versions.get(item.id),
            "files": lambda item: "\n".join(file.name for file in self._files[item.id]),
            "size": lambda item: sum(file.size for file in self._files[item.id]) or None,
            "sha256": lambda item: "\n".join(file.sha256 for file in self._files[item.id]),
        }
        return own.get(key) or (lambda item: self._fields[item.id].get(key))

    def _place(self, item: Item) -> str:
        holder = self._places.get(item.parent_id or 0) or self._places.get(item.dossier_id or 0)
        return holder.label if holder and item.dossier_id else ""

    @cached_property
    def _places(self) -> dict[int, Item]:
        ids = {
            one for item in self._items for one in (item.parent_id, item.dossier_id, item.class_id)
        }
        return visible_items(self._work, filter(None, ids))

    @cached_property
    def _names(self) -> Mapping[int, Message | str]:
        return names_of(self._work.actor, {item.created_by for item in self._items})

    @cached_property
    def _types(self) -> Mapping[int, ItemType]:
        return definitions.load_all(self._work, ItemType)

    @cached_property
    def _versions(self) -> dict[int, int]:
        return newest_versions(self._work, self._ids)

    @cached_property
    def _files(self) -> dict[int, list[StoredFile]]:
        return newest_files(self._work, self._ids)

    @cached_property
    def _links(self) -> dict[int, list[str]]:
        incoming = among(links.c.target_id, self._ids) & (links.c.kind != LinkKind.ALSO_IN)
        query = sa.select(links).where(among(links.c.source_id, self._ids) | incoming)
        rows = self._work.db.execute(query).all()
        ends = visible_items(self._work, {end for row in rows for end in row[:2]})
        found = defaultdict(list)
        for source, target, kind in rows:
            for this, other in ((source, target), (target, source)):
                if other in ends and (this == source or kind != LinkKind.ALSO_IN):
                    label = Related(LinkKind(kind), this == source, ends[other]).label
                    found[this].append(f"{self._say.term(label)}: {ends[other].label}")
        return found

    @cached_property
    def _fields(self) -> dict[int, dict[str, Cell]]:
        values = field_values(self._work.actor, self._items, self._say.language)
        return {
            item.id: {
                f"{format_id(item.type_id or 0)}.{value.field.key}": self._typed(value)
                for value in values[item.id]
            }
            for item in self._items
        }

    def _typed(self, value: FieldValue) -> Cell:
        if value.field.kind is FieldKind.NUMBER:
            return Decimal(value.stored)
        if value.field.kind is FieldKind.DATE:
            return date.fromisoformat(value.stored)
        return self._say(value.shown)
