from muniment.sdk import Message, hookimpl
from muniment.sdk.records import list_own
from muniment.sdk.web import FORM, page

from invoices.item_types import INVOICE, book
from invoices.permissions import BOOK


@page("/invoices", BOOK, FORM, takes_files=True)
def all_invoices(visit):
    if visit.posted:
        with visit.attempt():  # On `Invalid` the form comes back, with the problem at its field.
            # The fields come before the file in the form, so they are known by now.
            typed = {"supplier": visit.form["supplier"], "due": visit.form["due"]}
            invoice = book(visit.actor, typed, visit.files())
            return visit.redirect(invoice.url, Message("The invoice has been booked."))
    return visit.render("invoices/pages.html", invoices=list_own(visit.actor, INVOICE))


@hookimpl
def pages():
    return [all_invoices]
