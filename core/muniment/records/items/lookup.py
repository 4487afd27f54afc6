"""Finding an item that the actor may see, and the path above it."""

from collections.abc import Iterable, Sequence

from muniment.access.permission_checks import holds
from muniment.access.visibility import Visibility, visibility_of
from muniment.base.errors import Invalid
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import ITEM_VIEWED
from muniment.kernel.permissions import Permission
from muniment.kernel.rights import Right
from muniment.kernel.unit_of_work import reading
from muniment.records.items.item import (
    Item,
    ancestor_ids,
    fetch_item,
    visible_items,
)
from muniment.records.items.reference_numbers import id_of_reference
from muniment.storage.tables.items import Kind

TRAIL_LENGTH = 8


def get_item(actor: Actor, item_id: int, *kinds: Kind, right: Right = Right.READ) -> Item:
    """Return the item with this id, if it is of one of `kinds`. It logs no view.

    Authorizes: it raises `NotFound` if the actor may not see it, and `Forbidden` if they lack
    `right`.
    """
    with reading(actor) as work:
        return fetch_item(work, item_id, right, *kinds)


def get_items(actor: Actor, ids: Iterable[int]) -> dict[int, Item]:
    """Return the items with these ids, by id.

    Authorizes: it leaves out what the actor may not see.
    """
    with reading(actor) as work:
        return visible_items(work, ids)


def item_by_reference(actor: Actor, reference: str, *kinds: Kind) -> Item:
    """Return the item with this reference.

    Authorizes: an unknown, a malformed and a hidden reference raise the same `NotFound`.
    """
    with reading(actor) as work:
        return fetch_item(work, id_of_reference(work, reference), Right.READ, *kinds)


def dossier_by_reference(actor: Actor, reference: str) -> Item:
    """Return the dossier or volume with this reference.

    Authorizes: what the actor may not see raises `NotFound`.
    """
    item = item_by_reference(actor, reference)
    if item.kind not in (Kind.DOSSIER, Kind.VOLUME):
        raise Invalid("%(item)s is not a dossier.", field="dossier", item=item.label)
    return item


def view_item(actor: Actor, item_id: int, *kinds: Kind) -> Item:
    """Return an item as `get_item` does, and log that a person has read it.

    Authorizes: what the actor may not see raises `NotFound`.
    """
    with reading(actor) as work:
        item = fetch_item(work, item_id, Right.READ, *kinds)
        work.audit(ITEM_VIEWED, item)
    return item


def visibility(actor: Actor, right: Right = Right.READ) -> Visibility:
    """Return where the actor has a right. Use it to authorize a query of your own."""
    with reading(actor) as work:
        return visibility_of(work, right)


def may(actor: Actor, permission: Permission, item: Item, right: Right) -> bool:
    """Whether to offer an action. The service that performs it checks again."""
    with reading(actor) as work:
        return holds(work, permission) and visibility_of(work, right).allows(item)


def trail(actor: Actor, item: Item) -> list[Item | None]:
    """Return an item's ancestors from the top, for breadcrumbs.

    None stands for the middle of a long path. Authorizes: it leaves out what the actor may not see.
    """
    with reading(actor) as work:
        visible, holders = visibility_of(work), (item.dossier_id, item.parent_id)
        path = [
            step
            for step in ancestor_ids(work, item)
            if step in holders or visible.allows_class(step)
        ]
        found = visible_items(work, [*path[:2], *path[-TRAIL_LENGTH:]])
    path = [step for step in path if step in found or step not in holders]
    if len(path) <= TRAIL_LENGTH - 1:
        return [found[step] for step in path]
    return [*map(found.get, path[:2]), None, *map(found.get, path[4 - TRAIL_LENGTH :])]


def places_of(actor: Actor, some: Sequence[Item]) -> dict[int, list[Item]]:
    """Return the nearest few ancestors of each item, from the top.

    Authorizes: it leaves out what the actor may not see.
    """
    with reading(actor) as work:
        paths = {item.id: ancestor_ids(work, item)[-TRAIL_LENGTH:] for item in some}
        found = visible_items(work, {step for path in paths.values() for step in path})
    return {one: [found[step] for step in path if step in found] for one, path in paths.items()}
