from muniment.sdk import hookimpl
from muniment.sdk.audit import RECORD_CAPTURED, EventFollower
from muniment.sdk.records import get_items, is_own
from muniment.sdk.retention import block_destruction

from invoices.item_types import INVOICE


def hold_new_invoices(work, changes):
    for record in get_items(work.actor, [change.subject_id for change in changes]).values():
        if is_own(work, record, INVOICE):
            block_destruction(work, "invoices", record, "The accounts are not yet approved.")


@hookimpl
def followers(actor):
    return [EventFollower("invoices", actor, [RECORD_CAPTURED], hold_new_invoices)]
