"""Items as values, and loading and storing them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from typing import Any

import msgspec
import sqlalchemy as sa

from muniment.access.class_tree import class_tree
from muniment.access.security_labels import demands_of, guard_for
from muniment.access.visibility import Link, visibility_of
from muniment.base.errors import Conflict, Destroyed, Forbidden, Outdated, not_found
from muniment.base.ids import format_id, new_id
from muniment.base.messages import Message
from muniment.base.operator_log import log_broken_seal
from muniment.kernel.rights import Right
from muniment.kernel.unit_of_work import Work
from muniment.storage.column_types import among_given, given, microseconds
from muniment.storage.encryption import BrokenSeal, Key
from muniment.storage.tables.items import Direction, Kind, Medium, Ordering, State, items

_Day = date  # Inside `Item`, `date` is an attribute.
WITNESS = "witness"
_BY_ID = sa.select(items).where(items.c.id == sa.bindparam("id"))
_BY_IDS = sa.select(items).where(among_given(items.c.id))
_SEALED_FIELDS = (
    "title",
    "description",
    "fields",
    "keywords",
    "location",
    "ordering",
    "closing_day",
    "rules",
    "remains",
    "stated_opening",
    "stated_closing",
    "date",
    "sender",
    "recipients",
    "direction",
)
_COLUMNS = tuple(column.name for column in items.c if column.name != "sealed")


@dataclass(frozen=True, slots=True)
class SchemeRules:
    """What is set for a whole classification scheme."""

    fixed: bool = False
    """A fixed scheme's classes cannot be changed."""
    organisation: bool = False
    """It is an organisation chart: its classes are units, which can own dossiers."""
    class_names: int | None = None
    """The vocabulary that the titles of its classes must come from."""
    dossier_names: int | None = None
    edition: int = 0
    """The last one that was published here, or that was applied from its source."""


@dataclass(frozen=True, slots=True)
class Remains:
    """What a stub says of the destruction that left it."""

    was: Kind
    at: datetime
    by: int
    ground: str
    authority: str = field(default="", repr=False)
    reason: str = field(default="", repr=False)
    rule: str = ""


@dataclass(frozen=True, slots=True)
class Item:
    """A scheme, class, dossier, volume, record or stub, as it was when it was read."""

    id: int
    kind: Kind
    parent_id: int | None
    """What holds it directly."""
    dossier_id: int | None
    """The dossier that a record or volume is in."""
    class_id: int | None
    scheme_id: int | None
    code: str | None
    reference: str | None
    state: State
    revision: int
    """It goes up with each change."""
    created_at: datetime
    """When it was registered. For the day that counts, see `opened_on`."""
    created_by: int
    closed_at: datetime | None
    """When its closing was registered. For the day that counts, see `closed_on`."""
    key_id: int
    medium: Medium = Medium.DIGITAL
    unit_id: int | None = None
    guard_id: int | None = None
    outer_guard_id: int | None = None
    type_id: int | None = None
    origin_id: int | None = None
    volume_ends_on: date | None = None
    title: str = field(default="", repr=False)
    description: str = field(default="", repr=False)
    fields: Mapping[str, str] = field(default_factory=dict, repr=False, hash=False)
    """By the key of each field of its type, as text: a date is `2026-12-31`, and a yes or no is
    `yes` or `no`.

    An empty field is left out.
    """
    keywords: tuple[str, ...] = field(default=(), repr=False)
    location: str = field(default="", repr=False)
    """Where its paper is."""
    ordering: Ordering | None = None
    """Of a dossier that has volumes."""
    closing_day: str = ""
    """MM-DD, if each year a volume ends on that day."""
    rules: SchemeRules | None = None
    remains: Remains | None = None
    damaged: bool = False
    """Its key is missing or its sealed values were altered, so it has no title."""
    stated_opening: date | None = None
    stated_closing: date | None = None
    date: _Day | None = field(default=None, repr=False)
    """The date that a record's document bears, which is not the day on which it was filed."""
    sender: str = field(default="", repr=False)
    recipients: tuple[str, ...] = field(default=(), repr=False)
    direction: Direction | None = None

    @property
    def opened_on(self) -> _Day:
        """The day on which it was opened: the one that was stated, or else that of registration."""
        return self.stated_opening or self.created_at.astimezone().date()

    @property
    def closed_on(self) -> _Day | None:
        """The day on which it was closed, in the same way. None while it is open."""
        if self.stated_closing or self.closed_at is None:
            return self.stated_closing
        return self.closed_at.astimezone().date()

    @property
    def label(self) -> str:
        """Its reference or code: what names it without revealing anything."""
        return self.reference or self.code or ""

    @property
    def url(self) -> str:
        """The path of its page."""
        folder = "classes" if self.kind is Kind.CLASS else f"{self.kind}s"
        return f"/{folder}/{format_id(self.id)}"

    def links_of_children(self) -> dict[Link, int | None]:
        unit = {} if self.code else {Link.UNIT: self.unit_id}  # A dossier has its own.
        return unit | {
            Link.PARENT: self.id,
            Link.DOSSIER: self.id if self.kind is Kind.DOSSIER else self.dossier_id,
            Link.CLASS: self.id if self.kind is Kind.CLASS else self.class_id,
        }


_READERS: dict[str, Callable[[Any], object]] = {
    "keywords": tuple,
    "ordering": Ordering,
    "date": date.fromisoformat,
    "recipients": tuple,
    "direction": Direction,
    "stated_opening": date.fromisoformat,
    "stated_closing": date.fromisoformat,
    "rules": lambda stored: SchemeRules(**stored),
    "remains": lambda stored: msgspec.convert(stored, Remains),
}


def open_rows(work: Work, rows: Sequence[sa.Row[Any]]) -> list[Item]:
    """Unseal rows of `items` that the caller has filtered by visibility."""
    keys = work.keys(row.key_id for row in rows)
    found = [_open_row(row, keys.get(row.key_id)) for row in rows]
    work.opened.update((item.id, item) for item in found)
    return found


def _open_row(row: sa.Row[Any], key: Key | None) -> Item:
    columns = dict(zip(row._fields, row, strict=True))
    values = open_sealed(columns["id"], columns.pop("sealed"), key) or {"damaged": True}
    for name, kind in (("kind", Kind), ("state", State), ("medium", Medium)):
        columns[name] = kind(columns[name])
    return Item(**columns, **_typed(values))


def _typed(values: dict[str, Any]) -> dict[str, Any]:
    values.pop(WITNESS, None)
    for name, read in _READERS.items():
        if name in values:
            values[name] = read(values[name])
    return values


def with_values(item: Item, key_id: int, values: Mapping[str, Any]) -> Item:
    """The same row under another key, with these sealed values and none of its own."""
    columns = {name: getattr(item, name) for name in _COLUMNS}
    columns.update(key_id=key_id, revision=item.revision + 1)
    return Item(**columns, **_typed({**values}))


def open_sealed(item_id: int, sealed: bytes, key: Key | None) -> dict[str, Any] | None:
    try:
        return key.open_values(sealed, item_id, "item") if key else None
    except BrokenSeal:
        log_broken_seal("item", item_id)
        return None


def witness_of(item: Item | sa.Row[Any]) -> list[object]:
    """The plain columns that matter most, sealed once more so that `verify` can tell a change."""
    place = item.dossier_id or item.parent_id
    return [
        item.reference or item.code,
        item.state,
        place,
        microseconds(item.created_at),
        item.guard_id,
        None if item.dossier_id else item.unit_id,
    ]


def fetch_item(work: Work, item_id: int, right: Right = Right.READ, *kinds: Kind) -> Item:
    """The item, if the actor holds `right` on it and it is of one of `kinds`, when given.

    A stub raises `Destroyed`, unless its kind is asked for.
    """
    row = work.opened.get(item_id) or work.db.execute(_BY_ID, {"id": item_id}).first()
    if row is None or not visibility_of(work).allows(row):
        raise not_found(item_id if row else None)
    if row.kind == Kind.STUB and Kind.STUB not in kinds:
        gone = Destroyed("%(item)s has been destroyed.", item=row.reference)
        gone.item_id = item_id
        raise gone
    if kinds and row.kind not in kinds:
        raise not_found()
    if not visibility_of(work, right).allows(row):
        refusal = Forbidden(
            "You lack the right “%(right)s” on %(item)s. A records manager can grant it.",
            right=Message(right.label),
            item=row.reference or row.code,
        )
        refusal.item_id, refusal.wanted = item_id, right.word
        raise refusal
    return row if isinstance(row, Item) else open_rows(work, [row])[0]


def visible_items(work: Work, ids: Iterable[int]) -> dict[int, Item]:
    """Those of `ids` that exist and that the actor may see."""
    allows, opened, wanted = visibility_of(work).allows, work.opened, dict.fromkeys(ids)
    found = [opened[one] for one in wanted if one in opened and allows(opened[one])]
    if unread := [one for one in wanted if one and one not in opened]:
        rows = work.db.execute(_BY_IDS, given(unread)).all()
        found += open_rows(work, list(filter(allows, rows)))
    return {item.id: item for item in found}


def items_where(work: Work, *conditions: sa.ColumnElement[bool]) -> list[Item]:
    """Oldest first, visible or not: for a service that has authorized the whole, never to show."""
    query = sa.select(items).where(*conditions).order_by(items.c.created_at, items.c.reference)
    return open_rows(work, work.db.execute(query).all())


def stored_item(work: Work, item_id: int | None) -> Item:
    """An item that another one links to, visible or not."""
    known: Item | None = work.opened.get(item_id or 0)
    return known or open_rows(work, [work.db.execute(_BY_ID, {"id": item_id}).one()])[0]


def scheme_of(work: Work, item: Item) -> Item:
    if item.kind is Kind.SCHEME:
        return item
    return stored_item(work, item.scheme_id or ancestor_ids(work, item)[0])


def ancestor_ids(work: Work, item: Item) -> list[int]:
    """Return the ids above an item, from the scheme down to its parent. Does not authorize."""
    nearest_class = item.class_id or item.parent_id
    classes = class_tree(work).path(nearest_class) if nearest_class else []
    holders = (item.dossier_id, item.parent_id) if item.dossier_id else ()
    return [*classes, *dict.fromkeys(holder for holder in holders if holder)]


def outer_guard_in(work: Work, parent: Item | None) -> int | None:
    """For something that goes into `parent`. A class's guard is not repeated on what is in it."""
    if parent is None or parent.code:
        return None
    return guard_for(work, demands_of(work, parent.guard_id, parent.outer_guard_id))


def new_item(work: Work, kind: Kind, parent: Item | None, **values: Any) -> Item:
    """An item with its own key that is not stored yet; see `insert_items`."""
    in_scheme = parent if kind is Kind.CLASS else None
    links = parent.links_of_children() if parent and not in_scheme else {}
    defaults: dict[str, Any] = {
        "code": None,
        "reference": None,
        "state": State.OPEN,
        "unit_id": links.get(Link.UNIT),
    }
    return Item(
        id=new_id(),
        kind=kind,
        parent_id=parent.id if parent else None,
        dossier_id=links.get(Link.DOSSIER),
        class_id=links.get(Link.CLASS),
        outer_guard_id=outer_guard_in(work, parent),
        scheme_id=(in_scheme.scheme_id or in_scheme.id) if in_scheme else None,
        revision=1,
        created_at=work.now,
        created_by=work.actor.id,
        closed_at=None,
        key_id=work.add_key().id,
        **(defaults | values),
    )


def seal_item(work: Work, item: Item) -> bytes:
    values = {name: value for name in _SEALED_FIELDS if (value := getattr(item, name))}
    return work.key(item.key_id).seal_values(values | {WITNESS: witness_of(item)}, item.id, "item")


def _row_of(work: Work, item: Item) -> dict[str, object]:
    return {name: getattr(item, name) for name in _COLUMNS} | {"sealed": seal_item(work, item)}


def overwrite_items(work: Work, changed: Sequence[Item]) -> None:
    rows = [_row_of(work, item) for item in changed]
    for row in rows:
        row["this"] = row.pop("id")  # Setting the id, even to itself, checks every foreign key.
    if rows:
        work.db.execute(items.update().where(items.c.id == sa.bindparam("this")), rows)


def insert_items(work: Work, new_items: Sequence[Item]) -> None:
    """Parents must come before their children."""
    if new_items:
        work.db.execute(items.insert(), [_row_of(work, item) for item in new_items])


def update_item(work: Work, item: Item, changes: Mapping[str, Any]) -> Item:
    if item.damaged:
        raise Conflict("Stored data is damaged. Ask an administrator to run `muniment verify`.")
    changed = replace(item, revision=item.revision + 1, **changes)
    overwrite_items(work, [changed])
    return changed


def check_revision(item: Item, revision: int | None) -> None:
    """Raise `Outdated` if an item has changed since `revision`, so that an edit overwrites
    nobody's.
    """
    if revision is not None and revision != item.revision:
        raise Outdated(
            "Someone changed %(item)s after you opened it. Open it again and repeat your change.",
            item=item.label,
        )
