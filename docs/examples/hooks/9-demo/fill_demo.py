from muniment.sdk import hookimpl

from invoices.item_types import book


@hookimpl
def fill_demo(users):
    book(users["clerk"], {"supplier": "Made-up Paper Ltd", "due": "31-12-2026"})
