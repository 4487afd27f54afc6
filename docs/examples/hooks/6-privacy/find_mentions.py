from muniment.sdk import hookimpl
from muniment.sdk.privacy import Lead
from muniment.sdk.records import list_own

from invoices.item_types import INVOICE


@hookimpl
def find_mentions(actor, subject):
    return [
        Lead(invoice.id)
        for invoice in list_own(actor, INVOICE)
        if any(name.casefold() in invoice.fields["supplier"].casefold() for name in subject.names)
    ]
