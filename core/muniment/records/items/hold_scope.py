"""Which holds reach an item, and taking holds and rules along. Nothing here authorizes."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Set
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
    """By item, for those that have any: the holds on it and on all that it stands in.

    That includes its owning unit, and each other dossier that a record is also in. It needs no
    key, so a row of `items` will do.
    """
    if not work.db.scalar(_ANY_HELD):
        return {}
    tree, places = class_tree(work), defaultdict[int, set[int | None]](set)
    for item in some:
        places[item.id] |= {item.id, item.parent_id, item.dossier_id, item.class_id, item.unit_id}
    hosts = sa.select(links.c.source_id, items.c.id, items.c.class_id, items.c.unit_id).where(
        among(links.c.source_id, (item.id for item in some if item.kind == Kind.RECORD)),
        links.c.kind == LinkKind.ALSO_IN,
        items.c.id == links.c.target_id,
    )
    for record_id, *host in work.db.execute(hosts):
        places[record_id] |= set(host)
    paths = {node: tree.path(node) or [node] for nodes in places.values() for node in nodes if node}
    on_node = defaultdict(set)
    reached = among(held_items.c.item_id, {step for path in paths.values() for step in path})
    for node, hold_id in work.db.execute(held_items.select().where(reached)):
        on_node[node].add(hold_id)
    over = {node: {one for step in path for one in on_node[step]} for node, path in paths.items()}
    found = {
        item_id: {one for node in nodes if node for one in over[node]}
        for item_id, nodes in places.items()
    }
    return {item_id: hold_ids for item_id, hold_ids in found.items() if hold_ids}


def holds_over(work: Work, item: Item) -> set[int]:
    return holds_over_each(work, [item]).get(item.id, set())


def keep_held(work: Work, item: Item, before: Set[int]) -> None:
    """What moves out of a hold's reach takes the hold along, until that is released."""
    for hold_id in before - holds_over(work, item) if before else ():
        work.db.execute(held_items.insert().values(item_id=item.id, hold_id=hold_id))
        work.audit(HOLD_CARRIED, item, other_id=hold_id)
