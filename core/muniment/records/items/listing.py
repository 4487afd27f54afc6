"""Lists of items, filtered by visibility in SQL and cut into pages."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, Generic, TypeVar

import sqlalchemy as sa

from muniment.access.class_tree import natural_order
from muniment.access.visibility import Link, Visibility, visibility_of
from muniment.kernel.actor import Actor
from muniment.kernel.unit_of_work import Work, reading
from muniment.records.items.item import Item, items_where, open_rows, visible_items
from muniment.storage.column_types import Instant, among
from muniment.storage.tables.access import ACCESS_STAMP
from muniment.storage.tables.items import Kind, LinkKind, State, items, links

T = TypeVar("T")

PAGE_SIZE = 25
LARGEST_SORTED_BY_TITLE = 2_000
"""Titles are sealed, so sorting on them means opening every row."""
_SEALED_ORDERS: dict[str, Callable[[Item], str]] = {
    "title": lambda item: item.title,
    "dated": lambda item: f"{item.date:%Y%m%d}" if item.date else "",
    "sender": lambda item: item.sender.lstrip("\"'<"),
}
_GUESTS = sa.select(links.c.source_id).where(
    links.c.target_id == sa.bindparam("id"), links.c.kind == LinkKind.ALSO_IN
)
_LONGEST_CHANGE = timedelta(minutes=1)


@dataclass(frozen=True)
class Window:
    """Which part of a list is wanted, and in which order."""

    page: int = 1
    size: int = PAGE_SIZE
    sort: str = "date"
    descending: bool = True
    after: str = ""
    """Instead of a page: start behind this reference, or behind the event with this number."""

    @property
    def offset(self) -> int:
        return (self.page - 1) * self.size


@dataclass(frozen=True)
class Listing(Generic[T]):
    """One page of a list, and how many rows the whole list has."""

    rows: Sequence[T]
    total: int
    window: Window

    @property
    def pages(self) -> int:
        return max(1, -(-self.total // self.window.size))

    @property
    def sorts_by_title(self) -> bool:
        return self.total <= LARGEST_SORTED_BY_TITLE


def select_items(work: Work, condition: sa.ColumnElement[bool], window: Window) -> Listing[Item]:
    """`condition` must include the visibility filter."""
    total = work.db.scalar(sa.select(sa.func.count()).select_from(items).where(condition)) or 0
    if not total:
        return Listing([], 0, window)
    query = sa.select(items).where(condition)
    if window.after:
        reference = items.c.reference
        query = query.where(
            reference < window.after if window.descending else reference > window.after
        )
    if (value_of := _SEALED_ORDERS.get(window.sort)) and total <= LARGEST_SORTED_BY_TITLE:
        everything = open_rows(work, work.db.execute(query).all())
        everything.sort(
            key=lambda item: (natural_order(value_of(item)), item.label), reverse=window.descending
        )
        everything.sort(key=lambda item: not value_of(item))  # Those without come last either way.
        return Listing(everything[window.offset :][: window.size], total, window)
    columns = [items.c.reference]
    if window.sort != "reference" and not window.after:
        columns.insert(0, items.c.created_at)
    query = query.order_by(*(column.desc() if window.descending else column for column in columns))
    rows = work.db.execute(query.limit(window.size).offset(window.offset)).all()
    return Listing(open_rows(work, rows), total, window)


def inside(parent: Item, kind: Kind) -> sa.ColumnElement[bool]:
    """A class's dossiers, a volume's records, or a dossier's volumes or records, visible or not."""
    if parent.kind is Kind.VOLUME:
        own = (items.c.dossier_id == parent.dossier_id) & (items.c.parent_id == parent.id)
        return own & (items.c.kind == kind)
    link = items.c.dossier_id if parent.kind is Kind.DOSSIER else items.c.class_id
    return (link == parent.id) & (items.c.kind == kind)


def _visibility(work: Work, kind: Kind) -> Visibility:
    whole = visibility_of(work)
    return whole if kind in (Kind.RECORD, Kind.STUB) else whole.above_records


def list_contents(
    actor: Actor, parent: Item, kind: Kind, window: Window, state: State | None = None
) -> Listing[Item]:
    """Return a page of the items of one kind in a class, dossier or volume.

    A dossier's records include those in its volumes. Authorizes: it leaves out what the actor may
    not see.
    """
    known = parent.links_of_children()
    if parent.ordering and kind is Kind.RECORD:
        del known[Link.PARENT]
    with reading(actor) as work:
        condition = inside(parent, kind) & _visibility(work, kind).sql(known)
        return select_items(
            work, condition & (items.c.state == state) if state else condition, window
        )


def _records_beside(*, later: bool) -> sa.Select[Any]:
    """Those of a dossier from a place on, the nearest first."""
    order = (items.c.created_at, items.c.reference)
    place = sa.tuple_(sa.bindparam("at", type_=Instant), sa.bindparam("label", type_=sa.Text))
    return (
        sa.select(items)
        .where(items.c.dossier_id == sa.bindparam("dossier"), items.c.kind == Kind.RECORD)
        .where(sa.tuple_(*order) > place if later else sa.tuple_(*order) < place)
        .order_by(*(order if later else map(sa.desc, order)))
        .limit(1)
    )


_BESIDE = (_records_beside(later=False), _records_beside(later=True))


def neighbours_of(actor: Actor, record: Item) -> list[Item | None]:
    """The visible records of its dossier that were filed just before and just after it."""
    place = {"dossier": record.dossier_id, "at": record.created_at, "label": record.reference}
    with reading(actor) as work:
        visibility, rows = visibility_of(work), []
        for query in _BESIDE:
            # The nearest is mostly visible, and the filter is slow for someone with many grants.
            row = work.db.execute(query, place).first()
            if row and not visibility.allows(row):
                row = work.db.execute(query.where(visibility.sql()), place).first()
            rows.append(row)
        found = iter(open_rows(work, [row for row in rows if row]))
    return [next(found) if row else None for row in rows]


def list_children(actor: Actor, stub: Item, window: Window) -> Listing[Item]:
    """What stands in a destroyed dossier or volume, whether stub or not."""
    own = (items.c.dossier_id == (stub.dossier_id or stub.id)) & (items.c.parent_id == stub.id)
    with reading(actor) as work:
        return select_items(work, own & visibility_of(work).sql(), window)


def list_volumes(actor: Actor, dossier: Item) -> list[Item]:
    """The visible ones, in the order in which they were opened."""
    if not dossier.ordering:
        return []
    with reading(actor) as work:
        found = items_where(work, inside(dossier, Kind.VOLUME), visibility_of(work).sql())
    return sorted(found, key=volume_number)


def volume_number(volume: Item) -> int:
    return int(volume.label.rpartition("/")[2])


def list_guests(actor: Actor, holder: Item, window: Window) -> Listing[Item]:
    """Return a page of the records that are also in this dossier, and have their home elsewhere.

    Authorizes: it leaves out what the actor may not see.
    """
    with reading(actor) as work:
        if not (guests := work.db.scalars(_GUESTS, {"id": holder.id}).all()):
            return Listing([], 0, window)
        return select_items(work, among(items.c.id, guests) & visibility_of(work).sql(), window)


def list_dossiers(actor: Actor, window: Window, state: State | None = None) -> Listing[Item]:
    """Return a page of all dossiers. Authorizes: it leaves out what the actor may not see."""
    with reading(actor) as work:
        visible = _visibility(work, Kind.DOSSIER).sql({Link.DOSSIER: None})
        condition = (items.c.kind == Kind.DOSSIER) & visible
        return select_items(
            work, condition & (items.c.state == state) if state else condition, window
        )


def newest(actor: Actor, kind: Kind, count: int, but_types: Iterable[int] = ()) -> list[Item]:
    """For someone who sees little this is a long search, so it goes on from their last one."""
    left_out = frozenset(but_types)
    query = sa.select(items).where(
        items.c.kind == kind, ~among(sa.func.coalesce(items.c.type_id, 0), left_out)
    )
    query = query.order_by(items.c.created_at.desc(), items.c.reference.desc()).limit(count)
    with reading(actor) as work:
        name = ("newest", actor.id, kind, count, left_out)
        last: dict[str, tuple[datetime, list[int]]] = work.cached(ACCESS_STAMP, name, dict)
        until, ids = last.get("search", (work.now, []))
        found = {one.id: one for one in visible_items(work, ids).values() if one.kind is kind}
        if len(found) == count:
            query = query.where(items.c.created_at >= until - _LONGEST_CHANGE)
        rows = work.db.execute(query.where(_visibility(work, kind).sql())).all()
        found |= {one.id: one for one in open_rows(work, rows)}
    best = sorted(found.values(), key=lambda one: (one.created_at, one.label), reverse=True)[:count]
    last["search"] = (work.now, [one.id for one in best])
    return best


def shared_directly(actor: Actor, window: Window) -> Listing[Item]:
    """Visible items whose parent is hidden, so that no browsing leads to them."""
    with reading(actor) as work:
        visibility = visibility_of(work)
        is_dossier = items.c.kind == Kind.DOSSIER
        class_visible = visibility.sql({Link.SELF: None, Link.UNIT: None})
        condition = sa.and_(
            among(items.c.id, visibility.items.allowed)
            | (is_dossier & among(items.c.unit_id, visibility.containers.allowed)),
            items.c.kind.not_in([Kind.SCHEME, Kind.STUB]),
            visibility.sql(),
            ~visibility.sql({Link.SELF: None}) | (is_dossier & ~class_visible),
        )
        return select_items(work, condition, window)


def ids_within(actor: Actor, owner_id: int) -> list[int]:
    """Return the ids of the items in a dossier or volume, or of a type.

    Authorizes: it leaves out what the actor may not see.
    """
    with reading(actor) as work:
        dossier_id = work.db.scalar(sa.select(items.c.dossier_id).where(items.c.id == owner_id))
        belongs = (items.c.dossier_id == owner_id) | (items.c.type_id == owner_id)
        if dossier_id:
            belongs = (items.c.dossier_id == dossier_id) & (items.c.parent_id == owner_id)
        return list(
            work.db.scalars(sa.select(items.c.id).where(belongs, visibility_of(work).sql()))
        )


def all_item_ids(actor: Actor, *kinds: Kind) -> list[int]:
    """Return the ids of all items of these kinds, oldest first.

    Authorizes: it leaves out what the actor may not see.
    """
    with reading(actor) as work:
        query = sa.select(items.c.id).where(items.c.kind.in_(kinds), visibility_of(work).sql())
        return list(work.db.scalars(query.order_by(items.c.created_at)))


def visible_ids(actor: Actor, ids: Iterable[int]) -> set[int]:
    """Return those of these ids that the actor may see. Use it to authorize a list of your own."""
    with reading(actor) as work:
        query = sa.select(items.c.id).where(among(items.c.id, ids), visibility_of(work).sql())
        return set(work.db.scalars(query))


def all_within(actor: Actor, holder: Item) -> list[Item]:
    """Return the dossiers, volumes and records in an item, oldest first; not those of subclasses.

    Authorizes: it leaves out what the actor may not see.
    """
    if holder.kind in (Kind.SCHEME, Kind.RECORD):
        return []
    parts = sa.or_(*(inside(holder, kind) for kind in (Kind.DOSSIER, Kind.VOLUME, Kind.RECORD)))
    with reading(actor) as work:
        return items_where(work, parts, visibility_of(work).sql())


def items_inside(column: sa.ColumnElement[int], dossier: Item) -> sa.ColumnElement[bool]:
    """Return the condition that a `column` of your own table names something in this dossier.

    Does not authorize.
    """
    return sa.exists().where(items.c.id == column, items.c.dossier_id == dossier.id)
