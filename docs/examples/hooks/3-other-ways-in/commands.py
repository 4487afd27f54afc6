from muniment.sdk import hookimpl
from muniment.sdk.cli import acting, group, print_table
from muniment.sdk.records import list_own

from invoices.item_types import INVOICE


@group("invoices")
def main():
    """Keep invoices."""


@main.command("list")
def list_invoices():
    """List the invoices."""
    with acting() as actor:
        print_table((invoice.label, invoice.title) for invoice in list_own(actor, INVOICE))


@hookimpl
def commands():
    return [main]
