from datetime import date

from muniment.sdk import hookimpl
from muniment.sdk.records import Kind
from muniment.sdk.web import ItemPanel, ItemSlot

from invoices.item_tabs import is_invoice
from invoices.permissions import SEE


def overdue(visit, item):
    today = visit.actor.installation.clock.today()
    if is_invoice(visit, item) and date.fromisoformat(item.fields["due"]) < today:
        return visit.fragment("invoices/item_panels.html")
    return ""


@hookimpl
def item_panels():
    return [ItemPanel((Kind.RECORD,), SEE, overdue, ItemSlot.HEADER)]
