"""Changing the title and the other metadata of an item of any kind."""

from dataclasses import replace

from muniment.access.permission_checks import require
from muniment.base.errors import Conflict, Invalid
from muniment.formats.file_types import family_of
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import ITEM_EDITED
from muniment.kernel.permissions import EDIT_DETAILS, MANAGE_SCHEMES, Permission
from muniment.kernel.rights import Right
from muniment.kernel.unit_of_work import Work, changing, reading
from muniment.records.access.inherited_protection import add_demands
from muniment.records.files.stored_files import newest_files
from muniment.records.filing.plugin_guards import ask_guards
from muniment.records.items.closed_state import check_open, holder_of
from muniment.records.items.item import (
    Item,
    check_revision,
    fetch_item,
    scheme_of,
    stored_item,
    update_item,
)
from muniment.records.metadata.details import (
    Details,
    audit_values,
    checked_details,
    consulted,
    note_fields,
    personal_demands,
)
from muniment.records.metadata.types import type_of
from muniment.storage.tables.items import Kind, State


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
        return changeable_class(actor, item_id) if item.kind is Kind.CLASS else item


def edit_details(
    actor: Actor, item_id: int, revision: int | None, details: Details, reason: str = ""
) -> Item:
    """Replace an item's title and other metadata. A class's title changes only by renaming it.

    Authorizes: "Change details", and the right to write. `reason` is for changing what is closed. A
    record of a plugin's type is refused: use `revise_own`.
    """
    details = consulted(actor, details, editable_item(actor, item_id))
    with changing(actor) as work:
        item = editable_item(actor, item_id)
        check_revision(item, revision)
        reason = check_open(work, holder_of(work, item), reason)
        parent = stored_item(work, item.parent_id) if item.parent_id else None
        details = checked_details(work, details, item.kind, parent, item)
        if item.kind is Kind.CLASS and details.title != item.title:
            raise Invalid("Rename the class to change its title.", field="title")
        if details != Details.of(item):
            if item.kind is Kind.RECORD:
                _check_type_allows(work, item, details)
            ask_guards(work, "before_edit", item=item, details=details)
        return _store_details(work, item, details, reason)


def correct_details(work: Work, item: Item, details: Details, reason: str = "") -> Item:
    """Change an item's metadata, with history, even if it is closed. Its type stays.

    Does not authorize.
    """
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


def changeable_class(actor: Actor, item_id: int, *kinds: Kind) -> Item:
    """The class or scheme, if the actor may change the scheme there."""
    with reading(actor) as work:
        item = fetch_item(work, item_id, Right.MANAGE, *(kinds or [Kind.CLASS]))
        require(work, MANAGE_SCHEMES)
        scheme = scheme_of(work, item)
    if scheme.origin_id:
        raise Conflict("This scheme is maintained at another installation. Change it there.")
    if scheme.rules and scheme.rules.fixed:
        raise Conflict("This scheme is fixed. Lift that in its rules to change it.")
    if item.state is State.CLOSED:
        raise Conflict("The class %(item)s is retired, so it cannot be changed.", item=item.label)
    return item
