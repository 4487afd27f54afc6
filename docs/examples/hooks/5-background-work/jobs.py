from datetime import timedelta

from muniment.sdk import Message, hookimpl
from muniment.sdk.access import users_with
from muniment.sdk.jobs import Job
from muniment.sdk.messaging import send_notice
from muniment.sdk.records import list_own
from muniment.sdk.settings import read_settings

from invoices.item_types import INVOICE
from invoices.permissions import BOOK
from invoices.settings import Settings


def remind(system, ids):
    ahead = timedelta(days=read_settings(system, Settings).days)
    soon = (system.installation.clock.today() + ahead).isoformat()
    for user in users_with(system, BOOK):
        # Ask as each user, so that nobody hears of what they may not see.
        if any(invoice.fields["due"] <= soon for invoice in list_own(user, INVOICE)):
            send_notice(user, Message("Invoices are due"), Message("Have a look."), "/invoices")


@hookimpl
def jobs():
    return [Job("invoices.remind", remind, every=timedelta(days=1))]
