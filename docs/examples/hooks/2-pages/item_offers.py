from muniment.sdk import N_, Message, hookimpl
from muniment.sdk.records import Kind, get_own
from muniment.sdk.storage import changing
from muniment.sdk.web import FORM, ItemOffer, page, render_item

from invoices.audit_actions import PAID
from invoices.item_tabs import is_invoice
from invoices.item_types import INVOICE
from invoices.permissions import BOOK


# Name this page in the hook `pages` too.
@page("/invoices/{item_id}/pay", BOOK, FORM)
def pay(visit, item_id):
    invoice = get_own(visit.actor, item_id, INVOICE)
    if visit.posted:
        with changing(visit.actor) as work:
            work.audit(PAID, invoice)
        return visit.redirect(invoice.url, Message("The invoice is marked as paid."))
    return render_item(visit, "invoices/item_offers.html", invoice)


@hookimpl
def item_offers():
    return [ItemOffer(N_("Mark as paid"), pay, (Kind.RECORD,), applies=is_invoice)]
