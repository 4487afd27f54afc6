"""Putting guards on items and keeping them there. Nothing here authorizes."""

from muniment.access.class_tree import class_tree, tree_changed
from muniment.access.security_labels import Demands, Protection, demands_of, guard_for
from muniment.base.messages import Message
from muniment.kernel.audit_actions import PROTECTION_CHANGED, UNIT_CHANGED
from muniment.kernel.audit_mentions import Mention
from muniment.kernel.unit_of_work import Work
from muniment.records.items.hold_scope import holds_over, keep_held
from muniment.records.items.item import Item, items_where, stored_item, update_item
from muniment.storage.column_types import among
from muniment.storage.tables.items import Kind, LinkKind, items, links


def inherited_demands(work: Work, item: Item) -> Demands:
    tree = class_tree(work)
    classes = tree.path(item.class_id or item.parent_id or 0) if tree.guards else []
    return demands_of(work, item.outer_guard_id, *map(tree.guards.get, classes))


def all_demands(work: Work, item: Item) -> Demands:
    return demands_of(work, item.guard_id) | inherited_demands(work, item)


def pass_down(work: Work, holder: Item) -> None:
    """Repeat a dossier's or volume's guard and unit on all that is in it."""
    outer = guard_for(work, demands_of(work, holder.guard_id, holder.outer_guard_id))
    inside = (items.c.dossier_id == (holder.dossier_id or holder.id)) & (
        items.c.parent_id == holder.id
    )
    work.db.execute(
        items.update().where(inside).values(outer_guard_id=outer, unit_id=holder.unit_id)
    )
    if holder.ordering:
        for volume in items_where(work, inside, items.c.kind == Kind.VOLUME):
            pass_down(work, volume)


def set_guard(work: Work, item: Item, demands: Demands, reason: str = "") -> Item:
    if demands == (before := demands_of(work, item.guard_id)):
        return item
    item = update_item(work, item, {"guard_id": guard_for(work, demands)})
    if item.code:
        tree_changed(work)
    elif item.kind is not Kind.RECORD:
        pass_down(work, item)
    old, new = ({"protection": _mentions(Protection.of(work, one))} for one in (before, demands))
    work.audit(PROTECTION_CHANGED, item, old=old, new=new, reason=reason)
    guard_renditions(work)
    return item


def renditions(work: Work) -> list[tuple[Item, Item]]:
    """Each original with its readable copy. There are few."""
    rows = work.db.execute(links.select().where(links.c.kind == LinkKind.RENDITION)).all()
    ids = {one for row in rows for one in (row.source_id, row.target_id)}
    live = items_where(work, among(items.c.id, ids), items.c.kind == Kind.RECORD) if ids else []
    found = {one.id: one for one in live}
    pairs = [(found.get(row.source_id), found.get(row.target_id)) for row in rows]
    return [(original, copy) for original, copy in pairs if original and copy]


def guard_renditions(work: Work) -> None:
    """A readable copy takes on every guard that its original has, wherever that comes from."""
    for original, copy in renditions(work):
        if (demands := all_demands(work, original)) - demands_of(work, copy.guard_id):
            add_demands(work, stored_item(work, copy.id), demands)


def _mentions(protection: Protection) -> list[Mention | str]:
    return [
        Mention.of_term(name.text) if isinstance(name, Message) else name
        for name in protection.names
    ]


def add_demands(work: Work, item: Item, demands: Demands, reason: str = "") -> Item:
    return set_guard(work, item, demands_of(work, item.guard_id) | demands, reason)


def keep_guarded(work: Work, item: Item, before: Demands, reason: str = "") -> Item:
    """What was moved, continued or copied takes along the guards that its new place lacks."""
    now = all_demands(work, item)
    return add_demands(work, item, before - now, reason)


def hand_to_unit(work: Work, dossier: Item, unit_id: int | None, reason: str = "") -> Item:
    if unit_id == dossier.unit_id:
        return dossier
    changed = update_item(work, dossier, {"unit_id": unit_id})
    pass_down(work, changed)
    keep_held(work, changed, holds_over(work, dossier))
    old, new = ({"unit": Mention.of_item(one) if one else ""} for one in (dossier.unit_id, unit_id))
    work.audit(UNIT_CHANGED, dossier, old=old, new=new, reason=reason)
    return changed
