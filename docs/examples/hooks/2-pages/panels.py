from muniment.sdk import hookimpl
from muniment.sdk.records import list_own
from muniment.sdk.web import Panel, Slot

from invoices.item_types import INVOICE
from invoices.permissions import SEE


def summary(visit):
    return visit.fragment("invoices/panels.html", count=len(list_own(visit.actor, INVOICE)))


@hookimpl
def panels():
    return [Panel(Slot.HOME, SEE, summary)]
