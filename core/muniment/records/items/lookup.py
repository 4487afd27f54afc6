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
from muniment.records.items.references import id_of_reference
from muniment.storage.tables.items import Kind

TRAIL_LENGTH = 8


def get_item(actor: Actor, item_id: int, *kinds: Kind, right: Right = Right.READ) -> Item:
    with reading(actor) as work:
        return fetch_item(work, item_id, right, *kinds)


def get_items(actor: Actor, ids: Iterable[int]) -> dict[int, Item]:
    """Those of `ids` that the actor may see."""
    with reading(actor) as work:
        return visible_items(work, ids)


def item_by_reference(actor: Actor, reference: str, *kinds: Kind) -> Item:
    """An unknown, a malformed and a hidden reference raise the same error."""
    with reading(actor) as work:
        return fetch_item(work, id_of_reference(work, reference), Right.READ, *kinds)


def dossier_by_reference(actor: Actor, reference: str) -> Item:
    """A dossier or one of its volumes."""
    item = item_by_reference(actor, reference)
    if item.kind not in (Kind.DOSSIER, Kind.VOLUME):
        raise Invalid("%(item)s is not a dossier.", field="dossier", item=item.label)
    return item


def view_item(actor: Actor, item_id: int, *kinds: Kind) -> Item:
    """As `get_item`, and logs that a person has read it."""
    with reading(actor) as work:
        item = fetch_item(work, item_id, Right.READ, *kinds)
        work.audit(ITEM_VIEWED, item)
    return item


def visibility(actor: Actor, right: Right = Right.READ) -> Visibility:
    with reading(actor) as work:
        return visibility_of(work, right)


def may(actor: Actor, permission: Permission, item: Item, right: Right) -> bool:
    """Whether to offer an action. The service that performs it checks again."""
    with reading(actor) as work:
        return holds(work, permission) and visibility_of(work, right).allows(item)


def trail(actor: Actor, item: Item) -> list[Item | None]:
    """The item's visible ancestors, from the top. None stands for the middle of a long path."""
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
    """For each item, the nearest few of its ancestors that the actor may see, from the top."""
    with reading(actor) as work:
        paths = {item.id: ancestor_ids(work, item)[-TRAIL_LENGTH:] for item in some}
        found = visible_items(work, {step for path in paths.values() for step in path})
    return {one: [found[step] for step in path if step in found] for one, path in paths.items()}
