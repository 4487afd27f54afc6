from muniment.sdk import N_, hookimpl
from muniment.sdk.records import Kind, get_own, is_own
from muniment.sdk.storage import reading
from muniment.sdk.web import ItemTab, page, render_item

from invoices.item_types import INVOICE
from invoices.permissions import SEE


# Name this page in the hook `pages` too.
@page("/invoices/{item_id}/payment", SEE)
def payment(visit, item_id):
    invoice = get_own(visit.actor, item_id, INVOICE)
    return render_item(visit, "invoices/item_tabs.html", invoice)


def is_invoice(visit, item):
    with reading(visit.actor) as work:
        return is_own(work, item, INVOICE)


@hookimpl
def item_tabs():
    return [ItemTab(N_("Payment"), payment, (Kind.RECORD,), applies=is_invoice)]
