from muniment.sdk import Message, hookimpl
from muniment.sdk.records import Fact, Kind, list_own

from invoices.item_types import INVOICE


@hookimpl
def item_facts(actor, item):
    if item.kind is not Kind.DOSSIER:
        return []
    count = sum(invoice.dossier_id == item.id for invoice in list_own(actor, INVOICE))
    return [Fact(Message("Invoices"), str(count))] if count else []
