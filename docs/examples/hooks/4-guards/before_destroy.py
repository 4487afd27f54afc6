from datetime import date

from muniment.sdk import Message, hookimpl
from muniment.sdk.records import is_own
from muniment.sdk.retention import Obstacle
from muniment.sdk.storage import reading

from invoices.item_types import INVOICE


@hookimpl
def before_destroy(actor, items):
    with reading(actor) as work:
        invoices = [item for item in items if is_own(work, item, INVOICE)]
        return [
            Obstacle(invoice.id, Message("%(item)s is not yet payable.", item=invoice.label))
            for invoice in invoices
            if date.fromisoformat(invoice.fields["due"]) > work.now.date()
        ]
