"""Moving a dossier to another class, or a record to another dossier or volume."""

from dataclasses import dataclass

from muniment.access.permission_checks import require
from muniment.base.errors import Invalid
from muniment.base.text import checked_reason
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import ADDED_TO_CLOSED
from muniment.kernel.permissions import MOVE_ITEMS
from muniment.kernel.rights import Right
from muniment.kernel.unit_of_work import Work, changing, reading
from muniment.records.access.grants import AccessChange, access_change
from muniment.records.filing.dossiers import HOLDERS, receiving_class
from muniment.records.filing.placement import relocate
from muniment.records.filing.plugin_guards import ask_guards
from muniment.records.filing.volumes import receiving_part, with_current_volume
from muniment.records.items.closed_state import check_open
from muniment.records.items.item import Item, check_revision, fetch_item, stored_item
from muniment.records.items.links import drop_guest_link
from muniment.storage.tables.items import Kind


@dataclass(frozen=True)
class Move:
    """What `move_item` did."""

    item: Item
    target: Item
    access: AccessChange


def movable_item(actor: Actor, item_id: int) -> Item:
    with reading(actor) as work:
        item = fetch_item(work, item_id, Right.MANAGE, Kind.DOSSIER, Kind.RECORD)
        require(work, MOVE_ITEMS)
        return item


def access_after_move(actor: Actor, item_id: int, target_id: int) -> AccessChange:
    with reading(actor) as work:
        parent = stored_item(work, movable_item(actor, item_id).parent_id)
        return access_change(work, parent, fetch_item(work, target_id, Right.WRITE))


def _destination(work: Work, item: Item, target_id: int, reason: str) -> tuple[Item, str]:
    if item.kind is Kind.DOSSIER:
        return receiving_class(work, target_id), ""
    check_open(work, stored_item(work, item.parent_id), reason)
    target = with_current_volume(work, fetch_item(work, target_id, Right.WRITE, *HOLDERS))
    return receiving_part(work, target, reason)


def move_item(
    actor: Actor, item_id: int, target_id: int, reason: str, revision: int | None = None
) -> Move:
    """Move a dossier to another class, or a record to another dossier.

    It keeps its reference and its own rules, and inherits from its new place. Authorizes: "Move
    dossiers and records", the right to manage the item, and to write in the target.
    """
    with changing(actor) as work:
        item = movable_item(actor, item_id)
        check_revision(item, revision)
        reason = checked_reason(reason)
        target, into_closed = _destination(work, item, target_id, reason)
        item = stored_item(work, item.id)  # Rolling a volume over may have moved it already.
        if target.id == item.parent_id:
            raise Invalid("It is there already. Choose another place.", field="target")
        ask_guards(work, "before_move", item=item, target=target)
        access = access_change(work, stored_item(work, item.parent_id), target)
        moved = relocate(work, item, target, reason)
        if item.kind is Kind.RECORD:
            drop_guest_link(work, moved, stored_item(work, moved.dossier_id))
        if into_closed:
            work.audit(ADDED_TO_CLOSED, moved, reason=reason, other_id=target.id)
    return Move(moved, target, access)
