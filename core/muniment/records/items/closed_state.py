"""What being closed forbids, and who may go past it."""

from muniment.access.permission_checks import holds
from muniment.base.errors import Conflict, Invalid
from muniment.base.text import checked_reason
from muniment.kernel.permissions import CHANGE_CLOSED
from muniment.kernel.unit_of_work import Work
from muniment.records.items.item import Item, stored_item
from muniment.storage.tables.items import Kind, State


def check_open(work: Work, holder: Item, reason: str | None) -> str:
    """Empty if the dossier or volume is open. If it is closed: the reason for changing it anyway.

    That takes a permission and a reason. With None as the reason, nobody gets past.
    """
    if holder.state is not State.CLOSED:
        return ""
    if reason is None or not holds(work, CHANGE_CLOSED):
        raise Conflict(
            "%(item)s is closed, so it cannot be changed. A records manager can reopen it.",
            item=holder.label,
        )
    if not reason.strip():
        raise Invalid(
            "%(item)s is closed. Give a reason to change it all the same.",
            field="reason",
            item=holder.label,
        )
    return checked_reason(reason)


def holder_of(work: Work, item: Item) -> Item:
    """The item whose state says whether this one can be changed: for a record, its parent."""
    return stored_item(work, item.parent_id) if item.kind is Kind.RECORD else item


def is_closed(work: Work, item: Item) -> bool:
    return holder_of(work, item).state is State.CLOSED
