"""What can be done with an item of any kind: find it, view it, edit its details."""

from collections.abc import Iterable

from muniment.access.actor import Actor
from muniment.access.authority import holds, require
from muniment.access.permissions import EDIT_DETAILS, MANAGE_SCHEMES, Permission
from muniment.access.rights import Right
from muniment.access.visibility import Visibility, visibility_of
from muniment.audit.actions import ITEM_EDITED, ITEM_VIEWED
from muniment.audit.work import changing, reading
from muniment.errors import Conflict, Invalid
from muniment.records.items import (
    Item,
    ancestor_ids,
    check_revision,
    fetch_item,
    update_item,
    visible_items,
)
from muniment.records.models import Kind, State
from muniment.records.references import id_of_reference
from muniment.text import checked_description, checked_title

TRAIL_LENGTH = 8


def get_item(actor: Actor, item_id: int, *kinds: Kind, right: Right = Right.READ) -> Item:
    with reading(actor) as work:
        return fetch_item(work, item_id, right, *kinds)


def get_items(actor: Actor, ids: Iterable[int]) -> dict[int, Item]:
    """Those of `ids` that the actor may see."""
    with reading(actor) as work:
        return visible_items(work, ids)


def item_by_reference(actor: Actor, reference: str) -> Item:
    """An unknown, a malformed and a hidden reference raise the same error."""
    with reading(actor) as work:
        return fetch_item(work, id_of_reference(work, reference))


def dossier_by_reference(actor: Actor, reference: str) -> Item:
    item = item_by_reference(actor, reference)
    if item.kind is not Kind.DOSSIER:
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


def edit_needs(item: Item) -> tuple[Permission, Right]:
    if item.kind in (Kind.SCHEME, Kind.CLASS):
        return MANAGE_SCHEMES, Right.MANAGE
    return EDIT_DETAILS, Right.WRITE


def editable_item(actor: Actor, item_id: int) -> Item:
    with reading(actor) as work:
        permission, right = edit_needs(fetch_item(work, item_id))
        item = fetch_item(work, item_id, right)
        require(work, permission)
    if item.state is State.CLOSED:
        raise Conflict("%(item)s is closed, so it cannot be changed.", item=item.label)
    return item


def edit_details(
    actor: Actor, item_id: int, revision: int | None, *, title: str, description: str
) -> Item:
    with changing(actor) as work:
        item = editable_item(actor, item_id)
        check_revision(item, revision)
        wanted = {"title": checked_title(title), "description": checked_description(description)}
        new = {name: value for name, value in wanted.items() if value != getattr(item, name)}
        if not new:
            return item
        work.audit(ITEM_EDITED, item, old={name: getattr(item, name) for name in new}, new=new)
        return update_item(work, item, new)
