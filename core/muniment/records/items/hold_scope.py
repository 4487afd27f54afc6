"""Which holds apply to an item, and keeping them when it moves. Nothing here authorizes."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence, Set
from functools import cache
from typing import Any

import sqlalchemy as sa

from muniment.access.class_tree import class_tree
from muniment.kernel.audit_actions import HOLD_CARRIED
from muniment.kernel.unit_of_work import Work
from muniment.records.items.item import Item
from muniment.storage.column_types import among
from muniment.storage.tables.items import Kind, LinkKind, items, links
from muniment.storage.tables.retention import held_items


def holds_on(work: Work, node_ids: Iterable[int]) -> set[int]:
    query = sa.select(held_items.c.hold_id).where(among(held_items.c.item_id, node_ids))
    return set(work.db.scalars(query))


_ANY_HELD = sa.select(sa.exists().select_from(held_items))


def holds_over_each(work: Work, some: Collection[Item | sa.Row[Any]]) -> dict[int, set[int]]:
    """Return the ids of the holds that apply to each item. An item without any is left out.

    A hold applies if it is on the item, or on any place that the item stands in. No key is needed,
    so a row of `items` will do, and a damaged item is held like any other.
    """
    if not work.db.scalar(_ANY_HELD):
        return {}
    places_by_item = _places_of(work, some)
    holds_by_place = _holds_on_each(work, set().union(*places_by_item.values()))
    found: dict[int, set[int]] = {}
    for item_id, place_ids in places_by_item.items():
        for place_id in place_ids & holds_by_place.keys():
            found.setdefault(item_id, set()).update(holds_by_place[place_id])
    return found


def _places_of(work: Work, some: Collection[Item | sa.Row[Any]]) -> dict[int, set[int]]:
    """For each item: itself, and every place whose hold must cover it."""
    tree = class_tree(work)

    @cache
    def with_classes_above(place_id: int) -> Sequence[int]:
        # Only schemes and classes have a path in the tree. An owning unit is a class too.
        return tree.path(place_id) or [place_id]

    places: dict[int, set[int]] = defaultdict(set)

    def add(item_id: int, *place_ids: int | None) -> None:
        for place_id in place_ids:
            if place_id is not None:
                places[item_id].update(with_classes_above(place_id))

    for item in some:
        add(item.id, item.id, item.parent_id, item.dossier_id, item.class_id, item.unit_id)

    # A record that is also filed in a held dossier is evidence in that case too.
    record_ids = [item.id for item in some if item.kind == Kind.RECORD]
    other_dossiers = sa.select(
        links.c.source_id, items.c.id, items.c.class_id, items.c.unit_id
    ).where(
        among(links.c.source_id, record_ids),
        links.c.kind == LinkKind.ALSO_IN,
        items.c.id == links.c.target_id,
    )
    for record_id, dossier_id, class_id, unit_id in work.db.execute(other_dossiers):
        add(record_id, dossier_id, class_id, unit_id)
    return places


def _holds_on_each(work: Work, place_ids: Collection[int]) -> dict[int, set[int]]:
    hold_ids: dict[int, set[int]] = {}
    for row in work.db.execute(held_items.select().where(among(held_items.c.item_id, place_ids))):
        hold_ids.setdefault(row.item_id, set()).add(row.hold_id)
    return hold_ids


def holds_over(work: Work, item: Item) -> set[int]:
    """Return the ids of the holds that apply to one item."""
    return holds_over_each(work, [item]).get(item.id, set())


def keep_held(work: Work, item: Item, before: Set[int]) -> None:
    """After a move, put each hold that applied `before` and no longer does on the item itself.

    Otherwise moving a record out of a held dossier would be a way to destroy it.
    """
    if not before:
        return
    for hold_id in before - holds_over(work, item):
        work.db.execute(held_items.insert().values(item_id=item.id, hold_id=hold_id))
        work.audit(HOLD_CARRIED, item, other_id=hold_id)


def has_held_contents(work: Work, holder: Item) -> bool:
    """Whether a hold applies to anything in a dossier or volume, or that is also filed in it."""
    if holder.kind is Kind.RECORD or not work.db.scalar(_ANY_HELD):
        return False
    guests = sa.select(links.c.source_id).where(
        links.c.target_id == holder.id, links.c.kind == LinkKind.ALSO_IN
    )
    inside = (items.c.dossier_id == holder.id) | (items.c.parent_id == holder.id)
    query = items.select().where(inside | among(items.c.id, work.db.scalars(guests).all()))
    return bool(holds_over_each(work, work.db.execute(query).all()))


def within_reach_of(work: Work, top_ids: Collection[int]) -> sa.ColumnElement[bool]:
    """The condition for the items that holds on these items or classes would apply to."""
    place_ids = set(top_ids)
    for top_id in top_ids:
        place_ids.update(class_id for class_id, _ in class_tree(work).below(top_id))
    hosts = items.alias()
    guests = sa.select(links.c.source_id).where(
        links.c.kind == LinkKind.ALSO_IN,
        hosts.c.id == links.c.target_id,
        sa.or_(*(among(hosts.c[name], place_ids) for name in ("id", "class_id", "unit_id"))),
    )
    places = ("id", "parent_id", "dossier_id", "class_id", "unit_id")
    return sa.or_(items.c.id.in_(guests), *(among(items.c[name], place_ids) for name in places))
