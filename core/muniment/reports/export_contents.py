"""A dossier, volume or record gathered as one unit, ready to be printed, zipped or mailed."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from enum import StrEnum

from muniment.access.permission_checks import require, require_proof
from muniment.audit.history import names_of
from muniment.base.errors import Invalid
from muniment.base.messages import Message
from muniment.kernel import definitions
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import Action
from muniment.kernel.permissions import EXPORT_DOSSIERS
from muniment.kernel.rights import Right
from muniment.kernel.unit_of_work import Work, reading
from muniment.records.files.held_versions import held_earlier_files
from muniment.records.files.stored_files import StoredFile, content_of, newest_files
from muniment.records.items.filing_policy import policy_of
from muniment.records.items.item import Item, fetch_item
from muniment.records.metadata.types import ItemType
from muniment.reports.catalogue import made_by
from muniment.reports.inventory import Inventory
from muniment.reports.item_columns import EVERY_KEY, item_columns, item_rows, newest_versions
from muniment.reports.report import Column, Report, Row, Wording, chosen_columns, shown
from muniment.storage.tables.items import Kind

_EVENTS_AT_ONCE = 500
_DEFAULT_COLUMNS = EVERY_KEY - {"kind", "medium", "size", "sha256"}


class Packing(StrEnum):
    PDF = "pdf"
    ZIP = "zip"

    @property
    def media_type(self) -> str:
        return f"application/{self}"

    @property
    def most_entries(self) -> int:
        return 2_000 if self is Packing.PDF else 50_000


@dataclass(frozen=True)
class Choices:
    packing: Packing = Packing.PDF
    language: str = "en"
    columns: Sequence[str] | None = None
    """None for the usual ones, which hold no personal fields. The reference is always there."""
    sheets: bool = True
    """In a PDF, a sheet with its details before each record."""
    stamp: bool = False
    """The filing policy can ask for it too."""


@dataclass(frozen=True)
class Offer:
    """What there is to choose."""

    item: Item
    columns: Sequence[Column]
    entries: int
    always_stamped: bool


@dataclass(frozen=True)
class Entry:
    item: Item
    row: Row = field(repr=False)
    version: int | None
    files: Sequence[tuple[StoredFile, Iterator[bytes]]] = field(repr=False)
    """Each with its content, which can be read once."""
    earlier: Sequence[tuple[int, StoredFile, Iterator[bytes]]] = field(default=(), repr=False)
    """In a ZIP, the files of a held record's earlier versions, each after its version's number."""


@dataclass(frozen=True, repr=False)
class Parcel:
    actor: Actor
    say: Wording
    choices: Choices
    item: Item
    row: Row
    columns: Sequence[Column]
    entries: Sequence[Entry]
    """The lines of its inventory: volumes and records. A record's parcel has that record."""
    maker: str
    at: datetime
    made: str

    @property
    def records(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.item.kind is Kind.RECORD]

    @property
    def title(self) -> str:
        """The item's title goes nowhere unless it is among the chosen details."""
        return self.name(self.item)

    def name(self, item: Item) -> str:
        titled = any(column.key == "title" for column in self.columns)
        return self.say.name(item) if titled else item.label

    def facts(self, row: Row) -> list[tuple[str, str]]:
        return [
            (column.label, shown(cell, self.say.language))
            for column, cell in zip(self.columns, row, strict=True)
            if cell not in (None, "")
        ]

    def inventory(self, only: Sequence[str] | None = None) -> Report:
        """Without the columns in which no line has a value."""
        places = [
            place
            for place, column in enumerate(self.columns)
            if (only is None or column.key in only)
            and (not place or any(entry.row[place] not in (None, "") for entry in self.entries))
        ]
        return Report(
            title=self.say(Message("Inventory")),
            language=self.say.language,
            facts=self.facts(self.row),
            columns=[self.columns[place] for place in places],
            rows=[[entry.row[place] for place in places] for entry in self.entries],
            total=len(self.entries),
            made=self.made,
        )


def _offer(work: Work, say: Wording, item_id: int) -> tuple[Offer, Inventory]:
    item = fetch_item(work, item_id, Right.READ, Kind.DOSSIER, Kind.VOLUME, Kind.RECORD)
    require(work, EXPORT_DOSSIERS)
    contents = Inventory(work, item)
    used = {item.type_id, *contents.type_ids()}
    types = [kind for kind in definitions.by_name(work, ItemType) if kind.id in used]
    columns = item_columns(say, types, _DEFAULT_COLUMNS, fields_by_default=True)
    return Offer(item, columns, contents.total, policy_of(work).stamp_copies), contents


def export_offer(actor: Actor, item_id: int, language: str) -> Offer:
    with reading(actor) as work:
        return _offer(work, Wording(actor, language), item_id)[0]


def gather(actor: Actor, item_id: int, choices: Choices) -> Parcel:
    """The newest version of all that the actor may see in it. This logs nothing: see `note`."""
    say = Wording(actor, choices.language)
    with reading(actor) as work:
        offer, contents = _offer(work, say, item_id)
        if offer.item.kind is not Kind.RECORD:
            require_proof(actor)
        if offer.entries > choices.packing.most_entries:
            raise Invalid(
                "One %(format)s holds at most %(limit)s records and volumes. "
                "Take one volume at a time, or another format.",
                field="packing",
                format=choices.packing.name,
                limit=choices.packing.most_entries,
            )
        keys = () if choices.columns is None else ("reference", *choices.columns)
        columns = chosen_columns(offer.columns, keys)
        found = contents.read(0, contents.total)
        ids = [item.id for item in found]
        files, numbers = newest_files(work, ids), newest_versions(work, ids)
        earlier = held_earlier_files(actor, found) if choices.packing is Packing.ZIP else {}
        own, *rows = item_rows(work, say, [offer.item, *found], columns)
        entries = [
            Entry(
                item,
                row,
                numbers.get(item.id),
                [(file, content_of(work, file)) for file in files[item.id]],
                [
                    (number, file, content_of(work, file))
                    for file, number in earlier.get(item.id, {}).items()
                ],
            )
            for item, row in zip(found, rows, strict=True)
        ]
        return Parcel(
            actor,
            say,
            replace(choices, stamp=choices.stamp or offer.always_stamped),
            offer.item,
            own,
            columns,
            entries,
            maker=say(names_of(actor, [actor.id])[actor.id]),
            at=work.now,
            made=made_by(work, say),
        )


def note(parcel: Parcel, action: Action, values: Mapping[str, object] | None = None) -> None:
    """An event for the whole and for each record. Call it before anything is handed over."""
    shared = {"format": parcel.choices.packing.name, **(values or {})}
    own = dict(shared)
    if personal := [column.label for column in parcel.columns if column.personal]:
        own["personal"] = personal
    notes = []
    for entry in parcel.records:
        versions: dict[str, object] = {"version": entry.version}
        if entry.earlier:
            versions["earlier_versions"] = sorted({number for number, _, _ in entry.earlier})
        notes.append((entry.item, (own if entry.item == parcel.item else shared) | versions))
    if parcel.item.kind is not Kind.RECORD:
        # No count: the history also shows to people who may see fewer of the records.
        notes.insert(0, (parcel.item, own))
    for start in range(0, len(notes), _EVENTS_AT_ONCE):
        batch = notes[start : start + _EVENTS_AT_ONCE]
        with reading(parcel.actor) as work:
            work.keys(item.key_id for item, _ in batch)
            for item, new in batch:
                work.audit(action, item, new=None if item.damaged else new)
