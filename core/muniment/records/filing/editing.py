"""What can be done with an item of any kind: find it, view it, edit its details."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from muniment.access.permission_checks import holds, require
from muniment.access.visibility import Visibility, visibility_of
from muniment.base.errors import Conflict, Invalid
from muniment.classification.reorganisation import changeable
from muniment.formats.file_types import family_of
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import ITEM_EDITED, ITEM_VIEWED
from muniment.kernel.permissions import EDIT_DETAILS, MANAGE_SCHEMES, Permission
from muniment.kernel.rights import Right
from muniment.kernel.unit_of_work import Work, changing, reading
from muniment.records.access.guards import add_demands
from muniment.records.files.stored_files import newest_files
from muniment.records.items.closed_state import check_open, holder_of
from muniment.records.items.item import (
    Item,
    ancestor_ids,
    check_revision,
    fetch_item,
    stored_item,
    update_item,
    visible_items,
)
from muniment.records.items.references import id_of_reference
from muniment.records.metadata.details import (
    Details,
    audit_values,
    checked_details,
    consulted,
    note_fields,
    personal_demands,
)
from muniment.records.metadata.types import type_of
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


def edit_needs(item: Item) -> tuple[Permission, Right]:
    if item.kind in (Kind.SCHEME, Kind.CLASS):
        return MANAGE_SCHEMES, Right.MANAGE
    return EDIT_DETAILS, Right.WRITE


def editable_item(actor: Actor, item_id: int) -> Item:
    """The item, if the actor may change its details while it is open."""
    with reading(actor) as work:
        permission, right = edit_needs(fetch_item(work, item_id))
        item = fetch_item(work, item_id, right)
        require(work, permission)
        if (kind := type_of(work, item.type_id)) and kind.plugin:
            raise Conflict("This type belongs to the plugin %(name)s.", name=kind.plugin)
        return changeable(actor, item_id) if item.kind is Kind.CLASS else item


def edit_details(
    actor: Actor, item_id: int, revision: int | None, details: Details, reason: str = ""
) -> Item:
    """`reason` is for changing what is closed. A class's title changes only by renaming it."""
    details = consulted(actor, details, editable_item(actor, item_id))
    with changing(actor) as work:
        item = editable_item(actor, item_id)
        check_revision(item, revision)
        reason = check_open(work, holder_of(work, item), reason)
        parent = stored_item(work, item.parent_id) if item.parent_id else None
        details = checked_details(work, details, item.kind, parent, item)
        if item.kind is Kind.CLASS and details.title != item.title:
            raise Invalid("Rename the class to change its title.", field="title")
        if item.kind is Kind.RECORD and details != Details.of(item):
            _check_type_allows(work, item, details)
        return _store_details(work, item, details, reason)


def correct_details(work: Work, item: Item, details: Details, reason: str = "") -> Item:
    """For a plugin, which authorizes. Its type stays, and being closed does not stop it."""
    parent = stored_item(work, item.parent_id)
    details = checked_details(work, replace(details, type_id=item.type_id), item.kind, parent, item)
    return _store_details(work, item, details, reason)


def _check_type_allows(work: Work, record: Item, details: Details) -> None:
    """A type that vouches for a record's origin can be neither claimed nor shed afterwards."""
    old, new = type_of(work, record.type_id), type_of(work, details.type_id)
    if old is not new:
        if any(kind and (kind.senders or kind.needs_checksum) for kind in (old, new)):
            raise Invalid(
                "A type that vouches for its sender is given only at capture.", field="type"
            )
        stored = newest_files(work, [record.id])[record.id]
        if (
            new
            and new.formats
            and any(family_of(file.media_type) not in new.formats for file in stored)
        ):
            raise Invalid("This type does not take the record's format.", field="type")


def _store_details(work: Work, item: Item, details: Details, reason: str) -> Item:
    if details == Details.of(item):
        return item
    changed = update_item(work, item, details.as_values())
    note_fields(work, [changed])
    # Never taken off again by itself: the history still holds the old values.
    changed = add_demands(work, changed, personal_demands(work, details))
    before, after = audit_values(work, item), audit_values(work, changed)
    names = [name for name in before | after if before.get(name) != after.get(name)]
    old, new = ({name: values.get(name, "") for name in names} for values in (before, after))
    work.audit(ITEM_EDITED, item, old=old, new=new, reason=reason)
    return changed


def places_of(actor: Actor, some: Sequence[Item]) -> dict[int, list[Item]]:
    """For each item, the nearest few of its ancestors that the actor may see, from the top."""
    with reading(actor) as work:
        paths = {item.id: ancestor_ids(work, item)[-TRAIL_LENGTH:] for item in some}
        found = visible_items(work, {step for path in paths.values() for step in path})
    return {one: [found[step] for step in path if step in found] for one, path in paths.items()}
