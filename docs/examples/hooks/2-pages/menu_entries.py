from muniment.sdk import N_, hookimpl
from muniment.sdk.web import MenuEntry

from invoices.pages import all_invoices


@hookimpl
def menu_entries():
    return [MenuEntry(N_("Invoices"), all_invoices, "banknotes")]
